//! Whether the data are too few for a model's parameters.

use bm_data::ModelFile;
use ising_core::{Model, Moments, pairs};

use super::entries::{Applied, Summary};

/// With fewer effective samples than this for each free parameter, chance shapes much of a fit. It is
/// the usual rule of thumb for logistic regression, which is what each unit's conditional law is.
const SAMPLES_A_PARAMETER: f64 = 10.0;

/// The free parameters of a fit, and the samples that it had for them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Capacity {
    pub parameters: f64,
    pub samples: u64,
    pub effective_samples: f64,
    /// Whether the strength of the penalty was chosen on held-out data or by the extended BIC, which
    /// guard against overfitting whatever the count says.
    pub is_validated: bool,
}

/// The parameters that the data, and not a penalty, have set. A coupling that L1 set to zero is not free.
/// Under its strength of `l2`, a coupling counts by the share of its curvature that comes from the data,
/// as in ridge regression.
pub(crate) fn free_parameters(model: &Model, data: &Moments, l2: impl Fn(usize) -> f64) -> f64 {
    let variances: Vec<f64> = data.means().iter().map(|m| 1.0 - m * m).collect();
    let couplings = pairs(model.units()).enumerate().filter(|(k, _)| model.couplings()[*k] != 0.0);
    let share = |(pair, (i, j)): (usize, (usize, usize))| {
        let (curvature, l2) = (variances[i] * variances[j], l2(pair));
        if l2 > 0.0 { curvature / (curvature + l2) } else { 1.0 }
    };
    // Three of the values of V(K) that the data show are redundant with the fields and couplings.
    let seen = data.activity().filter(|_| model.potential().is_some()).unwrap_or_default();
    let potential = seen.iter().filter(|&&p| p > 0.0).count().saturating_sub(3);
    (model.units() + potential) as f64 + couplings.map(share).sum::<f64>()
}

impl Capacity {
    /// What a model's file says of its fit; `None` if it does not come from one. A file that lacks the
    /// effective number of samples is taken to come from data as correlated as `like`.
    pub(crate) fn recorded(file: &ModelFile, like: &Moments) -> Option<Self> {
        let (settings, summary) = (Applied::of(file), Summary::of(file));
        let samples = summary.samples?;
        let inflation = like.typical_variance_inflation().unwrap_or(1.0);
        Some(Self {
            parameters: (summary.free_parameters)
                .unwrap_or_else(|| free_parameters(&file.model, like, |_| settings.l2())),
            samples,
            effective_samples: summary.effective_samples.unwrap_or(samples as f64 / inflation),
            is_validated: summary.held_out_gain.is_some() || settings.ebic_gamma.is_some(),
        })
    }

    /// That of a model without a record, which may have been fitted to these `data` in any way.
    pub(crate) fn assumed(model: &Model, data: &Moments) -> Self {
        Self {
            parameters: free_parameters(model, data, |_| 0.0),
            samples: data.samples().unwrap_or(0),
            effective_samples: data.effective_samples().unwrap_or(f64::INFINITY),
            is_validated: true,
        }
    }

    /// Whether the samples are so many that chance can have shaped the fit only a little.
    pub(crate) fn is_ample(&self) -> bool {
        self.effective_samples >= SAMPLES_A_PARAMETER * self.parameters
    }

    /// Whether there is not even one effective sample for each free parameter.
    pub(crate) fn is_underdetermined(&self) -> bool {
        !self.is_validated && self.effective_samples < self.parameters
    }

    /// The gain over independent units, in nats a sample, that a fit has on its own training data even
    /// if the units are independent (Wilks's theorem).
    pub(crate) fn gain_by_chance(&self, units: usize) -> f64 {
        (self.parameters - units as f64).max(0.0) / (2.0 * self.effective_samples)
    }

    pub(crate) fn warning(&self) -> Option<String> {
        let Self { parameters, samples, effective_samples, .. } = *self;
        let data = if effective_samples.round() < samples as f64 {
            format!("{effective_samples:.0} effective samples (of {samples})")
        } else {
            format!("{samples} samples")
        };
        let claim = if self.is_underdetermined() { "cannot fix" } else { "are few for" };
        (!self.is_validated && !self.is_ample()).then(|| {
            format!(
                "overfitting: {data} {claim} {parameters:.0} free parameters, where {SAMPLES_A_PARAMETER} \
                 for each is the usual least, so many couplings reflect chance and the model will do \
                 worse on new data; fit with `auto`, which sets the prior on held-out data, use fewer \
                 units, or add `errors` to see which couplings are real"
            )
        })
    }
}
