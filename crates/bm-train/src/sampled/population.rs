//! Independent groups of persistent chains at one β, and the averages that they give.

use bm_sampling::{
    Chains, DrawSettings, DrawWarning, Sampler, Tempering, draw, energies, unobserved,
};
use ising_core::{Model, Moments, Patterns, derive_seed, stream};
use rand::RngExt;
use rayon::prelude::*;

use super::rows::{heat_weights, packed_sums};
use super::walker::Walker;
use crate::vector::{add_scaled, mean};
use crate::{Averages, Checkpoint, Error, Method};

/// Samples that a group holds in memory at once.
const BATCH: usize = 1 << 15;
/// Chains in a group when they start from tempered samples. Each keeps to its mode, so their number
/// sets how small a mode can be weighed.
const WIDE: usize = 1024;

/// What to measure.
#[derive(Clone, Copy, Default)]
pub(crate) struct Request {
    pub(crate) samples: usize,
    pub(crate) burn_in: usize,
    /// About how many of the samples to hand back.
    pub(crate) keep: usize,
    pub(crate) specific_heat: bool,
    pub(crate) heat_gradient: bool,
}

pub(crate) struct Sample {
    /// The averages of each group.
    pub(crate) groups: Vec<Averages>,
    pub(crate) kept: Patterns,
    pub(crate) samples: usize,
}

/// What chains from dispersed starts showed, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mixing {
    Good,
    OnlyTempered,
    Failed,
}

#[derive(Clone)]
pub(crate) struct Population {
    beta: f64,
    walkers: Vec<Walker>,
    seed: u64,
}

impl Population {
    /// `groups` groups of `width` chains, started as independent units with the data's means.
    pub(crate) fn new(
        data: &Moments,
        beta: f64,
        method: &Method,
        [groups, width]: [usize; 2],
        seed: u64,
    ) -> Result<Self, Error> {
        let firing = data.firing_probabilities();
        let walker = |group: usize| {
            let seed = derive_seed(seed, group as u64);
            if beta == f64::INFINITY {
                return Ok(Walker::Quench(seed));
            }
            if let Method::Custom(sampler) = method {
                return Ok(Walker::Custom(sampler.clone(), seed));
            }
            let (mut states, mut rng) = (Patterns::new(firing.len())?, stream(seed, u64::MAX - 1));
            for _ in 0..width {
                states.push(&firing.iter().map(|&p| rng.random_bool(p)).collect::<Vec<_>>())?;
            }
            Ok(Walker::Plain(Chains::from_states(states, seed)?))
        };
        let walkers = (0..groups).map(walker).collect::<Result<_, Error>>()?;
        Ok(Self { beta, walkers, seed: derive_seed(seed, u64::MAX) })
    }

    pub(crate) fn is_plain(&self) -> bool {
        matches!(self.walkers[0], Walker::Plain(_))
    }

    pub(crate) fn chains(&self) -> usize {
        self.walkers.iter().map(Walker::width).sum()
    }

    /// The work for one sample, in plain sweeps.
    pub(crate) fn cost(&self) -> usize {
        self.walkers[0].cost()
    }

    fn at_beta(&self, model: &Model) -> Result<Model, Error> {
        Ok(model.rescaled(if self.beta == f64::INFINITY { 1.0 } else { self.beta })?)
    }

    fn next_seed(&mut self) -> u64 {
        self.seed = derive_seed(self.seed, u64::MAX);
        self.seed
    }

    pub(crate) fn measure(&mut self, model: &Model, request: Request) -> Result<Sample, Error> {
        let model = self.at_beta(model)?;
        let rounds = request.samples.div_ceil(self.chains()).max(2);
        let samples = rounds * self.chains();
        let stride = (request.keep > 0).then(|| (samples / request.keep).max(1));
        let measure = |walker: &mut Walker| measure_group(walker, &model, rounds, stride, request);
        let results: Vec<_> =
            self.walkers.par_iter_mut().map(measure).collect::<Result<_, Error>>()?;
        let mut sample =
            Sample { groups: Vec::new(), kept: Patterns::new(model.units())?, samples };
        for (averages, kept) in results {
            sample.groups.push(averages);
            sample.kept.append(&kept)?;
        }
        Ok(sample)
    }

