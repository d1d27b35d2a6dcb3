//! log Z, energy, entropy and specific heat along β, by exact sums or by tempering.

mod binning;
mod choice;
mod diagnostics;
mod exact;
mod histogram;
mod path;
mod peak;
mod reweighting;
mod sampled;

use ising_core::Moments;

pub use self::choice::thermodynamics;
use crate::{Estimate, Warning};

/// How averages are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Exact sums where they cost no more than Monte Carlo would for the target error, and also
    /// where Monte Carlo gives a warning and they fit in the allowed effort.
    #[default]
    Auto,
    /// A sum over all states for each β.
    Exact,
    /// One run of parallel tempering, reweighted to each β.
    MonteCarlo,
}

/// Settings of [`thermodynamics`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ThermalSettings {
    /// [`Method::Auto`] by default.
    pub method: Method,
    /// Whether to find the means and pair moments at each β; `false` by default. Monte Carlo then
    /// needs a rung at each β.
    pub moments: bool,
    /// Whether to find the symmetric KL from `P_1`, which needs β = 1 too; `true` by default.
    pub symmetric_kl: bool,
    /// The standard error of log Z at which Monte Carlo stops. By default 0.005 up to 40 units, and
    /// in proportion to the units above that. Half the error takes four times the work. On the
    /// [centred path](Self::base) the default also asks for the interaction heat to 2%, as far as a
    /// tenth of the effort allows.
    pub target_error: Option<f64>,
    /// The most work that Monte Carlo does, counted in sweeps and not by the clock. The default of 1
    /// is about a minute of one processor. Tuning the ladder and 512 sweeps are done in any case.
    pub effort: f64,
    /// The fields θ⁰ of the independent model that the *centred path* tempers about; `None` by default.
    ///
    /// The model at β is then [`θ⁰ + β(θ − θ⁰)`](ising_core::Model::rescaled_about), and `E` in every result is the
    /// interaction energy `−(θ − θ⁰)·φ`. So the specific heat is the *interaction heat*. `log Z` and the
    /// entropy are those of that model, and at β = 1 the two paths share them.
    pub base: Option<Vec<f64>>,
    /// The seed; 0 by default.
    pub seed: u64,
}

impl Default for ThermalSettings {
    fn default() -> Self {
        let (moments, symmetric_kl) = (false, true);
        Self {
            method: Method::Auto,
            moments,
            symmetric_kl,
            target_error: None,
            effort: 1.0,
            base: None,
            seed: 0,
        }
    }
}

impl ThermalSettings {
    fn target(&self, units: usize) -> f64 {
        self.target_error.unwrap_or(0.005 * (units as f64 / 40.0).max(1.0))
    }
}

/// A model's averages at one β.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ThermalPoint {
    /// The inverse temperature.
    pub beta: f64,
    /// The natural logarithm of the partition function.
    pub log_z: Estimate,
    /// `⟨E⟩`.
    pub energy: Estimate,
    /// The entropy in nats, which without a [base](ThermalSettings::base) is `log Z + β⟨E⟩`.
    pub entropy: Estimate,
    /// `C_v = β² Var(E)`, not divided by the number of units.
    pub specific_heat: Estimate,
    /// The probability that a unit is active, averaged over the units.
    pub firing_probability: Estimate,
    /// The symmetric KL between `P_1` and `P_β`, `(β − 1)(⟨E⟩_1 − ⟨E⟩_β)`, if asked for.
    pub symmetric_kl: Option<Estimate>,
    /// The means and pair moments, if asked for; with `P(K)` if the model has a potential.
    pub moments: Option<Moments>,
    /// The standard errors of the means, then of the pair moments; empty unless they are sampled.
    pub moment_errors: Vec<f64>,
}

/// The maximum of `C_v(β)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// Its place. From exact sums it is found to about one part in 10⁶.
    pub beta: Estimate,
    /// Its height.
    pub specific_heat: Estimate,
}

/// How the tempering behind a [`Thermodynamics`] went.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TemperingRun {
    /// The β of the rungs, coldest first. Above 256 units, those below the least β that was asked
    /// for may lead to a [`Reference`](bm_sampling::Reference) rather than to the uniform distribution.
    pub betas: Vec<f64>,
    /// The share of swaps accepted between each rung and the next.
    pub swap_rates: Vec<f64>,
    /// The number of independent ladders.
    pub ladders: usize,
    /// The sweeps of each chain that the estimates rest on.
    pub sweeps: usize,
    /// How many states travelled from β = 0 to the coldest rung, on an average ladder.
    pub round_trips: f64,
}

/// A model's averages along β.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Thermodynamics {
    /// The method that ran; never [`Method::Auto`].
    pub method: Method,
    /// One point for each β, in the order given.
    pub points: Vec<ThermalPoint>,
    /// The peak of `C_v`, refined between the neighbours of the listed β where it is highest. `None`
    /// if that is the least or the greatest β.
    pub peak: Option<Peak>,
    /// The tempering run; `None` for exact sums.
    pub run: Option<TemperingRun>,
    /// Reasons not to trust the estimates.
    pub warnings: Vec<Warning>,
}
