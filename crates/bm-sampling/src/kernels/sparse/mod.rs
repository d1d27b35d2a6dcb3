//! The sparse kernel: 64 sites of one chain in the vector lanes.
//!
//! In 0/1 coding a local field is a sum over the active units alone. On entering a strip of 64 sites
//! a chain adds up the rows of its active units. One vector comparison then finds the first site that
//! flips; its row is added to the cached fields, and the comparison is repeated for the later sites.
//!
//! Each flip of a chain has to wait for the one before, so chains take turns, one flip at a time.
//! The processor then works on several at once, and has no branch to mispredict.

use crate::Update;
use crate::kernels::isa::Simd;
use crate::kernels::noise::{BATCH, Noise};
use crate::kernels::rounded::{Rounded, Row, Strip};
use crate::kernels::target::Target;
use crate::kernels::{Aligned, LANES, set_bits};

/// Chains that take turns in a strip. Their fields and cutoffs fill half of a first-level cache.
const TURNS: usize = 32;
/// Active sites of a strip that are listed without a branch. Few strips have more.
const USUAL_ACTIVE: usize = 4;

/// 64 chains, each as a list of its active units.
#[derive(Default)]
pub(crate) struct SparseChains {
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
pub(crate) struct Visits {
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
    pub(crate) fn load(&mut self, tables: &Rounded, target: &Target, words: &[u64]) {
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

    pub(crate) fn store(&self, words: &mut [u64]) {
        words.fill(0);
        for (lane, chain) in self.chains.iter().enumerate() {
            chain.active().iter().for_each(|&unit| words[usize::from(unit)] |= 1 << lane);
        }
    }

    /// The number of active units in each chain.
    pub(crate) fn active(&self) -> [u32; LANES] {
        std::array::from_fn(|lane| self.chains[lane].active().len() as u32)
    }

    /// Makes one attempt at each site of a strip, in each chain. Calls must take the strips in order.
    #[inline(always)]
    pub(crate) fn attempt<S: Simd>(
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
    pub(crate) fn energies(&self, tables: &Rounded) -> [f64; LANES] {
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
    pub(crate) fn new() -> Self {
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
mod tests;
