//! A block of 64 chains, which moves to whichever kernel suits its states.

use std::sync::OnceLock;

use ising_core::{Kernel, Model};
use rand::RngExt;
use rand_pcg::Pcg64Dxsm;

use super::choice::{ChainLayout, MOST_UNITS_ALWAYS_PRECISE, is_sparse};
use super::isa::{Isa, Simd, dispatch};
use super::lanes16::{Chains16, Scratch, Tables16};
use super::lanes32::{Chains32, Tables32, gather_bit};
use super::noise::{BATCH, Noise};
use super::rounded::Rounded;
use super::sparse::{SparseChains, Visits};
use super::target::Target;
use super::{Aligned, LANES};
use crate::Update;

/// Sweeps between two choices of the kernel. Counting the active units of a block in lanes costs a
/// few percent of a sweep.
const SWEEPS_PER_CHOICE: usize = 8;

/// A model with the tables of all kernels, each built when a block first needs it.
pub(crate) struct PreparedModel<'a> {
    model: &'a Model,
    isa: Isa,
    layout: ChainLayout,
    /// The largest β at which it is sampled.
    beta: f64,
    lanes16: OnceLock<Option<Tables16>>,
    lanes32: OnceLock<Tables32>,
    sparse: OnceLock<Rounded>,
}

impl<'a> PreparedModel<'a> {
    pub(crate) fn new(model: &'a Model, beta: f64, kernel: Kernel, layout: ChainLayout) -> Self {
        let (lanes16, lanes32, sparse) = Default::default();
        Self { model, isa: Isa::new(kernel), layout, beta, lanes16, lanes32, sparse }
    }

    /// For energies and quenches, which are never rounded to 16 bits.
    pub(crate) fn precise(model: &'a Model, kernel: Kernel) -> Self {
        Self::new(model, f64::INFINITY, kernel, ChainLayout::PreciseLanes)
    }

    fn lanes16(&self) -> Option<&Tables16> {
        self.lanes16.get_or_init(|| Tables16::new(self.model, self.beta, self.isa)).as_ref()
    }

    fn lanes32(&self) -> &Tables32 {
        self.lanes32.get_or_init(|| Tables32::new(self.model, self.isa))
    }

    fn sparse(&self) -> &Rounded {
        self.sparse.get_or_init(|| Rounded::finest(self.model))
    }
}

/// Which member of a [`Block`] holds the present states.
#[derive(Clone, Copy, PartialEq)]
enum Holder {
    Words,
    /// The 16-bit lane kernel, which keeps the words up to date as well.
    Lanes16,
    Lanes32,
    Sparse,
}

pub(crate) struct Block<'a> {
    prepared: &'a PreparedModel<'a>,
    target: Target,
    holder: Holder,
    /// One word a unit, with a bit for each chain.
    words: Vec<u64>,
    lanes16: Chains16,
    lanes32: Chains32,
    sparse: SparseChains,
    sweeps_until_choice: usize,
    noise: Noise,
    /// Picks sites, the same for all lanes.
    rng: Pcg64Dxsm,
}

impl<'a> Block<'a> {
    /// Chains at `beta` that start from `words`, one word a unit.
    pub(crate) fn new(
        prepared: &'a PreparedModel<'a>,
        beta: f64,
        words: &[u64],
        mut rng: Pcg64Dxsm,
    ) -> Self {
        let mut target = Target::default();
        target.set(prepared.model, beta, std::iter::empty());
        Self {
            prepared,
            target,
            holder: Holder::Words,
            words: words.to_vec(),
            lanes16: Chains16::default(),
            lanes32: Chains32::default(),
            sparse: SparseChains::default(),
            sweeps_until_choice: 0,
            noise: Noise::new(&mut rng),
            rng,
        }
    }

    /// Takes new states and a new β. `offsets`, if any, are added to the log odds of the units.
    pub(crate) fn load(&mut self, words: &[u64], beta: f64, offsets: impl Iterator<Item = f64>) {
        self.target.set(self.prepared.model, beta, offsets);
        self.words.copy_from_slice(words);
        (self.holder, self.sweeps_until_choice) = (Holder::Words, 0);
    }

