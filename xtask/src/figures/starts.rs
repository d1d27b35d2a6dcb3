//! What figures 3 and 4 share: one rule's descent from three starts.

use anyhow::Result;
use bm_plot::{Color, Panel, Series};

use super::{DIVERGENCE, PEARSON, SLOPE, TIME};
use crate::claim::{Check, Claim, DIP, NEAR, exact};
use crate::curve::{Point, crossing, deepest_dip, maximum_nearest};
use crate::ensemble::Study;
use crate::lab::Initialization::{self, Hebbian, Zero};
use crate::lab::{Job, Regularizer, Small, Snapshot, Trace};
use crate::table::{Table, short};

pub(super) const ABOUT_STARTS: &str = "The random start is drawn like the SK couplings, with variance \
    N^(−1/2). The vertical line marks the dip of sKL from the Hebbian start, and the bands are those of \
    that start.";
/// The time tλ between the steps that are kept.
const RESOLUTION: f64 = 0.01;
/// The paper speaks of a dip in the initial transient, which we take to be over by this time.
pub(super) const TRANSIENT: f64 = 12.0;
/// The detail of ρ ends at this time, well after the dip.
const DETAIL: f64 = 2.5;

pub(super) struct Starts {
    family: Regularizer,
    /// In the order of [`Initialization::ALL`].
    traces: Vec<Trace>,
}

/// That ρ at `time` is near the value `top` of its maximum. The maximum is so flat that its own time
/// says little, and ρ is so close to 1 that only 1 − ρ can tell two values apart.
pub(super) fn pearson_near_top(trace: &Trace, time: Option<f64>, top: Option<Point>) -> Check {
    let there = time.and_then(|time| trace.pearson_at(time));
    let ratio = there.zip(top).map(|(there, top)| (1.0 - there) / (1.0 - top.1));
    exact("1 − ρ at the minimum of sKL, over that at the maximum of ρ", ratio).within(NEAR, 1.0)
}

impl Starts {
    /// Descends until tλ = `time` from `starts`, which are [`Initialization::ALL`] or its first few.
    pub(super) fn run(
        small: &Small,
        job: Job,
        starts: &[Initialization],
        rate: f64,
        time: f64,
    ) -> Result<Self> {
        let descend = |start: &Initialization| {
            let mut settings = Trace::settings(job.0, job.1, rate, time);
            settings.start = start.start(small.truth.units())?;
            Trace::run(small, &settings, (RESOLUTION / rate).round().max(1.0) as usize)
        };
        Ok(Self { family: job.0, traces: starts.iter().map(descend).collect::<Result<_>>()? })
    }

    pub(super) fn trace(&self, start: Initialization) -> &Trace {
        &self.traces[start as usize]
    }

    /// When sKL dips before the time `end`, and by what share it has risen again by then.
    pub(super) fn dip(&self, start: Initialization, end: f64) -> Option<Point> {
        let curve = self.trace(start).curve(|at| at.divergence);
        deepest_dip(&curve[..curve.partition_point(|point| point.0 <= end)])
    }

    fn dip_time(&self) -> Option<f64> {
        self.dip(Hebbian, TRANSIENT).map(|dip| dip.0)
    }

    /// The local maximum of ρ that is nearest to the dip.
    fn top(&self) -> Option<Point> {
        maximum_nearest(&self.trace(Hebbian).curve(|at| at.pearson), self.dip_time()?)
    }

    /// When ω first passes 1.
    pub(super) fn crossing(&self, start: Initialization) -> Option<f64> {
        crossing(&self.trace(start).curve(|at| at.slope), 1.0)
    }

    /// That sKL has a dip from the Hebbian start, or none from another.
    pub(super) fn dip_check(&self, start: Initialization) -> Check {
        let dip = self.dip(start, TRANSIENT);
        let what =
            format!("rise of sKL after a dip, {}, {} start", self.family.name(), start.name());
        let rise = exact(what, dip.map_or(0.0, |dip| dip.1));
        if start == Hebbian { rise.above(DIP) } else { rise.below(DIP) }
    }

    pub(super) fn table<'a>(runs: impl IntoIterator<Item = &'a Self>) -> Table {
        let mut table = Table::new("descent", "rule start time symmetric_kl slope pearson");
        for run in runs {
            for start in Initialization::ALL {
                let (rule, name) = (run.family.name(), start.name());
                for at in &run.trace(start).0 {
                    table.row((rule, name, at.time, at.divergence, at.slope, at.pearson));
                }
            }
        }
        table
    }
}

/// sKL, ω and ρ on a logarithmic time axis, and then ρ in detail.
pub(super) fn panels(study: &Study<&Starts>) -> [Panel; 4] {
    let (shown, color) = (study.shown, study.shown.family.color());
    let panel = |label, starts: &[Initialization], measure: fn(&Snapshot) -> f64| {
        let line = |&start: &Initialization| {
            let line = Series::line(shown.trace(start).curve(measure));
            line.color(color).dash(start.dash()).label(start.name())
        };
        Panel::new(TIME, label)
            .title(shown.family.name())
            .all_series(shown.dip_time().map(|time| Series::vertical(time).color(Color::NONE)))
            .series(study.band(color, |run| run.trace(Hebbian).curve(measure)))
            .all_series(starts.iter().map(line))
    };
    let whole = |label, measure| panel(label, &Initialization::ALL, measure).x_log();
    // From zero, ω comes down from infinity.
    let steepest = 1.6 * shown.trace(Zero).last().slope;
    [
        whole(DIVERGENCE, |at| at.divergence).y_log(),
        whole(SLOPE, |at| at.slope).series(Series::horizontal(1.0)).y_limits(0.0, steepest),
        whole(PEARSON, |at| at.pearson),
        panel(PEARSON, &[Hebbian], |at| at.pearson)
            .title(format!("{}, detail", shown.family.name()))
            .x_limits(0.0, DETAIL)
            .y_limits(0.9, 1.0),
    ]
}

/// The two signs of the dip that need no true model. `id` opens each claim's id.
pub(super) fn signs_of_the_dip(study: &Study<&Starts>, id: &str) -> [Claim; 2] {
    let rule = study.shown.family.name();
    [
        study.claim(
            &format!("{id}-dip-at-slope-one"),
            &format!("Under {rule} from the Hebbian start, the dip of sKL comes when ω = 1."),
            |run| {
                let ratio = run.crossing(Hebbian).zip(run.dip_time()).map(|(one, dip)| one / dip);
                [exact("time of ω = 1 over that of the dip", ratio).within(NEAR, 1.0)]
            },
        ),
        study.claim(
            &format!("{id}-dip-at-top-of-pearson"),
            &format!(
                "Under {rule} from the Hebbian start, ρ is near a local maximum at the dip of sKL."
            ),
            |run| [pearson_near_top(run.trace(Hebbian), run.dip_time(), run.top())],
        ),
    ]
}

/// A sentence on how far the dip is from the maximum of ρ.
pub(super) fn timing(study: &Study<&Starts>) -> String {
    let median = |measure: fn(&Starts, f64, Point) -> Option<f64>, digits| {
        let of = |run: &&Starts| measure(run, run.dip_time()?, run.top()?);
        short(study.median(|run| of(run).unwrap_or(f64::NAN)), digits)
    };
    format!(
        "Under {}, ρ is typically {} at the dip, and {} at its maximum, which comes at {} times the dip's tλ.",
        study.shown.family.name(),
        median(|run, dip, _| run.trace(Hebbian).pearson_at(dip), 3),
        median(|_, _, top| Some(top.1), 3),
        median(|_, dip, top| Some(top.0 / dip), 2)
    )
}
