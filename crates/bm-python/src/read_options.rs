//! The keyword arguments of `bmfit.read`.

use std::ops::Range;

use bm_data::{BinWidth, Coding, Label, ReadOptions};
use bm_workflow::options::{axis, bin_width, names, positions, threshold};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::exception;
use crate::keywords::{Argument, Keywords};
use crate::sources::values;

pub(crate) fn read_options(given: &Keywords<'_>) -> PyResult<ReadOptions> {
    let labels = |list: &Argument| list.parsed(|text| Ok(names(text)), |l| l.list(Argument::label));
    let mut options = ReadOptions::default();
    options.bin = given.get("bin", |width| {
        width.parsed(bin_width, |width| width.positive().map(BinWidth::Seconds))
    })?;
    options.start = given.get("start", Argument::seconds)?;
    options.end = given.get("end", Argument::seconds)?;
    given.get("intervals", |given| match given.path() {
        Ok(path) => options.read_intervals(&path).map_err(exception),
        Err(_) => intervals(given).map(|list| options.intervals = Some(list)),
    })?;
    options.labels.extend(given.get("labels", |tables| tables.list(table))?.into_iter().flatten());
    given.set("label_columns", &mut options.label_columns, |list| list.list(Argument::label))?;
    given.set("where", &mut options.conditions, |list| list.list(Argument::text))?;
    options.shuffle_within = given.get("shuffle_within", Argument::text)?;
    (options.trial_axis, options.seed) = (given.get("trial_axis", Argument::whole)?, given.seed()?);
    options.time_unit = given.get("time_unit", Argument::choice)?;
    options.sample_rate = given.get("sample_rate", Argument::positive)?;

    options.units =
        given.get("units", |list| list.parsed(positions, |l| l.list(Argument::whole)))?;
    options.names = given.get("names", labels)?;
    options.min_rate = given.get("min_rate", Argument::non_negative)?;
    options.most_active = given.get("most_active", Argument::count)?;
    options.good_only = given.switch("good_only")?;
    options.keep_noise = given.switch("keep_noise")?;
    given.set("ignore_columns", &mut options.ignore_columns, labels)?;

    let above =
        given.get("threshold", |x| x.parsed(threshold, |x| x.number().map(Coding::Above)))?;
    let equal = given.get("active", Argument::number)?.map(Coding::Equal);
    if above.is_some() && equal.is_some() {
        return Err(PyValueError::new_err("give `threshold` or `active`, not both"));
    }
    if options.good_only && options.keep_noise {
        return Err(PyValueError::new_err("give `good_only` or `keep_noise`, not both"));
    }
    options.coding = above.or(equal).unwrap_or_default();
    given.set("missing", &mut options.missing, labels)?;
    options.drop_bad_rows = given.switch("drop_bad_rows")?;
    options.count_column = given.get("count_column", Argument::label)?;
    options.sample_column = given.get("sample_column", Argument::label)?;
    options.value_column = given.get("value_column", Argument::label)?;

    options.variable = given.get("variable", Argument::text)?;
    options.layout = given.get("layout", Argument::choice)?;
    options.unit_axis = given.get("unit_axis", |given| given.parsed(axis, Argument::whole))?;
    options.header = given.get("header", Argument::truth)?;
    options.row_names = given.get("row_names", Argument::truth)?;
    options.decimal_comma = given.get("decimal", |mark| match mark.text()?.as_str() {
        "point" | "." => Ok(false),
        "comma" | "," => Ok(true),
        _ => Err(mark.wrong_value("give \"point\" or \"comma\"")),
    })?;
    options.unit_column =
        given.get("unit_column", |columns| Ok(columns.list(Argument::label)?.join(",")))?;
    options.time_column = given.get("time_column", Argument::label)?;
    options.samples = given.get("samples", Argument::count)?.map(|count| count as u64);
    Ok(options)
}

/// A file of labels, or a list of names with an array of floats or a list of strings each.
fn table(given: &Argument<'_>) -> PyResult<Vec<Label>> {
    if let Ok(path) = given.path() {
        return bm_data::read_labels(path).map_err(exception);
    }
    let label = |(name, entries): (String, Bound<'_, PyAny>)| match values::<f64>(&entries) {
        Ok(numbers) => Ok(Label::of_numbers(name, numbers)),
        Err(_) => Ok(Label::of_texts(name, entries.extract::<Vec<String>>()?)),
    };
    given.value.extract::<Vec<_>>()?.into_iter().map(label).collect()
}

/// Pairs of a start and an end.
fn intervals(given: &Argument<'_>) -> PyResult<Vec<Range<f64>>> {
    given.list(|pair| match pair.list(Argument::number)?[..] {
        [start, end] => Ok(start..end),
        _ => Err(pair.wrong_value("give pairs of a start and an end in seconds, as in [(0, 60)]")),
    })
}
