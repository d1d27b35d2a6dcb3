//! Choosing among the parts of a tree that could be the recording.

use super::candidates::{Candidate, Shape};
use super::trains::Train;
use crate::error::{Result, bail};
use crate::formats::array::Array;
use crate::heuristics::{roles, series, vocabulary};
use crate::interpret::Reading;
use crate::wording::{listed, printable};

/// The candidate that is `wanted`, or else the only one that looks like a recording.
pub(super) fn choose<'a>(
    all: &'a [Candidate<'a>],
    wanted: Option<&str>,
    reading: &Reading,
) -> Result<&'a Candidate<'a>> {
    let mut pool: Vec<&Candidate> = all.iter().collect();
    if let Some(wanted) = wanted {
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
    let units: Vec<usize> = pool.iter().filter_map(|c| c.units()).collect();
    let ranks: Vec<Rank> = pool.iter().map(|candidate| rank(candidate, &units)).collect();
    let top = ranks.iter().max();
    let best: Vec<&Candidate> =
        pool.iter().zip(&ranks).filter(|c| Some(c.1) == top).map(|c| *c.0).collect();
    match best[..] {
        [] => bail!(Malformed, "there is no raster and there are no spike times in it"),
        [only] => Ok(only),
        [first, ..] if matches!(top, Some(Rank::Unreadable | Rank::UnreadableSpikes)) => Ok(first),
        _ => bail!(
            Ambiguous,
            "several variables could be the recording: {}; pick one with `variable`{}",
            summaries(&best),
            if top == Some(&Rank::Accessory) {
                ", or two with `time_column` and `unit_column`"
            } else {
                ""
            }
        ),
    }
}

fn summaries(candidates: &[&Candidate]) -> String {
    listed(candidates.iter().map(|candidate| candidate.summary()))
}

/// The candidates that have the columns which the options name: at least one, if there were any.
fn suiting<'a>(pool: Vec<&'a Candidate<'a>>, reading: &Reading) -> Result<Vec<&'a Candidate<'a>>> {
    let (mut kept, others): (Vec<_>, Vec<_>) =
        pool.into_iter().partition(|c| c.suits(reading.options));
    if kept.is_empty() && !others.is_empty() {
        bail!(
            Option,
            "`time_column` and `unit_column` must name two lists of equal length that lie side by \
             side; there are {}",
            summaries(&others)
        );
    }
    let is_table = |c: &&Candidate| matches!(c.shape, Shape::Labelled { .. });
    if reading.options.unit_column.is_some() && kept.iter().any(is_table) {
        kept.retain(is_table);
    }
    Ok(kept)
}

/// How much a candidate looks like the recording. The highest rank wins.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Unreadable,
    /// What usually lies beside a recording: an axis, labels, positions or intervals.
    Accessory,
    /// Lists of 0 and 1 of one length: the columns of a table, unless there is a matrix too.
    BinaryLists,
    Recording,
    /// It cannot be read, but its name says that it is the recording, so nothing else will do.
    UnreadableSpikes,
}

/// `units` are the numbers of units in the candidates that are spike times.
fn rank(candidate: &Candidate, units: &[usize]) -> Rank {
    let name = candidate.name();
    // How many of the first lists are tried.
    const TRIED: usize = 20;
    let holds = |train: &Train, test: fn(&[f64]) -> bool| {
        train.times.to_vec().is_ok_and(|values| test(&values))
    };
    match &candidate.shape {
        Shape::Unreadable(_) if roles::mentions_spikes(name) && vocabulary::time_rank(name) > 0 => {
            Rank::UnreadableSpikes
        }
        Shape::Unreadable(_) => Rank::Unreadable,
        Shape::Array(array) if array.is_vector() => Rank::Accessory,
        Shape::Array(Array { shape, .. }) if let [a, b] = shape[..] => {
            let are_positions = (a <= 3 && units.contains(&b)) || (b <= 3 && units.contains(&a));
            let are_intervals = a.min(b) == 2
                && (roles::is_event(name) || roles::is_validity(name))
                && !units.is_empty();
            if are_positions || are_intervals { Rank::Accessory } else { Rank::Recording }
        }
        Shape::Trains { trains, .. }
            if trains[0].name.is_some()
                && !trains.iter().take(TRIED).all(|train| holds(train, series::is_train)) =>
        {
            let binary =
                trains.iter().take(TRIED).filter(|train| holds(train, series::is_binary)).count();
            let is_table = trains.iter().all(|train| train.times.len() == trains[0].times.len());
            if is_table && 2 * binary > trains.len().min(TRIED) {
                Rank::BinaryLists
            } else {
                Rank::Accessory
            }
        }
        _ => Rank::Recording,
    }
}
