//! Energies and moments over a range of sizes.
#![allow(missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use ising_core::{Patterns, sherrington_kirkpatrick, stream};

fn energies(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("energies");
    group.throughput(Throughput::Elements(1024));
    for units in [18, 40, 200] {
        let model = sherrington_kirkpatrick(units, None, &mut stream(0, 0)).unwrap();
        let patterns = Patterns::random(units, 1024, &mut stream(0, 1)).unwrap();
        group.bench_function(BenchmarkId::from_parameter(units), |b| {
            b.iter(|| model.energies(&patterns))
        });
    }
}

fn moments(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("moments");
    group.sample_size(10);
    for units in [40, 160, 1000] {
        for samples in [100_000, 1_000_000] {
            let patterns = Patterns::random(units, samples, &mut stream(0, 0)).unwrap();
            group.throughput(Throughput::Elements(samples as u64));
            group.bench_function(BenchmarkId::new(format!("{units} units"), samples), |b| {
                b.iter(|| patterns.moments())
            });
        }
    }
}

criterion_group!(benches, energies, moments);
criterion_main!(benches);
