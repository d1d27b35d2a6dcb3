//! How the data's moments would differ in other recordings of the same length.

use std::sync::atomic::AtomicBool;

use bm_metrics::Noise;
use ising_core::{Moments, Patterns};
use rand::RngExt;
use rand_pcg::Pcg64Dxsm;

use super::features::{Coding, States};
use super::hessian::Sample;
use super::lanes::{LANES, Lanes};
use crate::Error;

/// Where the noise of the data's moments is taken from.
pub(super) enum Source {
    /// The recording's own blocks.
    Blocks {
        states: States,
        /// The position of each sample's state.
        positions: Vec<u32>,
        /// The averages of the features.
        averages: Vec<f64>,
        /// A power of two, and also the number of lanes.
        blocks: usize,
        edge_correction: f64,
    },
    /// This many independent samples of the fitted model.
    Model { samples: f64 },
}

impl Source {
    /// The recording in `blocks` blocks, which are at most as many as `noise` allows.
    pub(super) fn blocks(
        (raster, noise): (&Patterns, &Noise),
        data: &Moments,
        coding: &Coding,
        blocks: usize,
    ) -> Result<Self, Error> {
        let (states, positions) = coding.states(raster)?;
        // Longer blocks lose less at their edges.
        let edge_correction =
            1.0 + (noise.edge_correction - 1.0) * blocks as f64 / noise.blocks as f64;
        Ok(Self::Blocks {
            states,
            positions,
            averages: coding.averages(data),
            blocks,
            edge_correction,
        })
    }

    /// The deviations of φ in the resamples from number `first` on, one in each lane.
    pub(super) fn deviations(
        &self,
        first: usize,
        coding: &Coding,
        sample: &Sample,
        rng: &mut Pcg64Dxsm,
    ) -> Vec<Lanes> {
        let mut sums = match self {
            // Balanced repeated replication: resample r adds or subtracts each block's deviation, by
            // row r of a Hadamard matrix. Over all rows the blocks' cross terms cancel exactly.
            Self::Blocks { states, positions, averages, blocks, edge_correction } => {
                let scale = edge_correction.sqrt() / positions.len() as f64;
                let (mut weights, mut all) =
                    (vec![Lanes::default(); states.len()], Lanes::default());
                for block in 0..*blocks {
                    let is_negative = |lane: usize| (block & (first + lane)).count_ones() % 2 == 1;
                    let signs = Lanes::from_fn(|lane| if is_negative(lane) { -1.0 } else { 1.0 });
                    let [start, end] =
                        [block, block + 1].map(|edge| edge * positions.len() / blocks);
                    positions[start..end]
                        .iter()
                        .for_each(|&state| weights[state as usize] += signs);
                    all += signs * (end - start) as f64;
                }
                let mut sums: Vec<Lanes> =
                    averages.iter().map(|mean| all * (-mean * scale)).collect();
                for (state, &weight) in weights.iter().enumerate() {
                    coding.scatter(states, state, weight * scale, &mut sums);
                }
                sums
            }
            // Random signs on the states give sums whose covariance is the model's.
            Self::Model { samples } => {
                sample.weighted_sum(coding, &AtomicBool::new(false), |state| {
                    random_signs(rng) * (sample.probability(state) / samples).sqrt()
                })
            }
        };
        coding.decode_difference(&mut sums);
        sums
    }
}

pub(super) fn random_signs(rng: &mut Pcg64Dxsm) -> Lanes {
    let bits: u32 = rng.random();
    const { assert!(LANES <= 32) };
    Lanes::from_fn(|lane| if bits >> lane & 1 == 1 { 1.0 } else { -1.0 })
}
