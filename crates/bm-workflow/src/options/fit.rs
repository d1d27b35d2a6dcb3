//! The options of a fit. This one struct is the flags of `bm fit`, the keywords of `bmfit.fit` and the
//! options in a model's record.

use std::path::PathBuf;

use bm_metrics::Method;
use bm_train::{Family, Optimizer};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::serialize::{any_word, lossy, number_or_word, word};
use crate::Solver;
#[cfg(feature = "clap")]
use {self::headings::*, super::parse};

/// The groups of `bm fit --help`. An option without one is among the few that `-h` shows.
#[cfg(feature = "clap")]
mod headings {
    pub(super) const LOSS: &str = "Rule and prior (by default no rule, and the weak prior)";
    pub(super) const MODEL: &str = "Model and solver";
    pub(super) const TRAINING: &str = "Training";
    pub(super) const LONG: &str = "Checkpoints";
}

/// The strength of L1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum L1 {
    /// This strength.
    Strength(f64),
    /// The one that the extended BIC chooses for pseudolikelihood.
    Ebic,
}

impl Serialize for L1 {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Strength(strength) => strength.serialize(out),
            Self::Ebic => "ebic".serialize(out),
        }
    }
}

/// A strength of L1, or `ebic`.
pub fn l1(text: &str) -> Result<L1, String> {
    match text.parse() {
        Ok(strength) => Ok(L1::Strength(strength)),
        Err(_) if text.eq_ignore_ascii_case("ebic") => Ok(L1::Ebic),
        Err(_) => Err("give a strength, or ebic to have it chosen".into()),
    }
}

