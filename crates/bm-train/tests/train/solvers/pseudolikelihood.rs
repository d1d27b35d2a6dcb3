use std::f64::consts::LN_2;
use std::ops::ControlFlow;

use bm_sampling::unobserved;
use bm_train::{
    Error, Outcome, PseudolikelihoodFit, PseudolikelihoodSettings as Settings, Rule, Warning,
    conditional_log_likelihoods, pseudolikelihood,
};
use ising_core::{Model, Patterns, pairs, sherrington_kirkpatrick, stream};

use super::{distance, recording, table};

fn fit(data: &Patterns, settings: &Settings) -> PseudolikelihoodFit {
    pseudolikelihood(data, settings, &mut unobserved).unwrap()
}

fn unpenalized() -> Settings {
    let mut settings = Settings::default();
    settings.weak_prior = Some(false);
    settings
}

/// The largest entry of the smallest subgradient, straight from the definition. Each strength is
/// given for the fields and for the couplings.
fn largest_subgradient(model: &Model, data: &Patterns, l1: [f64; 2], l2: [f64; 2]) -> f64 {
    let (units, mut gradient) = (data.units(), vec![0.0; model.parameters().len()]);
    for spins in (0..data.samples()).map(|sample| data.spins(sample).unwrap()) {
        let (fields, s) = (model.local_fields(&spins).unwrap(), |i: usize| f64::from(spins[i]));
        let r: Vec<f64> = (0..units).map(|i| (fields[i].tanh() - s(i)) / 2.0).collect();
        let terms = r.iter().copied().chain(pairs(units).map(|(i, j)| r[i] * s(j) + r[j] * s(i)));
        gradient.iter_mut().zip(terms).for_each(|(g, term)| *g += term / data.samples() as f64);
    }
    let size = |(k, (&theta, g)): (usize, (&f64, f64))| {
        let (l1, smooth) = (l1[usize::from(k >= units)], g + l2[usize::from(k >= units)] * theta);
        if theta == 0.0 { smooth.abs() - l1 } else { (smooth + l1 * theta.signum()).abs() }
    };
    model.parameters().iter().zip(gradient).enumerate().map(size).fold(0.0, f64::max)
}

#[test]
fn data_with_a_models_exact_frequencies_give_that_model() {
    // Each count is 2 to the power x₀ + 2x₂ + x₀x₁ − x₀x₂ + 2x₁x₂.
    let counts = [1, 4, 1, 16, 2, 4, 4, 32];
    let states = ["000", "001", "010", "011", "100", "101", "110", "111"];
    let data = table(&states.into_iter().zip(counts).collect::<Vec<_>>());
    let truth = Model::from_binary(&[LN_2, 0.0, 2.0 * LN_2], &[LN_2, -LN_2, 2.0 * LN_2]).unwrap();
    let found = fit(&data, &unpenalized());
    assert_eq!((found.outcome, found.prior), (Outcome::Converged, None));
    assert!(distance(found.model.parameters(), truth.parameters()) < 1e-6);
}

#[test]
fn every_penalty_reaches_its_minimum_on_sparse_slow_and_dense_data() {
    const G: f64 = 0.003;
    for (firing, duration) in [(0.03, 1.0), (0.1, 8.0), (0.5, 1.0)] {
        let (data, weak) = (recording(37, 1500, firing, duration), 1.0 / 1500.0);
        for (rule, couplings_only, l1, l2) in [
            (Rule::None, false, [0.0; 2], [0.0, weak]),
            (Rule::L2(G), false, [0.0; 2], [G, G]),
            (Rule::L2(G), true, [0.0; 2], [0.0, G]),
            (Rule::L1(G), false, [G, G], [0.0; 2]),
            (Rule::L1(G), true, [0.0, G], [0.0; 2]),
        ] {
            let mut settings = Settings::new(rule.clone());
            settings.couplings_only = couplings_only;
            let found = fit(&data, &settings);
            let size = largest_subgradient(&found.model, &data, l1, l2);
            assert!(found.outcome == Outcome::Converged && size < 1e-5, "{rule:?}, {firing}");
            assert!((found.largest_gradient.unwrap() - size).abs() < 1e-12);
            assert_eq!(found.model.couplings().contains(&0.0), l1[1] > 0.0);
        }
    }
}

