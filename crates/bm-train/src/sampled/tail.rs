//! Feeling a second mode before it forms.
//!
//! A pairwise model of sparse data is always close to growing a mode with many units active, which
//! its own chains find too late and then cannot leave. So each [level](super::levels) of activity
//! that the sample lacks adds a term to the predicted `Z`, and each proposed step is tried on the
//! levels before it is taken.

use ising_core::Model;
use rayon::prelude::*;

use super::levels::{Level, Levels};
use super::wick::Wick;
use crate::Error;
use crate::vector::{add_scaled, dot, plus};

/// A level with this many samples is predicted half by them and half by its own term.
const WELL_SAMPLED: f64 = 50.0;
/// Beyond the reach of the sample, `log P(K)` should fall at least this fast, or a chain that strays
/// there would linger. Levels there weigh more by as much.
const STEEP: f64 = 0.1;
/// The weight given to a level where chains would linger, in samples of the data. It is enough to
/// press the level down, and too little to show in z.
const PRESSURE: f64 = 0.3;
/// A step may multiply a level's weight by the exponential of this …
const RISE: f64 = 1.5;
/// … or raise it to this many samples.
const HARMLESS: f64 = 30.0;
/// Terms with a smaller log weight are left out.
const NEGLIGIBLE: f64 = -80.0;

pub(super) struct Tail {
    levels: Levels,
    origin: Vec<Level>,
    terms: Vec<Term>,
    /// The part of the terms' gradient that the free chains have measured too.
    overlap: Vec<f64>,
}

/// A level's `log Z` as a function of the change of the parameters, to first or second order.
/// Reweighting its states would not do: the change of energy spreads far too widely over them.
struct Term {
    log_weight: f64,
    statistics: Vec<f64>,
    covariance: Option<Wick>,
}

impl Tail {
    /// The tail of `model`, whose sample has the moments `statistics`.
    pub(super) fn new(
        levels: Levels,
        model: &Model,
        statistics: &[f64],
        precision: f64,
    ) -> Result<Self, Error> {
        let origin = levels.explore(model)?;
        let (mut terms, mut overlap) = (Vec::new(), vec![0.0; statistics.len()]);
        for level in origin.iter().filter(|level| level.log_weight > NEGLIGIBLE) {
            let weight = weigh(&levels, level).min(100.0).exp();
            let (mut measured, mut total) = (weight, weight);
            if level.activity > levels.reach {
                measured = weight.min(HARMLESS / levels.samples);
                total += PRESSURE * (1.0 + level.slope / STEEP).clamp(0.0, 1.0) / precision;
            } else {
                measured /= 1.0 + weight * levels.samples / WELL_SAMPLED;
                total = measured;
            }
            add_scaled(&mut overlap, measured, &plus(&level.statistics, -1.0, statistics));
            let covariance = Some(Wick::new(model.units(), &level.statistics));
            terms.push(Term {
                log_weight: total.ln(),
                statistics: level.statistics.clone(),
                covariance,
            });
        }
        Ok(Self { levels, origin, terms, overlap })
    }

    /// Whether `P(K)` rises again beyond the reach of the sample, so that a chain could be trapped.
    pub(super) fn has_trap(&self) -> bool {
        self.origin.iter().any(|level| level.activity > self.levels.reach && level.slope > 0.0)
    }

    /// Whether no level of `proposal` has risen too far. Those that have are added as terms: `log Z`
    /// is convex, so its tangent there bounds it from below everywhere.
    ///
    /// `change` leads to `proposal`, and multiplies the sample's `Z` by `exp(log_z)`.
    pub(super) fn admits(
        &mut self,
        proposal: &Model,
        change: &[f64],
        log_z: f64,
    ) -> Result<bool, Error> {
        let found = self.levels.explore(proposal)?;
        let lift =
            0.5 * (dot(change, &self.origin[0].statistics) + dot(change, &found[0].statistics));
        let harmless = (HARMLESS / self.levels.samples).ln();
        let terms = self.terms.len();
        for (level, before) in found.into_iter().zip(&self.origin) {
            let log_weight = weigh(&self.levels, &level) + lift;
            if log_weight - log_z > harmless.max(weigh(&self.levels, before) + RISE) {
                let log_weight = log_weight - dot(change, &level.statistics);
                self.terms.push(Term {
                    log_weight,
                    statistics: level.statistics,
                    covariance: None,
                });
            }
        }
        Ok(self.terms.len() == terms)
    }

    /// What the tail adds to `log Z` after `change`, which multiplies the sample's `Z` by `exp(log_z)`
    /// and gives it the moments `statistics`. The gradient is added to `gradient`.
    pub(super) fn evaluate(
        &self,
        change: &[f64],
        log_z: f64,
        statistics: &[f64],
        gradient: &mut [f64],
    ) -> f64 {
        let respond = |term: &Term| {
            let log_weight = term.log_weight + dot(change, &term.statistics) - log_z;
            let drift = term.covariance.as_ref().map(|covariance| covariance.apply(change));
            (log_weight + drift.as_ref().map_or(0.0, |drift| 0.5 * dot(change, drift)), drift)
        };
        let responses: Vec<_> = self.terms.par_iter().map(respond).collect();
        let top = responses.iter().map(|response| response.0).fold(0.0, f64::max);
        let value = top
            + ((-top).exp() + responses.iter().map(|(log, _)| (log - top).exp()).sum::<f64>()).ln();
        for (term, (log_weight, drift)) in self.terms.iter().zip(&responses) {
            let share = (log_weight - value).exp();
            add_scaled(gradient, share, &term.statistics);
            add_scaled(gradient, -share, statistics);
            drift.iter().for_each(|drift| add_scaled(gradient, share, drift));
        }
        add_scaled(gradient, -1.0, &self.overlap);
        value - dot(&self.overlap, change)
    }
}

fn weigh(levels: &Levels, level: &Level) -> f64 {
    level.log_weight + STEEP * (level.activity - levels.reach).max(0.0)
}
