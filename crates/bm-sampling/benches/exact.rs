//! Exact sums and samples over a range of sizes, beside the rate of faer's matrix product.
//!
//! Throughput is in states a second, and for faer in multiply-adds a second: all moments can reach
//! a third of faer's figure. Both are on one thread.
#![allow(missing_docs)]

use std::hint::black_box;
use std::time::{Duration, Instant};

use bm_sampling::{Detail, Enumerator, unobserved};
use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use ising_core::{Model, sherrington_kirkpatrick, stream};

fn model(units: usize, field: f64) -> Model {
    let glass = sherrington_kirkpatrick(units, None, &mut stream(0, 0)).unwrap();
    Model::new(&vec![field; units], glass.couplings()).unwrap()
}

fn faer_product(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("faer");
    for size in [64, 128, 1024] {
        let factor = Mat::from_fn(size, size, |i, j| 1.0 / (1 + i + j) as f64);
        let mut product = factor.clone();
        group.throughput(Throughput::Elements(size.pow(3) as u64));
        group.bench_function(BenchmarkId::from_parameter(size), |b| {
            b.iter(|| matmul(&mut product, Accum::Replace, &factor, &factor, 1.0, Par::Seq))
        });
    }
}

fn sums(criterion: &mut Criterion) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for (name, detail, field, beta, sizes) in [
        ("log_z", Detail::LogZ, 0.1, 1.0, &[18, 24, 30][..]),
        ("moments", Detail::Moments, 0.1, 1.0, &[10, 18, 24, 30, 33, 36]),
        ("moments_no_fields", Detail::Moments, 0.0, 1.0, &[18, 24]),
        ("moments_frozen", Detail::Moments, 0.1, 1000.0, &[18, 24]),
        ("heat", Detail::Heat, 0.1, 1.0, &[18, 24, 30, 33]),
        ("heat_gradient", Detail::HeatGradient, 0.1, 1.0, &[18, 24]),
    ] {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        for &units in sizes {
            let (model, mut enumerator) = (model(units, field), Enumerator::new(units).unwrap());
            group.throughput(Throughput::Elements(1 << units));
            group.bench_function(BenchmarkId::from_parameter(units), |b| {
                b.iter_custom(|calls| {
                    pool.install(|| {
                        let start = Instant::now();
                        for _ in 0..calls {
                            black_box(enumerator.sum(&model, beta, detail).unwrap());
                        }
                        start.elapsed()
                    })
                })
            });
        }
    }
}

fn samples(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("exact_samples");
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(1_000_000));
    for units in [10, 20, 30] {
        let (model, mut enumerator) = (model(units, 0.1), Enumerator::new(units).unwrap());
        group.bench_function(BenchmarkId::from_parameter(units), |b| {
            b.iter(|| enumerator.sample(&model, 1.0, 1_000_000, 0, &mut unobserved))
        });
    }
}

criterion::criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = faer_product, sums, samples
}
criterion::criterion_main!(benches);
