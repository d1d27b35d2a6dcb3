//! The last measurement of a fitted model: its moments and specific heat, from fresh chains if sampled.

use bm_metrics::Estimate;
use bm_sampling::{Detail, Progress, unobserved};
use ising_core::{Model, Moments};

use super::exact::Exact;
use super::objective::Objective;
use super::sampled::tuning::{BURN_IN, GROUP_WIDTH, MOST_SWEEPS, TARGET_NOISE, groups};
use super::sampled::{Ensemble, Measurement, Mixing, Population, Request};
use crate::schedule::{Residual, Yardstick};
use crate::{Averages, Averaging, Error, Rule, Settings, Warning};

/// The first sample of a check, in multiples of the precision. It is enough at a correlation time of 2.
const FIRST_SAMPLES: f64 = 20.0;
/// Sweeps for chains that are measured although they found no equilibrium.
const UNSETTLED_BURN_IN: usize = 1000;
/// The spin updates of a [glance](Check::glance) at a large model, which take a few tenths of a second.
const GLANCE_UPDATES: usize = 10_000_000;

#[derive(Clone)]
pub(crate) struct Check {
    pub(crate) statistics: Vec<f64>,
    /// `P(K)`; empty unless the model has a potential.
    pub(crate) activity: Vec<f64>,
    /// The samples behind them; `None` if they are exact.
    pub(crate) samples: Option<u64>,
    pub(crate) specific_heat: Estimate,
    pub(crate) warnings: Vec<Warning>,
}

impl Check {
    pub(crate) fn exact(model: &Model, progress: Progress<'_>) -> Result<Self, Error> {
        let Averages { statistics, activity, specific_heat, .. } =
            Exact::new(model.units())?.averages(model, 1.0, Detail::Heat, progress)?;
        let specific_heat = Estimate::exact(specific_heat);
        Ok(Self { statistics, activity, samples: None, specific_heat, warnings: Vec::new() })
    }

    /// From a measurement by chains that were restarted with the result `mixing`.
    pub(crate) fn sampled(measurement: &Measurement, mixing: Mixing) -> Self {
        Self {
            statistics: measurement.point.statistics.clone(),
            activity: measurement.point.activity.clone(),
            samples: Some(measurement.samples[0].samples as u64),
            specific_heat: measurement.estimate(|group| group.specific_heat),
            warnings: match mixing {
                Mixing::Good => vec![],
                Mixing::Slow => vec![Warning::SlowMixing],
                Mixing::OnlyTempered => vec![Warning::NeedsTempering],
                Mixing::Failed => vec![Warning::NoEquilibrium],
            },
        }
    }

    /// A rough measurement that takes no time to speak of, by the chains of training or by new ones.
    pub(crate) fn glance(
        data: &Moments,
        model: &Model,
        trained: Option<&Population>,
    ) -> Result<Self, Error> {
        let objective = measuring_objective(data);
        let mut ensemble = match trained.filter(|chains| chains.is_untempered()) {
            Some(chains) => Ensemble { populations: vec![chains.clone()] },
            None => Ensemble::new(
                &objective,
                &Averaging::MonteCarlo,
                [groups(model.units()), GROUP_WIDTH],
                0,
            )?,
        };
        let chains = ensemble.populations[0].chains();
        let sweeps = (GLANCE_UPDATES / (chains * model.units())).min(4 * BURN_IN);
        let request = Request {
            samples: chains * sweeps / 2,
            burn_in: sweeps / 2,
            specific_heat: true,
            ..Request::default()
        };
        Ok(Self::sampled(
            &ensemble.measure(&objective, model, request, &mut unobserved)?,
            Mixing::Good,
        ))
    }

    /// Measures `model` with chains from dispersed starts, and holds the result against the chains
    /// that training used.
    pub(crate) fn by_fresh_chains(
        data: &Moments,
        model: &Model,
        method: &Averaging,
        trained: &Population,
        yardstick: Yardstick,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let objective = measuring_objective(data);
        let mut ensemble =
            Ensemble::new(&objective, method, [groups(model.units()), GROUP_WIDTH], seed)?;
        let mixing = ensemble.restart(model, progress)?;
        let mut request = Request {
            samples: (FIRST_SAMPLES * yardstick.samples()) as usize,
            burn_in: if mixing == Mixing::Failed { UNSETTLED_BURN_IN } else { 0 },
            specific_heat: true,
            ..Request::default()
        };
        let mut measurement = ensemble.measure(&objective, model, request, progress)?;
        let noise = Residual::measured(&objective, &measurement, yardstick).noise;
        let excess = (noise / TARGET_NOISE).powi(2);
        if excess > 1.2 && mixing != Mixing::Failed {
            request.samples =
                (request.samples as f64 * excess).min(MOST_SWEEPS * yardstick.samples()) as usize;
            measurement = ensemble.measure(&objective, model, request, progress)?;
        }
        let mut check = Self::sampled(&measurement, mixing);

        // If untempered chains mix from anywhere, those of training did too.
        if mixing == Mixing::OnlyTempered && trained.is_untempered() {
            let mut old = Ensemble { populations: vec![trained.clone()] };
            let request = Request {
                samples: BURN_IN * trained.chains(),
                burn_in: BURN_IN,
                ..Request::default()
            };
            let seen = old.measure(&objective, model, request, progress)?;
            let units = model.units();
            let firing = |group: &Averages| {
                (1.0 + group.statistics[..units].iter().sum::<f64>() / units as f64) / 2.0
            };
            let (seen, actual) = (seen.estimate(firing).value, measurement.estimate(firing));
            // No average of a probability over independent chains is noisier than this.
            let noise = (actual.value * (1.0 - actual.value) / trained.chains() as f64).sqrt();
            if (seen - actual.value).abs() > 4.0 * noise.hypot(actual.error) {
                check
                    .warnings
                    .push(Warning::HiddenMode { firing_probability: [seen, actual.value] });
            }
        }
        Ok(check)
    }

    pub(crate) fn failed(&self) -> bool {
        self.warnings
            .iter()
            .any(|w| matches!(w, Warning::NoEquilibrium | Warning::HiddenMode { .. }))
    }
}

/// An objective that needs only β = 1, and that measures noise on the model's own scale, as any
/// regularized one does.
fn measuring_objective(data: &Moments) -> Objective {
    Objective::new(data, &Settings::new(Rule::L2(1.0)))
}
