use std::ops::ControlFlow;

use bm_sampling::unobserved;
use bm_train::{
    EBIC_GAMMA, EbicChoice, Error, Outcome, PseudolikelihoodSettings as Settings, Rule,
    choose_l1_by_ebic, conditional_log_likelihoods, pseudolikelihood,
};
use ising_core::{Model, Patterns, pairs, stream};

use super::{distance, sample, table};

/// A ring of 16 units, with couplings of both signs.
fn ring() -> Model {
    let coupling = |(i, j): (usize, usize)| match j - i {
        1 | 15 if i % 3 == 2 => -0.3,
        1 | 15 => 0.3,
        _ => 0.0,
    };
    Model::new(&[-0.2; 16], &pairs(16).map(coupling).collect::<Vec<_>>()).unwrap()
}

fn choose(data: &Patterns, gamma: f64, settings: &Settings) -> EbicChoice {
    choose_l1_by_ebic(data, gamma, settings, &mut unobserved).unwrap()
}

fn edges(choice: &EbicChoice) -> usize {
    choice.path[choice.chosen.unwrap()].edges
}

#[test]
fn it_finds_every_edge_of_a_sparse_network_and_few_others() {
    let (truth, mut spurious) = (ring(), 0);
    for seed in 0..5 {
        let choice = choose(&sample(&truth, 2000, seed), EBIC_GAMMA, &Settings::default());
        assert_eq!(choice.fit.outcome, Outcome::Converged);
        for (&found, &actual) in choice.fit.model.couplings().iter().zip(truth.couplings()) {
            assert!(actual == 0.0 || found * actual > 0.0);
            spurious += usize::from(actual == 0.0 && found != 0.0);
        }
    }
    // The lasso lets in some weak false edges, but should leave out 95% of the 104 absent ones.
    assert!(spurious < 5 * 104 / 20, "{spurious}");
    let noise = Patterns::random(16, 2000, &mut stream(0, 0)).unwrap();
    assert_eq!(edges(&choose(&noise, EBIC_GAMMA, &Settings::default())), 0);
}

#[test]
fn the_choice_is_the_l1_fit_with_the_lowest_criterion() {
    let data = sample(&ring(), 800, 0);
    let choice = choose(&data, 0.5, &Settings::default());
    let best = choice.path[choice.chosen.unwrap()];
    assert!(choice.path[0].edges == 0 && choice.path[1].edges > 0);
    assert!(choice.path.iter().all(|point| point.ebic >= best.ebic));

    let scores = conditional_log_likelihoods(&choice.fit.model, &data, &mut unobserved).unwrap();
    let of_unit = |(i, score): (usize, &f64)| {
        let neighbours = (0..16).filter(|&j| choice.fit.model.coupling(i, j) != 0.0).count();
        -2.0 * 800.0 * score + neighbours as f64 * (800f64.ln() + 2.0 * 0.5 * 15f64.ln())
    };
    assert!((scores.iter().enumerate().map(of_unit).sum::<f64>() - best.ebic).abs() < 1e-6);

    let mut explicit = Settings::new(Rule::L1(best.strength));
    explicit.couplings_only = true;
    let again = pseudolikelihood(&data, &explicit, &mut unobserved).unwrap();
    assert!(distance(again.model.parameters(), choice.fit.model.parameters()) < 1e-3);
}

#[test]
fn repeated_samples_add_no_edges_if_the_effective_number_is_given() {
    let once = sample(&ring(), 100, 0);
    let repeated = once.select_samples(vec![0..100; 30]).unwrap();
    let mut settings = Settings::default();
    let [honest, misled] =
        [&once, &repeated].map(|data| edges(&choose(data, EBIC_GAMMA, &settings)));
    settings.effective_samples = Some(100.0);
    assert!(misled > honest && edges(&choose(&repeated, EBIC_GAMMA, &settings)) == honest);
}

#[test]
fn it_survives_a_stop_and_degenerate_data() {
    let (data, settings) = (sample(&ring(), 500, 0), Settings::default());
    for (limit, has_choice) in [(-1.0, false), (0.1, true)] {
        let mut stop =
            |done| if done > limit { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        let choice = choose_l1_by_ebic(&data, EBIC_GAMMA, &settings, &mut stop).unwrap();
        assert!(choice.fit.stopped && choice.fit.outcome == Outcome::NotConverged);
        assert_eq!(choice.chosen.is_some(), has_choice);
    }
    let uncorrelated = table(&[("00", 6), ("01", 3), ("10", 2), ("11", 1)]);
    let copies = table(&[("00", 30), ("11", 20)]);
    for (data, expected) in [(table(&[("0", 3), ("1", 4)]), 0), (uncorrelated, 0), (copies, 1)] {
        let choice = choose(&data, EBIC_GAMMA, &settings);
        assert_eq!((choice.fit.outcome, edges(&choice)), (Outcome::Converged, expected));
    }
    let refusal =
        |gamma, rule| choose_l1_by_ebic(&data, gamma, &Settings::new(rule), &mut unobserved);
    assert!(matches!(refusal(-0.1, Rule::None), Err(Error::Setting { .. })));
    assert!(matches!(refusal(0.25, Rule::L2(0.1)), Err(Error::Conflict(_))));
}
