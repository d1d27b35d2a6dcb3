//! Each sampler on a dense SK model at β = 0.4, and both layouts on sparse models.
//! Throughput counts attempts, or independent samples.
#![allow(missing_docs)]

use bm_sampling::{ChainLayout, Chains, Tempering, Update, correlation_time, unobserved};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use ising_core::{Kernel, Model, Patterns, pair_count, sherrington_kirkpatrick, stream};
use rand::RngExt;

const BETA: f64 = 0.4;
const CHAINS: usize = 1024;
const SWEEPS: usize = 64;
const UPDATES: [(&str, Update); 2] =
    [("metropolis", Update::Metropolis), ("heat-bath", Update::HeatBath)];

fn model(units: usize) -> Model {
    sherrington_kirkpatrick(units, None, &mut stream(0, 0)).unwrap()
}

/// A K-pairwise model like those of large recordings: its units fire with about the given
/// probability, and its potential falls steeply beyond a fifth of them.
fn sparse_model(units: usize, firing: f64) -> Model {
    let mut rng = stream(0, 0);
    let couplings: Vec<f64> = (0..pair_count(units)).map(|_| rng.random_range(-0.3..0.3)).collect();
    let potential = (0..=units).map(|k| -0.5 * k.saturating_sub(units / 5).pow(2) as f64).collect();
    let model = Model::from_binary(&vec![firing.ln(); units], &couplings).unwrap();
    model.with_potential(potential).unwrap()
}

fn pool(threads: usize) -> rayon::ThreadPool {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap()
}

fn attempts(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("attempts");
    group.sample_size(10);
    let mut bench = |(name, update): (&str, Update),
                     kernel: Kernel,
                     threads: usize,
                     units: usize| {
        let (model, pool) = (model(units), pool(threads));
        let mut chains =
            Chains::new(units, CHAINS, 0).unwrap().with_update(update).with_kernel(kernel);
        let sweeps = (40_000 / units).max(16);
        group.throughput(Throughput::Elements((units * CHAINS * sweeps) as u64));
        let id = BenchmarkId::new(format!("{name}/{}/threads={threads}", kernel.name()), units);
        group.bench_function(id, |b| b.iter(|| pool.install(|| chains.run(&model, BETA, sweeps))));
    };
    let fastest = Kernel::current();
    for units in [40, 200] {
        Kernel::available().into_iter().for_each(|kernel| bench(UPDATES[0], kernel, 1, units));
        bench(UPDATES[1], fastest, 1, units);
        bench(UPDATES[0], fastest, 2, units);
    }
    [500, 1000, 2000].into_iter().for_each(|units| bench(UPDATES[0], fastest, 1, units));
}

/// The sizes and firing probabilities are those of a retina and of a hippocampus.
fn sparse_attempts(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("sparse attempts");
    group.sample_size(10);
    let pool = pool(1);
    for (units, firing) in [(160, 0.03), (477, 0.005), (1485, 0.015)] {
        let model = sparse_model(units, firing);
        let sparse =
            Kernel::available().into_iter().map(|kernel| ("sparse", ChainLayout::Sparse, kernel));
        for (name, layout, kernel) in
            sparse.chain([("lanes", ChainLayout::Lanes, Kernel::current())])
        {
            let chains = Chains::from_states(Patterns::silent(units, 512).unwrap(), 0).unwrap();
            let mut chains = chains.with_layout(layout).with_kernel(kernel);
            group.throughput(Throughput::Elements((units * 512 * SWEEPS) as u64));
            group.bench_function(
                BenchmarkId::new(format!("{name}/{}", kernel.name()), units),
                |b| b.iter(|| pool.install(|| chains.run(&model, 1.0, SWEEPS))),
            );
        }
    }
}

fn effective_samples(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("effective samples");
    group.sample_size(10);
    let pool = pool(1);
    for (name, update) in UPDATES {
        for units in [40, 200] {
            let model = model(units);
            let mut chains = Chains::new(units, CHAINS, 0).unwrap().with_update(update);
            chains.run(&model, BETA, 100).unwrap();
            let record = chains.record(&model, BETA, 256, 1).unwrap();
            let time = correlation_time(&model, &record, CHAINS).unwrap();
            group.throughput(Throughput::Elements(((CHAINS * SWEEPS) as f64 / time) as u64));
            group.bench_function(BenchmarkId::new(name, units), |b| {
                b.iter(|| pool.install(|| chains.record(&model, BETA, SWEEPS, 1)))
            });
        }
    }
}

fn tempering_and_quench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("other samplers");
    group.sample_size(10);
    let pool = pool(1);
    for units in [40, 200] {
        let model = model(units);
        let mut tempering = Tempering::new(&model, BETA, 128, 0, &mut unobserved).unwrap();
        group.throughput(Throughput::Elements(
            (units * 128 * tempering.betas().len() * SWEEPS) as u64,
        ));
        group.bench_function(BenchmarkId::new("tempering attempts", units), |b| {
            b.iter(|| pool.install(|| tempering.run(&model, SWEEPS)))
        });
        group.throughput(Throughput::Elements(CHAINS as u64));
        group.bench_function(BenchmarkId::new("quenches", units), |b| {
            b.iter(|| pool.install(|| Chains::new(units, CHAINS, 0)?.quench(&model)))
        });
    }
}

criterion_group!(benches, attempts, sparse_attempts, effective_samples, tempering_and_quench);
criterion_main!(benches);
