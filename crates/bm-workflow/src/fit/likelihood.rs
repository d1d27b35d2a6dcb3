//! The likelihood, which matches the model's averages to the data's.

use bm_data::ParameterErrors;
use bm_metrics::PairTable;
use bm_train::{Fit, Rule, Settings, Start, Stop, Uncertainty};
use ising_core::Model;

use super::advice::{self, should_reproduce};
use super::checkpoint::MAIN;
use super::estimator::{Estimator, Solution};
use super::run::{Role, Run};
use crate::dataset::fingerprint;
use crate::observer::Event;
use crate::record::{Applied, Measured, Record, Summary};
use crate::{Dataset, Error, Solver};

#[derive(Default)]
pub(crate) struct Likelihood {
    /// A fast solver whose result is the start.
    pub(super) start: Option<(Solver, Box<dyn Estimator>)>,
}

impl Likelihood {
    /// Trains on all the data, and puts any start that it computes into `settings`. It gives `None` only
    /// for an attempt that gave up.
    pub(crate) fn train(
        &self,
        role: Role,
        data: &Dataset,
        settings: &mut Settings,
        run: &mut Run<'_>,
    ) -> Result<Option<Fit>, Error> {
        if let Some((_, solver)) = &self.start {
            settings.start = Start::Model(start_by(&**solver, data, settings, run)?);
            // A checkpoint of version 1 may name a start that was computed otherwise.
            if let Some((_, state)) = run.state.trainings.get_mut(MAIN) {
                state.adopt_start(data.moments(), settings);
            }
        }
        if let Some(warning) = advice::unlikely_stop(settings, data.moments()) {
            let _ = run.observe(Event::Warning(warning));
        }
        run.train(role, data.moments(), settings)
    }

    /// `is_fallback` tells that the model is not training's own, but one that a stop fell back on.
    pub(crate) fn solution(
        &self,
        (fit, is_fallback): (Fit, bool),
        data: &Dataset,
        settings: Settings,
    ) -> Solution {
        let (samples, descends) = (fit.moments.samples(), fit.rate.is_some());
        let mut record = Record::new((&fit.model, fit.outcome), (&settings, fit.prior), data);
        let (stop, steps) = match settings.stop {
            Stop::Early => ("early", None),
            Stop::Steps(steps) => ("steps", Some(steps)),
            _ => ("converged", None),
        };
        let init = match (&self.start, &settings.start) {
            (Some((solver, _)), _) => solver.name(),
            (_, Start::Hebbian) => "hebbian",
            (_, Start::Zero) => "zero",
            (_, Start::Random) => "random",
            (_, Start::Model(_)) => "model",
            _ => "auto",
        };
        record.settings = Applied {
            family: fit.model.potential().map(|_| settings.family.name().into()),
            method: Some(if samples.is_some() { "mc" } else { "exact" }.into()),
            optimizer: Some(if descends { "descent" } else { "auto" }.into()),
            rate: fit.rate,
            init: Some(init.into()),
            init_fingerprint: match (&self.start, &settings.start) {
                (None, Start::Model(model)) => Some(fingerprint(model.parameters(), 0)),
                _ => None,
            },
            stop: Some(stop.into()),
            steps,
            max_steps: settings.max_steps,
            samples_per_step: (samples.is_some() && descends).then_some(settings.samples_per_step),
            precision: samples.and(settings.precision),
            ..record.settings
        };
        record.summary = Summary {
            steps: Some(fit.steps),
            should_reproduce_data: Some(should_reproduce(&settings)),
            largest_gradient: Some(fit.largest_gradient),
            measured: Some(Measured {
                model_samples: samples,
                firing_probability: fit.moments.mean_firing_probability(),
                specific_heat: fit.specific_heat,
                specific_heat_error: samples
                    .map(|_| fit.specific_heat_error.hypot(fit.specific_heat_fit_noise)),
                specific_heat_fit_noise: samples.map(|_| fit.specific_heat_fit_noise),
                agreement: fit.agreement,
            }),
            ..record.summary
        };
        (record.seed, record.warnings) =
            (Some(settings.seed), advice::warnings(&fit, &settings, data));
        record.warnings.extend(is_fallback.then(|| {
            "training had not yet begun to move, so this is the best model that pseudolikelihood had \
             found, and its samples may be nothing like the data"
                .into()
        }));
        let remedy = advice::remedy(&fit, &settings);
        Solution { model: fit.model.clone(), record, settings, remedy, averages: Some(fit) }
    }
}

