//! A model with fields for each value of a label, held against data.

use bm_data::LabelledFile;
use bm_metrics::{Estimate, EvaluateSettings, Line, Response};
use bm_sampling::DrawSettings;
use bm_train::labelled_conditional_scores;
use ising_core::{LabelledModel, Model, Patterns};
use serde_json::{Value, json};

use super::{Strata, draw_at, independent_score};
use crate::dataset::{aligned, model_order, pieces};
use crate::observer::{Observer, note};
use crate::{Dataset, Error, missed_stop, text};

/// The model's sample is so many times the data, and at least so large, which leaves little noise of its own.
const OVERSAMPLING: usize = 8;
const FEWEST_SAMPLES: usize = 100_000;
/// The parts of the data whose spread gives the gain its error.
const PARTS: usize = 10;

/// The result of [`assess_labelled`]. Units are in the order of the model's file.
#[non_exhaustive]
pub struct LabelledAssessment<'a> {
    /// The model.
    pub file: &'a LabelledFile,
    /// The values at which the data have samples, by their places in the file.
    pub values: Vec<usize>,
    /// The data's mean response and noise covariances at those.
    pub data: Response,
    /// The same from samples of the model.
    pub model: Response,
    /// The log probability of each unit given the others, above that of independent units with the model's response,
    /// in nats a sample. It is evidence only on data that the model has not seen.
    pub gain: Estimate,
    /// Reasons to doubt the model or the comparison.
    pub warnings: Vec<String>,
    pub(crate) source: &'a Dataset,
    pub(crate) raster: Patterns,
    pub(crate) names: Vec<String>,
}

/// Measures how well samples of the model reproduce the data's mean response and noise covariances. Of the
/// `settings` it takes only the seed.
pub fn assess_labelled<'a>(
    file: &'a LabelledFile,
    data: &'a Dataset,
    settings: &EvaluateSettings,
    observer: Observer<'_>,
) -> Result<LabelledAssessment<'a>, Error> {
    let (usual, mut drawing) = (EvaluateSettings::default(), DrawSettings::default());
    let given = |s: &EvaluateSettings| (s.method, s.target_error, s.effort, s.triplets);
    if given(settings) != given(&usual) {
        return Err(Error::Settings(
            "`method`, `target_error`, `effort` and `triplets` are for an ordinary model; leave them out".into(),
        ));
    }
    drawing.seed = settings.seed;
    let (model, order) =
        (file.model()?, model_order(&aligned(&file.shared, data.recording(), observer)?));
    let mut strata = Strata::new(data, &file.label, Some(&file.values))?;
    strata.raster = strata.raster.select_units(&order)?;
    note(observer, strata.note.clone())?;
    let (groups, samples) = (strata.groups(&strata.whole())?, strata.places.len());
    let values = Vec::from_iter((0..groups.len()).filter(|&value| groups[value].samples() > 0));
    let factor = OVERSAMPLING.max(FEWEST_SAMPLES / samples);
    let wanted =
        Vec::from_iter(values.iter().map(|&value| (value, factor * groups[value].samples())));
    let drawn = draw_at(&model, &wanted, &drawing, observer)?;
    let weighted = |own: Vec<&Patterns>| {
        let weights = values.iter().map(|&value| groups[value].samples() as f64);
        Response::new(&Vec::from_iter(own.into_iter().zip(weights)))
    };
    let of_data = weighted(values.iter().map(|&value| &groups[value]).collect())?;
    let of_model = weighted(drawn.iter().collect())?;

    let all = Vec::from_iter((0..groups.len()).map(Some));
    let gain = |range| gain(&model, &file.firing, strata.part(&[range], &all)?);
    let gains: Vec<f64> = pieces(samples, &strata.trials, PARTS.min(samples))
        .into_iter()
        .map(gain)
        .collect::<Result<_, _>>()?;
    let warnings = missed_stop(&file.shared)
        .into_iter()
        .chain(crate::judge::other_reading(&file.shared, data.recording()));
    let names = file.shared.names.clone().unwrap_or_else(|| data.recording().names.clone());
    Ok(LabelledAssessment {
        file,
        values,
        data: of_data,
        model: of_model,
        gain: Estimate::of_mean(&gains),
        warnings: warnings.collect(),
        source: data,
        raster: strata.raster,
        names,
    })
}

fn gain(
    model: &LabelledModel,
    firing: &[Vec<f64>],
    (raster, places): (Patterns, Vec<usize>),
) -> Result<f64, Error> {
    Ok(labelled_conditional_scores(model, (&raster, &places))?
        - independent_score(firing, (&raster, &places)))
}

impl LabelledAssessment<'_> {
    /// The lines of the data on the model: for the mean response, and for the noise covariances.
    fn lines(&self) -> [Line; 2] {
        let (model, data) = (&self.model, &self.data);
        [
            Line::new(&model.firing.concat(), &data.firing.concat()),
            Line::new(&model.covariances, &data.covariances),
        ]
    }

    pub(crate) fn couplings(&self) -> &Model {
        &self.file.shared.model
    }

    /// The main numbers by name, for people to read.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let words = |line: Line| {
            format!("slope {}, Pearson {}", text::defined(line.slope), text::defined(line.pearson))
        };
        let [response, covariances] = self.lines().map(words);
        let gain = text::estimate(self.gain, 4);
        vec![
            (
                "label",
                format!(
                    "{}: {} samples at {} of its {} values",
                    self.file.label,
                    self.raster.samples(),
                    self.values.len(),
                    self.file.values.len()
                ),
            ),
            ("mean response", response),
            ("noise covariances", covariances),
            (
                "gain",
                format!(
                    "{gain} nats a sample over independent units, for each unit given the others; it is evidence only on new data"
                ),
            ),
        ]
    }

    /// The same with the keys of `bm evaluate --json`.
    pub fn to_json(&self) -> Value {
        let [response, covariances] =
            self.lines().map(|line| json!({"slope": line.slope, "pearson": line.pearson}));
        json!({
            "units": self.names.len(),
            "samples": self.raster.samples(),
            "label": self.file.label,
            "label_values": self.values.len(),
            "response": response,
            "noise_covariances": covariances,
            "conditional_gain": self.gain.value,
            "conditional_gain_error": self.gain.error,
            "warnings": self.warnings,
        })
    }
}
