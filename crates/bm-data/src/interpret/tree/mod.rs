//! A tree of arrays (NumPy, MATLAB, HDF5) as a recording.

mod accounting;
mod beside;
mod candidates;
mod choice;
mod coverage;
pub(super) mod labelled;
pub(super) mod matrix;
mod parallel;
mod trains;
pub(super) mod trials;

use candidates::{Candidate, Shape};
pub(super) use trains::{ends, split};

use crate::error::{Result, bail, damaged};
use crate::formats::array::Array;
use crate::formats::tree::{Node, length};
use crate::heuristics::{roles, series, vocabulary};
use crate::interpret::{Found, Reading};
use crate::limits;
use crate::wording::printable;

/// Takes out of a tree the variables that `ignore_columns` names, at any depth.
pub(super) fn remove_ignored(node: &mut Node, reading: &mut Reading) {
    match node {
        Node::Record(members) => {
            members.retain(|member| !reading.ignores(&member.0, None));
            members.iter_mut().for_each(|member| remove_ignored(&mut member.1, reading));
        }
        Node::List { items, .. } => items.iter_mut().for_each(|item| remove_ignored(item, reading)),
        _ => {}
    }
}

/// Reads the `wanted` variable, or else the one recording, from a file of the kind `container`.
pub(super) fn read(
    root: &Node,
    container: &str,
    wanted: Option<&str>,
    reading: &mut Reading,
) -> Result<Found> {
    let mut all = Vec::new();
    candidates::collect(root, "", &[], reading, &mut all);
    let chosen = choice::choose(&all, wanted, reading)?;
    let name = printable(&chosen.path);
    let place = |fault: crate::Error| if name.is_empty() { fault } else { fault.at(&name) };
    let found = extract(chosen, reading).map_err(place)?;
    let found = beside::complete(found, root, chosen, reading);
    let context = accounting::Context { root, all: &all, chosen, was_asked_for: wanted.is_some() };
    accounting::check(&found, &context, reading).map_err(place)?;
    reading.names_spikes = roles::mentions_spikes(chosen.name());
    Ok(if name.is_empty() {
        found.within(container)
    } else {
        found.within(format!("{container}, {name}"))
    })
}

fn extract(candidate: &Candidate, reading: &mut Reading) -> Result<Found> {
    match &candidate.shape {
        Shape::Unreadable(reason) => bail!(Unsupported, "it holds {reason}"),
        Shape::Array(array) => matrix::read(array, candidate.beside, reading),
        Shape::Trials(trials) => trials.read(candidate.beside, reading),
        Shape::Ragged { times, counts } => {
            limits::check_units(counts.len())?;
            let mut ends = ends(&counts.to_vec()?, times.len())
                .ok_or_else(|| damaged("the spike counts do not add up to the number of times"))?;
            // Offsets may start with the 0 at which the first unit begins.
            let fits = |m: &(String, Node)| {
                vocabulary::unit_rank(&m.0) > 0 && length(&m.1) == Some(ends.len() - 1)
            };
            if ends.first() == Some(&0) && candidate.beside.iter().any(fits) {
                ends.remove(0);
            }
            let times = split(&times.to_vec()?, &ends);
            Ok(Found::spikes("spike times, one unit after the other", None, times))
        }
        Shape::Labelled { times, labels } => {
            labelled::read_beside(candidate.name(), times, labels, candidate.beside, reading)
        }
        Shape::Trains { trains, grid } => {
            limits::check_units(trains.len())?;
            let bytes = trains.iter().map(|train| (train.times.len() as u64).saturating_mul(8));
            limits::check_held(bytes.fold(0, u64::saturating_add))?;
            let times: Vec<Vec<f64>> =
                trains.iter().map(|train| train.times.to_vec()).collect::<Result<_>>()?;
            let names = trains.iter().map(|train| train.name.clone()).collect();
            // Lists of one length are the columns of a raster, if most hold small whole numbers.
            let is_binned = |values: &&Vec<f64>| {
                values.iter().all(|value| value.is_nan() || series::is_small(&[*value]))
            };
            if times.iter().all(|values| values.len() == times[0].len())
                && (reading.is_told_coding()
                    || 2 * times.iter().filter(is_binned).count() > times.len())
                && !times.iter().all(|values| series::is_train(values))
            {
                let stacked = Array::in_memory(vec![times[0].len(), times.len()], times.concat());
                return matrix::read_columns(&stacked, names, reading);
            }
            if *grid {
                reading.warn(
                    "the cells form a grid, and each is taken as a unit; if one side is trials, \
                     join each unit's trials first",
                );
            }
            Ok(Found::spikes("spike times, one list a unit", names, times))
        }
    }
}
