//! Binning and parsing over a range of sizes.
#![allow(missing_docs)]

use std::fmt::Write;

use bm_data::{ModelFile, ReadOptions, Recording, read_recording, write_raster};
use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use ising_core::{Patterns, sherrington_kirkpatrick, stream};
use rand::RngExt;

/// Spikes at about 5 Hz a unit.
fn trains(units: usize, spikes: usize) -> Vec<Vec<f64>> {
    let mut rng = stream(0, 0);
    let mut step = |time: &mut f64, _| {
        *time += 0.4 * rng.random::<f64>();
        Some(*time)
    };
    (0..units).map(|_| (0..spikes / units).scan(0.0, &mut step).collect()).collect()
}

fn spike_times(criterion: &mut Criterion) {
    let (folder, options) = (tempfile::tempdir().unwrap(), ReadOptions::default());
    let mut group = criterion.benchmark_group("spike times");
    group.sample_size(10);
    for (units, spikes) in [(40, 100_000), (40, 1_000_000), (400, 1_000_000)] {
        let (times, size) = (trains(units, spikes), format!("{spikes} of {units} units"));
        group.throughput(Throughput::Elements(spikes as u64));
        group.bench_function(BenchmarkId::new("bin", &size), |b| {
            let bin = |times| Recording::from_spike_times(times, None, &options).unwrap();
            b.iter_batched(|| times.clone(), bin, BatchSize::LargeInput)
        });
        let mut text = String::from("unit,time\n");
        for (unit, train) in times.iter().enumerate() {
            train.iter().for_each(|time| writeln!(text, "{unit},{time:.5}").unwrap());
        }
        let path = folder.path().join("spikes.csv");
        std::fs::write(&path, text).unwrap();
        group.bench_function(BenchmarkId::new("read csv", &size), |b| {
            b.iter(|| read_recording(&path, &options).unwrap())
        });
    }
}

fn rasters(criterion: &mut Criterion) {
    let (folder, options) = (tempfile::tempdir().unwrap(), ReadOptions::default());
    let mut group = criterion.benchmark_group("rasters");
    group.sample_size(10);
    for (units, samples) in [(40, 10_000), (40, 100_000), (400, 100_000)] {
        let raster = Patterns::random(units, samples, &mut stream(0, 0)).unwrap();
        group.throughput(Throughput::Elements((units * samples) as u64));
        for kind in ["npy", "csv"] {
            let path = folder.path().join("raster").with_extension(kind);
            write_raster(&path, &raster, None).unwrap();
            let name =
                BenchmarkId::new(format!("read {kind}"), format!("{samples} of {units} units"));
            group.bench_function(name, |b| b.iter(|| read_recording(&path, &options).unwrap()));
        }
    }
}

fn models(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let mut group = criterion.benchmark_group("models");
    group.sample_size(10);
    for units in [40, 400] {
        let file = ModelFile::new(sherrington_kirkpatrick(units, None, &mut stream(0, 0)).unwrap());
        group.throughput(Throughput::Elements(file.model.parameters().len() as u64));
        for kind in ["json", "bin"] {
            let path = folder.path().join("model").with_extension(kind);
            file.write(&path).unwrap();
            let name = BenchmarkId::new(format!("read {kind}"), units);
            group.bench_function(name, |b| b.iter(|| ModelFile::read(&path).unwrap()));
        }
    }
}

criterion_group!(benches, spike_times, rasters, models);
criterion_main!(benches);
