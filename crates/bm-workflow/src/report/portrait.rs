//! A model by itself, as one figure.

use bm_data::ModelFile;
use bm_plot::Figure;

use super::charts;
use super::tables::Tables;
use crate::text;

/// The couplings, the fields and any V(K) of a model, as an SVG document.
pub fn model_chart(file: &ModelFile) -> String {
    let model = &file.model;
    let names = file.names.clone().filter(|names| names.len() == model.units());
    let names = names.unwrap_or_else(|| text::strings(0..model.units()));
    let errors = file.errors.as_ref().map(|errors| &errors.fields[..]);
    let bars = if errors.is_some() { " Bars are two standard errors." } else { "" };
    let tables = &mut Tables::default();
    let (matrix, caption) = charts::couplings(tables, model, &names);
    Figure::new("")
        .panel(matrix.title("couplings"))
        .panel(charts::fields(tables, model, errors).title("fields"))
        .panels(
            model.potential().map(|values| charts::potential(tables, values).title("potential")),
        )
        .caption(format!("{caption} Spins are ±1, and an active unit is +1.{bars}"))
        .to_svg()
}
