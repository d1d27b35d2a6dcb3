//! Figure 3: unlearning from the Hebbian, a random and the zero start.

use anyhow::Result;
use bm_plot::Figure;
use serde_json::json;

use super::Output;
use super::starts::{ABOUT_STARTS, Starts, TRANSIENT, panels, signs_of_the_dip, timing};
use crate::claim::{Claim, MUCH_LOWER, SAME, exact};
use crate::curve::{least, most, values_at};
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
    let mut claims = vec![study.claim(|run| {
        Claim::new(
            "3-dip",
            "Under unlearning, sKL has an early dip from the Hebbian start, and none from a random or the zero start.",
            Initialization::ALL.map(|start| run.dip_check(start)),
        )
    })];
    claims.extend(signs_of_the_dip(&study, "3"));
    claims.extend(
        [zero_never_crosses, random_crosses_badly, same_end].map(|judge| runs.claim(judge)),
    );
    let chart = Figure::new("Unlearning from three starts")
        .panels(panels(&study))
        .caption(format!("{} a = {A}, λ = {RATE}. {}", lab.small.caption(), study.caption()));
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
    let tables = vec![Starts::table([study.shown])];
    Ok(Output { tables, claims, ..Output::new(about, settings, chart) })
}

fn zero_never_crosses(run: &Starts) -> Claim {
    Claim::new(
        "3-zero-never-crosses",
        "Under unlearning from zero couplings, ω never reaches 1.",
        [exact("least ω", least(run.trace(Zero).0.iter().map(|at| at.slope))).above(1.0)],
    )
}

fn random_crosses_badly(run: &Starts) -> Claim {
    let at_crossing =
        |start| values_at(&run.trace(start).curve(|at| at.pearson), run.crossing(start)?).next();
    let ratio = at_crossing(Random).zip(at_crossing(Hebbian)).map(|(random, own)| random / own);
    Claim::new(
        "3-random-crosses-badly",
        "Under unlearning from a random start ω reaches 1, but with a much lower ρ than from the Hebbian start.",
        [exact("ρ at ω = 1, random over Hebbian", ratio).below(MUCH_LOWER)],
    )
}

fn same_end(run: &Starts) -> Claim {
    let ends = Initialization::ALL.map(|start| run.trace(start).last().divergence);
    Claim::new(
        "3-same-end",
        "Unlearning ends equally far from the true model from the Hebbian, a random and the zero start.",
        [exact("last sKL, largest over least", most(ends) / least(ends)).below(1.0 + SAME)],
    )
}
