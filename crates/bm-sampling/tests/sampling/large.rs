//! Models too large for one exact sum, made of small parts that are not coupled to each other.

use std::ops::ControlFlow;

use bm_sampling::*;
use ising_core::{Model, Patterns, pair_count, pairs, stream};
use rand::RngExt;

const PART: usize = 10;

/// A sparse model whose unit `i` belongs to part `i % parts`, so that each part spans many strips.
fn sparse_model(parts: usize) -> Model {
    let (units, mut rng) = (parts * PART, stream(5, 0));
    let fields: Vec<f64> = (0..units).map(|_| rng.random_range(-5.0..-3.0)).collect();
    let coupling = |(i, j)| if (j - i) % parts == 0 { rng.random_range(-1.0..1.8) } else { 0.0 };
    Model::from_binary(&fields, &pairs(units).map(coupling).collect::<Vec<_>>()).unwrap()
}

/// The mean square and the largest size of z, over the moments within the parts.
fn z_scores(model: &Model, samples: &Patterns) -> (f64, f64) {
    let (parts, count, mut scores) = (model.units() / PART, samples.samples() as f64, Vec::new());
    let mut enumerator = Enumerator::new(PART).unwrap();
    for part in 0..parts {
        let units: Vec<usize> = (part..model.units()).step_by(parts).collect();
        let exact =
            enumerator.sum(&model.select_units(&units).unwrap(), 1.0, Detail::Moments).unwrap();
        let found = samples.select_units(&units).unwrap().moments().unwrap();
        let z = |(x, y): (&f64, &f64)| (x - y).abs() / ((1.0 - x * x) / count).sqrt();
        scores.extend(exact.statistics.iter().zip(found.statistics()).map(z));
    }
    let mean_square = scores.iter().map(|z| z * z).sum::<f64>() / scores.len() as f64;
    (mean_square, scores.into_iter().fold(0.0, f64::max))
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

#[test]
fn sparse_samples_have_the_exact_moments() {
    for (parts, sampler) in
        [(55, Sampler::HeatBath), (25, Sampler::Metropolis), (19, Sampler::Tempering)]
    {
        let (model, mut settings) = (sparse_model(parts), DrawSettings::default());
        settings.sampler = sampler;
        let drawn = draw(&model, 10_000, &settings, &mut unobserved).unwrap();
        let (mean_square, worst) = z_scores(&model, &drawn.patterns);
        assert!(mean_square < 1.5 && worst < 5.0, "{sampler:?}: {mean_square}, {worst}");
        assert!(drawn.warnings.is_empty());
    }
}

#[test]
fn the_layout_follows_the_states_and_the_precision() {
    let run = |model: &Model, start: &Patterns, layout| {
        let chains = Chains::from_states(start.clone(), 0).unwrap();
        chains.with_layout(layout).record(model, 1.0, 2, 2).unwrap()
    };
    let (model, silent) = (sparse_model(20), Patterns::silent(200, 64).unwrap());
    assert!(run(&model, &silent, ChainLayout::Auto) == run(&model, &silent, ChainLayout::Sparse));
    assert!(run(&model, &silent, ChainLayout::Auto) != run(&model, &silent, ChainLayout::Lanes));
    let random = Patterns::random(200, 64, &mut stream(0, 0)).unwrap();
    assert!(run(&model, &random, ChainLayout::Auto) == run(&model, &random, ChainLayout::Lanes));

    let mut couplings = vec![0.01; pair_count(200)];
    couplings[0] = -1000.0;
    let uneven = Model::from_binary(&[-4.0; 200], &couplings).unwrap();
    assert!(run(&uneven, &silent, ChainLayout::Auto) == run(&uneven, &silent, ChainLayout::Lanes));
}

#[test]
fn threads_change_no_bit_while_blocks_change_their_layout() {
    let model = sparse_model(53);
    let mut start = Patterns::silent(530, 128).unwrap();
    start.append(&Patterns::random(530, 170, &mut stream(0, 0)).unwrap()).unwrap();
    let chains =
        || Chains::from_states(start.clone(), 1).unwrap().record(&model, 1.0, 7, 3).unwrap();
    assert!(on_threads(1, chains) == on_threads(5, chains));

    let rungs = [1.0, 0.8, 0.4, 0.0].map(|beta| (beta, Patterns::silent(530, 64).unwrap()));
    let ladders = || Tempering::from_states(&rungs, 1).unwrap().record(&model, 3, 2).unwrap();
    assert!(on_threads(1, ladders) == on_threads(5, ladders));
}

/// Each of these calls would take years if it were not stopped.
#[test]
fn endless_runs_can_be_stopped_on_their_way_and_then_have_changed_nothing() {
    let (model, sweeps) = (sparse_model(10), 1 << 50);
    let stop =
        &mut |done| if done > 0.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let mut chains = Chains::new(100, 200, 0).unwrap();
    let before = chains.clone();
    assert_eq!(chains.run_with_progress(&model, 1.0, sweeps, stop), Err(Error::Stopped));
    assert!((chains.states(), chains.seed()) == (before.states(), before.seed()));

    let rungs = [1.0, 0.0].map(|beta| (beta, Patterns::silent(100, 64).unwrap()));
    let mut tempering = Tempering::from_states(&rungs, 0).unwrap();
    assert_eq!(tempering.run_with_progress(&model, sweeps, stop), Err(Error::Stopped));
    assert!(tempering.states().unwrap() == rungs);
}

#[test]
fn independent_units_do_not_stand_for_a_model_with_a_dense_mode() {
    let find = |model: &Model, beta| Reference::find(model, beta, 0, &mut unobserved).unwrap();
    let ferromagnet = ising_core::CurieWeiss::new(100, 3.0).unwrap().model().unwrap();
    assert!(find(&ferromagnet, 1.0).is_none() && find(&ferromagnet, 0.0).is_none());
    assert!(find(&ferromagnet, 0.1).is_some() && find(&sparse_model(10), 1.0).is_some());
}
