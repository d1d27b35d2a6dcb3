//! The paper's plain descent, `θ ← θ − λ·g`, and its stops.

use bm_metrics::Estimate;
use bm_sampling::{Detail, Progress};
use ising_core::{Model, Moments, pairs};

use super::exact::{Exact, TOLERANCE};
use super::objective::Objective;
use super::point::{Point, Visit};
use super::sampled::{Ensemble, Request};
use super::slope::UnbiasedSlope;
use crate::schedule::{Residual, Yardstick};
use crate::vector::{add_scaled, dot, largest, plus, shrink, sign};
use crate::{Averages, Checkpoint, Error, Outcome, Settings, Stop};

/// Sweeps before the first step on sampled averages.
const FIRST_BURN_IN: usize = 200;
/// The first window over which a sampled gradient is averaged to judge convergence. Each is a
/// quarter longer than the last.
const FIRST_WINDOW: usize = 100;
/// How often a slope that is lost in noise is measured on larger samples.
const HIDDEN_STEPS: usize = 8;
/// The default rate, times the largest curvature. Descent diverges at 2.
const STABLE_SHARE: f64 = 0.25;
/// The net count of overshooting steps at which descent has diverged.
const UNSTABLE: f64 = 12.0;

pub(crate) struct Descent {
    model: Model,
    pub(crate) rate: f64,
    stable_rate: f64,
    stop: Stop,
    yardstick: Yardstick,
    samples: usize,
    exact: Option<Exact>,
    /// Two groups of chains. With exact averages only its quenches are used.
    pub(crate) ensemble: Ensemble,
    /// The side of 1 on which the slope started; 0 until it is known.
    side: f64,
    /// The standard error of the slope that was last measured; 0 if it is exact or undefined.
    pub(crate) slope_error: f64,
    /// The last step, then the smooth gradient before it.
    last: [Vec<f64>; 2],
    instability: f64,
    /// The sum of the gradients since the step at which the window opened.
    window: (Vec<f64>, usize),
}

