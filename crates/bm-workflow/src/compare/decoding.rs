//! Telling the condition from a sample, by the likelihood ratio of two models (Posani, Cocco and Monasson).

use bm_metrics::{BlockSplit, Estimate};
use bm_train::reference_model;
use ising_core::{Model, Patterns, independent_fields};

use crate::dataset::{HELD_OUT, held_out_pieces};
use crate::observer::{Observer, watch};
use crate::{Dataset, Error};

/// A condition of fewer samples could not hold out enough blocks for an error.
pub(super) const FEWEST_SAMPLES: usize = 20;
/// Halvings that narrow the range of the energies to the precision of `f64`.
const BISECTIONS: usize = 52;

/// How often held-out data are given their own condition, with both conditions weighed alike: 0.5 is chance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decoding {
    /// From one sample, by a pairwise model of each condition.
    pub accuracy: Estimate,
    /// The same by independent units, which know only the rates.
    pub accuracy_of_rates: Estimate,
    /// Of the held-out trials, those that the pairwise models get right, and all of them.
    pub trials: Option<[usize; 2]>,
}

/// The training samples of one condition, and its held-out pieces.
struct Split {
    training: Patterns,
    held_out: Vec<Patterns>,
    is_of_trials: bool,
}

pub(super) fn decode(
    data: [&Dataset; 2],
    observer: Observer<'_>,
) -> Result<Option<Decoding>, Error> {
    let (mut splits, mut pairwise, mut independent) = (Vec::new(), Vec::new(), Vec::new());
    for data in data {
        let (raster, trials) = (data.unordered("some samples are held out")?, data.trials());
        let pieces = held_out_pieces(raster.samples(), &trials);
        let (is_of_trials, held) =
            (pieces.len() == trials.len(), (HELD_OUT * pieces.len() as f64).round() as usize);
        let (training, held_out) = BlockSplit::choose(pieces, held);
        let rest = data.part(raster.select_samples(training)?)?;
        let (training, moments) = (rest.raster("")?.clone(), rest.moments());
        match watch(observer, "decoding", |progress| reference_model(&training, moments, progress))
        {
            Err(Error::Train(bm_train::Error::ConstantData)) => return Ok(None),
            model => pairwise.push(model?),
        }
        let fields = independent_fields(moments.means(), moments.samples());
        independent.push(Model::new(&fields, &vec![0.0; moments.pairs().len()])?);
        let held_out = held_out
            .into_iter()
            .map(|range| raster.select_samples([range]))
            .collect::<Result<_, _>>()?;
        splits.push(Split { training, held_out, is_of_trials });
    }
    let ((accuracy, trials), (accuracy_of_rates, _)) =
        (score(&pairwise, &splits)?, score(&independent, &splits)?);
    Ok(Some(Decoding {
        accuracy,
        accuracy_of_rates,
        trials: splits.iter().all(|split| split.is_of_trials).then_some(trials),
    }))
}

/// The accuracy of two models on single samples, and their tally on whole pieces.
fn score(models: &[Model], splits: &[Split]) -> Result<(Estimate, [usize; 2]), Error> {
    // This is the log odds of the second condition, but for the difference of the two log Z.
    let evidence = |samples: &Patterns| -> Result<Vec<f64>, Error> {
        Ok(models[0]
            .energies(samples)?
            .into_iter()
            .zip(models[1].energies(samples)?)
            .map(|(a, b)| a - b)
            .collect())
    };
    let (training, mean) =
        ([evidence(&splits[0].training)?, evidence(&splits[1].training)?], |x: &[f64]| {
            Estimate::of_mean(x).value
        });
    // Bennett's condition gives that difference: each side expects as many mistakes as the other.
    let mistakes = |side: usize, cut: f64| {
        let sign = if side == 0 { -1.0 } else { 1.0 };
        training[side].iter().map(|x| 1.0 / (1.0 + (sign * (x - cut)).exp())).sum::<f64>()
            / training[side].len() as f64
    };
    let all = || training.iter().flatten().copied();
    let (mut low, mut high) = (all().fold(f64::MAX, f64::min), all().fold(f64::MIN, f64::max));
    for _ in 0..BISECTIONS {
        let cut = 0.5 * (low + high);
        *(if mistakes(0, cut) > mistakes(1, cut) { &mut low } else { &mut high }) = cut;
    }
    // Over a whole trial a small misfit of either model adds up, so there the cut lies midway between the two means.
    let midway = 0.5 * (mean(&training[0]) + mean(&training[1]));
    let (mut accuracy, mut tally) = (Estimate::exact(0.0), [0, 0]);
    for (side, split) in splits.iter().enumerate() {
        let (is_right, mut shares) = (|x: f64, cut: f64| (x > cut) == (side == 1), Vec::new());
        for piece in &split.held_out {
            let own = evidence(piece)?;
            shares
                .push(own.iter().filter(|&&x| is_right(x, low)).count() as f64 / own.len() as f64);
            tally = [tally[0] + usize::from(is_right(mean(&own), midway)), tally[1] + 1];
        }
        // A few pieces can agree by chance, so the error is at least that of independent samples.
        let (found, samples) = (
            Estimate::of_mean(&shares),
            split.held_out.iter().map(Patterns::samples).sum::<usize>() as f64,
        );
        let error = found
            .error
            .max(((found.value * (1.0 - found.value)).max(1.0 / samples) / samples).sqrt());
        accuracy =
            Estimate::new(accuracy.value + found.value / 2.0, accuracy.error.hypot(error / 2.0));
    }
    Ok((accuracy, tally))
}
