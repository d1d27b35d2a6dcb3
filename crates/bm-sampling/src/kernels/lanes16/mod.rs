//! The 16-bit lane kernel: 64 chains, one in each vector lane, on a model with rounded couplings.
//!
//! The sites of a group take their inputs from all other groups together, so that each setting is read
//! once and all sums stay in registers. They are then updated in turn, each with one more lookup for
//! the couplings within the group.

mod tables;

use std::ops::Range;

use pulp::cast;

pub(crate) use self::tables::Tables16;
use self::tables::bundle_size;
use crate::Update;
use crate::kernels::isa::{Isa, MOST_SPINS, Simd, dispatch};
use crate::kernels::noise::Noise;
use crate::kernels::target::Target;
use crate::kernels::{Aligned, LANES};

/// One number of 16 bits for each chain, in two halves.
type Shorts = Aligned<[[u16; LANES / 2]; 2]>;

const ZEROS: Shorts = Aligned([[0; LANES / 2]; 2]);

/// What the kernel keeps of 64 chains beside their words, which it also keeps up to date.
pub(crate) struct Chains16 {
    /// The setting of each group in each chain, as an index of its tables.
    settings: Vec<Shorts>,
    /// The share of the units that are active, at which the rounding of the couplings is made up for.
    firing: f64,
    /// The number of active units in each chain. Only a model with a potential keeps it up to date.
    pub(crate) active: [u32; LANES],
}

impl Default for Chains16 {
    fn default() -> Self {
        Self { settings: Vec::new(), firing: 0.0, active: [0; LANES] }
    }
}

/// The inputs of a group's sites from the other groups.
struct Inputs {
    /// From the first run, which has room for the couplings within the group.
    first: [Shorts; MOST_SPINS],
    others: [Aligned<[i32; LANES]>; MOST_SPINS],
}

/// Scratch space for a sweep.
pub(crate) struct Scratch {
    inputs: Inputs,
    thresholds: [Aligned<[f32; LANES]>; MOST_SPINS],
}

impl Scratch {
    pub(crate) fn new() -> Self {
        let others = [Aligned([0; LANES]); MOST_SPINS];
        let inputs = Inputs { first: [ZEROS; MOST_SPINS], others };
        Self { inputs, thresholds: [Aligned([0.0; LANES]); MOST_SPINS] }
    }
}

impl Chains16 {
    pub(crate) fn load(&mut self, isa: Isa, target: &Target, words: &[u64]) {
        dispatch!(isa, |simd| self.unpack(simd, target, words));
    }

    #[inline(always)]
    fn unpack<S: Simd>(&mut self, simd: S, target: &Target, words: &[u64]) {
        self.settings.clear();
        self.settings.resize(words.len().div_ceil(S::SPINS), silent::<S>());
        self.active = [0; LANES];
        for (site, &word) in words.iter().enumerate() {
            flip(simd, &mut self.settings[site / S::SPINS], site % S::SPINS, word);
            if target.has_potential {
                self.count(simd, word, 1);
            }
        }
    }

    /// Tells the kernel which share of the units is active. It adds to each site's log odds what rounding
    /// took from them at that share, so that the errors of its couplings cancel on average.
    pub(crate) fn set_firing(&mut self, firing: f64) {
        self.firing = firing;
    }

    /// Makes one attempt at each site of a group, in each chain.
    #[inline(always)]
    pub(crate) fn attempt<S: Simd>(
        &mut self,
        simd: S,
        (tables, group): (&Tables16, usize),
        (target, words): (&Target, &mut [u64]),
        (update, noise): (Update, &mut Noise),
        Scratch { inputs, thresholds }: &mut Scratch,
    ) {
        let sites = group * S::SPINS..words.len().min((group + 1) * S::SPINS);
        noise.thresholds(update, &mut thresholds[..sites.len()]);
        let own = self.gather(simd, tables, (group, usize::MAX), inputs);
        let scale = (target.beta * tables.step) as f32;
        for (turn, site) in sites.enumerate() {
            let input = inputs.of_site(simd, turn, own, &self.settings[group]);
            let bias = target.beta * (self.field(tables, site) + tables.sites[site].shift);
            let (bias, word) = (bias as f32 + target.offset(site), words[site]);
            // The heat bath's thresholds are symmetric about zero, and so need not follow the state.
            let mut margins = thresholds[turn].0;
            if update != Update::HeatBath {
                let signs = simd.select(word, [-1.0, 1.0]);
                (0..LANES).for_each(|lane| margins[lane] *= signs[lane]);
            }
            if target.has_potential {
                self.count(simd, word, -1);
                let (mut rises, last) = ([0.0; LANES], target.rises.len() - 1);
                for (rise, &others) in rises.iter_mut().zip(&self.active) {
                    *rise = target.rises[last.min(others as usize)];
                }
                (0..LANES).for_each(|lane| margins[lane] -= rises[lane]);
            }
            for lane in 0..LANES {
                margins[lane] -= input[lane] as f32 * scale + bias;
            }
            words[site] = simd.sign_bits(&margins);
            flip(simd, &mut self.settings[group], turn, word ^ words[site]);
            if target.has_potential {
                self.count(simd, words[site], 1);
            }
        }
    }