impl Descent {
    pub(crate) fn new(
        objective: &Objective,
        model: Model,
        settings: &Settings,
        yardstick: Yardstick,
        seed: u64,
    ) -> Result<Self, Error> {
        let stable_rate = stable_rate(objective);
        // The crossing is found only to within one step, so an early stop takes finer ones.
        let default_rate =
            if settings.stop == Stop::Early { 0.5 * stable_rate } else { stable_rate };
        let width = (settings.samples_per_step / 8).next_multiple_of(64).min(1024);
        Ok(Self {
            rate: settings.rate.unwrap_or(default_rate),
            stable_rate,
            stop: settings.stop,
            yardstick,
            samples: settings.samples_per_step,
            exact: settings
                .is_exact(model.units())
                .then(|| Exact::new(model.units()))
                .transpose()?,
            ensemble: Ensemble::new(objective, &settings.method, [2, width], seed)?,
            model,
            side: 0.0,
            slope_error: 0.0,
            last: Default::default(),
            instability: 0.0,
            window: Default::default(),
        })
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    /// How many samples the noise in the parameters amounts to after `steps` steps, along the stiffest
    /// direction, where it is largest.
    pub(crate) fn samples_behind(&self, steps: usize) -> f64 {
        let memory = 2.0 * self.stable_rate / (STABLE_SHARE * self.rate);
        self.samples as f64 * memory.max((memory * memory / 4.0) / steps as f64)
    }

    /// A step that fails changes nothing that a later one depends on.
    pub(crate) fn step(
        &mut self,
        objective: &Objective,
        index: usize,
        last: bool,
        progress: Progress<'_>,
    ) -> Result<Visit, Error> {
        let chains = self.ensemble.clone();
        let visit = self.advance(objective, index, last, progress);
        if visit.is_err() {
            self.ensemble = chains;
        }
        visit
    }

    fn advance(
        &mut self,
        objective: &Objective,
        index: usize,
        last: bool,
        progress: Progress<'_>,
    ) -> Result<Visit, Error> {
        let (mut point, mut slope) = self.evaluate(
            objective,
            self.samples,
            if index == 0 { FIRST_BURN_IN } else { 0 },
            progress,
        )?;
        if self.stop == Stop::Early && self.exact.is_none() {
            // Noise must pass neither for a crossing nor for the side at the start, and must not hide
            // the slope for long.
            for factor in [4, 16, 64] {
                let is_hidden = slope.is_none() && index.is_multiple_of(HIDDEN_STEPS);
                if index == 0 || is_hidden || self.has_crossed(slope) {
                    (point, slope) =
                        self.evaluate(objective, factor * self.samples, 0, progress)?;
                }
            }
        }
        if self.side == 0.0 {
            self.side = slope.map_or(0.0, |slope| sign(slope - 1.0));
        }
        // A sampled gradient within noise can still carry ω across 1, so it does not end an early stop.
        let is_noisy_early_stop = self.stop == Stop::Early && point.loss.is_nan();
        let is_at_rest = !is_noisy_early_stop && self.is_at_rest(objective, &point, index);
        let outcome = match self.stop {
            Stop::Steps(steps) => (index >= steps).then_some(Outcome::StepsDone),
            Stop::Early if self.has_crossed(slope) => Some(Outcome::EarlyStopped),
            Stop::Early => (last || is_at_rest).then_some(Outcome::NeverCrossed),
            Stop::Converged if is_at_rest => Some(Outcome::Converged),
            Stop::Converged => last.then_some(Outcome::NotConverged),
        };
        let diverged = Error::Diverged {
            rate: self.rate,
            step: index,
            suggested: self.stable_rate.min(0.2 * self.rate),
        };
        self.track_instability(&point);
        let limit =
            if outcome.is_some() { UNSTABLE.min(0.3 * index as f64).max(2.0) } else { UNSTABLE };
        if self.instability >= limit {
            return Err(diverged);
        }
        if outcome.is_none() {
            let theta = objective.coordinates(&self.model);
            let next = descend(objective, self.stop, self.rate, &theta, &point.gradient);
            self.last = [plus(&next, -1.0, &theta), point.gradient.clone()];
            // Gradients are bounded, so a huge rate gives wild jumps and no overflow.
            if largest(&self.last[0]) > 5.0 + largest(&theta) {
                return Err(diverged);
            }
            self.model = objective.model(next)?;
        }
        Ok(Visit { point, slope, outcome })
    }

    fn has_crossed(&self, slope: Option<f64>) -> bool {
        slope.is_some_and(|slope| slope == 1.0 || (slope - 1.0) * self.side < 0.0)
    }

    fn evaluate(
        &mut self,
        objective: &Objective,
        samples: usize,
        burn_in: usize,
        progress: Progress<'_>,
    ) -> Result<(Point, Option<f64>), Error> {
        let request = Request { samples, burn_in, ..Request::default() };
        let Some(exact) = &mut self.exact else {
            let measurement = self.ensemble.measure(objective, &self.model, request, progress)?;
            let slope = sampled_slope(&measurement.samples[0].groups, &objective.data);
            self.slope_error = slope.map_or(0.0, |slope| slope.error);
            return Ok((measurement.point, slope.map(|slope| slope.value)));
        };
        let point = if objective.betas().ends_with(&[f64::INFINITY]) {
            let quenched = self.ensemble.measure_coldest(&self.model, request, progress)?;
            let averages =
                vec![exact.averages(&self.model, 1.0, Detail::Moments, progress)?, quenched];
            Point { loss: f64::NAN, ..objective.point(&self.model, averages) }
        } else {
            exact.evaluate(objective, &self.model, progress)?
        };
        let moments = Moments::from_statistics(objective.units(), point.statistics.clone())?;
        let slope = bm_metrics::slope(&moments, &objective.data);
        Ok((point, slope))
    }

    fn is_at_rest(&mut self, objective: &Objective, point: &Point, index: usize) -> bool {
        if !point.loss.is_nan() {
            return largest(&objective.subgradient(point)) < TOLERANCE;
        }
        let (sum, opened) = &mut self.window;
        sum.resize(point.gradient.len(), 0.0);
        add_scaled(sum, 1.0, &point.gradient);
        let length = index + 1 - (*opened).min(index);
        if length < FIRST_WINDOW + *opened / 4 {
            return false;
        }
        let gradient = std::mem::take(sum).iter().map(|g| g / length as f64).collect();
        *opened = index + 1;
        let mean = Point { gradient, ..point.clone() };
        Residual::at(objective, &mean, self.yardstick).is_negligible()
    }

    /// Descent is unstable where the rate times the curvature along its step exceeds 2. Noise alone
    /// makes that product about 1, and so does chaos, but with long steps.
    fn track_instability(&mut self, point: &Point) {
        let [step, before] = &self.last;
        if step.len() == point.gradient.len() && before.len() == step.len() {
            let product =
                self.rate * dot(step, &plus(&point.gradient, -1.0, before)) / dot(step, step);
            let overshot =
                product > 1.8 && largest(step) > 0.01 || product > 0.9 && largest(step) > 0.25;
            self.instability = (self.instability + if overshot { 1.0 } else { -0.25 }).max(0.0);
        }
    }

    pub(crate) fn save(&self, checkpoint: &mut Checkpoint) -> Result<(), Error> {
        checkpoint.put("model", &self.model);
        checkpoint.put("side", &self.side);
        checkpoint.put("last step", &self.last[0]);
        checkpoint.put("last gradient", &self.last[1]);
        checkpoint.put("instability", &self.instability);
        checkpoint.put("window/sum", &self.window.0);
        checkpoint.put("window/opened", &self.window.1);
        self.ensemble.save("chains", checkpoint)
    }

    pub(crate) fn load(
        &mut self,
        objective: &Objective,
        checkpoint: &Checkpoint,
    ) -> Result<(), Error> {
        let size = objective.size();
        (self.side, self.instability) = (checkpoint.get("side")?, checkpoint.get("instability")?);
        self.last = [checkpoint.list("last step", size)?, checkpoint.list("last gradient", size)?];
        self.window = (checkpoint.list("window/sum", size)?, checkpoint.get("window/opened")?);
        self.ensemble.load("chains", checkpoint)
    }
}

/// One step from `theta`, where all but the L1 term have this `gradient`.
pub(super) fn descend(
    objective: &Objective,
    stop: Stop,
    rate: f64,
    theta: &[f64],
    gradient: &[f64],
) -> Vec<f64> {
    let mut next = plus(theta, -rate, gradient);
    let l1 = &objective.terms.l1;
    let ([fields, couplings, _], before) = (objective.split_mut(&mut next), objective.split(theta));
    for (next, theta, gamma) in
        [(fields, before[0], l1.fields), (couplings, before[1], l1.couplings)]
    {
        match (stop, rate * gamma) {
            (_, 0.0) => {}
            // The paper's γ·sign θ chatters round zero for ever. A proximal step comes to rest.
            (Stop::Converged, pull) => next.iter_mut().for_each(|x| *x = shrink(*x, pull)),
            (_, pull) => {
                next.iter_mut().zip(theta).for_each(|(x, &theta)| *x -= pull * sign(theta))
            }
        }
    }
    next
}

/// A rate well below 2 over the largest curvature, which is estimated as if the spins were Gaussian
/// from the largest eigenvalue of their covariance.
fn stable_rate(objective: &Objective) -> f64 {
    let (means, covariances) = (objective.data.means(), objective.data.covariances());
    let mut vector: Vec<f64> = (0..means.len()).map(|i| 1.0 + 0.5 * (i as f64).sin()).collect();
    let mut eigenvalue = 0.0;
    for _ in 0..30 {
        let mut product: Vec<f64> =
            vector.iter().zip(means).map(|(v, m)| v * (1.0 - m * m)).collect();
        for ((i, j), covariance) in pairs(means.len()).zip(&covariances) {
            product[i] += covariance * vector[j];
            product[j] += covariance * vector[i];
        }
        eigenvalue = dot(&product, &product).sqrt().max(1e-300);
        vector = product.iter().map(|x| x / eigenvalue).collect();
    }
    // A rule can drive rare units to be as variable as a free spin.
    let eigenvalue = eigenvalue.max(1.0);
    let curvature = eigenvalue * (1.0 + dot(means, means) + eigenvalue);
    STABLE_SHARE / (objective.stiffness * curvature + objective.terms.l2.strongest())
}

/// The slope ω on covariances, from independent groups of chains. Without couplings the covariances are
/// all noise, and it is undefined.
fn sampled_slope(groups: &[Averages], data: &Moments) -> Option<Estimate> {
    let covariances = |statistics: &[f64]| -> Vec<f64> {
        let (m, products) = statistics.split_at(data.units());
        pairs(m.len()).zip(products).map(|((i, j), c)| c - m[i] * m[j]).collect()
    };
    let [first, second] = [0, 1].map(|k| covariances(&groups[k].statistics));
    let line = UnbiasedSlope::new(&[&first, &second], &covariances(data.statistics()))?;
    line.is_above_noise.then_some(line.slope)
}
