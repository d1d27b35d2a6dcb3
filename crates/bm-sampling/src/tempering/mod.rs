//! Parallel tempering: many independent ladders of chains that swap states between temperatures.

mod ladders;
mod reference;
mod spacing;
mod steps;

use ising_core::{Model, Patterns};

use self::ladders::Ladders;
pub use self::reference::Reference;
use crate::chains::Chains;
use crate::error::{Error, check_beta, check_positive};
use crate::kernels::{LANES, sweep_seconds};
use crate::progress::Progress;
use crate::record::interleave;

/// Independent ladders of heat-bath chains, from a chosen β down to β = 0.
///
/// A step is one sweep on every rung, then a swap attempt between alternate neighbours. Rung 0 is
/// the coldest. Like [`Chains`], the ladders persist while the model changes, and give the same bits
/// at any thread count. A call that is stopped by its callback leaves them as they were.
#[derive(Clone, Debug)]
pub struct Tempering {
    units: usize,
    betas: Vec<f64>,
    reference: Option<Reference>,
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
        Self::with_reference(model, beta, None, ladders, seed, progress)
    }

    /// As [`new`](Self::new), but the ladders end in the [`Reference`], if one is given.
    pub fn with_reference(
        model: &Model,
        beta: f64,
        reference: Option<Reference>,
        ladders: usize,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        check_beta(beta)?;
        reference.iter().try_for_each(|reference| reference.check_units(model.units()))?;
        let start =
            Chains::dispersed(model.units(), ladders.div_ceil(LANES).saturating_mul(LANES), seed)?;
        // A reference keeps the hot rungs away from the depths of the potential.
        let potential = model.potential().filter(|_| reference.is_none()).unwrap_or(&[0.0]);
        let (low, high) =
            (potential.iter()).fold((f64::MAX, f64::MIN), |(a, b), &v| (v.min(a), v.max(b)));
        let betas = spacing::initial(beta, high - low);
        let rungs: Vec<_> = betas.into_iter().map(|beta| (beta, start.states().clone())).collect();
        let mut tempering = Self { reference, ..Self::from_states(&rungs, seed)? };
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
        let betas = rungs.iter().map(|rung| rung.0).collect();
        Ok(Self { units, betas, reference: None, blocks, seed, steps: 0 })
    }

    /// Adds, removes and moves rungs until all neighbours swap about 60% of the time.
    pub fn tune(&mut self, model: &Model, progress: Progress<'_>) -> Result<(), Error> {
        // Early passes are short, since they only have to find the widest gaps. The first four are
        // always made, because the dispersed starts distort the swap rates at first.
        const STEPS: [usize; 10] = [8, 8, 16, 32, 32, 32, 64, 64, 128, 128];
        for (pass, steps) in STEPS.into_iter().enumerate() {
            let share = &mut |done: f64| progress((pass as f64 + done) / STEPS.len() as f64);
            self.run_with_progress(model, steps, share)?;
            let even = spacing::is_even(&self.swap_rates());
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
        let betas = spacing::respace(&self.betas, &self.swap_rates());
        let nearest = |beta: f64| {
            let distance = |rung: &usize| (self.betas[*rung] - beta).abs();
            (0..self.betas.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
        };
        for block in &mut self.blocks {
            *block = Ladders::new(betas.iter().map(|&b| block.words[nearest(b)].clone()).collect());
        }
        (self.betas, self.steps) = (betas, 0);
    }

    /// Adds a rung at each of `betas` that has none, and starts the counts of swaps anew.
    pub fn add_rungs(&mut self, betas: &[f64]) -> Result<(), Error> {
        betas.iter().try_for_each(|&beta| check_beta(beta))?;
        for &beta in betas {
            let place = self.betas.partition_point(|&rung| rung > beta);
            if self.betas[place] != beta {
                self.betas.insert(place, beta);
                for words in self.blocks.iter_mut().map(|block| &mut block.words) {
                    words.insert(place, words[place].clone());
                }
            }
        }
        self.blocks.iter_mut().for_each(|b| *b = Ladders::new(std::mem::take(&mut b.words)));
        self.steps = 0;
        Ok(())
    }

    /// The inverse temperatures, coldest first.
    pub fn betas(&self) -> &[f64] {
        &self.betas
    }

    /// The reference that the ladders end in, if any.
    pub fn reference(&self) -> Option<&Reference> {
        self.reference.as_ref()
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
    /// [`states`](Self::states) let [`from_states`](Self::from_states) go on with the same bits,
    /// unless the ladders have a reference.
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

    /// Roughly the processor time of one step of all ladders, by [`sweep_seconds`] of their states.
    #[doc(hidden)]
    pub fn step_seconds(&self) -> f64 {
        const SWAP_SECONDS: f64 = 2e-8;
        let rung = |words: &Vec<u64>| {
            let active: u32 = words.iter().map(|word| word.count_ones()).sum();
            // Taking the energies costs about as much as the sweep.
            2.0 * sweep_seconds(self.units, f64::from(active) / LANES as f64) + SWAP_SECONDS
        };
        LANES as f64 * self.blocks.iter().flat_map(|block| &block.words).map(rung).sum::<f64>()
    }
}
