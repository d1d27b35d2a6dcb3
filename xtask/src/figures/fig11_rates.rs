//! Figure 11: pure unlearning at several rates, and its best stopping time.

use anyhow::Result;
use bm_plot::{Color, Figure, Marker, Panel, Series};
use serde_json::json;

use super::{Output, RATIO, TIME};
use crate::claim::{Check, Claim, NEAR, SAME, exact};
use crate::curve::{Point, least_rise, maximum_nearest, mean, most, values_at};
use crate::ensemble::Study;
use crate::lab::{Lab, Snapshot, Trace};
use crate::table::Table;

const RATES: [f64; 7] = [0.001, 0.002, 0.005, 0.01, 0.02, 0.04, 0.06];
/// The paper's curves collapse up to this rate.
const SMALL_RATE: f64 = 0.01;
/// The best time in the paper.
pub(super) const BEST_TIME: f64 = 0.29;
const END: f64 = 1.2;

/// A descent at each of [`RATES`].
struct Runs(Vec<Trace>);

impl Runs {
    fn ratios(&self, k: usize) -> Vec<Point> {
        self.0[k].curve(|at| at.ratio_std)
    }

    /// A measure at the least sKL, against the rate.
    fn at_best(&self, measure: fn(&Snapshot) -> f64) -> Vec<Point> {
        RATES.into_iter().zip(self.0.iter().map(|trace| measure(trace.best()))).collect()
    }

    fn best_time(&self) -> f64 {
        mean(self.0.iter().map(|trace| trace.best().time))
    }

    /// That the curves at the small rates lie on the finest one.
    fn collapse(&self) -> Check {
        let finest = self.ratios(0);
        let from_finest = |k| {
            let miss = |(t, y): Point| Some((y / values_at(&finest, t).next()? - 1.0).abs());
            mean(self.ratios(k).into_iter().filter_map(miss))
        };
        let largest = most((1..RATES.partition_point(|&rate| rate <= SMALL_RATE)).map(from_finest));
        exact("mean relative distance from the finest curve, largest", largest).below(SAME)
    }

    /// On the finest curve, the time of the least sKL and that of the nearest local maximum.
    fn best_and_top(&self) -> Option<Point> {
        let best = self.0[0].best().time;
        maximum_nearest(&self.ratios(0), best).map(|top| (best, top.0))
    }
}

fn claims(study: &Study<Runs>) -> [Claim; 4] {
    let collapse = study.claim(
        "11-collapse",
        &format!(
            "Under pure unlearning, the spread of c_1/c_d against tλ is one curve for all λ up to {SMALL_RATE}."
        ),
        |runs| [runs.collapse()],
    );
    // No test of the paper, since this time was used to choose the scale of the couplings.
    let calibration = study.claim(
        "11-best-time",
        &format!(
            "At the coupling scale that we chose to match it, pure unlearning is best at about the paper's tλ = {BEST_TIME}."
        ),
        |runs| [exact("best tλ, mean over the rates", runs.best_time()).within(NEAR, BEST_TIME)],
    );
    let at_maximum = study.claim(
        "11-best-at-local-maximum",
        "Under pure unlearning, the spread of c_1/c_d has a local maximum when sKL is least.",
        |runs| {
            let what = "time of the nearest local maximum over the best time, finest curve";
            [exact(what, runs.best_and_top().map(|(best, top)| top / best)).within(NEAR, 1.0)]
        },
    );
    let smaller_is_better = study.claim(
        "11-smaller-rate-is-better",
        "Pure unlearning reaches a lower sKL at a smaller rate λ.",
        |runs| {
            let rise = least_rise(runs.0.iter().map(|trace| trace.best().divergence));
            [exact("least rise of the best sKL from one λ to the next larger", rise).above(0.0)]
        },
    );
    let calibration = calibration.ours().repeats("ours-small-sk-is-variance");
    [collapse, calibration, at_maximum, smaller_is_better]
}

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let study = lab
        .study(|small| lab.runner.each(&RATES, |&rate| Trace::pure(small, rate, END)).map(Runs))?;
    let best_time = study.shown.best_time();
    let mut descent = Table::new("descent", "rate time ratio_std symmetric_kl");
    let mut minima = Table::new("minima", "rate best_time least_symmetric_kl");
    let mut ratios = Panel::new(TIME, RATIO).y_log().series(Series::vertical(best_time));
    for (k, (rate, trace)) in RATES.iter().zip(&study.shown.0).enumerate() {
        trace.0.iter().for_each(|at| descent.row((rate, at.time, at.ratio_std, at.divergence)));
        minima.row((rate, trace.best().time, trace.best().divergence));
        let line = Series::line(study.shown.ratios(k)).color(Color::ramp(k, RATES.len()));
        ratios = ratios.series(line.weight(0.8).label(format!("λ = {rate}")));
    }

    let by_rate = |label, curve: &dyn Fn(&Runs) -> Vec<Point>| {
        let [band, line] = study.band_and_line(("", Color::UNLEARNING), curve);
        Panel::new("rate λ", label).x_log().all_series([band, line.marker(Marker::Circle)])
    };
    // Instances differ in their least sKL by far more than the rates do.
    let over_finest = |runs: &Runs| {
        let least = runs.at_best(|at| at.divergence);
        least.iter().map(|&(rate, divergence)| (rate, divergence / least[0].1)).collect()
    };
    let others = Series::points(study.ensemble.iter().filter_map(Runs::best_and_top));
    let turns = Panel::new("best time tλ", "tλ of the nearest maximum in (a)")
        .series(Series::diagonal())
        .series(others.color(Color::NONE).label("other instances"))
        .series(
            Series::points(study.shown.best_and_top())
                .color(Color::UNLEARNING)
                .weight(1.4)
                .label("that of (a)"),
        )
        .y_limits(0.0, None);
    let caption = lab.caption(
        "a = 0, Hebbian start. In (a) and (c) a dashed line marks the mean best time; in (d), equal times.",
    );
    let chart = Figure::new("Pure unlearning at several rates")
        .panel(ratios.x_limits(0.0, END))
        .panel(by_rate("least sKL, over that at the least λ", &over_finest))
        .panel(
            by_rate("best time tλ", &|runs| runs.at_best(|at| at.time))
                .series(Series::horizontal(best_time)),
        )
        .panel(turns)
        .caption(caption);
    let about = "Panel (c) is the paper's inset, and (d) is ours; it leaves out curves without a local maximum. \
        The best time is a whole number of steps, so it is \
        known only to within λ. We used the paper's best time to settle the scale of the couplings, so it \
        is no test of the paper. The ratio c_1/c_d weighs most the few pairs whose c_d is nearest zero, so the \
        turns of its curve are those of a few pairs.";
    let settings = json!({ "model": lab.small.settings(), "a": 0, "rates": RATES, "time": END });
    Ok(Output::new(about, settings, chart, [descent, minima], claims(&study)))
}
