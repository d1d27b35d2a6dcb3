//! Whether a tempering run has reached equilibrium.

use ising_core::Model;

use super::histogram::{Histogram, Trace};
use crate::agreement::mean;
use crate::{Estimate, Warning};

/// Two means may differ by this many standard errors by chance, since some hundred pairs are tested.
const CHANCE: f64 = 4.5;
/// The run must hold this many independent samples of each ladder.
const LEAST_SAMPLES: f64 = 8.0;
/// On an average ladder, this many states must have come from the hottest rung to the coldest.
const LEAST_TRIPS: f64 = 1.0;

/// The reasons to think that the run has not settled, judged on the energy and on the number of
/// active units on every rung.
pub(super) fn diagnose(model: &Model, histograms: &[&Histogram], trips: f64) -> Vec<Warning> {
    // The kernel's rounding must not pass for a difference between degenerate states.
    let rounding = 1e-8 * model.parameters().iter().map(|x| x.abs()).sum::<f64>();
    let failing = |test: fn(&Trace, f64) -> f64| {
        let score = |histogram: &Histogram| {
            test(&histogram.energy, rounding).max(test(&histogram.activity, 1e-9))
        };
        let scores = histograms.iter().map(|histogram| (score(histogram), histogram.beta));
        scores.filter(|(score, _)| *score > 1.0).max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let warnings = [
        failing(disagreement).map(|(_, beta)| Warning::LaddersDisagree { beta }),
        failing(drift).map(|(_, beta)| Warning::Drift { beta }),
        (trips < LEAST_TRIPS).then_some(Warning::FewRoundTrips { trips }),
    ];
    warnings.into_iter().flatten().collect()
}

/// Each ladder's mean over some batches.
fn ladder_means(batches: &[Vec<f64>]) -> Vec<f64> {
    let total = |ladder: usize| batches.iter().map(|batch| batch[ladder]).sum::<f64>();
    (0..batches[0].len()).map(|ladder| total(ladder) / batches.len() as f64).collect()
}

/// Above 1 if the ladders' means scatter almost like single samples, or if the ladders that started
/// with all spins down still differ from those that started with all up.
fn disagreement(trace: &Trace, floor: f64) -> f64 {
    let means = ladder_means(&trace.batches);
    let variance = trace.squares / trace.batches.len() as f64 - mean(&means).powi(2);
    if variance <= floor * floor {
        return 0.0;
    }
    let between = Estimate::of_mean(&means).error.powi(2) * means.len() as f64;
    let [down, up] = [0, 1].map(|start| {
        Estimate::of_mean(&means[start..].iter().step_by(4).copied().collect::<Vec<_>>())
    });
    (LEAST_SAMPLES * between / variance).max(down.distance(up, floor) / CHANCE)
}

/// Above 1 if the ladders moved the same way between the first and the second half of the run.
fn drift(trace: &Trace, floor: f64) -> f64 {
    let (early, late) = trace.batches.split_at(trace.batches.len() / 2);
    let changes: Vec<f64> =
        ladder_means(late).iter().zip(ladder_means(early)).map(|(b, a)| b - a).collect();
    Estimate::of_mean(&changes).distance(Estimate::exact(0.0), floor) / CHANCE
}
