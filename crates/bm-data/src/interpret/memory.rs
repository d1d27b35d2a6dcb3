//! An array or a table that a program holds. It is read as in a file, except that rows are samples.

use super::tree::matrix;
use super::tree::trials::Trials;
use super::{Found, Reading, raster, table};
use crate::error::Result;
use crate::formats::array::Array;
use crate::formats::text::Table;
use crate::heuristics::series::is_binary;
use crate::options::Layout;
use crate::wording::positions;

/// With `names`, the array is a matrix whose columns they name.
pub(crate) fn read_array(
    array: &Array,
    names: Option<Vec<String>>,
    reading: &mut Reading,
) -> Result<Found> {
    reading.rows_are_samples = true;
    if let (Some(names), &[rows @ (1..), columns]) = (names, &array.shape[..])
        && reading.options.layout.is_none_or(|layout| layout == Layout::Raster)
        && reading.options.unit_axis.is_none_or(|axis| axis == 1)
    {
        raster::unit_axis(rows, columns, reading)?;
        return matrix::read_columns(array, Some(names), reading);
    }
    matrix::read(array, &[], reading)
}

pub(crate) fn read_trials(matrices: Vec<&Array>, reading: &mut Reading) -> Result<Found> {
    let Some(trials) = Trials::of_matrices(matrices, Vec::new()) else {
        crate::error::bail!(
            Option,
            "trials must be two or more matrices with the same number of units"
        );
    };
    trials.read(&[], reading)
}

/// If the first rows of `table` show that each column is a unit, the values come from `numbers`, and
/// the rest of the text is never asked for.
pub(crate) fn read_table(
    table: &mut Table,
    numbers: Option<(&Array, Vec<String>)>,
    reading: &mut Reading,
) -> Result<Found> {
    reading.rows_are_samples = true;
    let options = reading.options;
    // `ignore_columns` may give positions, which only the reader of text knows of.
    let names_no_column = options.ignore_columns.is_empty()
        && !table.headings().iter().any(|name| reading.wants_label(name))
        && [&options.count_column, &options.unit_column, &options.time_column]
            .iter()
            .all(|c| c.is_none())
        && [&options.sample_column, &options.value_column].iter().all(|c| c.is_none());
    let is_free = names_no_column
        && options.row_names != Some(true)
        && options.layout.is_none_or(|layout| layout == Layout::Raster);
    let is_raster = || {
        table.preview.iter().all(|row| is_binary(&row.numbers().collect::<Vec<_>>()))
            || table::is_all_units(table, options)
    };
    match numbers {
        Some((array, names)) if is_free && is_raster() => {
            let names = Some(names).filter(|names| *names != positions(names.len()));
            read_array(array, names, reading)
        }
        _ => table::read(table, reading),
    }
}
