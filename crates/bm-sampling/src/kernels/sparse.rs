//! The sparse kernel: 64 sites of one chain in the vector lanes.
//!
//! In 0/1 coding a local field is a sum over the active units alone. On entering a strip of 64 sites
//! a chain adds up the rows of its active units. One vector comparison then finds the first site that
//! flips; its row is added to the cached fields, and the comparison is repeated for the later sites.
//!
//! Each flip of a chain has to wait for the one before, so chains take turns, one flip at a time.
//! The processor then works on several at once, and has no branch to mispredict.

use super::isa::Simd;
use super::noise::{BATCH, Noise};
use super::sparse_tables::{Row, SparseTables, Strip};
use super::target::Target;
use super::{Aligned, LANES, set_bits};
use crate::Update;

/// Chains that take turns in a strip. Their fields and cutoffs fill half of a first-level cache.
const TURNS: usize = 32;
/// Active sites of a strip that are listed without a branch. Few strips have more.
const USUAL_ACTIVE: usize = 4;

/// 64 chains, each as a list of its active units.
#[derive(Default)]
pub(super) struct SparseChains {
    chains: Vec<Chain>,
    /// For each strip, the log odds of its sites when all other units are silent.
    biases: Vec<Aligned<[f32; LANES]>>,
}

struct Chain {
    /// The active units are `queue[first..end]`, in the order in which the sweep will meet them.
    /// After each strip, its units leave the front, and those that are now active join the back.
    queue: Vec<u16>,
    first: usize,
    end: usize,
    /// For each strip, a bit for each active site.
    strips: Vec<u64>,
}

/// Scratch space for the chains that are in a strip.
pub(super) struct Visits {
    /// The sum of the active units' rows.
    inputs: [Aligned<[i32; LANES]>; TURNS],
    /// A site will be active if its input and the potential give it more log odds than this.
    cutoffs: [Aligned<[f32; LANES]>; TURNS],
    /// A bit for each active site.
    states: [u64; TURNS],
    /// A bit for each site that would flip if its turn came now. Only the first is sure to.
    flips: [u64; TURNS],
    /// The number of active units.
    active: [usize; TURNS],
}

impl SparseChains {
    pub(super) fn load(&mut self, tables: &SparseTables, target: &Target, words: &[u64]) {
        // A sweep can append every unit to a full queue, and writes a little past its end.
        let (queue, strips) = (2 * words.len() + USUAL_ACTIVE, tables.strips());
        let new = || Chain { queue: vec![0; queue], first: 0, end: 0, strips: vec![0; strips] };
        self.chains.resize_with(LANES, new);
        for chain in &mut self.chains {
            chain.end = 0;
            chain.strips.fill(0);
        }
        // The sites that pad the last strip never become active.
        self.biases.resize(strips, Aligned([f32::NEG_INFINITY; LANES]));
        for (unit, (&word, field)) in words.iter().zip(&tables.fields).enumerate() {
            let (strip, site) = (unit / LANES, unit % LANES);
            self.biases[strip].0[site] = (target.beta * field) as f32 + target.offset(unit);
            for lane in set_bits(word) {
                let chain = &mut self.chains[lane];
                chain.queue[chain.end] = unit as u16;
                chain.end += 1;
                chain.strips[strip] |= 1 << site;
            }
        }
    }

    pub(super) fn store(&self, words: &mut [u64]) {
        words.fill(0);
        for (lane, chain) in self.chains.iter().enumerate() {
            chain.active().iter().for_each(|&unit| words[usize::from(unit)] |= 1 << lane);
        }
    }

    /// The number of active units in each chain.
    pub(super) fn active(&self) -> [u32; LANES] {
        std::array::from_fn(|lane| self.chains[lane].active().len() as u32)
    }

    /// Makes one attempt at each site of a strip, in each chain. Calls must take the strips in order.
    #[inline(always)]
    pub(super) fn attempt<S: Simd>(
        &mut self,
        simd: S,
        strip: &Strip<'_>,
        target: &Target,
        (update, noise): (Update, &mut Noise),
        visits: &mut Visits,
    ) {
        let (scale, biases) = ((target.beta * strip.step) as f32, &self.biases[strip.index].0);
        for chains in self.chains.as_chunks_mut::<TURNS>().0 {
            for batch in visits.cutoffs.as_chunks_mut::<BATCH>().0 {
                noise.thresholds(update, batch);
            }
            // A bit for each chain that has a flip to make.
            let mut waiting = 0;
            for (turn, chain) in chains.iter().enumerate() {
                visits.enter(simd, turn, chain, strip, biases);
                visits.flips[turn] = visits.find_flips(simd, turn, scale, &target.rises);
                waiting |= u64::from(visits.flips[turn] != 0) << turn;
            }
            while waiting != 0 {
                for turn in set_bits(std::mem::take(&mut waiting)) {
                    let later_sites = !1 << visits.flip_first(turn, strip);
                    visits.flips[turn] =
                        visits.find_flips(simd, turn, scale, &target.rises) & later_sites;
                    waiting |= u64::from(visits.flips[turn] != 0) << turn;
                }
            }
            for (chain, &state) in chains.iter_mut().zip(&visits.states) {
                chain.leave(strip.index, state);
            }
        }
    }

