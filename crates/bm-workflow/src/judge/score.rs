//! The probability of each sample of some data.

use bm_data::ModelFile;
use bm_metrics::{ThermalSettings, thermodynamics};

use crate::observer::{Observer, warn, watch};
use crate::{Dataset, Error, missed_stop, text};

/// The log probability of each sample of the data, in nats. All share the error of log Z.
pub fn log_probabilities(
    file: &ModelFile,
    data: &Dataset,
    settings: &ThermalSettings,
    observer: Observer<'_>,
) -> Result<Vec<f64>, Error> {
    let raster = data.raster("each sample gets its own probability")?;
    let model = file.aligned_with(data.recording())?.model;
    let found =
        watch(observer, "log Z", |progress| thermodynamics(&model, &[1.0], settings, progress))?;
    warn(observer, missed_stop(file).into_iter().chain(text::strings(&found.warnings)))?;
    let log_z = found.points[0].log_z.value;
    Ok(model.energies(raster)?.into_iter().map(|energy| -energy - log_z).collect())
}
