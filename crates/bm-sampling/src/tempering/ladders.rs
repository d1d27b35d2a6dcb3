//! 64 ladders, one in each lane: their sweeps, their swaps and their notes.

use ising_core::{derive_seed, stream};
use rayon::prelude::*;

use super::Reference;
use crate::Update;
use crate::error::Error;
use crate::kernels::{Block, LANES, PreparedModel, sweeps_per_slice};
use crate::record::allocate_tracks;

/// Up to here a rung's sweep takes a few microseconds, too little to hand to another thread. One
/// block of chains then serves all rungs in turn; in larger models each rung has its own.
const MOST_UNITS_IN_TURN: usize = 64;
/// Slices of work that each thread gets between two looks at the clock. Rungs differ in cost, and
/// several of them even that out.
const SLICES_PER_THREAD: usize = 8;

/// The states of 64 ladders, and the counts of their swaps.
#[derive(Clone, Debug)]
pub(super) struct Ladders {
    /// One word a unit, for each rung.
    pub(super) words: Vec<Vec<u64>>,
    /// For each rung, the lanes whose state has been at β = 0 since it was last on the coldest rung.
    fresh: Vec<u64>,
    pub(super) accepted: Vec<u64>,
    pub(super) arrivals: u64,
}

impl Ladders {
    pub(super) fn new(words: Vec<Vec<u64>>) -> Self {
        let rungs = words.len();
        Self { words, fresh: vec![0; rungs], accepted: vec![0; rungs - 1], arrivals: 0 }
    }
}

/// What all ladders are to do in one call: `rounds` times, `thin` steps and then a note of the
/// `kept` coldest rungs.
pub(super) struct Plan<'a> {
    pub(super) prepared: &'a PreparedModel<'a>,
    pub(super) betas: &'a [f64],
    pub(super) reference: Option<&'a Reference>,
    pub(super) seed: u64,
    pub(super) first_step: u64,
    pub(super) rounds: usize,
    pub(super) thin: usize,
    pub(super) kept: usize,
}

/// What a swap needs to know of the states on one rung.
#[derive(Clone, Copy)]
struct Scores {
    energies: [f64; LANES],
    /// `log q` under the reference, or 0 without one.
    log_references: [f64; LANES],
}

/// 64 ladders on their way through a [`Plan`].
pub(super) struct Walk<'a> {
    plan: &'a Plan<'a>,
    pub(super) ladders: Ladders,
    /// For each rung that is kept, its states in each round.
    pub(super) tracks: Vec<Vec<u64>>,
    blocks: Vec<Block<'a>>,
    scores: Vec<Scores>,
    /// Whole steps made, and rungs swept in the present one.
    steps: usize,
    swept: usize,
}

impl<'a> Walk<'a> {
    /// `index` tells these ladders' random numbers from those of the others.
    pub(super) fn new(plan: &'a Plan<'a>, ladders: Ladders, index: u64) -> Result<Self, Error> {
        let (units, rungs) = (ladders.words[0].len(), plan.betas.len());
        let track = |_| allocate_tracks(units, LANES, plan.rounds);
        let tracks = (0..plan.kept).map(track).collect::<Result<_, Error>>()?;
        let block = |rung: usize| {
            let seed = if rung == 0 { plan.seed } else { derive_seed(plan.seed, rung as u64) };
            Block::new(plan.prepared, 0.0, &ladders.words[rung], stream(seed, index))
        };
        let blocks = (0..if units <= MOST_UNITS_IN_TURN { 1 } else { rungs }).map(block).collect();
        let scores = vec![Scores { energies: [0.0; LANES], log_references: [0.0; LANES] }; rungs];
        Ok(Self { plan, ladders, tracks, blocks, scores, steps: 0, swept: 0 })
    }

    /// Does a slice of the plan, and returns the share that is done.
    pub(super) fn advance(&mut self) -> f64 {
        let Plan { rounds, thin, betas, .. } = *self.plan;
        if thin == 0 {
            (0..rounds).for_each(|round| self.note(round));
            return 1.0;
        }
        self.sweep_some_rungs();
        if self.swept == betas.len() {
            self.swap();
            (self.steps, self.swept) = (self.steps + 1, 0);
            if self.steps.is_multiple_of(thin) {
                self.note(self.steps / thin - 1);
            }
        }
        self.steps as f64 / (rounds as f64 * thin as f64)
    }