    /// The present states, one word a unit.
    pub(crate) fn words(&mut self) -> &[u64] {
        match self.holder {
            Holder::Words | Holder::Lanes16 => {}
            Holder::Lanes32 => self.lanes32.store(self.prepared.isa, &mut self.words),
            Holder::Sparse => self.sparse.store(&mut self.words),
        }
        &self.words
    }

    /// Sweeps blocks of one model, which have all made equally many sweeps, a few sites at a time.
    /// They share each read of the tables from memory, and each gets the bits that it would alone.
    pub(crate) fn sweep(team: &mut [Self], update: Update, mut sweeps: usize) {
        while sweeps > 0 && !team.is_empty() {
            for block in team.iter_mut().filter(|block| block.sweeps_until_choice == 0) {
                block.choose_kernel(update);
            }
            let stretch = sweeps.min(team[0].sweeps_until_choice);
            if team.iter().any(|block| block.holder == Holder::Lanes16) {
                dispatch!(team[0].prepared.isa, |simd| Self::sweep16(simd, team, update, stretch));
            }
            if team.iter().any(|block| block.holder == Holder::Lanes32) {
                Self::sweep32(team, update, stretch);
            }
            if team.iter().any(|block| block.holder == Holder::Sparse) {
                Self::sweep_sparse(team, update, stretch);
            }
            team.iter_mut().for_each(|block| block.sweeps_until_choice -= stretch);
            sweeps -= stretch;
        }
    }

    /// A sweep at zero temperature, over the sites in order or at random. Tells if any spin flipped.
    pub(crate) fn descend(&mut self, in_order: bool) -> bool {
        self.hand_to(Holder::Lanes32);
        let (tables, potential) = (self.prepared.lanes32(), self.prepared.model.potential());
        dispatch!(self.prepared.isa, |simd| {
            let (units, mut moved) = (tables.units(), false);
            for turn in 0..units {
                let site = if in_order { turn } else { self.rng.random_range(0..units) };
                moved |= self.lanes32.descend(simd, tables, potential, site);
            }
            moved
        })
    }

    /// The energy of each chain, with the rounding of the kernel that last moved it.
    pub(crate) fn energies(&mut self) -> [f64; LANES] {
        let prepared = self.prepared;
        let (mut energies, active) = if self.holder == Holder::Sparse {
            let tables = prepared.sparse();
            (dispatch!(prepared.isa, |_simd| self.sparse.energies(tables)), self.sparse.active())
        } else if self.holder == Holder::Lanes16
            && let Some(tables) = prepared.lanes16()
        {
            let (chains, words) = (&self.lanes16, &self.words);
            (dispatch!(prepared.isa, |simd| chains.energies(simd, tables, words)), chains.active)
        } else {
            self.hand_to(Holder::Lanes32);
            let (chains, tables) = (&self.lanes32, prepared.lanes32());
            (dispatch!(prepared.isa, |simd| chains.energies(simd, tables)), chains.active)
        };
        if let Some(potential) = prepared.model.potential() {
            energies.iter_mut().zip(active).for_each(|(e, k)| *e -= potential[k as usize]);
        }
        energies
    }

    /// The lanes that accept a move of the given cost under the Metropolis rule, as a bit mask.
    pub(crate) fn accept(&mut self, costs: &[f32; LANES]) -> u64 {
        dispatch!(self.prepared.isa, |_simd| {
            let (mut accepted, mut thresholds) = ([0; LANES], [Aligned([0.0; LANES])]);
            self.noise.thresholds(Update::RandomSiteMetropolis, &mut thresholds);
            for lane in 0..LANES {
                accepted[lane] = u32::from(costs[lane] <= thresholds[0].0[lane]);
            }
            gather_bit(&accepted, 0)
        })
    }

