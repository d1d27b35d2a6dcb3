//! The 16-bit lane kernel against a scalar sweep, and its rounding against exact sums.

use ising_core::{Kernel, Model, Patterns, pair_count, pairs, sherrington_kirkpatrick, stream};
use rand::RngExt;

use super::*;
use crate::kernels::rounded::{COARSEST_STEP, Rounded};
use crate::kernels::{Block, ChainLayout, PreparedModel};
use crate::{Detail, Enumerator};

const BETA: f64 = 0.9;

/// A model in which about the given share of the couplings is not zero.
fn random_model(units: usize, density: f64) -> Model {
    let mut rng = stream(1, units as u64);
    let mut draw = |share| if rng.random_bool(share) { rng.random_range(-0.5..0.5) } else { 0.0 };
    let fields: Vec<f64> = (0..units).map(|_| draw(1.0)).collect();
    Model::new(&fields, &Vec::from_iter((0..pair_count(units)).map(|_| draw(density)))).unwrap()
}

/// The model that the kernel samples while the share `firing` of the units is active.
fn sampled_model(model: &Model, firing: f64) -> Model {
    let tables = Tables16::new(model, BETA, Isa::Portable).unwrap();
    let rounded = Rounded::new(model, tables.step);
    let coupling = |(i, j): (usize, usize)| {
        tables.step * f64::from(rounded.strip(j / LANES).rows[i].0[j % LANES])
    };
    let fields = Vec::from_iter(tables.sites.iter().map(|site| site.field + firing * site.lost));
    Model::from_binary(&fields, &Vec::from_iter(pairs(model.units()).map(coupling))).unwrap()
}

/// A sweep that takes every field anew, with the random numbers of a block.
fn scalar_sweep(model: &Model, potential: &[f64], update: Update, start: &Patterns) -> Vec<u64> {
    let (mut noise, mut words) = (Noise::new(&mut stream(0, 0)), start.words().to_vec());
    for site in 0..words.len() {
        let mut thresholds = [Aligned([0.0; LANES])];
        noise.thresholds(update, &mut thresholds);
        for (lane, threshold) in thresholds[0].0.map(f64::from).into_iter().enumerate() {
            let is_active = |unit: usize| words[unit] >> lane & 1 == 1;
            let others = (0..words.len()).filter(|&unit| unit != site);
            let term = |j| model.coupling(site, j) * if is_active(j) { 1.0 } else { -1.0 };
            let field = model.fields()[site] + others.clone().map(term).sum::<f64>();
            let count = others.filter(|&unit| is_active(unit)).count();
            let log_odds = BETA * (2.0 * field + potential[count + 1] - potential[count]);
            let flips = match update {
                Update::HeatBath => (log_odds > threshold) != is_active(site),
                _ => threshold >= if is_active(site) { log_odds } else { -log_odds },
            };
            words[site] ^= u64::from(flips) << lane;
        }
    }
    words
}

#[test]
fn every_instruction_set_matches_a_scalar_sweep() {
    for (units, density) in [(1, 1.0), (2, 1.0), (7, 1.0), (65, 1.0), (211, 1.0), (130, 0.02)] {
        let (pairwise, mut rng) = (random_model(units, density), stream(2, 0));
        let potential = Vec::from_iter((0..=units).map(|_| rng.random_range(-1.0..1.0)));
        let start = Patterns::random(units, LANES, &mut rng).unwrap();
        let sampled = sampled_model(&pairwise, start.moments().unwrap().mean_firing_probability());
        let k_pairwise = pairwise.clone().with_potential(potential.clone()).unwrap();
        for (model, potential) in [(pairwise, vec![0.0; units + 1]), (k_pairwise, potential)] {
            for update in [Update::HeatBath, Update::Metropolis] {
                let expected = scalar_sweep(&sampled, &potential, update, &start);
                for kernel in Kernel::available() {
                    let prepared = PreparedModel::new(&model, BETA, kernel, ChainLayout::Lanes);
                    let mut block = Block::new(&prepared, BETA, start.words(), stream(0, 0));
                    Block::sweep(std::slice::from_mut(&mut block), update, 1);
                    assert!(block.words() == expected, "{units} units, {update:?}, {kernel:?}");
                }
            }
        }
    }
}

#[test]
fn rounding_keeps_its_bound_and_moves_no_exact_moment_by_more_than_twice_that() {
    let glass = sherrington_kirkpatrick(20, None, &mut stream(0, 0)).unwrap();
    let mut one_strong = random_model(20, 1.0).rescaled(0.2).unwrap().parameters().to_vec();
    one_strong[25] = 3.6;
    let sparse = Model::from_binary(&[-4.0; 20], random_model(20, 1.0).couplings()).unwrap();
    for model in [glass, Model::from_parameters(20, one_strong).unwrap(), sparse] {
        let mut enumerator = Enumerator::new(20).unwrap();
        let mut moments = |model: &Model| {
            enumerator.sum(model, BETA, Detail::Moments).unwrap().statistics.clone()
        };
        let exact = moments(&model);
        let sampled = sampled_model(&model, 0.5 + exact[..20].iter().sum::<f64>() / 40.0);
        let gap =
            |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(4.0 * BETA * gap(model.couplings(), sampled.couplings()) <= COARSEST_STEP);
        let bias = gap(&exact, &moments(&sampled));
        // A pair's moment follows its own βJ with a slope of up to 1, and the others' errors add less than that.
        assert!(bias > 0.0 && bias < 2.0 * COARSEST_STEP / 4.0, "{bias}");
    }
}

#[test]
fn energies_are_right_even_when_equal_couplings_fall_between_two_steps() {
    let mut couplings = vec![0.002_52; pair_count(200)];
    couplings[0] = 1.0;
    let model = Model::new(&[0.1; 200], &couplings).unwrap();
    let states = Patterns::random(200, LANES, &mut stream(0, 0)).unwrap();
    let mut found = Kernel::available().into_iter().map(|kernel| {
        let prepared = PreparedModel::new(&model, BETA, kernel, ChainLayout::Lanes);
        let mut block = Block::new(&prepared, BETA, states.words(), stream(0, 0));
        Block::sweep(std::slice::from_mut(&mut block), Update::HeatBath, 1);
        (block.energies(), block.words().to_vec())
    });
    let (energies, words) = found.next().unwrap();
    assert!(found.all(|other| other.0 == energies));
    let expected = model.energies(&Patterns::from_words(200, LANES, words).unwrap()).unwrap();
    let allowed = 100.0 * Tables16::new(&model, BETA, Isa::Portable).unwrap().step;
    assert!(energies.iter().zip(expected).all(|(a, b)| (a - b).abs() < allowed));
}

#[test]
fn a_model_that_does_not_fit_has_no_tables() {
    let fits = |field, coupling, beta| {
        let model = Model::new(&[field, 0.0], &[coupling]).unwrap();
        Tables16::new(&model, beta, Isa::Portable).is_some()
    };
    assert!(fits(0.0, 3.0, 1.0) && fits(0.0, 30.0, 0.1) && fits(0.0, 0.0, 1e9));
    assert!(!fits(0.0, 4.0, 1.0) && !fits(0.0, 1.0, 4.0) && !fits(1e5, 1.0, 1.0));
}
