//! The short jobs on a model's file: drawing samples, scoring samples, and writing it for other tools.

use std::path::Path;

use bm_data::{ModelFile, ModelFormat};
use bm_metrics::{ThermalSettings, thermodynamics};
use bm_sampling::{Draw, DrawSettings, Sampler, draw};

use crate::observer::{Event, Observer, tell, warn, watch};
use crate::{Dataset, Error, missed_stop, text};

/// Draws `count` samples. The observer is told how the chains went, and of every reason for doubt.
pub fn sample(
    file: &ModelFile,
    count: usize,
    settings: &DrawSettings,
    observer: Observer<'_>,
) -> Result<Draw, Error> {
    let DrawSettings { sampler, chains, burn_in, thin, .. } = *settings;
    if sampler == Sampler::Exact && chains.or(burn_in).or(thin).is_some() {
        let ignored = "exact samples need no chains: `chains`, `burn_in` and `thin` are ignored";
        tell(observer, Event::Warning(ignored))?;
    }
    warn(observer, missed_stop(file))?;
    let drawn =
        watch(observer, "sampling", |progress| draw(&file.model, count, settings, progress))?;
    warn(observer, text::strings(&drawn.warnings))?;
    if drawn.sampler != Sampler::Exact {
        let Draw { chains, burn_in, thin, correlation_time: time, .. } = drawn;
        let note = format!(
            "{chains} chains; in sweeps: correlation time {time:.1}, burn-in {burn_in}, thinning {thin}"
        );
        tell(observer, Event::Note(&note))?;
    }
    if !drawn.swap_rates.is_empty() {
        let rates = text::strings(drawn.swap_rates.iter().map(|rate| format!("{rate:.2}")));
        tell(observer, Event::Note(&format!("swap rates, coldest first: {}", rates.join(" "))))?;
    }
    Ok(drawn)
}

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

/// Writes a model in a format, by default that of the path's extension. The observer is told what the
/// format leaves out.
pub fn export(
    file: &ModelFile,
    path: impl AsRef<Path>,
    format: Option<ModelFormat>,
    observer: Observer<'_>,
) -> Result<ModelFormat, Error> {
    let format = format.unwrap_or_else(|| ModelFormat::from_path(&path));
    let is_edges = format == ModelFormat::Edges;
    let remarks = [
        (
            file.names.is_some() && matches!(format, ModelFormat::Ace | ModelFormat::Coniii),
            Event::Note(
                "note: this format has no place for the names of the units; their order is kept",
            ),
        ),
        (
            is_edges && file.errors.is_none(),
            Event::Note("note: the model has no error bars; a fit with `errors` gives them"),
        ),
        (
            is_edges && file.model.potential().is_some(),
            Event::Warning(
                "a list of edges leaves out V(K), which can take up a shift common to all couplings",
            ),
        ),
    ];
    remarks
        .into_iter()
        .filter(|remark| remark.0)
        .try_for_each(|remark| tell(observer, remark.1))?;
    file.write_as(path, format)?;
    Ok(format)
}
