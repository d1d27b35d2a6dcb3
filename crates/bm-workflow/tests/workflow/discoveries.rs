//! The test of each pair, on recordings that make it hard.

use bm_workflow::bm_data::{ModelFile, ReadOptions, Recording};
use bm_workflow::bm_sampling::{self, DrawSettings, draw};
use bm_workflow::ising_core::{Model, Patterns, pairs, stream};
use bm_workflow::{Dataset, FitOptions, Solver, unobserved};
use rand::RngExt;

/// Samples of spins without fields.
fn samples(units: usize, count: usize, coupling: fn((usize, usize)) -> f64) -> Patterns {
    let truth = Model::new(&vec![0.0; units], &Vec::from_iter(pairs(units).map(coupling))).unwrap();
    draw(&truth, count, &DrawSettings::default(), &mut bm_sampling::unobserved).unwrap().patterns
}

/// Makes a unit independent of the others, and lets it keep its state for about `dwell` samples.
fn slow_down(raster: &mut Patterns, unit: usize, dwell: f64) {
    let (mut rng, mut is_active) = (stream(3, unit as u64), unit.is_multiple_of(2));
    for sample in 0..raster.samples() {
        is_active ^= rng.random_bool(1.0 / dwell);
        raster.set(sample, unit, is_active).unwrap();
    }
}

fn tested(raster: Patterns) -> ModelFile {
    let recording = Recording::from_raster(raster, None, &ReadOptions::default()).unwrap();
    let mut options = FitOptions::default();
    (options.errors, options.solver) = (true, Solver::MeanField);
    options.plan().unwrap().run(&Dataset::new(recording).unwrap(), &mut unobserved).unwrap().file
}

/// How many of the pairs that are `meant` count as real.
fn found(file: &ModelFile, meant: fn(&(usize, usize)) -> bool) -> usize {
    let real = file.errors.as_ref().unwrap().significant().unwrap();
    pairs(file.model.units()).zip(real).filter(|(pair, is_real)| *is_real && meant(pair)).count()
}

#[test]
fn the_couplings_of_a_hub_are_found() {
    let file = tested(samples(30, 10_000, |(i, _)| if i == 0 { 0.4 } else { 0.0 }));
    let (right, wrong) = (found(&file, |pair| pair.0 == 0), found(&file, |pair| pair.0 > 0));
    assert!(right >= 27 && wrong <= 4, "{right} of 29, and {wrong} others");
}

#[test]
fn a_slow_bystander_hides_no_coupling_of_the_fast_units() {
    // Each coupling is five standard errors.
    let mut raster = samples(13, 10_000, |(i, j)| if j == i + 1 && j < 12 { 0.05 } else { 0.0 });
    slow_down(&mut raster, 12, 200.0);
    let right = found(&tested(raster), |&(i, j)| j == i + 1 && j < 12);
    assert!(right >= 10, "{right} of 11");
}

#[test]
fn pairs_are_not_tested_where_the_noise_cannot_be_measured() {
    for (count, dwell, remedy) in
        [(10_000, 1000.0, "longer recording"), (100, 20.0, "`independent`")]
    {
        let mut raster = Patterns::silent(12, count).unwrap();
        (0..12).for_each(|unit| slow_down(&mut raster, unit, dwell));
        let file = tested(raster);
        assert_eq!(file.errors.unwrap().significant(), None);
        assert!(file.fit.unwrap().warnings.iter().any(|warning| warning.contains(remedy)));
    }
}
