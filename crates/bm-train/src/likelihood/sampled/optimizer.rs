//! The default optimizer on sampled averages: epochs of growing size, and then a check by fresh chains.

use bm_sampling::Progress;
use ising_core::{Model, derive_seed};

use super::epoch::Iterate;
use super::tuning::*;
use super::{Ensemble, Measurement, Mixing, Request};
use crate::likelihood::check::Check;
use crate::likelihood::objective::Objective;
use crate::likelihood::point::Visit;
use crate::schedule::{Residual, Schedule, Yardstick};
use crate::{Averaging, Checkpoint, Error, Outcome, Warning};

#[derive(Clone)]
pub(crate) struct StochasticApproximation {
    /// The average model of the last epoch; before the first, the start.
    model: Model,
    /// `None` until the start has been measured.
    iterate: Option<Iterate>,
    pub(crate) ensemble: Ensemble,
    yardstick: Yardstick,
    schedule: Schedule,
    /// The populations that turn to tempering in the next step. Until then a caller can give up at no cost.
    to_temper: Vec<usize>,
    /// Whether plain chains from dispersed starts failed to agree in the last check.
    has_failed_to_mix: bool,
    /// Whether the short runs of the last epoch were held in a mode of high activity.
    pub(crate) met_second_mode: bool,
    /// The check that ended the fit.
    pub(crate) check: Option<Check>,
}

