//! Classic Hebbian unlearning of an associative memory.

use ising_core::{Model, Patterns, hopfield, pairs, stream};
use rand::RngExt;
use rand_pcg::Pcg64Dxsm;

use crate::error::{Error, require};

/// Starts from Hopfield's couplings; each step quenches a random state to `s*` and subtracts
/// `(λ/N) s*_i s*_j`. Follow it with [`bm_metrics::least_stability`], which rises and then collapses.
#[derive(Clone, Debug)]
pub struct HebbianUnlearning {
    model: Model,
    rate: f64,
    rng: Pcg64Dxsm,
}

impl HebbianUnlearning {
    /// The Hopfield model of `memories`, to be unlearned at the rate λ.
    pub fn new(memories: &Patterns, rate: f64, seed: u64) -> Result<Self, Error> {
        require(rate > 0.0 && rate.is_finite(), "the rate", rate, "finite and above 0")?;
        Ok(Self { model: hopfield(memories)?, rate, rng: stream(seed, u64::MAX) })
    }

    /// The present model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Makes `steps` steps.
    pub fn run(&mut self, steps: usize) -> Result<(), Error> {
        let units = self.model.units();
        for _ in 0..steps {
            let mut spins: Vec<i8> =
                (0..units).map(|_| if self.rng.random() { 1 } else { -1 }).collect();
            bm_sampling::quench(&self.model, &mut spins, &mut self.rng)?;
            let mut parameters = self.model.parameters().to_vec();
            for ((i, j), coupling) in pairs(units).zip(&mut parameters[units..]) {
                *coupling -= self.rate / units as f64 * f64::from(spins[i] * spins[j]);
            }
            self.model = Model::from_parameters(units, parameters)?;
        }
        Ok(())
    }
}
