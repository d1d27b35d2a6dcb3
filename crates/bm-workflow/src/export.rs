//! Writing a model for other tools, which have no place for some of it.

use std::path::Path;

use bm_data::{ModelFile, ModelFormat};

use crate::observer::{Event, Observer, tell, warn};
use crate::{Error, missed_stop};

/// Whether a file of this format keeps a model's error bars.
pub(crate) fn holds_errors(format: ModelFormat) -> bool {
    use ModelFormat::{Bincode, Edges, Json, Npz};
    matches!(format, Json | Bincode | Npz | Edges)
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
