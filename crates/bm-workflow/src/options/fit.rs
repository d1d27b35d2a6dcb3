//! The options of a fit, and the settings that they stand for.

use std::path::PathBuf;
use std::time::Duration;

use bm_data::ModelFormat;
use bm_metrics::Method;
use bm_train::{EBIC_GAMMA, Family, Optimizer, Rule, Settings, Start, Stop};

use crate::{CheckpointFile, Error, Event, FitSettings, Observer, Solver};

/// The time between two saves of a checkpoint that was asked for: little work to lose, and little
/// cost even for a large model.
const CHECKPOINT_SECONDS: f64 = 10.0;

/// The strength of L1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum L1 {
    /// This strength.
    Strength(f64),
    /// The one that the extended BIC chooses for pseudolikelihood.
    Ebic,
}

/// The options of `bm fit`, under the names of its flags. Times are in seconds.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FitOptions {
    /// Choose the prior and the family on held-out data.
    pub auto: bool,
    /// Estimate a standard error for each parameter.
    pub errors: bool,
    /// The family; pairwise by default, unless `auto` chooses it.
    pub family: Option<Family>,
    /// What is optimized.
    pub solver: Solver,
    /// The a of unlearning. A fit has one rule at most.
    pub unlearning: Option<f64>,
    /// Unlearning tempers only the departure from independent units.
    pub centred: bool,
    /// The strength of the L1 penalty.
    pub l1: Option<L1>,
    /// The γ of [`L1::Ebic`].
    pub ebic_gamma: Option<f64>,
    /// The strength of the L2 penalty.
    pub l2: Option<f64>,
    /// The strength of the heat penalty.
    pub heat: Option<f64>,
    /// L1 or L2 spares the fields.
    pub couplings_only: bool,
    /// Add the weak prior to a rule.
    pub weak_prior: bool,
    /// Leave it out of a fit without a rule.
    pub no_weak_prior: bool,
    /// The standard deviation of a Gaussian prior on each coupling.
    pub prior: Option<f64>,
    /// The ridge of mean field.
    pub ridge: Option<f64>,
    /// Follow the paper's recipe.
    pub early_stop: bool,
    /// How the model's averages are found.
    pub method: Method,
    /// How the parameters move.
    pub optimizer: Optimizer,
    /// The rate of plain descent, which it implies.
    pub rate: Option<f64>,
    /// The length of a plain descent; otherwise the same as `max_steps`.
    pub steps: Option<usize>,
    /// The steps after which the fit gives up.
    pub max_steps: Option<usize>,
    /// The name of a start, or else the path of a model: see [`init_file`](Self::init_file).
    pub init: Option<PathBuf>,
    /// The number of samples whose precision a Monte Carlo fit must reach.
    pub precision: Option<usize>,
    /// Monte Carlo samples for each step of plain descent.
    pub samples_per_step: Option<usize>,
    /// Skip the plain fit that unlearning is compared with.
    pub no_compare: bool,
    /// Whether the caller follows each step, which only the likelihood has.
    pub trace: bool,
    /// The time after which the fit ends with its best model so far.
    pub time_limit: Option<f64>,
    /// Where the state of the fit is saved periodically.
    pub checkpoint: Option<PathBuf>,
    /// The time between two saves; 10 s by default.
    pub checkpoint_every: Option<f64>,
    /// Go on from the checkpoint.
    pub resume: bool,
    /// Where the model will be saved. A fit that is stopped keeps its state beside it.
    pub output: Option<PathBuf>,
    /// The seed.
    pub seed: u64,
}

impl FitOptions {
    /// The settings, except for a start from a [model file](Self::init_file). Options that do not go
    /// together are refused.
    pub fn settings(&self) -> Result<FitSettings, Error> {
        if let Some(conflict) = self.conflict() {
            return Err(Error::Settings(conflict.into()));
        }
        let mut settings = FitSettings::new(self.training());
        (settings.solver, settings.start_from) = (self.solver, self.start_from());
        settings.ebic_gamma =
            (self.l1 == Some(L1::Ebic)).then(|| self.ebic_gamma.unwrap_or(EBIC_GAMMA));
        (settings.auto, settings.errors, settings.ridge) = (self.auto, self.errors, self.ridge);
        settings.keep_family = self.family.is_some();
        settings.time_limit = self.time_limit.map(duration);
        settings.validate()?;
        // That the output cannot hold the model is better known before the fit than after it.
        let may_have_potential =
            self.family.map_or(self.auto, |family| family == Family::KPairwise);
        if let Some(output) = self.output.as_ref().filter(|_| may_have_potential) {
            ModelFormat::from_path(output).check_holds_potential()?;
        }
        Ok(settings)
    }

    /// The model to start from, if `init` is not the name of a start. The caller reads it, aligns it
    /// with the data, and makes it the [`Settings::start`].
    pub fn init_file(&self) -> Option<&std::path::Path> {
        self.init.as_deref().filter(|_| self.named_start().is_none() && self.start_from().is_none())
    }

