//! How well a model's moments agree with the data's.

use ising_core::{Moments, pairs};

use crate::error::{Error, check_units};

/// Moments are of size 1, so a spread below this is rounding.
const ROUNDING: f64 = 1e-14;

/// Chance takes a root mean square this many standard deviations up about once in 400 times.
const CHANCE_SIGMAS: f64 = 2.8;

/// A bound on the chance that the largest z of a true model exceeds its limit.
const CHANCE_OF_LARGEST: f64 = 0.005;

/// A model's moments against the data's. A measure is `None` where it is undefined.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Agreement {
    /// ω: see [`slope`].
    pub slope: Option<f64>,
    /// ρ: see [`pearson`].
    pub pearson: Option<f64>,
    /// ρ_J: the cosine between the two lists of pair moments.
    pub cosine_pairs: Option<f64>,
    /// ρ_h: the cosine between the two lists of means.
    pub cosine_means: Option<f64>,
    /// The misfit in units of the data's sampling noise; `None` if the data has no sample count.
    pub z: Option<ZScores>,
}

/// A summary of `z = (model − data)/σ` over the firing and co-firing probabilities.
///
/// With the data's probability `p` from `M` independent samples, `σ² = max(p, 1/M)·max(1 − p, 1/M)/M`.
/// For correlated samples, `M` is their number over that moment's
/// [variance inflation](Moments::variance_inflation).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ZScores {
    /// The root mean square over the units.
    pub rms_means: f64,
    /// The root mean square over the pairs; 0 if there are none.
    pub rms_pairs: f64,
    /// The largest `|z|` of either kind.
    pub max: f64,
}

impl ZScores {
    /// Whether both root mean squares are at most 1 and no `|z|` is above 4.
    pub fn within_noise(&self) -> bool {
        self.rms_means <= 1.0 && self.rms_pairs <= 1.0 && self.max <= 4.0
    }

    /// Whether noise alone could give these z to the true model, on data that it has not seen.
    ///
    /// Such a model has a root mean square *near* 1, above as often as below, so this allows for how
    /// far chance takes it: a true model fails about once in a hundred times. `degrees_of_freedom` is
    /// that of [`Noise`](crate::Noise), if it was measured.
    pub fn within_chance(&self, data: &Moments, degrees_of_freedom: Option<f64>) -> bool {
        let freedom = degrees_of_freedom.unwrap_or_else(|| participation_ratio(data));
        // Wilson and Hilferty's quantile of χ²/ν.
        let variance = 2.0 / (9.0 * freedom);
        let rms_limit = (1.0 - variance + CHANCE_SIGMAS * variance.sqrt()).powf(1.5);
        // A bound on the largest of that many Gaussian variables.
        let max_limit = (2.0 * (data.statistics().len() as f64 / CHANCE_OF_LARGEST).ln()).sqrt();
        self.within_noise()
            || self.rms_means.max(self.rms_pairs) <= rms_limit && self.max <= max_limit
    }

    /// z between data and a model that was fitted to another recording, of `training_samples`
    /// effective samples. σ then holds the noise of both. `None` if the data have no sample count.
    pub fn with_training_noise(
        model: &Moments,
        data: &Moments,
        training_samples: f64,
    ) -> Result<Option<Self>, Error> {
        check_units(model.units(), data.units())?;
        let length_ratio = data.effective_samples().map(|samples| training_samples / samples);
        Ok(data.samples().map(|samples| Self::new(model, data, samples as f64, length_ratio)))
    }

