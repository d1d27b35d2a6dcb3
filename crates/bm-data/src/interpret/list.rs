//! A plain list of numbers: a marker list, ACE's probabilities, or the spikes of one unit.

use std::collections::HashSet;

use ising_core::Moments;

use crate::error::{Result, bail};
use crate::heuristics::series::{is_train, is_whole, units_of};
use crate::interpret::{Content, Found, Reading};
use crate::limits::check_units;
use crate::options::Layout;

/// The marker of the best-known files. Any other must appear twice to be taken as one.
const USUAL_MARKER: f64 = 4000.0;

pub(crate) fn read(values: Vec<f64>, reading: &mut Reading) -> Result<Found> {
    let options = reading.options;
    let probabilities = values.iter().all(|p| (-1e-6..=1.0 + 1e-6).contains(p));
    let marked = matches!(values[..], [marker, id, ..] if is_whole(&[marker, id])
        && (values[2..].contains(&marker) || (marker == USUAL_MARKER && id < marker))
        && !values.is_sorted());
    match options.layout {
        Some(Layout::Moments) => moments(&values, reading),
        Some(Layout::Markers) => markers(&values),
        None if probabilities && (options.samples.is_some() || !is_train(&values)) => {
            moments(&values, reading)
        }
        None if marked => markers(&values),
        None if !is_train(&values) => bail!(
            Ambiguous,
            "it is one list of numbers, but not a marker list, probabilities or rising spike \
             times; `layout` says what it is"
        ),
        _ => Ok(Found::spikes("spike times of one unit", None, vec![values])),
    }
}

fn moments(values: &[f64], reading: &mut Reading) -> Result<Found> {
    let Some(units) = units_of(values.len()) else {
        bail!(
            Malformed,
            "it has {} values, but the probabilities of N units and their pairs are N(N+1)/2; \
             it may be truncated, or need `layout`",
            values.len()
        );
    };
    let moments = Moments::from_probabilities(&values[..units], &values[units..])?;
    let Some(samples) = reading.options.samples else {
        bail!(
            Ambiguous,
            "it holds the firing and co-firing probabilities of {units} units, but not the number \
             of samples behind them; pass `samples`"
        );
    };
    let moments = moments.with_samples(samples)?;
    Ok(Found {
        description: "firing and co-firing probabilities (ACE)".into(),
        names: None,
        content: Content::Totals { counts: None, moments, bin_width: None, named: false },
    })
}

fn markers(values: &[f64]) -> Result<Found> {
    let marker = values.first().copied().unwrap_or(USUAL_MARKER);
    let (mut names, mut times) = (Vec::new(), Vec::<Vec<f64>>::new());
    let whole_times = is_whole(values);
    let mut seen = HashSet::new();
    let mut rest = values;
    while let [value, after @ ..] = rest {
        rest = after;
        // A long recording can have a spike at the very time that serves as the marker. A marker is
        // followed by an id, and such a spike by a later time or by the real marker.
        let last = times.last().and_then(|train| train.last()).copied();
        let is_time = |&next: &f64| {
            let later = next > marker && (!is_whole(&[next]) || (whole_times && last.is_some()));
            last <= Some(marker) && (next == marker || later)
        };
        match (times.last_mut(), after.first()) {
            (Some(train), next) if *value != marker || next.is_some_and(is_time) => {
                train.push(*value)
            }
            (_, Some(&id)) if is_whole(&[id]) => {
                if !seen.insert(id.to_bits()) {
                    bail!(
                        Malformed,
                        "the id {id} follows the marker {marker} twice; give each unit one block"
                    );
                }
                names.push(id.to_string());
                times.push(Vec::new());
                check_units(times.len())?;
                rest = &after[1..];
            }
            // Some files close their last block with the marker.
            (Some(_), None) => {}
            _ => bail!(
                Malformed,
                "number {} of the list is the marker {marker}, but no whole unit id follows it",
                values.len() - after.len()
            ),
        }
    }
    Ok(Found::spikes(
        format!("spike times, each unit after the marker {marker}"),
        Some(names),
        times,
    ))
}
