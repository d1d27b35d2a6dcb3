//! What a further column of labels does to the spikes, whatever its name.
//!
//! Binning uses only each spike's unit and time. That is wrong if another column says which
//! population an id belongs to, or which trial a time is counted from. Both show in the same way: one
//! id has spikes under several labels, and the labels mix in time. Labels that follow one another in
//! time are harmless, unless the time between them is missing from the file.

use std::collections::HashMap;

use crate::error::{Result, bail};
use crate::heuristics::vocabulary;
use crate::interpret::Reading;
use crate::wording::{option_list, printable};

/// A column with more labels than this numbers or measures the spikes, and is not followed further.
const MOST_LABELS: usize = 100_000;
/// Labels come in blocks of time if they change less than this share as often as shuffled ones would.
const BLOCKED_BELOW: f64 = 0.25;
/// A pause between two labels is missing time if it is this many mean intervals between spikes long.
/// In a continuous recording it is two on average.
const GAP_INTERVALS: f64 = 5.0;
/// Such pauses get a warning if they take up this share of the time.
const GAP_SHARE: f64 = 0.2;

/// One row of the table.
#[derive(Clone, Copy)]
pub(crate) struct Spike {
    pub train: u32,
    pub time: f64,
}

/// A column of labels, with one a spike.
#[derive(Default)]
pub(crate) struct Factor {
    pub title: String,
    /// Whether its name says trial, session, stimulus or the like.
    pub is_period: bool,
    /// Whether a label may come back later in one recording, as a stimulus does.
    may_recur: bool,
    numbers: HashMap<Vec<u8>, u32>,
    /// The number of each spike's label, and the name of each number.
    pub labels: Vec<u32>,
    pub names: Vec<String>,
}

impl Factor {
    /// Beside the trial, a second such column numbers the repeats of a stimulus, so `follows_trial`
    /// lets its labels recur.
    pub(crate) fn new(title: &str, follows_trial: bool) -> Self {
        let is_once =
            (vocabulary::is_trial(title) && !follows_trial) || vocabulary::is_session(title);
        let is_period = is_once || vocabulary::is_trial(title) || vocabulary::is_condition(title);
        Self { title: title.into(), is_period, may_recur: !is_once, ..Self::default() }
    }

    fn is_abandoned(&self) -> bool {
        self.numbers.len() > MOST_LABELS && !self.is_period
    }

    /// Adds the next spike's label, as any bytes that tell it from the others.
    pub(crate) fn push(&mut self, label: &[u8], name: impl FnOnce() -> String) {
        if !self.is_abandoned() {
            let next = self.numbers.len() as u32;
            let known = self.numbers.get(label).copied();
            self.names.extend(known.is_none().then(name));
            self.labels
                .push(known.unwrap_or_else(|| *self.numbers.entry(label.to_vec()).or_insert(next)));
        }
    }