    /// The checkpoint that was asked for, or else one beside the output, which is written only if the
    /// fit is stopped. The first must not replace anything of worth; for the second that is a warning.
    pub fn open_checkpoint(&self, observer: Observer<'_>) -> Result<Option<CheckpointFile>, Error> {
        let beside = |output: &PathBuf| {
            let is_stream = output.metadata().is_ok_and(|found| !found.is_file())
                || ["/dev/stdout", "/dev/fd"].iter().any(|stream| output.starts_with(stream));
            if is_stream {
                "bm.checkpoint".into()
            } else {
                output.with_added_extension("checkpoint")
            }
        };
        let Some(path) = self.checkpoint.clone().or_else(|| self.output.as_ref().map(beside))
        else {
            return Ok(None);
        };
        let every = duration(self.checkpoint_every.unwrap_or(CHECKPOINT_SECONDS));
        let every = self.checkpoint.as_ref().map(|_| every);
        if self.resume {
            return CheckpointFile::resume(path, every).map(Some);
        }
        let file = CheckpointFile::new(path, every);
        match file.check_replaceable() {
            Err(cause) if self.checkpoint.is_none() => {
                crate::observer::tell(observer, Event::Warning(&cause.to_string()))?;
            }
            checked => checked?,
        }
        Ok(Some(file))
    }

    fn conflict(&self) -> Option<&'static str> {
        let several = |given: &[bool]| given.iter().filter(|&&is_given| is_given).count() > 1;
        let rules =
            [self.unlearning.is_some(), self.l1.is_some(), self.l2.is_some(), self.heat.is_some()];
        let follows_steps = self.checkpoint.is_some() || self.resume || self.trace;
        let conflicts = [
            (
                several(&rules),
                "one rule cannot be used with another; give only one of `unlearning`, `l1`, `l2` and `heat`",
            ),
            (
                several(&[self.weak_prior, self.no_weak_prior, self.prior.is_some()]),
                "give only one of `prior`, `weak_prior` and `no_weak_prior`",
            ),
            (
                self.steps.is_some() && self.max_steps.is_some(),
                "give `steps` or `max_steps`, not both",
            ),
            (
                self.ebic_gamma.is_some() && self.l1 != Some(L1::Ebic),
                "`ebic_gamma` goes with `l1=ebic`",
            ),
            (
                follows_steps && self.solver != Solver::Likelihood,
                "`checkpoint`, `resume` and `trace` belong to `solver=likelihood`",
            ),
            (
                self.checkpoint_every.is_some() && self.checkpoint.is_none(),
                "`checkpoint_every` goes with `checkpoint`",
            ),
            (
                self.resume && self.checkpoint.is_none() && self.output.is_none(),
                "`resume` needs the `checkpoint` to go on from",
            ),
        ];
        conflicts.into_iter().find(|conflict| conflict.0).map(|conflict| conflict.1)
    }

    fn training(&self) -> Settings {
        let l1 = if let Some(L1::Strength(strength)) = self.l1 { Some(strength) } else { None };
        let rule = (self.unlearning.map(Rule::Unlearning))
            .or(l1.map(Rule::L1))
            .or(self.l2.map(Rule::L2))
            .or(self.heat.map(Rule::Heat))
            .unwrap_or_default();
        let mut settings =
            if self.early_stop { Settings::early_stop(rule) } else { Settings::new(rule) };
        let descends = self.optimizer == Optimizer::Descent || self.rate.is_some();
        if descends {
            settings.optimizer = Optimizer::Descent;
        }
        match self.steps {
            Some(steps) if descends && !self.early_stop => settings.stop = Stop::Steps(steps),
            steps => settings.max_steps = steps.or(self.max_steps),
        }
        (settings.couplings_only, settings.centred) = (self.couplings_only, self.centred);
        settings.weak_prior = (self.weak_prior || self.no_weak_prior).then_some(self.weak_prior);
        settings.prior = self.prior;
        settings.family = self.family.unwrap_or(Family::Pairwise);
        settings.method = match self.method {
            Method::Exact => bm_train::Method::Exact,
            Method::MonteCarlo => bm_train::Method::MonteCarlo,
            _ => bm_train::Method::Auto,
        };
        settings.rate = self.rate;
        settings.start = self.named_start().unwrap_or_default();
        settings.precision = self.precision.map(|samples| samples as u64);
        settings.samples_per_step = self.samples_per_step.unwrap_or(settings.samples_per_step);
        settings.compare_with_plain = !self.no_compare;
        settings.seed = self.seed;
        settings
    }

    fn named_start(&self) -> Option<Start> {
        match self.init.as_ref()?.to_str()? {
            "auto" => Some(Start::Auto),
            "hebbian" => Some(Start::Hebbian),
            "zero" => Some(Start::Zero),
            "random" => Some(Start::Random),
            _ => None,
        }
    }

    fn start_from(&self) -> Option<Solver> {
        let name = self.init.as_ref()?.to_str()?;
        [Solver::Pseudolikelihood, Solver::MeanField]
            .into_iter()
            .find(|solver| solver.name() == name)
    }
}

fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX)
}
