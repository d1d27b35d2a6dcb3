//! `bmfit.fit`.

use bm_data::ModelFile;
use bm_train::Start;
use bm_workflow::options::{self, FitOptions, L1};
use bm_workflow::{Event, text};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;

use crate::convert::{self, exception};
use crate::keywords::{Argument, Keywords};
use crate::model::Model;
use crate::recording::Recording;
use crate::{job, spelling};

fn fit_options(given: &Keywords<'_>) -> PyResult<FitOptions> {
    let time = |time: &Argument| time.parsed(options::seconds, Argument::non_negative);
    let mut options = FitOptions::default();
    for (name, switch) in [
        ("auto", &mut options.auto),
        ("errors", &mut options.errors),
        ("centred", &mut options.centred),
        ("couplings_only", &mut options.couplings_only),
        ("weak_prior", &mut options.weak_prior),
        ("no_weak_prior", &mut options.no_weak_prior),
        ("early_stop", &mut options.early_stop),
        ("no_compare", &mut options.no_compare),
        ("trace", &mut options.trace),
        ("resume", &mut options.resume),
    ] {
        *switch = given.switch(name)?;
    }
    options.family = given.get("family", Argument::choice)?;
    given.set("solver", &mut options.solver, Argument::choice)?;
    given.set("method", &mut options.method, Argument::choice)?;
    given.set("optimizer", &mut options.optimizer, Argument::choice)?;
    given.set("seed", &mut options.seed, Argument::seed)?;

    options.unlearning = given.get("unlearning", Argument::number)?;
    options.l1 =
        given.get("l1", |l1| l1.parsed(options::l1, |l1| l1.non_negative().map(L1::Strength)))?;
    options.ebic_gamma = given.get("ebic_gamma", Argument::non_negative)?;
    options.l2 = given.get("l2", Argument::non_negative)?;
    options.heat = given.get("heat", Argument::non_negative)?;
    options.prior = given.get("prior", Argument::positive)?;
    options.ridge = given.get("ridge", Argument::non_negative)?;

    options.rate = given.get("rate", Argument::positive)?;
    options.steps = given.get("steps", Argument::whole)?;
    options.max_steps = given.get("max_steps", Argument::whole)?;
    options.init = given.get("init", Argument::path)?;
    options.precision = given.get("precision", Argument::count)?;
    options.samples_per_step = given.get("samples_per_step", Argument::count)?;
    options.time_limit = given.get("time_limit", time)?;
    options.checkpoint = given.get("checkpoint", Argument::path)?;
    options.checkpoint_every = given.get("checkpoint_every", time)?;
    options.output = given.get("output", Argument::path)?;
    Ok(options)
}

/// Returns the model, and the rest as JSON. `start` is `init`, where that is a model.
#[pyfunction]
pub(crate) fn fit(
    recording: &Recording,
    start: Option<&Model>,
    keywords: Bound<'_, PyDict>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<(Model, String)> {
    let options = fit_options(&Keywords(keywords))?;
    let mut settings = options.settings().map_err(exception)?;
    let (data, mut start) = (recording.0.clone(), start.map(|model| model.0.clone()));
    job::run(watcher, move |job| {
        if let Some(path) = options.init_file() {
            start = Some(read_start(path)?.into());
        }
        if let Some(file) = start {
            let aligned = file.aligned_with(data.recording()).map_err(exception)?;
            aligned.note.inspect(|note| job.note(&format!("note: {note}")));
            settings.training.start = Start::Model(aligned.model);
        }
        let (mut trace, moments) = (String::from(text::TRACE_HEADER), &data.recording().moments);
        let observer = &mut |event: Event<'_>| {
            if let Event::Step(step) = event {
                job.say(|| text::status(step, moments));
                trace.extend(options.trace.then(|| text::trace_row(step, moments)));
            }
            job.tell(event)
        };
        let checkpoint = options.open_checkpoint(observer).map_err(exception)?;
        checkpoint.iter().for_each(|_| job.insist());
        let fitted = bm_workflow::fit_with_checkpoint(&data, &settings, checkpoint, observer);
        let mut fitted = fitted.map_err(exception)?;
        match &options.output {
            Some(path) => fitted.save(path).map_err(exception)?,
            None => fitted.finish_checkpoint(),
        }
        let missed =
            |remedy| spelling::spelled(format_args!("the fit {}; {remedy}", fitted.outcome));
        let json = json!({
            "summary": fitted.to_json(),
            "warnings": fitted.warnings,
            "missed_stop": fitted.remedy.as_ref().map(missed),
            "facts": convert::facts(&fitted.facts),
            "chosen": fitted.explicit.as_ref().map(spelling::explicit),
            "trace": options.trace.then_some(trace),
        });
        Ok((fitted.file.into(), convert::text(json)))
    })
}

/// A word that is neither a start nor a file is more likely a slip than a missing file.
fn read_start(path: &std::path::Path) -> PyResult<ModelFile> {
    if !path.exists() && path.extension().is_none() {
        return Err(PyValueError::new_err(format!(
            "`init` is given {path:?}; give \"hebbian\", \"zero\", \"random\", \"pseudolikelihood\", \
             \"mean-field\", a model or its file"
        )));
    }
    ModelFile::read(path).map_err(exception)
}