    /// Refuses or warns if the column changes what the `spikes` mean. `unit_title` is the column of
    /// ids, where there is one.
    pub(crate) fn check(
        &self,
        spikes: &[Spike],
        unit_title: Option<&str>,
        reading: &mut Reading,
    ) -> Result<()> {
        let count = self.numbers.len();
        if count < 2 || self.is_abandoned() || (!self.is_period && 2 * count > spikes.len()) {
            return Ok(());
        }
        let (title, option) = (printable(&self.title), option_list(&[&self.title]));
        // The first and last time of each label.
        let mut spans = vec![(f64::INFINITY, f64::NEG_INFINITY); count];
        for (&label, spike) in self.labels.iter().zip(spikes) {
            let span = &mut spans[label as usize];
            *span = (span.0.min(spike.time), span.1.max(spike.time));
        }
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        if !spans.windows(2).any(|pair| pair[1].0 < pair[0].1) {
            if let Some(share) =
                missing_share(&spans, spikes.len()).filter(|_| !reading.has_intervals())
            {
                reading.warn(format!(
                    "there are no spikes between one \"{title}\" and the next, for {:.0}% of the time; \
                     unobserved time is not silence, so select the observed time with `intervals`, or pass \
                     `ignore_columns={option}` if all was observed",
                    100.0 * share
                ));
            }
            return Ok(());
        }
        let (rose, fell) = self.steps(spikes);
        if self.is_period && (!self.may_recur || fell || !rose) {
            let noun = if vocabulary::is_trial(&self.title) { "trials" } else { "periods" };
            let doubt = format!(
                "by \"{title}\", the {noun} overlap in time, so binning lays them on top of each other; \
                 add the start of each to its times, or pass `ignore_columns={option}` to bin them as they are"
            );
            if reading.options.time_column.is_none() {
                bail!(Ambiguous, "{doubt} (`time_column` does too, with a warning)");
            }
            reading.warn(doubt);
        } else if (rose || fell)
            && Self::mixes_in_time(
                spikes.iter().map(|spike| spike.time).zip(self.labels.iter().copied()),
            )
        {
            let pairs = unit_title.filter(|_| !self.is_period).map(|unit| {
                format!(
                    "if it tells units with one id apart, pass `unit_column={title},{}`; ",
                    printable(unit)
                )
            });
            reading.warn(format!(
                "\"{title}\" splits a unit's spikes into several series and changes every few rows, but \
                 they are binned as one; {}if the times restart with it, add the start of each period to \
                 its times; and if it does not matter, pass `ignore_columns={option}`",
                pairs.unwrap_or_default()
            ));
        }
        Ok(())
    }

    /// Whether some train's time rose, and whether it fell, where its label changed from row to row.
    fn steps(&self, spikes: &[Spike]) -> (bool, bool) {
        let (mut latest, mut rose, mut fell) = (Vec::new(), false, false);
        for (&label, spike) in self.labels.iter().zip(spikes) {
            latest.resize(latest.len().max(spike.train as usize + 1), None);
            if let Some((before, time)) = latest[spike.train as usize].replace((label, spike.time))
            {
                rose |= label != before && spike.time >= time;
                fell |= label != before && spike.time < time;
            }
        }
        (rose, fell)
    }

    /// Whether, in order of time, the label changes nearly as often as it would if it were shuffled.
    pub(super) fn mixes_in_time(times_and_labels: impl Iterator<Item = (f64, u32)>) -> bool {
        let mut timed = Vec::from_iter(times_and_labels);
        timed.sort_by(|a, b| a.0.total_cmp(&b.0));
        let changes = timed.windows(2).filter(|pair| pair[0].1 != pair[1].1).count();
        let mut sizes = vec![0.0; timed.iter().map(|row| row.1 as usize + 1).max().unwrap_or(0)];
        timed.iter().for_each(|row| sizes[row.1 as usize] += 1.0);
        let rows = timed.len() as f64;
        let if_shuffled = rows - sizes.iter().map(|size: &f64| size * size).sum::<f64>() / rows;
        changes as f64 > BLOCKED_BELOW * if_shuffled
    }
}

/// The share of time between sorted spans, if the pauses are too long for a continuous recording.
fn missing_share(spans: &[(f64, f64)], spikes: usize) -> Option<f64> {
    let mut gaps: Vec<f64> = spans.windows(2).map(|pair| pair[1].0 - pair[0].1).collect();
    gaps.sort_by(f64::total_cmp);
    let inside: f64 = spans.iter().map(|span| span.1 - span.0).sum();
    let between: f64 = gaps.iter().sum();
    let mean_interval = inside / (spikes - spans.len()) as f64;
    let share = between / (between + inside);
    // Rows that are time bins share one time, so a span of theirs has no length.
    (inside > 0.0 && gaps[gaps.len() / 2] > GAP_INTERVALS * mean_interval && share > GAP_SHARE)
        .then_some(share)
}
