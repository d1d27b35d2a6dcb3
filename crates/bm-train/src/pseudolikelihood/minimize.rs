//! Minimizes the penalized pseudolikelihood by preconditioned L-BFGS.
//!
//! With L1 each step stays in one orthant, where the loss is smooth, as in Andrew and Gao's OWL-QN. A
//! parameter that would cross zero stops there. The others then make up for it as the preconditioner
//! prescribes; without that, each stop would upset the firing rates of sparse data.

use super::kernel::Detail;
use super::lanes::Real;
use super::lbfgs::{History, select};
use super::loss::{Curvature, Loss};
use super::preconditioner::Preconditioner;
use super::watch::{Stopped, Watch};
use crate::loss::Terms;
use crate::vector::{add_scaled, dot, largest, plus};

/// This share of the largest gradient is added to each curvature, as in Levenberg and Marquardt's
/// method. It keeps the early steps short, and fades as the fit converges.
const DAMPING: f64 = 0.1;
/// A step must achieve this share of the decrease that the slope promises (Armijo's condition).
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// The relative error of the loss from rounding, in single and in double precision. Below it, a step is
/// judged by its slopes.
const ROUNDING: [f64; 2] = [1e-6, 1e-12];
/// Single precision makes a pass faster, and costs one pass to confirm the result. It is used if
/// a pass takes this many changes, some milliseconds, and the gradient must fall by this factor.
pub(super) const SINGLE_COST: usize = 1 << 19;
const SINGLE_FALL: f64 = 10.0;
/// Its gradient is good to about 10⁻⁷. It is left at this gradient, or after so many steps that bring
/// no smaller one.
const SINGLE_GRADIENT: f64 = 2e-6;
const SINGLE_PATIENCE: usize = 30;
/// The lengths that are tried for one step. Each is between a tenth and a half of the one before.
const MAX_TRIALS: usize = 30;
/// The curvature makes a pass about half as dear again, so it is renewed only every so many steps, and
/// in each of the first so many, where it changes fast.
const RENEW_EVERY: usize = 8;
/// Making up for the parameters that stop at zero can push others across. This many rounds are made.
const MAX_ROUNDS: usize = 20;

/// A model, and what a pass over the data found there.
#[derive(Clone)]
pub(super) struct Point {
    pub(super) parameters: Vec<f64>,
    /// The mean log-pseudolikelihood, without the penalty.
    pub(super) log_pseudolikelihood: f64,
    /// The whole loss.
    pub(super) loss: f64,
    /// The gradient of all but the L1 term.
    pub(super) gradient: Vec<f64>,
}

pub(super) struct Minimizer<'a> {
    data: &'a Loss,
    pub(super) terms: Terms,
    /// The best model so far.
    pub(super) point: Point,
    pub(super) steps: usize,
    pub(super) passes: usize,
    pub(super) curvature: Curvature,
    history: History,
}

impl<'a> Minimizer<'a> {
    pub(super) fn new(
        data: &'a Loss,
        terms: Terms,
        start: Vec<f64>,
        watch: &mut Watch,
    ) -> Result<Self, Stopped> {
        let (point, curvature) = evaluate::<f64>(data, &terms, start, Detail::Curvature, watch)?;
        let curvature = curvature.expect("the pass was asked for the curvature");
        Ok(Self { data, terms, point, steps: 0, passes: 1, curvature, history: History::default() })
    }

    /// Changes the penalties. What is known of the data's part of the loss stays valid.
    pub(super) fn set_terms(&mut self, terms: Terms) {
        let old = std::mem::replace(&mut self.terms, terms);
        let renew = |theta: &[f64], gradient: &mut [f64]| {
            for (k, (slope, theta)) in gradient.iter_mut().zip(theta).enumerate() {
                *slope += (self.terms.l2.at(k) - old.l2.at(k)) * theta;
            }
        };
        renew(&self.point.parameters, &mut self.point.gradient);
        self.history.0.iter_mut().for_each(|[step, change]| renew(step, change));
        let penalty = self.terms.value(&self.point.parameters);
        self.point.loss = penalty - 0.5 * self.point.log_pseudolikelihood;
    }

