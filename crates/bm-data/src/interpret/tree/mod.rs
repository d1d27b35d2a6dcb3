//! Files of arrays (NumPy, MATLAB, HDF5): choosing the variable, and reading it as a recording.

mod candidates;
mod labelled;
pub(super) mod matrix;

pub(super) use candidates::ends;
use candidates::{Candidate, Shape};

use crate::error::{Result, bail, damaged};
use crate::formats::array::{Array, Node, labels, length, vector};
use crate::heuristics::clock::Clock;
use crate::heuristics::{series, vocabulary};
use crate::interpret::{Content, Found, Reading};
use crate::limits;
use crate::wording::{listed, printable};

/// Reads the recording in a tree of variables, from a file of the kind `container`.
pub(crate) fn read(root: &Node, container: &str, reading: &mut Reading) -> Result<Found> {
    let mut all = Vec::new();
    candidates::collect(root, "", &[], reading.options, &mut all);
    let chosen = choose(&all, reading)?;
    let name = printable(&chosen.path);
    let place = |fault: crate::Error| if name.is_empty() { fault } else { fault.at(&name) };
    let mut found = extract(chosen, reading).map_err(place)?;
    add_what_is_beside(&mut found, chosen, reading);
    check_pooling(&found, chosen, reading);
    Ok(if name.is_empty() {
        found.within(container)
    } else {
        found.within(format!("{container}, {name}"))
    })
}

fn choose<'a>(all: &'a [Candidate<'a>], reading: &Reading) -> Result<&'a Candidate<'a>> {
    let summaries =
        |some: &[&Candidate]| listed(&some.iter().map(|c| c.summary()).collect::<Vec<_>>());
    let mut pool: Vec<&Candidate> = all.iter().collect();
    if let Some(wanted) = &reading.options.variable {
        let wanted = wanted.trim_matches('/');
        let dotted = wanted.replace('.', "/");
        if let Some(exact) = all.iter().find(|c| c.path == wanted || c.path == dotted) {
            return Ok(suiting(vec![exact], reading)?[0]);
        }
        let inside =
            |c: &Candidate| [wanted, &dotted].iter().any(|w| c.path.starts_with(&format!("{w}/")));
        if !all.iter().any(inside) {
            bail!(
                Option,
                "there is no variable {}; there are {}",
                printable(wanted),
                summaries(&pool)
            );
        }
        pool.retain(|c| inside(c));
    }
    let pool = suiting(pool, reading)?;
    // Lists of numbers beside a matrix or spike trains are axes or labels, and a thin matrix with
    // one row a unit holds positions.
    let units: Vec<usize> = pool.iter().filter_map(|c| c.units()).collect();
    let tier = |candidate: &Candidate| match candidate.shape {
        Shape::Unreadable(_) => 0,
        Shape::Array(array) if array.is_vector() => 1,
        Shape::Array(Array { shape, .. }) if matches!(shape[..], [a, b] if (a <= 3 && units.contains(&b)) || (b <= 3 && units.contains(&a))) => {
            1
        }
        Shape::Trains { ref trains, .. }
            if trains[0].0.is_some()
                && !trains.iter().take(20).all(|train| looks_like_times(train.1)) =>
        {
            1
        }
        _ => 2,
    };
    let tiers: Vec<u8> = pool.iter().map(|c| tier(c)).collect();
    let top = tiers.iter().max();
    let best: Vec<&Candidate> =
        pool.iter().zip(&tiers).filter(|c| Some(c.1) == top).map(|c| *c.0).collect();
    match best[..] {
        [] => bail!(Malformed, "there is no raster and there are no spike times in it"),
        [only] => Ok(only),
        [first, ..] if top == Some(&0) => Ok(first),
        _ => bail!(
            Ambiguous,
            "several variables could be the recording: {}; pick one with `variable`{}",
            summaries(&best),
            if top == Some(&1) { ", or two with `time_column` and `unit_column`" } else { "" }
        ),
    }
}

/// The candidates that have the columns which the options name: at least one, if there were any.
fn suiting<'a>(pool: Vec<&'a Candidate<'a>>, reading: &Reading) -> Result<Vec<&'a Candidate<'a>>> {
    let options = reading.options;
    let (mut kept, others): (Vec<_>, Vec<_>) = pool.into_iter().partition(|c| c.suits(options));
    if kept.is_empty() && !others.is_empty() {
        bail!(
            Option,
            "`time_column` and `unit_column` must name two lists of equal length that lie side by \
             side; there are {}",
            listed(&others.iter().map(|c| c.summary()).collect::<Vec<_>>())
        );
    }
    let is_table = |c: &&Candidate| matches!(c.shape, Shape::Labelled { .. });
    if options.unit_column.is_some() && kept.iter().any(is_table) {
        kept.retain(is_table);
    }
    Ok(kept)
}

