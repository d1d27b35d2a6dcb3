//! Each measure over a range of sizes.
#![allow(missing_docs)]

use std::time::Duration;

use bm_metrics::{
    CorrelationSettings, Data, EvaluateSettings, ThermalSettings, compare, evaluate,
    thermodynamics, time_correlation,
};
use bm_sampling::unobserved;
use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use ising_core::{Model, Patterns, pair_count, sherrington_kirkpatrick, stream};
use serde_json::{Value, from_value};

fn paramagnet(units: usize) -> Model {
    sherrington_kirkpatrick(units, None, &mut stream(0, 0)).unwrap().rescaled(0.4).unwrap()
}

fn retina() -> Model {
    let file: Value =
        serde_json::from_str(include_str!("../tests/reference/retina40.json")).unwrap();
    let (fields, rows): (Vec<f64>, Vec<Vec<f64>>) =
        (from_value(file["h"].clone()).unwrap(), from_value(file["J"].clone()).unwrap());
    Model::from_matrix(&fields, &rows).unwrap()
}

fn agreement(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compare");
    for units in [18, 160, 1000] {
        let [a, b] = [0, 1].map(|index| {
            Patterns::random(units, 1000, &mut stream(0, index)).unwrap().moments().unwrap()
        });
        group.throughput(Throughput::Elements(pair_count(units) as u64));
        group.bench_function(BenchmarkId::from_parameter(units), |x| x.iter(|| compare(&a, &b)));
    }
}

/// Throughput is in β, in sweeps of time, and in samples of the data.
fn sampled(criterion: &mut Criterion) {
    let curve: Vec<f64> = (8..=40).map(|step| f64::from(step) / 20.0).collect();
    for (name, model) in
        [("sk18", paramagnet(18)), ("retina40", retina()), ("sk200", paramagnet(200))]
    {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        for betas in [&[1.0], &curve[..]] {
            group.throughput(Throughput::Elements(betas.len() as u64));
            group.bench_function(BenchmarkId::new("thermodynamics", betas.len()), |b| {
                b.iter(|| {
                    thermodynamics(&model, betas, &ThermalSettings::default(), &mut unobserved)
                })
            });
        }
        let settings = CorrelationSettings::default();
        group.throughput(Throughput::Elements(settings.sweeps as u64));
        group.bench_function("time_correlation", |b| {
            b.iter(|| time_correlation(&model, &settings, &mut unobserved))
        });
        let raster = Patterns::random(model.units(), 100_000, &mut stream(0, 1)).unwrap();
        group.throughput(Throughput::Elements(raster.samples() as u64));
        group.bench_function("evaluate", |b| {
            let settings = EvaluateSettings::default();
            b.iter(|| evaluate(&model, Data::Raster(&raster), &settings, &mut unobserved))
        });
    }
}

criterion::criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = agreement, sampled
}
criterion::criterion_main!(benches);
