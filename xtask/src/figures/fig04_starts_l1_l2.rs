//! Figure 4: L1 and L2 from the Hebbian, a random and the zero start.

use anyhow::Result;
use bm_plot::Figure;
use serde_json::json;

use super::Output;
use super::starts::{ABOUT_RANDOM, Starts};
use crate::claim::{Claim, HIGH, SAME, exact};
use crate::lab::{Lab, Regularizer, SEED};

const JOBS: [(Regularizer, f64); 2] = [(Regularizer::L1, 0.15), (Regularizer::L2, 1.0)];
const RATE: f64 = 0.001;
const TIME: f64 = 5.0;

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let time = lab.runner.size(TIME, 1.0);
    let runs = lab.runner.each(&JOBS, |&job| Starts::run(lab, job, RATE, time))?;
    let (mut claims, mut ends) = (Vec::new(), Vec::new());
    for (job, run) in JOBS.into_iter().zip(&runs) {
        let (rule, end) = (job.0.name(), lab.small.converge(job)?);
        claims.extend(run.claims(&format!("4-{}", rule.to_lowercase())));
        let sound = |value| if end.met_stop() { value } else { f64::NAN };
        ends.push(exact(format!("ρ under {rule}"), sound(end.pearson)).above(HIGH));
        ends.push(
            exact(format!("distance of ω from 1 under {rule}"), sound((end.slope - 1.0).abs()))
                .above(SAME),
        );
    }
    claims.push(Claim::new("4-converged-slope", "At convergence ρ is high, but ω is not 1.", ends));
    let [(_, l1), (_, l2)] = JOBS;
    let chart = Figure::new("L1 and L2 from three starts")
        .panels(runs.iter().flat_map(|run| run.panels(time)))
        .caption(format!("{} γ₁ = {l1}, γ₂ = {l2}, λ = {RATE}.", lab.small.caption()));
    let settings = json!({ "model": lab.small.settings(), "l1": l1, "l2": l2, "rate": RATE, "time": time, "seed": SEED });
    let about = format!("Plain descent, with a row for each rule. {ABOUT_RANDOM}");
    Ok(Output { tables: vec![Starts::table(&runs)], claims, ..Output::new(about, settings, chart) })
}
