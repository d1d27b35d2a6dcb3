//! Pseudolikelihood with L2, beside NumPy and the logistic regressions of scikit-learn and LIBLINEAR.

use anyhow::{Result, ensure};
use bm_sampling::unobserved;
use bm_train::{PseudolikelihoodSettings, Rule, pseudolikelihood};
use serde::Deserialize;
use serde_json::json;

use super::timing::{TIMED_UNITS, for_all_units, once};
use super::{Python, Recording};
use crate::table::{markdown, short};

const PEERS: [&str; 2] = ["scikit-learn", "LIBLINEAR"];

/// The answer of NumPy, which fits all units at once.
#[derive(Deserialize)]
struct Joint {
    seconds: f64,
    passes: usize,
    gradient: f64,
    loss: f64,
}

#[derive(Deserialize)]
struct Answer {
    /// For each timed unit.
    seconds: Vec<f64>,
    /// The largest entry of the peer's gradients.
    gradient: f64,
    /// The same for our fit, as NumPy computes it among the timed units.
    our_gradient: f64,
    /// How far each unit's loss in our fit lies above the peer's.
    our_excess: Vec<f64>,
}

pub(super) fn compare(
    python: &Python,
    recordings: &[Recording],
    l2: Option<f64>,
) -> Result<String> {
    let header = [
        "data",
        "units × samples",
        "L2",
        "solver",
        "seconds for all units",
        "times our time",
        "largest gradient",
    ];
    let rows: Result<Vec<_>> = recordings.iter().map(|data| rows(python, data, l2)).collect();
    Ok(format!(
        "Pseudolikelihood with L2 on the couplings, on one thread. NumPy and we fit all units, with one \
         symmetric J; NumPy stops 10⁻⁴ nats short of our loss.\nThe others fit {TIMED_UNITS} units one by one, each at the loosest tolerance \
         that gives a gradient as small as\nours. Their times are scaled to all units, with the \
         standard error of that.\n\n{}",
        markdown(&header, rows?.concat())
    ))
}

fn rows(python: &Python, recording: &Recording, l2: Option<f64>) -> Result<Vec<Vec<String>>> {
    let Recording { name, patterns } = recording;
    let (units, samples) = (patterns.units(), patterns.samples());
    let l2 = l2.unwrap_or(16.0 / samples as f64);
    ensure!(l2 > 0.0, "the peers need an L2 strength above 0");
    let mut settings = PseudolikelihoodSettings::new(Rule::L2(l2));
    settings.couplings_only = true;
    let (fit, ours) = once(|| pseudolikelihood(patterns, &settings, &mut unobserved))?;
    let fit = fit?;
    ensure!(fit.outcome.met_stop(), "our fit of {name} {}", fit.outcome);

    let chosen = recording.typical_units(TIMED_UNITS);
    let couplings = |&i: &usize| (0..units).map(|j| fit.model.coupling(i, j)).collect::<Vec<_>>();
    let folder = tempfile::tempdir()?;
    let squares: f64 = fit.model.couplings().iter().map(|j| j * j).sum();
    let loss = 0.5 * (l2 * squares - fit.log_pseudolikelihood.unwrap_or(f64::NAN));
    let request = json!({
        "loss": loss,
        "raster": recording.request(folder.path())?,
        "l2": l2,
        "tolerance": settings.tolerance,
        "chosen": chosen,
        "fields": chosen.iter().map(|&i| fit.model.fields()[i]).collect::<Vec<_>>(),
        "rows": chosen.iter().map(couplings).collect::<Vec<_>>(),
    });

    let row = |solver: String, seconds: String, ratio: f64, gradient: f64| {
        let size = format!("{units} × {samples}");
        vec![name.clone(), size, short(l2, 2), solver, seconds, short(ratio, 3), short(gradient, 2)]
    };
    let gradient = fit.largest_gradient.unwrap_or(f64::NAN);
    let mut rows = vec![row(format!("bm, {} passes", fit.passes), short(ours, 3), 1.0, gradient)];
    let joint: Joint = python.call("NumPy", request.clone())?;
    let gap = joint.loss - loss;
    ensure!(gap.abs() < 1e-3, "NumPy's loss on {name} differs from ours by {gap:e}");
    let solver = format!("NumPy, {} passes", joint.passes);
    rows.push(row(solver, short(joint.seconds, 3), joint.seconds / ours, joint.gradient));
    for peer in PEERS {
        let answer: Answer = python.call(peer, request.clone())?;
        let Answer { our_gradient, .. } = answer;
        ensure!(our_gradient < settings.tolerance, "NumPy finds our gradient at {our_gradient:e}");
        // The peers' weights are free of our symmetry, so at the same loss they cannot do worse.
        ensure!(
            answer.our_excess.iter().all(|&excess| excess > -settings.tolerance),
            "{peer} did not minimize the same loss on {name}"
        );
        let (total, seconds) = for_all_units(&answer.seconds, units);
        rows.push(row(peer.into(), seconds, total / ours, answer.gradient));
    }
    Ok(rows)
}
