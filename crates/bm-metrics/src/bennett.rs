//! The difference of two models' log Z, by Bennett's acceptance ratio.
//!
//! Good models of one recording differ by less than the error of a log Z found from β = 0. Between
//! models that are alike, this estimate is tens of times more precise.

use bm_sampling::{DrawSettings, Progress, draw, energies};
use ising_core::{Model, Patterns};

use crate::error::check_units;
use crate::{Error, Estimate};

/// Between neighbouring strengths of a rule, this many samples give an error near 10⁻⁴.
const SAMPLES: usize = 1 << 18;

/// Sample `k` is in group `k % GROUPS`. The number of chains is a multiple of this, so that groups
/// share no chain and their spread gives an honest error.
const GROUPS: usize = 32;

/// Below this mean acceptance, a few samples decide the estimate and its error cannot be believed.
const LEAST_OVERLAP: f64 = 1e-3;

/// Newton's method needs about five steps if the models overlap at all.
const MOST_STEPS: usize = 50;

/// The logistic function is far from linear over more than this, so a longer step would overshoot.
const LONGEST_STEP: f64 = 2.0;

/// A step this short is far below any error of the estimate.
const TOLERANCE: f64 = 1e-7;

/// A model and a sample of it: one side of Bennett's acceptance ratio.
#[derive(Clone, Debug)]
pub struct BennettSample {
    model: Model,
    patterns: Patterns,
}

impl BennettSample {
    /// Draws the sample; `None` if the chains cannot be trusted.
    pub fn draw(model: &Model, seed: u64, progress: Progress<'_>) -> Result<Option<Self>, Error> {
        let mut settings = DrawSettings::default();
        settings.seed = seed;
        let drawn = draw(model, SAMPLES, &settings, progress)?;
        let is_sound = drawn.warnings.is_empty() && drawn.chains % GROUPS == 0;
        Ok(is_sound.then(|| Self { model: model.clone(), patterns: drawn.patterns }))
    }

    /// This model's log Z minus that of the `other`; `None` if the two models hardly overlap.
    pub fn log_z_above(&self, other: &Self) -> Result<Option<Estimate>, Error> {
        check_units(self.model.units(), other.model.units())?;
        let log_ratios = |patterns| {
            let (own, others) =
                (energies(&self.model, patterns)?, energies(&other.model, patterns)?);
            Ok::<Vec<f64>, Error>(own.iter().zip(others).map(|(own, other)| other - own).collect())
        };
        Ok(solve(&log_ratios(&self.patterns)?, &log_ratios(&other.patterns)?))
    }
}

/// With `w` the log of the ratio of the first model's weight to the second's, on the samples of each,
/// finds by Newton's method the Δ at which `⟨σ(w − Δ)⟩` over the second equals `⟨σ(Δ − w)⟩` over the
/// first. σ is the logistic function.
fn solve(first: &[f64], second: &[f64]) -> Option<Estimate> {
    let mut delta = 0.5 * (Estimate::of_mean(first).value + Estimate::of_mean(second).value);
    for _ in 0..MOST_STEPS {
        let [up, down] =
            [(second, 1.0), (first, -1.0)].map(|(list, sign)| Acceptance::new(list, sign, delta));
        let slope = up.slope + down.slope;
        let step = (up.mean / down.mean).ln() / slope;
        delta += step.clamp(-LONGEST_STEP, LONGEST_STEP);
        if step.abs() < TOLERANCE {
            let error = up.relative_error.hypot(down.relative_error) / slope;
            return (up.mean > LEAST_OVERLAP).then_some(Estimate::new(delta, error));
        }
    }
    None
}

/// The average of `σ(sign·(w − Δ))` over one sample.
struct Acceptance {
    mean: f64,
    relative_error: f64,
    /// The size of the derivative of its logarithm in Δ.
    slope: f64,
}

impl Acceptance {
    fn new(log_ratios: &[f64], sign: f64, delta: f64) -> Self {
        let (mut groups, mut derivative) = ([0.0; GROUPS], 0.0);
        for (k, w) in log_ratios.iter().enumerate() {
            let share = 1.0 / (1.0 + (sign * (delta - w)).exp());
            groups[k % GROUPS] += share;
            derivative += share * (1.0 - share);
        }
        let count = log_ratios.len() as f64;
        let Estimate { value: mean, error } =
            Estimate::of_mean(&groups.map(|sum| sum * GROUPS as f64 / count));
        Self { mean, relative_error: error / mean, slope: derivative / count / mean }
    }
}

#[cfg(test)]
mod tests {
    use bm_sampling::unobserved;
    use ising_core::{sherrington_kirkpatrick, stream};

    use super::*;
    use crate::{ThermalSettings, thermodynamics};

    #[test]
    fn it_finds_the_exact_difference_within_its_error() {
        let base = sherrington_kirkpatrick(10, None, &mut stream(3, 0)).unwrap();
        let betas = [1.0, 0.9, 0.2];
        let exact = thermodynamics(&base, &betas, &ThermalSettings::default(), &mut unobserved);
        let log_z: Vec<f64> = exact.unwrap().points.iter().map(|p| p.log_z.value).collect();
        let sampled = |k: usize| {
            let model = base.rescaled(betas[k]).unwrap();
            BennettSample::draw(&model, k as u64, &mut unobserved).unwrap().unwrap()
        };
        let reference = sampled(0);
        for (k, most) in [(1, 5e-4), (2, 5e-3)] {
            let Estimate { value, error } = sampled(k).log_z_above(&reference).unwrap().unwrap();
            assert!(error < most && (value - (log_z[k] - log_z[0])).abs() < 4.0 * error, "{k}");
        }
    }

    #[test]
    fn models_that_do_not_overlap_get_no_estimate() {
        assert_eq!(solve(&[40.0; 64], &[-40.0; 64]), None);
    }
}
