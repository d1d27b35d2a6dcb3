//! One matrix a trial, as a cell array, an array of structs or a group with numbered members.

use std::rc::Rc;

use super::matrix;
use super::trains::family;
use crate::error::Result;
use crate::formats::array::{Array, Values};
use crate::formats::tree::{Members, Node, member, single_label};
use crate::heuristics::names::sort_by_name;
use crate::heuristics::{roles, vocabulary};
use crate::interpret::{Found, Reading, raster};
use crate::labels::Label;

/// The matrices of some trials, which all have one row, or all one column, a unit.
pub(in crate::interpret) struct Trials<'a> {
    pub matrices: Vec<&'a Array>,
    /// Each trial's struct, if it has one.
    pub fields: Vec<&'a Members>,
}

impl<'a> Trials<'a> {
    /// `None` unless the `nodes` are several matrices that share a side.
    fn of(nodes: impl Iterator<Item = Option<&'a Node>>, fields: &[&'a Members]) -> Option<Self> {
        let matrix = |node: Option<&'a Node>| match node? {
            Node::Array(array) => Some(array),
            _ => None,
        };
        Self::of_matrices(nodes.map(matrix).collect::<Option<_>>()?, fields.into())
    }

    pub(in crate::interpret) fn of_matrices(
        matrices: Vec<&'a Array>,
        fields: Vec<&'a Members>,
    ) -> Option<Self> {
        let are_matrices = matrices.len() > 1
            && matrices.iter().all(|matrix| matrix.shape.len() == 2 && matrix.len() > 0)
            && matrices.iter().any(|matrix| !matrix.is_vector());
        Some(Self { matrices, fields })
            .filter(|all| are_matrices && (all.shares(0) || all.shares(1)))
    }

    /// The trials in a list: its items themselves, or each field of theirs that holds a matrix.
    pub(super) fn in_list(items: &[&'a Node]) -> Vec<(Option<&'a str>, Self)> {
        let record = |item: &&'a Node| {
            if let Node::Record(fields) = item { Some(&fields[..]) } else { None }
        };
        let records = items.iter().map(record).collect::<Option<Vec<_>>>();
        let Some(records @ &[first, ..]) = records.as_deref() else {
            return Vec::from_iter(
                Self::of(items.iter().copied().map(Some), &[]).map(|all| (None, all)),
            );
        };
        let of_field = |(name, _): &'a (String, Node)| {
            Some((
                Some(name.as_str()),
                Self::of(records.iter().map(|fields| member(fields, name)), records)?,
            ))
        };
        first.iter().filter(|field| !roles::is_measurement(&field.0)).filter_map(of_field).collect()
    }

    /// The same for the members of a group that are named `trial_1`, `trial_2` and so on, or as NumPy names a list.
    pub(super) fn in_record(members: &'a Members) -> Vec<(Option<&'a str>, Self)> {
        let is_numbered = |name: &str| {
            family(name).is_some_and(|stem| stem == "arr_" || vocabulary::numbers_trials(stem))
        };
        let numbered = members.iter().filter(|member| is_numbered(&member.0));
        let mut sorted = Vec::from_iter(numbered.map(|(name, node)| (name.clone(), node)));
        sort_by_name(&mut sorted);
        // Two may as well be two recordings.
        if sorted.len() > 2 {
            Self::in_list(&Vec::from_iter(sorted.into_iter().map(|member| member.1)))
        } else {
            Vec::new()
        }
    }

    /// Whether each trial's matrix has a side as long as one of these lists, which are then its axis.
    pub(super) fn has_axes(&self, lengths: impl Iterator<Item = usize>) -> bool {
        self.matrices.iter().zip(lengths).all(|(matrix, length)| matrix.shape.contains(&length))
    }

    fn shares(&self, axis: usize) -> bool {
        self.matrices.iter().all(|matrix| matrix.shape[axis] == self.matrices[0].shape[axis])
    }

    /// Lays the trials end to end. Each field that holds one value a trial becomes a label.
    pub(in crate::interpret) fn read(
        &self,
        beside: &Members,
        reading: &mut Reading,
    ) -> Result<Found> {
        let first = &self.matrices[0].shape;
        let axis = match (self.shares(0), self.shares(1)) {
            (true, true) => raster::unit_axis(first[0], first[1], reading)?,
            (_, shares_columns) => usize::from(shares_columns),
        };
        let (units, mut samples) = (first[axis], 0);
        if let Some(asked) = reading.options.unit_axis.filter(|&asked| asked != axis) {
            crate::error::bail!(
                Option,
                "the trials differ in size along axis {asked}, so leave out `unit_axis`"
            );
        }
        if reading.options.unit_axis.is_none()
            && !self.shares(1 - axis)
            && self.matrices.iter().all(|matrix| matrix.shape[1 - axis] < units)
        {
            reading.warn(format!(
                "the trials share only their long side, which is taken as {units} units; if that is time, the trials \
                 differ in their units, and must be given the same ones. `unit_axis={axis}` ends this warning"
            ));
        }
        for matrix in &self.matrices {
            reading.trials.push(samples as f64..(samples + matrix.shape[1 - axis]) as f64);
            samples += matrix.shape[1 - axis];
        }
        let label = |(name, _): &(String, Node)| {
            let texts = self.fields.iter().map(|fields| single_label(member(fields, name)?));
            Some(Label::of_texts(name, texts.collect::<Option<Vec<_>>>()?))
        };
        let names = self.fields.first().copied().unwrap_or_default();
        reading.labels.push(names.iter().filter_map(label).collect());

        let matrices = Vec::from_iter(self.matrices.iter().copied().cloned());
        let values = Values::Dense(Rc::new(move |visit| {
            matrices.iter().try_for_each(|matrix| {
                let lanes = matrix.lanes(axis)?;
                let rows = (0..matrix.shape[1 - axis])
                    .flat_map(|at| lanes.iter().map(move |lane| lane[at]));
                visit(&Vec::from_iter(rows))
            })
        }));
        let all = Array { shape: vec![samples, units], column_major: false, values, measure: None };
        let names = super::beside::names(beside, units, reading);
        super::beside::add_labels(beside, (units, samples), reading);
        let form =
            |coding: &str| format!("one matrix a trial, each a {}", raster::describe(coding, axis));
        raster::read_columns(&all, names, &matrix::locate, &form, reading)
    }
}
