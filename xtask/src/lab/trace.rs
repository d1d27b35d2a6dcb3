//! The paper's plain descent on the small model, measured along the way.

use anyhow::Result;
use bm_metrics::{coupling_std, pearson};
use bm_plot::Dash;
use bm_train::{Settings, Start, Step, Stop, Trainer};
use ising_core::{Moments, sherrington_kirkpatrick, stream};

use super::{Regularizer, SEED, Small};
use crate::curve::{Point, highest, spread, values_at};
use crate::table::rounded;

/// Where a descent starts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Initialization {
    Hebbian,
    Random,
    Zero,
}

impl Initialization {
    pub(crate) const ALL: [Self; 3] = [Self::Hebbian, Self::Random, Self::Zero];

    pub(crate) fn name(self) -> &'static str {
        ["Hebbian", "random", "zero"][self as usize]
    }

    /// As in the paper.
    pub(crate) fn dash(self) -> Dash {
        [Dash::Solid, Dash::Dotted, Dash::Dashed][self as usize]
    }

    /// For figures 3 and 4, whose random couplings are drawn like those of the SK model.
    pub(crate) fn start(self, units: usize) -> Result<Start> {
        let std = Some((units as f64).powf(-0.25));
        Ok(match self {
            Self::Hebbian => Start::Hebbian,
            Self::Zero => Start::Zero,
            // Stream 0 of each seed is an instance of the ensemble.
            Self::Random => {
                Start::Model(sherrington_kirkpatrick(units, std, &mut stream(SEED, 1))?)
            }
        })
    }
}

/// One step of a descent. Measures that are undefined are NaN.
pub(crate) struct Snapshot {
    /// tλ.
    pub time: f64,
    pub divergence: f64,
    pub slope: f64,
    pub pearson: f64,
    pub coupling_std: f64,
    /// The standard deviation of `c_1/c_d` over the pairs.
    pub ratio_std: f64,
}

impl Snapshot {
    pub(crate) fn new(small: &Small, step: &Step) -> Result<Self> {
        let pairs = step.moments.pairs().iter().zip(small.data.pairs());
        Ok(Self {
            time: rounded(step.index as f64 * step.rate.unwrap_or(f64::NAN), 12),
            divergence: small.divergence(&step.model, &step.moments)?,
            slope: step.slope.unwrap_or(f64::NAN),
            pearson: pearson(&step.moments, &small.data).unwrap_or(f64::NAN),
            coupling_std: coupling_std(&step.model),
            ratio_std: spread(&pairs.map(|(model, data)| model / data).collect::<Vec<_>>()),
        })
    }
}

/// Descends, and measures the start and one step in `every`.
pub(crate) fn descend<T>(
    data: &Moments,
    settings: &Settings,
    every: usize,
    mut measure: impl FnMut(Step) -> Result<T>,
) -> Result<Vec<T>> {
    let mut trainer = Trainer::new(data, settings)?;
    let mut measured = Vec::new();
    while let Some(step) = trainer.step()? {
        if step.index % every == 0 {
            measured.push(measure(step)?);
        }
    }
    Ok(measured)
}

pub(crate) struct Trace(pub Vec<Snapshot>);

impl Trace {
    /// Settings that descend from the Hebbian start until tλ reaches `time`.
    pub(crate) fn settings(family: Regularizer, strength: f64, rate: f64, time: f64) -> Settings {
        family.descent(strength, rate, Stop::Steps((time / rate).round() as usize))
    }

    /// Descends, and keeps the start and one step in `every`.
    pub(crate) fn run(small: &Small, settings: &Settings, every: usize) -> Result<Self> {
        Ok(Self(descend(&small.data, settings, every, |step| Snapshot::new(small, &step))?))
    }

    /// Every step of pure unlearning, a = 0.
    pub(crate) fn pure(small: &Small, rate: f64, time: f64) -> Result<Self> {
        Self::run(small, &Self::settings(Regularizer::Unlearning, 0.0, rate, time), 1)
    }

    /// A measure against time.
    pub(crate) fn curve(&self, measure: impl Fn(&Snapshot) -> f64) -> Vec<Point> {
        self.0.iter().map(|snapshot| (snapshot.time, measure(snapshot))).collect()
    }

    /// ρ at any time within the descent.
    pub(crate) fn pearson_at(&self, time: f64) -> Option<f64> {
        values_at(&self.curve(|at| at.pearson), time).next()
    }

    /// The step at which a measure is greatest.
    pub(crate) fn top(&self, measure: impl Fn(&Snapshot) -> f64) -> &Snapshot {
        let time = highest(&self.curve(measure)).0;
        self.0.iter().find(|snapshot| snapshot.time == time).unwrap_or(&self.0[0])
    }

    /// The step nearest to the true model.
    pub(crate) fn best(&self) -> &Snapshot {
        self.top(|snapshot| -snapshot.divergence)
    }

    pub(crate) fn last(&self) -> &Snapshot {
        &self.0[self.0.len() - 1]
    }
}
