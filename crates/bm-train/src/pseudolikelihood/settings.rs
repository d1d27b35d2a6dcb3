//! The settings of a pseudolikelihood fit.

use ising_core::Model;

use crate::error::require;
use crate::{Error, Rule, Settings, Start};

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
    /// The settings of the loss that have no field above.
    origin: Box<Settings>,
}

impl Default for PseudolikelihoodSettings {
    fn default() -> Self {
        Self::new(Rule::None)
    }
}

impl PseudolikelihoodSettings {
    /// Settings that minimize the pseudolikelihood loss plus the rule's penalty.
    pub fn new(rule: Rule) -> Self {
        Self::of(&Settings::new(rule))
    }

    /// The loss of `settings` with pseudolikelihood in place of the likelihood. Their starting model and
    /// their limit of steps are taken too.
    pub fn of(settings: &Settings) -> Self {
        let Settings { couplings_only, weak_prior, prior, .. } = *settings;
        Self {
            rule: settings.rule.clone(),
            couplings_only,
            weak_prior,
            prior,
            effective_samples: None,
            start: if let Start::Model(model) = &settings.start {
                Some(model.clone())
            } else {
                None
            },
            tolerance: 1e-5,
            max_steps: settings.max_steps.unwrap_or(2000),
            memory_limit: None,
            origin: Box::new(Settings { start: Start::Auto, ..settings.clone() }),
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
        self.loss_settings().validate()?;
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

    /// These as settings of the loss, which all solvers share.
    pub(super) fn loss_settings(&self) -> Settings {
        let Self { couplings_only, weak_prior, prior, .. } = *self;
        Settings {
            rule: self.rule.clone(),
            couplings_only,
            weak_prior,
            prior,
            ..*self.origin.clone()
        }
    }
}