    /// The energies without the potential.
    #[inline(always)]
    pub(super) fn energies(&self, tables: &SparseTables) -> [f64; LANES] {
        let mut energies = [tables.silent_energy; LANES];
        for (index, fields) in tables.fields.chunks(LANES).enumerate() {
            for (chain, energy) in self.chains.iter().zip(&mut energies) {
                if chain.strips[index] != 0 {
                    let inputs = chain.inputs(tables.strip(index).rows);
                    for site in set_bits(chain.strips[index]) {
                        *energy -= fields[site] + 0.5 * tables.step * f64::from(inputs[site]);
                    }
                }
            }
        }
        energies
    }
}

impl Visits {
    pub(super) fn new() -> Self {
        let (inputs, cutoffs) = ([Aligned([0; LANES]); TURNS], [Aligned([0.0; LANES]); TURNS]);
        Self { inputs, cutoffs, states: [0; TURNS], flips: [0; TURNS], active: [0; TURNS] }
    }

    /// Takes a chain into the strip. Its cutoffs must hold the thresholds for the costs of flips.
    #[inline(always)]
    fn enter<S: Simd>(
        &mut self,
        simd: S,
        turn: usize,
        chain: &Chain,
        strip: &Strip<'_>,
        biases: &[f32; LANES],
    ) {
        let (state, thresholds) = (chain.strips[strip.index], self.cutoffs[turn].0);
        let signs = simd.select(state, [-1.0, 1.0]);
        let mut cutoffs = [0.0; LANES];
        for site in 0..LANES {
            cutoffs[site] = signs[site] * thresholds[site] - biases[site];
        }
        (self.cutoffs[turn].0, self.inputs[turn].0) = (cutoffs, chain.inputs(strip.rows));
        (self.states[turn], self.active[turn]) = (state, chain.active().len());
    }

    #[inline(always)]
    fn find_flips<S: Simd>(&self, simd: S, turn: usize, scale: f32, rises: &[f32]) -> u64 {
        let (state, active) = (self.states[turn], self.active[turn]);
        let (inputs, cutoffs) = (&self.inputs[turn].0, &self.cutoffs[turn].0);
        // An active site has one active unit fewer beside it than a silent one has.
        let rises = simd.select(state, [rises[active], rises[active.saturating_sub(1)]]);
        let mut margins = [0.0; LANES];
        for site in 0..LANES {
            margins[site] = cutoffs[site] - (inputs[site] as f32 * scale + rises[site]);
        }
        simd.sign_bits(&margins) ^ state
    }

    /// Makes the chain's next flip, and returns its site.
    #[inline(always)]
    fn flip_first(&mut self, turn: usize, strip: &Strip<'_>) -> u32 {
        let site = self.flips[turn].trailing_zeros();
        self.states[turn] ^= 1 << site;
        let change = 2 * (self.states[turn] >> site & 1) as i32 - 1;
        self.active[turn] = self.active[turn].wrapping_add_signed(change as isize);
        let mut inputs = self.inputs[turn].0;
        add_row(&mut inputs, &strip.rows[strip.index * LANES + site as usize], change);
        self.inputs[turn].0 = inputs;
        site
    }
}

impl Chain {
    #[inline(always)]
    fn active(&self) -> &[u16] {
        &self.queue[self.first..self.end]
    }

    /// The sum of the active units' rows.
    #[inline(always)]
    fn inputs(&self, rows: &[Row]) -> [i32; LANES] {
        let mut inputs = [0; LANES];
        for &unit in self.active() {
            add_row(&mut inputs, &rows[usize::from(unit)], 1);
        }
        inputs
    }

    /// Takes the new state of a strip into the queue.
    #[inline(always)]
    fn leave(&mut self, strip: usize, state: u64) {
        self.first += std::mem::replace(&mut self.strips[strip], state).count_ones() as usize;
        let (mut rest, mut place) = (state, self.end);
        loop {
            for entry in &mut self.queue[place..][..USUAL_ACTIVE] {
                *entry = (strip * LANES) as u16 + rest.trailing_zeros() as u16;
                rest &= rest.wrapping_sub(1);
            }
            if rest == 0 {
                break;
            }
            place += USUAL_ACTIVE;
        }
        self.end += state.count_ones() as usize;
        if strip + 1 == self.strips.len() {
            self.queue.copy_within(self.first..self.end, 0);
            (self.first, self.end) = (0, self.end - self.first);
        }
    }
}

