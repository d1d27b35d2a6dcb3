//! Each sampler on a dense SK model at β = 0.4. Throughput counts attempts, or independent samples.
#![allow(missing_docs)]

use bm_sampling::{Chains, Tempering, Update, correlation_time, unobserved};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use ising_core::{Kernel, Model, sherrington_kirkpatrick, stream};

const BETA: f64 = 0.4;
const CHAINS: usize = 1024;
const SWEEPS: usize = 64;
const UPDATES: [(&str, Update); 2] =
    [("metropolis", Update::Metropolis), ("heat-bath", Update::HeatBath)];

fn model(units: usize) -> Model {
    sherrington_kirkpatrick(units, None, &mut stream(0, 0)).unwrap()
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

criterion_group!(benches, attempts, effective_samples, tempering_and_quench);
criterion_main!(benches);