    /// `length_ratio` is the length of the training data over that of these, if their noise counts.
    fn new(model: &Moments, data: &Moments, samples: f64, length_ratio: Option<f64>) -> Self {
        let variance = |p: f64, m: f64| p.max(1.0 / m) * (1.0 - p).max(1.0 / m) / m;
        let mut max = 0.0f64;
        let mut rms = |probabilities: fn(&Moments) -> Vec<f64>, first: usize| {
            let (expected, observed) = (probabilities(model), probabilities(data));
            let mut squares = 0.0;
            for (k, (&q, &p)) in (first..).zip(expected.iter().zip(&observed)) {
                let effective = samples / data.variance_inflation(k);
                let training = length_ratio.map_or(0.0, |ratio| variance(q, ratio * effective));
                let square = (q - p).powi(2) / (variance(p, effective) + training);
                squares += square;
                max = max.max(square);
            }
            (squares / observed.len().max(1) as f64).sqrt()
        };
        let rms_means = rms(Moments::firing_probabilities, 0);
        let rms_pairs = rms(Moments::cofiring_probabilities, data.units());
        Self { rms_means, rms_pairs, max: max.sqrt() }
    }
}

/// The number of independent directions among correlated units: `N²` over the sum of the squares of
/// their correlation matrix.
fn participation_ratio(data: &Moments) -> f64 {
    let variances: Vec<f64> = data.means().iter().map(|m| 1.0 - m * m).collect();
    let square = |((i, j), covariance): ((usize, usize), f64)| {
        covariance * covariance / f64::max(variances[i] * variances[j], ROUNDING)
    };
    let off_diagonal: f64 = pairs(data.units()).zip(data.covariances()).map(square).sum();
    let units = data.units() as f64;
    units * units / (units + 2.0 * off_diagonal)
}

/// All measures of agreement between a model's moments and the data's.
pub fn compare(model: &Moments, data: &Moments) -> Result<Agreement, Error> {
    check_units(model.units(), data.units())?;
    let line = Line::new(&model.covariances(), &data.covariances());
    Ok(Agreement {
        slope: line.slope,
        pearson: line.pearson,
        cosine_pairs: Line::through(model.pairs(), data.pairs(), [0.0; 2]).pearson,
        cosine_means: Line::through(model.means(), data.means(), [0.0; 2]).pearson,
        z: data.samples().map(|samples| ZScores::new(model, data, samples as f64, None)),
    })
}

/// ω: the least-squares slope, with intercept, of the data's pair covariances on the model's. It is
/// above 1 when the model's correlations are too weak.
///
/// `None` if the model's covariances are all equal, or the numbers of units differ.
pub fn slope(model: &Moments, data: &Moments) -> Option<f64> {
    covariance_line(model, data)?.slope
}

/// ρ: the Pearson coefficient of the model's and the data's pair covariances.
///
/// `None` if either's covariances are all equal, or the numbers of units differ.
pub fn pearson(model: &Moments, data: &Moments) -> Option<f64> {
    covariance_line(model, data)?.pearson
}

fn covariance_line(model: &Moments, data: &Moments) -> Option<Line> {
    (model.units() == data.units()).then(|| Line::new(&model.covariances(), &data.covariances()))
}

/// The least-squares line of `y` on `x`.
#[doc(hidden)]
pub struct Line {
    pub slope: Option<f64>,
    pub pearson: Option<f64>,
}

impl Line {
    pub fn new(x: &[f64], y: &[f64]) -> Self {
        Self::through(x, y, [x, y].map(mean))
    }

    fn through(x: &[f64], y: &[f64], point: [f64; 2]) -> Self {
        let (mut xx, mut xy, mut yy) = (0.0, 0.0, 0.0);
        for (x, y) in x.iter().zip(y).map(|(x, y)| (x - point[0], y - point[1])) {
            (xx, xy, yy) = (xx + x * x, xy + x * y, yy + y * y);
        }
        let floor = ROUNDING * ROUNDING * x.len() as f64;
        Self {
            slope: (xx > floor).then(|| xy / xx),
            pearson: (xx > floor && yy > floor).then(|| (xy / (xx * yy).sqrt()).clamp(-1.0, 1.0)),
        }
    }
}

/// The mean, or 0 for no values. It is exact if they are all equal.
pub(crate) fn mean(values: &[f64]) -> f64 {
    let Some(first) = values.first() else { return 0.0 };
    first + values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64
}
