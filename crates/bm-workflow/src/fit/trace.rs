//! The table that has a row for each step of a fit.

use bm_metrics::{Estimate, exact_moments, symmetric_kl};
use bm_sampling::{Detail, DrawSettings, Enumerator, Progress, Workload, draw, energies};
use bm_train::Step;
use ising_core::{Model, Moments, derive_seed};

use crate::observer::{Observer, watch};
use crate::text::{TRACE_HEADER, trace_row};
use crate::{Dataset, Error};

/// The fresh samples on which a large model is measured at each step. They fix its `C_v(1)` to about 2%.
const SAMPLES_A_STEP: usize = 4096;
/// Those of a large true model, whose noise all steps share.
const SAMPLES_OF_TRUTH: usize = 100_000;
const TASK: &str = "measuring for the trace";

/// A CSV table. If the data come from a true model, it also has each step's distance from that, and its `C_v(1)`.
pub(super) struct Trace<'a> {
    pub text: String,
    data: &'a Dataset,
    truth: Option<(&'a Model, Moments)>,
    seed: u64,
}

impl<'a> Trace<'a> {
    pub(super) fn new(data: &'a Dataset, seed: u64, observer: Observer<'_>) -> Result<Self, Error> {
        let mut trace = Self { text: TRACE_HEADER.into(), data, truth: None, seed };
        if let Some(truth) = data.truth() {
            // The samples that are being fitted would flatter the fit, so the truth is measured afresh.
            let sampling = (SAMPLES_OF_TRUTH, !seed);
            trace.truth =
                Some((truth, watch(observer, TASK, |p| measure(truth, true, sampling, p))?.0));
            trace.text = TRACE_HEADER.replace('\n', ",symmetric_kl,specific_heat\n");
        }
        Ok(trace)
    }

    pub(super) fn add(&mut self, step: &Step, observer: Observer<'_>) {
        let row = trace_row(step, self.data.moments());
        let Some((truth, of_truth)) = &self.truth else { return self.text += &row };
        let sampling = (SAMPLES_A_STEP, derive_seed(self.seed, step.index as u64));
        let cells = watch(observer, TASK, |progress| {
            let (own, heat) =
                measure(&step.model, truth.potential().is_some(), sampling, progress)?;
            Ok::<_, Error>(format!(
                "{:?},{heat:?}",
                symmetric_kl(&step.model, &own, truth, of_truth)?
            ))
        });
        // The cells stay empty if the fit is being stopped.
        self.text += &format!("{},{}\n", row.trim_end(), cells.as_deref().unwrap_or(","));
    }
}

/// A model's moments and its `C_v(1)`: exact if it is small, and otherwise from so many samples.
fn measure(
    model: &Model,
    with_activity: bool,
    (count, seed): (usize, u64),
    progress: Progress<'_>,
) -> Result<(Moments, f64), Error> {
    if Workload::Fit.prefers_exact(model.units(), false) {
        let heat = Enumerator::new(model.units())?.sum(model, 1.0, Detail::Energy)?.specific_heat;
        return Ok((exact_moments(model, with_activity, progress)?, heat.unwrap_or(f64::NAN)));
    }
    let mut settings = DrawSettings::default();
    settings.seed = seed;
    let samples = draw(model, count, &settings, progress)?.patterns;
    let variance = count as f64 * Estimate::of_mean(&energies(model, &samples)?).error.powi(2);
    Ok((samples.moments()?.with_activity(samples.activity())?, variance))
}
