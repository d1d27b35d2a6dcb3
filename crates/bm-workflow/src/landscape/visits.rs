//! The samples of a recording among the basins.

use bm_metrics::{Basins, Dependence};

use crate::Dataset;

/// How the samples lie in the basins, each of which has one entry in each list.
///
/// A *visit* is a run of samples in one basin. It ends with its trial, and at any gap in the recording.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Visits {
    /// The samples in each basin.
    pub samples: Vec<usize>,
    /// The visits to each; `None` if the samples were declared independent, and so have no order.
    pub visits: Option<Vec<usize>>,
    /// How often a sample in the basin of the row is followed by one in that of the column, which is another.
    pub transitions: Option<Vec<Vec<usize>>>,
    /// The width of a sample in seconds, if that is known.
    pub bin_width: Option<f64>,
}

impl Visits {
    pub(super) fn new(basins: &Basins, data: &Dataset, notes: &mut Vec<String>) -> Self {
        let count = basins.minima.len();
        let (mut samples, mut visits, mut transitions) =
            (vec![0; count], vec![0; count], vec![vec![0; count]; count]);
        for run in data.recording().runs() {
            let mut before: Option<usize> = None;
            for visit in basins.of_samples[run].chunk_by(|a, b| a == b) {
                if let Some(basin) = visit[0] {
                    samples[basin] += visit.len();
                    visits[basin] += 1;
                    before.inspect(|&before| transitions[before][basin] += 1);
                }
                before = visit[0];
            }
        }
        if data.noise().is_some_and(|noise| noise.dependence == Dependence::NotFound) {
            notes.push(
                "blocks of the samples show no correlation in time; if the rows are not a time series, visits \
                 and transitions mean nothing, and `independent` leaves them out"
                    .into(),
            );
        }
        let (visits, transitions) =
            (!data.is_declared_independent()).then_some((visits, transitions)).unzip();
        Self { samples, visits, transitions, bin_width: data.recording().bin_width }
    }

    /// The mean length of a visit to a basin, in samples; `None` if it has none.
    pub fn dwell_time(&self, basin: usize) -> Option<f64> {
        let visits = self.visits.as_ref()?.get(basin).filter(|&&visits| visits > 0)?;
        Some(*self.samples.get(basin)? as f64 / *visits as f64)
    }
}
