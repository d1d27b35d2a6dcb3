//! A fit with fields for each value of a label: the model, then its errors, then its held-out scores.

use std::ops::ControlFlow;
use std::time::Instant;

use bm_data::{FitRecord, LabelledFile, ParameterErrors};
use bm_metrics::{BlockSplit, Estimate, PairTable};
use bm_sampling::Progress;
use bm_train::{
    LabelledFit, LabelledSettings, Outcome, conditional_log_likelihoods, fit_labelled,
    labelled_conditional_scores, labelled_pair_tables, reference_model,
};

use super::checkpoint::is_stream;
use super::errors::{covering_error, summarize};
use super::job::{free_name, no_errors};
use crate::dataset::{FEWEST_EVENTS, HELD_OUT, TOO_SLOW, held_out_pieces, pieces};
use crate::labelled::{Strata, independent_score, time_locking};
use crate::observer::{Event, Observer, note};
use crate::record::{Applied, PROGRAM, Summary, errors_fact};
use crate::{Dataset, Error, FitOptions, Fitted, text};

/// The most parts in which the held-out samples are scored.
const MOST_PARTS: usize = 10;
/// Where the trials cannot be held out whole, each value should lie in about so many blocks.
const BLOCKS_A_VALUE: usize = 10;

/// Tells a static fit of repeated trials that its couplings hold the stimulus. It is a warning if they clearly do.
pub(super) fn mention(data: &Dataset, observer: Observer<'_>) -> Result<Option<String>, Error> {
    let (trials, remedy) =
        (data.trials().len(), "`fields_by=time` leaves only the noise couplings");
    match time_locking(data) {
        Some(true) => Ok(Some(format!(
            "the units follow the time within the {trials} trials, and a static fit takes that shared response for \
             couplings; {remedy}"
        ))),
        Some(false) => {
            note(observer, Some(format!("if the {trials} trials repeat a stimulus, {remedy}")))
                .map(|()| None)
        }
        None => Ok(None),
    }
}

struct Job<'a> {
    data: &'a Dataset,
    options: &'a FitOptions,
    strata: Strata,
    settings: LabelledSettings,
    summary: Summary,
    warnings: Vec<String>,
}

/// The observer, which the time limit stops too.
struct Watch<'a> {
    observer: Observer<'a>,
    deadline: Option<Instant>,
    is_stopped: bool,
}

