//! Figure 3: unlearning from the Hebbian, a random and the zero start.

use anyhow::Result;
use bm_plot::Figure;
use serde_json::json;

use super::Output;
use super::starts::{ABOUT_STARTS, Starts, TRANSIENT, panels, signs_of_the_dip, timing};
use crate::claim::{Claim, MUCH_LOWER, SAME, exact};
use crate::curve::{least, most};
use crate::ensemble::Study;
use crate::lab::Initialization::{self, Hebbian, Random, Zero};
use crate::lab::{Lab, Regularizer, SEED};
use crate::table::short;

const A: f64 = 0.3;
const RATE: f64 = 0.06;
/// Long enough for the three starts to meet.
const TIME: f64 = 30.0;

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let runs = lab.study(|small| {
        Starts::run(small, (Regularizer::Unlearning, A), &Initialization::ALL, RATE, TIME)
    })?;
    let study = runs.map(|run| run);
    let chart = Figure::new("Unlearning from three starts")
        .panels(panels(&study))
        .caption(lab.caption(&format!("a = {A}, λ = {RATE}.")));
    let settings =
        json!({ "model": lab.small.settings(), "a": A, "rate": RATE, "time": TIME, "seed": SEED });
    let rise =
        |start| short(100.0 * runs.median(|run| run.dip(start, TIME).map_or(0.0, |dip| dip.1)), 2);
    let about = format!(
        "Plain descent to tλ = {TIME}. {ABOUT_STARTS} A dip counts as early up to tλ = {TRANSIENT}. Over the whole \
         run, sKL typically rises again by {}% from the Hebbian start and by {}% from the random one. The maximum of ρ is \
         flat, so we ask whether ρ has nearly reached it at the dip, and not when it comes. {}",
        rise(Hebbian),
        rise(Random),
        timing(&study)
    );
    Ok(Output::new(about, settings, chart, [Starts::table([study.shown])], claims(&study)))
}

fn claims(study: &Study<&Starts>) -> Vec<Claim> {
    let dip = study.claim(
        "3-dip",
        "Under unlearning, sKL has an early dip from the Hebbian start, and none from a random or the zero start.",
        |run| Initialization::ALL.map(|start| run.dip_check(start)),
    );
    let [at_slope_one, at_top] = signs_of_the_dip(study, "3");
    let zero = study.claim(
        "3-zero-never-crosses",
        "Under unlearning from zero couplings, ω never reaches 1.",
        |run| [exact("least ω", least(run.trace(Zero).0.iter().map(|at| at.slope))).above(1.0)],
    );
    let random = study.claim(
        "3-random-crosses-badly",
        "Under unlearning from a random start ω reaches 1, but with a much lower ρ than from the Hebbian start.",
        |run| {
            let at_crossing = |start| run.trace(start).pearson_at(run.crossing(start)?);
            let ratio = at_crossing(Random).zip(at_crossing(Hebbian)).map(|(its, own)| its / own);
            [exact("ρ at ω = 1, random over Hebbian", ratio).below(MUCH_LOWER)]
        },
    );
    let same_end = study.claim(
        "3-same-end",
        "Unlearning ends equally far from the true model from the Hebbian, a random and the zero start.",
        |run| {
            let ends = Initialization::ALL.map(|start| run.trace(start).last().divergence);
            [exact("last sKL, largest over least", most(ends) / least(ends)).below(1.0 + SAME)]
        },
    );
    vec![dip, at_slope_one, at_top, zero, random, same_end]
}
