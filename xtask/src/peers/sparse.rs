//! The Monte Carlo kernel for large sparse models, beside the lane kernel and the peers.

use anyhow::{Result, ensure};
use bm_sampling::{ChainLayout, Chains, Update, unobserved};
use bm_train::{PseudolikelihoodSettings, pseudolikelihood};
use ising_core::{Model, Patterns, pair_count, stream};
use rand::RngExt;
use serde_json::json;

use super::metropolis::{Answer, PEERS};
use super::python::Python;
use super::timing::{ROUNDS, time};
use crate::curve::{mean, spread};
use crate::table::{markdown, short};

const CHAINS: usize = 512;
/// The sweeps of one timed call, enough to hide the conversion of the model.
const SWEEPS: usize = 64;
/// The peers make fewer and longer chains, because each of theirs starts from a random state.
const PEER_CHAINS: usize = 64;
const PEER_SWEEPS: usize = 4000;
/// The first is the yardstick.
const OURS: [(&str, ChainLayout, Update); 5] = [
    ("bm, lanes, heat bath", ChainLayout::Lanes, Update::HeatBath),
    ("bm, sparse, heat bath", ChainLayout::Sparse, Update::HeatBath),
    ("bm, its own choice, heat bath", ChainLayout::Auto, Update::HeatBath),
    ("bm, lanes, Metropolis", ChainLayout::Lanes, Update::Metropolis),
    ("bm, sparse, Metropolis", ChainLayout::Sparse, Update::Metropolis),
];

/// A pairwise model with the size and the firing rate of a large retinal recording.
pub(super) fn simulated() -> Result<Model> {
    let (units, firing, mut rng) = (477, 0.005f64, stream(0, 0));
    let couplings: Vec<f64> = (0..pair_count(units)).map(|_| rng.random_range(-0.2..0.2)).collect();
    Ok(Model::from_binary(&vec![firing.ln(); units], &couplings)?)
}

/// A quick stand-in for a full fit. Pseudolikelihood does not match the firing rates, so a steep
/// potential beyond the data's usual activity keeps the model as sparse as the data.
pub(super) fn fitted(data: &Patterns) -> Result<Model> {
    let mut settings = PseudolikelihoodSettings::default();
    (settings.prior, settings.tolerance) = (Some(0.05), 1e-3);
    let model = pseudolikelihood(data, &settings, &mut unobserved)?.model;
    let usual = data.firing_counts().iter().sum::<u64>() as f64 / data.samples() as f64;
    let potential = (0..=data.units()).map(|k| -0.5 * (k as f64 - usual).max(0.0).powi(2));
    Ok(model.with_potential(potential.collect())?)
}

/// The peers cannot hold a potential, and their random starts may fall into a second mode of a fitted
/// model. So `python` is given only with the simulated one.
pub(super) fn compare(name: &str, model: &Model, python: Option<&Python>) -> Result<String> {
    let units = model.units();
    // Each contestant's name, its nanoseconds an attempt, and the activity of its last states.
    let mut results: Vec<(&str, f64, Vec<f64>)> = Vec::new();
    for (sampler, layout, update) in OURS {
        let chains = Chains::from_states(Patterns::silent(units, CHAINS)?, results.len() as u64)?;
        let (mut chains, mut activity) =
            (chains.with_layout(layout).with_update(update), Vec::new());
        // The states are compared after equal numbers of sweeps, since the timing runs for a set time.
        chains.run(model, 1.0, 4 * SWEEPS)?;
        chains.states().for_each_active(|active| activity.push(active.len() as f64));
        let mut seconds = f64::INFINITY;
        for _ in 0..ROUNDS {
            seconds = seconds.min(time(1, || Ok(chains.run(model, 1.0, SWEEPS)?))?);
        }
        results.push((sampler, 1e9 * seconds / (units * CHAINS * SWEEPS) as f64, activity));
    }
    for (python, peer) in python.into_iter().flat_map(|python| PEERS.map(|peer| (python, peer))) {
        let request = json!({ "beta": 1.0, "chains": PEER_CHAINS, "sweeps": PEER_SWEEPS });
        let Answer { seconds, states } = python.ask(peer, model, request)?;
        let activity = states.iter().map(|state| state.iter().filter(|&&on| on).count() as f64);
        let attempts = (units * PEER_CHAINS * PEER_SWEEPS) as f64;
        results.push((peer, 1e9 * seconds / attempts, activity.collect()));
    }

    let estimate = |x: &[f64]| (mean(x.iter().copied()), spread(x) / (x.len() as f64).sqrt());
    let (yardstick, (expected, expected_error)) = (results[0].1, estimate(&results[0].2));
    let mut rows = Vec::new();
    for (sampler, attempt, activity) in &results {
        let (found, error) = estimate(activity);
        ensure!(
            (found - expected).abs() <= 4.0 * error.hypot(expected_error),
            "{sampler} has {found:.2} units active where the lane kernel has {expected:.2}; \
             a sampler is wrong, or the model mixes too slowly to compare them"
        );
        let activity = format!("{} ± {}", short(found, 3), short(error, 1));
        rows.push(vec![
            (*sampler).into(),
            short(*attempt, 3),
            short(yardstick / attempt, 3),
            activity,
        ]);
    }
    let header = ["sampler", "ns an attempt", "times the rate of the first", "units active"];
    Ok(format!("Sampling {name}, N = {units}, on one thread.\n\n{}", markdown(&header, rows)))
}
