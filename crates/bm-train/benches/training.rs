//! One step of plain descent for each rule, and whole fits, on SK data. Throughput counts parameters.
#![allow(missing_docs)]

use bm_sampling::Chains;
use bm_train::{Rule, Settings, Stop, Trainer, fit};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use ising_core::{Moments, sherrington_kirkpatrick, stream};

/// 10,240 samples at β = 0.4.
fn data(units: usize) -> Moments {
    let model = sherrington_kirkpatrick(units, None, &mut stream(0, 0)).unwrap();
    Chains::new(units, 1024, 0).unwrap().record(&model, 0.4, 10, 30).unwrap().moments().unwrap()
}

fn steps(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("descent step");
    group.sample_size(10);
    for units in [18, 40, 200] {
        let data = data(units);
        group.throughput(Throughput::Elements(data.statistics().len() as u64));
        for rule in
            [Rule::None, Rule::L1(0.01), Rule::L2(0.1), Rule::Unlearning(0.5), Rule::Heat(0.05)]
        {
            let id = BenchmarkId::new(format!("{rule:?}"), units);
            let mut settings = Settings::new(rule);
            settings.stop = Stop::Steps(usize::MAX);
            let mut trainer = Trainer::new(&data, &settings).unwrap();
            group.bench_function(id, |b| b.iter(|| trainer.step().unwrap()));
        }
    }
}

fn fits(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("plain fit");
    group.sample_size(10);
    for units in [18, 40, 100] {
        let data = data(units);
        group.throughput(Throughput::Elements(data.statistics().len() as u64));
        group.bench_function(BenchmarkId::from_parameter(units), |b| {
            b.iter(|| fit(&data, &Settings::default()).unwrap())
        });
    }
}

criterion_group!(benches, steps, fits);
criterion_main!(benches);
