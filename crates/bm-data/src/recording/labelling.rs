//! Giving each sample its trial and its labels. Times are in bin widths, on the source's clock.

use std::collections::HashMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::grid::spans;
use super::timeline::Timeline;
use crate::error::{Result, bail};
use crate::heuristics::clock::Clock;
use crate::heuristics::roles::{Bound, bound};
use crate::heuristics::{series, vocabulary};
use crate::interpret::Reading;
use crate::labels::{Label, TIME, TRIAL};
use crate::wording::{counted, listed};

/// The labels of a recording, with one entry a sample. Pickles store it as it stands.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Labelling {
    pub labels: Vec<Label>,
    /// The place of each sample's trial among the source's; empty without trials.
    pub trials: Label,
}

impl Labelling {
    /// `rows` is the number of samples that a raster had in its source, and `width` that of a bin in seconds.
    pub(super) fn new(
        timeline: &Timeline,
        (rows, width): (Option<usize>, Option<f64>),
        reading: &mut Reading,
    ) -> Result<Self> {
        let tables = Vec::from_iter(reading.label_tables());
        if tables.is_empty() && reading.trials.is_empty() && reading.periods.is_empty() {
            return Ok(Self::default());
        }
        let starts = Vec::from_iter(timeline.bins());
        // A table of times has no meaning where the trials are on a clock of our own making.
        let clock = width.filter(|_| reading.trials.is_empty());
        // A table with a row for each period and no ends only describes those, as with the onset of a stimulus.
        let describes = |table: &[Label]| {
            table[0].numbers().len() == reading.periods.len()
                && bound_column(table, Bound::End).is_none()
        };
        let intervals = |table: &[Label]| {
            Some(in_bins(&intervals(table).filter(|_| !describes(table))?, clock?))
        };
        let candidates =
            tables.iter().filter_map(|table| intervals(table)).chain([reading.periods.clone()]);
        let mut trials = match reading.trials.is_empty() {
            true => candidates.max_by_key(Vec::len).filter(|all| all.len() > 1).unwrap_or_default(),
            false => reading.trials.clone(),
        };
        let overlap = !are_apart(&trials);
        trials.retain(|_| !overlap);
        let of_samples = holding(&trials, &starts);

        let mut labels: Vec<Label> = Vec::new();
        for table in tables {
            let (mut columns, length) = (Vec::from_iter(table), table[0].numbers().len());
            let places = if table.iter().any(|label| label.numbers().len() != length) {
                bail!(
                    Option,
                    "the labels {} differ in length; give each table of them apart",
                    names(table)
                );
            } else if Some(length) == rows {
                starts.iter().map(|&start| Some(start as usize)).collect()
            } else if length == starts.len() {
                (0..length).map(Some).collect()
            } else if let Some(intervals) = intervals(table) {
                columns.retain(|label| !is_bound(label, table));
                holding(&intervals, &starts)
            } else if let Some(places) = by_trial_number(
                table,
                &labels,
                reading.options.labels.iter().any(|given| std::ptr::eq(&given[..], table)),
            )? {
                columns.retain(|label| !vocabulary::numbers_trials(label.name()));
                places
            } else if length == trials.len() {
                of_samples.clone()
            } else if let Some((times, width)) = times(table).zip(clock) {
                columns.retain(|label| vocabulary::time_rank(label.name()) < 2);
                holding(&in_bins(&until_next(&times, f64::max), width), &starts)
            } else {
                bail!(
                    Option,
                    "the labels {} have {}, for {} and {}. Give one row a sample or a trial, with a header, or \
                     for a recording on one clock a rising column \"time\" (a raster then needs `bin`)",
                    names(table),
                    counted(length, "row"),
                    counted(rows.unwrap_or(starts.len()), "sample"),
                    counted(trials.len(), "trial")
                );
            };
            labels.retain(|earlier| columns.iter().all(|label| label.name() != earlier.name()));
            labels.extend(columns.into_iter().map(|label| label.pick(places.iter().copied())));
        }
        if overlap {
            reading.note("some of the intervals overlap, so they are not taken as trials");
        }
        if trials.is_empty() {
            return Ok(Self { labels, trials: Label::default() });
        }
        let of_trial = |value: &dyn Fn(usize, f64) -> f64| {
            let pairs = of_samples.iter().zip(&starts);
            Vec::from_iter(pairs.map(|(trial, &start)| trial.map_or(f64::NAN, |k| value(k, start))))
        };
        let numbers = Label::of_numbers(TRIAL, of_trial(&|trial, _| trial as f64));
        let times =
            Label::of_numbers(TIME, of_trial(&|k, start| (start + 0.5 - trials[k].start).floor()));
        // A time that never starts again is the session's clock, and one that is constant in each trial describes it.
        let changes_within =
            |x: &[f64]| (1..x.len()).any(|k| x[k] > x[k - 1] && of_samples[k] == of_samples[k - 1]);
        for label in labels.iter_mut().filter(|label| label.name() == TIME) {
            if label.numbers().is_sorted() || !changes_within(label.numbers()) {
                label.rename("given_time");
            }
        }
        let lacks = |own: &&Label| labels.iter().all(|label| label.name() != own.name());
        let added = Vec::from_iter([&numbers, &times].into_iter().filter(lacks).cloned());
        Ok(Self { labels: [added, labels].concat(), trials: numbers })
    }

