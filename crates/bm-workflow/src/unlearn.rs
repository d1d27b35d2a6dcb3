//! Classic Hebbian unlearning, from some memories to a model with its record.

use bm_data::{FitRecord, ModelFile, Recording};
use bm_metrics::least_stability;
use bm_train::HebbianUnlearning;
use serde_json::{Value, json};

use crate::Error;
use crate::observer::{Event, Observer, tell};

/// P memories have been taken out of the couplings after P/λ steps, and the stability peaks before that. The
/// search for the peak runs this many times as long.
const SEARCH_LENGTH: f64 = 1.2;
/// The stability is measured at most so often.
const MEASURES: usize = 300;

/// Settings of [`unlearn`], which are also the flags of `bm unlearn` and the keywords of `bmfit.unlearn`.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[non_exhaustive]
pub struct UnlearnSettings {
    /// The rate λ: each step takes (λ/N) s_i s_j of one quenched state off the couplings.
    #[cfg_attr(feature = "clap", arg(long, value_name = "L", default_value_t = Self::default().rate, value_parser = crate::options::positive, allow_hyphen_values = true))]
    pub rate: f64,
    /// The number of steps. By default the result is the model whose least stability is highest.
    #[cfg_attr(feature = "clap", arg(long, value_name = "T", value_parser = crate::options::whole, allow_hyphen_values = true))]
    pub steps: Option<usize>,
    /// The seed; 0 by default.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub seed: u64,
}

impl Default for UnlearnSettings {
    fn default() -> Self {
        Self { rate: 0.01, steps: None, seed: 0 }
    }
}

/// The result of [`unlearn`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unlearned {
    /// The model, with its record.
    pub file: ModelFile,
    /// The steps that led to it.
    pub steps: usize,
    /// Its [`least_stability`]. Above 0, every memory is a fixed point.
    pub least_stability: f64,
    /// A CSV table of the least stability against the step.
    pub trace: String,
    /// Reasons to doubt the model.
    pub warnings: Vec<String>,
}

/// Starts from the Hopfield model of the `memories`, and unlearns the states that quenches reach.
pub fn unlearn(
    memories: &Recording,
    settings: &UnlearnSettings,
    observer: Observer<'_>,
) -> Result<Unlearned, Error> {
    let patterns =
        memories.raster.as_ref().ok_or(Error::NeedsSamples("each memory is one sample"))?;
    let UnlearnSettings { rate, steps, seed } = *settings;
    let mut run = HebbianUnlearning::new(patterns, rate, seed)?;
    let length =
        steps.unwrap_or((SEARCH_LENGTH * patterns.samples() as f64 / rate).ceil() as usize);
    let (mut kept, mut trace) =
        ((run.model().clone(), 0, f64::MIN), String::from("step,least_stability\n"));
    for step in 0..=length {
        if step % length.div_ceil(MEASURES).max(1) == 0 || step == length {
            let stability = least_stability(run.model(), patterns)?;
            trace += &format!("{step},{stability:?}\n");
            if steps.is_some() || stability > kept.2 {
                kept = (run.model().clone(), step, stability);
            }
        }
        tell(
            observer,
            Event::Working { task: "unlearning", done: Some(step as f64 / length.max(1) as f64) },
        )?;
        run.run(usize::from(step < length))?;
    }

    let (model, steps, least_stability) = kept;
    let warnings = Vec::from_iter((least_stability <= 0.0).then(|| {
        let remedy = if settings.steps.is_some() { "leave out `steps`" } else { "give fewer memories, or a lower `rate`" };
        format!("the least stability is {least_stability:.3}, so not every memory is a stable state; {remedy}")
    }));
    let (mut file, mut record) = (ModelFile::new(model), FitRecord::of(memories));
    let entries =
        [("family", json!("Hebbian unlearning")), ("rate", json!(rate)), ("steps", json!(steps))];
    record.settings = entries.into_iter().map(|(name, value)| (name.into(), value)).collect();
    record.summary.insert("least_stability".into(), least_stability.into());
    (record.seed, record.outcome, record.warnings) =
        (Some(seed), "unlearned".into(), warnings.clone());
    (file.names, file.fit) = (memories.given_names().map(Into::into), Some(record));
    Ok(Unlearned { file, steps, least_stability, trace, warnings })
}

impl Unlearned {
    /// The keys of `bm unlearn --json`.
    pub fn to_json(&self) -> Value {
        let Self { file, steps, least_stability, warnings, .. } = self;
        json!({"units": file.model.units(), "steps": steps, "least_stability": least_stability, "warnings": warnings})
    }
}
