//! Standard errors of fitted parameters.
//!
//! Another recording would have moments that differ by some ξ, and its fit would differ by `H⁻¹ξ`, where H
//! is the Hessian of the loss. So the covariance of the parameters is `H⁻¹ΣH⁻¹`, with Σ that of the
//! moments. Neither matrix is ever formed. `resamples.rs` draws some tens of ξ from the recording's
//! blocks, `response.rs` solves for each with the products of `hessian.rs`, and `summary.rs` takes their
//! spread. Two more solves, on the gradient that a Monte Carlo fit has left, give the fit's own noise.

mod features;
mod hessian;
mod lanes;
mod problem;
mod resamples;
mod response;
mod summary;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use bm_metrics::Noise;
use bm_sampling::{DrawSettings, Progress};
use ising_core::{Model, Moments, Patterns, derive_seed, independent_fields, stream};
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use self::features::Coding;
use self::hessian::{Hessian, Sample};
use self::lanes::{LANES, Lanes};
use self::problem::{Penalties, Sizes};
use self::resamples::{Source, random_signs};
use self::response::Quadratic;
use crate::centring::Centring;
use crate::{Error, Fit, Rule, Settings, Stop};

/// The first two lanes of the first batch hold the fit's own noise, and all others hold resamples.
const FIT_LANES: usize = 2;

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

impl Uncertainty {
    /// Refuses settings whose fit is not the minimum of a loss that is known here.
    pub fn check(settings: &Settings) -> Result<(), Error> {
        Err(Error::Conflict(match settings.rule {
            _ if settings.stop != Stop::Converged => {
                "error bars belong to the minimum of a loss, and this fit stops before it; leave out \
                 `errors`, or let the fit converge"
            }
            Rule::Unlearning(a) if a == 0.0 || a.is_infinite() => {
                "unlearning has no loss at 0 and at infinity, so its fit has no error bars; leave out \
                 `errors`, or choose another a"
            }
            Rule::Custom(_) => {
                "error bars need the Hessian of the loss, which a custom rule does not give"
            }
            _ => return Ok(()),
        }))
    }

    /// The errors of a `fit` that was made to `data` with `settings`. `recording` is the raster behind
    /// the data and how its noise was measured, if it is at hand. `progress` is told no share.
    pub fn of(
        fit: &Fit,
        settings: &Settings,
        data: &Moments,
        recording: Option<(&Patterns, &Noise)>,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        Self::check(settings)?;
        problem::check_data(fit, data, recording)?;
        let coding = Coding::new(data, fit.model.potential().is_some());
        let recording = recording.filter(|(_, noise)| noise.blocks > 0);
        let sizes = Sizes::new(data, recording.map(|(_, noise)| noise.blocks));
        let seed = derive_seed(settings.seed, u64::MAX - 2);
        let mut sample = |model: &Model, beta: f64, index| {
            let mut drawing = DrawSettings::default();
            (drawing.beta, drawing.seed) = (beta, derive_seed(seed, index));
            Sample::draw(model, &coding, sizes.samples, &drawing, &mut |_| progress(0.0))
        };
        let hessian = Hessian {
            coding: &coding,
            sample: sample(&fit.model, 1.0, 0)?,
            tempered: match settings.rule {
                Rule::Unlearning(1.0) => None,
                Rule::Unlearning(a) if settings.centred => {
                    let base = independent_fields(data.means(), data.samples());
                    Some((a, sample(&fit.model.rescaled_about(&base, a)?, 1.0, 1)?))
                }
                Rule::Unlearning(a) => Some((a, sample(&fit.model, a, 1)?)),
                _ => None,
            },
            is_centred: settings.centred,
            heat: if let Rule::Heat(mu) = settings.rule { mu } else { 0.0 },
        };
        let source = match recording {
            Some(recording) => Source::blocks(recording, data, &coding, sizes.lanes)?,
            None => Source::Model { samples: data.effective_samples().unwrap_or(1.0) },
        };
        let penalties = Penalties::new(fit, settings);
        let parameters =
            [fit.model.parameters(), fit.model.potential().unwrap_or_default()].concat();
        let statistics = hessian.sample.moments.statistics();
        let centring =
            Centring::new(data.units(), statistics, problem::UNSEEN / sizes.samples as f64);
        let loss = Quadratic::new(&hessian, &centring, &parameters, &penalties, data);

        let at_minimum = loss.gradient_at_minimum(fit, data, &penalties);
        let respond = |batch: usize, stop: &AtomicBool| {
            let rng = &mut stream(seed, 2 + batch as u64);
            let deviations = source.deviations(batch * LANES, &coding, &hessian.sample, rng);
            let mut b = hessian.pull_of(deviations, data, stop);
            for (k, b) in b.iter_mut().enumerate() {
                let is_coupling = (coding.units()..coding.pairwise()).contains(&k);
                let pull =
                    random_signs(rng) * if is_coupling { penalties.prior_pull() } else { 0.0 };
                *b = Lanes::from_fn(|_| at_minimum[k]) - *b + pull;
            }
            if batch == 0 {
                let measured = fit.moments.samples().map(|_| hessian.gradients(data));
                for (k, b) in b.iter_mut().enumerate() {
                    let ridge = (penalties.at(penalties.l2, k, &coding) * parameters[k]) as f32;
                    for lane in 0..FIT_LANES {
                        b.0[lane] = measured
                            .as_ref()
                            .map_or(at_minimum[k] as f32, |g| g[k].0[lane] + ridge);
                    }
                }
            }
            loss.respond(&b, stop)
        };
        let responses = stoppable(progress, |stop| {
            (0..sizes.lanes / LANES).into_par_iter().map(|batch| respond(batch, stop)).collect()
        })?;
        let found = summary::summarize(responses, &loss, &penalties, data);
        Ok(Self { from_blocks: recording.is_some(), ..found })
    }
}

/// Runs `work` on another thread, while this one asks `progress` whether to set its flag to stop.
fn stoppable<T: Send>(
    progress: Progress<'_>,
    work: impl FnOnce(&AtomicBool) -> T + Send,
) -> Result<T, Error> {
    let (stop, (sender, receiver)) = (&AtomicBool::new(false), mpsc::channel());
    // A thread of a pool that waited here could be the very one that the work needs, so the work then
    // gets a pool of its own. If no threads can be had, it is done here, and cannot be stopped.
    let own_pool = |_| ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
    let Ok(pool) = rayon::current_thread_index().map(own_pool).transpose() else {
        return Ok(work(stop));
    };
    let run = move || match pool {
        Some(pool) => pool.install(|| work(stop)),
        None => work(stop),
    };
    std::thread::scope(|scope| {
        scope.spawn(move || sender.send(run()).is_ok());
        loop {
            match receiver.recv_timeout(Duration::from_millis(100)) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Timeout) if progress(0.0).is_continue() => {}
                Err(_) => {
                    stop.store(true, Ordering::Relaxed);
                    return Err(Error::Stopped);
                }
            }
        }
    })
}