    pub(super) fn select(&self, ranges: &[Range<usize>]) -> Self {
        let pick = |label: &Label| match label.numbers() {
            [] => label.clone(),
            _ => label.pick(ranges.iter().cloned().flatten().map(Some)),
        };
        Self { labels: self.labels.iter().map(pick).collect(), trials: pick(&self.trials) }
    }

    /// The samples of each trial.
    pub(super) fn trials(&self) -> Vec<Range<usize>> {
        runs(self.trials.numbers())
            .filter(|run| !self.trials.numbers()[run.start].is_nan())
            .collect()
    }
}

/// Each sample's row in a table that numbers its trials, if the `labels` so far number them too. Otherwise the rows
/// must be in the order of the trials.
fn by_trial_number(
    table: &[Label],
    labels: &[Label],
    is_given: bool,
) -> Result<Option<Vec<Option<usize>>>> {
    let numbers_trials = |label: &&Label| vocabulary::numbers_trials(label.name());
    let Some(key) = table.iter().find(numbers_trials) else { return Ok(None) };
    let rows =
        HashMap::<String, usize>::from_iter(key.numbers().iter().map(|&x| key.spell(x)).zip(0..));
    // Trials that are numbered anew in each condition cannot be told by their numbers.
    if rows.len() < key.numbers().len() {
        return Ok(None);
    }
    let Some(own) = labels.iter().find(numbers_trials) else {
        if !key.numbers().is_sorted() && table.len() > 1 && is_given {
            bail!(
                Option,
                "the labels {} are not in the order of \"{}\"; sort them by it",
                names(table),
                key.name()
            );
        }
        return Ok(None);
    };
    let places = Vec::from_iter(own.numbers().iter().map(|&x| rows.get(&own.spell(x)).copied()));
    if let Some(sample) = (0..places.len())
        .find(|&sample| places[sample].is_none() && !own.numbers()[sample].is_nan())
    {
        bail!(
            Option,
            "the labels {} have no row for the trial {}; number both alike",
            names(table),
            own.spell(own.numbers()[sample])
        );
    }
    Ok(Some(places))
}

/// The runs of equal values.
pub(super) fn runs<T: PartialEq>(values: &[T]) -> impl Iterator<Item = Range<usize>> {
    values.chunk_by(|a, b| a == b).scan(0, |end, run| {
        *end += run.len();
        Some(*end - run.len()..*end)
    })
}

/// The trials of a raster of so many `rows`, if a label numbers them. One with a row each numbers the rows.
pub(super) fn numbered_trials(rows: usize, reading: &Reading) -> Vec<Range<f64>> {
    let numbers_them =
        |label: &&Label| label.numbers().len() == rows && vocabulary::numbers_trials(label.name());
    let label = reading.label_tables().flatten().find(numbers_them);
    let trials = Vec::from_iter(label.into_iter().flat_map(|label| runs(label.numbers())));
    let are_trials = (2..=rows / 2).contains(&trials.len());
    trials.into_iter().filter(|_| are_trials).map(|run| run.start as f64..run.end as f64).collect()
}

