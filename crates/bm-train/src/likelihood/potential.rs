//! The potential `V(K)` of a K-pairwise fit: its free parameters, its tails and its gauge.
//!
//! `V` is linear between *knots*, and its values at the knots are the parameters. Every `K` that the
//! data shows is a knot, unless the fit pools rare ones. A `K` that it skips therefore lies on a line
//! between its neighbours, and is no barrier to chains that flip one spin at a time.

use ising_core::Model;

use crate::Error;
use crate::problem::NEVER;
use crate::vector::{add_scaled, dot};

/// Minus the second difference of `V` beyond the data's range of `K`. It is far more than the mean
/// coupling of a fit can outweigh, so no mode forms there.
const TAIL_CURVATURE: f64 = 1.0;
/// The effective samples for each knot, in a fit that regularizes `V` by pooling. `V` is then known to
/// about a quarter of a nat at each.
pub(crate) const POOLED_SAMPLES: f64 = 16.0;

/// However rare the samples, pooled knots lie only about `K` over this apart. `V` must be able to bend
/// against the energy of a tight cluster of units, which grows as `K²`, or the cluster becomes a trap.
const KNOTS_A_FOLD: usize = 8;

#[derive(Clone)]
pub(crate) struct Knots {
    places: Vec<usize>,
    /// For each `K`, two knots and the weights of their values in `V(K)`.
    weights: Vec<[(usize, f64); 2]>,
    /// What is added to `V(K)` beyond the outer knots; 0 between them.
    tails: Vec<f64>,
}

impl Knots {
    /// The knots for the data's `P(K)`, which pool the values of `K` that have a probability below `least`.
    pub(crate) fn new(activity: &[f64], samples: f64, least: f64) -> Self {
        let seen: Vec<usize> = (0..activity.len()).filter(|&k| activity[k] > NEVER).collect();
        let (first, last) = (seen[0], seen[seen.len() - 1]);
        let (mut places, mut gathered) = (vec![first], 0.0);
        let mut left: f64 = activity[first + 1..].iter().sum();
        for &k in &seen[1..] {
            (gathered, left) = (gathered + activity[k], left - activity[k]);
            let is_far = k - places[places.len() - 1] >= 2 + k / KNOTS_A_FOLD;
            if k == last || is_far || gathered >= least && left >= least - NEVER {
                places.push(k);
                gathered = 0.0;
            }
        }
        let weights = |k: usize| {
            let right = places.partition_point(|&place| place < k).max(1).min(places.len() - 1);
            let left = right.saturating_sub(1);
            let gap = (places[right] - places[left]).max(1) as f64;
            let share = (k as f64 - places[left] as f64) / gap;
            [(left, 1.0 - share), (right, share)]
        };
        // The data has no sample one step beyond an end, however many it has at that end.
        let tail = |k: usize| {
            let end = k.clamp(first, last);
            let steps = k.abs_diff(end) as f64;
            -steps * (samples * activity[end]).ln_1p() - 0.5 * TAIL_CURVATURE * steps * steps
        };
        let all = 0..activity.len();
        Self { weights: all.clone().map(weights).collect(), tails: all.map(tail).collect(), places }
    }

    pub(crate) fn count(&self) -> usize {
        self.places.len()
    }

    /// The values of a potential at the knots.
    pub(crate) fn values(&self, potential: &[f64]) -> Vec<f64> {
        self.places.iter().map(|&k| potential[k]).collect()
    }

    /// How `V` changes at every `K` with a change of its values at the knots.
    pub(crate) fn interpolate(&self, values: &[f64]) -> Vec<f64> {
        self.weights.iter().map(|&[(a, u), (b, v)]| u * values[a] + v * values[b]).collect()
    }

    /// The whole potential with these values at the knots.
    pub(crate) fn potential(&self, values: &[f64]) -> Vec<f64> {
        let mut potential = self.interpolate(values);
        add_scaled(&mut potential, 1.0, &self.tails);
        potential
    }

    /// The transpose of [`interpolate`](Self::interpolate): a gradient in `V` as one in the knots' values.
    pub(crate) fn gather(&self, gradient: &[f64]) -> Vec<f64> {
        let mut gathered = vec![0.0; self.count()];
        for (weights, slope) in self.weights.iter().zip(gradient) {
            weights.iter().for_each(|&(knot, weight)| gathered[knot] += weight * slope);
        }
        gathered
    }

    /// The probability that belongs to each knot under `P(K)`. It bounds the curvature of `log Z` there.
    pub(crate) fn masses(&self, activity: &[f64]) -> Vec<f64> {
        let mut masses = vec![0.0; self.count()];
        for (&[(a, u), (b, v)], p) in self.weights.iter().zip(activity) {
            masses[a] += p * u.abs() * (u.abs() + v.abs());
            masses[b] += p * v.abs() * (u.abs() + v.abs());
        }
        masses
    }
}

