//! One numeric array as a raster, or as spike times.

use super::beside;
use super::labelled::{self, Column};
use crate::error::{ErrorKind, Result, bail};
use crate::formats::array::{Array, Values};
use crate::formats::tree::Members;
use crate::heuristics::series;
use crate::interpret::raster::{self, Matrix};
use crate::interpret::reading::{find_column, find_columns};
use crate::interpret::spikes::Roles;
use crate::interpret::{Content, Found, Reading, list};
use crate::options::{Coding, Layout};
use crate::wording::{counted, positions};

/// Reads an array. The variables `beside` it may name its units.
pub(in crate::interpret) fn read(
    array: &Array,
    beside: &Members,
    reading: &mut Reading,
) -> Result<Found> {
    let options = reading.options;
    if array.len() == 0 {
        bail!(Malformed, "the array is empty ({})", array.dimensions());
    }
    let is_told_raster = options.coding != Coding::Auto
        || options.unit_axis.is_some()
        || !options.missing.is_empty();
    let layout = options.layout.or(is_told_raster.then_some(Layout::Raster));
    if array.is_vector() && layout != Some(Layout::Raster) {
        let values = array.to_vec()?;
        if layout.is_some() || !series::is_small(&values) {
            return list::read(values, reading);
        }
    }
    let matrix = array.shape.len() == 2;
    match layout {
        Some(Layout::Raster) => return read_raster(array, beside, reading),
        Some(Layout::Columns) if matrix => return trains(array, 1),
        Some(Layout::Lines) if matrix => return trains(array, 0),
        Some(Layout::Table) | None => {}
        Some(_) => bail!(Option, "`layout` does not suit an array of {}", array.dimensions()),
    }
    if let Some(found) = table(array, reading)? {
        return Ok(found);
    }
    if layout.is_some() {
        bail!(Ambiguous, "pass `unit_column` and `time_column`, as positions from 0");
    }
    // Spike times, padded with NaN or zeros, fail as a raster or pass as absurd counts.
    let (notes, warnings) = (reading.notes.len(), reading.warnings.len());
    let outcome = read_raster(array, beside, reading);
    let doubtful = match &outcome {
        Ok(_) => reading.warnings.len() > warnings,
        Err(fault) => matches!(fault.kind(), ErrorKind::Ambiguous | ErrorKind::Malformed),
    };
    if doubtful && matrix && array.len() <= 1 << 27 && matches!(array.values, Values::Dense(_)) {
        let axis = usize::from(array.shape[0] >= array.shape[1]);
        if let Ok(Found { content: Content::Spikes(found), .. }) = trains(array, axis)
            && found.times.iter().all(|train| series::is_train(train))
            && !found.times.iter().all(|train| series::is_small(train))
        {
            reading.notes.truncate(notes);
            reading.warnings.truncate(warnings);
            return trains(array, axis);
        }
    }
    outcome
}

/// One row or column a unit, padded at its end with NaN or zeros.
fn trains(array: &Array, axis: usize) -> Result<Found> {
    let mut times = array.lanes(axis)?;
    for train in &mut times {
        while train.pop_if(|time| time.is_nan() || *time == 0.0).is_some() {}
    }
    let lane = if axis == 0 { "row" } else { "column" };
    Ok(Found::spikes(format!("spike times, one {lane} a unit"), None, times))
}

/// A matrix of one spike a row (or column), if it is one.
fn table(array: &Array, reading: &mut Reading) -> Result<Option<Found>> {
    let options = reading.options;
    let &[rows, columns] = &array.shape[..] else { return Ok(None) };
    let chosen = [&options.unit_column, &options.time_column].map(Option::as_deref);
    let axis = usize::from(columns == 2 || (rows != 2 && rows >= columns));
    if chosen == [None; 2] && (array.shape[axis] != 2 || array.len() > 1 << 28) {
        return Ok(None);
    }
    let lanes = array.lanes(axis)?;
    let (units, time) = if chosen == [None; 2] {
        let finite = |lane: usize| -> Vec<f64> {
            lanes[lane].iter().take(100_000).copied().filter(|x| x.is_finite()).collect()
        };
        let fits = |&(unit, time): &(usize, usize)| {
            let (ids, times) = (finite(unit), finite(time));
            let two_trains = ids.len() > 2 && series::is_rising(&ids) && !series::is_counting(&ids);
            !two_trains && series::is_unit_and_time(&ids, &times)
        };
        let Some((unit, time)) = [(0, 1), (1, 0)].into_iter().find(fits) else { return Ok(None) };
        (vec![unit], time)
    } else if let [Some(unit), Some(time)] = chosen {
        (find_columns(unit, &[], lanes.len())?, find_column(time, &[], lanes.len())?)
    } else {
        (Vec::new(), 0)
    };
    let Some(&unit) = units.last().filter(|_| !units.contains(&time)) else {
        bail!(
            Option,
            "give both `unit_column` and `time_column`, as positions from 0 to {}",
            lanes.len() - 1
        );
    };
    let lane = if axis == 0 { "row" } else { "column" };
    let description =
        format!("spike table, units in {lane} {} and times in {lane} {}", unit + 1, time + 1);
    let ignored = reading.ignored_columns(&[], lanes.len());
    let others = (0..lanes.len())
        .filter(|c| *c != time && !units.contains(c) && !ignored.contains(c))
        .collect();
    let columns: Vec<Column> = lanes.into_iter().map(Column::Numbers).collect();
    labelled::read(&[], &columns, Roles { units, time, others }, &description, reading).map(Some)
}

