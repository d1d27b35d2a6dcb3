//! Thermodynamics from one run of parallel tempering, which lasts as long as the model needs.

use std::array::from_fn;
use std::convert::Infallible;

use bm_sampling::{LARGE_UNITS, Progress, Reference, Tempering};
use ising_core::{Model, derive_seed};
use rayon::prelude::*;

use super::diagnostics::diagnose;
use super::histogram::GROUPS;
use super::path::{Curve, Path};
use super::reweighting::{Averages, estimate};
use super::{Method, Peak, TemperingRun, ThermalPoint, ThermalSettings, Thermodynamics, peak};
use crate::equilibrium::SECONDS_AN_EFFORT;
use crate::error::report;
use crate::{Error, Warning};

/// Steps between two samples of a ladder.
const THIN: usize = 4;
/// Steps in the shortest run, and in the burn-in before it.
const FIRST_STEPS: usize = 256;
/// A ladder that swaps less often than this somewhere was tuned out of equilibrium.
const POOR_SWAP_RATE: f64 = 0.3;
/// A large model is run for at least this share of the default effort. The path from independent
/// units finds log Z so fast that the run would otherwise end with C_v known to only 5%, and before
/// it had met the model's rare bursts.
const LEAST_SHARE: f64 = 0.1;
/// The centred path is so short that log Z meets its default target while the interaction heat, which
/// rare bursts dominate, is known to only 20%. So that run also aims at this share of the heat.
const HEAT_SHARE: f64 = 0.02;
/// A heat below this is next to nothing, and needs no smaller error than this one does.
const SMALL_HEAT: f64 = 0.1;
/// The share of the effort that may go to that aim. Very rare bursts would otherwise take all of it.
const HEAT_EFFORT: f64 = 0.1;

/// Roughly the processor time that [`run`] takes on a model small enough for exact sums.
pub(super) fn seconds(target: f64) -> f64 {
    0.25 + 0.5 * (0.005 / target).powi(2)
}

pub(super) fn run(
    model: &Model,
    betas: &[f64],
    settings: &ThermalSettings,
    progress: Progress<'_>,
) -> Result<Thermodynamics, Error> {
    let wanted = || betas.iter().copied().chain(settings.symmetric_kl.then_some(1.0));
    let (least, top) = (wanted().fold(f64::MAX, f64::min), wanted().fold(0.0, f64::max));
    // Each ladder must be brought to equilibrium, so large models get fewer.
    let ladders = match model.units() {
        ..=64 => 256,
        65..=LARGE_UNITS => 128,
        _ => GROUPS,
    };
    let (seed, waiting) = (settings.seed, &mut |_| progress(0.0));
    let reference = match &settings.base {
        Some(base) => Some(Reference::base(base)?),
        // The path from independent units is far shorter than that from the uniform distribution.
        None if model.units() > LARGE_UNITS => {
            Reference::find(model, least, derive_seed(seed, 0), waiting)?
        }
        None => None,
    };
    let tempering = Tempering::with_reference(model, top, reference, ladders, seed, waiting)?;
    let with_moments = if settings.moments { betas } else { &[] };
    let allowed = SECONDS_AN_EFFORT * settings.effort;
    let mut run = Run::new(model, tempering, with_moments, allowed, progress)?;
    let target = settings.target(model.units());
    let least_seconds = if model.units() > LARGE_UNITS {
        LEAST_SHARE * allowed.min(SECONDS_AN_EFFORT)
    } else {
        0.0
    };
    let mut steps = FIRST_STEPS.max((least_seconds / run.step_seconds) as usize);
    loop {
        run.record(steps)?;
        let (held, left) = (run.steps_held(), run.steps_left());
        let mut warnings = diagnose(model, &run.path.histograms(), run.tempering.round_trips());
        if !warnings.is_empty() && left >= held {
            // The run so far is discarded as burn-in, and the next try is twice as long. If the try
            // after that could not be afforded too (2 + 4 times this one), it gets all that remains.
            run.start_over()?;
            let left = run.steps_left();
            steps = if left / 6 < held { left.max(held) } else { 2 * held };
            continue;
        }
        let curve = run.path.reweighted(model.units(), &run.tempering);
        let averages: Vec<Averages> = betas.par_iter().map(|&beta| curve.at(beta)).collect();
        let error = averages.iter().map(|at| estimate(at.log_z).error).fold(0.0, f64::max);
        let mut excess = error / target;
        if settings.base.is_some() && settings.target_error.is_none() {
            let affordable = (HEAT_EFFORT * allowed / run.step_seconds / held as f64).sqrt();
            for heat in averages.iter().map(|at| estimate(at.specific_heat)) {
                let wanted = heat.error / (HEAT_SHARE * heat.value.max(SMALL_HEAT));
                excess = excess.max(wanted.min(affordable));
            }
        }
        if excess > 1.0 && left > held / 8 {
            // The error falls as the root of the length. Aiming 30% past the target keeps a lucky low
            // error from being what ends the run.
            let growth = (1.3 * excess.powi(2)).min(16.0);
            steps = (((growth - 1.0) * held as f64) as usize).min(left);
            continue;
        }
        warnings.extend((error > target).then_some(Warning::Imprecise { error, target }));
        let at_one = settings.symmetric_kl.then(|| curve.at(1.0));
        let point = |(&beta, at)| run.point(beta, at, at_one.as_ref());
        let points = betas.iter().zip(&averages).map(point).collect::<Result<Vec<_>, _>>()?;
        report(run.progress, 1.0)?;
        let peak = find_peak(&points, &curve);
        let run = Some(TemperingRun {
            betas: run.tempering.betas().to_vec(),
            swap_rates: run.tempering.swap_rates(),
            ladders,
            sweeps: held,
            round_trips: run.tempering.round_trips(),
        });
        return Ok(Thermodynamics { method: Method::MonteCarlo, points, peak, run, warnings });
    }
}

