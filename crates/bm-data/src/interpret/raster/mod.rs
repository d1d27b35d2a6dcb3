//! From a matrix of values to a raster. Text, workbooks and arrays all come this way.
//!
//! The order of work is the point: first the units are chosen, and only then are their values
//! checked, so a column that was not chosen causes no error and drops no row.

mod packed;
mod profile;
mod scan;

use ising_core::Patterns;
pub(super) use packed::Packed;
use rand::seq::SliceRandom;
use scan::{Cut, Lanes, Scan};

use super::reading::find_column;
use super::{Content, Found, Reading, selection};
use crate::error::{Result, bail};
use crate::formats::array::Array;
use crate::heuristics::{roles, vocabulary};
use crate::labels::Label;
use crate::limits::{check_held, check_raster};
use crate::options::Coding;
use crate::wording::{counted, listed, option_list, positions};

pub(super) const REMEDY: &str =
    "correct it, or pass `drop_bad_rows` to drop such rows (or `layout` if this is no raster)";

/// An array of values. A *lane* is one place on its axis of units: a unit, or something else that
/// lies among the units, such as a column of counts.
pub(super) struct Matrix<'a> {
    pub values: &'a Array,
    pub unit_axis: usize,
    /// The axis that counts samples most slowly, if that is not the first of the others.
    pub trial_axis: Option<usize>,
    /// One name a lane, if the file has names.
    pub names: Option<Vec<String>>,
    /// What the options call each lane, where that is not its name or its position.
    pub titles: Option<Vec<String>>,
    /// Whether each lane is a unit, where the file says so.
    pub is_unit: Option<Vec<bool>>,
    /// Whether `drop_bad_rows` drops lanes, as it does where those are the lines of a text.
    pub lanes_are_rows: bool,
    /// Says where the value with this index is in the file, and what stands there.
    pub locate: &'a dyn Fn(&[usize], f64) -> String,
    /// Puts the name of the coding into a description of the whole.
    pub describe: &'a dyn Fn(&str) -> String,
}

/// Reads a matrix in which every column is a unit. The two functions are those of a [`Matrix`].
pub(super) fn read_columns(
    values: &Array,
    names: Option<Vec<String>>,
    locate: &dyn Fn(&[usize], f64) -> String,
    describe: &dyn Fn(&str) -> String,
    reading: &mut Reading,
) -> Result<Found> {
    let (unit_axis, titles, is_unit, lanes_are_rows) = (1, None, None, false);
    let matrix = Matrix {
        values,
        unit_axis,
        trial_axis: None,
        names,
        titles,
        is_unit,
        lanes_are_rows,
        locate,
        describe,
    };
    read(matrix, reading)
}