/// The same distribution, with the terms of `V` up to `degree` in `K` moved out of it: a constant is
/// dropped, a linear term goes to the fields, and a quadratic one to the couplings. What is left of `V`
/// is orthogonal to those powers of `K` under `activity`, the data's `P(K)`.
pub(crate) fn fix_gauge(model: &Model, activity: &[f64], degree: usize) -> Result<Model, Error> {
    let Some(potential) = model.potential() else { return Ok(model.clone()) };
    let powers = gauge_terms(model.units());
    let inner = |a: &[f64], b: &[f64]| {
        a.iter().zip(b).zip(activity).map(|((a, b), p)| a * b * p).sum::<f64>()
    };
    // Gram-Schmidt, on each term's values followed by its coefficients in the three powers.
    let degree = degree.min(activity.iter().filter(|&&p| p > NEVER).count() - 1);
    let mut done: Vec<Vec<f64>> = Vec::new();
    let reduce = |mut term: Vec<f64>, done: &[Vec<f64>]| {
        for other in done {
            let share = inner(&term, other) / inner(other, other);
            add_scaled(&mut term, -share, other);
        }
        term
    };
    for (power, values) in powers.iter().enumerate().take(degree + 1) {
        let coefficients = [0, 1, 2].map(|other| f64::from(u8::from(other == power)));
        done.push(reduce([&values[..], &coefficients].concat(), &done));
    }
    let rest = reduce([potential, &[0.0; 3]].concat(), &done);
    shift_gauge(model, [0, 1, 2].map(|power| -rest[potential.len() + power]))
}

/// The same distribution, with the mean coupling moved into `V`. Any prior on the couplings prefers this.
pub(crate) fn centre_couplings(model: &Model) -> Result<Model, Error> {
    let mean = model.couplings().iter().sum::<f64>() / model.couplings().len().max(1) as f64;
    shift_gauge(model, [0.0, 0.0, -mean])
}

/// 1, `Σ s_i` and `Σ s_i s_j` as functions of `K`.
fn gauge_terms(units: usize) -> [Vec<f64>; 3] {
    let sums: Vec<f64> = (0..=units).map(|k| 2.0 * k as f64 - units as f64).collect();
    let products = sums.iter().map(|sum| (sum * sum - units as f64) / 2.0).collect();
    [vec![1.0; units + 1], sums, products]
}

/// Adds `shift[1]` to every field and `shift[2]` to every coupling, and takes the same out of `V`.
fn shift_gauge(model: &Model, shift: [f64; 3]) -> Result<Model, Error> {
    let (units, mut theta) = (model.units(), model.parameters().to_vec());
    theta.iter_mut().enumerate().for_each(|(k, x)| *x += shift[if k < units { 1 } else { 2 }]);
    let terms = gauge_terms(units);
    let moved = |k: usize| dot(&shift, &[terms[0][k], terms[1][k], terms[2][k]]);
    let potential = (0..=units).map(|k| model.potential().map_or(0.0, |v| v[k]) - moved(k));
    Ok(Model::from_parameters(units, theta)?.with_potential(potential.collect())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ACTIVITY: [f64; 8] = [0.0, 0.5, 0.3, 0.1, 0.0, 0.1, 0.0, 0.0];

    #[test]
    fn a_potential_bridges_gaps_and_falls_beyond_the_data() {
        let knots = Knots::new(&ACTIVITY, 10.0, 0.0);
        assert_eq!(knots.places, [1, 2, 3, 5]);
        let potential = knots.potential(&[0.0, 0.0, 1.0, 3.0]);
        let expected =
            [-6f64.ln() - 0.5, 0.0, 0.0, 1.0, 2.0, 3.0, 3.5 - 2f64.ln(), 3.0 - 4f64.ln()];
        assert!(
            potential.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12),
            "{potential:?}"
        );
        assert_eq!(Knots::new(&ACTIVITY, 10.0, 0.2).places, [1, 2, 5]);
    }

    #[test]
    fn a_quadratic_potential_is_all_gauge() {
        let potential = (0..8).map(|k| 0.3 + 0.5 * f64::from(k) - 0.2 * f64::from(k * k)).collect();
        let model = Model::zero(7).unwrap().with_potential(potential).unwrap();
        let fixed = fix_gauge(&model, &ACTIVITY, 2).unwrap();
        assert!(fixed.potential().unwrap().iter().all(|v| v.abs() < 1e-12));
        let gap =
            |m: &Model| m.energy(&[1, 1, 1, -1, 1, -1, 1]).unwrap() - m.energy(&[-1; 7]).unwrap();
        assert!((gap(&fixed) - gap(&model)).abs() < 1e-12);
        assert!((gap(&centre_couplings(&fixed).unwrap()) - gap(&model)).abs() < 1e-12);
    }
}
