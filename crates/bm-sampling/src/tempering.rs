//! Parallel tempering: many independent ladders of chains that swap states between temperatures.

use ising_core::{Kernel, Model, Patterns, stream};
use rayon::prelude::*;

use crate::chains::{Chains, Update, allocate_tracks, interleave, next_seed};
use crate::error::{Error, check_beta, check_positive, check_units};
use crate::ladder;
use crate::lanes::{Block, LANES, Tables};
use crate::progress::{Progress, report};

/// Independent ladders of heat-bath chains, from a chosen β down to β = 0.
///
/// A step is one sweep on every rung, then a swap attempt between alternate neighbours. Rung 0 is
/// the coldest. Like [`Chains`], the ladders persist while the model changes, and give the same bits
/// at any thread count.
#[derive(Clone, Debug)]
pub struct Tempering {
    units: usize,
    betas: Vec<f64>,
    blocks: Vec<Ladders>,
    seed: u64,
    /// Steps since the ladder was last spaced.
    steps: u64,
}

/// The states and energies that one rung went through. With `L` ladders, entry `r·L + l` is ladder
/// `l` in round `r`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rung {
    /// The rung's inverse temperature.
    pub beta: f64,
    /// Its states.
    pub states: Patterns,
    /// Their energies.
    pub energies: Vec<f64>,
}

/// 64 ladders, one in each lane.
#[derive(Clone, Debug)]
struct Ladders {
    /// One word a unit, for each rung.
    words: Vec<Vec<u64>>,
    /// For each rung, the lanes whose state has been at β = 0 since it was last on the coldest rung.
    fresh: Vec<u64>,
    accepted: Vec<u64>,
    arrivals: u64,
}

/// What one block of ladders noted on one rung.
struct Track {
    words: Vec<u64>,
    energies: Vec<[f64; LANES]>,
}

impl Tempering {
    /// Ladders from `beta` down to 0, started as [`Chains::dispersed`] and then
    /// [tuned](Self::tune). Their number is rounded up to a multiple of 64.
    pub fn new(
        model: &Model,
        beta: f64,
        ladders: usize,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        check_beta(beta)?;
        let start =
            Chains::dispersed(model.units(), ladders.div_ceil(LANES).saturating_mul(LANES), seed)?;
        let rungs = ladder::initial(beta).into_iter().map(|beta| (beta, start.states().clone()));
        let mut tempering = Self::from_states(&rungs.collect::<Vec<_>>(), seed)?;
        tempering.tune(model, progress)?;
        Ok(tempering)
    }

    /// Ladders with the given β and states on each rung. The β must fall to 0 over two or more
    /// rungs, and every rung must have the same number of states, a multiple of 64.
    pub fn from_states(rungs: &[(f64, Patterns)], seed: u64) -> Result<Self, Error> {
        let refuse = |what, value, allowed| Err(Error::Setting { what, value, allowed });
        let [(_, first), .., (hottest, _)] = rungs else {
            return refuse("the number of rungs", rungs.len() as f64, "2 or more");
        };
        let (units, ladders) = (first.units(), first.samples());
        check_positive("the number of ladders", ladders)?;
        let mut above = f64::INFINITY;
        for (beta, states) in rungs {
            check_beta(*beta)?;
            if *beta > above || *hottest != 0.0 {
                return refuse("a rung's β", *beta, "part of a sequence that falls to 0");
            }
            if (states.units(), states.samples()) != (units, ladders) || ladders % LANES != 0 {
                let allowed = "the same multiple of 64, of the same units, on every rung";
                return refuse("a rung's number of states", states.samples() as f64, allowed);
            }
            above = *beta;
        }
        let block = |index: usize| {
            let words =
                |(_, states): &(f64, Patterns)| states.words()[index * units..][..units].to_vec();
            Ladders::new(rungs.iter().map(words).collect())
        };
        let blocks = (0..ladders / LANES).map(block).collect();
        Ok(Self { units, betas: rungs.iter().map(|rung| rung.0).collect(), blocks, seed, steps: 0 })
    }

