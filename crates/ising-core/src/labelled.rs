//! A model whose fields depend on a label, such as the time within a trial.

use crate::{Error, Model, check_length};

/// `log P(s | c) = h(c)·s + Σ J_ij s_i s_j − log Z(c)`, where c is the place of a value of the label.
#[derive(Clone, Debug, PartialEq)]
pub struct LabelledModel {
    fields: Vec<Vec<f64>>,
    couplings: Vec<f64>,
}

impl LabelledModel {
    /// The model with these `fields` at each value, and these `couplings` in pair order at all of them.
    pub fn new(fields: Vec<Vec<f64>>, couplings: Vec<f64>) -> Result<Self, Error> {
        let units = Model::new(fields.first().ok_or(Error::UnitCount(0))?, &couplings)?.units();
        for row in &fields {
            check_length("a list of fields", units, row.len())?;
            Model::new(row, &couplings)?;
        }
        Ok(Self { fields, couplings })
    }

    /// The number of units.
    pub fn units(&self) -> usize {
        self.fields[0].len()
    }

    /// The fields at each value.
    pub fn fields(&self) -> &[Vec<f64>] {
        &self.fields
    }

    /// The couplings, in pair order.
    pub fn couplings(&self) -> &[f64] {
        &self.couplings
    }

    /// The ordinary model at the value in this place.
    pub fn at(&self, place: usize) -> Result<Model, Error> {
        Model::new(self.fields.get(place).map_or(&[], Vec::as_slice), &self.couplings)
    }
}