struct Run<'a, 'p> {
    model: &'a Model,
    tempering: Tempering,
    with_moments: &'a [f64],
    path: Path,
    /// Samples of each ladder in a batch.
    rounds: usize,
    /// Processor seconds still allowed.
    seconds_left: f64,
    /// What a step costs, taken anew with each change of the rungs.
    step_seconds: f64,
    done: f64,
    progress: Progress<'p>,
}

impl<'a, 'p> Run<'a, 'p> {
    fn new(
        model: &'a Model,
        tempering: Tempering,
        with_moments: &'a [f64],
        seconds_left: f64,
        progress: Progress<'p>,
    ) -> Result<Self, Error> {
        let (path, rounds, step_seconds, done) = (Path::default(), 1, 0.0, 0.0);
        let mut run = Self {
            model,
            tempering,
            with_moments,
            path,
            rounds,
            seconds_left,
            step_seconds,
            done,
            progress,
        };
        run.settle()?;
        Ok(run)
    }

    fn steps_left(&self) -> usize {
        (self.seconds_left / self.step_seconds) as usize
    }

    fn steps_held(&self) -> usize {
        self.path.batches() * self.rounds * THIN
    }

    /// Gives a rung to each β that needs moments and to that of a reference, and lets the changed
    /// ladder come to equilibrium.
    fn settle(&mut self) -> Result<(), Error> {
        let junction = self.tempering.reference().and_then(Reference::junction);
        self.tempering.add_rungs(&[self.with_moments, junction.as_slice()].concat())?;
        self.step_seconds = self.tempering.step_seconds();
        // A batch takes half a second at most, and the shortest run has two, so that drift can be seen.
        self.rounds = ((0.5 / self.step_seconds) as usize / THIN).clamp(1, FIRST_STEPS / THIN / 2);
        for _ in 0..FIRST_STEPS.div_ceil(self.rounds * THIN) {
            let waiting = &mut |_| (self.progress)(self.done);
            self.tempering.run_with_progress(self.model, self.rounds * THIN, waiting)?;
        }
        self.seconds_left -= FIRST_STEPS as f64 * self.step_seconds;
        self.path = Path::new(self.model, &self.tempering, self.with_moments);
        Ok(())
    }

    fn start_over(&mut self) -> Result<(), Error> {
        if self.tempering.swap_rates().iter().any(|&rate| rate < POOR_SWAP_RATE) {
            self.tempering.respace();
            return self.settle();
        }
        self.path = Path::new(self.model, &self.tempering, self.with_moments);
        Ok(())
    }

    /// Records `steps` more steps, rounded up to whole batches, and to two at least.
    fn record(&mut self, steps: usize) -> Result<(), Error> {
        let batches = steps.div_ceil(self.rounds * THIN).max(2);
        let seconds = (batches * self.rounds * THIN) as f64 * self.step_seconds;
        // The length of the whole run is not known yet. So these steps move the reported progress by a
        // share of the way to 1: their share of the remaining effort, and at least `claim`.
        let claim = if steps > FIRST_STEPS { 0.5 } else { 0.1 };
        let gain = (1.0 - self.done) * (seconds / self.seconds_left.max(seconds)).max(claim);
        for batch in 0..batches {
            let share = &mut |part| {
                (self.progress)(self.done + gain * (batch as f64 + part) / batches as f64)
            };
            let rungs =
                self.tempering.record_rungs_with_progress(self.model, self.rounds, THIN, share)?;
            self.path.add(self.model, rungs, &self.tempering)?;
        }
        self.done += gain;
        self.seconds_left -= seconds;
        Ok(())
    }

    fn point(
        &self,
        beta: f64,
        at: &Averages,
        at_one: Option<&Averages>,
    ) -> Result<ThermalPoint, Error> {
        let units = self.model.units();
        let histogram = self.path.histogram_at(beta).filter(|_| !self.with_moments.is_empty());
        let (moments, errors) =
            histogram.map(|histogram| histogram.moments(units)).transpose()?.unzip();
        let entropy = from_fn(|g| at.log_z[g] + beta * at.energy[g] - at.base[g]);
        let divergence =
            |one: &Averages| from_fn(|g| ((beta - 1.0) * (one.energy[g] - at.energy[g])).abs());
        Ok(ThermalPoint {
            beta,
            log_z: estimate(at.log_z),
            energy: estimate(at.energy),
            entropy: estimate(entropy),
            specific_heat: estimate(at.specific_heat),
            firing_probability: estimate(at.active.map(|active| active / units as f64)),
            symmetric_kl: at_one.map(divergence).map(estimate),
            moments,
            moment_errors: errors.unwrap_or_default(),
        })
    }
}

/// The peak of the whole sample's curve; each replicate's is the top of its parabola near there.
fn find_peak(points: &[ThermalPoint], curve: &Curve) -> Option<Peak> {
    let bracket = peak::bracket(points)?;
    let heat = |beta| Ok::<_, Infallible>(curve.at(beta).specific_heat[GROUPS]);
    let Ok((beta, height)) = peak::refine(bracket, heat);
    let near = [0.999, 1.0, 1.001].map(|x| (x * beta, curve.at(x * beta).specific_heat));
    let tops = from_fn(|g| match g {
        GROUPS => (beta, height),
        _ => peak::vertex(near.each_ref().map(|(beta, heights)| (*beta, heights[g])))
            .unwrap_or((f64::NAN, near[1].1[g])),
    });
    Some(Peak {
        beta: estimate(tops.map(|top| top.0)),
        specific_heat: estimate(tops.map(|top| top.1)),
    })
}
