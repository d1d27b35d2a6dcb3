//! Naive mean field: the couplings from the inverse of the data's covariance matrix.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};
use ising_core::{Model, Moments, pairs};

use crate::error::require;
use crate::problem::{Problem, memory};
use crate::{Error, Settings, Warning};

/// The default ridge, as a share of the units' mean variance. It shrinks weak couplings between typical
/// units by 2%, and keeps those of duplicated units finite.
const RIDGE_SHARE: f64 = 0.01;
/// A unit is limited by the ridge if that is more than this share of the variance that the other units
/// leave unexplained. The share is ½ for each of two copies, and nears 1 for a very rare unit.
const LIMITED_SHARE: f64 = 0.25;
/// A unit that the others explain to this share of its variance makes the matrix singular.
const SINGULAR_SHARE: f64 = 1e-10;
/// The N × N matrices held at once: the covariances, their factor, the inverse, and lists of pairs.
const MATRICES: usize = 5;

/// Settings of [`mean_field`]. Start from the default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MeanFieldSettings {
    /// What is added to the variance `1 − m_i²` of each unit before the covariances are inverted. By
    /// default it is 1% of the mean variance.
    pub ridge: Option<f64>,
    /// The bytes that the solver may take. By default, whatever the system grants in one piece.
    pub memory_limit: Option<u64>,
}

/// A model from [`mean_field`].
///
/// Its moments were neither matched nor measured, and its samples may be nothing like the data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MeanFieldFit {
    /// The model.
    pub model: Model,
    /// The ridge that was used.
    pub ridge: f64,
    /// The units whose couplings are set by the ridge more than by the data, because they are very
    /// rare, or nearly copies or sums of others.
    pub limited_by_ridge: Vec<usize>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// `J = −(C + ridge·I)⁻¹` off the diagonal, and `h_i = atanh(m_i) − Σ_j J_ij m_j`, from the data's
/// means `m` and covariances `C`. Constant units get a finite field and no couplings.
///
/// # Errors
/// If the ridge is out of range or too small to make the matrix invertible, if no unit varies, or if
/// the matrices cannot be held in memory.
pub fn mean_field(data: &Moments, settings: &MeanFieldSettings) -> Result<MeanFieldFit, Error> {
    if let Some(ridge) = settings.ridge {
        require((0.0..=1e9).contains(&ridge), "the ridge", ridge, "between 0 and 10⁹")?;
    }
    let problem = Problem::of_moments(data, &Settings::default())?;
    let units = problem.kept.len();
    let needed = (MATRICES * size_of::<f64>()) as u64 * (units as u64).pow(2);
    memory::check(units, needed, settings.memory_limit)?;

    let kept = data.select_units(&problem.kept)?;
    let (means, variance) = (kept.means(), |i: usize| 1.0 - kept.means()[i].powi(2));
    let usual = RIDGE_SHARE * (0..units).map(variance).sum::<f64>() / units as f64;
    let ridge = settings.ridge.unwrap_or(usual);
    let mut covariances = Mat::zeros(units, units);
    (0..units).for_each(|i| covariances[(i, i)] = variance(i) + ridge);
    pairs(units).zip(kept.covariances()).for_each(|((i, j), c)| covariances[(j, i)] = c);
    // A diagonal entry of the inverse is 1 over the variance that the other units leave unexplained.
    let inverse = (covariances.llt(Side::Lower).ok().map(|factor| factor.inverse()))
        .filter(|inverse| (0..units).all(|i| inverse[(i, i)] * variance(i) * SINGULAR_SHARE < 1.0))
        .ok_or(Error::SingularCovariances { ridge, suggested: usual.max(10.0 * ridge) })?;

    let mut parameters: Vec<f64> = means.iter().map(|m| m.atanh()).collect();
    for (i, j) in pairs(units) {
        let coupling = -inverse[(j, i)];
        parameters[i] -= coupling * means[j];
        parameters[j] -= coupling * means[i];
        parameters.push(coupling);
    }
    let limited = (0..units).filter(|&i| ridge * inverse[(i, i)] > LIMITED_SHARE);
    Ok(MeanFieldFit {
        model: problem.whole_model(&parameters)?,
        ridge,
        limited_by_ridge: limited.map(|i| problem.kept[i]).collect(),
        warnings: problem.warnings(),
    })
}
