//! Figure 11: pure unlearning at several rates, and its best stopping time.

use anyhow::Result;
use bm_plot::{Color, Figure, Marker, Panel, Series};
use serde_json::json;

use super::{Output, RATIO, TIME};
use crate::claim::{Claim, NEAR, SAME, exact};
use crate::curve::{least_rise, maximum_nearest, mean, most, values_at};
use crate::lab::{Lab, Regularizer, Trace};
use crate::table::Table;

const RATES: [f64; 7] = [0.001, 0.002, 0.005, 0.01, 0.02, 0.04, 0.06];
/// The paper's curves collapse up to this rate.
const SMALL_RATE: f64 = 0.01;
/// The best time in the paper.
pub(super) const BEST_TIME: f64 = 0.29;
const END: f64 = 1.2;

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let run = |&rate: &f64| {
        Trace::run(&lab.small, &Trace::settings(Regularizer::Unlearning, 0.0, rate, END), 1)
    };
    let traces = lab.runner.each(&RATES, run)?;
    let curves: Vec<_> = traces.iter().map(|trace| trace.curve(|at| at.ratio_std)).collect();
    let bests: Vec<_> = traces.iter().map(Trace::best).collect();
    let best_time = mean(bests.iter().map(|best| best.time));

    let mut descent = Table::new("descent", "rate time ratio_std symmetric_kl");
    let mut minima = Table::new("minima", "rate best_time least_symmetric_kl");
    let mut ratios = Panel::new(TIME, RATIO).y_log().series(Series::vertical(best_time));
    for (k, rate) in RATES.iter().enumerate() {
        traces[k]
            .0
            .iter()
            .for_each(|at| descent.row(&[rate, &at.time, &at.ratio_std, &at.divergence]));
        minima.row(&[rate, &bests[k].time, &bests[k].divergence]);
        let line = Series::line(curves[k].clone()).color(Color::ramp(k, RATES.len())).weight(0.8);
        ratios = ratios.series(line.label(format!("λ = {rate}")));
    }

    let from_finest = |curve: &Vec<(f64, f64)>| {
        mean(
            curve
                .iter()
                .filter_map(|&(t, y)| Some((y / values_at(&curves[0], t).next()? - 1.0).abs())),
        )
    };
    let small = RATES.partition_point(|&rate| rate <= SMALL_RATE);
    let top = maximum_nearest(&curves[0], bests[0].time).map(|time| time / bests[0].time);
    let claims = vec![
        Claim::new(
            "11-collapse",
            format!("The curves of (a) collapse for λ up to {SMALL_RATE}."),
            [exact(
                "mean relative distance from the finest curve, largest",
                most(curves[1..small].iter().map(from_finest)),
            )
            .below(SAME)],
        ),
        Claim::new(
            "11-best-time",
            format!("sKL is least at about tλ = {BEST_TIME}."),
            [exact("best tλ, mean over the rates", best_time).within(NEAR, BEST_TIME)],
        ),
        Claim::new(
            "11-best-at-local-maximum",
            "The curves of (a) have a local maximum there.",
            [exact("time of the nearest local maximum over the best time, finest curve", top)
                .within(NEAR, 1.0)],
        ),
        Claim::new(
            "11-smaller-rate-is-better",
            "A smaller λ reaches a lower sKL.",
            [exact(
                "least rise of the best sKL from one λ to the next larger",
                least_rise(bests.iter().map(|best| best.divergence)),
            )
            .above(0.0)],
        ),
    ];

    let by_rate = |label, values: Vec<f64>| {
        let line = Series::line(RATES.into_iter().zip(values)).marker(Marker::Circle);
        Panel::new("rate λ", label).x_log().series(line.color(Color::UNLEARNING))
    };
    let chart = Figure::new("Pure unlearning at several rates")
        .panel(ratios.x_limits(0.0, END))
        .panel(by_rate("least symmetric KL", bests.iter().map(|best| best.divergence).collect()))
        .panel(
            by_rate("best time tλ", bests.iter().map(|best| best.time).collect())
                .series(Series::horizontal(best_time)),
        )
        .caption(format!(
            "{} a = 0, Hebbian start. Dashed lines mark the mean best time.",
            lab.small.caption()
        ));
    let about = "Panel (c) is the paper's inset. The best time is a whole number of steps, so it is \
        known only to within λ. The ratio c_1/c_d weighs most the few pairs whose c_d is nearest zero.";
    let settings = json!({ "model": lab.small.settings(), "a": 0, "rates": RATES, "time": END });
    Ok(Output { tables: vec![descent, minima], claims, ..Output::new(about, settings, chart) })
}
