//! Models as plain text: a table of h and J, a list of edges, or one list of values.

use std::io::{self, Write};

use ising_core::{Model, pairs};

use super::ModelFile;
use crate::error::{Result, bail};
use crate::formats::text::{Hints, Table};
use crate::store::raster::{quoted, write_header};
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
    Ok(Plain::Table(Box::new(ModelFile { names, ..ModelFile::new(model) })))
}

/// One row a unit: its name, its field and its row of J.
pub(super) fn write_table(out: &mut dyn Write, file: &ModelFile) -> io::Result<()> {
    let model = &file.model;
    let names = file.names.clone().unwrap_or_else(|| positions(model.units()));
    write_header(out, ["unit", "h"].into_iter().chain(names.iter().map(String::as_str)))?;
    for (i, (name, field)) in names.iter().zip(model.fields()).enumerate() {
        write!(out, "{},{field:?}", quoted(name))?;
        (0..model.units()).try_for_each(|j| write!(out, ",{:?}", model.coupling(i, j)))?;
        writeln!(out)?;
    }
    Ok(())
}

/// One row a pair. The cells of what the file does not know are empty.
pub(super) fn write_edges(out: &mut dyn Write, file: &ModelFile) -> io::Result<()> {
    let (model, errors) = (&file.model, file.errors.as_ref());
    let names = file.names.clone().unwrap_or_else(|| positions(model.units()));
    let names: Vec<String> = names.iter().map(|name| quoted(name)).collect();
    writeln!(
        out,
        "source,target,J,J_error,J_01,J_01_error,held_by_prior,nonzero_share,p,q,significant"
    )?;
    let tests = errors.and_then(|errors| {
        Some((errors.p_values.as_ref()?, errors.q_values()?, errors.significant()?))
    });
    for (pair, ((i, j), &coupling)) in pairs(model.units()).zip(model.couplings()).enumerate() {
        let cell = |value: Option<f64>| value.map_or(String::new(), |value| format!("{value:?}"));
        let error = errors.map(|errors| errors.couplings[pair]);
        // A coupling of 0/1 units is four times that of spins ±1.
        let numbers = [Some(coupling), error, Some(4.0 * coupling), error.map(|error| 4.0 * error)];
        let held = errors.map_or(String::new(), |errors| errors.held_by_prior[pair].to_string());
        let share = cell(errors.and_then(|errors| Some(errors.nonzero_share.as_ref()?[pair])));
        let test = tests
            .as_ref()
            .map_or(",,".into(), |(p, q, is)| format!("{:?},{:?},{}", p[pair], q[pair], is[pair]));
        writeln!(
            out,
            "{},{},{},{held},{share},{test}",
            names[i],
            names[j],
            numbers.map(cell).join(",")
        )?;
    }
    Ok(())
}

pub(super) fn write_list(out: &mut dyn Write, values: &[f64]) -> io::Result<()> {
    values.iter().try_for_each(|value| writeln!(out, "{value:e}"))
}
