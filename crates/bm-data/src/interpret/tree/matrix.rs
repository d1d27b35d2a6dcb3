//! One numeric array as a raster, or as spike times.

use ising_core::Patterns;

use crate::error::{ErrorKind, Result, bail, damaged};
use crate::formats::array::{Array, Values};
use crate::heuristics::series::{self, Grouped};
use crate::interpret::coding::{self, Decoder};
use crate::interpret::list;
use crate::interpret::{Content, Found, Reading};
use crate::limits;
use crate::options::{Coding, Layout};

pub(super) fn read(array: &Array, reading: &mut Reading) -> Result<Found> {
    let options = reading.options;
    if array.len() == 0 {
        bail!(Malformed, "the array is empty ({})", array.dimensions());
    }
    let raster_flags = options.coding != Coding::Auto || options.unit_axis.is_some();
    let layout = options.layout.or(raster_flags.then_some(Layout::Raster));
    if array.is_vector() && layout != Some(Layout::Raster) {
        let values = array.to_vec()?;
        if layout.is_some() || !series::is_small(&values) {
            return list::read(values, reading);
        }
    }
    let matrix = array.shape.len() == 2;
    match layout {
        Some(Layout::Raster) => return raster(array, reading),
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
    let outcome = raster(array, reading);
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
    let (unit, time) = if chosen == [None; 2] {
        let finite = |lane: usize| -> Vec<f64> {
            lanes[lane].iter().take(100_000).copied().filter(|x| x.is_finite()).collect()
        };
        let fits = |&(unit, time): &(usize, usize)| {
            let (ids, times) = (finite(unit), finite(time));
            let two_trains = ids.len() > 2 && series::is_rising(&ids) && !series::is_counting(&ids);
            !two_trains && series::is_unit_and_time(&ids, &times)
        };
        let Some(pair) = [(0, 1), (1, 0)].into_iter().find(fits) else { return Ok(None) };
        pair
    } else {
        match chosen.map(|text| text?.parse::<usize>().ok().filter(|&lane| lane < lanes.len())) {
            [Some(unit), Some(time)] if unit != time => (unit, time),
            _ => bail!(
                Option,
                "give both `unit_column` and `time_column`, as positions from 0 to {}",
                lanes.len() - 1
            ),
        }
    };
    let lane = if axis == 0 { "row" } else { "column" };
    let description =
        format!("spike table, units in {lane} {} and times in {lane} {}", unit + 1, time + 1);
    let (names, times) = group(&lanes[unit], &lanes[time], reading)?;
    Ok(Some(Found::spikes(description, Some(names), times)))
}

/// Gathers spikes by the numeric id of their unit.
pub(crate) fn group(
    ids: &[f64],
    times: &[f64],
    reading: &mut Reading,
) -> Result<(Vec<String>, Vec<Vec<f64>>)> {
    let (mut spikes, mut dropped) = (Grouped::<u64>::new(), 0);
    for (index, (&id, &time)) in ids.iter().zip(times).enumerate() {
        if id.is_finite() {
            spikes.push(&id.to_bits(), time, || id.to_string())?;
        } else if reading.options.drop_bad_rows {
            dropped += 1;
        } else {
            bail!(Malformed, "spike {} has no unit; `drop_bad_rows` drops such spikes", index + 1);
        }
    }
    reading.dropped(dropped, "spike");
    Ok(spikes.finish())
}

/// A raster being filled from an array, with the samples that hold NaN.
struct Filling {
    units: usize,
    words: Vec<u64>,
    decoder: Decoder,
    bad: Vec<u64>,
}

impl Filling {
    /// Sets a run of values, each one `step` samples after the last or, with no step, one unit on.
    /// Returns the place of the first NaN.
    fn run(&mut self, values: &[f64], sample: usize, unit: usize, step: usize) -> Option<usize> {
        let zeros = values.iter().filter(|&&x| x == 0.0).count();
        let ones = values.iter().filter(|&&x| x == 1.0).count();
        let plain = zeros + ones == values.len()
            && (zeros == 0 || !self.decoder.is_spike(0.0))
            && (ones == 0 || self.decoder.is_spike(1.0));
        if plain && step == 0 {
            let words = &mut self.words[sample / 64 * self.units + unit..];
            words
                .iter_mut()
                .zip(values)
                .for_each(|(w, &x)| *w |= u64::from(x == 1.0) << (sample % 64));
            return None;
        }
        let mut first_nan = None;
        for (k, &value) in values.iter().enumerate() {
            let (sample, unit) =
                if step == 0 { (sample, unit + k) } else { (sample + k * step, unit) };
            let spike = if plain {
                value == 1.0
            } else if value.is_nan() {
                self.bad[sample / 64] |= 1 << (sample % 64);
                first_nan.get_or_insert(k);
                false
            } else {
                self.decoder.is_spike(value)
            };
            self.words[sample / 64 * self.units + unit] |= u64::from(spike) << (sample % 64);
        }
        first_nan
    }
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
        (&[rows, columns], _) => coding::unit_axis(rows, columns, reading)?,
        (&[repeats, cells, bins], None) => {
            reading.note(format!(
                "the array is taken as {repeats} repeats × {cells} units × {bins} bins, one repeat \
                 after the other; `unit_axis` overrides this"
            ));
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

fn raster(array: &Array, reading: &mut Reading) -> Result<Found> {
    let (shape, axis) = orient(array, reading)?;
    // The other axes count samples, the last of them fastest.
    let (mut steps, mut samples) = (vec![0; shape.len()], 1usize);
    for other in (0..shape.len()).rev().filter(|&other| other != axis) {
        steps[other] = samples;
        samples = samples.saturating_mul(shape[other]);
    }
    let units = shape[axis];
    limits::check_raster(units, samples)?;
    let mut filling = Filling {
        units,
        words: vec![0; samples.div_ceil(64) * units],
        decoder: Decoder::new(reading.options.coding),
        bad: vec![0; samples.div_ceil(64)],
    };
    let mut order: Vec<usize> = (0..shape.len()).collect();
    if !array.column_major {
        order.reverse();
    }
    let fastest = order[0];
    let drop_bad = reading.options.drop_bad_rows;
    let put = |filling: &mut Filling, values: &[f64], index: &[usize]| {
        let sample = index.iter().zip(&steps).map(|(i, step)| i * step).sum();
        if let Some(k) =
            filling.run(values, sample, index[axis], steps[fastest]).filter(|_| !drop_bad)
        {
            let place =
                |(a, i): (usize, &usize)| (i + 1 + if a == fastest { k } else { 0 }).to_string();
            let place: Vec<String> = index.iter().enumerate().map(place).collect();
            let place = match &place[..] {
                [row, column] => format!("row {row}, column {column}"),
                _ => format!("element ({})", place.join(", ")),
            };
            bail!(Malformed, "{place} (from 1) is NaN; `drop_bad_rows` drops such samples");
        }
        Ok(())
    };
    match &array.values {
        Values::Sparse(entries) => {
            if entries.len() < array.len() && filling.decoder.is_spike(0.0) {
                bail!(Option, "in a sparse matrix 0 is silence; change `threshold` or `active`");
            }
            entries
                .iter()
                .try_for_each(|&(row, column, x)| put(&mut filling, &[x], &[row, column]))?;
        }
        Values::Dense(feed) => {
            let (mut index, mut left) = (vec![0; shape.len()], array.len());
            feed(&mut |mut piece| {
                left = left.checked_sub(piece.len()).ok_or_else(|| damaged("too many values"))?;
                while !piece.is_empty() {
                    let run;
                    (run, piece) = piece.split_at(piece.len().min(shape[fastest] - index[fastest]));
                    put(&mut filling, run, &index)?;
                    index[fastest] += run.len();
                    for pair in order.windows(2) {
                        if index[pair[0]] == shape[pair[0]] {
                            index[pair[0]] = 0;
                            index[pair[1]] += 1;
                        }
                    }
                }
                Ok(())
            })?;
            if left > 0 {
                return Err(damaged("too few values"));
            }
        }
    }
    let coding = filling.decoder.finish(reading)?;
    let mut raster = Patterns::from_words(units, samples, filling.words)?;
    if filling.bad.iter().any(|&word| word != 0) {
        let good = (0..samples).filter(|sample| filling.bad[sample / 64] >> (sample % 64) & 1 == 0);
        raster = raster.select_samples(good.map(|sample| sample..sample + 1))?;
        reading.dropped(samples - raster.samples(), "sample");
    }
    let description = match shape.len() {
        2 => coding::describe(&coding, axis),
        _ => format!("raster of {coding}, {} with the units on axis {axis}", array.dimensions()),
    };
    Ok(Found { description, names: None, content: Content::Raster(raster) })
}
