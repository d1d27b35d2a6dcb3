//! A model against data: what it was fitted to, and what it was not.

mod census;
mod divergence;
mod fresh;

use bm_sampling::{MAX_EXACT_UNITS, Progress};
use ising_core::{Model, Moments, Patterns, derive_seed, stream};

use self::census::{Census, choose_triplets};
pub use self::divergence::{Divergence, divergence, exact_moments};
use crate::agreement::Line;
use crate::equilibrium::GROUPS;
use crate::error::{check_units, report, require};
use crate::{
    Agreement, Error, Estimate, Method, ThermalPoint, ThermalSettings, Warning, compare,
    independent_log_likelihood, log_likelihood, moments_with_noise, thermodynamics,
};

/// The model's sample is at least this large, and at least ten times the data.
const LEAST_SAMPLES: u64 = 500_000;
const MOST_SAMPLES: u64 = 10_000_000_000;
const MOST_TRIPLETS: usize = 1_000_000;

/// What a model is judged against.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Data<'a> {
    /// Samples, in the order of time. Their noise is measured between blocks.
    Raster(&'a Patterns),
    /// Samples, and their moments with the noise that [`Noise::moments`](crate::Noise::moments) gave.
    Measured(&'a Patterns, &'a Moments),
    /// Means and pair moments alone, which say nothing of P(K) or of triplets.
    Moments(&'a Moments),
}

/// Settings of [`evaluate`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EvaluateSettings {
    /// [`Method::Auto`] by default.
    pub method: Method,
    /// As in [`ThermalSettings`].
    pub target_error: Option<f64>,
    /// As in [`ThermalSettings`]; the model's sample may take as much again.
    pub effort: f64,
    /// The most triplets to compare; 10,000 by default, which is all of them up to 40 units.
    pub triplets: usize,
    /// The seed; 0 by default.
    pub seed: u64,
}

impl Default for EvaluateSettings {
    fn default() -> Self {
        Self { method: Method::Auto, target_error: None, effort: 1.0, triplets: 10_000, seed: 0 }
    }
}

/// P(K), the distribution of the number of active units, from K = 0 to all of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Activity {
    /// The model's, from its sample. A K that never occurred there has value and error 0.
    pub model: Vec<Estimate>,
    /// The data's; empty without a raster.
    pub data: Vec<Estimate>,
    /// Half the sum of the differences' sizes: 0 if the two are equal, 1 if they never overlap.
    pub total_variation: Option<f64>,
}

/// The correlations `⟨δs_i δs_j δs_k⟩` of spins ±1, with `δs = s − ⟨s⟩`. Divide by 8 for 0/1 coding.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Triplets {
    /// The units `i < j < k` of each triplet.
    pub units: Vec<[usize; 3]>,
    /// The model's correlations, from its sample.
    pub model: Vec<Estimate>,
    /// The data's.
    pub data: Vec<Estimate>,
    /// The least-squares slope, with intercept, of the data's on the model's.
    pub slope: Option<f64>,
    /// The Pearson coefficient of the two.
    pub pearson: Option<f64>,
    /// The standard error of the slope from sampling the model; 0 if it is undefined.
    pub slope_error: f64,
    /// The same for the Pearson coefficient.
    pub pearson_error: f64,
    /// The root mean square of their differences.
    pub rms_difference: f64,
    /// What `rms_difference` would be from the noise of the two samples alone.
    pub rms_noise: f64,
}

