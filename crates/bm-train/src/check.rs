//! The last look at a fitted model: its moments and specific heat, from fresh chains if sampled.

use bm_sampling::{Detail, Progress};
use ising_core::{Model, Moments};

use crate::exact::Exact;
use crate::objective::Objective;
use crate::sampled::{
    Ensemble, GROUPS, MOST_SWEEPS, Measurement, Mixing, Population, Request, Residual, TARGET_NOISE,
};
use crate::{Averages, Error, Method, Rule, Settings, Warning};

#[derive(Clone)]
pub(crate) struct Verdict {
    pub(crate) statistics: Vec<f64>,
    /// The samples behind them; `None` if they are exact.
    pub(crate) samples: Option<u64>,
    /// `C_v(1)` and its standard error.
    pub(crate) specific_heat: [f64; 2],
    pub(crate) warnings: Vec<Warning>,
}

impl Verdict {
    pub(crate) fn exact(model: &Model, progress: Progress<'_>) -> Result<Self, Error> {
        let Averages { statistics, specific_heat, .. } =
            Exact::new(model.units())?.averages(model, 1.0, Detail::Heat, progress)?;
        Ok(Self {
            statistics,
            samples: None,
            specific_heat: [specific_heat, 0.0],
            warnings: Vec::new(),
        })
    }

    /// From a measurement by chains that were restarted with the result `mixing`.
    pub(crate) fn sampled(measurement: &Measurement, mixing: Mixing) -> Self {
        Self {
            statistics: measurement.point.statistics.clone(),
            samples: Some(measurement.samples[0].samples as u64),
            specific_heat: measurement.estimate(|group| group.specific_heat),
            warnings: match mixing {
                Mixing::Good => vec![],
                Mixing::OnlyTempered => vec![Warning::NeedsTempering],
                Mixing::Failed => vec![Warning::NoEquilibrium],
            },
        }
    }

    /// Measures `model` with chains from dispersed starts, and holds the result against the chains
    /// that training used.
    pub(crate) fn check(
        data: &Moments,
        model: &Model,
        method: &Method,
        trained: &Population,
        precision: f64,
        seed: u64,
    ) -> Result<Self, Error> {
        // Any regularized objective without a second β measures noise on the model's own scale.
        let objective = Objective::new(data, &Settings::new(Rule::L2(1.0)));
        let mut ensemble = Ensemble::new(&objective, method, [GROUPS, 64], seed)?;
        let mixing = ensemble.restart(model)?;
        let mut request = Request {
            samples: (20.0 * precision) as usize,
            specific_heat: true,
            ..Request::default()
        };
        request.burn_in = if mixing == Mixing::Failed { 1000 } else { 0 };
        let mut measurement = ensemble.measure(&objective, model, request)?;
        let excess =
            (Residual::measured(&objective, &measurement, precision).noise / TARGET_NOISE).powi(2);
        if excess > 1.2 && mixing != Mixing::Failed {
            request.samples =
                (request.samples as f64 * excess).min(MOST_SWEEPS * precision) as usize;
            measurement = ensemble.measure(&objective, model, request)?;
        }
        let mut verdict = Self::sampled(&measurement, mixing);

        // If plain chains mix from anywhere, those of training did too.
        if mixing == Mixing::OnlyTempered && trained.is_plain() {
            let mut old = Ensemble { populations: vec![trained.clone()] };
            let request =
                Request { samples: 64 * trained.chains(), burn_in: 64, ..Request::default() };
            let seen = old.measure(&objective, model, request)?;
            let units = model.units();
            let firing = |group: &Averages| {
                (1.0 + group.statistics[..units].iter().sum::<f64>() / units as f64) / 2.0
            };
            let ([seen, _], [actual, error]) =
                (seen.estimate(firing), measurement.estimate(firing));
            // No average of a probability over independent chains is noisier than this.
            let noise = (actual * (1.0 - actual) / trained.chains() as f64).sqrt().hypot(error);
            if (seen - actual).abs() > 4.0 * noise {
                verdict.warnings.push(Warning::HiddenMode { firing_probability: [seen, actual] });
            }
        }
        Ok(verdict)
    }

    pub(crate) fn failed(&self) -> bool {
        self.warnings
            .iter()
            .any(|w| matches!(w, Warning::NoEquilibrium | Warning::HiddenMode { .. }))
    }
}