    /// Adds, removes and moves rungs until all neighbours swap about 60% of the time.
    pub fn tune(&mut self, model: &Model, progress: Progress<'_>) -> Result<(), Error> {
        const STEPS: [usize; 10] = [8, 8, 16, 32, 32, 32, 64, 64, 128, 128];
        for (pass, steps) in STEPS.into_iter().enumerate() {
            report(progress, pass as f64 / STEPS.len() as f64)?;
            self.run(model, steps)?;
            let even = ladder::is_even(&self.swap_rates());
            self.respace();
            if even && pass >= 3 {
                break;
            }
        }
        Ok(())
    }

    /// One pass of [`tune`](Self::tune), from the swap rates measured since the last one. Call it
    /// now and then while the model changes.
    pub fn respace(&mut self) {
        if self.steps < 2 {
            return;
        }
        let betas = ladder::respace(&self.betas, &self.swap_rates());
        let nearest = |beta: f64| {
            let distance = |rung: &usize| (self.betas[*rung] - beta).abs();
            (0..self.betas.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
        };
        for block in &mut self.blocks {
            *block = Ladders::new(betas.iter().map(|&b| block.words[nearest(b)].clone()).collect());
        }
        (self.betas, self.steps) = (betas, 0);
    }

    /// The inverse temperatures, coldest first.
    pub fn betas(&self) -> &[f64] {
        &self.betas
    }

    /// The number of independent ladders.
    pub fn ladders(&self) -> usize {
        self.blocks.len() * LANES
    }

    /// The β and the present states of each rung.
    pub fn states(&self) -> Result<Vec<(f64, Patterns)>, Error> {
        let rung = |(rung, &beta): (usize, &f64)| {
            let tracks: Vec<&[u64]> = self.blocks.iter().map(|b| &b.words[rung][..]).collect();
            Ok((beta, interleave(self.units, self.ladders(), &tracks)?))
        };
        self.betas.iter().enumerate().map(rung).collect()
    }

    /// The seed of the next call. Right after [`respace`](Self::respace), this and
    /// [`states`](Self::states) let [`from_states`](Self::from_states) go on with the same bits.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The share of swaps accepted between each rung and the next since the ladder was last spaced;
    /// 0 where none was tried.
    pub fn swap_rates(&self) -> Vec<f64> {
        let rate = |gap: usize| {
            let tries = (self.steps + 1 - gap as u64 % 2) / 2 * self.ladders() as u64;
            self.blocks.iter().map(|b| b.accepted[gap]).sum::<u64>() as f64 / tries.max(1) as f64
        };
        (0..self.betas.len() - 1).map(rate).collect()
    }

    /// How many states have come all the way from β = 0 to the coldest rung since the ladder was
    /// last spaced, on average over the ladders. Well below 1, the cold rungs still reflect their start.
    pub fn round_trips(&self) -> f64 {
        self.blocks.iter().map(|block| block.arrivals).sum::<u64>() as f64 / self.ladders() as f64
    }

    /// Makes `steps` steps.
    pub fn run(&mut self, model: &Model, steps: usize) -> Result<(), Error> {
        self.advance(model, 1, steps, 0).map(drop)
    }

    /// Makes `thin` steps and notes the states of the coldest rung, `rounds` times, in the order of
    /// [`Chains::record`].
    pub fn record(&mut self, model: &Model, rounds: usize, thin: usize) -> Result<Patterns, Error> {
        Ok(self.advance(model, rounds, thin, 1)?.swap_remove(0).states)
    }

    /// Like [`record`](Self::record), for every rung and with energies.
    pub fn record_rungs(
        &mut self,
        model: &Model,
        rounds: usize,
        thin: usize,
    ) -> Result<Vec<Rung>, Error> {
        check_positive("the number of steps between samples", thin)?;
        self.advance(model, rounds, thin, self.betas.len())
    }

    fn advance(
        &mut self,
        model: &Model,
        rounds: usize,
        thin: usize,
        kept: usize,
    ) -> Result<Vec<Rung>, Error> {
        let units = self.units;
        check_units(units, model)?;
        check_positive("the number of rounds", rounds)?;
        let tables = Tables::new(model, Kernel::current());
        let (betas, seed, first_step) = (&self.betas, self.seed, self.steps);
        let run = |(index, ladders): (usize, &mut Ladders)| {
            let track = |_| {
                Ok(Track { words: allocate_tracks(units, LANES, rounds)?, energies: Vec::new() })
            };
            let mut tracks = (0..kept).map(track).collect::<Result<Vec<_>, Error>>()?;
            let mut block = Block::new(&tables, &ladders.words[0], stream(seed, index as u64));
            let mut energies = vec![[0.0; LANES]; betas.len()];
            for round in 0..rounds {
                for step in round * thin..(round + 1) * thin {
                    ladders.step(&mut block, betas, &mut energies, first_step + step as u64);
                }
                for (rung, track) in tracks.iter_mut().enumerate() {
                    track.words[round * units..][..units].copy_from_slice(&ladders.words[rung]);
                    track.energies.push(energies[rung]);
                }
            }
            Ok(tracks)
        };
        let tracks: Vec<Vec<Track>> =
            self.blocks.par_iter_mut().enumerate().map(run).collect::<Result<_, Error>>()?;
        self.seed = next_seed(seed);
        self.steps += (rounds * thin) as u64;
        let rung = |rung: usize| {
            let words: Vec<&[u64]> = tracks.iter().map(|block| &block[rung].words[..]).collect();
            let mut energies = Vec::with_capacity(rounds * self.ladders());
            for round in 0..rounds {
                tracks.iter().for_each(|block| energies.extend(block[rung].energies[round]));
            }
            Ok(Rung {
                beta: betas[rung],
                states: interleave(units, self.ladders(), &words)?,
                energies,
            })
        };
        (0..kept).map(rung).collect()
    }
}

impl Ladders {
    fn new(words: Vec<Vec<u64>>) -> Self {
        let rungs = words.len();
        Self { words, fresh: vec![0; rungs], accepted: vec![0; rungs - 1], arrivals: 0 }
    }

