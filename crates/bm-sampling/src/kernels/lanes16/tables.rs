//! A model in the form that the 16-bit lane kernel reads: partial sums of its rounded couplings.
//!
//! The units are cut into groups. A *bundle* holds a table for each site of one group, of what each
//! setting of another group adds to the site's input. Every table is shifted so that its least entry is
//! zero, and a bundle of zeros is left out. A *run* is as many bundles as can be added up in 16 bits.

use std::ops::Range;

use ising_core::Model;

use crate::kernels::LANES;
use crate::kernels::isa::{Isa, MOST_SPINS, Simd, dispatch};
use crate::kernels::rounded::{COARSEST_STEP, Rounded};
use crate::vector::{largest_size, total_size};

/// The largest coupling in steps, with which a whole group still fits in 16 bits after rounding up.
const FULL_SCALE: f64 = (u16::MAX as usize / MOST_SPINS - 1) as f64;
/// The spins of a typical run. Shorter runs allow finer steps, but each must be widened to 32 bits,
/// which takes as long as looking up some fifteen spins.
const RUN_SPINS: usize = 192;
const CACHE_LINE: usize = 64;

pub(crate) struct Tables16 {
    /// The bundles, from place `start` on, which is on a cache line boundary.
    entries: Vec<u16>,
    start: usize,
    /// For each bundle, the group whose setting indexes it.
    sources: Vec<u32>,
    /// For each group, the bundle for the couplings within it and then the runs of its other bundles.
    /// The first run leaves room for that bundle.
    groups: Vec<(usize, Vec<Range<usize>>)>,
    pub(super) sites: Vec<Site>,
    /// The size of one step of a 0/1 coupling.
    pub(super) step: f64,
    pub(super) silent_energy: f64,
}

/// What a site's log odds hold besides the entries of its tables.
pub(super) struct Site {
    /// The log odds when all other units are silent.
    pub(super) field: f64,
    /// The sum of its negative couplings, by which the tables are shifted.
    pub(super) shift: f64,
    /// The same in steps, for the tables of its own group and of those before it.
    pub(super) earlier_shift: i32,
    /// What rounding took from the sum of its couplings.
    pub(super) lost: f64,
}

impl Tables16 {
    /// `None` if rounding to 16 bits would not be harmless at every β up to `beta`.
    pub(crate) fn new(model: &Model, beta: f64, isa: Isa) -> Option<Self> {
        dispatch!(isa, |simd| {
            let (couplings, coarsest) = (model.couplings(), COARSEST_STEP / beta);
            let finest = 4.0 * largest_size(couplings).max(1e-200) / FULL_SCALE;
            let typical = 4.0 * total_size(couplings) / couplings.len().max(1) as f64;
            let spins = RUN_SPINS.min(2 * model.units()) as f64;
            let step = (typical * spins / f64::from(u16::MAX)).min(coarsest).max(finest);
            let rounded = (finest <= coarsest).then(|| Rounded::new(model, step))?;
            if rounded.is_precise_at(beta) { Some(Self::build(simd, model, rounded)) } else { None }
        })
    }

    #[inline(always)]
    fn build<S: Simd>(_: S, model: &Model, rounded: Rounded) -> Self {
        let (units, groups) = (model.units(), model.units().div_ceil(S::SPINS));
        let entries = Vec::<u16>::with_capacity(groups * groups * bundle_size::<S>() + CACHE_LINE);
        let mut tables = Self {
            start: entries.as_ptr().align_offset(CACHE_LINE).min(CACHE_LINE),
            entries,
            sources: Vec::new(),
            groups: Vec::new(),
            sites: Vec::new(),
            step: rounded.step,
            silent_energy: rounded.silent_energy,
        };
        tables.entries.resize(tables.start, 0);
        let mut rows = vec![vec![0; rounded.strips() * LANES + MOST_SPINS]; S::SPINS];
        for group in 0..groups {
            for (unit, row) in (group * S::SPINS..).zip(&mut rows) {
                if unit >= units {
                    row.fill(0);
                    continue;
                }
                for (strip, part) in row.as_chunks_mut().0.iter_mut().enumerate() {
                    *part = rounded.strip(strip).rows[unit].0;
                }
                let negative = |row: &[i16]| row.iter().map(|&steps| i32::from(steps.min(0))).sum();
                let total: i32 = row.iter().map(|&steps| i32::from(steps)).sum();
                let field = rounded.fields[unit];
                tables.sites.push(Site {
                    field,
                    shift: rounded.step * f64::from(negative(row)),
                    earlier_shift: negative(&row[..(group + 1) * S::SPINS]),
                    // The log odds are 2h where half of the other units' couplings count.
                    lost: 2.0 * (2.0 * model.fields()[unit] - field)
                        - rounded.step * f64::from(total),
                });
            }
            tables.add_group::<S>(&rows, group, groups);
        }
        tables
    }

