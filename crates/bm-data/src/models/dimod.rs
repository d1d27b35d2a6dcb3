//! dimod's `BinaryQuadraticModel.to_serializable()`, whose energy has the opposite sign to ours.

use std::io::{self, Write};

use ising_core::{Model, pair_index, pairs};
use serde::Deserialize;
use serde_json::{Value, json};

use super::ModelFile;
use super::json::label;
use crate::error::{Result, bail};
use crate::store::parse_json;
use crate::wording::printable;

pub(super) const TYPE: &str = "BinaryQuadraticModel";

#[derive(Deserialize)]
struct Stored {
    variable_labels: Vec<Value>,
    variable_type: String,
    linear_biases: Vec<f64>,
    quadratic_biases: Vec<f64>,
    quadratic_head: Vec<usize>,
    quadratic_tail: Vec<usize>,
}

/// The offset is left out: it changes no probability.
pub(super) fn read(text: &str) -> Result<ModelFile> {
    let stored: Stored = parse_json(text)?;
    let (units, terms) = (stored.linear_biases.len(), stored.quadratic_biases.len());
    let lengths =
        [stored.variable_labels.len(), stored.quadratic_head.len(), stored.quadratic_tail.len()];
    if lengths != [units, terms, terms] {
        bail!(Malformed, "its lists of labels, biases and indices differ in length; save it again");
    }
    let fields: Vec<f64> = stored.linear_biases.iter().map(|bias| 0.0 - bias).collect();
    let mut couplings = Model::zero(units)?.couplings().to_vec();
    let ends = stored.quadratic_head.iter().zip(&stored.quadratic_tail);
    for ((&i, &j), bias) in ends.zip(&stored.quadratic_biases) {
        let Some(pair) = pair_index(units, i, j) else {
            bail!(
                Malformed,
                "it couples the variables {i} and {j}, which are no pair of the {units}"
            );
        };
        couplings[pair] -= bias;
    }
    let model = match stored.variable_type.as_str() {
        "SPIN" => Model::new(&fields, &couplings)?,
        "BINARY" => Model::from_binary(&fields, &couplings)?,
        other => bail!(Unsupported, "its variables are {}; use SPIN or BINARY", printable(other)),
    };
    // The labels 0, 1, 2, … in any order are positions, not names.
    let mut order: Vec<usize> = (0..units).collect();
    order.sort_by_key(|&unit| stored.variable_labels[unit].as_u64());
    if order
        .iter()
        .zip(0..)
        .all(|(&unit, place)| stored.variable_labels[unit].as_u64() == Some(place))
    {
        return Ok(ModelFile::new(model.select_units(&order)?));
    }
    let names = Some(stored.variable_labels.iter().map(label).collect());
    Ok(ModelFile { names, ..ModelFile::new(model) })
}

pub(super) fn write(out: &mut dyn Write, file: &ModelFile) -> io::Result<()> {
    let (model, units) = (&file.model, file.model.units());
    let negated = |values: &[f64]| values.iter().map(|value| 0.0 - value).collect::<Vec<_>>();
    let (head, tail): (Vec<usize>, Vec<usize>) = pairs(units).unzip();
    let labels =
        file.names.as_ref().map_or_else(|| json!(Vec::from_iter(0..units)), |names| json!(names));
    let document = json!({
        "type": TYPE,
        "version": {"bqm_schema": "3.0.0"},
        "use_bytes": false,
        "index_type": "int32",
        "bias_type": "float64",
        "num_variables": units,
        "num_interactions": head.len(),
        "variable_labels": labels,
        "variable_type": "SPIN",
        "offset": 0.0,
        "info": {},
        "linear_biases": negated(model.fields()),
        "quadratic_biases": negated(model.couplings()),
        "quadratic_head": head,
        "quadratic_tail": tail,
    });
    writeln!(out, "{document}")
}
