//! The size of a gradient in units of the data's sampling noise. For plain learning this is z.

use ising_core::pairs;

use super::ensemble::{Measurement, squared_errors};
use crate::data::joint;
use crate::objective::{Objective, least_slope};
use crate::point::Point;
use crate::vector::{largest, mean_square};

/// The noise of a sample that is eleven times the data's size.
pub(crate) const TARGET_NOISE: f64 = 0.3;

pub(crate) struct Residual {
    /// The larger of the rms over the units and the rms over the pairs.
    pub(crate) size: f64,
    pub(crate) largest: f64,
    /// What `size` would be from Monte Carlo noise alone.
    pub(crate) noise: f64,
}

impl Residual {
    /// The residual at `point`, for a recording of `precision` samples, with its noise unknown.
    pub(crate) fn at(objective: &Objective, point: &Point, precision: f64) -> Self {
        let (units, theta) = (objective.units(), point.model.parameters());
        let mut z = to_probabilities(units, &point.gradient, |k, slope| {
            least_slope(slope, theta[k], objective.l1_at(k))
        });
        z.iter_mut().zip(scales(objective, point, precision)).for_each(|(z, scale)| *z /= scale);
        Self { size: rms(units, &z), largest: largest(&z), noise: 0.0 }
    }

    pub(crate) fn measured(
        objective: &Objective,
        measurement: &Measurement,
        precision: f64,
    ) -> Self {
        let (units, point) = (objective.units(), &measurement.point);
        let convert = |gradient: &Vec<f64>| to_probabilities(units, gradient, |_, slope| slope);
        let groups: Vec<Vec<f64>> =
            measurement.group_gradients(objective).iter().map(convert).collect();
        let errors = squared_errors(&groups).into_iter().zip(scales(objective, point, precision));
        let noise =
            rms(units, &errors.map(|(square, scale)| square.sqrt() / scale).collect::<Vec<_>>());
        Self { noise, ..Self::at(objective, point, precision) }
    }

    /// Whether a plain fit is within the data's sampling noise. Other rules promise no such bound.
    pub(crate) fn is_acceptable(&self, objective: &Objective) -> bool {
        !objective.reproduces_data || self.size <= 1.0 && self.largest <= 4.0
    }

    /// Whether the gradient is so small that another sample would also find it within noise.
    pub(crate) fn is_negligible(&self) -> bool {
        self.size <= 0.6 && self.largest <= 3.0 && self.noise <= 1.2 * TARGET_NOISE
    }
}

fn rms(units: usize, z: &[f64]) -> f64 {
    mean_square(&z[..units]).max(mean_square(&z[units..])).sqrt()
}

/// A gradient in the coding of firing and co-firing probabilities. `reduce` adds the L1 term.
fn to_probabilities(
    units: usize,
    gradient: &[f64],
    reduce: impl Fn(usize, f64) -> f64,
) -> Vec<f64> {
    let fields: Vec<f64> = (0..units).map(|i| reduce(i, gradient[i])).collect();
    let pair =
        |((i, j), k): ((usize, usize), usize)| reduce(k, gradient[k] + fields[i] + fields[j]) / 4.0;
    fields.iter().map(|g| g / 2.0).chain(pairs(units).zip(units..).map(pair)).collect()
}

/// The sampling noise of each probability. A regularized model may fire far more than the data, and
/// then its own noise is the measure.
fn scales(objective: &Objective, point: &Point, precision: f64) -> Vec<f64> {
    let units = objective.units();
    let variances = |statistics: &[f64]| -> Vec<f64> {
        let (m, products) = statistics.split_at(units);
        let cofiring = pairs(units).zip(products).map(|((i, j), &c)| joint(m[i], m[j], c)[0]);
        let variance = |p: f64| p.max(1.0 / precision) * (1.0 - p).max(1.0 / precision);
        m.iter().map(|m| (1.0 + m) / 2.0).chain(cofiring).map(variance).collect()
    };
    let mut scales = variances(objective.data.statistics());
    if !objective.reproduces_data {
        scales
            .iter_mut()
            .zip(variances(&point.statistics))
            .for_each(|(data, model)| *data = data.max(model));
    }
    scales.iter().map(|variance| objective.gain * (variance / precision).sqrt()).collect()
}
