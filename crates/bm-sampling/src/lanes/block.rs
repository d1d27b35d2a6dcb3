//! A block of 64 chains and the moves it makes.

use rand::RngExt;
use rand_pcg::Pcg64Dxsm;

use super::isa::{Isa, Lookup, Settings, dispatch};
use super::noise::{BATCH, Noise};
use super::{Aligned, LANES, Tables};
use crate::Update;

/// The largest acceptance probability of fixed-order Metropolis. At 1, a sweep of a hot model would
/// only turn `s` into `−s`. Any constant factor keeps detailed balance.
const METROPOLIS_CEILING: f32 = 0.875;

pub(crate) struct Block<'a> {
    tables: &'a Tables,
    settings: Vec<Settings>,
    noise: Noise,
    /// Picks sites, the same for all lanes.
    rng: Pcg64Dxsm,
}

impl<'a> Block<'a> {
    /// Chains that start from `words`, one word a unit.
    pub(crate) fn new(tables: &'a Tables, words: &[u64], mut rng: Pcg64Dxsm) -> Self {
        let settings = vec![Aligned([0; LANES]); tables.groups];
        let mut block = Self { tables, settings, noise: Noise::new(&mut rng), rng };
        block.load(words);
        block
    }

    pub(crate) fn load(&mut self, words: &[u64]) {
        dispatch!(self.tables.isa, |lookup| unpack(lookup, words, &mut self.settings));
    }

    pub(crate) fn store(&self, words: &mut [u64]) {
        dispatch!(self.tables.isa, |lookup| pack(lookup, &self.settings, words));
    }

    pub(crate) fn sweep(&mut self, update: Update, beta: f64, sweeps: usize) {
        Self::sweep_in_step(std::slice::from_mut(self), update, beta, sweeps);
    }

    /// Sweeps blocks of one model a few sites at a time, so that they share each read of its tables
    /// from memory. Each block gets the bits that it would get alone.
    pub(crate) fn sweep_in_step(team: &mut [Self], update: Update, beta: f64, sweeps: usize) {
        let Some(tables) = team.first().map(|block| block.tables) else { return };
        dispatch!(tables.isa, |lookup| {
            let (units, mut batch) = (tables.units(), [Aligned([0.0; LANES]); BATCH]);
            for _ in 0..sweeps {
                for first in (0..units).step_by(BATCH) {
                    let batch = &mut batch[..BATCH.min(units - first)];
                    for block in team.iter_mut() {
                        block.attempt_batch(lookup, update, beta, first, batch);
                    }
                }
            }
        });
    }

    /// Flips spins against their local field, at random sites, until none is left.
    pub(crate) fn quench(&mut self) {
        dispatch!(self.tables.isa, |lookup| self.quench_with(lookup));
    }

    pub(crate) fn energies(&self) -> [f64; LANES] {
        dispatch!(self.tables.isa, |lookup| self.energies_with(lookup))
    }

    /// The lanes that accept a move of the given cost under the Metropolis rule, as a bit mask.
    pub(crate) fn accept(&mut self, costs: &[f32; LANES]) -> u64 {
        dispatch!(self.tables.isa, |_lookup| {
            let (mut accepted, mut thresholds) = ([0; LANES], [Aligned([0.0; LANES])]);
            self.noise.metropolis(1.0, &mut thresholds);
            for lane in 0..LANES {
                accepted[lane] = u32::from(costs[lane] <= thresholds[0].0[lane]);
            }
            gather_bit(&accepted, 0)
        })
    }

    #[inline(always)]
    fn attempt_batch<L: Lookup>(
        &mut self,
        lookup: L,
        update: Update,
        beta: f64,
        first: usize,
        batch: &mut [Aligned<[f32; LANES]>],
    ) {
        match update {
            Update::HeatBath => self.noise.heat_bath(batch),
            Update::Metropolis => self.noise.metropolis(METROPOLIS_CEILING, batch),
            Update::RandomSiteMetropolis => self.noise.metropolis(1.0, batch),
        }
        for (turn, thresholds) in (first..).zip(batch) {
            let is_random = update == Update::RandomSiteMetropolis;
            let site = if is_random { self.rng.random_range(0..self.tables.units()) } else { turn };
            self.attempt(lookup, site, beta, &thresholds.0);
        }
    }

