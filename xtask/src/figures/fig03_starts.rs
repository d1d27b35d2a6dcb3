//! Figure 3: unlearning from the Hebbian, a random and the zero start.

use anyhow::Result;
use bm_plot::Figure;
use serde_json::json;

use super::Output;
use super::starts::{ABOUT_RANDOM, Starts};
use crate::claim::{Claim, MUCH_LOWER, SAME, exact};
use crate::curve::{least, most, values_at};
use crate::lab::{Initialization, Lab, Regularizer, SEED};

const STRENGTH: f64 = 0.3;
const RATE: f64 = 0.06;
const TIME: f64 = 12.0;

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let run = Starts::run(lab, (Regularizer::Unlearning, STRENGTH), RATE, TIME)?;
    let trace = |start: Initialization| &run.traces[start as usize];
    let pearson_at_crossing =
        |start| values_at(&trace(start).curve(|at| at.pearson), run.crossing(start)?).next();
    let [hebbian, random] =
        [Initialization::Hebbian, Initialization::Random].map(pearson_at_crossing);
    let ends = Initialization::ALL.map(|start| trace(start).last().divergence);
    let lowest_slope = least(trace(Initialization::Zero).0.iter().map(|at| at.slope));
    let mut claims = run.claims("3");
    claims.extend([
        Claim::new(
            "3-zero-never-crosses",
            "From the zero start, ω never reaches 1.",
            [exact("least ω", lowest_slope).above(1.0)],
        ),
        Claim::new(
            "3-random-crosses-badly",
            "From a random start ω reaches 1, but with a much lower ρ.",
            [exact("ρ at ω = 1, random over Hebbian", random.zip(hebbian).map(|(r, h)| r / h))
                .below(MUCH_LOWER)],
        ),
        Claim::new(
            "3-same-end",
            "All three starts end equally far from the true model.",
            [exact("last sKL, largest over least", most(ends) / least(ends)).below(1.0 + SAME)],
        ),
    ]);
    let chart = Figure::new("Unlearning from three starts")
        .panels(run.panels(5.0))
        .caption(format!("{} a = {STRENGTH}, λ = {RATE}.", lab.small.caption()));
    let settings = json!({ "model": lab.small.settings(), "a": STRENGTH, "rate": RATE, "time": TIME, "seed": SEED });
    let about =
        format!("Plain descent to tλ = {TIME}, of which the first part is drawn. {ABOUT_RANDOM}");
    Ok(Output {
        tables: vec![Starts::table(&[run])],
        claims,
        ..Output::new(about, settings, chart)
    })
}
