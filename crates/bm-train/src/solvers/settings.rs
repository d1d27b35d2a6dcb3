//! The settings of a pseudolikelihood fit, and the penalties that follow from them.

use ising_core::Model;

use super::lbfgs::dot;
use crate::error::require;
use crate::{Error, Rule};

/// Below this strength on the couplings the tolerance falls with it, down to the given share. A gradient
/// of 10⁻⁵ would leave the fields of rare units 0.1 from their optimum under the weak prior.
const WEAK_PENALTY: f64 = 1e-4;
const LEAST_TOLERANCE_SHARE: f64 = 0.01;

/// Settings of [`pseudolikelihood`](crate::pseudolikelihood). Start from [`new`](Self::new).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PseudolikelihoodSettings {
    /// [`Rule::None`], [`Rule::L1`] or [`Rule::L2`]. The others need the model's own averages.
    pub rule: Rule,
    /// Whether L1 and L2 spare the fields. Off by default.
    pub couplings_only: bool,
    /// Whether each coupling has a Gaussian prior of standard deviation 1, which adds `ΣJ²/2M` to the
    /// loss for `M` samples. By default it is on for [`Rule::None`] only.
    pub weak_prior: Option<bool>,
    /// The standard deviation `s` of a Gaussian prior on each coupling, in place of the weak one. It
    /// adds `ΣJ²/2s²M` to the loss of any rule, where `M` is the effective number of samples.
    pub prior: Option<f64>,
    /// The number of independent samples that the data are worth; by default all of them. It weighs
    /// [`prior`](Self::prior) and the extended BIC.
    pub effective_samples: Option<f64>,
    /// The first model, less any potential. The independent model is used if there is none, if that has
    /// the lower loss, or if there is no penalty or prior, where a start could hide a runaway coupling.
    pub start: Option<Model>,
    /// The fit has converged when no entry of the gradient in θ, or for L1 of the smallest subgradient,
    /// is this large. The default is 10⁻⁵. A penalty weaker than 10⁻⁴ leaves the loss so flat that the
    /// tolerance is lowered in proportion, by up to 100 times.
    pub tolerance: f64,
    /// The steps after which the fit gives up. Most need under 200; the default is 2,000.
    pub max_steps: usize,
    /// The bytes that the fit may take. By default, whatever the system grants in one piece.
    pub memory_limit: Option<u64>,
}

impl Default for PseudolikelihoodSettings {
    fn default() -> Self {
        Self::new(Rule::None)
    }
}

impl PseudolikelihoodSettings {
    /// Settings that minimize the pseudolikelihood loss plus the rule's penalty.
    pub fn new(rule: Rule) -> Self {
        Self {
            rule,
            couplings_only: false,
            weak_prior: None,
            prior: None,
            effective_samples: None,
            start: None,
            tolerance: 1e-5,
            max_steps: 2000,
            memory_limit: None,
        }
    }

    /// Refuses settings that no data would make valid.
    pub fn validate(&self) -> Result<(), Error> {
        if !matches!(self.rule, Rule::None | Rule::L1(_) | Rule::L2(_)) {
            return Err(Error::Conflict(
                "this rule needs the model's own averages, which pseudolikelihood never takes; \
                 choose `l1`, `l2` or no rule, or `solver=likelihood`",
            ));
        }
        let mut shared = crate::Settings::new(self.rule.clone());
        shared.couplings_only = self.couplings_only;
        shared.validate()?;
        if let Some(prior) = self.prior {
            let what = "the standard deviation of the prior";
            require((1e-6..=1e6).contains(&prior), what, prior, "between 10⁻⁶ and 10⁶")?;
        }
        if let Some(samples) = self.effective_samples {
            let is_valid = samples > 0.0 && samples.is_normal();
            require(is_valid, "the effective number of samples", samples, "finite and above 0")?;
        }
        let tolerance = self.tolerance;
        require(
            (1e-12..=1.0).contains(&tolerance),
            "the tolerance",
            tolerance,
            "between 10⁻¹² and 1",
        )
    }

    /// The effective number of samples, which is at least one and at most all of them.
    pub(super) fn independent_samples(&self, samples: usize) -> f64 {
        self.effective_samples.unwrap_or(f64::INFINITY).min(samples as f64).max(1.0)
    }

    /// The L2 strength on the couplings that stands for the prior, if there is one.
    pub(super) fn prior_strength(&self, samples: usize) -> Option<f64> {
        let is_weak = self.weak_prior.unwrap_or(matches!(self.rule, Rule::None));
        let given = self.prior.map(|s| 1.0 / (s * s * self.independent_samples(samples)));
        given.or(is_weak.then(|| 1.0 / samples as f64))
    }

    pub(super) fn penalties(&self, samples: usize) -> Penalties {
        let both = |gamma| Strengths {
            fields: if self.couplings_only { 0.0 } else { gamma },
            couplings: gamma,
        };
        let mut penalties = Penalties::default();
        match self.rule {
            Rule::L1(gamma) => penalties.l1 = both(gamma),
            Rule::L2(gamma) => penalties.l2 = both(gamma),
            _ => {}
        }
        penalties.l2.couplings += self.prior_strength(samples).unwrap_or(0.0);
        penalties
    }
}

/// A strength for the fields and one for the couplings.
#[derive(Clone, Copy, Default)]
pub(super) struct Strengths {
    pub(super) fields: f64,
    pub(super) couplings: f64,
}

impl Strengths {
    /// The strength on entry `k` of θ.
    pub(super) fn at(self, k: usize, units: usize) -> f64 {
        if k < units { self.fields } else { self.couplings }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Penalties {
    pub(super) l1: Strengths,
    /// Includes the prior.
    pub(super) l2: Strengths,
}

impl Penalties {
    /// Whether the minimum is finite whatever the data.
    pub(super) fn keep_finite(self) -> bool {
        self.l1.couplings > 0.0 || self.l2.couplings > 0.0
    }

    /// The gradient to aim for when the settings ask for `tolerance`.
    pub(super) fn tighten(self, tolerance: f64) -> f64 {
        let strength = self.l1.couplings + self.l2.couplings;
        tolerance * (strength / WEAK_PENALTY).clamp(LEAST_TOLERANCE_SHARE, 1.0)
    }

    pub(super) fn value(self, units: usize, parameters: &[f64]) -> f64 {
        let term = |theta: &[f64], l1: f64, l2: f64| {
            let size = if l1 > 0.0 { theta.iter().map(|x| x.abs()).sum() } else { 0.0 };
            l1 * size + 0.5 * l2 * dot(theta, theta)
        };
        let (fields, couplings) = parameters.split_at(units);
        term(fields, self.l1.fields, self.l2.fields)
            + term(couplings, self.l1.couplings, self.l2.couplings)
    }
}
