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
mod resamples;
mod response;
mod sizes;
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
use self::resamples::{Source, random_signs};
use self::response::Quadratic;
use self::sizes::{Sizes, UNSEEN};
use self::summary::FIT_LANES;
pub use self::summary::Uncertainty;
use crate::likelihood::centring::Centring;
use crate::problem::{check_length, terms};
use crate::{Error, Fit, Rule, Settings, Stop};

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
        check_data(fit, data, recording)?;
        if let Some(scales) = &settings.prior_scales {
            check_length("the list of the prior's scales", data.pairs().len(), scales.len())?;
        }
        let coding = Coding::new(data, fit.model.potential().is_some());
        let recording = recording.filter(|(_, noise)| noise.blocks > 0);
        let sizes = Sizes::new(data, recording.map(|(_, noise)| noise.blocks));
        sizes.reserve_memory(data)?;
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
        let terms = terms(settings, data.units(), data.samples().zip(data.effective_samples()));
        let parameters =
            [fit.model.parameters(), fit.model.potential().unwrap_or_default()].concat();
        let statistics = hessian.sample.moments.statistics();
        let centring = Centring::new(data.units(), statistics, UNSEEN / sizes.samples as f64);
        let loss = Quadratic::new(&hessian, &centring, &parameters, &terms, data);

        let at_minimum = loss.gradient_at_minimum(fit, data);
        let respond = |batch: usize, stop: &AtomicBool| {
            let rng = &mut stream(seed, 2 + batch as u64);
            let deviations = source.deviations(batch * LANES, &coding, &hessian.sample, rng);
            let mut b = hessian.pull_of(deviations, data, stop);
            for (k, b) in b.iter_mut().enumerate() {
                let pull = random_signs(rng) * terms.prior_at(k).map_or(0.0, |[_, pull]| pull);
                *b = Lanes::from_fn(|_| at_minimum[k]) - *b + pull;
            }
            if batch == 0 {
                let measured = fit.moments.samples().map(|_| hessian.gradients(data));
                for (k, b) in b.iter_mut().enumerate() {
                    let ridge = (terms.l2.at(k) * parameters[k]) as f32;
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
        let found = summary::summarize(responses, &loss, &terms, data);
        Ok(Self { from_blocks: recording.is_some(), ..found })
    }
}

fn check_data(
    fit: &Fit,
    data: &Moments,
    recording: Option<(&Patterns, &Noise)>,
) -> Result<(), Error> {
    let is_its_raster = |(raster, _): (&Patterns, _)| {
        raster.units() == data.units() && Some(raster.samples() as u64) == data.samples()
    };
    let has_activity = fit.model.potential().is_none() || data.activity().is_some();
    if data.samples().is_none() {
        Err(Error::Conflict("exact moments have no noise; give the number of samples behind them"))
    } else if fit.model.units() != data.units()
        || !has_activity
        || !recording.is_none_or(is_its_raster)
    {
        Err(Error::Conflict("error bars need the very data that the model was fitted to"))
    } else {
        Ok(())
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