/// The start that a fast `solver` gives. It shares the prior, and the rule if it has that rule.
fn start_by(
    solver: &dyn Estimator,
    data: &Dataset,
    settings: &Settings,
    run: &mut Run<'_>,
) -> Result<Model, Error> {
    let mut shared = settings.clone();
    (shared.start, shared.max_steps, shared.centred) = (Start::Auto, None, false);
    if !matches!(settings.rule, Rule::None | Rule::L1(_) | Rule::L2(_)) {
        (shared.rule, shared.weak_prior) = (Rule::None, None);
    }
    let parameters =
        run.remember(&format!("start under the prior {:?}", settings.prior), |run| {
            let Solution { model, record, .. } = solver.fit(data, &shared, run)?;
            if record.outcome == bm_train::Outcome::Interrupted {
                record.summary.log_pseudolikelihood.inspect(|&merit| run.offer(merit, &model));
                return Err(Error::Stopped);
            }
            Ok(model.parameters().to_vec())
        })?;
    Ok(Model::from_parameters(data.moments().units(), parameters)?)
}

impl Estimator for Likelihood {
    fn fit(
        &self,
        data: &Dataset,
        settings: &Settings,
        run: &mut Run<'_>,
    ) -> Result<Solution, Error> {
        let mut settings = settings.clone();
        let found = match self.train(Role::Main, data, &mut settings, run) {
            Err(Error::Stopped) if !run.is_stopped => run.best_so_far(data.moments(), &settings)?,
            trained => (trained?.ok_or(Error::Stopped)?, false),
        };
        Ok(self.solution(found, data, settings))
    }

    fn errors(
        &self,
        data: &Dataset,
        solution: &mut Solution,
        _: &[PairTable],
        run: &mut Run<'_>,
    ) -> Result<ParameterErrors, Error> {
        let Solution { averages: Some(fit), settings, record, .. } = solution else {
            unreachable!("a solution of the likelihood has its averages")
        };
        let recording = data.unordered("its blocks are resampled").ok().zip(data.noise());
        let progress = &mut |_| run.observe(Event::Working { task: "error bars", done: None });
        let found = Uncertainty::of(fit, settings, data.moments(), recording, progress)?;
        if !found.is_sound {
            record.warnings.push(
                "the error bars may be too small: the model is hard to sample, or its loss is nearly flat \
                 in some direction; a stronger `prior` or fewer units would help"
                    .into(),
            );
        }
        record.summary.specific_heat_total_error =
            Some(found.specific_heat.hypot(fit.specific_heat_error));
        record.summary.fit_noise = Some(found.fit_noise);
        let covers = scope(&found, (fit, settings), data);
        let mut errors = ParameterErrors::new(found.fields, found.couplings);
        (errors.held_by_prior, errors.nonzero_share) = (found.held_by_prior, found.nonzero_share);
        (errors.degrees_of_freedom, errors.covers) = (Some(found.resamples as f64), covers);
        Ok(errors)
    }
}

/// What the errors cover and assume, as words that follow "the errors cover".
fn scope(found: &Uncertainty, (fit, settings): (&Fit, &Settings), data: &Dataset) -> String {
    let mut scope = match found.from_blocks {
        true => format!("the data's noise, from {} resamples of its blocks", found.resamples),
        false => format!(
            "the data's noise, assuming that they are {:.0} independent samples of this model",
            data.effective_samples()
        ),
    };
    if fit.moments.samples().is_some() {
        scope +=
            &format!(", and the Monte Carlo fit's own ({:.2} times as large)", found.fit_noise);
    }
    if settings.prior.is_some() {
        scope += ", and the pull of the prior on couplings as small as it expects";
    }
    if settings.prior.is_some() || !matches!(settings.rule, Rule::None) {
        let cause = if matches!(settings.rule, Rule::None) { "prior" } else { "rule" };
        scope += &format!(
            "; so the spread of this estimate, but not how far the {cause} moves a parameter from its true value"
        );
    }
    if fit.model.potential().is_some() {
        scope +=
            "; V(K) takes up a shift common to all couplings or all fields, so they leave that out";
    }
    scope
}
