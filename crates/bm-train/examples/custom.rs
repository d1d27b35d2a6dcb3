//! A rule and a sampler from outside the crate: couplings drawn toward a common value, fitted on
//! Metropolis samples.

use std::error::Error;
use std::sync::Arc;

use bm_train::bm_sampling::{Chains, Update};
use bm_train::ising_core::{Model, Moments, Patterns, sherrington_kirkpatrick, stream};
use bm_train::{Averages, Averaging, CustomSampler, Penalty, Rule, Settings, fit};

/// `(γ/2) Σ (J_ij − mean J)²`
#[derive(Debug)]
struct Uniform(f64);

impl Penalty for Uniform {
    fn evaluate(&self, model: &Model, _: &Moments, _: &[Averages], gradient: &mut [f64]) -> f64 {
        let couplings = model.couplings();
        let mean = couplings.iter().sum::<f64>() / couplings.len() as f64;
        for (slope, coupling) in gradient[model.units()..].iter_mut().zip(couplings) {
            *slope += self.0 * (coupling - mean);
        }
        0.5 * self.0 * couplings.iter().map(|coupling| (coupling - mean).powi(2)).sum::<f64>()
    }
}

/// A new chain for every sample.
#[derive(Debug)]
struct FreshChains;

impl CustomSampler for FreshChains {
    fn sample(
        &self,
        model: &Model,
        count: usize,
        seed: u64,
    ) -> Result<Patterns, Box<dyn Error + Send + Sync>> {
        let mut chains = Chains::new(model.units(), count, seed)?.with_update(Update::Metropolis);
        Ok(chains.record(model, 1.0, 1, 40)?)
    }
}

fn main() -> Result<(), Box<dyn Error + Send + Sync>> {
    let truth = sherrington_kirkpatrick(12, Some(0.2), &mut stream(1, 0))?;
    let data = FreshChains.sample(&truth, 10_000, 0)?.moments()?;
    for gamma in [0.0, 1.0, 10.0] {
        let mut settings = Settings::new(Rule::Custom(Arc::new(Uniform(gamma))));
        settings.method = Averaging::Custom(Arc::new(FreshChains));
        let fit = fit(&data, &settings)?;
        let spread = bm_train::bm_metrics::coupling_std(&fit.model);
        println!(
            "γ = {gamma:2}: {}, σ_J = {spread:.3}, C_v(1) = {:.2}",
            fit.outcome, fit.specific_heat
        );
    }
    Ok(())
}
