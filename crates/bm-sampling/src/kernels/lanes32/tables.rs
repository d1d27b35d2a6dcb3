//! A model in the form that the 32-bit lane kernel reads: fixed-point partial sums of each local field.

use ising_core::{Model, pair_count};

use crate::kernels::Aligned;
use crate::kernels::isa::{Isa, Simd, Table, dispatch};
use crate::vector::ROUNDER;

/// The largest possible local field of a site, in that site's fixed-point steps. It leaves room in
/// an `i32` for rounding and for adding the site's own field once more.
const FULL_SCALE: f64 = 1e9;

pub(crate) struct Tables32 {
    groups: usize,
    /// One table for each site and group. The first of a site includes its field `h`.
    entries: Vec<Table>,
    /// `h` in fixed point.
    pub(crate) fields: Vec<i32>,
    /// The size of one fixed-point step at each site.
    pub(crate) steps: Vec<f64>,
}

impl Tables32 {
    pub(crate) fn new(model: &Model, isa: Isa) -> Self {
        dispatch!(isa, |simd| Self::build(simd, model))
    }

    #[inline(always)]
    fn build<S: Simd>(_: S, model: &Model) -> Self {
        let (units, group) = (model.units(), S::GROUP);
        let groups = units.div_ceil(group);
        let entries = Vec::with_capacity(units * groups);
        let mut tables = Self { groups, entries, fields: Vec::new(), steps: Vec::new() };
        let couplings = model.couplings();
        let (mut row, mut rounded) = (vec![0.0; groups * group], vec![0; groups * group]);
        for (site, field) in model.fields().iter().enumerate() {
            // In pair order, (j + 1, site) lies units − j − 2 places after (j, site).
            let mut place = site.wrapping_sub(1);
            for (j, entry) in row[..site].iter_mut().enumerate() {
                *entry = couplings[place];
                place += units - j - 2;
            }
            row[site] = 0.0;
            let above = &couplings[couplings.len() - pair_count(units - site)..];
            row[site + 1..units].copy_from_slice(&above[..units - site - 1]);

            let largest = field.abs() + row.iter().map(|j| j.abs()).sum::<f64>();
            let scale = FULL_SCALE / largest.max(1e-30);
            let fixed = |x: f64| (x * scale + ROUNDER).to_bits() as i32;
            rounded.iter_mut().zip(&row).for_each(|(whole, &x)| *whole = fixed(x));
            tables.steps.push(1.0 / scale);
            tables.fields.push(fixed(*field));
            let mut offset = fixed(*field);
            for members in rounded.chunks_exact(group) {
                tables.entries.push(table(std::mem::take(&mut offset), members));
            }
        }
        tables
    }

    pub(crate) fn units(&self) -> usize {
        self.steps.len()
    }

    #[inline(always)]
    pub(crate) fn of_site(&self, site: usize) -> &[Table] {
        &self.entries[site * self.groups..][..self.groups]
    }
}

#[inline(always)]
fn table(offset: i32, couplings: &[i32]) -> Table {
    let mut sums = [offset; 16];
    for (bit, &coupling) in couplings.iter().enumerate() {
        for (setting, sum) in sums.iter_mut().enumerate() {
            let term = if setting >> bit & 1 == 1 { coupling } else { coupling.wrapping_neg() };
            *sum = sum.wrapping_add(term);
        }
    }
    Aligned(sums)
}
