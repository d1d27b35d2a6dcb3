//! A table of spikes whose times start again with each trial or session.

use std::collections::BTreeMap;

use super::factor::{Factor, Spike};
use crate::heuristics::names::sort_by_name;
use crate::heuristics::vocabulary;
use crate::labels::Label;

/// The trial of each row, and what the other columns say of each trial.
pub(super) struct Restarts {
    pub of_rows: Vec<u32>,
    pub count: usize,
    /// One entry a trial for each column that never changes within one.
    pub labels: Vec<Label>,
    /// Whether they are sessions, of which each has its own length.
    pub are_sessions: bool,
}

impl Restarts {
    /// `None` unless a column numbers trials or sessions that lie on top of each other in time.
    pub(super) fn find(factors: &[&Factor], spikes: &[Spike]) -> Option<Self> {
        let by =
            |test: fn(&str) -> bool| factors.iter().copied().find(|factor| test(&factor.title));
        let trial = by(vocabulary::numbers_trials);
        let main = trial.or(by(vocabulary::is_session))?;
        // Trials may be numbered anew for each stimulus or session, which then belongs to their identity.
        let mut identity = vec![main];
        for &factor in factors.iter().filter(|factor| factor.is_period) {
            let (of_rows, count) = numbered(&identity);
            if constant_in(factor, &of_rows, count).is_none() {
                identity.insert(0, factor);
                let (finer, _) = numbered(&identity);
                let changed = (1..finer.len())
                    .find(|&row| finer[row] != finer[0] && of_rows[row] == of_rows[0]);
                // One that only follows time within a trial, as a phase of it does, does not.
                let within =
                    Vec::from_iter((0..finer.len()).filter(|&row| of_rows[row] == of_rows[0]));
                let mixes = mix(within.iter().map(|&row| (spikes[row].time, finer[row])));
                if changed.is_some() && !mixes {
                    return None;
                }
            }
        }
        let (of_rows, count) = numbered(&identity);
        let timed = spikes.iter().map(|spike| spike.time).zip(of_rows.iter().copied());
        if !mix(timed) {
            return None;
        }
        let labels =
            factors.iter().filter_map(|factor| constant_in(factor, &of_rows, count)).collect();
        Some(Self { of_rows, count, labels, are_sessions: trial.is_none() })
    }
}

/// Whether labels lie on top of each other in time. Spikes that share a time and a label count once, as in one bin.
fn mix(times_and_labels: impl Iterator<Item = (f64, u32)>) -> bool {
    let mut timed = Vec::from_iter(times_and_labels);
    timed.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    timed.dedup();
    Factor::mixes_in_time(timed.into_iter())
}

/// A number for each row's combination of labels, in the natural order of their names, and how many there are.
fn numbered(factors: &[&Factor]) -> (Vec<u32>, usize) {
    let key = |row: usize| Vec::from_iter(factors.iter().map(|factor| factor.labels[row]));
    let rows = 0..factors[0].labels.len();
    let mut numbers = BTreeMap::from_iter(rows.clone().map(|row| (key(row), 0)));
    let name = |key: &[u32]| {
        Vec::from_iter(factors.iter().zip(key).map(|(f, &k)| &*f.names[k as usize])).join(" ")
    };
    let mut named = Vec::from_iter(numbers.iter_mut().map(|(key, number)| (name(key), number)));
    sort_by_name(&mut named);
    named.into_iter().zip(0..).for_each(|((_, number), place)| *number = place);
    (rows.map(|row| numbers[&key(row)]).collect(), numbers.len())
}

/// The factor's label in each trial, if it has only one there.
fn constant_in(factor: &Factor, trials: &[u32], count: usize) -> Option<Label> {
    let mut own = vec![None; count];
    let agrees =
        |(&trial, &label): (&u32, &u32)| *own[trial as usize].get_or_insert(label) == label;
    (factor.labels.len() == trials.len() && trials.iter().zip(&factor.labels).all(agrees)).then(
        || {
            Label::of_texts(
                &factor.title,
                own.iter().flatten().map(|&label| &factor.names[label as usize]),
            )
        },
    )
}
