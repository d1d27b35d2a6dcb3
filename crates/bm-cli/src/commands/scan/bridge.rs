//! The difference of two models' log Z, by Bennett's acceptance ratio.
//!
//! The good models of a scan differ by less than the error of a log Z found from β = 0. Between
//! models that are alike, this estimate is tens of times more precise.

use anyhow::Result;
use bm_sampling::{DrawSettings, draw, unobserved};
use ising_core::{Model, Patterns};

use super::split::mean_and_error;

const SAMPLES: usize = 1 << 18;
/// Sample `k` is in group `k % GROUPS`. The number of chains is a multiple of this, so that groups
/// share no chain and their spread gives an honest error.
const GROUPS: usize = 32;

/// A model and a sample of it.
pub(super) struct Sampled {
    model: Model,
    patterns: Patterns,
}

impl Sampled {
    /// `None` if the chains cannot be trusted.
    pub(super) fn new(model: &Model, seed: u64) -> Result<Option<Self>> {
        let mut settings = DrawSettings::default();
        settings.seed = seed;
        let drawn = draw(model, SAMPLES, &settings, &mut unobserved)?;
        let is_sound = drawn.warnings.is_empty() && drawn.chains % GROUPS == 0;
        Ok(is_sound.then(|| Self { model: model.clone(), patterns: drawn.patterns }))
    }

    /// This model's log Z less the `other`'s, and its standard error; `None` if the two hardly overlap.
    pub(super) fn log_z_above(&self, other: &Self) -> Result<Option<(f64, f64)>> {
        let parameters = other.model.parameters().iter().zip(self.model.parameters());
        let parameters = parameters.map(|(other, own)| other - own).collect();
        // Its energy is the log of the ratio of this model's weight to the other's.
        let difference = Model::from_parameters(self.model.units(), parameters)?;
        let [own, others] =
            [self, other].map(|side| bm_sampling::energies(&difference, &side.patterns));
        Ok(solve(&own?, &others?))
    }
}

/// Finds by Newton's method the Δ at which `⟨σ(w − Δ)⟩` over `others` equals `⟨σ(Δ − w)⟩` over `own`.
fn solve(own: &[f64], others: &[f64]) -> Option<(f64, f64)> {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let mut delta = 0.5 * (mean(own) + mean(others));
    for _ in 0..50 {
        let [up, down] =
            [(others, 1.0), (own, -1.0)].map(|(list, sign)| Side::new(list, sign, delta));
        let slope = up.slope + down.slope;
        let step = (up.mean / down.mean).ln() / slope;
        delta += step.clamp(-2.0, 2.0);
        if step.abs() < 1e-7 {
            let error = up.relative_error.hypot(down.relative_error) / slope;
            return (up.mean > 1e-3).then_some((delta, error));
        }
    }
    None
}

/// The average of `σ(sign·(w − Δ))` over one sample.
struct Side {
    mean: f64,
    relative_error: f64,
    /// The size of the derivative of its logarithm in Δ.
    slope: f64,
}

impl Side {
    fn new(log_ratios: &[f64], sign: f64, delta: f64) -> Self {
        let (mut groups, mut derivative) = ([0.0; GROUPS], 0.0);
        for (k, w) in log_ratios.iter().enumerate() {
            let share = 1.0 / (1.0 + (sign * (delta - w)).exp());
            groups[k % GROUPS] += share;
            derivative += share * (1.0 - share);
        }
        let count = log_ratios.len() as f64;
        let (mean, error) = mean_and_error(groups.map(|sum| sum * GROUPS as f64 / count));
        Self { mean, relative_error: error / mean, slope: derivative / count / mean }
    }
}

#[cfg(test)]
mod tests {
    use bm_metrics::{ThermalSettings, thermodynamics};
    use ising_core::{sherrington_kirkpatrick, stream};

    use super::*;

    #[test]
    fn it_finds_the_exact_difference_within_its_error() {
        let base = sherrington_kirkpatrick(10, None, &mut stream(3, 0)).unwrap();
        let betas = [1.0, 0.9, 0.2];
        let exact = thermodynamics(&base, &betas, &ThermalSettings::default(), &mut unobserved);
        let log_z: Vec<f64> = exact.unwrap().points.iter().map(|p| p.log_z.value).collect();
        let sampled = |k: usize| Sampled::new(&base.rescaled(betas[k]).unwrap(), k as u64).unwrap();
        let reference = sampled(0).unwrap();
        for (k, most) in [(1, 5e-4), (2, 5e-3)] {
            let (delta, error) = sampled(k).unwrap().log_z_above(&reference).unwrap().unwrap();
            assert!(error < most && (delta - (log_z[k] - log_z[0])).abs() < 4.0 * error, "{k}");
        }
    }

    #[test]
    fn models_that_do_not_overlap_get_no_estimate() {
        assert_eq!(solve(&[40.0; 64], &[-40.0; 64]), None);
    }
}