#[test]
fn a_fit_large_enough_for_single_precision_is_judged_in_double() {
    let data = recording(100, 12_000, 0.3, 1.0);
    for (tolerance, max_steps) in [(1e-5, 2000), (1e-10, 2000), (1e-5, 3)] {
        let mut settings = Settings::new(Rule::L2(0.01));
        (settings.tolerance, settings.max_steps) = (tolerance, max_steps);
        let found = fit(&data, &settings);
        let size = largest_subgradient(&found.model, &data, [0.0; 2], [0.01; 2]);
        assert!((found.largest_gradient.unwrap() - size).abs() < 1e-12);
        assert_eq!([size < tolerance, found.outcome.met_stop()], [max_steps > 3; 2]);
    }
}

#[test]
fn a_prior_is_weighed_against_the_effective_samples() {
    let (data, mut settings) = (recording(8, 1000, 0.2, 5.0), Settings::new(Rule::L1(0.001)));
    (settings.prior, settings.effective_samples) = (Some(0.5), Some(100.0));
    let found = fit(&data, &settings);
    assert_eq!(found.prior, Some(0.04));
    assert!(largest_subgradient(&found.model, &data, [0.001; 2], [0.0, 0.04]) < 1e-5);
}

#[test]
fn threads_change_no_bit() {
    // The first has many jobs in one tile, and the second has lists of several pieces.
    for data in [recording(20, 30_000, 0.4, 1.0), recording(370, 600, 0.05, 1.0)] {
        for rule in [Rule::L2(0.01), Rule::L1(0.01)] {
            let [one, three] = [1, 3].map(|threads| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| fit(&data, &Settings::new(rule.clone())).model)
            });
            assert_eq!(one, three);
        }
    }
}

#[test]
fn a_good_start_saves_steps_and_a_wild_one_does_no_harm() {
    let (data, mut settings) = (recording(12, 2000, 0.1, 1.0), Settings::default());
    let cold = fit(&data, &settings);
    settings.start = Some(cold.model.clone());
    assert_eq!(fit(&data, &settings).steps, 0);
    settings.start = Some(cold.model.rescaled(1e90).unwrap());
    assert_eq!(fit(&data, &settings).model, cold.model);
}

#[test]
fn constant_units_are_set_aside_as_in_the_likelihood_fit() {
    let data = table(&[("0001", 9), ("0011", 5), ("1001", 3), ("1011", 7)]);
    let found = fit(&data, &Settings::default());
    assert_eq!(found.warnings, [Warning::ConstantUnits(vec![1, 3])]);
    let full = bm_train::fit(&data.moments().unwrap(), &bm_train::Settings::default()).unwrap();
    // For two units the two losses have the same minimum but for the prior.
    assert!(distance(found.model.parameters(), full.model.parameters()) < 0.01);
    let alone = fit(&data.select_units(&[0, 2]).unwrap(), &Settings::default());
    assert_eq!(found.model.select_units(&[0, 2]).unwrap(), alone.model);
    let single = fit(&data.select_units(&[0, 1]).unwrap(), &Settings::new(Rule::L1(1.0)));
    assert_eq!((single.outcome, single.model.fields()[0]), (Outcome::Converged, 0.0));
}

#[test]
fn a_loss_without_a_finite_minimum_is_reported() {
    let never_together = table(&[("00", 50), ("01", 5), ("10", 7)]);
    // Every pair shows all four states, yet two equal units give away the third.
    let never_all_equal =
        table(&[("001", 3), ("010", 40), ("100", 5), ("011", 6), ("101", 70), ("110", 8)]);
    for (data, pairs) in [(never_together, 1), (never_all_equal, 0)] {
        let found = fit(&data, &unpenalized());
        assert_eq!(found.outcome, Outcome::NoFiniteMinimum);
        assert_eq!(found.warnings, [Warning::NoFiniteMinimum { pairs }]);
        let mut resumed = unpenalized();
        resumed.start = Some(found.model);
        assert_eq!(fit(&data, &resumed).outcome, Outcome::NoFiniteMinimum);
        assert_eq!(fit(&data, &Settings::default()).outcome, Outcome::Converged);
    }
}