    /// Even and odd gaps take turns, so a state keeps its direction until a swap is refused.
    fn step(&mut self, block: &mut Block, betas: &[f64], energies: &mut [[f64; LANES]], step: u64) {
        for ((words, &beta), energies) in self.words.iter_mut().zip(betas).zip(&mut *energies) {
            block.load(words);
            block.sweep(Update::HeatBath, beta, 1);
            block.store(words);
            *energies = block.energies();
        }
        self.fresh[betas.len() - 1] = u64::MAX;
        for cold in (step as usize % 2..betas.len() - 1).step_by(2) {
            let hot = cold + 1;
            let (colder, hotter) = energies.split_at_mut(hot);
            let (colder, hotter) = (&mut colder[cold], &mut hotter[0]);
            let gap = betas[cold] - betas[hot];
            let swaps =
                block.accept(&std::array::from_fn(|l| (gap * (hotter[l] - colder[l])) as f32));
            self.accepted[cold] += u64::from(swaps.count_ones());
            for lane in 0..LANES {
                let (pair, swapped) = ([colder[lane], hotter[lane]], (swaps >> lane & 1) as usize);
                (colder[lane], hotter[lane]) = (pair[swapped], pair[1 - swapped]);
            }
            let exchange = |a: &mut u64, b: &mut u64| {
                let differing = (*a ^ *b) & swaps;
                (*a, *b) = (*a ^ differing, *b ^ differing);
            };
            let (colder, hotter) = self.words.split_at_mut(hot);
            colder[cold].iter_mut().zip(&mut hotter[0]).for_each(|(a, b)| exchange(a, b));
            let (colder, hotter) = self.fresh.split_at_mut(hot);
            exchange(&mut colder[cold], &mut hotter[0]);
        }
        self.arrivals += u64::from(std::mem::take(&mut self.fresh[0]).count_ones());
    }
}
