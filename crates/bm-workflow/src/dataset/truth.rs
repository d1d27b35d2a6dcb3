//! A model that stands in for data.

use bm_data::{ModelFile, ReadOptions, Recording};
use bm_metrics::exact_moments;
use bm_sampling::{DrawSettings, Workload, check_beta, draw};
use ising_core::{Model, derive_seed};

use crate::observer::{Observer, watch};
use crate::{Dataset, Error, missed_stop, text};

/// The samples of a model that is too large for exact moments. They fix a correlation to 0.003.
const SAMPLES: usize = 100_000;
/// The part of the seed that draws them. A fit takes the low numbers and the highest.
const STREAM: u64 = 1 << 62;

/// How a true model gives data, for [`Dataset::of_model`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TruthSettings {
    /// The inverse temperature of the true model; 1 by default.
    pub beta: Option<f64>,
    /// The number of samples to draw. By default a model of up to 28 units gives its exact moments, and a
    /// larger one 100,000 samples.
    pub samples: Option<usize>,
    /// The seed of those samples.
    pub seed: u64,
}

/// A true model at its inverse temperature.
pub(crate) fn tempered(truth: &ModelFile, beta: Option<f64>) -> Result<Model, Error> {
    beta.map(check_beta).transpose()?;
    Ok(truth.model.rescaled(beta.unwrap_or(1.0))?)
}

impl Dataset {
    /// The data of a true model. A fit to them can trace its distance from that model.
    pub fn of_model(
        truth: &ModelFile,
        settings: &TruthSettings,
        observer: Observer<'_>,
    ) -> Result<Self, Error> {
        let model = tempered(truth, settings.beta)?;
        let (units, names) = (model.units(), truth.names.clone());
        let is_exact = settings.samples.is_none() && Workload::Fit.prefers_exact(units, false);
        let (mut data, kind) = if is_exact {
            let moments =
                watch(observer, "exact moments", |progress| exact_moments(&model, true, progress))?;
            (Self::new(Recording::from_moments(moments, names)?)?, "the exact moments".into())
        } else {
            let (count, mut drawing) =
                (settings.samples.unwrap_or(SAMPLES), DrawSettings::default());
            drawing.seed = derive_seed(settings.seed, STREAM);
            let drawn =
                watch(observer, "sampling", |progress| draw(&model, count, &drawing, progress))?;
            let mut recording =
                Recording::from_raster(drawn.patterns, names, &ReadOptions::default())?;
            recording.warnings.extend(text::strings(&drawn.warnings));
            (Self::independent(recording)?, format!("{count} samples"))
        };
        let beta = settings.beta.unwrap_or(1.0);
        data.recording.description = format!("{kind} of a model of {units} units at β = {beta}");
        data.recording
            .warnings
            .extend(missed_stop(truth).map(|missed| format!("of the true model: {missed}")));
        Ok(Self { truth: Some(model), ..data })
    }
}
