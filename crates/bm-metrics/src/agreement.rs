//! How well a model's moments agree with the data's.

use ising_core::Moments;

use crate::error::{Error, check_units};

/// Moments are of size 1, so a spread below this is rounding.
const ROUNDING: f64 = 1e-14;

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
/// With the data's probability `p` from `M` samples, `σ² = max(p, 1/M)·max(1 − p, 1/M)/M`.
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

    fn new(model: &Moments, data: &Moments, samples: f64) -> Self {
        let mut max = 0.0f64;
        let mut rms = |probabilities: fn(&Moments) -> Vec<f64>| {
            let (model, data) = (probabilities(model), probabilities(data));
            let mut squares = 0.0;
            for (q, p) in model.iter().zip(&data) {
                let variance = p.max(1.0 / samples) * (1.0 - p).max(1.0 / samples) / samples;
                let square = (q - p).powi(2) / variance;
                squares += square;
                max = max.max(square);
            }
            (squares / data.len().max(1) as f64).sqrt()
        };
        let rms_means = rms(Moments::firing_probabilities);
        let rms_pairs = rms(Moments::cofiring_probabilities);
        Self { rms_means, rms_pairs, max: max.sqrt() }
    }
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
        z: data.samples().map(|samples| ZScores::new(model, data, samples as f64)),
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
pub(crate) struct Line {
    pub(crate) slope: Option<f64>,
    pub(crate) pearson: Option<f64>,
}

impl Line {
    pub(crate) fn new(x: &[f64], y: &[f64]) -> Self {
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
