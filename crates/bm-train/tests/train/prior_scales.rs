//! A prior with its own width for each coupling, under every solver that has a prior.

use bm_sampling::unobserved;
use bm_train::{
    Averaging, PseudolikelihoodSettings, Rule, Settings, Trainer, Uncertainty, fit,
    pseudolikelihood,
};
use ising_core::{Patterns, pair_count, pairs};

use crate::common::{distance, spikes, with};

const UNITS: usize = 6;
const DEVIATION: f64 = 0.05;

/// Cells that burst together, of which the second never fires.
fn raster() -> Patterns {
    let mut raster = spikes(UNITS, 20_000, 0.3, [0.05, 0.6]);
    (0..raster.samples()).for_each(|sample| raster.set(sample, 1, false).unwrap());
    raster
}

fn scaled(scale: impl Fn(usize) -> f64) -> Settings {
    with(Rule::None, |settings| {
        settings.prior = Some(DEVIATION);
        settings.prior_scales = Some((0..pair_count(UNITS)).map(scale).collect());
    })
}

fn mixed(pair: usize) -> f64 {
    [0.01, 1.0, 20.0][pair % 3]
}

#[test]
fn each_coupling_balances_the_data_against_its_own_prior() {
    let (data, settings) = (raster().moments().unwrap(), scaled(mixed));
    let exact = fit(&data, &settings).unwrap();
    for (pair, _) in pairs(UNITS).enumerate().filter(|(_, (i, j))| *i != 1 && *j != 1) {
        let pull = exact.model.couplings()[pair] / (DEVIATION * mixed(pair)).powi(2) / 20_000.0;
        assert!((data.pairs()[pair] - exact.moments.pairs()[pair] - pull).abs() < 2e-6, "{pair}");
    }
    let mut by_chains = settings.clone();
    by_chains.method = Averaging::MonteCarlo;
    let sampled = fit(&data, &by_chains).unwrap();
    assert!(sampled.outcome.met_stop() && distance(&sampled.model, &exact.model) < 0.02);

    // Where the prior is far narrower than the data's noise, the error is the prior's width.
    let errors = Uncertainty::of(&exact, &settings, &data, None, &mut unobserved).unwrap();
    assert!((errors.couplings[3] / (0.01 * DEVIATION) - 1.0).abs() < 0.05, "{errors:?}");
}

#[test]
fn pseudolikelihood_takes_the_same_scales() {
    let solve = |settings: &Settings| {
        let settings = PseudolikelihoodSettings::of(settings);
        pseudolikelihood(&raster(), &settings, &mut unobserved).unwrap().model
    };
    let narrower = with(Rule::None, |settings| settings.prior = Some(0.2 * DEVIATION));
    assert!(distance(&solve(&scaled(|_| 0.2)), &solve(&narrower)) < 1e-6);
    let couplings = solve(&scaled(mixed)).couplings().to_vec();
    assert!(couplings[3].abs() < 0.002 && couplings[14] > 0.1, "{couplings:?}");
}

#[test]
fn wrong_scales_are_refused() {
    let (data, mut short) = (raster().moments().unwrap(), scaled(mixed));
    let checkpoint = Trainer::new(&data, &short).unwrap().checkpoint().unwrap().unwrap();
    assert!(Trainer::resume(&data, &scaled(|_| 1.0), &checkpoint).is_err());
    short.prior_scales = Some([1.0].into());
    assert!(fit(&data, &short).is_err() && fit(&data, &scaled(|_| 0.0)).is_err());
}
