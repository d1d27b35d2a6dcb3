//! What a front end shows of each step of a fit: a line while it runs, and a row of the trace.

use bm_train::Step;
use ising_core::Moments;

/// The first line of a trace, which is a CSV table.
pub const TRACE_HEADER: &str =
    "step,time,loss,largest_gradient,slope,pearson,firing_probability,coupling_std\n";

fn largest_gradient(step: &Step) -> f64 {
    step.gradient.iter().fold(0.0, |largest, g| g.abs().max(largest))
}

/// The line of a trace for this step of a fit to `data`.
pub fn trace_row(step: &Step, data: &Moments) -> String {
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

/// How far the fit has come, in a few words.
pub fn status(step: &Step, data: &Moments) -> String {
    let z = || bm_metrics::compare(&step.moments, data).ok()?.z;
    let measure = (step.slope.map(|slope| format!(", ω {slope:.4}")))
        .or_else(|| z().map(|z| format!(", rms z {:.2}", z.rms_pairs.max(z.rms_means))));
    let gradient = largest_gradient(step);
    format!("step {}, gradient {gradient:.1e}{}", step.index, measure.unwrap_or_default())
}
