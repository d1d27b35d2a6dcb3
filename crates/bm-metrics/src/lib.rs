#![doc = include_str!("../README.md")]

mod agreement;
mod basins;
mod bennett;
mod bits;
mod block_split;
mod covariances;
mod discoveries;
mod energy_check;
mod equilibrium;
mod error;
mod estimate;
mod evaluate;
mod information;
mod noise;
mod pair_table;
mod parameters;
mod response;
mod thermal;
mod time_correlation;
mod warning;

pub use agreement::{Agreement, Line, ZScores, compare, pearson, slope};
pub use basins::{Basins, Minimum, Search, basins};
pub use bennett::BennettSample;
pub use block_split::BlockSplit;
pub use covariances::CovarianceMisfit;
pub use discoveries::{discoveries, p_values};
pub use energy_check::EnergyCheck;
pub use error::Error;
pub use estimate::Estimate;
pub use evaluate::{
    Activity, Data, Divergence, EvaluateSettings, Evaluation, Triplets, divergence, evaluate,
    exact_moments,
};
pub use information::{Information, PatternProbability};
pub use noise::{Dependence, Noise, blocks_of_trials, moments_with_noise};
pub use pair_table::PairTable;
pub use parameters::{
    coupling_std, independent_log_likelihood, least_stability, log_likelihood, symmetric_kl,
};
pub use response::Response;
pub use thermal::{
    Method, Peak, TemperingRun, ThermalPoint, ThermalSettings, Thermodynamics, thermodynamics,
};
pub use time_correlation::{CorrelationSettings, TimeCorrelation, time_correlation};
pub use warning::Warning;

// Re-exported so that a user needs only one dependency.
pub use bm_sampling;
pub use ising_core;
