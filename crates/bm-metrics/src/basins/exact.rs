//! The landscape from a table of all states. Bit i of a state's number is unit i.

use bm_sampling::{Progress, SingleFlips};
use ising_core::{Model, Patterns, pair_index};
use rayon::prelude::*;

use super::{Basins, Minimum};
use crate::Estimate;
use crate::error::{Error, report};

/// Its `saddles` are only those between basins that touch. It gives `None` if the minima are too many.
pub(super) fn run(
    model: &Model,
    data: &Patterns,
    progress: Progress<'_>,
) -> Result<Option<Basins>, Error> {
    let (units, energies, flips) = (model.units(), energies(model), SingleFlips::new(model));
    report(progress, 0.1)?;
    let step = |state: usize| {
        let gains = &mut [0.0; Basins::MOST_EXACT_UNITS][..units];
        for (unit, gain) in gains.iter_mut().enumerate() {
            *gain = energies[state] - energies[state ^ 1 << unit];
        }
        flips.steepest(gains).map_or(state, |unit| state ^ 1 << unit) as u32
    };
    let mut ends: Vec<u32> = (0..energies.len()).into_par_iter().map(step).collect();
    let lowest = (0..ends.len()).filter(|&state| ends[state] as usize == state);
    let mut lowest = Vec::from_iter(lowest.take(Basins::MOST_EXACT_MINIMA + 1));
    if lowest.len() > Basins::MOST_EXACT_MINIMA {
        return Ok(None);
    }
    report(progress, 0.4)?;
    for state in 0..ends.len() {
        while ends[state] != ends[ends[state] as usize] {
            ends[state] = ends[ends[state] as usize];
        }
    }
    lowest.sort_by(|&a, &b| energies[a].total_cmp(&energies[b]));
    let mut basins = vec![0u16; ends.len()];
    (0..).zip(&lowest).for_each(|(basin, &state)| basins[state] = basin);
    (0..ends.len()).for_each(|state| basins[state] = basins[ends[state] as usize]);

    let mut weights = vec![0.0; lowest.len()];
    for (&basin, energy) in basins.iter().zip(&energies) {
        weights[usize::from(basin)] += (energies[lowest[0]] - energy).exp();
    }
    // Inside a basin every state has a way down, so a path is as high as its steps between basins.
    let mut saddles = vec![vec![f64::INFINITY; lowest.len()]; lowest.len()];
    for unit in 0..units {
        report(progress, 0.6 + 0.4 * unit as f64 / units as f64)?;
        for silent in
            (0..basins.len()).step_by(2 << unit).flat_map(|first| first..first + (1 << unit))
        {
            let active = silent | 1 << unit;
            if basins[silent] != basins[active] {
                let barrier =
                    &mut saddles[usize::from(basins[silent])][usize::from(basins[active])];
                *barrier = barrier.min(energies[silent].max(energies[active]));
            }
        }
    }

    let total: f64 = weights.iter().sum();
    let minimum = |(&state, weight): (&usize, f64)| Minimum {
        state: (0..units).map(|unit| state >> unit & 1 == 1).collect(),
        energy: energies[state],
        probability: Estimate::exact(weight / total),
    };
    let mut of_samples = Vec::with_capacity(data.samples());
    data.for_each_active(|active| {
        of_samples.push(Some(basins[active.iter().map(|unit| 1 << unit).sum::<usize>()].into()));
    });
    let minima = lowest.iter().zip(weights).map(minimum).collect();
    Ok(Some(Basins { minima, saddles, search: None, of_samples }))
}

/// The energy of every state. Each further unit doubles the table.
fn energies(model: &Model) -> Vec<f64> {
    let (units, (fields, couplings)) = (model.units(), model.to_binary());
    let mut energies =
        vec![model.fields().iter().sum::<f64>() - model.couplings().iter().sum::<f64>()];
    for (unit, field) in fields.into_iter().enumerate() {
        // The new half first holds the unit's log odds in each state of the earlier units.
        let half = energies.len();
        energies.push(field);
        for pair in (0..unit).filter_map(|earlier| pair_index(units, earlier, unit)) {
            let filled = energies.len();
            energies.extend_from_within(half..);
            energies[filled..].iter_mut().for_each(|odds| *odds += couplings[pair]);
        }
        let (silent, active) = energies.split_at_mut(half);
        active.iter_mut().zip(silent).for_each(|(odds, energy)| *odds = *energy - *odds);
    }
    if let Some(potential) = model.potential() {
        for (state, energy) in energies.iter_mut().enumerate() {
            *energy -= potential[state.count_ones() as usize];
        }
    }
    energies
}
