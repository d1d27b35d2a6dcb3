//! The default optimizer on sampled averages: sample, minimize the reweighted loss, and repeat, with
//! a sample that grows as the error falls.

use ising_core::{Model, derive_seed};

use super::rows::Rows;
use super::sentinels::patrol;
use super::surrogate::Surrogate;
use super::{Ensemble, GROUPS, MOST_SWEEPS, Measurement, Mixing, Request, Residual, TARGET_NOISE};
use crate::objective::Objective;
use crate::point::Report;
use crate::vector::{dot, plus};
use crate::verdict::Verdict;
use crate::{Checkpoint, Error, Method, Outcome, Warning};

const FIRST_SAMPLES: usize = 1 << 15;
const WIDEST_RADIUS: f64 = 1.0;
/// The correlation time, in sweeps, above which tempering is cheaper than plain chains.
const SLOW: f64 = 300.0;
/// Steps without progress after which the fit gives up. One at the largest sample counts as four.
const PATIENCE: usize = 32;

pub(crate) struct Reweighting {
    model: Model,
    ensemble: Ensemble,
    /// The number of data samples whose noise sets the goal.
    precision: f64,
    control: Control,
    /// Where the last step came from, in case it must be taken back.
    previous: Option<Previous>,
    pub(crate) verdict: Option<Verdict>,
}

/// What the optimizer has learned about the problem.
struct Control {
    samples: usize,
    burn_in: usize,
    damping: f64,
    radius: f64,
    /// The least residual so far, and the steps since it last fell.
    best: f64,
    stalled: usize,
    /// Steps in a row after which the fit seemed nearly done.
    ready: usize,
    /// The share of the sentinels that did not come back.
    lost: f64,
    seed: u64,
}

struct Previous {
    model: Model,
    ensemble: Ensemble,
    /// The slope of the loss along the step, before it.
    slope: f64,
    size: f64,
    noise: f64,
}

impl Reweighting {
    pub(crate) fn new(
        objective: &Objective,
        model: Model,
        method: &Method,
        precision: f64,
        seed: u64,
    ) -> Result<Self, Error> {
        let ensemble = Ensemble::new(objective, method, [GROUPS, 64], derive_seed(seed, 0))?;
        let samples = FIRST_SAMPLES.max(2 * model.parameters().len());
        let control = Control {
            samples,
            burn_in: 64,
            damping: 0.05,
            radius: 0.5 * WIDEST_RADIUS,
            best: f64::MAX,
            stalled: 0,
            ready: 0,
            lost: 0.0,
            seed,
        };
        Ok(Self { model, ensemble, precision, control, previous: None, verdict: None })
    }

    pub(crate) fn step(&mut self, objective: &Objective, last: bool) -> Result<Report, Error> {
        // The measurement that may end the fit is made by fresh chains. While sentinels get lost,
        // they are given some more steps to push their mode down.
        let checks = self.control.ready > if self.control.lost > 0.0 { 6 } else { 0 };
        let mixing = checks.then(|| self.ensemble.restart(&self.model)).transpose()?;
        let (samples, burn_in) = (self.control.samples, self.control.burn_in);
        let request = Request {
            samples,
            burn_in,
            keep: self.samples_to_keep(objective),
            specific_heat: checks,
            ..Request::default()
        };
        let measurement = self.ensemble.measure(objective, &self.model, request)?;
        let residual = Residual::measured(objective, &measurement, self.precision);

        let at_limit = samples >= self.most_samples();
        self.control.stalled += if at_limit { 4 } else { 1 };
        if residual.size < 0.9 * self.control.best {
            (self.control.best, self.control.stalled) = (residual.size, 0);
        }
        let only_noise = at_limit && residual.size <= 1.7 * residual.noise;
        let is_done = residual.is_negligible()
            || only_noise
                && (!objective.is_plain || residual.size <= 1.0 && residual.largest <= 4.0);
        if let Some(mixing) = mixing.filter(|_| is_done) {
            let mut verdict = Verdict::sampled(&measurement, mixing);
            if !residual.is_negligible() && residual.noise > 1.0 {
                verdict.warnings.push(Warning::Imprecise { noise: residual.noise });
            }
            self.verdict = Some(verdict);
            return Ok(Report::new(measurement.point, Some(Outcome::Converged)));
        }
        if last || self.control.stalled > PATIENCE {
            return Ok(Report::new(measurement.point, Some(Outcome::NotConverged)));
        }

        if mixing == Some(Mixing::OnlyTempered)
            && residual.noise > 3.0 * TARGET_NOISE
            && self.temper(|_| true)?
        {
            return Ok(Report::new(measurement.point, None));
        }
        if self.take_back(objective, &measurement, &residual) {
            return Ok(Report::new(measurement.point, None));
        }
        let times: Vec<f64> =
            measurement.samples.iter().map(|s| s.correlation_time(objective.units())).collect();
        self.plan(&residual, times.iter().copied().fold(1.0, f64::max));
        self.advance(objective, &measurement, &residual)?;
        self.temper(|k| times[k] > SLOW)?;
        Ok(Report::new(measurement.point, None))
    }

