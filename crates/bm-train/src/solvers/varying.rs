//! Sets constant units aside, and puts them back into the fitted model.

use ising_core::{Model, Patterns, independent_fields, pair_count, pair_index, pairs};

use crate::data::NEVER;
use crate::{Error, Warning};

pub(super) struct Varying {
    /// The positions of the units that vary.
    pub(super) kept: Vec<usize>,
    /// The fields of the independent model of all units.
    independent: Vec<f64>,
}

impl Varying {
    pub(super) fn new(means: &[f64], samples: Option<u64>) -> Result<Self, Error> {
        let varies = |mean: f64| 1.0 - mean.abs() > NEVER;
        let kept: Vec<usize> = (0..means.len()).filter(|&unit| varies(means[unit])).collect();
        if kept.is_empty() {
            return Err(Error::ConstantData);
        }
        Ok(Self { kept, independent: independent_fields(means, samples) })
    }

    pub(super) fn of_patterns(data: &Patterns) -> Result<Self, Error> {
        if data.samples() == 0 {
            return Err(ising_core::Error::NoSamples.into());
        }
        let mean = |count| 2.0 * count as f64 / data.samples() as f64 - 1.0;
        let means: Vec<f64> = data.firing_counts().into_iter().map(mean).collect();
        Self::new(&means, Some(data.samples() as u64))
    }

    /// θ of the independent model of the units that vary.
    pub(super) fn independent(&self) -> Vec<f64> {
        let mut parameters: Vec<f64> = self.kept.iter().map(|&i| self.independent[i]).collect();
        parameters.resize(self.kept.len() + pair_count(self.kept.len()), 0.0);
        parameters
    }

    /// θ of the units that vary, from a model of all units.
    pub(super) fn narrow(&self, model: &Model) -> Result<Vec<f64>, Error> {
        let (expected, found) = (self.independent.len(), model.units());
        if found != expected {
            let what = "the starting model's list of fields";
            return Err(ising_core::Error::Length { what, expected, found }.into());
        }
        Ok(model.select_units(&self.kept)?.parameters().to_vec())
    }

    /// A model of all units, from θ of those that vary.
    pub(super) fn widen(&self, parameters: &[f64]) -> Result<Model, Error> {
        let units = self.independent.len();
        let (fields, couplings) = parameters.split_at(self.kept.len());
        let mut whole = self.independent.clone();
        whole.resize(units + pair_count(units), 0.0);
        self.kept.iter().zip(fields).for_each(|(&unit, &field)| whole[unit] = field);
        for ((a, b), &coupling) in pairs(self.kept.len()).zip(couplings) {
            if let Some(pair) = pair_index(units, self.kept[a], self.kept[b]) {
                whole[units + pair] = coupling;
            }
        }
        Ok(Model::from_parameters(units, whole)?)
    }

    /// The warning that names the constant units, if there are any.
    pub(super) fn warnings(&self) -> Vec<Warning> {
        let is_constant = |unit: &usize| self.kept.binary_search(unit).is_err();
        let constant: Vec<usize> = (0..self.independent.len()).filter(is_constant).collect();
        if constant.is_empty() { Vec::new() } else { vec![Warning::ConstantUnits(constant)] }
    }
}
