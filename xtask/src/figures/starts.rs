//! What figures 3 and 4 share: one rule's descent from three starts.

use anyhow::Result;
use bm_plot::{Color, Panel, Series};

use super::{DIVERGENCE, PEARSON, SLOPE, TIME};
use crate::claim::{Claim, DIP, NEAR, exact};
use crate::curve::{crossing, deepest_dip, maximum_nearest};
use crate::lab::{Initialization, Lab, Regularizer, Snapshot, Trace};
use crate::table::Table;

pub(super) const ABOUT_RANDOM: &str = "The random start is drawn like the SK couplings, with variance \
    N^(−1/2). The vertical line marks the dip of sKL from the Hebbian start.";

pub(super) struct Starts {
    family: Regularizer,
    /// In the order of [`Initialization::ALL`].
    pub traces: Vec<Trace>,
}

impl Starts {
    /// Descends until tλ = `time`, and keeps a step about every 0.01 of it.
    pub(super) fn run(
        lab: &Lab,
        (family, strength): (Regularizer, f64),
        rate: f64,
        time: f64,
    ) -> Result<Self> {
        let traces = lab.runner.each(&Initialization::ALL, |beginning| {
            let mut settings = Trace::settings(family, strength, rate, time);
            settings.start = beginning.start(lab.small.truth.units())?;
            Trace::run(&lab.small, &settings, (0.01 / rate).round().max(1.0) as usize)
        })?;
        Ok(Self { family, traces })
    }

    /// When sKL dips, and by how much it rises afterwards.
    fn dip(&self, start: Initialization) -> Option<(f64, f64)> {
        deepest_dip(&self.traces[start as usize].curve(|moment| moment.divergence))
    }

    /// When ω first passes 1.
    pub(super) fn crossing(&self, start: Initialization) -> Option<f64> {
        crossing(&self.traces[start as usize].curve(|moment| moment.slope), 1.0)
    }

    /// sKL, ω and ρ up to tλ = `shown`.
    pub(super) fn panels(&self, shown: f64) -> [Panel; 3] {
        // From zero, ω comes down from infinity.
        let steepest = 1.6 * self.traces[Initialization::Zero as usize].last().slope;
        let panel = |label, measure: fn(&Snapshot) -> f64| {
            let line = |(start, trace): (&Initialization, &Trace)| {
                let points = trace.curve(measure).into_iter().filter(|point| point.0 <= shown);
                let name = format!("{}, {}", self.family.name(), start.name());
                Series::line(points).color(self.family.color()).dash(start.dash()).label(name)
            };
            let dip = self
                .dip(Initialization::Hebbian)
                .map(|dip| Series::vertical(dip.0).color(Color::NONE));
            Panel::new(TIME, label)
                .all_series(dip)
                .all_series(Initialization::ALL.iter().zip(&self.traces).map(line))
                .x_limits(0.0, shown)
        };
        [
            panel(DIVERGENCE, |moment| moment.divergence).y_log(),
            panel(SLOPE, |moment| moment.slope)
                .series(Series::horizontal(1.0))
                .y_limits(0.0, steepest),
            panel(PEARSON, |moment| moment.pearson),
        ]
    }

    pub(super) fn table(runs: &[Self]) -> Table {
        let mut table = Table::new("descent", "rule start time symmetric_kl slope pearson");
        for run in runs {
            for (start, trace) in Initialization::ALL.iter().zip(&run.traces) {
                for at in &trace.0 {
                    let names = (run.family.name(), start.name());
                    table.row(&[
                        &names.0,
                        &names.1,
                        &at.time,
                        &at.divergence,
                        &at.slope,
                        &at.pearson,
                    ]);
                }
            }
        }
        table
    }

    /// The dip of sKL, and the two signs of it that need no true model. `id` opens each claim's id.
    pub(super) fn claims(&self, id: &str) -> Vec<Claim> {
        let rule = self.family.name();
        let only_hebbian = Initialization::ALL.map(|start| {
            let what = format!("rise of sKL after a dip, {} start", start.name());
            let rise = exact(what, self.dip(start).map_or(0.0, |dip| dip.1));
            if start == Initialization::Hebbian { rise.above(DIP) } else { rise.below(DIP) }
        });
        let dip = self.dip(Initialization::Hebbian).map(|dip| dip.0);
        let pearson = self.traces[Initialization::Hebbian as usize].curve(|moment| moment.pearson);
        let top = dip.and_then(|dip| maximum_nearest(&pearson, dip));
        let at_dip = |what: &str, time: Option<f64>| {
            let ratio = time.zip(dip).map(|(time, dip)| time / dip);
            [exact(format!("time of {what} over that of the dip"), ratio).within(NEAR, 1.0)]
        };
        vec![
            Claim::new(
                format!("{id}-dip"),
                format!("Under {rule}, sKL dips on the way from the Hebbian start alone."),
                only_hebbian,
            ),
            Claim::new(
                format!("{id}-dip-at-slope-one"),
                format!("Under {rule}, the dip is where ω = 1."),
                at_dip("ω = 1", self.crossing(Initialization::Hebbian)),
            ),
            Claim::new(
                format!("{id}-dip-at-top-of-pearson"),
                format!("Under {rule}, ρ has a local maximum at the dip."),
                at_dip("the nearest local maximum of ρ", top),
            ),
        ]
    }
}
