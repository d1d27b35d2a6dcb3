//! The couplings of a model by strength, and which of them are real.

use bm_data::ParameterErrors;
use ising_core::pairs;

use crate::{Assessment, Error, tested_errors};

/// A coupling, between the units at two positions in the model's file.
pub(super) struct Edge {
    pub(super) units: (usize, usize),
    /// Its place in pair order.
    pub(super) pair: usize,
    pub(super) value: f64,
    /// Whether a test shows its units to depend on each other, given all others.
    pub(super) is_real: bool,
}

/// What a report says of the pairs. The errors are in the file's order of units, so this keeps to it.
pub(super) struct Links<'a> {
    pub(super) names: &'a [String],
    /// All couplings, from the strongest to the weakest.
    pub(super) edges: Vec<Edge>,
    /// `None` if the pairs were not tested.
    pub(super) errors: Option<ParameterErrors>,
}

impl<'a> Links<'a> {
    pub(super) fn of(assessment: &Assessment<'a>) -> Result<Self, Error> {
        let (file, recording) = (assessment.file, assessment.data.recording());
        let names = file.names.as_ref().filter(|_| recording.named).unwrap_or(&recording.names);
        let errors = tested_errors(file, None)?.filter(|errors| errors.p_values.is_some());
        let real = errors.as_ref().and_then(ParameterErrors::significant).unwrap_or_default();
        let edge = |(pair, (units, &value))| Edge {
            units,
            pair,
            value,
            is_real: real.get(pair) == Some(&true),
        };
        let mut edges: Vec<Edge> =
            pairs(file.model.units()).zip(file.model.couplings()).enumerate().map(edge).collect();
        edges.sort_by(|a, b| b.value.abs().total_cmp(&a.value.abs()));
        Ok(Self { names, edges, errors })
    }

    /// The real couplings, from the strongest to the weakest.
    pub(super) fn real(&self) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(|edge| edge.is_real)
    }
}
