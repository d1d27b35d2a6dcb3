//! An epoch: a run of small updates of the parameters, and its average (Polyak and Juditsky, 1992).
//!
//! Each update follows a noisy gradient, so the parameters jitter around the minimum. Their average over
//! the epoch is as good as one Newton step from all of its samples.

use bm_sampling::{Progress, energies};
use ising_core::{Model, stream};
use rand::RngExt;

use super::ensemble::{Ensemble, Measurement};
use super::kronecker::Kronecker;
use super::population::{Request, Sample};
use super::preconditioner::Preconditioner;
use super::proximal;
use super::short_runs::ShortRuns;
use super::tuning::*;
use crate::likelihood::objective::Objective;
use crate::likelihood::penalty::mean_log_weight;
use crate::likelihood::point::Point;
use crate::schedule::{Schedule, Updates};
use crate::vector::{add_scaled, dot, mean_square};
use crate::{Checkpoint, Error};

/// What one epoch hands to the next.
#[derive(Clone)]
pub(super) struct Iterate {
    /// The coordinates after the last update.
    theta: Vec<f64>,
    /// The subgradient of the L1 term; empty without one.
    subgradient: Vec<f64>,
    kronecker: Kronecker,
}

/// What an epoch found.
pub(super) struct Epoch {
    /// The average model, with the averages of all the epoch's samples.
    pub(super) measurement: Measurement,
    /// `None` if the epoch was cut short, because the model has just grown separate wells.
    pub(super) updates: Option<Updates>,
    pub(super) met_second_mode: bool,
}

impl Iterate {
    pub(super) fn new(
        objective: &Objective,
        model: &Model,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let theta = objective.coordinates(model);
        let slope = |(k, &theta)| objective.terms.l1.at(k) * crate::vector::sign(theta);
        let subgradient = theta.iter().enumerate().take(dual_size(objective)).map(slope).collect();
        let kronecker = Kronecker::new(&objective.data, objective.stiffness.powi(2), progress)?;
        Ok(Self { theta, subgradient, kronecker })
    }

    /// Makes the updates of one epoch.
    pub(super) fn run(
        &mut self,
        objective: &Objective,
        ensemble: &mut Ensemble,
        schedule: &Schedule,
        progress: Progress<'_>,
    ) -> Result<Epoch, Error> {
        let mut rng = stream(ensemble.populations[0].next_seed(), 0);
        let request = Request { samples: schedule.batch, random_half: true, ..Request::default() };
        let measure =
            |ensemble: &mut Ensemble, theta: &[f64], update: usize, progress: Progress<'_>| {
                let progress = &mut |done| progress((update as f64 + done) / UPDATES as f64);
                ensemble.measure(objective, &objective.model(theta.to_vec())?, request, progress)
            };
        let mut measurement = measure(ensemble, &self.theta, 0, progress)?;
        let is_pinned =
            |i: usize| self.subgradient.get(i).is_some_and(|u| u.abs() < objective.terms.l1.fields);
        let floor = PSEUDOCOUNT * RATE / schedule.batch as f64;
        // One batch of tempering gives the weights of the modes so roughly that the coordinates would shift with
        // every epoch, and what is known of their curvature would no longer hold.
        let at_data = (ensemble.cost() > 1).then(|| Point {
            statistics: objective.data.statistics().to_vec(),
            ..measurement.point.clone()
        });
        let point = at_data.as_ref().unwrap_or(&measurement.point);
        let preconditioner = Preconditioner::new(objective, point, floor, is_pinned, &mut rng)?;

