//! From options to settings, and the options that are refused on the way.

use std::path::Path;
use std::time::Duration;

use bm_data::ModelFormat;
use bm_metrics::Method;
use bm_train::{Averaging, EBIC_GAMMA, Family, Optimizer, Rule, Settings, Start, Stop};
use ising_core::Model;

use crate::export::holds_errors;
use crate::options::{Choice, L1};
use crate::record::rule_parts;
use crate::{Error, FitOptions, FitSettings, Solver};

impl FitOptions {
    /// The settings, except for a start from a [model file](Self::init_file).
    #[doc(hidden)]
    pub fn settings(&self) -> Result<FitSettings, Error> {
        let refuse = |problem: &str| Err(Error::Settings(problem.into()));
        self.conflict().map_or(Ok(()), refuse)?;
        self.beside_fields_by().map_or(Ok(()), |problem| refuse(&problem))?;
        let mut settings = FitSettings::new(self.training());
        (settings.solver, settings.start_from) = (self.solver, self.start_from());
        settings.ebic_gamma =
            (self.l1 == Some(L1::Ebic)).then(|| self.ebic_gamma.unwrap_or(EBIC_GAMMA));
        (settings.auto, settings.errors, settings.ridge) = (self.auto, self.errors, self.ridge);
        (settings.prior_tail, settings.false_discovery_rate) = (self.prior_tail, self.fdr);
        settings.keep_family = self.family.is_some();
        settings.time_limit = self.time_limit.map(duration);

        let rule = &settings.training.rule;
        if let Err(cause) = Settings::new(rule.clone()).validate() {
            refuse(&format!("{cause}, so give another `{}`", rule_parts(rule).0))?;
        }
        // Any model shows whether a start from a file would be used.
        let mut checked = settings.clone();
        if self.init_file().is_some() {
            checked.training.start = Start::Model(Model::zero(1)?);
        }
        checked.validate()?;
        self.unused(&settings.training).map_or(Ok(()), refuse)?;
        self.output.as_deref().map_or(Ok(()), |output| self.check_format(output))?;
        Ok(settings)
    }

    /// The model to start from, if `init` is not the name of a start.
    #[doc(hidden)]
    pub fn init_file(&self) -> Option<&Path> {
        self.init.as_deref().filter(|_| self.named_start().is_none() && self.start_from().is_none())
    }

    /// That the output cannot hold the result is better known before the fit than after it.
    fn check_format(&self, output: &Path) -> Result<(), Error> {
        let format = ModelFormat::from_path(output);
        if self.family.map_or(self.auto, |family| family == Family::KPairwise) {
            format.check_holds_potential()?;
        }
        if self.errors && !holds_errors(format) {
            return Err(Error::Settings(format!(
                "the {} format has no place for error bars; write .json, .bin or .npz, or leave out \
                 `errors`",
                format.word()
            )));
        }
        Ok(())
    }

    /// An option that a fit with fields for each value of a label has no use for.
    fn beside_fields_by(&self) -> Option<String> {
        self.fields_by.as_ref()?;
        let used = ["fields_by", "errors", "fdr", "prior", "steps", "max_steps", "seed"];
        let is_default = |name: &str| name == "family" && self.family == Some(Family::Pairwise);
        let unstored = [
            ("checkpoint", self.checkpoint.is_some()),
            ("resume", self.resume),
            ("trace", self.trace),
        ];
        let given = self
            .given()
            .into_iter()
            .map(|option| option.0)
            .chain(unstored.into_iter().filter(|o| o.1).map(|o| o.0.into()));
        let unused = Vec::from_iter(
            given.filter(|name| !used.contains(&name.as_str()) && !is_default(name)),
        );
        let is_json = self
            .output
            .as_deref()
            .is_none_or(|path| ModelFormat::from_path(path) == ModelFormat::Json);
        match unused.first() {
            Some(name) => Some(format!(
                "`{name}` does not go with `fields_by`, which takes only `errors`, `fdr`, `prior`, `max_steps` and \
                 `time_limit`; leave it out"
            )),
            None => (!is_json).then(|| {
                "a model with `fields_by` is kept only as JSON; end its name with .json".into()
            }),
        }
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

    /// An option that the solver or the mode would pass over, and that the settings do not show as given.
    fn unused(&self, training: &Settings) -> Option<&'static str> {
        let (is_exact, quenches) =
            (self.method == Method::Exact, self.unlearning == Some(f64::INFINITY));
        let samples_steps = quenches || training.optimizer == Optimizer::Descent && !is_exact;
        let unused = [
            (
                self.solver == Solver::MeanField
                    && (training.max_steps.is_some() || self.no_weak_prior),
                "mean field is solved in closed form, with no steps and no prior; leave out `steps`, \
                 `max_steps` and `no_weak_prior`, or choose another `solver`",
            ),
            (
                self.samples_per_step.is_some() && !samples_steps,
                "`samples_per_step` belongs to plain descent by Monte Carlo; leave it out, or choose \
                 `optimizer=descent` and `method=mc`",
            ),
            (
                self.precision.is_some() && is_exact && !quenches,
                "exact sums have no `precision`; leave it out, or choose `method=mc`",
            ),
            (
                self.no_compare && self.unlearning.is_none(),
                "only `unlearning` is compared with the plain fit; leave out `no_compare`",
            ),
            (
                self.auto && self.weak_prior,
                "the automatic fit chooses the prior itself; leave out `weak_prior`, or `auto`",
            ),
        ];
        unused.into_iter().find(|unused| unused.0).map(|unused| unused.1)
    }

    pub(crate) fn training(&self) -> Settings {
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
            Method::Exact => Averaging::Exact,
            Method::MonteCarlo => Averaging::MonteCarlo,
            _ => Averaging::Auto,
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
        named_start(self.init.as_ref()?.to_str()?)
    }

    fn start_from(&self) -> Option<Solver> {
        let name = self.init.as_ref()?.to_str()?;
        [Solver::Pseudolikelihood, Solver::MeanField]
            .into_iter()
            .find(|solver| solver.name() == name)
    }
}

pub(crate) fn named_start(name: &str) -> Option<Start> {
    match name {
        "auto" => Some(Start::Auto),
        "hebbian" => Some(Start::Hebbian),
        "zero" => Some(Start::Zero),
        "random" => Some(Start::Random),
        _ => None,
    }
}

pub(super) fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX)
}
