//! What can be said of all units without counting their pairs, of which 12,000 units have 72 million.

use ising_core::Patterns;

use super::Recording;

/// An overview counts the pairs of at most this many units, which takes seconds and some 200 MB.
pub(super) const MOST_PAIRED_UNITS: usize = 2000;
/// They are taken in runs of this many, since the units that are copies of each other tend to be neighbours.
const RUN: usize = 100;

/// Every unit of a recording, and how often it is active.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub struct Census {
    pub names: Vec<String>,
    pub firing_counts: Vec<u64>,
    /// The samples in which no unit is active; `None` for totals.
    pub silent_samples: Option<u64>,
}

impl Census {
    pub(super) fn new(raster: &Patterns, names: &[String]) -> Self {
        let silent_samples = Some(silent_samples(raster));
        Self { names: names.to_vec(), firing_counts: raster.firing_counts(), silent_samples }
    }
}

impl Recording {
    /// It includes the units that an [overview](crate::ReadOptions::overview) left out.
    #[doc(hidden)]
    pub fn census(&self) -> Census {
        self.census.clone().unwrap_or_else(|| Census {
            names: self.names.clone(),
            firing_counts: self.firing_counts(),
            silent_samples: self.raster.as_ref().map(silent_samples),
        })
    }
}

/// The units whose pairs an overview counts, spread evenly over all of them.
pub(super) fn paired_units(units: usize) -> Vec<usize> {
    let runs = MOST_PAIRED_UNITS / RUN;
    (0..runs).map(|run| run * units / runs).flat_map(|first| first..first + RUN).collect()
}

fn silent_samples(raster: &Patterns) -> u64 {
    let busy = |block: &[u64]| u64::from(block.iter().fold(0, |any, w| any | w).count_ones());
    raster.samples() as u64 - raster.words().chunks_exact(raster.units()).map(busy).sum::<u64>()
}
