//! `bmfit.fit`.

use bm_workflow::{Event, FitOptions, text};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;

use crate::convert::{self, exception};
use crate::keywords::Keywords;
use crate::labelled::LabelledModel;
use crate::model::Model;
use crate::recording::Recording;
use crate::{flags, job, spelling};

/// Returns the model, or with `fields_by` what its values share and then the whole; and the rest as JSON. `start` is `init`, where that is a model.
#[pyfunction]
pub(crate) fn fit(
    recording: &Recording,
    start: Option<&Model>,
    keywords: Bound<'_, PyDict>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<(Model, Option<LabelledModel>, String)> {
    let (given, data) = (Keywords(keywords), recording.0.clone());
    let mut options: FitOptions = flags::options(&given)?;
    (options.seed, options.trace) = (given.seed()?, given.switch("trace")?);
    let mut plan = options.plan().map_err(exception)?;
    if let Some(model) = start {
        plan = plan.starting_from((*model.0).clone());
    }
    job::run(watcher, move |job| {
        if options.output.is_some() || options.checkpoint.is_some() {
            job.insist();
        }
        let fitted = plan.run(&data, &mut |event| {
            if let Event::Step(step) = event {
                job.say(|| text::status(step, &data.recording().moments));
            }
            job.tell(event)
        });
        let fitted = fitted.map_err(exception)?;
        let missed =
            |remedy| spelling::spelled(format_args!("the fit {}; {remedy}", fitted.outcome));
        // Error bars change no parameter, and are left for the next call to ask for.
        let mut chosen = fitted.options.clone().filter(|_| options.auto);
        chosen.iter_mut().for_each(|chosen| (chosen.errors, chosen.fdr) = (false, None));
        chosen.iter_mut().for_each(|chosen| {
            chosen.prior_tail = chosen.prior_tail.filter(|tail| tail.is_finite())
        });
        let json = json!({
            "summary": fitted.to_json(),
            "warnings": fitted.warnings,
            "missed_stop": fitted.remedy.as_ref().map(missed),
            "facts": convert::facts(&fitted.facts),
            "chosen": chosen.as_ref().map(FitOptions::given),
            "trace": fitted.trace,
        });
        Ok((fitted.file.into(), fitted.labelled.map(Into::into), convert::text(json)))
    })
}
