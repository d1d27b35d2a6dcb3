//! Classic Hebbian unlearning of a Hopfield memory: its best stopping time and its capacity.

use anyhow::Result;
use bm_metrics::{Estimate, least_stability};
use bm_plot::{Color, Figure, Marker, Panel, Series};
use bm_train::HebbianUnlearning;
use ising_core::{Patterns, derive_seed, stream};
use serde_json::json;

use super::Output;
use crate::claim::{Claim, NEAR, exact, sampled};
use crate::curve::{Point, crossing, highest, least_rise, mean};
use crate::lab::{Lab, SEED};
use crate::table::Table;

const LOADS: [f64; 7] = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8];
const RATE: f64 = 0.01;
/// The capacity that the paper quotes.
const CAPACITY: f64 = 0.6;
/// Measurements in a run.
const LOOKS: usize = 120;

/// The least stability against the steps. A run lasts a little longer than `memories / λ` steps,
/// by which as much has been subtracted as was stored.
fn unlearn(units: usize, load: f64, seed: u64) -> Result<Vec<Point>> {
    let count = (load * units as f64).round() as usize;
    let memories = Patterns::random(units, count, &mut stream(seed, count as u64))?;
    let mut network = HebbianUnlearning::new(&memories, RATE, derive_seed(seed, count as u64))?;
    let stride = (0.01 * count as f64 / RATE).round() as usize;
    let look = |k: usize| {
        network.run(if k == 0 { 0 } else { stride })?;
        Ok(((k * stride) as f64, least_stability(network.model(), &memories)?))
    };
    (0..=LOOKS).map(look).collect()
}

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let units = lab.runner.size(100, 20);
    let seeds: Vec<u64> = (0..lab.runner.size(4, 2)).map(|draw| SEED + draw).collect();
    let runs = lab
        .runner
        .each(&LOADS, |&load| lab.runner.each(&seeds, |&seed| unlearn(units, load, seed)))?;
    let mut table = Table::new("stability", "load draw steps least_stability");
    let mut summary =
        Table::new("best", "load best_steps best_steps_error best_stability best_stability_error");
    let mut curves =
        Panel::new("unlearning steps", "least stability").series(Series::horizontal(0.0));
    let (mut times, mut tops, mut window) = (Vec::new(), Vec::new(), Vec::new());
    for (k, (load, draws)) in LOADS.iter().zip(&runs).enumerate() {
        for (draw, curve) in draws.iter().enumerate() {
            curve.iter().for_each(|&(steps, value)| table.row((load, draw, steps as usize, value)));
        }
        let average =
            (0..=LOOKS).map(|at| (draws[0][at].0, mean(draws.iter().map(|curve| curve[at].1))));
        curves = curves.series(
            Series::line(average).color(Color::ramp(k, LOADS.len())).label(format!("α = {load}")),
        );
        let over_draws = |of: fn(&[Point]) -> f64| {
            Estimate::of_mean(&draws.iter().map(|c| of(c)).collect::<Vec<_>>())
        };
        let (time, top) =
            (over_draws(|curve| highest(curve).0), over_draws(|curve| highest(curve).1));
        summary.row((load, time.value, time.error, top.value, top.error));
        if [0.3, 0.5].contains(load) {
            let what = |when| format!("least stability {when}, α = {load}");
            window.push(sampled(what("at the start"), over_draws(|curve| curve[0].1)).below(0.0));
            window.push(sampled(what("at its best"), top).above(0.0));
            window.push(sampled(what("at the end"), over_draws(|curve| curve[LOOKS].1)).below(0.0));
        }
        times.push(time);
        tops.push(top);
    }

    let points = |values: &[Estimate]| -> Vec<Point> {
        LOADS.into_iter().zip(values.iter().map(|x| x.value)).collect()
    };
    let capacity = crossing(&points(&tops), 0.0);
    let stored =
        times.iter().zip(&tops).filter(|(_, top)| top.value > 0.0).map(|(time, _)| time.value);
    let claims = vec![
        Claim::new(
            "memory-stop-early",
            "Below its capacity, Hebbian unlearning makes every memory stable, and loses them again unless it is stopped.",
            window,
        ),
        Claim::new(
            "memory-best-time",
            "The best number of steps of Hebbian unlearning grows with the load.",
            [exact(
                "its least rise from one load to the next, below the capacity",
                least_rise(stored),
            )
            .above(0.0)],
        ),
        Claim::new(
            "memory-capacity",
            format!("Hebbian unlearning stores up to about {CAPACITY} memories a unit."),
            [exact("load at which the best stability reaches 0", capacity).within(NEAR, CAPACITY)],
        ),
    ];
    let by_load = |label, values: &[Estimate]| {
        let line = Series::line(points(values)).y_errors(values.iter().map(|x| x.error));
        Panel::new("load α", label).series(line.marker(Marker::Circle).color(Color::UNLEARNING))
    };
    let chart = Figure::new("Hebbian unlearning of an associative memory")
        .panel(curves)
        .panel(
            by_load("least stability at its best", &tops)
                .series(Series::horizontal(0.0))
                .all_series(capacity.map(Series::vertical)),
        )
        .panel(by_load("steps to the best stability", &times).y_limits(0.0, None))
        .caption(format!(
            "N = {units}, λ = {RATE}. Means over {} sets of memories; bars are standard errors.",
            seeds.len()
        ));
    let about = "The paper describes this algorithm without a figure. It starts from Hopfield's \
        couplings for αN random memories; each step quenches a random state and weakens the fixed \
        point that it finds. Where the least stability is above 0, every memory is a fixed point.";
    let settings = json!({ "units": units, "rate": RATE, "loads": LOADS, "seeds": seeds });
    Ok(Output::new(about, settings, chart, [table, summary], claims))
}