    /// The smallest subgradient of the whole loss, which is zero at a minimum.
    pub(super) fn subgradient(&self) -> Vec<f64> {
        self.terms.subgradient(&self.point.parameters, &self.point.gradient)
    }

    /// Steps until no entry of the subgradient exceeds `tolerance`. It gives `false` if `max_steps` are
    /// reached first, counting those of earlier calls, or if no step lowers the loss. The verdict
    /// always rests on a pass in double precision.
    pub(super) fn run(
        &mut self,
        tolerance: f64,
        max_steps: usize,
        watch: &mut Watch,
    ) -> Result<bool, Stopped> {
        let (first, aim) = (largest(&self.subgradient()), tolerance.max(SINGLE_GRADIENT));
        let mut single = self.data.cost() >= SINGLE_COST && first > SINGLE_FALL * aim;
        let (mut least, mut least_step, mut is_stuck) = (first, self.steps, false);
        loop {
            let subgradient = self.subgradient();
            let size = largest(&subgradient);
            if size < least {
                (least, least_step) = (size, self.steps);
            }
            let is_over = is_stuck || self.steps >= max_steps;
            if single && (is_over || size < aim || self.steps > least_step + SINGLE_PATIENCE) {
                let theta = self.point.parameters.clone();
                self.point =
                    evaluate::<f64>(self.data, &self.terms, theta, Detail::Gradient, watch)?.0;
                (single, is_stuck, self.passes) = (false, false, self.passes + 1);
            } else if size < tolerance {
                watch.advance(1.0);
                return Ok(true);
            } else if is_over {
                return Ok(false);
            } else {
                // The gradient falls by a roughly constant factor a step.
                watch.advance((first / size).ln() / (first / tolerance).ln());
                is_stuck = !self.step(&subgradient, size, single, watch)? && !self.history.clear();
            }
        }
    }

    /// Makes at most so many `steps` toward the `tolerance`, in the quicker precision and without a verdict.
    pub(super) fn approach(
        &mut self,
        tolerance: f64,
        steps: usize,
        watch: &mut Watch,
    ) -> Result<(), Stopped> {
        let single = self.data.cost() >= SINGLE_COST;
        for _ in 0..steps {
            let subgradient = self.subgradient();
            let size = largest(&subgradient);
            if size <= tolerance
                || !self.step(&subgradient, size, single, watch)? && !self.history.clear()
            {
                break;
            }
        }
        Ok(())
    }