    fn sweep_some_rungs(&mut self) {
        let (plan, words) = (self.plan, &mut self.ladders.words);
        if let [block] = &mut self.blocks[..] {
            for ((words, scores), &beta) in words.iter_mut().zip(&mut self.scores).zip(plan.betas) {
                sweep_rung(block, words, scores, beta, plan.reference);
            }
            self.swept = words.len();
        } else {
            let slices = SLICES_PER_THREAD * rayon::current_num_threads();
            let count = slices * sweeps_per_slice(words[0].len());
            (self.blocks.par_iter_mut().zip(words).zip(&mut self.scores).zip(plan.betas))
                .skip(self.swept)
                .take(count)
                .with_max_len(1)
                .for_each(|(((block, words), scores), &beta)| {
                    sweep_rung(block, words, scores, beta, plan.reference);
                });
            self.swept = plan.betas.len().min(self.swept + count);
        }
    }

    /// Even and odd gaps take turns, so a state keeps its direction until a swap is refused.
    fn swap(&mut self) {
        let (Plan { betas, reference, first_step, .. }, ladders) = (self.plan, &mut self.ladders);
        let power = |rung: usize| reference.map_or(0.0, |reference| reference.power(betas[rung]));
        ladders.fresh[betas.len() - 1] = u64::MAX;
        for cold in ((*first_step as usize + self.steps) % 2..betas.len() - 1).step_by(2) {
            let (beta_gap, power_gap) =
                (betas[cold] - betas[cold + 1], power(cold + 1) - power(cold));
            let (colder, hotter) = (&self.scores[cold], &self.scores[cold + 1]);
            let cost = |lane: usize| {
                beta_gap * (hotter.energies[lane] - colder.energies[lane])
                    + power_gap * (hotter.log_references[lane] - colder.log_references[lane])
            };
            let swaps = self.blocks[0].accept(&std::array::from_fn(|lane| cost(lane) as f32));
            ladders.accepted[cold] += u64::from(swaps.count_ones());
            let exchange = |[a, b]: [&mut u64; 2]| {
                let differing = (*a ^ *b) & swaps;
                (*a, *b) = (*a ^ differing, *b ^ differing);
            };
            let [colder, hotter] = neighbours(&mut ladders.words, cold);
            colder.iter_mut().zip(hotter).for_each(|(a, b)| exchange([a, b]));
            exchange(neighbours(&mut ladders.fresh, cold));
        }
        ladders.arrivals += u64::from(std::mem::take(&mut ladders.fresh[0]).count_ones());
    }

    fn note(&mut self, round: usize) {
        for (track, words) in self.tracks.iter_mut().zip(&self.ladders.words) {
            track[round * words.len()..][..words.len()].copy_from_slice(words);
        }
    }
}

fn sweep_rung(
    block: &mut Block<'_>,
    words: &mut [u64],
    scores: &mut Scores,
    beta: f64,
    reference: Option<&Reference>,
) {
    block.load(words, beta, reference.into_iter().flat_map(|reference| reference.offsets(beta)));
    Block::sweep(std::slice::from_mut(block), Update::HeatBath, 1);
    words.copy_from_slice(block.words());
    scores.energies = block.energies();
    if let Some(reference) = reference {
        scores.log_references = reference.of_block(words);
    }
}

/// The entries of rung `cold` and of the next hotter one.
fn neighbours<T>(rungs: &mut [T], cold: usize) -> [&mut T; 2] {
    let (colder, hotter) = rungs.split_at_mut(cold + 1);
    [&mut colder[cold], &mut hotter[0]]
}

#[cfg(test)]
mod tests {
    use ising_core::{Kernel, Model};

    use super::*;
    use crate::ChainLayout;

    #[test]
    fn each_rung_of_a_large_model_can_go_to_a_thread_of_its_own() {
        let model = Model::zero(65).unwrap();
        let prepared = &PreparedModel::new(&model, 1.0, Kernel::current(), ChainLayout::Auto);
        let (betas, reference) = (&[1.0, 0.6, 0.3, 0.1, 0.0], None);
        let plan = Plan {
            prepared,
            betas,
            reference,
            seed: 0,
            first_step: 0,
            rounds: 1,
            thin: 1,
            kept: 0,
        };
        let mut walk = Walk::new(&plan, Ladders::new(vec![vec![0; 65]; 5]), 0).unwrap();
        assert_eq!(walk.blocks.len(), 5);
        // All rungs start alike and feel no field, so only their own random numbers set them apart.
        walk.sweep_some_rungs();
        let words = &walk.ladders.words;
        assert!(ising_core::pairs(5).all(|(a, b)| words[a] != words[b]));
    }
}
