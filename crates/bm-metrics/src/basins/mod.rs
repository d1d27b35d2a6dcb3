//! A model's energy landscape: its local minima, their basins, and the saddles between them.

mod exact;
mod search;

use bm_sampling::{DrawWarning, Progress};
use ising_core::{Model, Patterns};

use crate::Estimate;
use crate::error::{Error, check_units};

/// A state from which no single flip lowers the energy. Its basin is the states whose
/// [steepest descent](bm_sampling::SingleFlips::descend) ends there.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Minimum {
    /// Whether each unit is active.
    pub state: Vec<bool>,
    /// Its energy.
    pub energy: f64,
    /// The model's probability of the whole basin.
    pub probability: Estimate,
}

/// What a search of the landscape covered.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Search {
    /// The samples of the model from which it descended, beside any data.
    pub samples: usize,
    /// The distinct minima that it reached. Only the most visited hundred are listed.
    pub reached: usize,
    /// The model's probability of all basins that are not listed, reached or not.
    pub unlisted: Estimate,
    /// Reasons to doubt the samples.
    pub warnings: Vec<DrawWarning>,
}

/// The result of [`basins`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Basins {
    /// The minima, from the lowest.
    pub minima: Vec<Minimum>,
    /// For two minima, the lowest that the highest energy on a path between them can be. A minimum's own
    /// energy stands on the diagonal. After a search these are upper bounds.
    pub saddles: Vec<Vec<f64>>,
    /// `None` if every state was visited.
    pub search: Option<Search>,
    /// For each sample of the data, the place of its minimum in the list, if it has one.
    pub of_samples: Vec<Option<usize>>,
}

impl Basins {
    /// Up to so many units every state is visited, which then takes 200 MB.
    pub const MOST_EXACT_UNITS: usize = 24;
    /// A model with more minima, as when many states have one energy, is searched however small it is.
    pub const MOST_EXACT_MINIMA: usize = 1000;
}

/// The landscape of `model`, and the basin of each sample of any `data`.
///
/// A model that is too large to visit every state of is searched, by descents from the data and from its own
/// samples, which are drawn with the `seed`. That misses the minima whose basins are seldom visited.
pub fn basins(
    model: &Model,
    data: Option<&Patterns>,
    seed: u64,
    progress: Progress<'_>,
) -> Result<Basins, Error> {
    let no_data = Patterns::new(model.units())?;
    let data = data.unwrap_or(&no_data);
    check_units(model.units(), data.units())?;
    let is_small = model.units() <= Basins::MOST_EXACT_UNITS;
    let mut found = match is_small.then(|| exact::run(model, data, progress)).transpose()?.flatten()
    {
        Some(found) => found,
        None => search::run(model, data, seed, progress)?,
    };
    found.saddles = saddles(&found.minima, &found.saddles);
    Ok(found)
}

/// The saddles that follow from the `barriers` on direct paths. The best path between two minima lies in the
/// minimum spanning tree, which Prim's algorithm grows by one minimum at a time.
fn saddles(minima: &[Minimum], barriers: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut saddles = vec![vec![0.0; minima.len()]; minima.len()];
    // For each minimum outside the tree: itself, its lowest barrier to the tree, and where that leads.
    let mut outside = Vec::from_iter((0..minima.len()).map(|k| (k, f64::INFINITY, 0)));
    let mut inside: Vec<usize> = Vec::new();
    while let Some(next) = (0..outside.len()).min_by(|&a, &b| outside[a].1.total_cmp(&outside[b].1))
    {
        let (new, barrier, parent) = outside.swap_remove(next);
        saddles[new][new] = minima[new].energy;
        for &old in &inside {
            let saddle = barrier.max(saddles[parent][old]);
            (saddles[new][old], saddles[old][new]) = (saddle, saddle);
        }
        inside.push(new);
        for (other, lowest, parent) in &mut outside {
            let barrier = barriers[new][*other].min(barriers[*other][new]);
            if barrier < *lowest {
                (*lowest, *parent) = (barrier, new);
            }
        }
    }
    saddles
}
