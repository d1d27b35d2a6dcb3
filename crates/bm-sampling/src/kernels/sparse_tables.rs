//! A model in the form that the sparse kernel reads: 0/1 coding, with couplings of 16 bits.

use ising_core::Model;

use super::{Aligned, LANES};

/// The couplings of one unit to the 64 sites of a strip.
pub(super) type Row = Aligned<[i16; LANES]>;

/// The largest coupling, in fixed-point steps. It leaves room in an `i16` for rounding up.
const FULL_SCALE: f64 = 32_766.0;
/// The coarsest step of β times a 0/1 coupling that the kernel accepts.
const COARSEST_STEP: f64 = 1e-3;
/// Beyond this, β times a field would lose its fractional part as an `f32`.
const LARGEST_FIELD: f64 = 1e4;
/// Larger tables do not stay in a common second-level cache.
const CACHE_BYTES: usize = 1 << 20;

/// The matrix of couplings is cut into strips of 64 columns, and each strip is stored row after row.
pub(super) struct SparseTables {
    rows: Vec<Row>,
    /// The size of one fixed-point step of a coupling.
    pub(super) step: f64,
    /// The log odds of each unit when all others are silent. They are not rounded.
    pub(super) fields: Vec<f64>,
    largest_field: f64,
    pub(super) silent_energy: f64,
}

/// The couplings of all units to 64 sites. At 1,500 units they fit in a second-level cache.
pub(super) struct Strip<'a> {
    pub(super) index: usize,
    /// One for each unit.
    pub(super) rows: &'a [Row],
    /// The size of one fixed-point step.
    pub(super) step: f64,
}

impl SparseTables {
    pub(super) fn new(model: &Model) -> Self {
        let (units, mut couplings) = (model.units(), model.couplings());
        let largest =
            couplings.iter().fold(1e-200, |size, j| if j.abs() > size { j.abs() } else { size });
        let scale = FULL_SCALE / largest;
        let mut rows = vec![Aligned([0; LANES]); units * units.div_ceil(LANES)];
        let mut fields = model.fields().to_vec();
        let mut silent_energy: f64 = fields.iter().sum();
        // Each coupling is rounded up with a probability equal to its fractional part, by a
        // golden-ratio sequence. Rounding to the nearest would move equal couplings all one way,
        // and their errors would add up in a field.
        let mut dither = 0u32;
        for i in 0..units {
            let above;
            (above, couplings) = couplings.split_at(units - i - 1);
            let mut total = 0.0;
            for (j, &coupling) in (i + 1..).zip(above) {
                dither = dither.wrapping_add(0x9e37_79b9);
                let fine = (coupling * scale * 65_536.0) as i32;
                let rounded = ((fine + (dither >> 16) as i32) >> 16) as i16;
                rows[j / LANES * units + i].0[j % LANES] = rounded;
                rows[i / LANES * units + j].0[i % LANES] = rounded;
                fields[j] -= coupling;
                total += coupling;
            }
            fields[i] = 2.0 * (fields[i] - total);
            silent_energy -= total;
        }
        let largest_field = fields.iter().fold(0.0, |size, field| field.abs().max(size));
        Self { rows, step: 4.0 / scale, fields, largest_field, silent_energy }
    }

    pub(super) fn is_precise_at(&self, beta: f64) -> bool {
        beta * self.step <= COARSEST_STEP && beta * self.largest_field <= LARGEST_FIELD
    }

    #[inline(always)]
    pub(super) fn units(&self) -> usize {
        self.fields.len()
    }

    #[inline(always)]
    pub(super) fn strips(&self) -> usize {
        self.units().div_ceil(LANES)
    }

    #[inline(always)]
    pub(super) fn strip(&self, index: usize) -> Strip<'_> {
        Strip { index, rows: &self.rows[index * self.units()..][..self.units()], step: self.step }
    }

    /// Touches each cache line of a strip in order, unless the whole matrix stays in the cache. That
    /// is several times faster than waiting for the rows one by one as the chains ask for them.
    #[inline(always)]
    pub(super) fn prefetch(&self, strip: &Strip<'_>) {
        if size_of_val(&self.rows[..]) > CACHE_BYTES {
            let lines = strip.rows.iter().map(|row| row.0[0] | row.0[LANES / 2]);
            std::hint::black_box(lines.fold(0, |all, line| all | line));
        }
    }
}
