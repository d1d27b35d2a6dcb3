//! Sums over samples, in a coding that makes them sparse.
//!
//! Each unit is coded 1 in its rarer state and 0 otherwise. The features ψ of a sample are those units,
//! their products in pair order, and for a K-pairwise model one indicator for each K. A sample with `n`
//! units in their rarer state then touches `n(n + 1)/2` features, where spins ±1 would touch them all.

use std::collections::HashMap;

use ising_core::{Moments, Patterns, pair_count, pairs};

use super::lanes::Lanes;
use crate::Error;

/// The map between the parameters θ of spins ±1 and the parameters η of the features.
pub(super) struct Coding {
    /// +1 for a unit whose rarer state is +1, and −1 otherwise.
    signs: Vec<f64>,
    has_potential: bool,
}

/// The distinct states of a sample.
#[derive(Default)]
pub(super) struct States {
    /// The units in their rarer state, of one state after another.
    units: Vec<u32>,
    ends: Vec<usize>,
    /// The number of spins at +1 in each state.
    activity: Vec<u32>,
}

impl Coding {
    pub(super) fn new(data: &Moments, has_potential: bool) -> Self {
        let signs = data.means().iter().map(|&m| if m > 0.0 { -1.0 } else { 1.0 }).collect();
        Self { signs, has_potential }
    }

    pub(super) fn units(&self) -> usize {
        self.signs.len()
    }

    /// The number of fields and couplings.
    pub(super) fn pairwise(&self) -> usize {
        self.units() + pair_count(self.units())
    }

    /// The number of all parameters, and of all features.
    pub(super) fn len(&self) -> usize {
        self.pairwise() + if self.has_potential { self.units() + 1 } else { 0 }
    }

    /// Turns a change of θ into the same change of η.
    pub(super) fn encode_change(&self, change: &mut [Lanes]) {
        let (fields, couplings) = change.split_at_mut(self.units());
        fields.iter_mut().zip(&self.signs).for_each(|(field, sign)| *field = *field * (2.0 * sign));
        for ((i, j), coupling) in pairs(self.units()).zip(couplings) {
            *coupling = *coupling * (4.0 * self.signs[i] * self.signs[j]);
            fields[i] += *coupling * -0.5;
            fields[j] += *coupling * -0.5;
        }
    }

    /// Its transpose: turns a difference of averages of ψ into that of the spins' statistics φ.
    pub(super) fn decode_difference(&self, difference: &mut [Lanes]) {
        let (units, products) = difference.split_at_mut(self.units());
        for ((i, j), product) in pairs(self.units()).zip(products) {
            let both = *product - (units[i] + units[j]) * 0.5;
            *product = both * (4.0 * self.signs[i] * self.signs[j]);
        }
        units.iter_mut().zip(&self.signs).for_each(|(unit, sign)| *unit = *unit * (2.0 * sign));
    }

    /// The averages of ψ that go with some moments.
    pub(super) fn averages(&self, moments: &Moments) -> Vec<f64> {
        let means: Vec<f64> =
            moments.means().iter().zip(&self.signs).map(|(m, sign)| m * sign).collect();
        let both = |((i, j), product): ((usize, usize), &f64)| {
            (1.0 + means[i] + means[j] + product * self.signs[i] * self.signs[j]) / 4.0
        };
        let mut averages: Vec<f64> = means.iter().map(|m| (1.0 + m) / 2.0).collect();
        averages.extend(pairs(self.units()).zip(moments.pairs()).map(both));
        averages.extend(moments.activity().filter(|_| self.has_potential).unwrap_or_default());
        averages.resize(self.len(), 0.0);
        averages
    }

    /// The distinct states of a raster, and for each sample the position of its state.
    pub(super) fn states(&self, raster: &Patterns) -> Result<(States, Vec<u32>), Error> {
        let flips = self.signs.iter().map(|&sign| if sign < 0.0 { u64::MAX } else { 0 }).cycle();
        let words = raster.words().iter().zip(flips).map(|(word, flip)| word ^ flip).collect();
        let recoded = Patterns::from_words(self.units(), raster.samples(), words)?;
        let usually_active = self.signs.iter().filter(|&&sign| sign < 0.0).count() as f64;
        let (mut states, mut known, mut positions) =
            (States::default(), HashMap::new(), Vec::new());
        recoded.for_each_active(|rare| {
            let rare: Vec<u32> = rare.iter().map(|&unit| unit as u32).collect();
            positions.push(*known.entry(rare).or_insert_with_key(|rare| {
                let change: f64 = rare.iter().map(|&unit| self.signs[unit as usize]).sum();
                states.units.extend(rare);
                states.ends.push(states.units.len());
                states.activity.push((usually_active + change) as u32);
                states.ends.len() as u32 - 1
            }));
        });
        Ok((states, positions))
    }

    /// Calls `visit` with the position of each feature that is 1 in a state.
    #[inline(always)]
    fn for_each_feature(&self, states: &States, state: usize, mut visit: impl FnMut(usize)) {
        let start = if state == 0 { 0 } else { states.ends[state - 1] };
        let rare = &states.units[start..states.ends[state]];
        for (place, &i) in rare.iter().enumerate() {
            let i = i as usize;
            visit(i);
            let row = self.pairwise() - pair_count(self.units() - i) - i - 1;
            rare[place + 1..].iter().for_each(|&j| visit(row + j as usize));
        }
        if self.has_potential {
            visit(self.pairwise() + states.activity[state] as usize);
        }
    }

    /// `η·ψ` of a state.
    #[inline(always)]
    pub(super) fn gather(&self, states: &States, state: usize, eta: &[Lanes]) -> Lanes {
        let mut sum = Lanes::default();
        self.for_each_feature(
            states,
            state,
            #[inline(always)]
            |feature| sum += eta[feature],
        );
        sum
    }

    /// Adds `weight·ψ` of a state to `sums`.
    #[inline(always)]
    pub(super) fn scatter(&self, states: &States, state: usize, weight: Lanes, sums: &mut [Lanes]) {
        self.for_each_feature(
            states,
            state,
            #[inline(always)]
            |feature| sums[feature] += weight,
        );
    }
}

impl States {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }
}

#[cfg(test)]
mod tests {
    use ising_core::{Model, sherrington_kirkpatrick, stream};

    use super::*;

    #[test]
    fn features_give_the_energy_differences_of_spins() {
        let mut rng = stream(0, 0);
        let couplings = sherrington_kirkpatrick(5, None, &mut rng).unwrap();
        let model = Model::new(&[0.3, -0.1, 0.7, 0.0, -0.4], couplings.couplings()).unwrap();
        let model = model.with_potential(vec![0.0, 0.5, -0.2, 0.1, 1.0, -2.0]).unwrap();
        let raster = Patterns::random(5, 41, &mut rng).unwrap();
        let coding = Coding::new(&raster.moments().unwrap(), true);
        assert!(coding.signs.contains(&1.0) && coding.signs.contains(&-1.0));
        let all = model.parameters().iter().chain(model.potential().unwrap());
        let mut eta: Vec<Lanes> = all.map(|&x| Lanes::from_fn(|_| x)).collect();
        coding.encode_change(&mut eta);
        let (states, positions) = coding.states(&raster).unwrap();
        let offsets =
            positions.iter().zip(model.energies(&raster).unwrap()).map(|(&state, energy)| {
                f64::from(coding.gather(&states, state as usize, &eta).0[3]) + energy
            });
        let offsets: Vec<f64> = offsets.collect();
        assert!(
            states.len() < 41 && offsets.iter().all(|offset| (offset - offsets[0]).abs() < 1e-5)
        );
    }
}