impl Watch<'_> {
    fn run<T>(&mut self, task: &str, work: impl FnOnce(Progress<'_>) -> T) -> T {
        work(&mut |done| {
            self.is_stopped |=
                (self.observer)(Event::Working { task, done: Some(done) }).is_break();
            let is_late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
            if self.is_stopped || is_late {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })
    }
}

pub(super) fn run(
    (data, label): (&Dataset, &str),
    options: &FitOptions,
    deadline: Option<Instant>,
    observer: Observer<'_>,
) -> Result<Fitted, Error> {
    let (strata, mut settings) = (Strata::new(data, label, None)?, LabelledSettings::default());
    note(observer, strata.note.clone())?;
    (settings.prior, settings.max_steps, settings.seed) =
        (options.prior, options.steps.or(options.max_steps), options.seed);
    let (watch, blocks) =
        (&mut Watch { observer, deadline, is_stopped: false }, strata.blocks(data));
    let samples = strata.places.len();
    let effective =
        blocks.as_ref().map_or(Ok(samples as f64), |blocks| strata.effective_samples(blocks))?;
    // A prior that was asked for is weighed against the effective samples, as in any fit.
    settings.prior =
        settings.prior.map(|deviation| deviation * (effective / samples as f64).sqrt());
    let groups = strata.groups(&strata.whole())?;
    let fit = watch.run("fitting", |progress| fit_labelled(&groups, &settings, progress))?;
    let [rms_z_response, rms_z_covariances, largest_z] =
        fit.misfit.map_or([None; 3], |z| z.map(Some));
    let summary = Summary {
        met_stop: Some(fit.outcome.met_stop()),
        units: Some(fit.model.units()),
        samples: Some(samples as u64),
        effective_samples: Some(effective),
        data_fingerprint: Some(data.fingerprint()),
        steps: Some(fit.steps),
        label: Some(strata.label.clone()),
        label_values: Some(strata.values.len()),
        rms_z_response,
        rms_z_covariances,
        largest_z,
        ..Summary::default()
    };
    let mut job = Job { data, options, strata, settings, summary, warnings: Vec::new() };

    // What follows can take longer than the fit, so the model is saved first. A stopped one spares an older file.
    let mut output = options.output.clone().filter(|path| !is_stream(path));
    output = output.map(|path| if watch.is_stopped { free_name(&path) } else { path });
    let mut so_far = job.fitted(&fit, None)?;
    output.take_if(|path| !watch.is_stopped && so_far.is_outdone_in(path));
    output.iter().try_for_each(|path| so_far.save(path))?;
    let mut errors = None;
    let rest = fit.outcome.met_stop().then(|| {
        if options.errors {
            errors = Some(watch.run("testing the pairs", |progress| {
                job.errors(&fit, blocks.as_deref(), progress)
            })?);
        }
        watch.run("scoring on held-out data", |progress| job.score(progress))
    });
    match (rest, output) {
        (_, Some(model)) if watch.is_stopped => {
            let what = if fit.outcome.met_stop() {
                "the model, without error bars or scores,"
            } else {
                "the best model so far"
            };
            return Err(Error::Unfinished { model, what, checkpoint: None });
        }
        _ if watch.is_stopped => return Err(Error::Stopped),
        (Some(Err(Error::Stopped)), _) => {
            job.warnings.push("the `time_limit` ran out before the held-out scores".into())
        }
        (Some(Err(cause)), _) => {
            job.warnings.push(format!("the model has no held-out scores: {cause}"))
        }
        _ => {}
    }
    job.warnings.extend(
        (options.errors && errors.is_none()).then(|| no_errors("the fit ended before them")),
    );
    let mut fitted = job.fitted(&fit, errors)?;
    fitted.is_outdone = options
        .output
        .as_deref()
        .is_some_and(|path| fitted.is_outdone_in(path) && deadline.is_some());
    Ok(fitted)
}

impl Job<'_> {
    fn errors(
        &mut self,
        fit: &LabelledFit,
        blocks: Option<&[std::ops::Range<usize>]>,
        progress: Progress<'_>,
    ) -> Result<ParameterErrors, Error> {
        let Strata { raster, places, values, .. } = &self.strata;
        let tables = labelled_pair_tables(&fit.model, (raster, places), blocks, progress)?;
        // The fields of a value use up one of its samples, which makes the table's coupling too large by that share.
        let unbiased = 1.0 - values.len() as f64 / places.len() as f64;
        let error = |(&coupling, table): (&f64, &PairTable)| {
            let Estimate { value, error, .. } = table.coupling();
            covering_error(coupling, Estimate::new(unbiased * value, error))
        };
        let bars = fit.model.couplings().iter().zip(&tables).map(error).collect();
        let mut errors = ParameterErrors::new(vec![0.0; fit.model.units()], bars);
        errors.covers = "the data's noise, that of the fit, and how far the prior has moved each coupling, so that two \
                         errors should hold the true coupling of a pairwise model with such fields"
            .into();
        errors.held_by_prior = tables.iter().map(PairTable::lacks_a_state).collect();
        errors.false_discovery_rate = self.options.fdr.unwrap_or(errors.false_discovery_rate);
        let doubt = match blocks {
            Some(_) if self.summary.effective_samples < Some(FEWEST_EVENTS) => Some(TOO_SLOW),
            Some(_) => None,
            None => self.data.unmeasured_noise(),
        };
        errors.p_values = doubt.is_none().then(|| tables.iter().map(PairTable::p_value).collect());
        self.warnings.extend(doubt.map(super::errors::untested));
        summarize(&errors, &mut self.summary);
        Ok(errors)
    }

    /// Fits four fifths of the data, and scores the rest against independent units and against a static model.
    fn score(&mut self, progress: Progress<'_>) -> Result<(), Error> {
        let (strata, samples) = (&self.strata, self.strata.places.len());
        let finer = pieces(samples, &[], (BLOCKS_A_VALUE * strata.values.len()).min(samples));
        // Whole trials will not do if each has a value of its own, as subjects do.
        for pieces in [held_out_pieces(samples, &strata.trials), finer] {
            let held = (HELD_OUT * pieces.len() as f64).round() as usize;
            let (training, held_out) = BlockSplit::choose(pieces, held);
            let (mut groups, mut count) = (strata.groups(&training)?, 0..);
            let known = Vec::from_iter(
                groups.iter().map(|group| (group.samples() > 1).then(|| count.next()).flatten()),
            );
            groups.retain(|group| group.samples() > 1);
            let parts = held_out
                .chunks(held_out.len().div_ceil(MOST_PARTS).max(1))
                .map(|part| strata.part(part, &known));
            let mut parts: Vec<_> = parts.collect::<Result<_, _>>()?;
            parts.retain(|part| !part.1.is_empty());
            let scored = parts.iter().map(|part| part.1.len()).sum::<usize>();
            if parts.len() < 2 || (scored as f64) < 0.5 * HELD_OUT * samples as f64 {
                continue;
            }
            let mut settings = self.settings.clone();
            settings.is_rough = true;
            let fit = fit_labelled(&groups, &settings, &mut |done| progress(0.7 * done))?;
            match fit.outcome {
                Outcome::Interrupted => return Err(Error::Stopped),
                outcome if !outcome.met_stop() => {
                    return Err(Error::Settings(format!("the fit to the rest {outcome}")));
                }
                _ => {}
            }
            let rest = self.data.part(strata.raster.select_samples(training)?)?;
            let fixed = reference_model(rest.raster("")?, rest.moments(), &mut |done| {
                progress(0.7 + 0.2 * done)
            })?;
            let (mut own, mut others) = (Vec::new(), [Vec::new(), Vec::new()]);
            for (raster, places) in &parts {
                own.push(labelled_conditional_scores(&fit.model, (raster, places))?);
                others[0].push(independent_score(&fit.firing, (raster, places)));
                others[1].push(
                    conditional_log_likelihoods(&fixed, raster, &mut |_| progress(0.95))?
                        .iter()
                        .sum(),
                );
            }
            let [coupled, labelled] =
                others.map(|other| Estimate::of_paired_difference(&own, &other));
            let summary = &mut self.summary;
            (summary.held_out_gain, summary.held_out_gain_error) =
                (Some(coupled.value), Some(coupled.error));
            summary.held_out_gain_over_static = Some(labelled.value);
            summary.held_out_gain_over_static_error = Some(labelled.error);
            return Ok(());
        }
        Err(Error::Settings("the values of the label recur too seldom to hold any out".into()))
    }

    fn fitted(&self, fit: &LabelledFit, errors: Option<ParameterErrors>) -> Result<Fitted, Error> {
        let (recording, summary, Strata { label, values, .. }) =
            (self.data.recording(), &self.summary, &self.strata);
        let is_chosen = !recording.named && recording.names != text::strings(0..recording.units());
        let applied = Applied {
            prior_deviation: self.options.prior,
            max_steps: self.settings.max_steps,
            program: Some(PROGRAM.into()),
            data_flags: self.data.options().map(Into::into),
            data_positions: is_chosen.then(|| recording.names.clone()),
            options: Some(self.options.given()),
            ..Applied::default()
        };
        let mut record = FitRecord::of(recording);
        (record.settings, record.summary) = (applied.to_map(), summary.to_map());
        (record.seed, record.outcome) = (Some(self.options.seed), fit.outcome.name().into());
        record.warnings.extend_from_slice(&self.warnings);
        let mut file = LabelledFile::new(&fit.model, label, values.clone(), fit.firing.clone())?;
        let shared = &mut file.shared;
        (shared.names, shared.fit, shared.errors) =
            (recording.given_names().map(Vec::from), Some(record), errors);

        let gain =
            |value: Option<f64>, error: Option<f64>| Some(text::plus_minus(value?, error?, 4));
        let gains = gain(summary.held_out_gain, summary.held_out_gain_error)
            .zip(gain(summary.held_out_gain_over_static, summary.held_out_gain_over_static_error));
        let (samples, effective) =
            (self.strata.places.len(), summary.effective_samples.unwrap_or(0.0));
        let facts = [
            ("outcome", Some(format!("{}, after {} steps", fit.outcome, fit.steps))),
            ("fields", Some(format!("for each of {} values of {label}, with {samples} samples in all ({effective:.0} effective)", values.len()))),
            ("z", fit.misfit.map(|[response, noise, most]| format!("rms {response:.2} for the response and {noise:.2} for the noise covariances, largest {most:.2}"))),
            ("couplings", errors_fact(summary, fit.model.couplings().len())),
            ("held-out gain", gains.map(|(coupled, labelled)| format!(
                "{coupled} over independent units with the same label, and {labelled} over a static model, in nats a sample for each unit given the others"
            ))),
        ];
        let remedy = match fit.outcome {
            Outcome::Interrupted => "allow a longer `time_limit`",
            _ => "try more `max_steps`, weaker couplings as with `prior=0.02`, or fewer `units`",
        };
        Ok(Fitted {
            file: file.shared.clone(),
            labelled: Some(file),
            outcome: fit.outcome,
            warnings: self.warnings.clone(),
            remedy: (!fit.outcome.met_stop()).then(|| remedy.into()),
            facts: facts.into_iter().filter_map(|(name, fact)| Some((name, fact?))).collect(),
            explicit: None,
            options: Some(self.options.clone()),
            trace: None,
            is_outdone: false,
            checkpoint: None,
        })
    }
}
