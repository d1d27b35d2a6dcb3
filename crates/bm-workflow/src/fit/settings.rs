//! The settings of a whole fit, and which of them go together.

use std::time::Duration;

use bm_train::{
    Averaging, Family, Optimizer, PseudolikelihoodSettings, Rule, Settings, Start, Stop,
    StudentPrior, Uncertainty,
};

use crate::Error;
use crate::judge::check_rate;
use crate::options::{Choice, Choices};

/// What is optimized.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// The likelihood, whose optimum matches the data's moments.
    #[default]
    Likelihood,
    /// The probability of each unit given the others. It is fast, and does not match the moments.
    Pseudolikelihood,
    /// The inverse of the covariance matrix. It is the fastest, and the roughest.
    MeanField,
}

impl Solver {
    /// A fixed name for files and scripts.
    pub fn name(self) -> &'static str {
        self.word()
    }
}

impl Choice for Solver {
    const CHOICES: Choices<Self> = &[
        (Self::Likelihood, &["likelihood"], "Matches the data's rates and correlations"),
        (
            Self::Pseudolikelihood,
            &["pseudolikelihood"],
            "Predicts each unit from the others: fast, but its samples may be unlike the data",
        ),
        (
            Self::MeanField,
            &["mean-field"],
            "Inverts the covariance matrix: the fastest, and the roughest",
        ),
    ];
}

/// What to fit, and how: what [`FitOptions`](crate::FitOptions) stand for. Give these directly for what
/// only Rust can say, such as a rule or a sampler of your own.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FitSettings {
    /// The rule, the prior, the family, the optimizer, the stop and the seed.
    pub training: Settings,
    /// The solver; the likelihood by default.
    pub solver: Solver,
    /// A fast solver whose result starts a fit of the likelihood, in place of [`Settings::start`].
    pub start_from: Option<Solver>,
    /// With pseudolikelihood and no rule: choose the strength of L1 by the extended BIC with this γ.
    /// The usual one is [`bm_train::EBIC_GAMMA`].
    pub ebic_gamma: Option<f64>,
    /// The ridge of mean field; see [`bm_train::MeanFieldSettings`].
    pub ridge: Option<f64>,
    /// Whether the prior and the family are chosen on held-out data. Off by default.
    pub auto: bool,
    /// The degrees of freedom of [Student's prior](bm_train::StudentPrior), whose scale is
    /// [`Settings::prior`]. By default the prior is Gaussian, unless the automatic fit chooses otherwise.
    pub prior_tail: Option<f64>,
    /// Whether the automatic fit must keep the pairwise family. It always keeps the K-pairwise one.
    pub keep_family: bool,
    /// Whether to estimate a standard error for each field and coupling, and to test each pair. Off by default.
    pub errors: bool,
    /// The false-discovery rate of those tests; by default 5%.
    pub false_discovery_rate: Option<f64>,
    /// The time after which the job ends with its best model so far; none by default.
    pub time_limit: Option<Duration>,
}

impl FitSettings {
    /// The job of fitting with these settings, and nothing more.
    pub fn new(training: Settings) -> Self {
        Self { training, ..Self::default() }
    }

    /// Refuses settings that no data would make valid.
    pub fn validate(&self) -> Result<(), Error> {
        if let Some(conflict) = self.conflict() {
            return Err(Error::Settings(conflict.into()));
        }
        self.prior_tail.map(StudentPrior::check).transpose()?;
        self.false_discovery_rate.map(check_rate).transpose()?;
        let mut training = self.training.clone();
        if self.ebic_gamma.is_some() {
            training.rule = Rule::L1(0.0);
        }
        match self.solver {
            Solver::Pseudolikelihood => PseudolikelihoodSettings::of(&training).validate()?,
            Solver::Likelihood if self.errors => Uncertainty::check(&training)?,
            _ => {}
        }
        Ok(training.validate()?)
    }

    /// Whether something that was asked for takes the samples, or is weighed against their number.
    pub(super) fn needs_noise(&self) -> bool {
        let has_prior = self.training.prior.is_some() || self.training.weak_prior == Some(true);
        let solvers = [Some(self.solver), self.start_from];
        self.auto || self.errors || has_prior || solvers.contains(&Some(Solver::Pseudolikelihood))
    }

    fn conflict(&self) -> Option<&'static str> {
        let (training, solver) = (&self.training, self.solver);
        let is_fast = solver != Solver::Likelihood;
        let has_rule = !matches!(training.rule, Rule::None);
        let has_prior = training.prior.is_some() || training.weak_prior == Some(true);
        let tunes_likelihood = training.stop != Stop::Converged
            || training.optimizer != Optimizer::Auto
            || training.precision.is_some()
            || !matches!(training.method, Averaging::Auto)
            || !matches!(training.start, Start::Auto | Start::Model(_))
            || self.start_from.is_some();
        let conflicts = [
            (
                self.false_discovery_rate.is_some() && !self.errors,
                "`fdr` belongs to the tests that `errors` makes; add `errors`, or leave out `fdr`",
            ),
            (
                self.prior_tail.is_some()
                    && (self.ebic_gamma.is_some() || solver == Solver::MeanField),
                "neither mean field nor `l1=ebic` can have Student's prior; leave out `prior_tail`",
            ),
            (
                self.prior_tail.is_some() && !self.auto && training.prior.is_none(),
                "`prior_tail` needs the scale of the prior; add one such as `prior=0.02`, or `auto`",
            ),
            (
                is_fast && training.family != Family::Pairwise,
                "only the likelihood fits V(K); leave out `family` or `solver`",
            ),
            (
                is_fast && self.auto,
                "the automatic fit matches the moments, which only the likelihood does; leave out `auto` \
                 or `solver`",
            ),
            (
                self.auto && training.weak_prior == Some(false),
                "the automatic fit chooses the prior itself; leave out `no_weak_prior`, or \
                 `auto`",
            ),
            (
                is_fast && tunes_likelihood,
                "`method`, `optimizer`, `rate`, `early_stop`, `precision` and a named `init` belong to the \
                 likelihood; leave them out, or leave out `solver`",
            ),
            (
                solver == Solver::MeanField
                    && (has_rule || has_prior || training.start != Start::Auto),
                "mean field has no rule, prior or start, only a `ridge`; leave them out, or choose \
                 `solver=pseudolikelihood`",
            ),
            (
                self.ridge.is_some()
                    && ![Some(solver), self.start_from].contains(&Some(Solver::MeanField)),
                "only mean field has a ridge; add `solver=mean-field`, or leave out `ridge`",
            ),
            (
                self.ebic_gamma.is_some() && (solver != Solver::Pseudolikelihood || has_rule),
                "the extended BIC chooses the L1 strength of pseudolikelihood; add \
                 `solver=pseudolikelihood`, and give no other rule",
            ),
            (
                solver == Solver::Pseudolikelihood
                    && training.start != Start::Auto
                    && (self.ebic_gamma.is_some()
                        || !has_rule && !has_prior && training.weak_prior.is_some()),
                "with `l1=ebic`, and with neither rule nor prior, pseudolikelihood always starts from \
                 independent units; leave out `init`",
            ),
            (
                self.start_from == Some(Solver::Likelihood),
                "a fit starts from `init=pseudolikelihood` or `init=mean-field`, and not from itself",
            ),
        ];
        conflicts.into_iter().find(|conflict| conflict.0).map(|conflict| conflict.1)
    }
}
