//! Independent groups of persistent chains at one β, and the averages that they give.

use bm_sampling::{Chains, DrawSettings, DrawWarning, Progress, Sampler, Tempering, draw};
use ising_core::{Model, Patterns, derive_seed, stream};
use rand::RngExt;
use rayon::prelude::*;

use super::averages::{HeatDetail, averages};
use super::source::Source;
use super::tuning::*;
use crate::error::poll;
use crate::likelihood::objective::Objective;
use crate::{Averages, Averaging, Checkpoint, Error};

/// What to measure.
#[derive(Clone, Copy, Default)]
pub(crate) struct Request {
    pub(crate) samples: usize,
    pub(crate) burn_in: usize,
    pub(crate) specific_heat: bool,
    /// Whether to measure a [random half](Sample::random_half) too.
    pub(crate) random_half: bool,
    /// Whether to keep the [states](Sample::states) of every round.
    pub(crate) all_states: bool,
}

/// What a population measured.
#[derive(Clone, Default)]
pub(crate) struct Sample {
    /// The averages of each group.
    pub(crate) groups: Vec<Averages>,
    pub(crate) samples: usize,
    /// The averages of half of the samples, drawn at random from all chains and times. However the
    /// samples are correlated, these differ from the whole's by the noise of as many independent ones.
    pub(super) random_half: Averages,
    /// The states of the chains in the last round, or the last 64 of each group if that is more, or in every round if that was asked for.
    pub(crate) states: Option<Patterns>,
}

/// What chains from dispersed starts showed, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mixing {
    Good,
    /// Some chains kept a memory of their state for longer than a large model can be watched.
    Slow,
    OnlyTempered,
    Failed,
}

#[derive(Clone)]
pub(crate) struct Population {
    beta: f64,
    /// The fields that β tempers about, under a centred rule.
    base: Option<Vec<f64>>,
    source: Source,
    /// The number of groups, and of chains in each, which is a multiple or a divisor of 64.
    shape: [usize; 2],
    seed: u64,
}

impl Population {
    /// Chains that start as independent units with the data's means.
    pub(crate) fn new(
        objective: &Objective,
        beta: f64,
        method: &Averaging,
        shape: [usize; 2],
        seed: u64,
    ) -> Result<Self, Error> {
        let (data, base) = (&objective.data, objective.base.clone());
        let source = match method {
            _ if beta == f64::INFINITY => Source::Quench(seed),
            Averaging::Custom(sampler) => Source::Custom(sampler.clone(), seed),
            _ => {
                let firing = data.firing_probabilities();
                let (mut states, mut rng) =
                    (Patterns::new(data.units())?, stream(seed, u64::MAX - 1));
                for _ in 0..shape[0] * shape[1] {
                    states.push(&firing.iter().map(|&p| rng.random_bool(p)).collect::<Vec<_>>())?;
                }
                Source::Chains(Chains::from_states(states, seed)?)
            }
        };
        Ok(Self { beta, base, source, shape, seed: derive_seed(seed, u64::MAX - 2) })
    }

    /// Puts chains at a single temperature in uniformly random states.
    pub(crate) fn randomize(&mut self) -> Result<(), Error> {
        if let Source::Chains(chains) = &mut self.source {
            *chains =
                Chains::new(chains.states().units(), chains.states().samples(), chains.seed())?;
        }
        Ok(())
    }

    /// Whether these are chains at a single temperature.
    pub(crate) fn is_untempered(&self) -> bool {
        matches!(self.source, Source::Chains(_))
    }

