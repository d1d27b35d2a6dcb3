//! The [`Residual`] of an Ising model, in the coding of firing and co-firing probabilities.

use ising_core::pairs;

use super::ensemble::Measurement;
use crate::likelihood::objective::Objective;
use crate::likelihood::point::Point;
use crate::loss::least_slope;
use crate::problem::joint;
use crate::schedule::{Residual, Yardstick};
use crate::vector::{largest, mean_square, plus};

impl Residual {
    /// The residual at `point`, with its noise unknown.
    pub(crate) fn at(objective: &Objective, point: &Point, yardstick: Yardstick) -> Self {
        let theta = objective.coordinates(&point.model);
        let mut z = to_probabilities(objective.units(), &point.gradient, |k, slope| {
            least_slope(slope, theta[k], objective.terms.l1.at(k))
        });
        let means = objective.data.means();
        let excess: f64 = z.iter().zip(means).map(|(z, mean)| z * mean.signum()).sum();
        let activity = rare_activity(means, means).max(rare_activity(means, &point.statistics));
        let firing = excess.abs() / (objective.stiffness * activity);
        z.iter_mut().zip(scales(objective, point, yardstick)).for_each(|(z, scale)| *z /= scale);
        Self { size: rms(objective, &z), largest: largest(&z), firing, noise: 0.0 }
    }

    /// The residual of a measurement, with the noise that the spread between its groups shows.
    pub(crate) fn measured(
        objective: &Objective,
        measurement: &Measurement,
        yardstick: Yardstick,
    ) -> Self {
        let (point, groups) = (&measurement.point, measurement.samples[0].groups.len());
        let mut errors = vec![0.0; point.gradient.len()];
        for group in 0..groups {
            let own = measurement.gradient_of(objective, |sample| &sample.groups[group]);
            let deviation = plus(&own, -1.0, &point.gradient);
            let deviation = to_probabilities(objective.units(), &deviation, |_, slope| slope);
            errors.iter_mut().zip(deviation).for_each(|(sum, x)| *sum += x * x);
        }
        for (error, scale) in errors.iter_mut().zip(scales(objective, point, yardstick)) {
            *error = (*error / (groups * (groups - 1)) as f64).sqrt() / scale;
        }
        Self { noise: rms(objective, &errors), ..Self::at(objective, point, yardstick) }
    }
}

/// The mean number of units that are in the state that is the rarer one in the data.
pub(super) fn rare_activity(data_means: &[f64], means: &[f64]) -> f64 {
    data_means.iter().zip(means).map(|(data, mean)| (1.0 - data.signum() * mean) / 2.0).sum()
}

fn rms(objective: &Objective, z: &[f64]) -> f64 {
    objective.split(z).map(mean_square).into_iter().fold(0.0, f64::max).sqrt()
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
    let mut converted: Vec<f64> =
        fields.iter().map(|g| g / 2.0).chain(pairs(units).zip(units..).map(pair)).collect();
    converted.extend_from_slice(&gradient[converted.len()..]);
    converted
}

/// The sampling noise of each probability. A regularized model may fire far more than the data, and
/// then its own noise is the measure.
fn scales(objective: &Objective, point: &Point, yardstick: Yardstick) -> Vec<f64> {
    let (units, data) = (objective.units(), &objective.data);
    let all = data.samples().unwrap_or(1) as f64;
    // The number of active units changes as slowly as the units do.
    let of_activity = (0..units).map(|i| data.variance_inflation(i)).sum::<f64>() / units as f64;
    let samples = |k: usize| match yardstick {
        Yardstick::Precision(samples) => samples,
        Yardstick::Data(_) if k < data.statistics().len() => all / data.variance_inflation(k),
        Yardstick::Data(_) => all / of_activity,
    };
    let variances = |statistics: &[f64], activity: &[f64]| -> Vec<f64> {
        let (m, products) = statistics.split_at(units);
        let cofiring = pairs(units).zip(products).map(|((i, j), &c)| joint(m[i], m[j], c)[0]);
        let knots = objective.knots.iter().flat_map(|knots| knots.masses(activity));
        let variance = |(k, p): (usize, f64)| {
            let one = 1.0 / samples(k);
            p.max(one) * (1.0 - p).max(one) * one
        };
        let firing = m.iter().map(|m| (1.0 + m) / 2.0);
        firing.chain(cofiring).chain(knots).enumerate().map(variance).collect()
    };
    let mut scales = variances(data.statistics(), data.activity().unwrap_or_default());
    if !objective.reproduces_data {
        let own = variances(&point.statistics, &point.activity);
        scales.iter_mut().zip(own).for_each(|(data, model)| *data = data.max(model));
    }
    scales.iter().map(|variance| objective.stiffness * variance.sqrt()).collect()
}

#[cfg(test)]
mod tests {
    use ising_core::{Counts, Model};

    use super::*;
    use crate::{Averages, Settings};

    #[test]
    fn for_maximum_likelihood_the_residual_is_z() {
        let moments =
            |firing, cofiring| Counts::new(1000, firing, cofiring).unwrap().moments().unwrap();
        let data =
            moments(&[100, 200, 300], &[0, 50, 70]).with_variance_inflation(4.0, None).unwrap();
        let model = moments(&[110, 195, 300], &[9, 40, 75]);
        let objective = Objective::new(&data, &Settings::default());
        let averages = Averages { statistics: model.statistics().to_vec(), ..Averages::default() };
        let point = objective.point(&Model::zero(3).unwrap(), vec![averages]);
        let residual = Residual::at(&objective, &point, Yardstick::Data(250.0));
        let z = bm_metrics::compare(&model, &data).unwrap().z.unwrap();
        assert!((residual.size - z.rms_means.max(z.rms_pairs)).abs() < 1e-9);
        assert!((residual.largest - z.max).abs() < 1e-9);
    }
}