    /// Makes one step, or gives `false` if the direction of L-BFGS leads to no lower loss.
    fn step(
        &mut self,
        subgradient: &[f64],
        size: f64,
        single: bool,
        watch: &mut Watch,
    ) -> Result<bool, Stopped> {
        let (units, theta) = (self.data.samples.units, &self.point.parameters);
        let has_l1 = self.terms.l1.couplings > 0.0;
        // L1 keeps a parameter at zero until the data pull harder than the penalty.
        let is_free = |k: usize| !has_l1 || theta[k] != 0.0 || subgradient[k] != 0.0;
        let chosen: Option<Vec<usize>> =
            has_l1.then(|| (0..theta.len()).filter(|&k| k < units || is_free(k)).collect());
        let mut preconditioner =
            Preconditioner::new(&self.curvature, &self.terms.l2, DAMPING * size, is_free);
        watch.report()?;
        let is_held = |&k: &usize| self.terms.l1.fields > 0.0 && !is_free(k);
        (0..units).filter(is_held).for_each(|k| preconditioner.hold(k));
        let slopes = select(subgradient, chosen.as_deref());
        let mut ascent = self.history.solve(&slopes, chosen.as_deref(), &preconditioner, watch)?;
        (0..units).filter(is_held).for_each(|k| ascent[k] = 0.0);

        let renew = self.steps < RENEW_EVERY || self.steps.is_multiple_of(RENEW_EVERY);
        let detail = if renew { Detail::Curvature } else { Detail::Gradient };
        let evaluate = if single { evaluate::<f32> } else { evaluate::<f64> };
        let rounding = ROUNDING[usize::from(!single)] * self.point.loss.max(1.0);
        let mut length = 1.0;
        for _ in 0..MAX_TRIALS {
            let target = match &chosen {
                Some(chosen) => {
                    let moved = plus(&select(theta, Some(chosen)), -length, &ascent);
                    self.keep_signs(moved, chosen, &slopes, preconditioner.clone(), watch)?
                }
                None => plus(theta, -length, &ascent),
            };
            let step = plus(&target, -1.0, theta);
            let slope = dot(&step, subgradient);
            if slope >= 0.0 || slope.is_nan() {
                length *= 0.5;
                continue;
            }
            let (next, curvature) = evaluate(self.data, &self.terms, target, detail, watch)?;
            self.passes += 1;
            watch.report()?;
            let change = plus(&next.gradient, -1.0, &self.point.gradient);
            let mut rise = next.loss - self.point.loss;
            if rise.abs() < rounding {
                rise = slope + 0.5 * dot(&step, &change);
            }
            if rise <= SUFFICIENT_DECREASE * slope {
                self.history.push(step, change);
                (self.point, self.steps) = (next, self.steps + 1);
                if let Some(curvature) = curvature {
                    self.curvature = curvature;
                }
                return Ok(true);
            }
            // The minimum of the parabola through what is known.
            length *= (0.5 * slope / (slope - rise)).clamp(0.1, 0.5);
        }
        Ok(false)
    }

    /// The whole θ nearest to `moved` in which no parameter under L1 has left its orthant. `moved`,
    /// `slopes` and the preconditioner cover the `chosen` parameters.
    fn keep_signs(
        &self,
        mut moved: Vec<f64>,
        chosen: &[usize],
        slopes: &[f64],
        mut preconditioner: Preconditioner,
        watch: &mut Watch,
    ) -> Result<Vec<f64>, Stopped> {
        let theta = &self.point.parameters;
        let first = if self.terms.l1.fields > 0.0 { 0 } else { self.data.samples.units };
        for round in 1..=MAX_ROUNDS {
            let (mut change, mut crossed) = (vec![0.0; moved.len()], false);
            for (place, &k) in chosen.iter().enumerate().skip(first) {
                let side = if theta[k] == 0.0 { -slopes[place] } else { theta[k] };
                if moved[place] * side < 0.0 {
                    (change[place], moved[place], crossed) = (-moved[place], 0.0, true);
                    preconditioner.hold(place);
                }
            }
            if !crossed || round == MAX_ROUNDS {
                break;
            }
            preconditioner.compensate(&mut change, watch)?;
            add_scaled(&mut moved, 1.0, &change);
        }
        let mut whole = vec![0.0; theta.len()];
        chosen.iter().zip(moved).for_each(|(&k, value)| whole[k] = value);
        Ok(whole)
    }
}

fn evaluate<T: Real>(
    data: &Loss,
    terms: &Terms,
    parameters: Vec<f64>,
    detail: Detail,
    watch: &mut Watch,
) -> Result<(Point, Option<Curvature>), Stopped> {
    let pass = data.pass::<T>(&parameters, None, detail, watch)?;
    let mut gradient = pass.gradient;
    terms.add_l2_gradient(&parameters, &mut gradient);
    let log_pseudolikelihood = -pass.losses.iter().sum::<f64>();
    let loss = terms.value(&parameters) - 0.5 * log_pseudolikelihood;
    Ok((Point { parameters, log_pseudolikelihood, loss, gradient }, pass.curvature))
}
