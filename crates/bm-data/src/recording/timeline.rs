//! Where the samples of a recording lie in time, and where they do not follow each other.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The samples as runs without a gap. A run also ends with its trial. It is stored in pickles as it stands.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Timeline {
    /// The first sample of each run, and its time in bin widths.
    runs: Vec<(usize, f64)>,
    pub samples: usize,
}

impl Timeline {
    /// The `samples` that are left of a raster once some are `dropped`, if it had these `trials`.
    pub(super) fn of_raster(samples: usize, dropped: &[usize], trials: &[Range<f64>]) -> Self {
        let (all, mut timeline) = (samples + dropped.len(), Self::default());
        trials
            .iter()
            .for_each(|trial| timeline.push(trial.start, (trial.end - trial.start) as usize));
        timeline.push(timeline.samples as f64, all.saturating_sub(timeline.samples));
        let starts = [0].into_iter().chain(dropped.iter().map(|gone| gone + 1));
        timeline.select(starts.zip(dropped.iter().copied().chain([all])).map(|(from, to)| from..to))
    }

    /// Adds a run of so many `samples`, from a time in bin widths.
    pub(super) fn push(&mut self, start: f64, samples: usize) {
        self.runs.extend((samples > 0).then_some((self.samples, start)));
        self.samples += samples;
    }

    /// The samples of each run, and its time in bin widths, from the run at this place on.
    pub(super) fn runs(&self, from: usize) -> impl Iterator<Item = (Range<usize>, f64)> {
        (from..self.runs.len()).map(|run| {
            let end = self.runs.get(run + 1).map_or(self.samples, |next| next.0);
            (self.runs[run].0..end, self.runs[run].1)
        })
    }

    /// The time of each sample, in bin widths.
    pub(super) fn bins(&self) -> impl Iterator<Item = f64> {
        self.runs(0).flat_map(|(run, start)| (0..run.len()).map(move |k| start + k as f64))
    }

    /// The samples in these ranges, each of which starts a run.
    pub(super) fn select(&self, ranges: impl IntoIterator<Item = Range<usize>>) -> Self {
        let mut kept = Self::default();
        for range in ranges {
            let from = self.runs.partition_point(|run| run.0 <= range.start).saturating_sub(1);
            for (run, start) in self.runs(from).take_while(|run| run.0.start < range.end) {
                let shared = run.start.max(range.start)..run.end.min(range.end);
                kept.push(start + (shared.start - run.start) as f64, shared.len());
            }
        }
        kept
    }
}