/// The shape without its sides of 1, where it has more than two, and the axis of the units.
fn orient(array: &Array, reading: &mut Reading) -> Result<(Vec<usize>, usize)> {
    let mut shape = array.shape.clone();
    let asked = reading.options.unit_axis;
    if shape.len() > 2 && asked.is_none() {
        shape.retain(|&side| side != 1);
    }
    shape.resize(shape.len().max(2), 1);
    let axis = match (&shape[..], asked) {
        (&[rows, columns], _) => raster::unit_axis(rows, columns, reading)?,
        (&[repeats, cells, bins], None) => {
            let taken = format!(
                "the array is taken as {repeats} repeats × {cells} units × {bins} bins, one repeat \
                 after the other"
            );
            if !reading.rows_are_samples && cells > bins.max(repeats) {
                reading.warn(format!(
                    "{taken}, which is more units than anything else. If the units come first, pass `unit_axis=0`, \
                     or if last `unit_axis=2`; `unit_axis=1` ends this warning"
                ));
            } else if reading.rows_are_samples && cells > bins {
                reading.warn(format!(
                    "{taken}, so it looks transposed. If the units come last, pass `unit_axis=2`; \
                     `unit_axis=1` ends this warning"
                ));
            } else {
                reading.note(format!("{taken}; `unit_axis` overrides this"));
            }
            1
        }
        (_, Some(axis)) if axis < shape.len() => axis,
        _ => bail!(
            Ambiguous,
            "the array is {}; say with `unit_axis` which axis, from 0, holds the units",
            array.dimensions()
        ),
    };
    Ok((shape, axis))
}

/// The axis of the trials, where that is not simply the first that is left.
fn trial_axis(shape: &[usize], units: usize, reading: &mut Reading) -> Result<Option<usize>> {
    reading.has_trial_axis = true;
    match (shape, reading.options.trial_axis) {
        ([_, _, _], Some(asked)) if asked < 3 && asked != units => Ok(Some(asked)),
        (_, Some(_)) => bail!(
            Option,
            "`trial_axis` must be one of three axes, from 0, and not that of the units, {units}"
        ),
        // MATLAB's users keep units × bins × trials, and others units × trials × bins.
        (&[_, second, third], None) if units == 0 => {
            let (trials, bins) = (second.min(third), second.max(third));
            reading.note(format!(
                "the array is taken as {trials} trials of {bins} bins; `trial_axis` overrides this"
            ));
            Ok((third < second).then_some(2))
        }
        _ => Ok(None),
    }
}

/// Says where a missing value is in an array.
pub(super) fn locate(index: &[usize], value: f64) -> String {
    let place: Vec<String> = index.iter().map(|at| (at + 1).to_string()).collect();
    let place = match &place[..] {
        [row, column] => format!("row {row}, column {column}"),
        _ => format!("element ({})", place.join(", ")),
    };
    format!(
        "{place} (from 1) is {value}{}",
        if value.is_nan() { "" } else { ", a code for a missing value" }
    )
}

fn read_raster(array: &Array, beside: &Members, reading: &mut Reading) -> Result<Found> {
    let options = reading.options;
    // suite2p puts its regions of interest in rows, however many there are.
    let cells = beside::cells(beside)?;
    let side_of_cells =
        cells.as_ref().and_then(|cells| array.shape.iter().position(|&side| side == cells.len()));
    let (shape, axis) = match side_of_cells {
        Some(axis) if array.shape.len() == 2 && options.unit_axis.is_none() => {
            (array.shape.clone(), axis)
        }
        _ => orient(array, reading)?,
    };
    let (trial_axis, samples) = (trial_axis(&shape, axis, reading)?, array.len() / shape[axis]);
    let mut sides =
        (0..shape.len()).filter(|&own| own != axis && Some(own) != trial_axis && shape[own] > 1);
    if let Some(length) = sides.next_back().map(|own| shape[own]).filter(|&length| length < samples)
    {
        let starts = (0..samples).step_by(length);
        reading.trials = starts.map(|start| start as f64..(start + length) as f64).collect();
    }
    beside::add_labels(beside, (shape[axis], samples), reading);
    let mut names = beside::names(beside, shape[axis], reading);
    if let Some(cells) = cells.as_ref().filter(|cells| cells.len() != shape[axis]) {
        reading.warn(format!(
            "iscell is not used, since it has {} entries for {} units",
            cells.len(),
            shape[axis]
        ));
    }
    let cells = cells.filter(|cells| cells.len() == shape[axis]);
    if let Some(cells) = &cells {
        reading.labelled = true;
        let kept = if options.keep_noise {
            cells.len()
        } else {
            cells.iter().filter(|&&is_cell| is_cell).count()
        };
        let all = counted(cells.len(), "region");
        reading.note(format!("kept {kept} of {all} of interest; iscell says which are cells, and `keep_noise` keeps all"));
        names.get_or_insert_with(|| positions(cells.len()));
    }
    let describe = |coding: &str| match shape.len() {
        2 => raster::describe(coding, axis),
        _ => format!("raster of {coding}, {} with the units on axis {axis}", array.dimensions()),
    };
    let matrix = Matrix {
        values: &Array { shape: shape.clone(), ..array.clone() },
        unit_axis: axis,
        trial_axis,
        names,
        titles: None,
        is_unit: cells.filter(|_| !options.keep_noise),
        lanes_are_rows: false,
        locate: &locate,
        describe: &describe,
    };
    raster::read(matrix, reading)
}

/// A matrix whose columns are known to be the units.
pub(in crate::interpret) fn read_columns(
    values: &Array,
    names: Option<Vec<String>>,
    reading: &mut Reading,
) -> Result<Found> {
    raster::read_columns(values, names, &locate, &|coding| raster::describe(coding, 1), reading)
}
