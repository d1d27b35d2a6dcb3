//! Writing a model for other tools, which have no place for some of it.

use std::path::Path;

use bm_data::{LabelledFile, ModelFile, ModelFormat, ParameterErrors};

use crate::judge::UNTESTED;
use crate::observer::{Event, Observer, tell, warn};
use crate::{Error, missed_stop, tested_errors};

/// Whether a file of this format keeps a model's error bars.
pub(crate) fn holds_errors(format: ModelFormat) -> bool {
    use ModelFormat::{Bincode, Edges, Json, Npz};
    matches!(format, Json | Bincode | Npz | Edges)
}

/// Sets the false-discovery rate of a model that is about to be written in a `format`.
#[doc(hidden)]
pub fn set_false_discovery_rate(
    file: &mut ModelFile,
    rate: f64,
    format: ModelFormat,
) -> Result<(), Error> {
    if format == ModelFormat::Npz || !holds_errors(format) {
        return Err(Error::Settings(
            "only edges, json and bin have a use for `fdr`; leave it out, or choose `to=edges`"
                .into(),
        ));
    }
    file.errors = tested_errors(file, Some(rate))?;
    let real = file.errors.as_ref().and_then(ParameterErrors::significant);
    if let Some((fit, real)) = file.fit.as_mut().zip(real) {
        fit.summary
            .insert("significant_couplings".into(), real.iter().filter(|&&is| is).count().into());
        fit.summary.insert("false_discovery_rate".into(), rate.into());
    }
    Ok(())
}

/// The part of a model with fields for each value of a label that can be written in a `format`: the model `at` one
/// value, or as edges the couplings of all.
#[doc(hidden)]
pub fn part_to_export(
    file: &LabelledFile,
    at: Option<&str>,
    format: ModelFormat,
) -> Result<ModelFile, Error> {
    match at {
        Some(value) => Ok(file.at(value)?),
        None if format == ModelFormat::Edges => Ok(file.shared.clone()),
        None => Err(Error::Settings(format!(
            "this model has fields for each value of {}; choose one with `at`, or list the couplings with `to=edges`",
            file.label
        ))),
    }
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
    let tested;
    let file = if is_edges {
        let mut copy = file.clone();
        copy.errors = tested_errors(file, None)?;
        tested = copy;
        &tested
    } else {
        file
    };
    let remarks = [
        (
            is_edges && file.errors.as_ref().is_some_and(|errors| errors.p_values.is_none()),
            Event::Warning(UNTESTED),
        ),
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
            file.errors.is_some() && !holds_errors(format),
            Event::Warning(
                "this format has no place for the error bars; json, bin, npz and edges keep them",
            ),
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
    if !matches!(format, ModelFormat::Json | ModelFormat::Bincode) {
        warn(observer, missed_stop(file).map(|missed| missed + ", and this format cannot say so"))?;
    }
    file.write_as(path, format)?;
    Ok(format)
}
