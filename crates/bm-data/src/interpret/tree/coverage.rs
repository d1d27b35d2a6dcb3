//! Noticing that a variable beside spike times holds the observed time.
//!
//! Intervals of stimuli are harmless, since the units also fire between them. Intervals that hold all
//! of the spikes, or none, are the time that was observed, or the time that was not.

use crate::formats::tree::{Members, Node};
use crate::heuristics::{roles, series};
use crate::interpret::Reading;
use crate::wording::{option_list, printable};

/// Longer lists are signals, and are not loaded.
const MOST_INTERVALS: usize = 100_000;
/// Only this many lists are tried in pairs, as starts and ends.
const MOST_LISTS: usize = 40;
/// A stretch of time is unobserved if it has under this share of the spikes that its length predicts,
/// and if that prediction is at least `LEAST_EXPECTED` spikes.
const EMPTY_BELOW: f64 = 0.05;
const LEAST_EXPECTED: f64 = 20.0;

/// Looks at the `unused` members of the `scopes` round the spike `times`, and at the members of those.
pub(super) fn check(
    scopes: &[&Members],
    unused: impl Fn(&str) -> bool,
    times: &[Vec<f64>],
    reading: &mut Reading,
) {
    let outer = scopes.iter().copied().flatten().filter(|member| unused(&member.0));
    // Each list goes by the name of its outermost variable, which is what `ignore_columns` needs.
    let nodes = outer.flat_map(|(name, node)| match node {
        Node::Record(members) => {
            members.iter().filter(|m| unused(&m.0)).map(|m| (name, &m.1)).collect()
        }
        _ => vec![(name, node)],
    });
    let mut lists: Vec<(&String, Vec<f64>)> = Vec::new();
    for (name, node) in nodes {
        let Node::Array(array) = node else { continue };
        if lists.len() >= MOST_LISTS || !(2..=2 * MOST_INTERVALS).contains(&array.len()) {
            continue;
        }
        let lanes = match array.shape[..] {
            [_, 2] => array.lanes(1),
            [2, _] if !array.is_vector() => array.lanes(0),
            _ if array.is_vector() => array.to_vec().map(|values| vec![values]),
            _ => continue,
        };
        let rising = lanes.into_iter().flatten().filter(|lane| series::is_rising(lane));
        lists.extend(rising.map(|lane| (name, lane)));
    }
    for (start_name, starts) in &lists {
        for (end_name, ends) in lists.iter().filter(|list| list.1.len() == starts.len()) {
            let alternate = starts.iter().zip(ends).all(|(start, end)| start < end)
                && ends.iter().zip(&starts[1..]).all(|(end, next)| end <= next);
            if alternate && is_observed_time(start_name, starts, ends, times) {
                let mut names = vec![start_name, end_name];
                names.dedup();
                let shown: Vec<String> = names.iter().map(|name| printable(name)).collect();
                return reading.warn(format!(
                    "the intervals in {} seem to say which time was observed, but all time is binned; \
                     unobserved time is not silence, so select the observed time with `intervals`, or \
                     pass `ignore_columns={}`",
                    shown.join(" and "),
                    option_list(&names)
                ));
            }
        }
    }
}

/// The time from the first spike to the last.
fn extent(times: &[Vec<f64>]) -> (f64, f64) {
    times.iter().flatten().fold((f64::INFINITY, f64::NEG_INFINITY), |(first, last), &time| {
        (first.min(time), last.max(time))
    })
}

/// The share of the time from the first spike to the last that lies in the intervals.
fn share_inside(starts: &[f64], ends: &[f64], times: &[Vec<f64>]) -> f64 {
    let (first, last) = extent(times);
    let lengths =
        starts.iter().zip(ends).map(|(start, end)| (end.min(last) - start.max(first)).max(0.0));
    lengths.sum::<f64>() / (last - first)
}

/// Whether the intervals are named as valid or invalid time and do not cover all of it, or the time
/// inside them, or the time outside them, is all but empty of spikes.
fn is_observed_time(name: &str, starts: &[f64], ends: &[f64], times: &[Vec<f64>]) -> bool {
    let share = share_inside(starts, ends, times);
    let covers_all = share > 0.99;
    if roles::is_validity(name) && !covers_all {
        return true;
    }
    let is_inside = |time: &&f64| {
        let begun = starts.partition_point(|start| start <= time);
        begun > 0 && **time <= ends[begun - 1]
    };
    let total = times.iter().map(Vec::len).sum::<usize>() as f64;
    let inside = times.iter().flatten().filter(is_inside).count() as f64;
    let is_empty = |spikes: f64, share: f64| {
        share * total >= LEAST_EXPECTED && spikes < EMPTY_BELOW * share * total
    };
    // Two columns of positions, say, may alternate by chance, but then they cover next to no time.
    share > 0.05 && (is_empty(inside, share) || is_empty(total - inside, 1.0 - share))
}