    /// The energies without the potential. Each coupling is counted at the later of its two sites.
    #[inline(always)]
    pub(crate) fn energies<S: Simd>(
        &self,
        simd: S,
        tables: &Tables16,
        words: &[u64],
    ) -> [f64; LANES] {
        let lost: f64 = tables.sites.iter().map(|site| site.lost).sum();
        let mut energies = [tables.silent_energy + 0.5 * self.firing.powi(2) * lost; LANES];
        let inputs = &mut Scratch::new().inputs;
        for (group, words) in words.chunks(S::SPINS).enumerate() {
            let own = self.gather(simd, tables, (group, tables.end_of_earlier(group)), inputs);
            let mut earlier = silent::<S>();
            for (turn, &word) in words.iter().enumerate() {
                let site = group * S::SPINS + turn;
                let (field, shift) = (self.field(tables, site), tables.sites[site].earlier_shift);
                let input = inputs.of_site(simd, turn, own, &earlier);
                let active = simd.select(word, [0.0, 1.0]);
                for lane in 0..LANES {
                    let term = field + tables.step * f64::from(input[lane].wrapping_add(shift));
                    energies[lane] -= f64::from(active[lane]) * term;
                }
                flip(simd, &mut earlier, turn, word);
            }
        }
        energies
    }

    #[inline(always)]
    fn field(&self, tables: &Tables16, site: usize) -> f64 {
        tables.sites[site].field + self.firing * tables.sites[site].lost
    }

    /// Adds `change` to the number of active units in the chains whose bits are set.
    #[inline(always)]
    fn count<S: Simd>(&mut self, simd: S, chains: u64, change: i32) {
        let changes = simd.select(chains, [0.0, f32::from_bits(change as u32)]);
        for (active, change) in self.active.iter_mut().zip(changes) {
            *active = active.wrapping_add(change.to_bits());
        }
    }

    /// Finds the inputs of a group's sites from its bundles before `end`, and returns the group's own bundle.
    #[inline(always)]
    fn gather<'t, S: Simd>(
        &self,
        simd: S,
        tables: &'t Tables16,
        (group, end): (usize, usize),
        inputs: &mut Inputs,
    ) -> &'t [u16] {
        let (own, runs) = tables.of_group::<S>(group);
        inputs.others[..S::SPINS].fill(Aligned([0; LANES]));
        for (place, run) in runs.iter().enumerate().rev().filter(|(_, run)| run.start <= end) {
            self.add_run(simd, tables, run.start..run.end.min(end), &mut inputs.first);
            if place > 0 {
                for (wide, short) in inputs.others.iter_mut().zip(&inputs.first).take(S::SPINS) {
                    for (wide, &short) in wide.0.iter_mut().zip(short.0.as_flattened()) {
                        *wide = wide.wrapping_add(short.into());
                    }
                }
            }
        }
        own
    }

    /// The inner loop: for each site of a group, the sum of its tables' entries over a run.
    #[inline(always)]
    fn add_run<S: Simd>(
        &self,
        simd: S,
        tables: &Tables16,
        run: Range<usize>,
        found: &mut [Shorts; MOST_SPINS],
    ) {
        let ((entries, sources), all_settings) = (tables.bundles::<S>(run), &self.settings[..]);
        for first in (0..2).step_by(S::HALVES) {
            let mut sums: [[S::Half; 2]; MOST_SPINS] = [[cast([0u16; LANES / 2]); 2]; MOST_SPINS];
            for (bundle, &source) in entries.chunks_exact(bundle_size::<S>()).zip(sources) {
                let settings = &all_settings[source as usize].0;
                for site in 0..S::SPINS {
                    let table = &bundle[site << S::SPINS..][..1 << S::SPINS];
                    for (sums, &settings) in
                        sums[site][..S::HALVES].iter_mut().zip(&settings[first..])
                    {
                        *sums = simd.add_entries(*sums, table, cast(settings));
                    }
                }
            }
            for site in 0..S::SPINS {
                for (found, &sums) in
                    found[site].0[first..].iter_mut().zip(&sums[site][..S::HALVES])
                {
                    *found = cast(sums);
                }
            }
        }
    }
}

impl Inputs {
    /// The input of the site that has this `turn` in its group, in steps and without its shift, given the
    /// group's `own` bundle and its settings.
    #[inline(always)]
    fn of_site<S: Simd>(
        &self,
        simd: S,
        turn: usize,
        own: &[u16],
        settings: &Shorts,
    ) -> [i32; LANES] {
        let (table, mut short) = (&own[turn << S::SPINS..][..1 << S::SPINS], self.first[turn].0);
        for (sums, &settings) in short.iter_mut().zip(&settings.0) {
            *sums = cast(simd.add_entries(cast(*sums), table, cast(settings)));
        }
        let mut input = self.others[turn].0;
        for (wide, &short) in input.iter_mut().zip(short.as_flattened()) {
            *wide = wide.wrapping_add(short.into());
        }
        input
    }
}

/// The settings of a group in which no unit is active.
#[inline(always)]
fn silent<S: Simd>() -> Shorts {
    Aligned([[S::SILENT; LANES / 2]; 2])
}

/// Changes the spin that has this `turn` in a group, in the chains whose bits are set.
#[inline(always)]
fn flip<S: Simd>(simd: S, settings: &mut Shorts, turn: usize, chains: u64) {
    for (half, settings) in settings.0.iter_mut().enumerate() {
        let lanes = (chains >> (32 * half)) as u32;
        *settings = cast(simd.toggle(cast(*settings), lanes, S::FIRST_SPIN << turn));
    }
}

#[cfg(test)]
mod tests;