    pub(crate) fn chains(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    /// The work for one sample, in sweeps at one temperature.
    pub(crate) fn cost(&self) -> usize {
        self.source.cost()
    }

    fn at_beta(&self, model: &Model) -> Result<Model, Error> {
        Ok(match (&self.base, self.beta) {
            (_, 1.0) | (None, f64::INFINITY) => model.clone(),
            (None, beta) => model.rescaled(beta)?,
            // At infinite β only θ − θ⁰ is felt, and a quench ignores its scale. Doubling about 2θ⁰
            // gives 2θ⁰ + 2(θ − 2θ⁰), which is twice that.
            (Some(base), f64::INFINITY) => {
                model.rescaled_about(&base.iter().map(|h| 2.0 * h).collect::<Vec<_>>(), 2.0)?
            }
            (Some(base), beta) => model.rescaled_about(base, beta)?,
        })
    }

    pub(super) fn next_seed(&mut self) -> u64 {
        self.seed = derive_seed(self.seed, u64::MAX);
        self.seed
    }

    pub(crate) fn measure(
        &mut self,
        model: &Model,
        request: Request,
        heat: HeatDetail,
        progress: Progress<'_>,
    ) -> Result<Sample, Error> {
        let (model, [groups, width]) = (self.at_beta(model)?, self.shape);
        // The samples of each group fill whole blocks of 64.
        let whole = |rounds: usize| rounds.max(2).next_multiple_of(GROUP_WIDTH.div_ceil(width));
        let rounds = whole(request.samples.div_ceil(self.chains()));
        let counts = if heat == HeatDetail::Gradient { WEIGHT_BITS as usize + 2 } else { 1 };
        let most = SAMPLES_A_BATCH.min(COUNTS_A_BATCH / counts / model.parameters().len());
        let batch = whole(rounds.div_ceil((rounds * self.chains()).div_ceil(most)));
        let mut sums = vec![Averages::default(); groups + usize::from(request.random_half)];
        let mut states = Patterns::new(model.units())?;
        self.source.burn_in(&model, request.burn_in, &mut |_| progress(0.0))?;
        for first in (0..rounds).step_by(batch) {
            let (length, done) = (batch.min(rounds - first), first as f64 / rounds as f64);
            let mut parts =
                self.source.record(&model, self.shape, length, &mut |_| progress(done))?;
            poll(progress, done)?;
            states.truncate(if request.all_states { states.samples() } else { 0 });
            for part in &parts {
                let last = length * width - width.max(GROUP_WIDTH);
                let kept = if request.all_states { 0 } else { last }..length * width;
                states.append(&part.select_samples(std::iter::once(kept))?)?;
            }
            if request.random_half {
                parts.push(random_half(&parts, self.next_seed())?);
            }
            let (found, share) = (averages(&model, &parts, heat)?, length as f64 / rounds as f64);
            if length == rounds {
                sums = found;
            } else {
                sums.par_iter_mut().zip(found).for_each(|(sum, found)| sum.add(share, &found));
            }
        }
        let random_half = sums.drain(groups..).next().unwrap_or_default();
        let samples = rounds * self.chains();
        Ok(Sample { groups: sums, samples, random_half, states: Some(states) })
    }

    /// Lets a tempering ladder follow the model. This must come before [`save`](Self::save).
    pub(super) fn respace(&mut self) {
        self.source.respace();
    }

    /// Replaces the chains by new ones that have reached equilibrium from dispersed starts, by
    /// tempering if need be. If none is reached, the old chains stay.
    pub(crate) fn restart(
        &mut self,
        model: &Model,
        progress: Progress<'_>,
    ) -> Result<Mixing, Error> {
        if matches!(self.source, Source::Quench(_) | Source::Custom(..)) {
            return Ok(Mixing::Good);
        }
        let (mut settings, scaled) = (DrawSettings::default(), self.at_beta(model)?);
        settings.seed = self.next_seed();
        // Ladders start afresh, and need only the news that they can reach equilibrium.
        let starts = if self.is_untempered() { TEMPERED_STARTS } else { 1 };
        let attempts = [
            self.is_untempered().then_some((Sampler::HeatBath, self.shape[1])),
            (model.units() <= SMALL_UNITS).then_some((Sampler::Tempering, starts)),
        ];
        for (sampler, width) in attempts.into_iter().flatten() {
            settings.sampler = sampler;
            let drawn = draw(&scaled, self.shape[0] * width, &settings, progress)?;
            if drawn.warnings.iter().any(|w| matches!(w, DrawWarning::ChainsDisagree { .. })) {
                continue;
            }
            if self.is_untempered() {
                self.source =
                    Source::Chains(Chains::from_states(drawn.patterns, self.next_seed())?);
                self.shape[1] = width;
            } else {
                self.temper(model, (LADDER_TIMES * drawn.correlation_time) as usize, progress)?;
            }
            let is_tempered = sampler == Sampler::Tempering;
            return Ok(if is_tempered { Mixing::OnlyTempered } else { Mixing::Good });
        }
        Ok(Mixing::Failed)
    }

    /// Replaces the chains or the ladders by ones from dispersed starts, which run in windows that double
    /// until they agree, or are seen not to. They are kept either way, for a caller who can judge them by
    /// their averages.
    pub(super) fn disperse(
        &mut self,
        model: &Model,
        progress: Progress<'_>,
    ) -> Result<Mixing, Error> {
        if matches!(self.source, Source::Quench(_) | Source::Custom(..)) {
            return Ok(Mixing::Good);
        }
        let (model, seed) = (self.at_beta(model)?, self.next_seed());
        let [agreed, disagreed] = if self.is_untempered() {
            self.source = Source::Chains(Chains::dispersed(model.units(), self.chains(), seed)?);
            [Mixing::Good, Mixing::Slow]
        } else {
            let ladders = Tempering::new(&model, 1.0, self.chains(), seed, progress)?;
            self.source = Source::Tempering(ladders);
            [Mixing::OnlyTempered, Mixing::Failed]
        };
        self.source.burn_in(&model, BURN_IN, progress)?;
        for stride in WINDOW_STRIDES {
            let time = self.source.watch(&model, [WINDOW, stride], progress)?;
            if time <= WINDOW as f64 / WINDOW_TIMES {
                return Ok(agreed);
            }
            if stride >= FROZEN.1 && time > FROZEN.0 * WINDOW as f64 {
                break;
            }
        }
        Ok(disagreed)
    }

    /// Whether a few chains from dispersed starts stay apart. It is a quick look, and changes nothing.
    pub(super) fn sees_wells(&self, model: &Model, progress: Progress<'_>) -> Result<bool, Error> {
        let model = self.at_beta(model)?;
        let mut probe = Source::Chains(Chains::dispersed(model.units(), GROUP_WIDTH, self.seed)?);
        probe.burn_in(&model, BURN_IN, progress)?;
        Ok(probe.watch(&model, [WINDOW, FROZEN.1], progress)? > FROZEN.0 * WINDOW as f64)
    }

    /// Replaces the chains by tempering ladders from dispersed starts.
    pub(super) fn temper(
        &mut self,
        model: &Model,
        burn_in: usize,
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        let (model, seed) = (self.at_beta(model)?, self.next_seed());
        self.shape[1] = LADDERS / self.shape[0];
        self.source = Source::Tempering(Tempering::new(&model, 1.0, LADDERS, seed, progress)?);
        self.source.burn_in(&model, burn_in.max(LADDER_BURN_IN), progress)?;
        self.respace();
        Ok(())
    }

    pub(super) fn save(&self, name: &str, checkpoint: &mut Checkpoint) -> Result<(), Error> {
        checkpoint.put(&format!("{name}/next seed"), &self.seed);
        self.source.save(name, checkpoint)
    }

    pub(super) fn load(&mut self, name: &str, checkpoint: &Checkpoint) -> Result<(), Error> {
        let entry = format!("{name}/next seed");
        if checkpoint.has(&entry) {
            self.seed = checkpoint.get(&entry)?;
        }
        self.source.load(name, self.shape[0], checkpoint)?;
        if let Source::Tempering(ladders) = &self.source {
            self.shape[1] = ladders.ladders() / self.shape[0];
        }
        Ok(())
    }
}

/// One of every two samples, where each pair of samples comes from two groups.
fn random_half(groups: &[Patterns], seed: u64) -> Result<Patterns, Error> {
    let (units, mut rng, mut words) = (groups[0].units(), stream(seed, 0), Vec::new());
    for [first, second] in groups.as_chunks::<2>().0 {
        for blocks in first.words().chunks_exact(units).zip(second.words().chunks_exact(units)) {
            let chosen: u64 = rng.random();
            words.extend(blocks.0.iter().zip(blocks.1).map(|(a, b)| a & chosen | b & !chosen));
        }
    }
    Ok(Patterns::from_words(units, words.len() / units * 64, words)?)
}

impl Sample {
    /// The averages over all groups.
    pub(crate) fn averages(&self) -> Averages {
        let mut mean = Averages::default();
        self.groups.iter().for_each(|group| mean.add(1.0 / self.groups.len() as f64, group));
        mean
    }