    #[inline(always)]
    fn attempt<L: Lookup>(&mut self, lookup: L, site: usize, beta: f64, thresholds: &[f32; LANES]) {
        let fields = lookup.field(self.tables.of_site(site), &self.settings);
        let scale = (2.0 * beta * self.tables.steps[site]).min(1e20) as f32;
        let bit = 1 << (site % L::GROUP);
        let settings = &mut self.settings[site / L::GROUP].0;
        let mut updated = *settings;
        for lane in 0..LANES {
            let cost = aligned(fields[lane], updated[lane] & bit) as f32 * scale;
            updated[lane] ^= if cost <= thresholds[lane] { bit } else { 0 };
        }
        *settings = updated;
    }

    #[inline(always)]
    fn quench_with<L: Lookup>(&mut self, lookup: L) {
        let units = self.tables.units();
        // A random sweep can miss a site, so one in order must confirm that nothing moves.
        let mut confirming = false;
        loop {
            let mut moved = false;
            for turn in 0..units {
                let site = if confirming { turn } else { self.rng.random_range(0..units) };
                moved |= self.descend(lookup, site);
            }
            if confirming && !moved {
                return;
            }
            confirming = !moved;
        }
    }

    #[inline(always)]
    fn descend<L: Lookup>(&mut self, lookup: L, site: usize) -> bool {
        // A field within rounding of zero is a tie. So each flip lowers the true energy.
        let tie = -(self.tables.units() as i32);
        let fields = lookup.field(self.tables.of_site(site), &self.settings);
        let bit = 1 << (site % L::GROUP);
        let mut moved = 0;
        for (setting, field) in self.settings[site / L::GROUP].0.iter_mut().zip(fields) {
            let flip = if aligned(field, *setting & bit) < tie { bit } else { 0 };
            *setting ^= flip;
            moved |= flip;
        }
        moved != 0
    }

    #[inline(always)]
    fn energies_with<L: Lookup>(&self, lookup: L) -> [f64; LANES] {
        let mut energies = [0.0; LANES];
        for (site, (&own, step)) in self.tables.fields.iter().zip(&self.tables.steps).enumerate() {
            let fields = lookup.field(self.tables.of_site(site), &self.settings);
            let bit = 1 << (site % L::GROUP);
            let settings = &self.settings[site / L::GROUP].0;
            for lane in 0..LANES {
                let term = aligned(fields[lane].wrapping_add(own), settings[lane] & bit);
                energies[lane] -= 0.5 * step * f64::from(term);
            }
        }
        energies
    }
}

/// The field times the spin, which is +1 if `up` is not zero.
#[inline(always)]
fn aligned(field: i32, up: u32) -> i32 {
    if up == 0 { field.wrapping_neg() } else { field }
}

#[inline(always)]
fn unpack<L: Lookup>(_: L, words: &[u64], settings: &mut [Settings]) {
    for (setting, members) in settings.iter_mut().zip(words.chunks(L::GROUP)) {
        let mut lanes = [0; LANES];
        for (bit, &word) in members.iter().enumerate() {
            for (half, lanes) in lanes.as_chunks_mut::<32>().0.iter_mut().enumerate() {
                let word = (word >> (32 * half)) as u32;
                for (lane, value) in lanes.iter_mut().enumerate() {
                    *value |= (word >> lane & 1) << bit;
                }
            }
        }
        setting.0 = lanes;
    }
}

#[inline(always)]
fn pack<L: Lookup>(_: L, settings: &[Settings], words: &mut [u64]) {
    for (setting, members) in settings.iter().zip(words.chunks_mut(L::GROUP)) {
        for (bit, word) in members.iter_mut().enumerate() {
            *word = gather_bit(&setting.0, bit);
        }
    }
}

#[inline(always)]
fn gather_bit(lanes: &[u32; LANES], bit: usize) -> u64 {
    let (mut low, mut high) = (0u32, 0u32);
    for lane in 0..32 {
        low |= (lanes[lane] >> bit & 1) << lane;
        high |= (lanes[32 + lane] >> bit & 1) << lane;
    }
    u64::from(high) << 32 | u64::from(low)
}
