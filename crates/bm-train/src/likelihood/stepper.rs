//! The steps of descent on persistent chains, for a caller who sets their schedule.

use bm_sampling::Progress;
use ising_core::{Model, Moments, Patterns};

use super::descent::descend;
use super::objective::Objective;
use super::sampled::{Ensemble, Population, Request};
use crate::error::require;
use crate::vector::{add_scaled, plus};
use crate::{Averages, Error, Family, Settings, Stop};

/// The rate of L1's subgradient times that of the parameters. The two become unstable together at 1.
const SUBGRADIENT_SHARE: f64 = 0.5;

/// Descent on persistent chains, one bare step at a time.
///
/// It has the gradient, the chains and the update of a [`Trainer`](crate::Trainer)'s descent, but no start,
/// stop or check. Those are the caller's, and so is the rate of each step. A glassy model needs that: its
/// couplings swing faster than the chains can follow, unless a step has many sweeps and the rate falls.
pub struct Stepper {
    objective: Objective,
    ensemble: Ensemble,
    samples: usize,
    stop: Stop,
    subgradient: Vec<f64>,
    highest_rate: f64,
}

impl Stepper {
    /// Steps on the loss of `settings`, whose `samples_per_step` are shared by so many `chains` at each β.
    /// These start from random states, so the first steps are their burn-in.
    pub fn new(data: &Moments, settings: &Settings, chains: usize) -> Result<Self, Error> {
        settings.validate()?;
        if settings.family != Family::Pairwise || settings.prior_scales.is_some() {
            return Err(Error::Conflict(
                "a stepper fits pairwise models, with one prior for all couplings",
            ));
        }
        let (samples, objective) = (settings.samples_per_step, Objective::new(data, settings));
        let allowed = "between 1 and half the samples of a step";
        require(
            (1..=samples / 2).contains(&chains),
            "the number of chains",
            chains as f64,
            allowed,
        )?;
        let mut ensemble = Ensemble::new(&objective, &settings.method, [1, chains], settings.seed)?;
        ensemble.populations.iter_mut().try_for_each(Population::randomize)?;
        let (stop, subgradient) = (settings.stop, vec![0.0; objective.size()]);
        Ok(Self { objective, ensemble, samples, stop, subgradient, highest_rate: 0.0 })
    }

    /// Samples `model` and moves it. It returns the averages at β = 1 before the move, and the samples that
    /// they come from, sweep after sweep.
    ///
    /// `precondition` may turn the gradient by a fixed linear map that lengthens no vector, for example to
    /// hold the fields at 0. Under [`Stop::Converged`], L1 then still comes to rest at its minimum, though
    /// without true zeros. Under any other stop its term is the paper's `γ·sign θ`, which is not turned.
    pub fn step(
        &mut self,
        model: &mut Model,
        rate: f64,
        precondition: impl FnOnce(&mut [f64]),
        progress: Progress<'_>,
    ) -> Result<(Averages, Patterns), Error> {
        require(rate > 0.0 && rate.is_finite(), "the rate", rate, "finite and above 0")?;
        let Self { objective, subgradient, .. } = self;
        let units = model.units();
        if units != objective.units() || model.potential().is_some() {
            return Err(Error::Conflict("a stepper needs a pairwise model of the data's units"));
        }
        let request = Request { samples: self.samples, all_states: true, ..Request::default() };
        let mut samples = self.ensemble.sample(objective, model, request, progress)?;
        let states = samples[0].states.take().map_or_else(|| Patterns::new(units), Ok)?;
        let mut averages: Vec<Averages> = samples.into_iter().flat_map(|one| one.groups).collect();
        let (theta, gradient) = (model.parameters(), &mut objective.smooth(model, &averages).1);
        let next = if self.stop == Stop::Converged && objective.terms.l1.couplings > 0.0 {
            // A proximal step after a preconditioned one would come to rest at the wrong point. So the
            // subgradient is a variable of its own (Chambolle and Pock, 2011).
            add_scaled(gradient, 1.0, subgradient);
            precondition(gradient);
            let next = plus(theta, -rate, gradient);
            self.highest_rate = self.highest_rate.max(rate);
            let own_rate = SUBGRADIENT_SHARE / self.highest_rate;
            for (k, slope) in subgradient.iter_mut().enumerate() {
                let gamma = objective.terms.l1.at(k);
                *slope = (*slope + own_rate * (2.0 * next[k] - theta[k])).clamp(-gamma, gamma);
            }
            next
        } else {
            precondition(gradient);
            descend(objective, self.stop, rate, theta, gradient)
        };
        *model = objective.model(next)?;
        Ok((averages.swap_remove(0), states))
    }
}

#[cfg(test)]
mod tests {
    use bm_sampling::unobserved;

    use super::*;
    use crate::vector::largest;
    use crate::{Rule, fit};

    #[test]
    fn preconditioned_steps_end_at_the_minimum_of_l1_and_bad_input_is_refused() {
        let data = Moments::new(&[0.3, 0.0, -0.2], &[0.5, 0.05, -0.3]).unwrap();
        let settings = Settings::new(Rule::L1(0.1));
        let mut stepper = Stepper::new(&data, &settings, 64).unwrap();
        let slow_fields = |gradient: &mut [f64]| gradient[..3].iter_mut().for_each(|g| *g *= 0.5);
        let mut step =
            |model: &mut Model, rate| stepper.step(model, rate, slow_fields, &mut unobserved);
        let mut model = Model::zero(3).unwrap();
        (1..=200).rev().for_each(|left| drop(step(&mut model, 0.002 * f64::from(left)).unwrap()));
        let exact = fit(&data, &settings).unwrap().model;
        assert!(largest(&plus(model.parameters(), -1.0, exact.parameters())) < 0.01);
        assert!(
            step(&mut model, f64::NAN).is_err() && step(&mut Model::zero(4).unwrap(), 0.1).is_err()
        );
        assert!(Stepper::new(&data, &settings, 0).is_err());
    }
}
