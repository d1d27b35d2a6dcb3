//! The check of equilibrium that reads the energy alone.

use ising_core::{Model, Patterns};

use crate::Estimate;
use crate::error::{Error, require};

/// A run must last so many correlation times of the energy.
const CORRELATION_TIMES: f64 = 10.0;

/// What the energies of two groups of chains at β = 1 show.
///
/// [`bm_sampling::correlation_time`] also asks each spin to forget its sign. In a glassy model without
/// fields that takes tempering, and changes neither the energy nor any pair moment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct EnergyCheck {
    /// The mean energy.
    pub energy: Estimate,
    /// `C_v(1)`.
    pub specific_heat: Estimate,
    /// Whether the groups agree on the energy, and have run ten of its correlation times.
    pub is_in_equilibrium: bool,
}

impl EnergyCheck {
    /// `record` holds rounds of `chains` samples, as [`bm_sampling::Chains::record`] gives them. The first
    /// half of the chains should have started far from the second half.
    pub fn new(model: &Model, record: &Patterns, chains: usize) -> Result<Self, Error> {
        let rounds = record.samples().checked_div(chains).unwrap_or(0);
        let is_valid = chains >= 4 && rounds > 0 && rounds * chains == record.samples();
        require(is_valid, "the number of chains", chains as f64, "4 or more, in whole rounds")?;
        let energies = bm_sampling::energies(model, record)?;
        let chain_means = |of: &dyn Fn(f64) -> f64| -> Vec<f64> {
            let sum = |k: usize| energies[k..].iter().step_by(chains).map(|&e| of(e)).sum::<f64>();
            (0..chains).map(|k| sum(k) / rounds as f64).collect()
        };
        let means = chain_means(&|energy| energy);
        let energy = Estimate::of_mean(&means);
        let specific_heat = Estimate::of_mean(&chain_means(&|each| (each - energy.value).powi(2)));
        // The variance between the chains' means is the whole variance over the correlation times run.
        let between = energy.error.powi(2) * (chains - 1) as f64;
        let (first, second) = means.split_at(chains / 2);
        let is_in_equilibrium = CORRELATION_TIMES * between <= specific_heat.value
            && Estimate::of_mean(first).agrees_with(Estimate::of_mean(second));
        Ok(Self { energy, specific_heat, is_in_equilibrium })
    }
}

#[cfg(test)]
mod tests {
    use bm_sampling::{Chains, Detail, Enumerator};
    use ising_core::{sherrington_kirkpatrick, stream};

    use super::*;

    fn check(model: &Model, chains: usize) -> Result<EnergyCheck, Error> {
        let record = Chains::dispersed(10, 128, 1)?.record(model, 1.0, 200, 4)?;
        EnergyCheck::new(model, &record, chains)
    }

    #[test]
    fn chains_that_mix_pass_and_those_that_keep_to_their_modes_fail() {
        let model = sherrington_kirkpatrick(10, None, &mut stream(1, 0)).unwrap();
        let mut sums = Enumerator::new(10).unwrap();
        let exact = sums.sum(&model, 1.0, Detail::Heat).unwrap();
        let found = check(&model, 128).unwrap();
        assert!(found.is_in_equilibrium);
        assert!(found.specific_heat.agrees_with(Estimate::exact(exact.specific_heat.unwrap())));
        let magnet = Model::new(&[0.05; 10], &[1.0; 45]).unwrap();
        assert!(!check(&magnet, 128).unwrap().is_in_equilibrium);
        assert!([0, 2, 127].iter().all(|&chains| check(&model, chains).is_err()));
    }
}
