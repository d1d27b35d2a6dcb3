//! Choosing among the parts of a tree that could be the recording.

use super::candidates::{Candidate, Shape};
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
    let summaries =
        |some: &[&Candidate]| listed(&some.iter().map(|c| c.summary()).collect::<Vec<_>>());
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
    // The highest tier wins. Tier 1 is what usually lies beside a recording: a plain list is an axis
    // or labels, and a matrix of two or three values a unit holds positions. Something unreadable is
    // tier 0, unless its name says that it is the recording.
    let units: Vec<usize> = pool.iter().filter_map(|c| c.units()).collect();
    let tier = |candidate: &Candidate| match candidate.shape {
        Shape::Unreadable(_)
            if roles::mentions_spikes(candidate.name())
                && vocabulary::time_rank(candidate.name()) > 0 =>
        {
            3
        }
        Shape::Unreadable(_) => 0,
        Shape::Array(array) if array.is_vector() => 1,
        Shape::Array(Array { shape, .. }) if matches!(shape[..], [a, b] if (a <= 3 && units.contains(&b)) || (b <= 3 && units.contains(&a))) => {
            1
        }
        Shape::Trains { ref trains, .. }
            if trains[0].name.is_some()
                && !trains.iter().take(20).all(|train| looks_like_times(train.times)) =>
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
        [first, ..] if matches!(top, Some(0 | 3)) => Ok(first),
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

fn looks_like_times(array: &Array) -> bool {
    array.to_vec().is_ok_and(|values| series::is_train(&values))
}
