//! The sparse kernel: one chain at a time, with 64 sites in the vector lanes.
//!
//! In 0/1 coding a local field is a sum over the active units alone. On entering a strip of 64 sites
//! a chain adds up the rows of its active units, and keeps these fields up to date while it is there.
//! One vector comparison then rules out nearly all silent sites. Only the rest are decided one by one.

use std::ops::Range;

use super::isa::Simd;
use super::noise::{Noise, threshold, threshold_bound};
use super::sparse_tables::{Row, SparseTables};
use super::target::Target;
use super::{Aligned, LANES, set_bits};
use crate::Update;

/// 64 chains, each as a list of its active units.
#[derive(Default)]
pub(super) struct SparseChains {
    chains: Vec<Chain>,
    /// For each strip, the log odds of its sites when all other units are silent.
    biases: Vec<Aligned<[f32; LANES]>>,
}

#[derive(Clone)]
struct Chain {
    /// The active units are `queue[first..end]`, in the order in which the sweep will meet them. A
    /// unit leaves the front when it is met, and joins the back if it is active afterwards.
    queue: Vec<u16>,
    first: usize,
    end: usize,
    /// For each strip, a bit for each active site.
    strips: Vec<u64>,
}

impl SparseChains {
    pub(super) fn load(&mut self, tables: &SparseTables, target: &Target, words: &[u64]) {
        // A sweep can append every unit to a full queue, and writes one place past its end.
        let (queue, strips) = (2 * words.len() + 1, tables.strips());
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

    /// Makes one attempt at each site of the given strips, in each chain. Calls must cover the
    /// strips in order.
    #[inline(always)]
    pub(super) fn attempt<S: Simd>(
        &mut self,
        simd: S,
        tables: &SparseTables,
        target: &Target,
        strips: Range<usize>,
        update: Update,
        noise: &mut Noise,
    ) {
        let scale = (target.beta * tables.step) as f32;
        for chain in &mut self.chains {
            for index in strips.clone() {
                let (rows, biases) = (tables.strip(index), &self.biases[index].0);
                let strip = Strip { index, rows, biases, scale, rises: &target.rises };
                chain.attempt(simd, &strip, update, &noise.uniforms());
            }
            if strips.end == tables.strips() {
                chain.queue.copy_within(chain.first..chain.end, 0);
                (chain.first, chain.end) = (0, chain.end - chain.first);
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
                    let inputs = chain.inputs(tables.strip(index));
                    for site in set_bits(chain.strips[index]) {
                        *energy -= fields[site] + 0.5 * tables.step * f64::from(inputs[site]);
                    }
                }
            }
        }
        energies
    }
}

/// All that the log odds of 64 sites are made of.
struct Strip<'a> {
    index: usize,
    rows: &'a [Row],
    biases: &'a [f32; LANES],
    /// β times the fixed-point step.
    scale: f32,
    rises: &'a [f32],
}

impl Strip<'_> {
    /// The log odds that a site is active, given its input from the `others` that are.
    #[inline(always)]
    fn log_odds(&self, site: usize, input: i32, others: usize) -> f32 {
        input as f32 * self.scale + self.biases[site] + self.rises[others]
    }

    /// The sites that may flip if they are silent, as a bit mask. All others certainly do not.
    #[inline(always)]
    fn may_activate<S: Simd>(
        &self,
        simd: S,
        inputs: &[i32; LANES],
        bounds: &[f32; LANES],
        active: usize,
    ) -> u64 {
        let mut margins = [0.0; LANES];
        for site in 0..LANES {
            margins[site] = self.log_odds(site, inputs[site], active) + bounds[site];
        }
        !simd.sign_bits(&margins)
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

    #[inline(always)]
    fn attempt<S: Simd>(
        &mut self,
        simd: S,
        strip: &Strip<'_>,
        update: Update,
        uniforms: &[i32; LANES],
    ) {
        let mut inputs = self.inputs(strip.rows);
        let mut bounds = [0.0; LANES];
        for site in 0..LANES {
            bounds[site] = threshold_bound(uniforms[site]);
        }
        let (mut first, mut end, mut state) = (self.first, self.end, self.strips[strip.index]);
        let mut undecided = state | strip.may_activate(simd, &inputs, &bounds, end - first);
        while undecided != 0 {
            let site = undecided.trailing_zeros() as usize;
            let (unit, was_active) = (strip.index * LANES + site, state >> site & 1 == 1);
            first += usize::from(was_active);
            let log_odds = strip.log_odds(site, inputs[site], end - first);
            let cost = if was_active { log_odds } else { -log_odds };
            let flips = cost <= threshold(update, uniforms[site]);
            self.queue[end] = unit as u16;
            end += usize::from(was_active != flips);
            if flips {
                state ^= 1 << site;
                add_row(&mut inputs, &strip.rows[unit], if was_active { -1 } else { 1 });
                undecided = state | strip.may_activate(simd, &inputs, &bounds, end - first);
            }
            undecided &= !1 << site;
        }
        (self.first, self.end, self.strips[strip.index]) = (first, end, state);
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
        for panel in tables.panels() {
            for (lane, strip) in (0..LANES).flat_map(|l| panel.clone().map(move |s| (l, s))) {
                let uniforms = noise.uniforms();
                for (unit, uniform) in (strip * LANES..units).zip(uniforms) {
                    let others = (0..units).filter(|&j| j != unit && words[j] >> lane & 1 == 1);
                    let coupling = |j: usize| i32::from(tables.strip(strip)[j].0[unit % LANES]);
                    let input: i32 = others.clone().map(coupling).sum();
                    let log_odds = input as f32 * (target.beta * tables.step) as f32
                        + (target.beta * tables.fields[unit]) as f32
                        + target.rises[others.count()];
                    let cost = if words[unit] >> lane & 1 == 1 { log_odds } else { -log_odds };
                    words[unit] ^= u64::from(cost <= threshold(update, uniform)) << lane;
                }
            }
        }
    }

    #[test]
    fn every_instruction_set_matches_a_scalar_sweep() {
        for units in [1, 2, 63, 64, 65, 130, 530] {
            let mut rng = stream(1, units as u64);
            let mut list = |length, range: Range<f64>| -> Vec<f64> {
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
                        for panel in tables.panels() {
                            dispatch!(Isa::new(kernel), |simd| {
                                chains.attempt(simd, &tables, &target, panel, update, noise)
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