    fn most_samples(&self) -> usize {
        ((MOST_SWEEPS * self.precision / self.ensemble.cost() as f64).max(40.0 * self.precision))
            as usize
    }

    /// As many as the data has, to see its rare pairs; but dense samples are dear to reweight.
    fn samples_to_keep(&self, objective: &Objective) -> usize {
        let active_pairs = objective.data.cofiring_probabilities().iter().sum();
        let size = self.model.parameters().len();
        if Rows::suits_lists(objective.units(), active_pairs) {
            (self.precision as usize).max(20 * size).min((2e8 / (10.0 + active_pairs)) as usize)
        } else {
            (2 * size).max(FIRST_SAMPLES)
        }
    }

    /// Judges the last step by the slope at its end: adapts the damping, and undoes a step that did harm.
    fn take_back(
        &mut self,
        objective: &Objective,
        measurement: &Measurement,
        residual: &Residual,
    ) -> bool {
        let Some(previous) = self.previous.take() else { return false };
        let (control, theta) = (&mut self.control, self.model.parameters());
        let step = plus(theta, -1.0, previous.model.parameters());
        let overshoot = dot(&step, &objective.subgradient(theta, &measurement.point.gradient))
            / -previous.slope;
        // A step that followed noise must come back by as much.
        let excess = overshoot - (previous.noise / previous.size).powi(2).min(1.0);
        if excess > 0.5 {
            control.damping = (3.0 * control.damping).clamp(0.02, 100.0);
            control.radius = (0.5 * control.radius).max(1e-3);
        } else if excess < 0.2 {
            control.damping *= 0.5;
            control.radius = (1.5 * control.radius).min(WIDEST_RADIUS);
        }
        let harmful = excess > 1.0 && residual.size > 2.0 * previous.size;
        if harmful {
            (self.model, self.ensemble, control.ready) = (previous.model, previous.ensemble, 0);
        }
        harmful
    }

    /// Sizes the next sample so that its noise is well below the error that this step should leave.
    fn plan(&mut self, residual: &Residual, correlation_time: f64) {
        let most = self.most_samples();
        let control = &mut self.control;
        let wanted = (residual.size / 4.0).max(0.9 * TARGET_NOISE);
        let growth = (residual.noise / wanted).powi(2).clamp(0.7, 6.0);
        control.samples = ((control.samples as f64 * growth) as usize).max(FIRST_SAMPLES).min(most);
        control.burn_in = (4.0 * correlation_time).clamp(16.0, 4.0 * SLOW) as usize;
        let is_near = residual.noise <= 2.0 * TARGET_NOISE && residual.size <= 4.0 * TARGET_NOISE;
        let is_at_floor = control.samples == most && residual.size <= 3.0 * residual.noise;
        control.ready = if is_near || is_at_floor { control.ready + 1 } else { 0 };
    }