    /// Since all kernels make the same moves with the same probabilities, a choice that depends on
    /// the states does not disturb their distribution.
    fn choose_kernel(&mut self, update: Update) {
        self.sweeps_until_choice = SWEEPS_PER_CHOICE;
        let (prepared, units) = (self.prepared, self.words.len());
        let is_precise = match prepared.layout {
            ChainLayout::Auto => units <= MOST_UNITS_ALWAYS_PRECISE,
            layout => layout == ChainLayout::PreciseLanes,
        };
        if is_precise || update == Update::RandomSiteMetropolis {
            return self.hand_to(Holder::Lanes32);
        }
        let active: u32 = self.words().iter().map(|word| word.count_ones()).sum();
        let active = f64::from(active) / LANES as f64;
        let is_wanted = match prepared.layout {
            ChainLayout::Auto => is_sparse(units, active),
            layout => layout == ChainLayout::Sparse,
        };
        if is_wanted && prepared.sparse().is_precise_at(self.target.beta) {
            self.hand_to(Holder::Sparse);
        } else if prepared.lanes16().is_some() {
            self.hand_to(Holder::Lanes16);
            self.lanes16.set_firing(active / units as f64);
        } else {
            self.hand_to(Holder::Lanes32);
        }
    }

    fn hand_to(&mut self, holder: Holder) {
        if holder != self.holder {
            self.words();
            let Self { prepared, target, words, .. } = self;
            match holder {
                Holder::Words => {}
                Holder::Lanes16 => self.lanes16.load(prepared.isa, target, words),
                Holder::Lanes32 => self.lanes32.load(prepared.isa, words, !target.is_pairwise()),
                Holder::Sparse => self.sparse.load(prepared.sparse(), target, words),
            }
            self.holder = holder;
        }
    }

    #[inline(always)]
    fn sweep16<S: Simd>(simd: S, team: &mut [Self], update: Update, sweeps: usize) {
        let Some(tables) = team[0].prepared.lanes16() else { return };
        let (groups, scratch) = (team[0].words.len().div_ceil(S::SPINS), &mut Scratch::new());
        for _ in 0..sweeps {
            for group in 0..groups {
                for block in team.iter_mut().filter(|block| block.holder == Holder::Lanes16) {
                    let Self { lanes16, target, words, noise, .. } = block;
                    lanes16.attempt(
                        simd,
                        (tables, group),
                        (target, words),
                        (update, noise),
                        scratch,
                    );
                }
            }
        }
    }

    fn sweep32(team: &mut [Self], update: Update, sweeps: usize) {
        let (isa, tables) = (team[0].prepared.isa, team[0].prepared.lanes32());
        dispatch!(isa, |simd| {
            let (units, mut batch) = (tables.units(), [Aligned([0.0; LANES]); BATCH]);
            for _ in 0..sweeps {
                for first in (0..units).step_by(BATCH) {
                    let batch = &mut batch[..BATCH.min(units - first)];
                    for block in team.iter_mut().filter(|block| block.holder == Holder::Lanes32) {
                        block.noise.thresholds(update, batch);
                        for (turn, thresholds) in (first..).zip(&*batch) {
                            let site = update.site(turn, units, &mut block.rng);
                            block.lanes32.attempt(simd, tables, &block.target, site, &thresholds.0);
                        }
                    }
                }
            }
        });
    }

    fn sweep_sparse(team: &mut [Self], update: Update, sweeps: usize) {
        let (isa, tables) = (team[0].prepared.isa, team[0].prepared.sparse());
        dispatch!(isa, |simd| {
            let mut visits = Visits::new();
            for _ in 0..sweeps {
                for index in 0..tables.strips() {
                    let strip = tables.strip(index);
                    tables.prefetch(&strip);
                    for block in team.iter_mut().filter(|block| block.holder == Holder::Sparse) {
                        let Self { sparse, target, noise, .. } = block;
                        sparse.attempt(simd, &strip, target, (update, noise), &mut visits);
                    }
                }
            }
        });
    }
}
