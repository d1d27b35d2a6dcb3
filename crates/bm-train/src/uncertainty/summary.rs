//! From the shifts of all resamples to one error for each parameter.

use ising_core::{Moments, pairs};

use super::lanes::{LANES, Lanes, dot_shared, total};
use super::response::{Quadratic, Response};
use crate::loss::Terms;
use crate::problem::joint;

/// With fewer independent events than this in one of its joint states, a pair's own blocks cannot show
/// its noise.
const RARE_EVENTS: f64 = 10.0;

/// The first two lanes of the first batch hold the fit's own noise, and all others hold resamples.
pub(super) const FIT_LANES: usize = 2;

/// How well the data fix the parameters of a fit.
///
/// The errors cover the data's sampling noise and a Monte Carlo fit's own. With a prior they also cover
/// its pull, for true couplings as large as it expects. With any other penalty they are the spread of
/// the penalized estimate over repeated recordings, and do not cover how far the penalty moves it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Uncertainty {
    /// The standard error of each field. For a K-pairwise model, that of its difference from the mean.
    pub fields: Vec<f64>,
    /// The same for each coupling, in pair order.
    pub couplings: Vec<f64>,
    /// For each pair, whether the data lack one of its four joint states, so that only a prior or a
    /// penalty keeps its coupling finite.
    pub held_by_prior: Vec<bool>,
    /// For an L1 fit, the share of the resamples in which each coupling is not zero.
    pub nonzero_share: Option<Vec<f64>>,
    /// The standard error of `C_v(1)` from the same noise.
    pub specific_heat: f64,
    /// The number of resamples, which is the degrees of freedom of each error.
    pub resamples: usize,
    /// Whether the noise was measured between blocks. If not, the data were taken to be their effective
    /// number of independent samples of the fitted model.
    pub from_blocks: bool,
    /// The rms ratio of the fit's own noise to the data's; 0 for an exact fit.
    pub fit_noise: f64,
    /// Whether the model could be sampled and every solve converged. If not, the errors may be too small.
    pub is_sound: bool,
}

/// The variance of a quantity over the resamples, and its shift by each half of the model's sample.
struct Spread {
    resampled: f64,
    halves: [f64; FIT_LANES],
}

impl Spread {
    fn new(batches: impl Iterator<Item = Lanes>) -> Self {
        let values: Vec<f64> = batches.flat_map(|lanes| lanes.0).map(f64::from).collect();
        let (halves, resamples) = values.split_at(FIT_LANES);
        let resampled = resamples.iter().map(|x| x * x).sum::<f64>() / resamples.len() as f64;
        Self { resampled, halves: [halves[0], halves[1]] }
    }

    /// The square of the way that is left to the minimum. The sample's own noise inflates it.
    fn left(&self) -> f64 {
        (0.5 * (self.halves[0] + self.halves[1])).powi(2)
    }
}

pub(super) fn summarize(
    mut responses: Vec<Response>,
    loss: &Quadratic<'_>,
    terms: &Terms,
    data: &Moments,
) -> Uncertainty {
    let (hessian, units) = (loss.hessian, data.units());
    let (pairwise, resamples) = (hessian.coding.pairwise(), responses.len() * LANES - FIT_LANES);
    let heat_gradient = hessian.sample.heat_gradient(hessian.coding);
    let heat = Spread::new(responses.iter().map(|r| dot_shared(&r.shift, &heat_gradient)));
    if hessian.coding.len() > pairwise {
        responses.iter_mut().for_each(|response| remove_gauge(&mut response.shift, loss));
    }
    let spreads: Vec<Spread> =
        (0..pairwise).map(|k| Spread::new(responses.iter().map(|r| r.shift[k]))).collect();

    // The two halves have independent noise, so their product has none on average.
    let measured = || spreads.iter().filter(|spread| spread.resampled > 0.0);
    let real: f64 = measured().map(|s| s.halves[0] * s.halves[1] / s.resampled).sum();
    let apparent: f64 = measured().map(|s| s.left() / s.resampled).sum();
    let share = if apparent > 0.0 { (real / apparent).clamp(0.0, 1.0) } else { 0.0 };
    let error = |spread: &Spread| (spread.resampled + share * spread.left()).sqrt();
    let mut errors: Vec<f64> = spreads.iter().map(error).collect();

    let (samples, means) = (data.samples().unwrap_or(1) as f64, data.means());
    let mut held_by_prior = Vec::new();
    for (k, ((i, j), &product)) in (units..).zip(pairs(units).zip(data.pairs())) {
        let fewest = joint(means[i], means[j], product).into_iter().fold(1.0, f64::min) * samples;
        held_by_prior.push(fewest < 0.5);
        let inflation = data.variance_inflation(k);
        // Without a prior, a coupling of which the data say nothing gets the width of the weak one.
        let [deviation, pull] = terms.prior_at(k).unwrap_or([1.0, 0.0]);
        if !loss.is_free[k] {
            errors[k] = deviation;
        } else if fewest < RARE_EVENTS * inflation || loss.parameters[k] == 0.0 {
            // The error that this coupling would have if its two units were alone.
            let variance = inflation * loss.centring.variances[k] / samples;
            let noise = (variance + pull.powi(2)).sqrt();
            errors[k] = errors[k].max(noise / loss.diagonal[k]);
        }
    }
    // A field that L1 holds at zero gets the error that it would have if its unit were alone.
    for i in (0..units).filter(|&i| loss.parameters[i] == 0.0) {
        errors[i] =
            errors[i].max((data.variance_inflation(i) / (samples * loss.diagonal[i])).sqrt());
    }
    // The data only bound the field of a constant unit.
    (0..units).filter(|&i| !loss.is_free[i]).for_each(|i| errors[i] = loss.parameters[i].abs());

    let times_active = |k: usize| {
        let lanes = responses.iter().flat_map(|response| response.active[k].0);
        f64::from(lanes.skip(FIT_LANES).sum::<f32>()) / resamples as f64
    };
    Uncertainty {
        couplings: errors.split_off(units),
        fields: errors,
        held_by_prior,
        nonzero_share: (terms.l1.couplings > 0.0)
            .then(|| (units..pairwise).map(times_active).collect()),
        specific_heat: error(&heat),
        resamples,
        from_blocks: false,
        fit_noise: (share * apparent / measured().count().max(1) as f64).sqrt(),
        is_sound: responses.iter().all(|response| response.is_settled)
            && !hessian.sample.is_doubtful
            && !hessian.tempered.as_ref().is_some_and(|(_, sample)| sample.is_doubtful),
    }
}

/// V(K) can take up a shift that is common to all fields, and one that is common to all couplings, so
/// only the differences from those means have an error.
fn remove_gauge(shift: &mut [Lanes], loss: &Quadratic<'_>) {
    let coding = loss.hessian.coding;
    for kind in [0..coding.units(), coding.units()..coding.pairwise()] {
        let free: Vec<usize> = kind.filter(|&k| loss.is_free[k]).collect();
        let sums = total(free.iter().map(|&k| shift[k]));
        let mean = Lanes::from_fn(|lane| sums[lane] / free.len().max(1) as f64);
        free.iter().for_each(|&k| shift[k] = shift[k] - mean);
    }
}
