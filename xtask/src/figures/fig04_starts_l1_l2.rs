//! Figure 4: L1 and L2 from the Hebbian, a random and the zero start.

use anyhow::Result;
use bm_plot::Figure;
use serde_json::json;

use super::Output;
use super::starts::{ABOUT_STARTS, Starts, panels, signs_of_the_dip, timing};
use crate::claim::{Check, HIGH, SAME, exact};
use crate::lab::Initialization::{self, Hebbian, Random};
use crate::lab::{Fitted, Lab, Regularizer, SEED};

const JOBS: [(Regularizer, f64); 2] = [(Regularizer::L1, 0.15), (Regularizer::L2, 1.0)];
const RATE: f64 = 0.001;
const TIME: f64 = 5.0;

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let time = lab.runner.size(TIME, 1.0);
    let runs = lab.study(|small| {
        // The zero start is only drawn, so the ensemble can do without it.
        let is_shown = std::ptr::eq(small, &lab.small);
        let starts = if is_shown { &Initialization::ALL[..] } else { &[Hebbian, Random] };
        // For each rule, its descents and its minimum.
        lab.runner.each(&JOBS, |&job| {
            Ok((Starts::run(small, job, starts, RATE, time)?, small.converge(job)?))
        })
    })?;
    let mut chart = Figure::new("L1 and L2 from three starts").columns(4).panel_size(290, 250);
    let mut about = format!(
        "Plain descent, with a row for each rule. {ABOUT_STARTS} As in figure 3, we ask whether ρ has \
         nearly reached its maximum at the dip. That the other starts have no dip is said in the paper of unlearning \
         only, so here it is a claim of ours."
    );
    let mut claims = Vec::new();
    for (k, (family, _)) in JOBS.into_iter().enumerate() {
        let (study, rule) = (runs.map(|runs| &runs[k].0), family.name());
        let id = format!("4-{}", rule.to_lowercase());
        let statement = format!("Under {rule}, sKL dips on the way from the Hebbian start.");
        claims.push(study.claim(&format!("{id}-dip"), &statement, |run| [run.dip_check(Hebbian)]));
        claims.extend(signs_of_the_dip(&study, &id));
        chart = chart.panels(panels(&study));
        about = format!("{about} {}", timing(&study));
    }
    let statement = "L1 and L2 converge to a high ρ, but not to ω = 1.";
    claims.push(runs.claim("4-converged-slope", statement, |runs| {
        runs.iter().flat_map(|run| at_the_minimum(&run.1))
    }));
    // The paper says this of unlearning only.
    let no_other_dip = runs.claim(
        "4-no-other-dip",
        "Under L1 and L2, as under unlearning, sKL has no dip from a random start.",
        |runs| runs.iter().map(|(run, _)| run.dip_check(Random)),
    );
    claims.push(no_other_dip.ours());
    let [(_, l1), (_, l2)] = JOBS;
    let caption = lab.caption(&format!("γ₁ = {l1}, γ₂ = {l2}, λ = {RATE}."));
    let settings = json!({ "model": lab.small.settings(), "l1": l1, "l2": l2, "rate": RATE, "time": time, "seed": SEED });
    let table = Starts::table(runs.shown.iter().map(|run| &run.0));
    Ok(Output::new(about, settings, chart.caption(caption), [table], claims))
}

fn at_the_minimum(fit: &Fitted) -> [Check; 2] {
    let (rule, off_one) = (fit.family.name(), fit.if_met_stop((fit.slope - 1.0).abs()));
    [
        exact(format!("ρ under {rule}"), fit.if_met_stop(fit.pearson)).above(HIGH),
        exact(format!("distance of ω from 1 under {rule}"), off_one).above(SAME),
    ]
}
