//! Feeling a second mode while it forms.
//!
//! A pairwise model of sparse data can grow a mode with most units active, which its own chains take
//! too long to find. Sentinel chains start out there. The states that they visit before they come
//! back join the model's sample with a tiny weight, so that training pushes them down.

use bm_sampling::Chains;
use ising_core::{Model, Patterns};

use crate::Error;

const CHAINS: usize = 128;
/// The sweeps that sentinels are followed for, in stretches that end when all are back.
const STRETCHES: usize = 16;
const STRETCH: usize = 16;
/// The most states that are handed on.
const KEPT: usize = 2048;

pub(super) struct Strays {
    pub(super) states: Patterns,
    /// The share of their time that the sentinels were away.
    pub(super) time_away: f64,
    /// The share that never came back.
    pub(super) lost: f64,
}

/// Follows chains from dispersed starts until their number of active units is typical of `sample`.
pub(super) fn patrol(model: &Model, sample: &Patterns, seed: u64) -> Result<Strays, Error> {
    let mut typical = activities(sample);
    typical.sort_unstable();
    let home = typical[typical.len() / 100]..=typical[typical.len() - 1 - typical.len() / 100];

    let mut chains = Chains::dispersed(model.units(), CHAINS, seed)?;
    let mut away = [true; CHAINS];
    let mut states = Patterns::new(model.units())?;
    for _ in 0..STRETCHES {
        let record = chains.record(model, 1.0, STRETCH, 1)?;
        let strays = activities(&record).into_iter().enumerate().filter_map(|(k, activity)| {
            away[k % CHAINS] &= !home.contains(&activity);
            away[k % CHAINS].then_some(k..k + 1)
        });
        states.append(&record.select_samples(strays)?)?;
        if !away.contains(&true) {
            break;
        }
    }
    let count = states.samples();
    // An odd stride visits every chain.
    let chosen = (0..count).step_by(count.div_ceil(KEPT) | 1).map(|k| k..k + 1);
    Ok(Strays {
        states: states.select_samples(chosen)?,
        time_away: count as f64 / (CHAINS * STRETCH * STRETCHES) as f64,
        lost: away.iter().filter(|&&away| away).count() as f64 / CHAINS as f64,
    })
}

fn activities(states: &Patterns) -> Vec<usize> {
    let mut counts = Vec::with_capacity(states.samples());
    states.for_each_active(|active| counts.push(active.len()));
    counts
}