/// How well a model describes data. Errors of the data's own numbers are taken across 32 contiguous
/// stretches of the raster, since neighbouring samples are correlated.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// How log Z and the model's moments were found; never [`Method::Auto`].
    pub method: Method,
    /// The mean log probability of a sample of the data, in nats. Its error is that of log Z.
    pub log_likelihood: Estimate,
    /// The same for independent units that fire at the data's rates.
    pub independent_log_likelihood: f64,
    /// How far the difference of those two would vary between recordings of this length; `None`
    /// without a raster.
    pub gain_noise: Option<f64>,
    /// ω, ρ and z. Sampled moments add up to a tenth to the mean of z².
    pub agreement: Agreement,
    /// The standard error of ω from sampling the model; 0 if that is exact or undefined.
    pub slope_error: f64,
    /// The same for ρ.
    pub pearson_error: f64,
    /// The model's moments, exact or from its sample.
    pub moments: Moments,
    /// The size of the model's sample.
    pub model_samples: u64,
    /// The model's log Z, entropy, specific heat and firing probability at β = 1.
    pub thermal: ThermalPoint,
    /// P(K).
    pub activity: Activity,
    /// The triplet correlations; `None` without a raster, or without triplets.
    pub triplets: Option<Triplets>,
    /// Reasons not to trust these numbers.
    pub warnings: Vec<Warning>,
}

impl Evaluation {
    /// The log-likelihood above that of independent units. Its error covers log Z and, for a raster,
    /// the length of the recording. On the data that a model was fitted to, it is biased upward.
    pub fn gain(&self) -> Estimate {
        let Estimate { value, error } = self.log_likelihood;
        Estimate::new(value - self.independent_log_likelihood, error)
            .with_noise(self.gain_noise.unwrap_or(0.0))
    }
}

/// Judges `model` on `data`, whose units must be the model's, in the same order.
pub fn evaluate(
    model: &Model,
    data: Data<'_>,
    settings: &EvaluateSettings,
    progress: Progress<'_>,
) -> Result<Evaluation, Error> {
    let EvaluateSettings { method, target_error, effort, triplets, seed } = *settings;
    let (raster, observed) = match data {
        Data::Raster(raster) => (Some(raster), moments_with_noise(raster)?),
        Data::Measured(raster, moments) => (Some(raster), moments.clone()),
        Data::Moments(moments) => (None, moments.clone()),
    };
    let units = model.units();
    check_units(units, observed.units())?;
    check_units(units, raster.map_or(units, Patterns::units))?;
    // A K-pairwise model cannot be scored without P(K), which is better said before the work.
    log_likelihood(model, 0.0, &observed)?;
    let what = "the number of triplets";
    require(triplets <= MOST_TRIPLETS, what, triplets as f64, "at most a million")?;

    let (moments, symmetric_kl) = (units <= MAX_EXACT_UNITS, false);
    let wanted =
        ThermalSettings { method, moments, symmetric_kl, target_error, effort, seed, base: None };
    let mut found = thermodynamics(model, &[1.0], &wanted, &mut |done| progress(0.5 * done))?;
    let (mut thermal, mut warnings) = (found.points.swap_remove(0), found.warnings);
    let exact = thermal.moments.take().filter(|_| found.method == Method::Exact);
    thermal.moment_errors = Vec::new();

    let most = if raster.is_some() { triplets } else { 0 };
    let chosen = choose_triplets(units, most, &mut stream(seed, 1));
    let mut sample = Census::new(units, &chosen, GROUPS);
    let size = observed.samples().unwrap_or(0).saturating_mul(10).max(LEAST_SAMPLES);
    let (seed, share) = (derive_seed(seed, 2), &mut |done: f64| progress(0.5 + 0.45 * done));
    if exact.is_some() {
        // Only P(K) and the triplets rest on this sample, and data without a raster has neither.
        let size = if raster.is_some() { size } else { LEAST_SAMPLES };
        fresh::exact(model, size, seed, &mut sample, share)?;
    } else {
        let (what, allowed) = ("the data's sample count", "at most 10⁹ unless sums are exact");
        require(size <= MOST_SAMPLES, what, (size / 10) as f64, allowed)?;
        warnings.extend(fresh::sampled(model, size, (seed, effort), &mut sample, share)?);
    }
    let sampled = sample.moments()?;
    let model_samples = sampled.samples().unwrap_or(0);
    let errors = match exact {
        Some(_) => [0.0; 2],
        None => check_sample(&sample, &observed, &thermal, &mut warnings)?,
    };
    let moments = exact.unwrap_or(sampled);

    let log_z = thermal.log_z;
    let mut evaluation = Evaluation {
        method: found.method,
        log_likelihood: Estimate { value: log_likelihood(model, log_z.value, &observed)?, ..log_z },
        independent_log_likelihood: independent_log_likelihood(&observed),
        gain_noise: None,
        agreement: compare(&moments, &observed)?,
        slope_error: errors[0],
        pearson_error: errors[1],
        moments,
        model_samples,
        thermal,
        activity: Activity { model: sample.activity()?, data: Vec::new(), total_variation: None },
        triplets: None,
        warnings,
    };
    if let Some(raster) = raster {
        let mut recorded = Census::new(units, &chosen, GROUPS.min(raster.samples()));
        recorded.add(raster, 1)?;
        let gain =
            |d: &Moments| Ok(vec![log_likelihood(model, 0.0, d)? - independent_log_likelihood(d)]);
        evaluation.gain_noise = Some(recorded.of_moments(gain)?[0].error);
        evaluation.activity.set_data(recorded.activity()?);
        evaluation.triplets =
            (!chosen.is_empty()).then(|| Triplets::new(&chosen, &sample, &recorded)).transpose()?;
    }
    report(progress, 1.0)?;
    Ok(evaluation)
}

