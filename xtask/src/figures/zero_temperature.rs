//! The rule at a = ∞, whose negative term averages over the fixed points of zero-temperature dynamics.

use anyhow::Result;
use bm_metrics::coupling_std;
use bm_plot::{Color, Dash, Figure, Panel, Series};
use bm_train::Start;
use ising_core::{Model, Moments, Patterns, pair_count, stream};
use serde_json::json;

use super::{Output, TIME};
use crate::claim::{SAME, exact};
use crate::curve::Point;
use crate::ensemble::about_bands;
use crate::lab::{Lab, Regularizer, Trace, descend};
use crate::table::Table;

const RATE: f64 = 0.01;
/// A second rate, which shows that what is left of vanishing couplings is the noise of the steps.
const FINE_RATE: f64 = 0.0025;
const END: f64 = 8.0;
/// The time tλ between measurements.
const RESOLUTION: f64 = 0.1;
/// The random states that are quenched for each step.
const QUENCHES: usize = 128;
/// A load of 0.28 on 18 units, which is above Hopfield's capacity and below that of unlearning.
const MEMORIES: usize = 5;
/// The random stream of each seed that draws the memories. The SK model and its start take 0 and 1.
const STREAM: u64 = 2;

const ABOUT: &str = "The paper derives this limit without running it. Each step adds the data's pair \
    moments, and subtracts those of the fixed points that random states are quenched to. In (a) the data are \
    random memories, the setting of the standard routine, which lacks the first term. In (b) they are the SK \
    data, a test of our own. Fixed points do not change with the size of J, so that size falls as long as they \
    lie lower in energy than the data do. Memories can be fixed points themselves, but thermal data cannot.";

/// σ_J over its first value, against time, from the Hebbian couplings of `start` and toward `data`.
fn spread(start: &Moments, data: &Moments, rate: f64) -> Result<Vec<Point>> {
    let hebbian = Model::new(&vec![0.0; start.units()], start.pairs())?;
    let first = coupling_std(&hebbian);
    let mut settings = Trace::settings(Regularizer::Unlearning, f64::INFINITY, rate, END);
    (settings.start, settings.samples_per_step) = (Start::Model(hebbian), QUENCHES);
    descend(data, &settings, (RESOLUTION / rate).round() as usize, |step| {
        Ok((step.index as f64 * rate, coupling_std(&step.model) / first))
    })
}

/// The runs on random memories, with the data's term and without it.
fn on_memories(units: usize, seed: u64) -> Result<[Vec<Point>; 2]> {
    let memories = Patterns::random(units, MEMORIES, &mut stream(seed, STREAM))?.moments()?;
    // An associative memory has no fields, and stores each memory together with its reverse.
    let without_means = |pairs: &[f64]| Moments::new(&vec![0.0; units], pairs);
    let (data, nothing) =
        (without_means(memories.pairs())?, without_means(&vec![0.0; pair_count(units)])?);
    Ok([spread(&data, &data, RATE)?, spread(&data, &nothing, RATE)?])
}

fn last(curve: &[Point]) -> f64 {
    curve[curve.len() - 1].1
}

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let (data, units) = (&lab.small.data, lab.small.data.units());
    let memories = lab.study_seeds(|seed| on_memories(units, seed))?;
    let thermal = lab.study(|small| spread(&small.data, &small.data, RATE))?;
    let fine = spread(data, data, FINE_RATE)?;
    let what = |case| format!("σ_J at tλ = {END} over its first value, {case}");
    let kept = memories.claim(
        "infinity-keeps-couplings",
        "At a = ∞, the data's term keeps the couplings of an associative memory from vanishing, as they do under standard Hebbian unlearning.",
        |[with, without]| {
            let with = exact(what("with the data's term"), last(with)).above(SAME);
            [with, exact(what("without it"), last(without)).below(SAME)]
        },
    );
    let lost = thermal.claim(
        "infinity-vanishes-on-thermal-data",
        "At a = ∞, the couplings that are learned from thermal SK data vanish in spite of the data's term.",
        |curve| [exact(what("SK data"), last(curve)).below(SAME)],
    );

    let mut table = Table::new("descent", "data data_term rate time relative_coupling_std");
    let [with, without] = &memories.shown;
    for (data, term, rate, curve) in [
        ("memories", "with", RATE, with),
        ("memories", "without", RATE, without),
        ("SK", "with", RATE, &thermal.shown),
        ("SK", "with", FINE_RATE, &fine),
    ] {
        curve.iter().for_each(|(time, value)| table.row((data, term, rate, time, value)));
    }
    let panel = |title: &str| Panel::new(TIME, "$σ_J$ over its first value").title(title).y_log();
    let (rule, standard) = (("a = ∞", Color::UNLEARNING), ("without the data's term", Color::NONE));
    let of_memories = panel(&format!("{MEMORIES} random memories"))
        .all_series(memories.band_and_line(rule, |[with, _]| with.clone()))
        .all_series(memories.band_and_line(standard, |[_, without]| without.clone()));
    let fine = Series::line(fine).color(Color::UNLEARNING).dash(Dash::Dotted);
    let of_thermal_data = panel("SK data")
        .all_series(thermal.band_and_line(rule, Vec::clone))
        .series(fine.label(format!("the same at λ = {FINE_RATE}")));
    let chart = Figure::new("The rule at a = ∞")
        .panels([of_memories, of_thermal_data])
        .panel_size(400, 280)
        .caption(format!(
            "N = {units}, Hebbian start, λ = {RATE} unless marked, {QUENCHES} quenches a step. {}",
            about_bands(lab.instances)
        ));
    let settings = json!({
        "model": lab.small.settings(),
        "memories": MEMORIES,
        "rates": [RATE, FINE_RATE],
        "time": END,
        "quenches_per_step": QUENCHES,
    });
    Ok(Output::new(ABOUT, settings, chart, [table], [kept, lost.ours()]))
}