pub(super) fn read(matrix: Matrix, reading: &mut Reading) -> Result<Found> {
    let options = reading.options;
    let lanes = Lanes::new(matrix.values, matrix.unit_axis, matrix.trial_axis)?;
    let titles =
        matrix.titles.clone().or(matrix.names.clone()).unwrap_or_else(|| positions(lanes.count));
    let counts = options
        .count_column
        .as_deref()
        .map(|given| find_column(given, &titles, titles.len()))
        .transpose()?;
    if counts.is_some() && !(options.labels.is_empty() && options.label_names().is_empty()) {
        bail!(
            Option,
            "rows that `count_column` repeats cannot have labels; write each sample on its own row"
        );
    }
    let is_unit = |&lane: &usize| {
        !reading.ignores(&titles[lane], None)
            && Some(lane) != counts
            && matrix.is_unit.as_ref().is_none_or(|flags| flags[lane])
    };
    let mut units: Vec<usize> = (0..lanes.count).filter(is_unit).collect();
    if units.is_empty() {
        bail!(Option, "no unit is left of {}", listed(&titles));
    }
    let names_of = |units: &[usize]| {
        matrix
            .names
            .as_ref()
            .map(|names| units.iter().map(|&lane| names[lane].clone()).collect::<Vec<_>>())
    };
    let mut distinct = names_of(&units).unwrap_or_else(|| positions(units.len()));
    selection::make_distinct(&mut distinct, &mut Reading::new(options));
    let mut chosen: Vec<usize> =
        selection::requested(&distinct, reading)?.into_iter().map(|unit| units[unit]).collect();

    let codes: Vec<f64> =
        options.missing.iter().filter_map(|code| code.trim().parse().ok()).collect();
    let fixed = match options.coding {
        Coding::Equal(level) => Cut::Equal(level),
        Coding::Above(level) => Cut::Above(vec![level; lanes.count]),
        _ => Cut::Above(vec![0.0; lanes.count]),
    };
    let checked: Vec<usize> = chosen.iter().copied().chain(counts).collect();
    // A row that `where` leaves out causes no error, and has no part in a mean.
    let word =
        |rows: &[bool]| rows.iter().rev().fold(0, |word, &kept| word << 1 | u64::from(!kept));
    let mut bad: Option<Vec<u64>> =
        reading.kept_rows(lanes.samples)?.map(|kept| kept.chunks(64).map(word).collect());
    let unwanted = bad.iter().flatten().map(|word| word.count_ones() as usize).sum::<usize>();
    let mut scan = Scan::run(&lanes, &checked, &codes, &fixed, bad.as_deref())?;
    let mut names = names_of(&units);
    if let Some((index, value)) = &scan.first_missing {
        let costs = Costs::new(&scan, &checked, &titles);
        let (lost, samples) = (scan.bad_count(), lanes.samples - unwanted);
        let advice = costs.advice(samples);
        if !options.drop_bad_rows {
            let fault = (matrix.locate)(index, *value);
            bail!(Malformed, "{fault}; {REMEDY}. That drops {lost} of {samples}: {advice}");
        }
        let is_whole = |lane: &usize| scan.profiles[*lane].missing == 0;
        // Dropping a unit would move those that `units` or `names` ask for, and a stated code marks
        // an answer that is missing, not a unit that is broken.
        let is_free = options.missing.is_empty() && !reading.picks_units();
        if matrix.lanes_are_rows && is_free && chosen.iter().any(is_whole) {
            let rows = counted(costs.0.len(), "row");
            reading.warn(format!(
                "dropped {rows} with a missing or bad value, and each is a unit: {costs}"
            ));
            units.retain(is_whole);
            chosen.retain(is_whole);
            names = Some(units.iter().map(|&lane| titles[lane].clone()).collect());
        } else if lost == samples {
            bail!(Malformed, "every row has a missing or bad value; {advice}");
        } else {
            let noun = if matrix.unit_axis == 1 && lanes.is_matrix() { "row" } else { "sample" };
            let share = format!("{} of {samples}", counted(lost, noun));
            reading.warn(format!("dropped {share} with a missing or bad value; {advice}"));
            scan.bad
                .iter_mut()
                .zip(bad.iter().flatten())
                .for_each(|(word, unwanted)| *word |= unwanted);
            bad = Some(std::mem::take(&mut scan.bad));
        }
    }
    let own_levels = match options.coding {
        Coding::AboveMean => Some(lanes.levels(&chosen, bad.as_deref(), scan::mean)?),
        Coding::AboveMedian => Some(lanes.levels(&chosen, bad.as_deref(), scan::median)?),
        _ => None,
    };
    if own_levels.is_some() {
        check_shared_level(lanes.samples, reading);
    }
    if own_levels.is_some() || bad.is_some() || counts.is_some() || chosen.len() < checked.len() {
        scan = Scan::run(
            &lanes,
            &chosen,
            &codes,
            &own_levels.map_or(fixed, Cut::Above),
            bad.as_deref(),
        )?;
    }
    let is_kept = |&sample: &usize| bad.as_deref().is_none_or(|bad| !scan::is_set(bad, sample));
    let kept = (0..lanes.samples).filter(is_kept).count();
    let coding =
        profile::judge(&scan.profiles, &scan.histogram, &chosen, &titles, kept as u64, reading)?;

    let mut raster = Patterns::from_words(lanes.count, lanes.samples, scan.words)?;
    if units.len() < lanes.count {
        raster = raster.select_units(&units)?;
    }
    if let Some(lane) = counts {
        let counts = lanes.values(&[lane], bad.as_deref())?.swap_remove(0);
        raster = repeat(
            &raster,
            (0..lanes.samples).filter(is_kept).zip(counts).collect(),
            &titles[lane],
        )?;
        reading.labels.clear();
        reading.note(format!("each row is repeated as often as {} says, and the samples are put in a fixed random order", option_list(&[&titles[lane]])));
    } else if bad.is_some() {
        reading.dropped_samples = (0..lanes.samples).filter(|sample| !is_kept(sample)).collect();
        raster = raster
            .select_samples((0..lanes.samples).filter(is_kept).map(|sample| sample..sample + 1))?;
    }
    Ok(Found { description: (matrix.describe)(&coding), names, content: Content::Raster(raster) })
}

