//! Pseudolikelihood and mean field on one thread. Throughput counts units times samples.
#![allow(missing_docs)]

use bm_sampling::unobserved;
use bm_train::{
    EBIC_GAMMA, MeanFieldSettings, PseudolikelihoodSettings, Rule, choose_l1_by_ebic,
    conditional_log_likelihoods, mean_field, pseudolikelihood,
};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use ising_core::{Model, Patterns, stream};
use rand::RngExt;

const SAMPLES: usize = 10_000;
/// Name, firing probability, and the samples for which a state lasts.
const KINDS: [(&str, f64, f64); 3] =
    [("spikes", 0.02, 1.0), ("calcium", 0.02, 18.0), ("dense", 0.4, 1.0)];

/// Ten groups of units, each of which shares a rate that changes every 50 samples.
fn data(units: usize, firing: f64, duration: f64) -> Patterns {
    let (mut rng, mut data) = (stream(0, 0), Patterns::new(units).unwrap());
    let (mut state, mut rates) = (vec![false; units], [0.0; 10]);
    for sample in 0..SAMPLES {
        if sample % 50 == 0 {
            rates.fill_with(|| rng.random_range(0.0..2.0 * firing));
        }
        for (active, &rate) in state.iter_mut().zip(rates.iter().cycle()) {
            if rng.random_bool(1.0 / duration) {
                *active = rng.random_bool(rate);
            }
        }
        data.push(&state).unwrap();
    }
    data
}

fn solvers(criterion: &mut Criterion) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for (kind, firing, duration) in KINDS {
        let mut group = criterion.benchmark_group(format!("solvers/{kind}"));
        group.sample_size(10);
        for units in [40, 200, 1000] {
            let data = data(units, firing, duration);
            group.throughput(Throughput::Elements((units * SAMPLES) as u64));
            let mut bench = |name: &str, work: &(dyn Fn() + Sync)| {
                group.bench_function(BenchmarkId::new(name, units), |b| {
                    b.iter(|| pool.install(work))
                });
            };
            for (name, rule) in [("L2", Rule::L2(1e-3)), ("L1", Rule::L1(1e-3))] {
                let mut settings = PseudolikelihoodSettings::new(rule);
                settings.couplings_only = true;
                bench(&format!("pseudolikelihood {name}"), &|| {
                    pseudolikelihood(&data, &settings, &mut unobserved).unwrap();
                });
            }
            let (model, moments) = (Model::zero(units).unwrap(), data.moments().unwrap());
            bench("conditional log-likelihoods", &|| {
                conditional_log_likelihoods(&model, &data, &mut unobserved).unwrap();
            });
            bench("mean field", &|| {
                mean_field(&moments, &MeanFieldSettings::default()).unwrap();
            });
            if units == 40 {
                // The values of a label, as the times of 100 trials are.
                let at_time = |time| {
                    data.select_samples((time..SAMPLES).step_by(SAMPLES / 100).map(|k| k..k + 1))
                        .unwrap()
                };
                let groups = Vec::from_iter((0..SAMPLES / 100).map(at_time));
                bench("fields for each value", &|| {
                    bm_train::fit_labelled(&groups, &Default::default(), &mut unobserved).unwrap();
                });
                let settings = PseudolikelihoodSettings::default();
                bench("extended BIC", &|| {
                    choose_l1_by_ebic(&data, EBIC_GAMMA, &settings, &mut unobserved).unwrap();
                });
            }
        }
    }
}

criterion_group!(benches, solvers);
criterion_main!(benches);