    /// Adds `share` times the averages of a later sample of the same chains.
    pub(super) fn add(&mut self, share: f64, other: &Self) {
        self.groups.resize(other.groups.len(), Averages::default());
        self.groups.par_iter_mut().zip(&other.groups).for_each(|(sum, new)| sum.add(share, new));
        self.samples += other.samples;
    }

    /// Whether the typical spin mixes slowly, or kept its state for this `share` of the time that its `chains`
    /// were measured.
    pub(super) fn is_frozen(&self, units: usize, chains: usize, share: f64) -> bool {
        self.correlation_time(units) > SLOW_MIXING.min(share * (self.samples / chains) as f64)
    }

    /// Sweeps for one independent value of a spin, averaged over the spins.
    pub(super) fn correlation_time(&self, units: usize) -> f64 {
        let (mut squared_error, mut variance) = (0.0, 0.0);
        for unit in 0..units {
            let means: Vec<f64> = self.groups.iter().map(|group| group.statistics[unit]).collect();
            let mean = bm_metrics::Estimate::of_mean(&means);
            squared_error += mean.error.powi(2);
            variance += 1.0 - mean.value.powi(2);
        }
        (self.samples as f64 * squared_error / variance.max(f64::MIN_POSITIVE)).max(1.0)
    }
}