    fn advance(
        &mut self,
        objective: &Objective,
        measurement: &Measurement,
        residual: &Residual,
    ) -> Result<(), Error> {
        let mut strays = None;
        self.control.lost = 0.0;
        if self.ensemble.populations[0].is_plain() {
            self.control.seed = derive_seed(self.control.seed, 1);
            let found = patrol(&self.model, measurement.kept(), self.control.seed)?;
            self.control.lost = found.lost;
            if found.states.samples() > 0 {
                // At most the weight of about one sample of the data, which keeps the bias within its noise.
                strays = Some((Rows::new(&found.states)?, found.time_away / self.precision));
            }
        }
        let next = Surrogate::new(objective, measurement, strays, self.control.damping)?
            .minimize(self.control.radius)?;
        let model = std::mem::replace(&mut self.model, next);
        let (from, to) = (model.parameters(), self.model.parameters());
        let slope = dot(&plus(to, -1.0, from), &measurement.point.gradient) + objective.l1_term(to)
            - objective.l1_term(from);
        let (ensemble, size, noise) = (self.ensemble.clone(), residual.size, residual.noise);
        self.previous = (slope < 0.0).then_some(Previous { model, ensemble, slope, size, noise });
        Ok(())
    }

    /// Turns the chosen populations to tempering, and tells whether any changed.
    fn temper(&mut self, chosen: impl Fn(usize) -> bool) -> Result<bool, Error> {
        let mut changed = false;
        for (k, population) in self.ensemble.populations.iter_mut().enumerate() {
            if population.is_plain() && chosen(k) {
                population.temper(&self.model, 256)?;
                changed = true;
            }
        }
        if changed {
            let control = &mut self.control;
            control.samples = (control.samples / self.ensemble.cost()).max(FIRST_SAMPLES);
            (control.burn_in, control.best, control.ready, self.previous) = (64, f64::MAX, 0, None);
        }
        Ok(changed)
    }

    pub(crate) fn chains(&self) -> &Ensemble {
        &self.ensemble
    }

    pub(crate) fn save(&self, checkpoint: &mut Checkpoint) -> Result<(), Error> {
        let control = &self.control;
        checkpoint.put("model", &self.model);
        checkpoint.put("samples", &control.samples);
        checkpoint.put("burn-in", &control.burn_in);
        checkpoint.put("damping", &control.damping);
        checkpoint.put("radius", &control.radius);
        checkpoint.put("best", &control.best);
        checkpoint.put("stalled", &control.stalled);
        checkpoint.put("ready", &control.ready);
        checkpoint.put("lost", &control.lost);
        checkpoint.put("seed", &control.seed);
        if let Some(previous) = &self.previous {
            checkpoint.put("previous/model", &previous.model);
            checkpoint.put("previous/slope", &previous.slope);
            checkpoint.put("previous/size", &previous.size);
            checkpoint.put("previous/noise", &previous.noise);
            previous.ensemble.save("previous/chains", checkpoint)?;
        }
        self.ensemble.save("chains", checkpoint)
    }

    pub(crate) fn load(&mut self, checkpoint: &Checkpoint) -> Result<(), Error> {
        let units = self.model.units();
        self.model = checkpoint.model("model", units)?;
        self.control = Control {
            samples: checkpoint.get("samples")?,
            burn_in: checkpoint.get("burn-in")?,
            damping: checkpoint.get("damping")?,
            radius: checkpoint.get("radius")?,
            best: checkpoint.get("best")?,
            stalled: checkpoint.get("stalled")?,
            ready: checkpoint.get("ready")?,
            lost: checkpoint.get("lost")?,
            seed: checkpoint.get("seed")?,
        };
        if checkpoint.has("previous/model") {
            let mut ensemble = self.ensemble.clone();
            ensemble.load("previous/chains", checkpoint)?;
            self.previous = Some(Previous {
                model: checkpoint.model("previous/model", units)?,
                ensemble,
                slope: checkpoint.get("previous/slope")?,
                size: checkpoint.get("previous/size")?,
                noise: checkpoint.get("previous/noise")?,
            });
        }
        self.ensemble.load("chains", checkpoint)
    }
}
