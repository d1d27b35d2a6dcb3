//! The landscape as far as descents from samples show it.

use std::collections::HashMap;

use bm_sampling::{DrawSettings, LARGE_UNITS, Progress, SingleFlips, draw};
use ising_core::{Model, Patterns};
use rayon::prelude::*;

use super::{Basins, Minimum, Search};
use crate::Estimate;
use crate::equilibrium::GROUPS;
use crate::error::{Error, report};

/// The samples of a model, and of a large one. A basin of probability p is missed with the chance exp(−pM).
const SAMPLES: [usize; 2] = [102_400, 20_480];
/// The minima that are listed. A path is tried between each two.
const MOST_LISTED: usize = 100;

/// Its `saddles` are those of direct paths.
pub(super) fn run(
    model: &Model,
    data: &Patterns,
    seed: u64,
    progress: Progress<'_>,
) -> Result<Basins, Error> {
    let (units, flips, mut settings) =
        (model.units(), SingleFlips::new(model), DrawSettings::default());
    settings.seed = seed;
    let samples = SAMPLES[usize::from(units > LARGE_UNITS)];
    let drawn = draw(model, samples, &settings, &mut |done| progress(0.6 * done))?;
    let mut starts = drawn.patterns;
    starts.append(data)?;
    let ends = flips.descend(&starts, &mut |done| progress(0.6 + 0.3 * done))?;

    // Each minimum is known by the first start that reached it, and weighed by its share of either kind.
    let (mut firsts, mut reached) = (HashMap::<Vec<usize>, usize>::new(), Vec::new());
    ends.for_each_active(|active| {
        reached.push(*firsts.entry(active.into()).or_insert(reached.len()))
    });
    let mut shares = vec![0.0; reached.len()];
    for part in <[_; 2]>::from(reached.split_at(samples)) {
        part.iter().for_each(|&first| shares[first] += 1.0 / part.len() as f64);
    }
    let mut listed = Vec::from_iter((0..reached.len()).filter(|&start| reached[start] == start));
    listed.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
    listed.truncate(MOST_LISTED);
    let energies =
        model.energies(&ends.select_samples(listed.iter().map(|&first| first..first + 1))?)?;
    let mut listed = Vec::from_iter(listed.into_iter().zip(energies));
    listed.sort_by(|a, b| a.1.total_cmp(&b.1));
    let places =
        HashMap::<usize, usize>::from_iter(listed.iter().map(|minimum| minimum.0).zip(0..));
    let mut basins = Vec::from_iter(reached.iter().map(|first| places.get(first).copied()));
    let of_samples = basins.split_off(samples);

    // The samples of one chain are slightly correlated, so they go to one group.
    let probability = |basin: Option<usize>| {
        let mut groups = [0.0; GROUPS];
        for sample in (0..samples).filter(|&sample| basins[sample] == basin) {
            groups[sample % drawn.chains % GROUPS] += GROUPS as f64 / samples as f64;
        }
        // A basin that no sample fell in may still hold a few.
        Estimate::of_mean(&groups).with_noise(1.0 / samples as f64)
    };
    let minimum = |(place, &(first, energy)): (usize, &(usize, f64))| Minimum {
        state: (0..units).map(|unit| ends.get(first, unit)).collect(),
        energy,
        probability: probability(Some(place)),
    };
    let minima = Vec::from_iter(listed.iter().enumerate().map(minimum));
    let mut saddles = Vec::new();
    for from in &minima {
        report(progress, 0.9 + 0.1 * saddles.len() as f64 / minima.len() as f64)?;
        let barrier = |to: &Minimum| flips.barrier(&from.state, from.energy, &to.state);
        saddles.push(minima.par_iter().map(barrier).collect());
    }
    let search = Search {
        samples,
        reached: firsts.len(),
        unlisted: probability(None),
        warnings: drawn.warnings,
    };
    Ok(Basins { minima, saddles, search: Some(search), of_samples })
}