/// The options of a fit, which [`plan`](Self::plan) checks. Times are in seconds.
///
/// They serialize without those that only say where the work is kept and when it pauses.
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[non_exhaustive]
pub struct FitOptions {
    /// The model to write: .json, or .bin.
    #[cfg_attr(feature = "clap", arg(long, short, value_name = "MODEL"))]
    #[serde(skip)]
    pub output: Option<PathBuf>,
    /// Choose the prior and the family on held-out data.
    #[cfg_attr(feature = "clap", arg(long))]
    pub auto: bool,
    /// Add error bars, and find the real couplings.
    #[cfg_attr(feature = "clap", arg(long))]
    pub errors: bool,
    /// Fields for each value of a label, such as time.
    ///
    /// The couplings are then those of the noise. The label is time (within a trial), a column, a field of the
    /// trials or one of `labels`. x:20 cuts x into 20 bins, and a,b combines two.
    #[cfg_attr(feature = "clap", arg(long, value_name = "LABEL"))]
    pub fields_by: Option<String>,
    /// Unlearning: 1 is none, and lower is stronger.
    ///
    /// It asks the model at β = A to match the data too. 0 is thermal Hebbian unlearning, and inf uses
    /// quenches. A fit has one rule at most.
    #[cfg_attr(feature = "clap", arg(long, value_name = "A", allow_hyphen_values = true))]
    #[serde(serialize_with = "number_or_word")]
    pub unlearning: Option<f64>,
    /// Unlearning that keeps the rates of sparse data.
    ///
    /// It tempers only the departure from independent units.
    #[cfg_attr(feature = "clap", arg(long, alias = "centered"))]
    pub centred: bool,
    /// The penalty G Σ|θ|, which zeroes weak couplings.
    ///
    /// With `solver=pseudolikelihood`, `l1=ebic` chooses G by the extended BIC.
    #[cfg_attr(feature = "clap", arg(long, value_name = "G", value_parser = l1, allow_hyphen_values = true))]
    pub l1: Option<L1>,
    /// The penalty (G/2) Σθ².
    #[cfg_attr(feature = "clap", arg(long, value_name = "G", allow_hyphen_values = true))]
    pub l2: Option<f64>,
    /// The penalty MU·C_v(1) on the specific heat.
    #[cfg_attr(feature = "clap", arg(long, value_name = "MU", allow_hyphen_values = true))]
    pub heat: Option<f64>,
    /// L1 or L2 spares the fields, which keeps the firing rates exact.
    #[cfg_attr(feature = "clap", arg(long, help_heading = LOSS))]
    pub couplings_only: bool,
    /// The γ of `l1=ebic`, by default 0.25. A larger one gives fewer edges.
    #[cfg_attr(feature = "clap", arg(long, value_name = "GAMMA", value_parser = parse::non_negative, help_heading = LOSS))]
    pub ebic_gamma: Option<f64>,
    /// Add to the rule a Gaussian prior of standard deviation 1 on each coupling, which keeps them finite.
    #[cfg_attr(feature = "clap", arg(long, help_heading = LOSS))]
    pub weak_prior: bool,
    /// Leave that prior out of a fit without a rule.
    #[cfg_attr(feature = "clap", arg(long, help_heading = LOSS))]
    pub no_weak_prior: bool,
    /// A Gaussian prior of this standard deviation on each coupling, weighed against the effective samples.
    #[cfg_attr(feature = "clap", arg(long, value_name = "SD", value_parser = parse::positive, help_heading = LOSS))]
    pub prior: Option<f64>,
    /// Make that prior Student's t with NU degrees of freedom and the scale `prior`, which spares strong
    /// couplings. 3 is usual, and inf keeps `auto` to a Gaussian.
    #[cfg_attr(feature = "clap", arg(long, value_name = "NU", allow_hyphen_values = true, help_heading = LOSS))]
    #[serde(serialize_with = "number_or_word")]
    pub prior_tail: Option<f64>,
    /// With `errors`, the share of false ones to expect among the couplings that are called real; 0.05 by default.
    #[cfg_attr(feature = "clap", arg(long, value_name = "RATE", alias = "false-discovery-rate", allow_hyphen_values = true, help_heading = MODEL))]
    pub fdr: Option<f64>,
    /// The family of the model: pairwise, unless `auto` chooses it.
    #[cfg_attr(feature = "clap", arg(long, value_parser = super::choice::<Family>(), help_heading = MODEL))]
    #[serde(serialize_with = "any_word")]
    pub family: Option<Family>,
    /// What is optimized.
    #[cfg_attr(feature = "clap", arg(long, default_value = "likelihood", value_parser = super::choice::<Solver>(), help_heading = MODEL))]
    #[serde(serialize_with = "word")]
    pub solver: Solver,
    /// What mean field adds to each unit's variance; by default 1% of the mean variance.
    #[cfg_attr(feature = "clap", arg(long, value_name = "R", value_parser = parse::non_negative, help_heading = MODEL))]
    pub ridge: Option<f64>,
    /// The paper's recipe: plain descent from the Hebbian start, until the slope ω crosses 1.
    #[cfg_attr(feature = "clap", arg(long, help_heading = TRAINING))]
    pub early_stop: bool,
    /// How the model's averages are found.
    #[cfg_attr(feature = "clap", arg(long, default_value = "auto", value_parser = super::choice::<Method>(), help_heading = TRAINING))]
    #[serde(serialize_with = "word")]
    pub method: Method,
    /// How the parameters move.
    #[cfg_attr(feature = "clap", arg(long, default_value = "auto", value_parser = super::choice::<Optimizer>(), help_heading = TRAINING))]
    #[serde(serialize_with = "word")]
    pub optimizer: Optimizer,
    /// The rate of plain descent, which it implies; by default one that is stable for the data.
    #[cfg_attr(feature = "clap", arg(long, value_name = "L", value_parser = parse::positive, allow_hyphen_values = true, help_heading = TRAINING))]
    pub rate: Option<f64>,
    /// With `optimizer=descent` or `rate`, stop after T steps. Otherwise, and with `early_stop`, give up then.
    #[cfg_attr(feature = "clap", arg(long, value_name = "T", value_parser = parse::whole, allow_hyphen_values = true, help_heading = TRAINING))]
    pub steps: Option<usize>,
    /// Give up after T steps, whatever the optimizer.
    #[cfg_attr(feature = "clap", arg(long, value_name = "T", value_parser = parse::whole, help_heading = TRAINING))]
    pub max_steps: Option<usize>,
    /// The start: hebbian, zero, random, pseudolikelihood, mean-field, or a model file. By default it is
    /// hebbian for plain descent, and otherwise the independent model.
    #[cfg_attr(feature = "clap", arg(long, value_name = "START", help_heading = TRAINING))]
    #[serde(serialize_with = "lossy")]
    pub init: Option<PathBuf>,
    /// Make a Monte Carlo fit as precise as M samples of data warrant; by default the data's own number,
    /// and at least 20000.
    #[cfg_attr(feature = "clap", arg(long, value_name = "M", value_parser = parse::count, help_heading = TRAINING))]
    pub precision: Option<usize>,
    /// Monte Carlo samples for each step of plain descent; 8192 by default.
    #[cfg_attr(feature = "clap", arg(long, value_name = "S", value_parser = parse::count, help_heading = TRAINING))]
    pub samples_per_step: Option<usize>,
    /// Skip the plain fit that tells whether unlearning made the model more critical.
    #[cfg_attr(feature = "clap", arg(long, help_heading = TRAINING))]
    pub no_compare: bool,
    /// Keep a row for each step in [`Fitted::trace`](crate::Fitted::trace).
    #[cfg_attr(feature = "clap", arg(skip))]
    #[serde(skip)]
    pub trace: bool,
    /// End after this time, such as 90s or 10min.
    ///
    /// The fit then gives its best model so far. A fit of the likelihood also leaves a checkpoint.
    #[cfg_attr(feature = "clap", arg(long, value_name = "TIME", value_parser = parse::duration))]
    #[serde(skip)]
    pub time_limit: Option<f64>,
    /// Go on with a fit that was stopped.
    ///
    /// The data and the options must be the same.
    #[cfg_attr(feature = "clap", arg(long))]
    #[serde(skip)]
    pub resume: bool,
    /// Save the state of the fit here, at the start and then periodically. By default it goes to
    /// MODEL.checkpoint, and only if the fit is stopped.
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE", help_heading = LONG))]
    #[serde(skip)]
    pub checkpoint: Option<PathBuf>,
    /// The time between two saves; 10s by default.
    #[cfg_attr(feature = "clap", arg(long, value_name = "TIME", value_parser = parse::duration, help_heading = LONG))]
    #[serde(skip)]
    pub checkpoint_every: Option<f64>,
    /// The seed.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub seed: u64,
}

impl FitOptions {
    /// The options that shape the model and differ from their defaults, by name.
    pub fn given(&self) -> Map<String, Value> {
        let (Value::Object(mut all), defaults) = (json!(self), json!(Self::default())) else {
            return Map::new();
        };
        all.retain(|name, value| *value != defaults[name]);
        all
    }
}
