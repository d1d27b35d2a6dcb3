//! The sparse kernel against a scalar sweep, and its tables against the model.

use ising_core::{Kernel, Model, Patterns, pair_count, pairs, sherrington_kirkpatrick, stream};
use rand::RngExt;

use super::*;
use crate::kernels::isa::{Isa, dispatch};

/// A sweep that takes every field anew and decides every site, with the same random numbers.
fn scalar_sweep(tables: &Rounded, target: &Target, update: Update, words: &mut [u64]) {
    let (mut noise, units) = (Noise::new(&mut stream(0, 0)), words.len());
    for strip in (0..tables.strips()).map(|index| tables.strip(index)) {
        for lane in 0..LANES {
            let mut thresholds = [Aligned([0.0; LANES])];
            noise.thresholds(update, &mut thresholds);
            for (unit, threshold) in (strip.index * LANES..units).zip(thresholds[0].0) {
                let others = (0..units).filter(|&j| j != unit && words[j] >> lane & 1 == 1);
                let input: i32 =
                    others.clone().map(|j| i32::from(strip.rows[j].0[unit % LANES])).sum();
                let log_odds = target.beta * (f64::from(input) * strip.step + tables.fields[unit])
                    + f64::from(target.rises[others.count()]);
                let cost = if words[unit] >> lane & 1 == 1 { log_odds } else { -log_odds };
                words[unit] ^= u64::from(cost <= f64::from(threshold)) << lane;
            }
        }
    }
}

#[test]
fn every_instruction_set_matches_a_scalar_sweep() {
    for units in [1, 2, 63, 64, 65, 130, 530] {
        let mut rng = stream(1, units as u64);
        let mut list = |length, range: std::ops::Range<f64>| -> Vec<f64> {
            (0..length).map(|_| rng.random_range(range.clone())).collect()
        };
        let model =
            Model::from_binary(&list(units, -6.0..1.0), &list(pair_count(units), -0.5..0.5));
        let model = model.unwrap().with_potential(list(units + 1, -1.0..1.0)).unwrap();
        let (tables, mut target) = (Rounded::finest(&model), Target::default());
        target.set(&model, 0.9, std::iter::empty());
        let mut start = Patterns::random(units, LANES, &mut rng).unwrap().words().to_vec();
        start.iter_mut().for_each(|word| *word = *word & !1 | 2);
        for update in [Update::HeatBath, Update::Metropolis] {
            let mut expected = start.clone();
            (0..2).for_each(|_| scalar_sweep(&tables, &target, update, &mut expected));
            for kernel in Kernel::available() {
                let (mut chains, mut found) = (SparseChains::default(), start.clone());
                chains.load(&tables, &target, &start);
                for _ in 0..2 {
                    let noise = &mut Noise::new(&mut stream(0, 0));
                    for strip in (0..tables.strips()).map(|index| tables.strip(index)) {
                        dispatch!(Isa::new(kernel), |simd| {
                            chains.attempt(
                                simd,
                                &strip,
                                &target,
                                (update, noise),
                                &mut Visits::new(),
                            )
                        });
                    }
                }
                chains.store(&mut found);
                assert!(found == expected, "{units} units, {update:?}, {kernel:?}");
            }
        }
    }
}

#[test]
fn the_table_is_symmetric_and_within_a_step_of_the_model() {
    for units in [1, 64, 65, 150] {
        let model = sherrington_kirkpatrick(units, None, &mut stream(0, 0)).unwrap();
        let tables = Rounded::finest(&model);
        let entry = |i: usize, j: usize| tables.strip(j / LANES).rows[i].0[j % LANES];
        assert!((0..units).all(|i| entry(i, i) == 0));
        for (i, j) in pairs(units) {
            let error = f64::from(entry(i, j)) - 4.0 * model.coupling(i, j) / tables.step;
            assert!(entry(i, j) == entry(j, i) && error.abs() <= 1.0, "{i}, {j}");
        }
    }
}

#[test]
fn energies_are_right_even_when_equal_couplings_fall_between_two_steps() {
    let mut couplings = vec![0.010_06; pair_count(200)];
    couplings[0] = 4.0;
    let model = Model::from_binary(&[-3.0; 200], &couplings).unwrap();
    let states = Patterns::random(200, LANES, &mut stream(0, 0)).unwrap();
    let (tables, mut chains) = (Rounded::finest(&model), SparseChains::default());
    chains.load(&tables, &Target::default(), states.words());
    // Rounding to the nearest would be off by 0.4 of a step in each of 5,000 active pairs.
    let allowed = 200.0 * tables.step;
    let expected = model.energies(&states).unwrap();
    assert!(chains.energies(&tables).iter().zip(expected).all(|(a, b)| (a - b).abs() < allowed));
}
