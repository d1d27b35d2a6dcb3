//! Pseudolikelihood, the extended BIC and mean field, against their definitions and exact cases.

mod ebic;
mod mean_field;
mod pseudolikelihood;

use bm_sampling::{DrawSettings, draw, unobserved};
use ising_core::{Model, Patterns, stream};
use rand::RngExt;

/// Each pattern, written as a string of 0 and 1, as often as its count says.
fn table(rows: &[(&str, usize)]) -> Patterns {
    let mut data = Patterns::new(rows[0].0.len()).unwrap();
    for &(row, count) in rows {
        let active: Vec<bool> = row.chars().map(|c| c == '1').collect();
        (0..count).for_each(|_| data.push(&active).unwrap());
    }
    data
}

/// Units that share a changing rate, and keep each state for about `duration` samples.
fn recording(units: usize, samples: usize, firing: f64, duration: f64) -> Patterns {
    let (mut rng, mut data) = (stream(3, 0), Patterns::new(units).unwrap());
    let mut state = vec![false; units];
    for sample in 0..samples {
        let rate = firing * (1.0 + 0.9 * (sample as f64 / 30.0).sin());
        for active in &mut state {
            if rng.random_bool(1.0 / duration) {
                *active = rng.random_bool(rate);
            }
        }
        data.push(&state).unwrap();
    }
    data
}

fn sample(model: &Model, count: usize, seed: u64) -> Patterns {
    let mut settings = DrawSettings::default();
    settings.seed = seed;
    draw(model, count, &settings, &mut unobserved).unwrap().patterns
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap()
}
