//! The one order of pairs, and the layout "units, then pairs" that builds on it.

use crate::error::{Error, check_index};

/// The most units that a model or a set of patterns may have. Its couplings then take 1.6 GB.
pub const MAX_UNITS: usize = 20_000;

/// The number of pairs among `units` units.
pub const fn pair_count(units: usize) -> usize {
    units.saturating_mul(units.saturating_sub(1)) / 2
}

/// All pairs `(i, j)` with `i < j`, in pair order.
pub fn pairs(units: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    // Unlike nested ranges, this knows its length and stays fast in a `zip`.
    let (mut i, mut j) = (0, 0);
    (0..pair_count(units)).map(move |_| {
        (i, j) = if j + 1 < units { (i, j + 1) } else { (i + 1, i + 2) };
        (i, j)
    })
}

/// The place of a pair in pair order, or `None` if `i == j` or either is out of range.
#[inline]
pub fn pair_index(units: usize, i: usize, j: usize) -> Option<usize> {
    let (low, high) = (i.min(j), i.max(j));
    (low < high && high < units)
        .then(|| pair_count(units) - pair_count(units - low) + high - low - 1)
}

pub(crate) fn check_units(units: usize) -> Result<(), Error> {
    if (1..=MAX_UNITS).contains(&units) { Ok(()) } else { Err(Error::UnitCount(units)) }
}

/// Keeps the entries of the `chosen` units and of their pairs, from a list of units then pairs.
pub(crate) fn select<T: Copy>(units: usize, all: &[T], chosen: &[usize]) -> Result<Vec<T>, Error> {
    check_units(chosen.len())?;
    chosen.iter().try_for_each(|&unit| check_index("unit", unit, units))?;
    let mut kept: Vec<T> = chosen.iter().map(|&unit| all[unit]).collect();
    for (a, b) in pairs(chosen.len()) {
        let index = pair_index(units, chosen[a], chosen[b])
            .ok_or_else(|| Error::value("a repeated unit", chosen[a] as f64, "listed once"))?;
        kept.push(all[units + index]);
    }
    Ok(kept)
}
