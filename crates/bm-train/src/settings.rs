//! What to fit, and how.

use std::sync::Arc;

use bm_sampling::Workload;
use ising_core::Model;

use crate::error::{Error, require};
use crate::loss::ThermalRule;
use crate::{CustomSampler, Penalty};

/// What is added to the loss `KL(data ‖ P_1)`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Rule {
    /// Nothing, apart from the [weak prior](Settings::weak_prior).
    #[default]
    None,
    /// `γ Σ|θ|`. Its optima have true zeros.
    L1(f64),
    /// `(γ/2) Σθ²`.
    L2(f64),
    /// `((a − 1)/a)·KL(data ‖ P_a)`, for `a` from 0 to infinity. 1 is plain learning and 0 thermal
    /// Hebbian unlearning. Infinity uses zero-temperature fixed points, and always plain descent.
    Unlearning(f64),
    /// `μ·C_v(1)`.
    Heat(f64),
    /// A penalty of your own.
    Custom(Arc<dyn Penalty>),
}

impl Rule {
    /// The part of the rule that depends on the model's averages, if it is built in and adds anything.
    pub(crate) fn thermal(&self) -> Option<ThermalRule> {
        match *self {
            Self::Unlearning(a) if a != 1.0 => Some(ThermalRule::Unlearning(a)),
            Self::Heat(mu) if mu > 0.0 => Some(ThermalRule::Heat(mu)),
            _ => None,
        }
    }
}

/// Which statistics of the data the model has parameters for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Fields and couplings, for the means and the pair moments.
    #[default]
    Pairwise,
    /// Also a potential `V(K)`, for the distribution of the number `K` of active units. The data must
    /// have its [`activity`](ising_core::Moments::activity).
    KPairwise,
}

impl Family {
    /// A fixed name for files and scripts: `pairwise` or `k-pairwise`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Pairwise => "pairwise",
            Self::KPairwise => "k-pairwise",
        }
    }
}

/// Where the model's averages come from.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Averaging {
    /// Exact while that is faster: up to 28 units, or 22 for plain descent with its many steps.
    #[default]
    Auto,
    /// Sums over all states.
    Exact,
    /// Persistent heat-bath chains, replaced by tempering if they do not mix.
    MonteCarlo,
    /// A sampler of your own. It is trusted: no check from dispersed starts is made.
    Custom(Arc<dyn CustomSampler>),
}

/// How the parameters move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimizer {
    /// Preconditioned steps that need no tuning; but plain descent for a [`Stop`] other than
    /// convergence.
    #[default]
    Auto,
    /// The paper's `θ ← θ − λ·g`.
    Descent,
}

/// The first model.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Start {
    /// Hebbian for plain descent. Otherwise the independent model, and for the rules that are not
    /// convex, the plain fit. On exact averages, unlearning below 1 then also tries the Hebbian start,
    /// and keeps the lower minimum.
    #[default]
    Auto,
    /// Couplings equal to the data's covariances, fields equal to the atanh of its means.
    Hebbian,
    /// No fields and no couplings.
    Zero,
    /// No fields, and Gaussian couplings with the spread of the Hebbian ones, drawn from the seed.
    Random,
    /// This model.
    Model(Model),
}

/// When to stop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// At a gradient below 10⁻⁶ on exact averages, or below the data's sampling noise on sampled ones.
    #[default]
    Converged,
    /// At the first step where the slope ω crosses 1, from either side.
    Early,
    /// After this many steps.
    Steps(usize),
}

/// Settings of a fit. Start from [`new`](Self::new) or [`early_stop`](Self::early_stop).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The regularization.
    pub rule: Rule,
    /// Whether L1 and L2 spare the fields, which keeps firing rates exact. Off by default.
    pub couplings_only: bool,
    /// Whether unlearning tempers only the departure from the independent model: `P_a` then has the
    /// parameters `θ⁰ + a(θ − θ⁰)`, with the [base](ising_core::independent_fields) θ⁰ of the data. On
    /// sparse data this keeps the firing rates, which the paper's rule does not. Off by default.
    pub centred: bool,
    /// Whether each coupling has a Gaussian prior of standard deviation 1, which adds `ΣJ²/2M` to the
    /// loss for `M` samples. It keeps a fit finite where the likelihood has no maximum. By default it
    /// is on for [`Rule::None`] only. Exact moments have no `M`, and get no prior.
    pub weak_prior: Option<bool>,
    /// The standard deviation `s` of a Gaussian prior on each coupling, in place of the weak one. It adds
    /// `ΣJ²/2s²M` to the loss of any rule, where `M` is the data's
    /// [effective number of samples](ising_core::Moments::effective_samples). In 0/1 coding the standard
    /// deviation is `4s`.
    pub prior: Option<f64>,
    /// A factor on that standard deviation for each coupling, in pair order. A prior with heavy tails can
    /// be fitted as a few such Gaussians in turn.
    pub prior_scales: Option<Arc<[f64]>>,
    /// The family of the model; pairwise by default.
    pub family: Family,
    /// Exact or sampled averages.
    pub method: Averaging,
    /// The optimizer.
    pub optimizer: Optimizer,
    /// The first model.
    pub start: Start,
    /// The stop.
    pub stop: Stop,
    /// The rate λ of plain descent; by default one that is stable for the data.
    pub rate: Option<f64>,
    /// The steps after which a fit gives up on converging or crossing. By default 2,000 on exact
    /// averages and 200 on sampled ones; for plain descent 200,000 and 20,000.
    pub max_steps: Option<usize>,
    /// Samples for each step of plain descent on sampled averages; 8,192 by default.
    pub samples_per_step: usize,
    /// A sampled fit is made as precise as a recording of this many samples warrants. By default the
    /// data's own number, but at least 20,000; with a [`prior`](Self::prior), the data's real noise. Time
    /// is proportional to it.
    pub precision: Option<u64>,
    /// Whether unlearning is compared with the plain fit, to warn if it is the more critical of the
    /// two. On by default; an early stop is never compared.
    pub compare_with_plain: bool,
    /// The seed; 0 by default.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(Rule::None)
    }
}

