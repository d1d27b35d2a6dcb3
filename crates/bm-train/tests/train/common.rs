//! Data and settings that several test files share.

use bm_sampling::{Detail, Enumerator};
use bm_train::{Method, Rule, Settings};
use ising_core::{Model, Moments, Patterns, sherrington_kirkpatrick, stream};
use rand::RngExt;

pub(crate) fn exact_moments(model: &Model) -> Moments {
    Enumerator::new(model.units())
        .unwrap()
        .sum(model, 1.0, Detail::Moments)
        .unwrap()
        .moments()
        .unwrap()
}

/// Cells that fire rarely, and more in a share of the bins.
pub(crate) fn spikes(
    units: usize,
    samples: usize,
    bursts: f64,
    [quiet, busy]: [f64; 2],
) -> Patterns {
    let (mut raster, mut rng) = (Patterns::new(units).unwrap(), stream(3, 0));
    for _ in 0..samples {
        let rate = if rng.random_bool(bursts) { busy } else { quiet };
        let fires = |unit| rng.random_bool(rate * (0.3 + 0.7 * unit as f64 / units as f64));
        raster.push(&(0..units).map(fires).collect::<Vec<_>>()).unwrap();
    }
    raster
}

pub(crate) fn sparse() -> Moments {
    spikes(12, 30_000, 0.2, [0.01, 0.15]).moments().unwrap()
}

pub(crate) fn with(rule: Rule, change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::new(rule);
    change(&mut settings);
    settings
}

pub(crate) fn sampled(rule: Rule) -> Settings {
    with(rule, |s| s.method = Method::MonteCarlo)
}

pub(crate) fn distance(a: &Model, b: &Model) -> f64 {
    a.parameters().iter().zip(b.parameters()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

pub(crate) fn glass() -> Moments {
    exact_moments(&sherrington_kirkpatrick(10, Some(0.25), &mut stream(2, 0)).unwrap())
}