        let share = 1.0 / UPDATES as f64;
        let mut totals = vec![Sample::default(); ensemble.populations.len()];
        let (mut mean, mut mean_subgradient) =
            (vec![0.0; self.theta.len()], vec![0.0; self.subgradient.len()]);
        let (mut short_runs, mut met_second_mode) = (ShortRuns::default(), false);
        let mut velocity = vec![0.0; self.theta.len()];
        let (mut last_step, mut products) = (Vec::new(), [0.0; 2]);
        let (mut mean_trusted, mut trusted) = (0.0, 1.0);
        let may_split = objective.units() > SMALL_UNITS && !self.kronecker.collective.is_empty();
        for update in 0..UPDATES {
            if update > 0 {
                measurement = measure(ensemble, &self.theta, update, progress)?;
            }
            let point = &measurement.point;
            totals
                .iter_mut()
                .zip(&measurement.samples)
                .for_each(|(total, new)| total.add(share, new));
            add_scaled(&mut mean, share, &self.theta);
            add_scaled(&mut mean_subgradient, share, &self.subgradient);
            if update % SHORT_RUN_INTERVAL == 0 && ensemble.populations[0].is_untempered() {
                let progress = &mut |_| progress(update as f64 * share);
                // The chains would stay in their well, while training pushed ever more weight into the others.
                if may_split
                    && trusted < TRAVELLING
                    && ensemble.populations[0].sees_wells(&point.model, progress)?
                {
                    return Ok(Epoch { measurement, updates: None, met_second_mode });
                }
                short_runs = ShortRuns::new(objective, point, rng.random(), progress)?;
                met_second_mode |= short_runs.found_second_mode;
            }
            let mut gradient = point.gradient.clone();
            add_scaled(&mut gradient, 1.0, &self.subgradient);
            add_scaled(&mut gradient, schedule.short_run_weight(), &short_runs.gradient);

            // The step uses the curvature from before this sample, or a rare burst would shorten its
            // own step, and so count for less than it should.
            let mut kronecker = self.kronecker.clone();
            let (step, ()) = rayon::join(
                || preconditioner.solve(&self.kronecker, &gradient),
                || preconditioner.learn(&mut kronecker, noise(objective, &measurement), &mut rng),
            );
            self.kronecker = kronecker;
            let (momentum, rate) = (schedule.momentum(), schedule.rate());
            velocity.iter_mut().zip(&step).for_each(|(v, step)| *v = momentum * *v - rate * step);
            trusted = trusted_share(objective, &measurement, &velocity[..point.statistics.len()])?;
            mean_trusted += share * trusted;
            // Cutting the steps of V as well would discount the rare bursts that it is there to hold down.
            let (of_theta, of_knots) = velocity.split_at_mut(point.statistics.len());
            of_theta.iter_mut().for_each(|v| *v *= trusted);
            of_knots
                .iter_mut()
                .for_each(|v| *v = v.clamp(-MOST_POTENTIAL_STEP, MOST_POTENTIAL_STEP));
            add_scaled(&mut self.theta, 1.0, &velocity);
            if !self.subgradient.is_empty() {
                let (theta, subgradient) = (&mut self.theta, &mut self.subgradient);
                proximal::shrink(
                    objective,
                    &preconditioner,
                    trusted * rate / LEAST_CURVATURE,
                    1,
                    theta,
                    subgradient,
                );
            }
            if update > 0 {
                products[0] += dot(&gradient, &last_step);
                products[1] += dot(&gradient, &step);
            }
            last_step = step;
        }
        if !self.subgradient.is_empty() {
            proximal::shrink(
                objective,
                &preconditioner,
                1.0,
                PROXIMAL_PASSES,
                &mut mean,
                &mut mean_subgradient,
            );
            proximal::round_to_zero(objective, &mut mean, &mean_subgradient);
        }
        ensemble.populations.iter_mut().for_each(|population| population.respace());
        let measurement = Measurement::new(objective, &objective.model(mean)?, totals);
        Ok(Epoch {
            measurement,
            updates: Some(Updates {
                correlation: products[0] / products[1],
                trusted: mean_trusted,
            }),
            met_second_mode,
        })
    }

    pub(super) fn save(&self, checkpoint: &mut Checkpoint) {
        checkpoint.put("iterate", &self.theta);
        checkpoint.put("subgradient", &self.subgradient);
        self.kronecker.save(checkpoint);
    }

    pub(super) fn load(objective: &Objective, checkpoint: &Checkpoint) -> Result<Self, Error> {
        Ok(Self {
            theta: checkpoint.numbers("iterate", objective.size())?,
            subgradient: checkpoint.numbers("subgradient", dual_size(objective))?,
            kronecker: Kronecker::load(checkpoint, objective.units())?,
        })
    }
}

/// The share of a change of the fields and couplings that stays within the trust region.
fn trusted_share(
    objective: &Objective,
    measurement: &Measurement,
    change: &[f64],
) -> Result<f64, Error> {
    let change = Model::from_parameters(objective.units(), change.to_vec())?;
    let of_data = -mean_log_weight(&change, &objective.data);
    let mut share = 1.0f64;
    for (sample, beta) in measurement.samples.iter().zip(objective.betas()) {
        let Some(states) = &sample.states else { continue };
        let shifts: Vec<f64> =
            energies(&change, states)?.iter().map(|energy| energy - of_data).collect();
        share = share.min(TRUST_RADIUS / (beta * mean_square(&shifts).sqrt()));
    }
    Ok(share)
}

fn dual_size(objective: &Objective) -> usize {
    if objective.terms.l1.couplings > 0.0 { objective.data.statistics().len() } else { 0 }
}

/// A random vector with the covariance that the gradient of a single sample has.
fn noise(objective: &Objective, measurement: &Measurement) -> Vec<f64> {
    let mut noise = measurement.gradient_of(objective, |sample| &sample.random_half);
    let scale = (measurement.samples[0].samples as f64).sqrt();
    noise.iter_mut().zip(&measurement.point.gradient).for_each(|(x, g)| *x = scale * (*x - g));
    noise
}
