//! A model's pair covariances against the data's, in units of the noise that covariances have.
//!
//! The noise of a co-firing probability is mostly that of its two rates. Where those are uncertain, as in
//! slow data, a model can match every such probability within noise and still have no correlations at all.
//! A covariance does not share that noise, so it is the sharper test.

use ising_core::{Moments, Patterns, pairs};

use crate::error::{Error, check_units};
use crate::{Noise, ZScores};

/// The misfit of a model's covariances.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CovarianceMisfit {
    /// The root mean square of `z = (model − data)/σ` over the pairs; 0 if there are none.
    pub rms: f64,
    /// The largest `|z|`.
    pub max: f64,
    /// The median σ of a correlation coefficient. Correlations below about twice this cannot be seen.
    pub resolution: f64,
    /// Whether noise alone could give these z to the true model.
    pub within_chance: bool,
}

impl CovarianceMisfit {
    /// `recording` holds the samples behind `data`, if they are at hand. For a model that was fitted to
    /// another recording, `training_samples` is the effective length of that one, whose noise then counts
    /// too. It gives `None` for exact moments.
    pub fn new(
        model: &Moments,
        data: &Moments,
        recording: Option<(&Patterns, &Noise)>,
        training_samples: Option<f64>,
    ) -> Result<Option<Self>, Error> {
        check_units(model.units(), data.units())?;
        check_units(data.units(), recording.map_or(data.units(), |(raster, _)| raster.units()))?;
        let Some((samples, effective)) = data.samples().zip(data.effective_samples()) else {
            return Ok(None);
        };
        let independent = |moments| independent_variances(moments, samples as f64);
        let (of_model, of_data) = (independent(model), independent(data));
        let (of_blocks, inflation) = match recording.filter(|(_, noise)| noise.is_correlated()) {
            Some(recording) => {
                let of_blocks = block_variances(recording, data)?;
                let pooled = of_blocks.iter().sum::<f64>() / of_data.iter().sum::<f64>();
                (of_blocks, pooled.max(1.0))
            }
            None => (vec![0.0; of_data.len()], samples as f64 / effective),
        };
        let both = 1.0 + training_samples.map_or(0.0, |training| effective / training);
        let spreads: Vec<f64> = data.firing_probabilities().iter().map(|p| p * (1.0 - p)).collect();
        let (mut squares, mut max, mut resolutions) = (0.0, 0.0f64, Vec::new());
        let differences =
            model.covariances().into_iter().zip(data.covariances()).map(|(q, p)| q - p);
        for (k, ((i, j), difference)) in pairs(data.units()).zip(differences).enumerate() {
            // Blocks cannot show the noise of events that the data happen to lack, and the model can.
            let variance = of_blocks[k].max(inflation * of_model[k].max(of_data[k]));
            // The variances are for units coded 0 and 1, whose covariances are a quarter of the spins'.
            let square = (0.25 * difference).powi(2) / (both * variance);
            (squares, max) = (squares + square, max.max(square));
            let resolution = (variance / (spreads[i] * spreads[j])).sqrt();
            resolutions.extend(resolution.is_finite().then_some(resolution));
        }
        resolutions.sort_by(f64::total_cmp);
        let (rms, max) = ((squares / of_data.len().max(1) as f64).sqrt(), max.sqrt());
        let freedom = recording.and_then(|(_, noise)| noise.degrees_of_freedom);
        Ok(Some(Self {
            rms,
            max,
            resolution: resolutions.get(resolutions.len() / 2).copied().unwrap_or(0.0),
            within_chance: ZScores { rms_means: 0.0, rms_pairs: rms, max }
                .within_chance(data, freedom),
        }))
    }
}

/// The variance of each pair's covariance over so many independent samples. It is at least that of a
/// single joint event.
fn independent_variances(moments: &Moments, samples: f64) -> Vec<f64> {
    let rates = moments.firing_probabilities();
    let variance = |((i, j), both): ((usize, usize), f64)| {
        let (p, q) = (rates[i], rates[j]);
        let square = both * ((1.0 - p) * (1.0 - q)).powi(2)
            + (p - both) * ((1.0 - p) * q).powi(2)
            + (q - both) * (p * (1.0 - q)).powi(2)
            + (1.0 - p - q + both) * (p * q).powi(2);
        (square - (both - p * q).powi(2)).max(1.0 / samples) / samples
    };
    pairs(rates.len()).zip(moments.cofiring_probabilities()).map(variance).collect()
}

/// The same from the spread between the recording's blocks.
fn block_variances(
    (raster, noise): (&Patterns, &Noise),
    data: &Moments,
) -> Result<Vec<f64>, Error> {
    let (rates, both) = (data.firing_probabilities(), data.cofiring_probabilities());
    let unbiased = noise.edge_correction * noise.blocks as f64 / (noise.blocks as f64 - 1.0);
    let (mut variances, samples) = (vec![0.0; both.len()], raster.samples() as f64);
    for range in noise.block_ranges(raster.samples()) {
        let (length, counts) = (range.len() as f64, raster.select_samples([range])?.counts());
        let excess = |unit: usize| counts.firing()[unit] as f64 - length * rates[unit];
        for (k, (i, j)) in pairs(rates.len()).enumerate() {
            let joint = counts.cofiring()[k] as f64 - length * both[k];
            let deviation = (joint - rates[j] * excess(i) - rates[i] * excess(j)) / samples;
            variances[k] += unbiased * deviation * deviation;
        }
    }
    Ok(variances)
}

#[cfg(test)]
mod tests {
    use ising_core::stream;
    use rand::RngExt;

    use super::*;

    /// Six units that are all active with the probability 0.2 or 0.6, which changes every 100 samples or so.
    fn raster(seed: u64) -> Patterns {
        let (mut raster, mut rng, mut is_high) =
            (Patterns::new(6).unwrap(), stream(seed, 0), false);
        for _ in 0..10_000 {
            is_high ^= rng.random_bool(0.01);
            raster
                .push(&[(); 6].map(|()| rng.random_bool(if is_high { 0.6 } else { 0.2 })))
                .unwrap();
        }
        raster
    }

    #[test]
    fn the_truth_has_z_near_one_and_independent_units_are_caught() {
        let [truth, independent] =
            [0.2, 0.16].map(|both| Moments::from_probabilities(&[0.4; 6], &[both; 15]).unwrap());
        let mut squares = 0.0;
        for raster in (0..20).map(raster) {
            let noise = Noise::measure(&raster);
            let (data, recording) = (noise.moments(&raster).unwrap(), Some((&raster, &noise)));
            let misfit =
                |model| CovarianceMisfit::new(model, &data, recording, None).unwrap().unwrap();
            assert!(misfit(&truth).within_chance && !misfit(&independent).within_chance);
            squares += misfit(&truth).rms.powi(2) / 20.0;
        }
        assert!((0.7..1.3).contains(&squares), "{squares}");
    }
}
