//! How fits end: early stops, losses without a minimum, and callbacks that stop the work.

mod common;

use std::ops::ControlFlow;
use std::sync::Arc;

use bm_train::*;
use common::*;
use ising_core::{Counts, Model, Moments};

#[test]
fn a_sampled_early_stop_goes_on_while_its_gradient_is_within_noise() {
    // For so short a recording the gradient is within noise long before ω crosses 1.
    let mut settings = Settings::early_stop(Rule::Unlearning(0.9));
    (settings.method, settings.rate, settings.precision) = (Method::Exact, Some(0.01), Some(100));
    let exact = fit(&glass(), &settings).unwrap();
    settings.method = Method::MonteCarlo;
    let sampled = fit(&glass(), &settings).unwrap();
    assert_eq!([exact.outcome, sampled.outcome], [Outcome::EarlyStopped; 2]);
    assert!(exact.steps > 100 && sampled.steps.abs_diff(exact.steps) < exact.steps / 4);
}

#[test]
fn an_early_stop_that_comes_to_rest_says_that_more_steps_cannot_help() {
    let mut settings = Settings::early_stop(Rule::Unlearning(0.3));
    (settings.start, settings.rate) = (Start::Zero, Some(0.1));
    let rested = fit(&glass(), &settings).unwrap();
    assert_eq!(rested.outcome, Outcome::NeverCrossed);
    assert_eq!(rested.warnings, [Warning::AtRest { slope: rested.agreement.slope.unwrap() }]);
    assert_eq!(rested.warnings[0].suggestions()[0].option, "init");
    settings.max_steps = Some(5);
    assert_eq!(fit(&glass(), &settings).unwrap().warnings, []);
}

/// `(γ/2) θ_k²` on one parameter.
#[derive(Debug)]
struct RidgeOn(usize);

impl Penalty for RidgeOn {
    fn evaluate(&self, model: &Model, _: &Moments, _: &[Averages], gradient: &mut [f64]) -> f64 {
        let theta = model.parameters()[self.0];
        gradient[self.0] += 0.01 * theta;
        0.005 * theta * theta
    }
}

#[test]
fn a_custom_rule_has_a_finite_minimum_only_if_it_holds_the_runaway_coupling() {
    // Units 0 and 1 never fire together. Their coupling is parameter 3.
    let data = Counts::new(1000, &[100, 200, 300], &[0, 50, 70]).unwrap().moments().unwrap();
    for method in [Method::Exact, Method::MonteCarlo] {
        for (held, outcome) in [(3, Outcome::Converged), (5, Outcome::NoFiniteMinimum)] {
            let settings =
                with(Rule::Custom(Arc::new(RidgeOn(held))), |s| s.method = method.clone());
            assert_eq!(fit(&data, &settings).unwrap().outcome, outcome, "{method:?}");
        }
    }
}

#[test]
fn a_callback_stops_every_engine() {
    let descent = with(Rule::Unlearning(0.5), |s| s.stop = Stop::Steps(9));
    for settings in [Settings::default(), sampled(Rule::None), descent] {
        let mut trainer = Trainer::new(&sparse(), &settings).unwrap();
        let stop = &mut |_| ControlFlow::Break(());
        assert_eq!(trainer.step_with(stop).unwrap_err(), Error::Stopped);
        assert_eq!(trainer.finish_with(stop).unwrap_err(), Error::Stopped);
        assert_eq!(trainer.finish().unwrap().model, fit(&sparse(), &settings).unwrap().model);
    }
}