impl Settings {
    /// Settings that minimize the rule's loss.
    pub fn new(rule: Rule) -> Self {
        Self {
            rule,
            couplings_only: false,
            centred: false,
            weak_prior: None,
            prior: None,
            prior_scales: None,
            family: Family::Pairwise,
            method: Averaging::Auto,
            optimizer: Optimizer::Auto,
            start: Start::Auto,
            stop: Stop::Converged,
            rate: None,
            max_steps: None,
            samples_per_step: 8192,
            precision: None,
            compare_with_plain: true,
            seed: 0,
        }
    }

    /// The paper's recipe: plain descent from the Hebbian start, until the slope ω crosses 1.
    pub fn early_stop(rule: Rule) -> Self {
        Self { optimizer: Optimizer::Descent, stop: Stop::Early, ..Self::new(rule) }
    }

    /// Refuses settings that no data would make valid.
    pub fn validate(&self) -> Result<(), Error> {
        let strength =
            |what, x: f64| require((0.0..=1e9).contains(&x), what, x, "between 0 and 10⁹");
        match self.rule {
            Rule::L1(gamma) => strength("the L1 strength", gamma)?,
            Rule::L2(gamma) => strength("the L2 strength", gamma)?,
            Rule::Heat(mu) => strength("the heat strength", mu)?,
            Rule::Unlearning(a) if a != f64::INFINITY => {
                require(
                    (0.0..=1e9).contains(&a),
                    "the unlearning parameter a",
                    a,
                    "between 0 and 10⁹, or infinite",
                )?;
            }
            _ => {}
        }
        if let Some(rate) = self.rate {
            require(rate > 0.0 && rate.is_finite(), "the rate", rate, "finite and above 0")?;
            if !self.descends() {
                return Err(Error::Conflict(
                    "only plain descent has a rate; choose `optimizer=descent`, or give no `rate`",
                ));
            }
        }
        if let Some(prior) = self.prior {
            let what = "the standard deviation of the prior";
            require((1e-6..=1e6).contains(&prior), what, prior, "between 10⁻⁶ and 10⁶")?;
        }
        if let Some(scales) = &self.prior_scales {
            if self.prior.is_none() {
                return Err(Error::Conflict("the scales of a prior need that `prior`; give one"));
            }
            for &scale in scales.iter() {
                let is_valid = (1e-6..=1e6).contains(&scale);
                require(is_valid, "a scale of the prior", scale, "between 10⁻⁶ and 10⁶")?;
            }
        }
        if self.couplings_only && !matches!(self.rule, Rule::L1(_) | Rule::L2(_)) {
            return Err(Error::Conflict(
                "only L1 and L2 can act on the couplings alone; choose `l1` or `l2`",
            ));
        }
        if self.centred && !matches!(self.rule, Rule::Unlearning(_)) {
            return Err(Error::Conflict(
                "only unlearning can be centred; add a rule such as `unlearning=0.5`, or leave out `centred`",
            ));
        }
        let samples = self.samples_per_step;
        require(
            (128..=1 << 30).contains(&samples),
            "the number of samples a step",
            samples as f64,
            "between 128 and 2³⁰",
        )?;
        let precision = self.precision.unwrap_or(100);
        require(
            (100..=1 << 40).contains(&precision),
            "the precision",
            precision as f64,
            "between 100 and 2⁴⁰ samples",
        )
    }

    pub(crate) fn descends(&self) -> bool {
        self.optimizer == Optimizer::Descent
            || self.stop != Stop::Converged
            || matches!(self.rule, Rule::Unlearning(f64::INFINITY))
    }

    pub(crate) fn is_exact(&self, units: usize) -> bool {
        match self.method {
            Averaging::Auto => {
                let workload = if self.descends() { Workload::Descent } else { Workload::Fit };
                workload.prefers_exact(units, self.family == Family::KPairwise)
            }
            Averaging::Exact => true,
            Averaging::MonteCarlo | Averaging::Custom(_) => false,
        }
    }

    pub(crate) fn step_limit(&self, units: usize) -> usize {
        self.max_steps.unwrap_or(match (self.descends(), self.is_exact(units)) {
            (false, true) => 2000,
            (false, false) => 200,
            (true, true) => 200_000,
            (true, false) => 20_000,
        })
    }
}