    /// Adds the bundles and the runs of a group, whose sites have these `rows` of couplings.
    #[inline(always)]
    fn add_group<S: Simd>(&mut self, rows: &[Vec<i16>], own: usize, groups: usize) {
        let first = self.sources.len();
        let (mut runs, mut run_start, mut filled) = (Vec::new(), first + 1, [0; MOST_SPINS]);
        for source in [own].into_iter().chain(0..own).chain(own + 1..groups) {
            let mut bundle = [[0; 1 << MOST_SPINS]; MOST_SPINS];
            let mut largest = [0; MOST_SPINS];
            for site in 0..S::SPINS {
                let couplings = &rows[site][source * S::SPINS..][..S::SPINS];
                fill_table(&mut bundle[site][..1 << S::SPINS], couplings);
                largest[site] = couplings.iter().map(|steps| u32::from(steps.unsigned_abs())).sum();
            }
            if source != own && largest == [0; MOST_SPINS] {
                continue;
            }
            if (0..S::SPINS).any(|site| filled[site] + largest[site] > u32::from(u16::MAX)) {
                runs.push(run_start..self.sources.len());
                (run_start, filled) = (self.sources.len(), [0; MOST_SPINS]);
            }
            for site in 0..S::SPINS {
                filled[site] += largest[site];
                self.entries.extend_from_slice(&bundle[site][..1 << S::SPINS]);
            }
            self.sources.push(source as u32);
        }
        runs.push(run_start..self.sources.len());
        self.groups.push((first, runs));
    }

    /// The bundle for the couplings within a group, and the runs of its other bundles.
    #[inline(always)]
    pub(super) fn of_group<S: Simd>(&self, group: usize) -> (&[u16], &[Range<usize>]) {
        let (own, runs) = &self.groups[group];
        (self.bundles::<S>(*own..own + 1).0, runs)
    }

    /// The end of those bundles of a group that the groups before it index.
    pub(super) fn end_of_earlier(&self, group: usize) -> usize {
        let (own, runs) = &self.groups[group];
        let sources = &self.sources[own + 1..runs.last().map_or(own + 1, |run| run.end)];
        own + 1 + sources.partition_point(|&source| (source as usize) < group)
    }

    /// The entries of some bundles, and the group that indexes each.
    #[inline(always)]
    pub(super) fn bundles<S: Simd>(&self, run: Range<usize>) -> (&[u16], &[u32]) {
        let entries = &self.entries[self.start + run.start * bundle_size::<S>()..];
        (&entries[..run.len() * bundle_size::<S>()], &self.sources[run])
    }
}

#[inline(always)]
pub(super) const fn bundle_size<S: Simd>() -> usize {
    S::SPINS << S::SPINS
}

#[inline(always)]
fn fill_table(table: &mut [u16], couplings: &[i16]) {
    for (bit, &steps) in couplings.iter().enumerate() {
        let (if_active, if_silent) = (steps.max(0) as u16, steps.min(0).unsigned_abs());
        for (setting, sum) in table.iter_mut().enumerate() {
            *sum = sum.wrapping_add(if setting >> bit & 1 == 1 { if_active } else { if_silent });
        }
    }
}
