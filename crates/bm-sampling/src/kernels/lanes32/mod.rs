//! The 32-bit lane kernel: 64 chains, one in each vector lane, that all attempt the same site.

mod tables;

pub(crate) use self::tables::Tables32;
use crate::kernels::isa::{Isa, Settings, Simd, dispatch};
use crate::kernels::target::Target;
use crate::kernels::{Aligned, LANES};

/// Limits β times a fixed-point step, so that a cost stays finite as an `f32`.
const LARGEST_SCALE: f64 = 1e20;

/// 64 chains, as the settings of groups of spins that index the tables.
pub(crate) struct Chains32 {
    settings: Vec<Settings>,
    /// The number of active units in each chain. Pairwise models do not keep it up to date.
    pub(crate) active: [u32; LANES],
}

impl Default for Chains32 {
    fn default() -> Self {
        Self { settings: Vec::new(), active: [0; LANES] }
    }
}

impl Chains32 {
    pub(crate) fn load(&mut self, isa: Isa, words: &[u64], count_active: bool) {
        dispatch!(isa, |simd| {
            unpack(simd, words, &mut self.settings);
            if count_active {
                self.active = [0; LANES];
                for setting in &self.settings {
                    for lane in 0..LANES {
                        self.active[lane] += setting.0[lane].count_ones();
                    }
                }
            }
        });
    }

    pub(crate) fn store(&self, isa: Isa, words: &mut [u64]) {
        dispatch!(isa, |simd| pack(simd, &self.settings, words));
    }

    /// Flips the spin at `site` in the chains where the cost of that is at most the threshold.
    #[inline(always)]
    pub(crate) fn attempt<S: Simd>(
        &mut self,
        simd: S,
        tables: &Tables32,
        target: &Target,
        site: usize,
        thresholds: &[f32; LANES],
    ) {
        let fields = simd.field(tables.of_site(site), &self.settings);
        let scale = (2.0 * target.beta * tables.steps[site]).min(LARGEST_SCALE) as f32;
        let bit = 1 << (site % S::GROUP);
        let settings = &mut self.settings[site / S::GROUP].0;
        let mut updated = *settings;
        if target.is_pairwise() {
            for lane in 0..LANES {
                let cost = aligned(fields[lane], updated[lane] & bit) as f32 * scale;
                updated[lane] ^= if cost <= thresholds[lane] { bit } else { 0 };
            }
        } else {
            let (mut others, mut rises) = (self.active, [0.0; LANES]);
            for lane in 0..LANES {
                others[lane] = others[lane].wrapping_sub(u32::from(updated[lane] & bit != 0));
            }
            for lane in 0..LANES {
                rises[lane] = target.rises[others[lane] as usize];
            }
            let offset = target.offset(site);
            for lane in 0..LANES {
                let log_odds = fields[lane] as f32 * scale + offset + rises[lane];
                let cost = if updated[lane] & bit != 0 { log_odds } else { -log_odds };
                updated[lane] ^= if cost <= thresholds[lane] { bit } else { 0 };
                others[lane] = others[lane].wrapping_add(u32::from(updated[lane] & bit != 0));
            }
            self.active = others;
        }
        *settings = updated;
    }

    /// Flips the spin at `site` in the chains where that lowers the energy, and tells if any did.
    #[inline(always)]
    pub(crate) fn descend<S: Simd>(
        &mut self,
        simd: S,
        tables: &Tables32,
        potential: Option<&[f64]>,
        site: usize,
    ) -> bool {
        // A field within rounding of zero is a tie. So each flip lowers the true energy.
        let tie = -(tables.units() as i32);
        let mut fields = simd.field(tables.of_site(site), &self.settings);
        let bit = 1 << (site % S::GROUP);
        let settings = &mut self.settings[site / S::GROUP].0;
        if let Some(potential) = potential {
            for lane in 0..LANES {
                let others = self.active[lane] - u32::from(settings[lane] & bit != 0);
                let rise = potential[others as usize + 1] - potential[others as usize];
                let field = f64::from(fields[lane]) + 0.5 * rise / tables.steps[site];
                // Only the sign matters where the cast saturates.
                fields[lane] = (field as i32).max(-i32::MAX);
                self.active[lane] = others;
            }
        }
        let mut moved = 0;
        for (setting, field) in settings.iter_mut().zip(fields) {
            let flip = if aligned(field, *setting & bit) < tie { bit } else { 0 };
            *setting ^= flip;
            moved |= flip;
        }
        if potential.is_some() {
            for (active, setting) in self.active.iter_mut().zip(settings) {
                *active += u32::from(*setting & bit != 0);
            }
        }
        moved != 0
    }

    /// The energies without the potential.
    #[inline(always)]
    pub(crate) fn energies<S: Simd>(&self, simd: S, tables: &Tables32) -> [f64; LANES] {
        let mut energies = [0.0; LANES];
        for (site, (&own, step)) in tables.fields.iter().zip(&tables.steps).enumerate() {
            let fields = simd.field(tables.of_site(site), &self.settings);
            let bit = 1 << (site % S::GROUP);
            let settings = &self.settings[site / S::GROUP].0;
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
fn unpack<S: Simd>(_: S, words: &[u64], settings: &mut Vec<Settings>) {
    settings.resize(words.len().div_ceil(S::GROUP), Aligned([0; LANES]));
    for (setting, members) in settings.iter_mut().zip(words.chunks(S::GROUP)) {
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
fn pack<S: Simd>(_: S, settings: &[Settings], words: &mut [u64]) {
    for (setting, members) in settings.iter().zip(words.chunks_mut(S::GROUP)) {
        for (bit, word) in members.iter_mut().enumerate() {
            *word = gather_bit(&setting.0, bit);
        }
    }
}

#[inline(always)]
pub(crate) fn gather_bit(lanes: &[u32; LANES], bit: usize) -> u64 {
    let (mut low, mut high) = (0u32, 0u32);
    for lane in 0..32 {
        low |= (lanes[lane] >> bit & 1) << lane;
        high |= (lanes[32 + lane] >> bit & 1) << lane;
    }
    u64::from(high) << 32 | u64::from(low)
}
