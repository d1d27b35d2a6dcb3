//! How a model was made. Its file, the JSON of a fit and the summary for people all come from here.
//!
//! Nothing in a record depends on the clock, the number of threads or the names of files.

mod capacity;
mod entries;
mod facts;
mod sketch;

use bm_data::{FitRecord, ModelFile};
use bm_train::{Outcome, Rule, Settings};
use ising_core::{Model, independent_fields};

pub(crate) use self::capacity::Capacity;
use self::capacity::free_parameters;
pub use self::entries::missed_stop;
pub(crate) use self::entries::{Applied, CLEAR_GAIN, EbicScore, Measured, Searched, Summary};
pub(crate) use self::facts::{HELD_OUT_GAIN, couplings as errors_fact};
pub use self::sketch::Familiarity;
use self::sketch::Sketch;
use crate::{Dataset, text};

/// The program that model files and reports name as their maker.
pub(crate) const PROGRAM: &str = concat!("bm ", env!("CARGO_PKG_VERSION"));

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub outcome: Outcome,
    pub settings: Applied,
    pub summary: Summary,
    /// `None` if nothing was drawn at random.
    pub seed: Option<u64>,
    /// Reasons to doubt the fit, beyond the recording's own.
    pub warnings: Vec<String>,
}

impl Record {
    /// What any solver records. `prior_strength` is the L2 strength that the prior of `settings` came to.
    pub(crate) fn new(
        (model, outcome): (&Model, Outcome),
        (settings, prior_strength): (&Settings, Option<f64>),
        data: &Dataset,
    ) -> Self {
        let (recording, (rule, strength)) = (data.recording(), rule_parts(&settings.rule));
        let is_chosen = !recording.named && recording.names != text::strings(0..recording.units());
        let applied = Applied {
            rule: Some(rule.into()),
            strength,
            couplings_only: settings.couplings_only.then_some(true),
            centred: settings.centred.then_some(true),
            prior_strength,
            prior_deviation: settings.prior,
            prior_is_scaled: settings.prior_scales.as_ref().map(|_| true),
            program: Some(PROGRAM.into()),
            data_flags: data.options().map(Into::into),
            data_positions: is_chosen.then(|| recording.names.clone()),
            ..Applied::default()
        };
        // The weak prior only keeps couplings finite. One that was asked for may also shrink them.
        let (l2, prior) = (applied.l2(), settings.prior.and(prior_strength).unwrap_or(0.0));
        let scale = |pair: usize| settings.prior_scales.as_ref().map_or(1.0, |scales| scales[pair]);
        let shrinkage = |pair| l2 + prior / scale(pair).powi(2);
        let summary = Summary {
            met_stop: Some(outcome.met_stop()),
            units: Some(model.units()),
            samples: data.moments().samples(),
            effective_samples: data.moments().effective_samples(),
            noise: Some(data.noise_source().into()),
            free_parameters: Some(free_parameters(model, data.moments(), shrinkage)),
            zero_couplings: Some(model.couplings().iter().filter(|&&j| j == 0.0).count()),
            data_fingerprint: Some(data.fingerprint()),
            data_sketch: (recording.raster.as_ref())
                .and_then(|raster| Sketch::new(raster, recording.given_names())),
            data_firing_probability: Some(data.moments().mean_firing_probability()),
            ..Summary::default()
        };
        Self { outcome, settings: applied, summary, seed: None, warnings: Vec::new() }
    }

    /// Marks the fit as that of a solver which neither matches the data's moments nor measures its own.
    pub(crate) fn unmatched(&mut self, solver: &str, steps: usize) {
        (self.settings.solver, self.summary.steps) = (Some(solver.into()), Some(steps));
        (self.summary.should_reproduce_data, self.summary.moments_matched) =
            (Some(false), Some(false));
    }

    /// The file of `model`, with the names of its units, its base, and this record.
    pub(crate) fn file(&self, model: &Model, data: &Dataset) -> ModelFile {
        let mut stored = FitRecord::of(data.recording());
        (stored.settings, stored.summary) = (self.settings.to_map(), self.summary.to_map());
        (stored.seed, stored.outcome) = (self.seed, self.outcome.name().into());
        stored.warnings.extend_from_slice(&self.warnings);
        let mut file = ModelFile::new(model.clone());
        (file.names, file.fit) = (data.recording().given_names().map(<[_]>::to_vec), Some(stored));
        file.base = Some(independent_fields(data.moments().means(), data.moments().samples()));
        file
    }

    /// The main numbers by name, for people to read.
    pub(crate) fn facts(&self, data: &Dataset) -> Vec<(&'static str, String)> {
        facts::facts(self.outcome, &self.settings, &self.summary, data)
    }
}

/// The name of a rule, which is also that of its option, and its strength.
pub(crate) fn rule_parts(rule: &Rule) -> (&'static str, Option<f64>) {
    match *rule {
        Rule::None => ("none", None),
        Rule::L1(gamma) => ("l1", Some(gamma)),
        Rule::L2(gamma) => ("l2", Some(gamma)),
        Rule::Unlearning(a) => ("unlearning", Some(a)),
        Rule::Heat(mu) => ("heat", Some(mu)),
        _ => ("custom", None),
    }
}