/// The stretches of time in seconds that the rows of a table stand for, if it has a column of starts. Without
/// ends or durations, each lasts until the next.
pub(crate) fn intervals(table: &[Label]) -> Option<Vec<Range<f64>>> {
    let column = |wanted| bound_column(table, wanted).map(seconds);
    let starts = column(Bound::Start)?;
    let intervals: Vec<Range<f64>> = match (column(Bound::End), column(Bound::Duration)) {
        (Some(ends), _) => starts.iter().zip(ends).map(|(&start, end)| start..end).collect(),
        (_, Some(lengths)) => {
            starts.iter().zip(lengths).map(|(&start, length)| start..start + length).collect()
        }
        _ => until_next(&starts, f64::min),
    };
    let is_sound = |interval: &Range<f64>| interval.start < interval.end;
    Some(intervals).filter(|all| all.iter().all(is_sound) && series::distinct(&starts) == all.len())
}

/// Of several, such as `start_time` and `stim_onset`, it is the first.
fn bound_column(table: &[Label], wanted: Bound) -> Option<&Label> {
    let columns = || {
        table.iter().filter(|label| label.words().is_empty() && bound(label.name()) == Some(wanted))
    };
    let is_plain = |label: &&Label| {
        ["start", "stop", "end", "dur"].iter().any(|word| label.name().starts_with(word))
    };
    columns().find(is_plain).or(columns().next().filter(|_| wanted == Bound::Start))
}

fn is_bound(label: &Label, table: &[Label]) -> bool {
    let bounds = [Bound::Start, Bound::End, Bound::Duration];
    bounds
        .into_iter()
        .filter_map(|wanted| bound_column(table, wanted))
        .any(|own| own.name() == label.name())
}

/// The column of rising times, in seconds.
fn times(table: &[Label]) -> Option<Vec<f64>> {
    let is_time =
        |label: &&Label| label.words().is_empty() && vocabulary::time_rank(label.name()) >= 2;
    Some(seconds(table.iter().find(is_time)?)).filter(|times| times.len() > 1 && times.is_sorted())
}

fn seconds(column: &Label) -> Vec<f64> {
    let per_second = match vocabulary::clock_in_heading(column.name()) {
        Some(Clock::Fixed(per_second, _)) => per_second,
        Some(Clock::Samples) => f64::NAN,
        None => 1.0,
    };
    column.numbers().iter().map(|time| time / per_second).collect()
}

/// From each time to the next. The last lasts as long as the one of the others that `choose` picks.
fn until_next(times: &[f64], choose: fn(f64, f64) -> f64) -> Vec<Range<f64>> {
    let length = times.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::NAN, choose);
    let ends = times.iter().skip(1).copied().chain(times.last().map(|last| last + length));
    times.iter().zip(ends).map(|(&start, end)| start..end).collect()
}

pub(super) fn in_bins(intervals: &[Range<f64>], width: f64) -> Vec<Range<f64>> {
    intervals.iter().map(|interval| interval.start / width..interval.end / width).collect()
}

/// Whether no two overlap by more than a rounding error.
fn are_apart(intervals: &[Range<f64>]) -> bool {
    let inner =
        Vec::from_iter(intervals.iter().map(|interval| interval.start..interval.end - 1e-3));
    spans(&inner, None, None).len() == intervals.len()
}

/// For each bin, the place of the latest interval that starts before its centre, if that holds the centre.
fn holding(intervals: &[Range<f64>], starts: &[f64]) -> Vec<Option<usize>> {
    let mut order = Vec::from_iter(0..intervals.len());
    order.sort_by(|&a, &b| intervals[a].start.total_cmp(&intervals[b].start));
    let holds = |centre: f64| {
        let place =
            order[order.partition_point(|&k| intervals[k].start <= centre).checked_sub(1)?];
        (centre < intervals[place].end).then_some(place)
    };
    starts.iter().map(|start| holds(start + 0.5)).collect()
}

fn names(table: &[Label]) -> String {
    listed(table.iter().map(Label::name))
}