impl StochasticApproximation {
    pub(crate) fn new(
        objective: &Objective,
        model: Model,
        method: &Averaging,
        yardstick: Yardstick,
        seed: u64,
    ) -> Result<Self, Error> {
        let shape = [groups(model.units()), GROUP_WIDTH];
        let ensemble = Ensemble::new(objective, method, shape, derive_seed(seed, 0))?;
        let schedule = Schedule::new(first_batch(model.units()), yardstick);
        Ok(Self {
            model,
            iterate: None,
            ensemble,
            yardstick,
            schedule,
            to_temper: Vec::new(),
            has_failed_to_mix: false,
            met_second_mode: false,
            check: None,
        })
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    /// The samples that were averaged into the model.
    pub(crate) fn samples_behind(&self) -> f64 {
        self.schedule.samples()
    }

    /// The first step measures the start. Each later one is an epoch or a check. A step that fails
    /// changes nothing.
    pub(crate) fn step(
        &mut self,
        objective: &Objective,
        last: bool,
        progress: Progress<'_>,
    ) -> Result<Visit, Error> {
        let mut next = self.clone();
        next.temper(progress)?;
        let (measurement, outcome) = match next.iterate.take() {
            None => (next.begin(objective, progress)?, None),
            Some(iterate) if next.schedule.is_ready => {
                next.iterate = Some(iterate);
                next.confirm(objective, last, progress)?
            }
            Some(iterate) => (next.train(objective, iterate, progress)?, None),
        };
        *self = next;
        Ok(Visit::new(measurement.point, outcome.or(last.then_some(Outcome::NotConverged))))
    }

    fn begin(
        &mut self,
        objective: &Objective,
        progress: Progress<'_>,
    ) -> Result<Measurement, Error> {
        self.iterate = Some(Iterate::new(objective, &self.model, progress)?);
        let request =
            Request { samples: self.schedule.batch, burn_in: BURN_IN, ..Request::default() };
        self.ensemble.measure(objective, &self.model, request, progress)
    }

    fn train(
        &mut self,
        objective: &Objective,
        mut iterate: Iterate,
        progress: Progress<'_>,
    ) -> Result<Measurement, Error> {
        let epoch = iterate.run(objective, &mut self.ensemble, &self.schedule, progress)?;
        let measurement = epoch.measurement;
        (self.model, self.iterate) = (measurement.point.model.clone(), Some(iterate));
        self.met_second_mode = epoch.met_second_mode;
        let Some(updates) = epoch.updates else {
            self.plan_tempering(|k| k == 0);
            return Ok(measurement);
        };
        let residual = Residual::measured(objective, &measurement, self.yardstick);
        self.schedule.after_epoch(&residual, updates, self.ensemble.cost());
        self.schedule.is_ready |= self.is_dear()
            && self.schedule.is_at_limit(self.ensemble.cost())
            && residual.size <= ONLY_NOISE * residual.noise;
        let is_any_slow = (0..measurement.samples.len()).any(|k| is_slow(&measurement, k));
        if is_any_slow && !self.schedule.is_ready {
            // Tempering is not worth its price for a precision far beyond the data's own.
            let real = real_residual(objective, &measurement);
            if real.is_some_and(|real| real.size.max(real.noise) <= READY)
                && !self.schedule.mixes_slowly
            {
                (self.schedule.is_ready, self.schedule.mixes_slowly) = (true, true);
            } else {
                self.plan_tempering(|k| is_slow(&measurement, k));
            }
        } else if residual.size > SIGNAL * residual.noise.max(1.0) {
            // A short epoch cannot show a long correlation time, but it can show that the chains stood still.
            let chains = &self.ensemble.populations[0];
            let stood_still = chains.is_untempered()
                && measurement.samples[0].is_frozen(self.model.units(), chains.chains(), FROZEN.0);
            if stood_still && chains.sees_wells(&self.model, progress)? {
                self.plan_tempering(|k| k == 0);
            }
        }
        Ok(measurement)
    }

    /// Whether epochs and checks are too dear to repeat until their residual falls below their noise by chance.
    fn is_dear(&self) -> bool {
        self.ensemble.cost() > 1 && self.model.units() > SMALL_UNITS
    }

    /// Measures the average model, which now stands still, with chains from dispersed starts.
    fn confirm(
        &mut self,
        objective: &Objective,
        last: bool,
        progress: Progress<'_>,
    ) -> Result<(Measurement, Option<Outcome>), Error> {
        let (mut fresh, cost) = (self.ensemble.clone(), self.ensemble.cost());
        let restart =
            if self.model.units() <= SMALL_UNITS { Ensemble::restart } else { Ensemble::disperse };
        let mut mixing = restart(&mut fresh, &self.model, progress)?;
        let samples = self.schedule.samples_needed(cost) as usize;
        let request = Request { samples, specific_heat: true, ..Request::default() };
        let measurement = fresh.measure(objective, &self.model, request, progress)?;
        let residual = Residual::measured(objective, &measurement, self.yardstick);
        // Chains that keep to their modes weigh them by their starts, which can match the data by chance.
        let is_frozen = |k: usize| {
            let chains = fresh.populations[k].chains();
            mixing == Mixing::Slow
                && measurement.samples[k].is_frozen(self.model.units(), chains, 1.0 / WINDOW_TIMES)
        };
        let frozen = Vec::from_iter((0..fresh.populations.len()).filter(|&k| is_frozen(k)));
        if !frozen.is_empty() {
            mixing = Mixing::Failed;
        }
        self.has_failed_to_mix = mixing > Mixing::Slow;

        let is_final = last || self.schedule.is_stuck();
        let mut check = Check::sampled(&measurement, mixing);
        let passes = residual.is_negligible() && residual.noise <= 2.0 * TARGET_NOISE
            || (self.schedule.is_at_limit(cost)
                || self.schedule.is_stuck()
                || self.schedule.mixes_slowly)
                && self.is_as_good_as_it_gets(
                    objective,
                    &measurement,
                    &residual,
                    &mut check.warnings,
                );
        if passes && frozen.is_empty() || is_final {
            self.check = Some(check);
            return Ok((
                measurement,
                Some(if passes { Outcome::Converged } else { Outcome::NotConverged }),
            ));
        }
        self.schedule.after_failed_check(cost);
        // The chains of training then kept to their modes too, and weighed them wrongly.
        let is_trapped = match mixing {
            Mixing::OnlyTempered => residual.size > SIGNAL * WITHIN_NOISE[0],
            Mixing::Slow => residual.largest > SIGNAL * WITHIN_NOISE[1],
            _ => false,
        };
        self.plan_tempering(|k| is_trapped || frozen.contains(&k) || is_slow(&measurement, k));
        Ok((measurement, None))
    }

    /// Whether a fit that cannot reach its precision has met its stop all the same. It has if it lies
    /// within the data's real noise. A regularized or a [dear](Self::is_dear) one also has if only Monte Carlo noise is left.
    fn is_as_good_as_it_gets(
        &self,
        objective: &Objective,
        measurement: &Measurement,
        residual: &Residual,
        warnings: &mut Vec<Warning>,
    ) -> bool {
        let real = real_residual(objective, measurement);
        if residual.is_within_noise() || real.is_some_and(|real| real.is_within_noise()) {
            return true;
        }
        let noise = residual.noise.hypot(self.schedule.noise());
        let is_only_noise = residual.size <= ONLY_NOISE * noise;
        let noise = real.map_or(residual.noise, |real| real.noise.min(residual.noise));
        let will_do = self.is_dear() && noise <= MOST_TEMPERED_NOISE;
        let is_only_noise = is_only_noise && (will_do || !objective.reproduces_data);
        warnings.extend((is_only_noise && noise > 1.0).then_some(Warning::Imprecise { noise }));
        is_only_noise
    }

    fn plan_tempering(&mut self, chosen: impl Fn(usize) -> bool) {
        let populations = &self.ensemble.populations;
        let is_wanted = |&k: &usize| populations[k].is_untempered() && chosen(k);
        self.to_temper = (0..populations.len()).filter(is_wanted).collect();
    }

    /// Whether plain chains have failed to mix, in training or in a check.
    pub(crate) fn needs_tempering(&self) -> bool {
        !self.to_temper.is_empty() || self.ensemble.cost() > 1 || self.has_failed_to_mix
    }

    fn temper(&mut self, progress: Progress<'_>) -> Result<(), Error> {
        let cost = self.ensemble.cost();
        for k in std::mem::take(&mut self.to_temper) {
            self.ensemble.populations[k].temper(&self.model, 0, progress)?;
        }
        if self.ensemble.cost() > cost {
            self.schedule.change_sampler(self.ensemble.cost());
        }
        Ok(())
    }

    /// A warning if the fit is expected to be very slow, or is not getting anywhere.
    pub(crate) fn forecast(&self, objective: &Objective) -> Option<Warning> {
        let (units, cost) = (self.model.units(), self.ensemble.cost());
        let active = objective.data.mean_firing_probability() * units as f64;
        // The epochs of a very large model are long from the start, whatever the precision asks for.
        let samples = self.schedule.samples_needed(cost).max(self.schedule.samples());
        let sweeps = EPOCHS_OF_WORK * samples * cost as f64;
        let threads = rayon::current_num_threads().min(groups(units)) as f64;
        let seconds = sweeps
            * bm_sampling::sweep_seconds(units, active)
            * self.ensemble.populations.len() as f64
            / threads;
        if seconds > SLOW_FIT {
            return Some(Warning::Slow { seconds: Some(seconds) });
        }
        self.schedule.is_stalling().then_some(Warning::Slow { seconds: None })
    }

    pub(crate) fn save(&self, checkpoint: &mut Checkpoint) -> Result<(), Error> {
        checkpoint.put("model", &self.model);
        let Some(iterate) = &self.iterate else { return Ok(()) };
        iterate.save(checkpoint);
        self.schedule.save(checkpoint);
        if self.has_failed_to_mix {
            checkpoint.put("failed to mix", &1u64);
        }
        self.to_temper.iter().for_each(|k| checkpoint.put(&format!("chains/{k}/to temper"), k));
        self.ensemble.save("chains", checkpoint)
    }

    /// A checkpoint from before the first step, or from the optimizer of version 0.1.0, has only the
    /// model that this one was made with.
    pub(crate) fn load(
        &mut self,
        objective: &Objective,
        checkpoint: &Checkpoint,
    ) -> Result<(), Error> {
        if !checkpoint.has("iterate") {
            return Ok(());
        }
        self.iterate = Some(Iterate::load(objective, checkpoint)?);
        self.schedule.load(checkpoint)?;
        self.has_failed_to_mix = checkpoint.has("failed to mix");
        let is_planned = |k: &usize| checkpoint.has(&format!("chains/{k}/to temper"));
        self.to_temper = (0..self.ensemble.populations.len()).filter(is_planned).collect();
        self.ensemble.load("chains", checkpoint)
    }
}

/// The residual in units of the data's real noise; `None` for exact moments.
fn real_residual(objective: &Objective, measurement: &Measurement) -> Option<Residual> {
    let yardstick = Yardstick::Data(objective.data.effective_samples()?);
    Some(Residual::measured(objective, measurement, yardstick))
}

fn is_slow(measurement: &Measurement, population: usize) -> bool {
    measurement.samples[population].correlation_time(measurement.point.model.units()) > SLOW_MIXING
}