#[inline(always)]
fn add_row(inputs: &mut [i32; LANES], row: &Row, sign: i32) {
    for (input, &coupling) in inputs.iter_mut().zip(&row.0) {
        *input = input.wrapping_add(sign.wrapping_mul(i32::from(coupling)));
    }
}

#[cfg(test)]
mod tests {
    use ising_core::{Kernel, Model, Patterns, pair_count, stream};
    use rand::RngExt;

    use super::super::isa::{Isa, dispatch};
    use super::*;

    /// A sweep that takes every field anew and decides every site, with the same random numbers.
    fn scalar_sweep(tables: &SparseTables, target: &Target, update: Update, words: &mut [u64]) {
        let (mut noise, units) = (Noise::new(&mut stream(0, 0)), words.len());
        for strip in (0..tables.strips()).map(|index| tables.strip(index)) {
            for lane in 0..LANES {
                let mut thresholds = [Aligned([0.0; LANES])];
                noise.thresholds(update, &mut thresholds);
                for (unit, threshold) in (strip.index * LANES..units).zip(thresholds[0].0) {
                    let others = (0..units).filter(|&j| j != unit && words[j] >> lane & 1 == 1);
                    let input: i32 =
                        others.clone().map(|j| i32::from(strip.rows[j].0[unit % LANES])).sum();
                    let log_odds = target.beta
                        * (f64::from(input) * strip.step + tables.fields[unit])
                        + f64::from(target.rises[others.count()]);
                    let cost = if words[unit] >> lane & 1 == 1 { log_odds } else { -log_odds };
                    words[unit] ^= u64::from(cost <= f64::from(threshold)) << lane;
                }
            }
        }
    }

    #[test]
    fn every_instruction_set_matches_a_scalar_sweep() {
        for units in [1, 2, 63, 64, 65, 130, 530] {
            let mut rng = stream(1, units as u64);
            let mut list = |length, range: std::ops::Range<f64>| -> Vec<f64> {
                (0..length).map(|_| rng.random_range(range.clone())).collect()
            };
            let model =
                Model::from_binary(&list(units, -6.0..1.0), &list(pair_count(units), -0.5..0.5));
            let model = model.unwrap().with_potential(list(units + 1, -1.0..1.0)).unwrap();
            let (tables, mut target) = (SparseTables::new(&model), Target::default());
            target.set(&model, 0.9, std::iter::empty());
            let mut start = Patterns::random(units, LANES, &mut rng).unwrap().words().to_vec();
            start.iter_mut().for_each(|word| *word = *word & !1 | 2);
            for update in [Update::HeatBath, Update::Metropolis] {
                let mut expected = start.clone();
                (0..2).for_each(|_| scalar_sweep(&tables, &target, update, &mut expected));
                for kernel in Kernel::available() {
                    let (mut chains, mut found) = (SparseChains::default(), start.clone());
                    chains.load(&tables, &target, &start);
                    for _ in 0..2 {
                        let noise = &mut Noise::new(&mut stream(0, 0));
                        for strip in (0..tables.strips()).map(|index| tables.strip(index)) {
                            dispatch!(Isa::new(kernel), |simd| {
                                chains.attempt(
                                    simd,
                                    &strip,
                                    &target,
                                    (update, noise),
                                    &mut Visits::new(),
                                )
                            });
                        }
                    }
                    chains.store(&mut found);
                    assert!(found == expected, "{units} units, {update:?}, {kernel:?}");
                }
            }
        }
    }

    #[test]
    fn energies_are_right_even_when_equal_couplings_fall_between_two_steps() {
        let mut couplings = vec![0.010_06; pair_count(200)];
        couplings[0] = 4.0;
        let model = Model::from_binary(&[-3.0; 200], &couplings).unwrap();
        let states = Patterns::random(200, LANES, &mut stream(0, 0)).unwrap();
        let (tables, mut chains) = (SparseTables::new(&model), SparseChains::default());
        chains.load(&tables, &Target::default(), states.words());
        // Rounding to the nearest would be off by 0.4 of a step in each of 5,000 active pairs.
        let allowed = 200.0 * tables.step;
        let expected = model.energies(&states).unwrap();
        assert!(
            chains.energies(&tables).iter().zip(expected).all(|(a, b)| (a - b).abs() < allowed)
        );
    }
}