/// Warns if one list was read as one unit, while a list beside it could give each spike's unit.
fn check_pooling(found: &Found, chosen: &Candidate, reading: &mut Reading) {
    let (Shape::Array(times), Content::Spikes(trains)) = (&chosen.shape, &found.content) else {
        return;
    };
    let could_be_units = |(name, node): &&(String, Node)| {
        let whole = |ids: &Array| ids.to_vec().is_ok_and(|ids| series::is_whole(&ids));
        name != chosen.name() && length(node) == Some(times.len()) && vector(node).is_none_or(whole)
    };
    if trains.times.len() == 1
        && let Some((name, _)) = chosen.beside.iter().find(could_be_units)
    {
        reading.warn(format!(
            "all spikes are taken as one unit's; if {0} gives the unit of each, pass \
             `unit_column={0}` `time_column={1}`",
            printable(name),
            printable(chosen.name())
        ));
    }
}

fn looks_like_times(array: &Array) -> bool {
    array.to_vec().is_ok_and(|values| series::is_train(&values))
}

fn extract(candidate: &Candidate, reading: &mut Reading) -> Result<Found> {
    match &candidate.shape {
        Shape::Unreadable(reason) => bail!(Unsupported, "it holds {reason}"),
        Shape::Array(array) => matrix::read(array, reading),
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
            labelled::read(times, labels, candidate.beside, reading)
        }
        Shape::Trains { trains, grid } => {
            limits::check_units(trains.len())?;
            limits::check_held(
                trains.iter().fold(0, |sum: u64, t| {
                    sum.saturating_add((t.1.len() as u64).saturating_mul(8))
                }),
            )?;
            let times: Vec<Vec<f64>> =
                trains.iter().map(|t| t.1.to_vec()).collect::<Result<_>>()?;
            let names = trains.iter().map(|train| train.0.clone()).collect();
            let binned =
                |values: &Vec<f64>| values.len() == times[0].len() && series::is_small(values);
            if times.iter().all(binned) && !times.iter().all(|values| series::is_train(values)) {
                let stacked = Array::in_memory(vec![times[0].len(), times.len()], times.concat());
                let options = crate::ReadOptions { unit_axis: Some(1), ..reading.options.clone() };
                let mut inner = Reading::new(&options);
                let found = matrix::read(&stacked, &mut inner)?;
                reading.notes.append(&mut inner.notes);
                reading.warnings.append(&mut inner.warnings);
                return Ok(Found { names, ..found });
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

/// Cuts a list at rising positions, the last of which is its length.
pub(crate) fn split(times: &[f64], ends: &[usize]) -> Vec<Vec<f64>> {
    let starts = std::iter::once(&0).chain(ends);
    starts.zip(ends).map(|(&start, &end)| times[start..end].to_vec()).collect()
}

/// Takes names and a sample rate from the variables beside the chosen one.
fn add_what_is_beside(found: &mut Found, chosen: &Candidate, reading: &mut Reading) {
    let units = match &mut found.content {
        Content::Raster(raster) => raster.units(),
        Content::Spikes(trains) => {
            trains.unit = reading.stated_clock(chosen.measure().as_deref(), chosen.name());
            let rate = chosen.beside.iter().find(|member| vocabulary::is_sample_rate(&member.0));
            let rate = rate
                .and_then(|member| vector(&member.1).filter(|rate| rate.len() == 1)?.to_vec().ok());
            if let Some(&[rate]) = rate.as_deref()
                && rate > 0.0
                && rate.is_finite()
            {
                trains.sample_rate = Some(rate);
                if trains.times.iter().all(|train| series::is_whole(train)) {
                    trains.unit.get_or_insert(Clock::Samples);
                }
            }
            trains.times.len()
        }
        _ => return,
    };
    if found.names.is_none() {
        let fitting = chosen.beside.iter().filter(|member| length(&member.1) == Some(units));
        let fitting = fitting.filter(|member| vocabulary::unit_rank(&member.0) > 1);
        let distinct = |names: &Vec<String>| {
            names.iter().collect::<std::collections::HashSet<_>>().len() == units
        };
        let mut lists: Vec<_> =
            fitting.filter_map(|m| Some((m, labels(&m.1).filter(distinct)?))).collect();
        lists.sort_by_key(|list| vector(&list.0.1).is_some());
        if let Some((member, names)) = lists.into_iter().next() {
            reading.note(format!("the names of the units are from {}", printable(&member.0)));
            found.names = Some(names);
        }
    }
}
