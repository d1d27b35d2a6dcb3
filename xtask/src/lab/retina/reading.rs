//! What is measured on a model of a retina, whichever way it was fitted.

use anyhow::Result;
use bm_metrics::{Method, ThermalSettings, Thermodynamics, thermodynamics};
use bm_sampling::unobserved;
use bm_train::Outcome;
use ising_core::{Model, Moments};

use crate::curve::grid;
use crate::lab::Runner;
use crate::lab::measurement::slope_and_pearson;

/// The standard error of log Z at which the run for a curve of `C_v` stops, and its most effort. That error
/// is enough to tell two minima of the loss apart.
pub(super) const TEMPERING: (f64, f64) = (0.05, 0.025);

/// Which numbers of a pair ω and ρ compare.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Convention {
    /// `⟨s_i s_j⟩`, as the paper defines them.
    Raw,
    /// `⟨s_i s_j⟩ − ⟨s_i⟩⟨s_j⟩`, as `bm` does.
    Covariances,
}

impl Convention {
    pub(crate) const BOTH: [Self; 2] = [Self::Raw, Self::Covariances];

    pub(crate) fn words(self) -> &'static str {
        ["raw moments", "covariances"][self as usize]
    }

    fn list(self, moments: &Moments) -> Vec<f64> {
        if self == Self::Raw { moments.pairs().to_vec() } else { moments.covariances() }
    }
}

/// What was measured on a model at β = 1.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    /// The time tλ of descent; NaN at an optimum.
    pub time: f64,
    pub heat: f64,
    pub firing: f64,
    /// ω and ρ, by each [`Convention`].
    pub(super) agreement: [[f64; 2]; 2],
}

impl Reading {
    pub(super) fn new(time: f64, heat: f64, estimates: [&Moments; 2], data: &Moments) -> Self {
        let agreement = Convention::BOTH.map(|convention| {
            let [first, second] = estimates.map(|moments| convention.list(moments));
            slope_and_pearson(&[&first, &second], &convention.list(data))
        });
        let firing = estimates.map(Moments::mean_firing_probability).iter().sum::<f64>() / 2.0;
        Self { time, heat, firing, agreement }
    }

    pub(crate) fn slope(&self, convention: Convention) -> f64 {
        self.agreement[convention as usize][0]
    }

    pub(crate) fn pearson(&self, convention: Convention) -> f64 {
        self.agreement[convention as usize][1]
    }
}

/// One of the independent fits.
#[derive(Clone)]
pub(crate) struct Repeat {
    pub outcome: Outcome,
    pub reading: Reading,
    /// `C_v(β)` and its peak. Of the early stops only the first has them, since no claim needs more.
    pub thermal: Option<Thermodynamics>,
    /// The loss up to a constant; NaN but at an optimum.
    pub loss: f64,
}

/// `C_v(β)`, its peak and log Z, from one run of tempering. The β include every a.
pub(super) fn heat_curve(runner: &Runner, model: &Model, seed: u64) -> Result<Thermodynamics> {
    let mut settings = ThermalSettings::default();
    (settings.target_error, settings.effort) = (Some(TEMPERING.0), TEMPERING.1);
    (settings.symmetric_kl, settings.seed) = (false, seed);
    settings.method = runner.size(Method::MonteCarlo, Method::Exact);
    // The peaks near β = 1 are narrow, and those beyond are broad.
    let betas = [grid(0.2, 0.55, 8), grid(0.6, 1.2, 25), grid(1.3, 3.0, 18)].concat();
    Ok(thermodynamics(model, &betas, &settings, &mut unobserved)?)
}
