//! What `bm fit` shows of each step: a line while it runs, and a row of the trace.

use bm_train::Step;
use ising_core::Moments;

pub(super) const TRACE_HEADER: &str =
    "step,time,loss,largest_gradient,slope,pearson,firing_probability,coupling_std\n";

fn largest_gradient(step: &Step) -> f64 {
    step.gradient.iter().fold(0.0, |largest, g| g.abs().max(largest))
}

pub(super) fn trace_row(step: &Step, data: &Moments) -> String {
    let cells = [
        step.rate.map(|rate| rate * step.index as f64),
        step.loss,
        Some(largest_gradient(step)),
        step.slope.or_else(|| bm_metrics::slope(&step.moments, data)),
        bm_metrics::pearson(&step.moments, data),
        Some(step.moments.mean_firing_probability()),
        Some(bm_metrics::coupling_std(&step.model)),
    ];
    let cells = cells.map(|cell| cell.map(|value| format!("{value:?}")).unwrap_or_default());
    format!("{},{}\n", step.index, cells.join(","))
}

pub(super) fn status(step: &Step, data: &Moments) -> String {
    let z = || bm_metrics::compare(&step.moments, data).ok()?.z;
    let measure = (step.slope.map(|slope| format!(", ω {slope:.4}")))
        .or_else(|| z().map(|z| format!(", rms z {:.2}", z.rms_pairs.max(z.rms_means))));
    let gradient = largest_gradient(step);
    format!("step {}, gradient {gradient:.1e}{}", step.index, measure.unwrap_or_default())
}