/// Warns if each unit is cut at one level for several subjects or sessions, which no option tells apart.
fn check_shared_level(rows: usize, reading: &mut Reading) {
    let splits = |label: &&Label| {
        let name = label.name();
        (roles::is_person(name) || vocabulary::is_session(name))
            && !reading.wants_label(name)
            && label.numbers().len() == rows
            && (2..=rows / 2).contains(&label.distinct().len())
    };
    let found =
        reading.labels.iter().flatten().find(splits).map(|label| option_list(&[label.name()]));
    if let Some(name) = found {
        reading.warn(format!(
            "`threshold` cuts each unit at one level for every \"{name}\", and if their levels differ, that couples \
             all units; fit with `fields_by={name}`, keep one with `where`, or give each a file of its own"
        ));
    }
}

/// The lanes with missing values and how many each has, the worst first.
struct Costs<'a>(Vec<(&'a str, u64)>);

impl<'a> Costs<'a> {
    fn new(scan: &Scan, lanes: &[usize], titles: &'a [String]) -> Self {
        let costs = lanes.iter().map(|&lane| (titles[lane].as_str(), scan.profiles[lane].missing));
        let mut costs: Vec<_> = costs.filter(|cost| cost.1 > 0).collect();
        costs.sort_by_key(|cost| std::cmp::Reverse(cost.1));
        Self(costs)
    }

    /// Which columns cost the most, and how to be rid of those that are more than half missing.
    fn advice(&self, samples: usize) -> String {
        let worst = self.0.iter().filter(|cost| 2 * cost.1 > samples as u64);
        let worst: Vec<&str> = worst.map(|cost| cost.0).collect();
        match worst[..] {
            [] => format!("the most values are missing in {self}"),
            _ => format!(
                "the most values are missing in {self}, and `ignore_columns={}` leaves the worst out",
                option_list(&worst)
            ),
        }
    }
}

impl std::fmt::Display for Costs<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const SHOWN: usize = 5;
        let shown =
            self.0.iter().take(SHOWN).map(|(title, missing)| format!("{title} ({missing})"));
        let more = if self.0.len() > SHOWN { ", …" } else { "" };
        write!(f, "{}{more}", listed(shown))
    }
}

/// Each sample as often as its count says. Left side by side, the copies would pass for correlation
/// in time and would not split fairly into folds, so they are shuffled, always in the same way.
fn repeat(raster: &Patterns, counts: Vec<(usize, f64)>, title: &str) -> Result<Patterns> {
    if let Some((_, count)) = counts.iter().find(|(_, count)| *count < 0.0 || count.fract() != 0.0)
    {
        bail!(
            Option,
            "`count_column={}` holds {count}, but a count is a whole number from 0",
            option_list(&[title])
        );
    }
    let total = counts.iter().map(|count| count.1).sum::<f64>() as usize;
    check_raster(raster.units(), total)?;
    check_held(4 * total as u64)?;
    // The limit on bins keeps a sample's number within 32 bits.
    let copies = counts
        .iter()
        .flat_map(|&(sample, count)| std::iter::repeat_n(sample as u32, count as usize));
    let mut order: Vec<u32> = copies.collect();
    order.shuffle(&mut ising_core::stream(0, 0));
    Ok(raster
        .select_samples(order.into_iter().map(|sample| sample as usize..sample as usize + 1))?)
}

/// The axis of a matrix along which the units lie: the one asked for, or else the short side.
pub(super) fn unit_axis(rows: usize, columns: usize, reading: &mut Reading) -> Result<usize> {
    match reading.options.unit_axis {
        Some(axis @ (0 | 1)) => return Ok(axis),
        Some(axis) => bail!(Option, "`unit_axis` is {axis}, but a matrix has the axes 0 and 1"),
        None if reading.options.count_column.is_some() => return Ok(1),
        None if reading.rows_are_samples && rows < columns => {
            let doubt = format!(
                "the data are {rows} × {columns}, so they look transposed: each row \
                 is taken as a sample. If the rows are the units, pass `unit_axis=rows`"
            );
            if columns > ising_core::MAX_UNITS {
                bail!(Ambiguous, "{doubt}; there can be at most {} units", ising_core::MAX_UNITS);
            }
            reading.warn(doubt + "; `unit_axis=columns` ends this warning");
            return Ok(1);
        }
        None if reading.rows_are_samples => return Ok(1),
        None if rows < columns => reading.note(format!(
            "the matrix is {rows} × {columns}: its long side is taken as time, and its rows as \
             units; `unit_axis=columns` overrides this"
        )),
        None if rows == columns && rows > 1 => reading.warn(
            "the matrix is square: its columns are taken as units; `unit_axis=rows` overrides this",
        ),
        None => {}
    }
    Ok(usize::from(rows >= columns))
}

/// "raster of 0/1, one column a unit".
pub(super) fn describe(coding: &str, unit_axis: usize) -> String {
    format!("raster of {coding}, one {} a unit", if unit_axis == 0 { "row" } else { "column" })
}