#[test]
fn a_stopped_fit_gives_the_best_model_so_far() {
    let (data, mut shares) = (recording(40, 3000, 0.1, 4.0), Vec::new());
    let mut record = |share| {
        shares.push(share);
        ControlFlow::Continue(())
    };
    pseudolikelihood(&data, &Settings::default(), &mut record).unwrap();
    assert!(shares.is_sorted() && shares[0] == 0.0 && (0.5..=1.0).contains(shares.last().unwrap()));

    let losses = [0.0, 0.2, 0.5].map(|limit| {
        let mut stops = 0;
        let mut stop = |share| {
            stops += usize::from(share >= limit);
            if stops == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let found = pseudolikelihood(&data, &Settings::default(), &mut stop).unwrap();
        assert_eq!((found.outcome, found.stopped, stops), (Outcome::NotConverged, true, 1));
        let scores = conditional_log_likelihoods(&found.model, &data, &mut unobserved).unwrap();
        let prior: f64 = found.model.couplings().iter().map(|j| j * j / 3000.0).sum();
        prior - scores.iter().sum::<f64>()
    });
    assert!(losses[0] > losses[1] && losses[1] > losses[2]);

    let mut hurried = Settings::default();
    hurried.max_steps = 2;
    let found = fit(&data, &hurried);
    assert_eq!((found.outcome, found.stopped, found.steps), (Outcome::NotConverged, false, 2));
}

#[test]
fn what_cannot_be_fitted_is_refused() {
    let data = recording(5, 200, 0.3, 1.0);
    let refusal = |data: &Patterns, change: &dyn Fn(&mut Settings)| {
        let mut settings = Settings::default();
        change(&mut settings);
        pseudolikelihood(data, &settings, &mut unobserved).unwrap_err()
    };
    assert!(matches!(refusal(&data, &|s| s.rule = Rule::Unlearning(0.5)), Error::Conflict(_)));
    assert!(matches!(refusal(&data, &|s| s.rule = Rule::Heat(0.1)), Error::Conflict(_)));
    assert!(matches!(refusal(&data, &|s| s.couplings_only = true), Error::Conflict(_)));
    assert!(matches!(refusal(&data, &|s| s.rule = Rule::L1(-1.0)), Error::Setting { .. }));
    assert!(matches!(refusal(&data, &|s| s.tolerance = f64::NAN), Error::Setting { .. }));
    assert!(matches!(refusal(&data, &|s| s.prior = Some(0.0)), Error::Setting { .. }));
    assert!(matches!(refusal(&data, &|s| s.start = Model::zero(4).ok()), Error::Core(_)));
    let cramped = refusal(&data, &|s| s.memory_limit = Some(1000));
    assert!(matches!(cramped, Error::OutOfMemory { units: 5, .. }));
    assert!(matches!(refusal(&Patterns::new(3).unwrap(), &|_| ()), Error::Core(_)));
    assert_eq!(refusal(&table(&[("01", 5)]), &|_| ()), Error::ConstantData);
}

#[test]
fn conditional_likelihoods_follow_from_the_energy_with_and_without_a_potential() {
    let (units, mut data) = (35, recording(35, 300, 0.3, 3.0));
    [false, true].iter().for_each(|&active| data.push(&[active; 35]).unwrap());
    let glass = sherrington_kirkpatrick(units, None, &mut stream(0, 0)).unwrap();
    let pairwise = Model::new(&[-0.3; 35], glass.couplings()).unwrap();
    let potential = (0..=units).map(|k| (k as f64).sin() - 0.01 * (k * k) as f64).collect();
    for model in [pairwise.clone(), pairwise.with_potential(potential).unwrap()] {
        let mut expected = vec![0.0; units];
        for mut spins in (0..data.samples()).map(|sample| data.spins(sample).unwrap()) {
            let energy = model.energy(&spins).unwrap();
            for unit in 0..units {
                spins[unit] *= -1;
                let odds = (energy - model.energy(&spins).unwrap()).exp();
                expected[unit] -= odds.ln_1p() / data.samples() as f64;
                spins[unit] *= -1;
            }
        }
        let found = conditional_log_likelihoods(&model, &data, &mut unobserved).unwrap();
        assert!(distance(&found, &expected) < 1e-11);
    }
    assert!(conditional_log_likelihoods(&Model::zero(3).unwrap(), &data, &mut unobserved).is_err());
}
