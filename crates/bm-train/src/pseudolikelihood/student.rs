//! A prior with heavy tails, which spares the couplings that the data show to be strong.
//!
//! Student's t with ν degrees of freedom and scale s is fitted as a Gaussian whose variance for each
//! coupling is renewed a few times, to `(ν s² + J² + v)/(ν + 1)`. Here v is the coupling's posterior
//! variance, from the diagonal of the curvature. Each round is convex.

use std::sync::Arc;

use bm_sampling::Progress;
use ising_core::{Model, Moments, Patterns, pairs};

use super::fit::Job;
use super::minimize::Minimizer;
use super::settings::PseudolikelihoodSettings;
use super::watch::Watch;
use crate::Error;
use crate::error::require;
use crate::problem::{joint, terms};

/// Each round cuts the excess variance of a coupling that is only noise about ν + 1 times.
const ROUNDS: usize = 6;
/// The steps of a round. The next one goes on from there, so it need not converge.
const STEPS: usize = 8;
/// A round also ends when no gradient exceeds this share of a typical one's sampling noise.
const TOLERANCE: f64 = 0.2;
/// The first round takes each coupling to be this many of its standard errors, or what it would be if its two
/// units were alone, but at most 1. From a narrow start, a strong coupling would be shrunk at once, or spread
/// over the units that go with its own, and would then look weak for good.
const FIRST_SIZE: f64 = 3.0;

/// Student's prior, as the Gaussian one that it comes to on some data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StudentPrior {
    /// The [`prior_scales`](crate::Settings::prior_scales) that give any solver this prior.
    pub scales: Arc<[f64]>,
    /// The pseudolikelihood fit under it, to within the data's noise.
    pub model: Model,
}

impl StudentPrior {
    /// Refuses degrees of freedom that no data would make valid.
    pub fn check(tail: f64) -> Result<(), Error> {
        require(
            tail >= 1.0,
            "the `prior_tail`",
            tail,
            "1 or more; 3 is usual, and inf is the Gaussian",
        )
    }

    /// Finds the prior with `tail` degrees of freedom whose scale is the `prior` of the settings. The
    /// result follows from the data and the loss alone: `start`, `tolerance` and `max_steps` are not used.
    ///
    /// # Errors
    /// As for [`pseudolikelihood`](crate::pseudolikelihood), if the settings have no `prior`, and if
    /// `progress` stops the work.
    pub fn fit(
        data: &Patterns,
        tail: f64,
        settings: &PseudolikelihoodSettings,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let (found, is_stopped) = Self::fit_until_stopped(data, tail, settings, progress)?;
        if is_stopped { Err(Error::Stopped) } else { Ok(found) }
    }

    /// The same, but a stop during the rounds gives what they have reached, and `true`.
    #[doc(hidden)]
    pub fn fit_until_stopped(
        data: &Patterns,
        tail: f64,
        settings: &PseudolikelihoodSettings,
        progress: Progress<'_>,
    ) -> Result<(Self, bool), Error> {
        Self::check(tail)?;
        let (job, watch) = (Job::new(data, settings)?, &mut Watch::new(progress));
        let (problem, mut loss_settings) = (&job.problem, job.problem.settings.clone());
        let prior =
            settings.prior.ok_or(Error::Conflict("Student's prior needs its scale, `prior`"))?;
        let (units, samples) = (problem.kept.len(), problem.effective_samples());
        let (loss, alone) = (
            job.loss(watch)?,
            couplings_alone(&data.moments()?.select_units(&problem.kept)?, samples),
        );
        let mut minimizer =
            Minimizer::new(&loss, job.terms.clone(), problem.independent_parameters(), watch)?;
        let (mut scales, mut is_stopped) = (Vec::new(), false);
        for round in 0..ROUNDS {
            let curvatures = minimizer.curvature.of_couplings();
            let scale = |(pair, &curvature): (usize, &f64)| {
                let k = units + pair;
                let expected_square = if round == 0 {
                    (FIRST_SIZE.powi(2) / (samples * curvature)).max(alone[pair].powi(2)).min(1.0)
                } else {
                    let variance = 1.0 / (samples * (curvature + minimizer.terms.l2.at(k)));
                    minimizer.point.parameters[k].powi(2) + variance
                };
                let given =
                    problem.settings.prior_scales.as_ref().map_or(1.0, |scales| scales[pair]);
                let variance = given * given
                    + (expected_square / (prior * prior) - given * given) / (tail + 1.0);
                variance.sqrt().clamp(1e-6, 1e6)
            };
            scales = curvatures.iter().enumerate().map(scale).collect();
            loss_settings.prior_scales = Some(scales[..].into());
            minimizer.set_terms(terms(
                &loss_settings,
                units,
                Some((data.samples() as u64, samples)),
            ));
            let typical = curvatures.iter().sum::<f64>() / curvatures.len().max(1) as f64;
            is_stopped =
                minimizer.approach(TOLERANCE * (typical / samples).sqrt(), STEPS, watch).is_err();
            if is_stopped {
                break;
            }
            watch.advance((round + 1) as f64 / ROUNDS as f64);
        }
        let all = problem.widen(&[vec![1.0; units], scales].concat(), |_| 1.0, |_, _| 1.0);
        let model = problem.whole_model(&minimizer.point.parameters)?;
        Ok((Self { scales: all[data.units()..].into(), model }, is_stopped))
    }
}

/// The coupling of each pair if its two units were alone. Half an event in each joint state keeps it finite.
fn couplings_alone(data: &Moments, samples: f64) -> Vec<f64> {
    let coupling = |((i, j), &pair): ((usize, usize), &f64)| {
        let [both, first, second, none] =
            joint(data.means()[i], data.means()[j], pair).map(|p| p * samples + 0.5);
        0.25 * (both * none / (first * second)).ln()
    };
    pairs(data.units()).zip(data.pairs()).map(coupling).collect()
}
