//! One plain descent on a retina. Its snapshots give both early stops, the set time and the curves in time.

use anyhow::{Context, Result};
use bm_train::{Method, Outcome, Start, Stop, Trainer};
use ising_core::{Model, Moments, Patterns, derive_seed};
use serde_json::{Value, json};

use super::reading::{Convention, Reading, Repeat, heat_curve};
use crate::curve::between;
use crate::lab::measurement::{Effort, measure};
use crate::lab::{Regularizer, Runner};

/// The time tλ at which descent has slowed to a crawl, and may pass for converged.
pub(super) const TIME: f64 = 10.0;
/// The paper's rate λ.
pub(super) const RATE: f64 = 0.001;
/// Each stage's rate and the time at which it ends. By tλ = 1 the fields have settled, and the rest of the path
/// is so slow that longer steps follow it as well.
const STAGES: [(f64, f64); 3] = [(RATE, 1.0), (0.004, TIME), (0.005, 30.0)];
/// At these rates the model averages over many steps, so few samples will do.
const SAMPLES_PER_STEP: usize = 384;
/// The most by which the time grows from one snapshot to the next: by this factor, and by this much.
const SPACING: (f64, f64) = (1.5, 1.25);
/// The chains in each group of a measurement.
const CHAINS: usize = 128;
/// The measurement of a snapshot gives `C_v(1)` to 1%, and ω on covariances to a few percent.
const SNAPSHOT: Effort = Effort { rounds: 192, thin: 1, burn_in: 32, tries: 5 };
/// That of a stop is eight times as long.
const STOP: Effort = Effort { rounds: 1536, ..SNAPSHOT };

pub(super) fn settings() -> Value {
    json!({
        "rates_and_their_last_times": STAGES,
        "samples_per_step": SAMPLES_PER_STEP,
        "chains_of_a_measurement": 2 * CHAINS,
        "measurement_of_a_snapshot": SNAPSHOT,
        "measurement_of_a_stop": STOP,
    })
}

pub(crate) struct Trajectory {
    /// The snapshots, whose times are the same in every descent. One that was not in equilibrium has NaN.
    pub readings: Vec<Reading>,
    /// In the order of [`Protocol::ALL`](super::Protocol::ALL).
    pub(super) stops: [Repeat; 3],
}

impl Trajectory {
    pub(super) fn run(
        runner: &Runner,
        data: &Moments,
        a: f64,
        is_first: bool,
        seed: u64,
    ) -> Result<Self> {
        let snapshots = snapshots(runner, data, a, derive_seed(seed, 0))?;
        let read_snapshot = |((time, model), k): (&(f64, Model), u64)| {
            read(runner, data, *time, model, SNAPSHOT, derive_seed(derive_seed(seed, 1), k))
        };
        let readings = snapshots.iter().zip(0..).map(read_snapshot).collect::<Result<Vec<_>>>()?;
        let stop = |outcome: Outcome, (time, model): &(f64, Model), has_curve: bool| {
            let reading = read(runner, data, *time, model, STOP, derive_seed(seed, 2))?;
            let thermal = has_curve.then(|| heat_curve(runner, model, derive_seed(seed, 3)));
            let outcome = if reading.heat.is_nan() { Outcome::FailedCheck } else { outcome };
            anyhow::Ok(Repeat { outcome, reading, thermal: thermal.transpose()?, loss: f64::NAN })
        };
        let early = |convention| match first_crossing(&readings, convention) {
            Some((k, part)) => stop(
                Outcome::EarlyStopped,
                &interpolate(&snapshots[k], &snapshots[k + 1], part)?,
                is_first,
            ),
            None => {
                let reading = readings[readings.len() - 1];
                Ok(Repeat {
                    outcome: Outcome::NeverCrossed,
                    reading,
                    thermal: None,
                    loss: f64::NAN,
                })
            }
        };
        let timed = snapshots.iter().rfind(|(time, _)| *time <= TIME).context("no snapshot")?;
        let timed = stop(Outcome::StepsDone, timed, true)?;
        let stops = [early(Convention::Raw)?, early(Convention::Covariances)?, timed];
        Ok(Self { readings, stops })
    }
}

/// Times and models from the start to the end of the last stage.
fn snapshots(runner: &Runner, data: &Moments, a: f64, seed: u64) -> Result<Vec<(f64, Model)>> {
    let mut snapshots: Vec<(f64, Model)> = Vec::new();
    for (stage, (rate, end)) in (0..).zip(STAGES) {
        let rate = runner.size(rate, 0.04);
        let (begin, start) = match snapshots.pop() {
            Some((time, model)) => (time, Start::Model(model)),
            None => (0.0, Start::Hebbian),
        };
        let steps = ((end - begin) / rate).round() as usize;
        let mut settings = Regularizer::Unlearning.descent(a, rate, Stop::Steps(steps));
        (settings.method, settings.samples_per_step) = (Method::MonteCarlo, SAMPLES_PER_STEP);
        (settings.start, settings.seed) = (start, derive_seed(seed, stage));
        let (mut trainer, mut next) = (Trainer::new(data, &settings)?, begin);
        while let Some(step) = trainer.step()? {
            let time = if step.index == steps { end } else { begin + step.index as f64 * rate };
            if time >= next.min(end) {
                snapshots.push((time, step.model));
                next = (SPACING.0 * time).min(time + SPACING.1);
            }
        }
    }
    Ok(snapshots)
}

/// Measures a model by chains that start silent, and as many from random states.
fn read(
    runner: &Runner,
    data: &Moments,
    time: f64,
    model: &Model,
    effort: Effort,
    seed: u64,
) -> Result<Reading> {
    let (units, rounds) = (model.units(), runner.size(effort.rounds, effort.rounds / 16));
    let found =
        measure(model, Patterns::silent(units, CHAINS)?, Effort { rounds, ..effort }, seed)?;
    let heat = found.check.specific_heat.value;
    Ok(match found.check.is_in_equilibrium {
        true => Reading::new(time, heat, found.groups.each_ref(), data),
        false => Reading { time, heat: f64::NAN, firing: f64::NAN, agreement: [[f64::NAN; 2]; 2] },
    })
}

/// The snapshot after which ω first crosses 1, and the part of the way to the next one at which it does.
fn first_crossing(readings: &[Reading], convention: Convention) -> Option<(usize, f64)> {
    // While the model's covariances are lost in noise, ω can have any size and sign, but 1/ω stays near 0.
    let excess = |reading: &Reading| 1.0 / reading.slope(convention) - 1.0;
    readings.windows(2).enumerate().find_map(|(k, pair)| {
        let (before, after) = (excess(&pair[0]), excess(&pair[1]));
        (before * after <= 0.0).then(|| (k, before / (before - after)))
    })
}

/// The time and the model `part` of the way from one snapshot to another.
fn interpolate(from: &(f64, Model), to: &(f64, Model), part: f64) -> Result<(f64, Model)> {
    let parameters = between(from.1.parameters(), to.1.parameters(), part);
    Ok((from.0 + part * (to.0 - from.0), Model::from_parameters(from.1.units(), parameters)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slope_that_is_lost_in_noise_is_no_crossing() {
        let reading =
            |slope| Reading { time: 0.0, heat: 0.0, firing: 0.0, agreement: [[slope, 0.0]; 2] };
        let readings = [40.0, -60.0, 2.0, 0.4, 3.0].map(reading);
        assert_eq!(first_crossing(&readings, Convention::Covariances), Some((2, 0.25)));
        assert_eq!(first_crossing(&readings[..3], Convention::Covariances), None);
    }
}
