//! Models as plain text: a table of h and J, or one list of values.

use std::io::{self, Write};

use ising_core::Model;

use super::ModelFile;
use crate::error::{Result, bail};
use crate::formats::text::{Hints, Table, guard};
use crate::store::raster::write_header;
use crate::wording::positions;

const REMEDY: &str = "every parameter must be a finite number";

pub(super) enum Plain {
    Table(Box<ModelFile>),
    List(Vec<f64>),
}

pub(super) fn read(bytes: &[u8]) -> Result<Plain> {
    let mut table = Table::open(bytes, &Hints::default())?;
    let (mut values, mut rows) = (Vec::new(), Vec::new());
    let Some(h) = (0..3)
        .find(|&column| table.heading(column).eq_ignore_ascii_case("h"))
        .filter(|_| table.width() > 1)
    else {
        if table.preview.len() > 1 && table.width() > 1 {
            bail!(
                Malformed,
                "it is not a model: a table must have the columns unit, h and one for each unit; \
                 if it is a recording, check the order of the arguments"
            );
        }
        table.for_each(|row| {
            (0..row.len()).try_for_each(|column| row.number(column, REMEDY).map(|x| values.push(x)))
        })?;
        return Ok(Plain::List(values));
    };
    let names: Vec<String> =
        (h + 1..table.width()).map(|column| table.heading(column).into()).collect();
    table.for_each(|row| {
        values.push(row.number(h, REMEDY)?);
        rows.push(
            (h + 1..row.len())
                .map(|column| row.number(column, REMEDY))
                .collect::<Result<Vec<_>>>()?,
        );
        Ok(())
    })?;
    let model = Model::from_matrix(&values, &rows)?;
    let names = Some(names).filter(|names| *names != positions(model.units()));
    Ok(Plain::Table(Box::new(ModelFile { model, names, fit: None })))
}

/// One row a unit: its name, its field and its row of J.
pub(super) fn write_table(out: &mut dyn Write, file: &ModelFile) -> io::Result<()> {
    let model = &file.model;
    let names = file.names.clone().unwrap_or_else(|| positions(model.units()));
    write_header(out, ["unit", "h"].into_iter().chain(names.iter().map(String::as_str)))?;
    for (i, (name, field)) in names.iter().zip(model.fields()).enumerate() {
        write!(out, "\"{}\",{field:?}", guard(name).replace('"', "\"\""))?;
        (0..model.units()).try_for_each(|j| write!(out, ",{:?}", model.coupling(i, j)))?;
        writeln!(out)?;
    }
    Ok(())
}

pub(super) fn write_list(out: &mut dyn Write, values: &[f64]) -> io::Result<()> {
    values.iter().try_for_each(|value| writeln!(out, "{value:e}"))
}
