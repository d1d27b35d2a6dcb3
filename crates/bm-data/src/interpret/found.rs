//! What every reader hands back, before time and units are selected.

use std::collections::BTreeMap;
use std::ops::Range;

use ising_core::{Counts, Moments, Patterns};

use crate::heuristics::clock::Clock;
use crate::heuristics::names::canonical;

/// The content of a file, as its reader understood it.
pub(crate) struct Found {
    /// What the numbers were taken to be, such as "spike times, one column a unit".
    pub description: String,
    pub names: Option<Vec<String>>,
    pub content: Content,
}

pub(crate) enum Content {
    Raster(Patterns),
    Spikes(Trains),
    /// Sums over the whole recording. A file of probabilities has no `counts`.
    Totals {
        counts: Option<Counts>,
        moments: Moments,
        bin_width: Option<f64>,
        named: bool,
    },
}

/// The spike times of each unit, in the file's own unit of time.
#[derive(Default)]
pub(crate) struct Trains {
    pub times: Vec<Vec<f64>>,
    /// The unit of time and the sample rate, where the file states them.
    pub unit: Option<Clock>,
    pub sample_rate: Option<f64>,
    /// The last time at which the file says that there is no spike.
    pub last_silent: Option<f64>,
    /// The stretches of time that make up the recording, in seconds, where the file states them.
    pub epochs: Option<Vec<Range<f64>>>,
    /// When each unit was observed, in seconds; empty if the file does not say.
    pub observed: Vec<Vec<Range<f64>>>,
    /// The time that the file marks as invalid, in seconds.
    pub invalid: Vec<Range<f64>>,
    /// The trials, if the times start again with each.
    pub trials: Option<OwnClocks>,
}

/// Trials or sessions, each of which has a clock of its own.
pub(crate) struct OwnClocks {
    /// The trial of each of each unit's spikes.
    pub of_spikes: Vec<Vec<u32>>,
    pub count: usize,
    /// Whether each ends with its own last spike. Trials all last as long as the longest.
    pub are_sessions: bool,
}

impl Found {
    /// Spike times in a unit that the file does not state.
    pub(crate) fn spikes(
        description: impl Into<String>,
        names: Option<Vec<String>>,
        times: Vec<Vec<f64>>,
    ) -> Self {
        let content = Content::Spikes(Trains { times, ..Trains::default() });
        Self { description: description.into(), names, content }
    }

    /// Changes what is known of the spike times, if that is what was found.
    pub(crate) fn with_trains(mut self, change: impl FnOnce(&mut Trains)) -> Self {
        if let Content::Spikes(trains) = &mut self.content {
            change(trains);
        }
        self
    }

    /// Records the unit of time that the file states.
    pub(crate) fn timed_in(self, unit: Option<Clock>, sample_rate: Option<f64>) -> Self {
        self.with_trains(|trains| (trains.unit, trains.sample_rate) = (unit, sample_rate))
    }

    /// Puts the units in the order of a file's own list, whose units without spikes are kept as silent.
    pub(crate) fn with_listed_units(mut self, listed: Option<Vec<String>>) -> Self {
        if let (Some(listed), Some(names), Content::Spikes(trains)) =
            (listed, &mut self.names, &mut self.content)
        {
            let mut units: BTreeMap<_, _> = names.drain(..).zip(trains.times.drain(..)).collect();
            let take = |name: String| {
                let times = units.remove(&canonical(&name)).unwrap_or_default();
                (name, times)
            };
            let ordered: Vec<_> = listed.into_iter().map(take).collect();
            (*names, trains.times) = ordered.into_iter().chain(units).unzip();
        }
        self
    }

    /// Puts the kind of file in front of the description.
    pub(crate) fn within(mut self, container: impl std::fmt::Display) -> Self {
        self.description = format!("{container}: {}", self.description);
        self
    }
}