/// Warns if the chains' sample contradicts tempering, and returns the errors of ω and ρ.
fn check_sample(
    sample: &Census<'_>,
    observed: &Moments,
    thermal: &ThermalPoint,
    warnings: &mut Vec<Warning>,
) -> Result<[f64; 2], Error> {
    let covariances = observed.covariances();
    let estimates = sample.of_moments(|moments| {
        let Line { slope, pearson } = Line::new(&moments.covariances(), &covariances);
        Ok(vec![slope.unwrap_or(0.0), pearson.unwrap_or(0.0), moments.mean_firing_probability()])
    })?;
    let (tempering, chains) = (thermal.firing_probability, estimates[2]);
    if tempering.distance(chains, 1e-4) > 5.0 {
        warnings
            .push(Warning::SamplersDisagree { tempering: tempering.value, chains: chains.value });
    }
    Ok([estimates[0].error, estimates[1].error])
}

impl Activity {
    fn set_data(&mut self, data: Vec<Estimate>) {
        let differences = self.model.iter().zip(&data).map(|(q, p)| (q.value - p.value).abs());
        self.total_variation = Some(0.5 * differences.sum::<f64>());
        self.data = data;
    }
}

impl Triplets {
    fn new(
        units: &[[usize; 3]],
        sample: &Census<'_>,
        recorded: &Census<'_>,
    ) -> Result<Self, Error> {
        let (model, data) = (sample.triplet_correlations()?, recorded.triplet_correlations()?);
        let values = |list: &[Estimate]| list.iter().map(|x| x.value).collect::<Vec<_>>();
        let observed = values(&data);
        let Line { slope, pearson } = Line::new(&values(&model), &observed);
        let line = sample.of_triplets(|correlations| {
            let Line { slope, pearson } = Line::new(correlations, &observed);
            vec![slope.unwrap_or(0.0), pearson.unwrap_or(0.0)]
        })?;
        let (slope_error, pearson_error) = (line[0].error, line[1].error);
        let rms = |size: fn(&Estimate, &Estimate) -> f64| {
            let squares = model.iter().zip(&data).map(|(q, p)| size(q, p).powi(2));
            (squares.sum::<f64>() / units.len() as f64).sqrt()
        };
        let rms_difference = rms(|q, p| q.value - p.value);
        let rms_noise = rms(|q, p| q.error.hypot(p.error));
        Ok(Self {
            units: units.to_vec(),
            model,
            data,
            slope,
            pearson,
            slope_error,
            pearson_error,
            rms_difference,
            rms_noise,
        })
    }
}
