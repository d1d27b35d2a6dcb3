//! Independent units as the hot end of a ladder, in place of the uniform distribution.

use ising_core::{Model, Patterns, check_length, independent_log_z};

use crate::autocorrelation::{SETTLED, WINDOW, correlation_time_with_progress};
use crate::energy::mean_active;
use crate::error::{Error, check_beta};
use crate::kernels::{LANES, set_bits};
use crate::{Chains, Progress};

/// Chains in the pilot run that measures the firing probabilities.
const PILOT_CHAINS: usize = 128;
/// Sweeps between the pilot's samples.
const PILOT_THIN: usize = 4;
/// If dispersed chains end with a mean firing probability below this, no dense mode has held them.
const SPARSE_FIRING: f64 = 0.15;

/// Independent units `q(s)` that fire about as often as those of a model at one β, called β₀.
///
/// On a [ladder](crate::Tempering::with_reference) with a reference, the rung at a β below β₀ has the
/// weight `q(s)^(1 − β/β₀) · exp(−βE)`. The rungs from β₀ up are the model's own, and the rung at 0
/// is `q`, whose partition function is 1. For a large sparse model that path is many times shorter
/// than the one from the uniform distribution, and it stays among sparse states.
///
/// A [base](Self::base) has β₀ = 1, and keeps that weight on every rung, the colder ones too.
#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    beta: f64,
    /// `log Z⁰` of the fields, if this is a base. Then `q` also enters the rungs above β₀.
    base_log_z: Option<f64>,
    log_odds: Vec<f64>,
    /// `log q` of the state in which no unit is active.
    log_silent: f64,
}

impl Reference {
    /// The reference of `model` at `beta`, from a short run of chains with dispersed starts.
    ///
    /// `None` at β = 0, and where the chains stay in different modes that are not all sparse. One
    /// set of independent units cannot stand for those, and only heat melts them.
    pub fn find(
        model: &Model,
        beta: f64,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Option<Self>, Error> {
        check_beta(beta)?;
        if beta == 0.0 {
            return Ok(None);
        }
        let mut chains = Chains::dispersed(model.units(), PILOT_CHAINS, seed)?;
        chains.run_with_progress(model, beta, WINDOW * PILOT_THIN, &mut |done| {
            progress(0.5 * done)
        })?;
        let second_half = &mut |done: f64| progress(0.5 + 0.5 * done);
        let record = chains.record_with_progress(model, beta, WINDOW, PILOT_THIN, second_half)?;
        let is_sparse = mean_active(&record) < SPARSE_FIRING * model.units() as f64;
        if !is_sparse
            && correlation_time_with_progress(model, &record, PILOT_CHAINS, &mut |_| progress(1.0))?
                > SETTLED
        {
            return Ok(None);
        }
        // One more sample of either kind keeps every probability away from 0 and 1.
        let probability = |count: &u64| (*count as f64 + 1.0) / (record.samples() as f64 + 2.0);
        let firing: Vec<f64> = record.firing_counts().iter().map(probability).collect();
        Ok(Some(Self {
            beta,
            base_log_z: None,
            log_odds: firing.iter().map(|p| (p / (1.0 - p)).ln()).collect(),
            log_silent: firing.iter().map(|p| (1.0 - p).ln()).sum(),
        }))
    }

    /// Independent units with these fields, as the base of the centred path: the rung at β then samples
    /// [`Model::rescaled_about`] the fields by β.
    pub fn base(fields: &[f64]) -> Result<Self, Error> {
        // The fields are checked as a model's are.
        Model::zero(fields.len())?.rescaled_about(fields, 0.0)?;
        Ok(Self {
            beta: 1.0,
            base_log_z: Some(independent_log_z(fields)),
            log_odds: fields.iter().map(|field| 2.0 * field).collect(),
            log_silent: -fields.iter().sum::<f64>() - independent_log_z(fields),
        })
    }

    /// β₀, at which a ladder's rung is the model's own.
    pub fn beta(&self) -> f64 {
        self.beta
    }

    /// The β below which `q` enters the weights; `None` for a base, which enters them all.
    #[doc(hidden)]
    pub fn junction(&self) -> Option<f64> {
        self.base_log_z.is_none().then_some(self.beta)
    }

    /// `log Z⁰` of the fields, if this is a [base](Self::base).
    #[doc(hidden)]
    pub fn base_log_z(&self) -> Option<f64> {
        self.base_log_z
    }

    /// `log q` of each sample.
    pub fn log_probabilities(&self, states: &Patterns) -> Result<Vec<f64>, Error> {
        self.check_units(states.units())?;
        let blocks = states.words().chunks_exact(states.units());
        Ok(blocks.flat_map(|words| self.of_block(words)).take(states.samples()).collect())
    }

    pub(super) fn check_units(&self, found: usize) -> Result<(), Error> {
        Ok(check_length("a state for this reference", self.log_odds.len(), found)?)
    }

    /// The power of `q` in the weight of the rung at `beta`.
    pub(super) fn power(&self, beta: f64) -> f64 {
        let power = 1.0 - beta / self.beta;
        if self.base_log_z.is_some() { power } else { power.max(0.0) }
    }

    /// What `q` adds to the log odds of each unit on the rung at `beta`; no entry where its power is 0.
    pub(super) fn offsets(&self, beta: f64) -> impl Iterator<Item = f64> {
        let power = self.power(beta);
        self.log_odds.iter().take_while(move |_| power != 0.0).map(move |odds| power * odds)
    }

    /// `log q` of 64 states, given as one word a unit.
    pub(super) fn of_block(&self, words: &[u64]) -> [f64; LANES] {
        let mut sums = [self.log_silent; LANES];
        for (&word, odds) in words.iter().zip(&self.log_odds) {
            set_bits(word).for_each(|lane| sums[lane] += odds);
        }
        sums
    }
}