    /// Replaces the chains by new ones that have reached equilibrium from dispersed starts, by
    /// tempering if need be. If none is reached, the old chains stay.
    pub(crate) fn restart(&mut self, model: &Model) -> Result<Mixing, Error> {
        if matches!(self.walkers[0], Walker::Quench(_) | Walker::Custom(..)) {
            return Ok(Mixing::Good);
        }
        let (mut settings, scaled) = (DrawSettings::default(), self.at_beta(model)?);
        settings.seed = self.next_seed();
        let mut drawn = None;
        let attempts = [(Sampler::HeatBath, 64), (Sampler::Tempering, WIDE)];
        for (sampler, width) in attempts.into_iter().skip(usize::from(!self.is_plain())) {
            settings.sampler = sampler;
            let attempt = draw(&scaled, self.walkers.len() * width, &settings, &mut unobserved)?;
            if !attempt
                .warnings
                .iter()
                .any(|warning| matches!(warning, DrawWarning::ChainsDisagree { .. }))
            {
                drawn = Some(attempt);
                break;
            }
        }
        let Some(drawn) = drawn else { return Ok(Mixing::Failed) };
        let tempered = drawn.sampler == Sampler::Tempering;
        if self.is_plain() {
            let (seed, width) = (self.next_seed(), drawn.patterns.samples() / self.walkers.len());
            for (group, walker) in self.walkers.iter_mut().enumerate() {
                let states = drawn
                    .patterns
                    .select_samples(std::iter::once(group * width..(group + 1) * width))?;
                *walker =
                    Walker::Plain(Chains::from_states(states, derive_seed(seed, group as u64))?);
            }
        } else {
            self.temper(model, drawn.burn_in)?;
        }
        Ok(if tempered { Mixing::OnlyTempered } else { Mixing::Good })
    }

    /// Replaces the chains by tempering ladders from dispersed starts.
    pub(crate) fn temper(&mut self, model: &Model, burn_in: usize) -> Result<(), Error> {
        let (model, seed) = (self.at_beta(model)?, self.next_seed());
        self.walkers.par_iter_mut().enumerate().try_for_each(|(group, walker)| {
            let seed = derive_seed(seed, group as u64);
            *walker = Walker::Tempered(Tempering::new(&model, 1.0, 64, seed, &mut unobserved)?);
            walker.burn_in(&model, burn_in)?;
            walker.adapt();
            Ok(())
        })
    }

    pub(crate) fn save(&self, name: &str, checkpoint: &mut Checkpoint) -> Result<(), Error> {
        checkpoint.put(&format!("{name}/seed"), &self.seed);
        let mut walkers = self.walkers.iter().enumerate();
        walkers.try_for_each(|(group, walker)| walker.save(&format!("{name}/{group}"), checkpoint))
    }

    pub(crate) fn load(&mut self, name: &str, checkpoint: &Checkpoint) -> Result<(), Error> {
        self.seed = checkpoint.get(&format!("{name}/seed"))?;
        let mut walkers = self.walkers.iter_mut().enumerate();
        walkers.try_for_each(|(group, walker)| walker.load(&format!("{name}/{group}"), checkpoint))
    }
}

impl Sample {
    /// The averages over all groups.
    pub(crate) fn averages(&self) -> Averages {
        Averages {
            log_z: 0.0,
            statistics: mean(self.groups.iter().map(|group| &group.statistics[..])),
            specific_heat: self.groups.iter().map(|g| g.specific_heat).sum::<f64>()
                / self.groups.len() as f64,
            heat_gradient: mean(self.groups.iter().map(|group| &group.heat_gradient[..])),
        }
    }
}

/// One group's averages over `rounds` rounds, and every `stride`-th round of its samples.
fn measure_group(
    walker: &mut Walker,
    model: &Model,
    rounds: usize,
    stride: Option<usize>,
    request: Request,
) -> Result<(Averages, Patterns), Error> {
    let (width, size) = (walker.width(), model.parameters().len());
    let heat_gradient = vec![0.0; if request.heat_gradient { size } else { 0 }];
    let mut averages =
        Averages { statistics: vec![0.0; size], heat_gradient, ..Averages::default() };
    let mut kept = Patterns::new(model.units())?;
    walker.burn_in(model, request.burn_in)?;
    let batch = rounds.div_ceil((rounds * width).div_ceil(BATCH));
    for first in (0..rounds).step_by(batch) {
        let length = batch.min(rounds - first);
        let share = length as f64 / rounds as f64;
        let record = walker.record(model, length)?;
        let every = |stride: usize, offset: usize| {
            let chosen = (0..length).filter(move |round| (offset + round).is_multiple_of(stride));
            record.select_samples(chosen.map(|round| round * width..(round + 1) * width))
        };
        add_scaled(&mut averages.statistics, share, record.moments()?.statistics());
        if let Some(stride) = stride {
            kept.append(&every(stride, first)?)?;
        }
        if request.heat_gradient || request.specific_heat {
            // Successive rounds are so alike that the variance alone loses little by skipping some.
            let thinned = every(if request.heat_gradient { 1 } else { 4 }, 0)?;
            let scores: Vec<f64> =
                energies(model, &thinned)?.iter().map(|energy| -energy).collect();
            let (variance, weights) =
                heat_weights(&scores, &vec![1.0 / scores.len() as f64; scores.len()]);
            averages.specific_heat += share * variance;
            if request.heat_gradient {
                add_scaled(&mut averages.heat_gradient, share, &packed_sums(&thinned, &weights)?);
            }
        }
    }
    walker.adapt();
    Ok((averages, kept))
}
