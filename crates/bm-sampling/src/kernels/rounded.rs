//! A model in 0/1 coding, with couplings of 16 bits. The sparse kernel reads it as it is, and the 16-bit
//! lane kernel makes its tables from it.

use ising_core::Model;

use crate::kernels::{Aligned, LANES};
use crate::vector::{ROUNDER, largest_size, sum, update, vectorized};

/// The couplings of one unit to the 64 sites of a strip.
pub(crate) type Row = Aligned<[i16; LANES]>;

/// The largest coupling, in fixed-point steps. It leaves room in an `i16` for rounding up.
const FULL_SCALE: f64 = 32_766.0;
/// The coarsest step of β times a 0/1 coupling that counts as harmless. It moves βJ by 2.5·10⁻⁴ at most,
/// which is the sampling error of a coupling in 16 million independent samples.
pub(crate) const COARSEST_STEP: f64 = 1e-3;
/// Beyond this, β times a field would lose its fractional part as an `f32`.
const LARGEST_FIELD: f64 = 1e4;
/// Larger tables do not stay in a common second-level cache.
const CACHE_BYTES: usize = 1 << 20;

/// The matrix of couplings is cut into strips of 64 columns, and each strip is stored row after row.
pub(crate) struct Rounded {
    rows: Vec<Row>,
    /// The size of one fixed-point step of a coupling.
    pub(crate) step: f64,
    /// The log odds of each unit when all others are silent. They are not rounded.
    pub(crate) fields: Vec<f64>,
    largest_field: f64,
    pub(crate) silent_energy: f64,
}

/// The couplings of all units to 64 sites. At 1,500 units they fit in a second-level cache.
pub(crate) struct Strip<'a> {
    pub(crate) index: usize,
    /// One for each unit.
    pub(crate) rows: &'a [Row],
    /// The size of one fixed-point step.
    pub(crate) step: f64,
}

impl Rounded {
    /// With the finest step that 16 bits allow.
    pub(crate) fn finest(model: &Model) -> Self {
        Self::new(model, 4.0 * largest_size(model.couplings()).max(1e-200) / FULL_SCALE)
    }

    /// The `step` must be no finer than that of [`finest`](Self::finest).
    pub(crate) fn new(model: &Model, step: f64) -> Self {
        vectorized(
            #[inline(always)]
            || Self::build(model, step),
        )
    }

    #[inline(always)]
    fn build(model: &Model, step: f64) -> Self {
        let (units, mut couplings) = (model.units(), model.couplings());
        let (strips, scale) = (units.div_ceil(LANES), 4.0 / step);
        let mut rows = vec![Aligned([0; LANES]); units * strips];
        let mut fields = model.fields().to_vec();
        let (mut silent_energy, mut rounded) = (sum(&fields), vec![0; strips * LANES]);
        for i in 0..units {
            let (first_place, above) = (couplings.len(), &couplings[..units - i - 1]);
            couplings = &couplings[above.len()..];
            rounded[i] = 0;
            for (k, (rounded, coupling)) in rounded[i + 1..].iter_mut().zip(above).enumerate() {
                *rounded = round_fairly(coupling * scale, first_place.wrapping_sub(k) as u32);
            }
            for (strip, &row) in rounded.as_chunks().0.iter().enumerate().skip(i / LANES) {
                rows[strip * units + i].0 = row;
            }
            update(&mut fields[i + 1..], above, |field, coupling| field - coupling);
            let total = sum(above);
            fields[i] = 2.0 * (fields[i] - total);
            silent_energy -= total;
        }
        mirror(&mut rows, units);
        Self { rows, step, largest_field: largest_size(&fields), fields, silent_energy }
    }

    pub(crate) fn is_precise_at(&self, beta: f64) -> bool {
        self.step <= COARSEST_STEP / beta && beta * self.largest_field <= LARGEST_FIELD
    }

    #[inline(always)]
    pub(crate) fn units(&self) -> usize {
        self.fields.len()
    }

    #[inline(always)]
    pub(crate) fn strips(&self) -> usize {
        self.units().div_ceil(LANES)
    }

    #[inline(always)]
    pub(crate) fn strip(&self, index: usize) -> Strip<'_> {
        Strip { index, rows: &self.rows[index * self.units()..][..self.units()], step: self.step }
    }

    /// Touches each cache line of a strip in order, unless the whole matrix stays in the cache. That
    /// is several times faster than waiting for the rows one by one as the chains ask for them.
    #[inline(always)]
    pub(crate) fn prefetch(&self, strip: &Strip<'_>) {
        if size_of_val(&self.rows[..]) > CACHE_BYTES {
            let lines = strip.rows.iter().map(|row| row.0[0] | row.0[LANES / 2]);
            std::hint::black_box(lines.fold(0, |all, line| all | line));
        }
    }
}

/// Rounds up with a probability equal to the fractional part, by a golden-ratio sequence in `place`.
/// Rounding to the nearest would move equal couplings all one way, and their errors would add up.
#[inline(always)]
fn round_fairly(value: f64, place: u32) -> i16 {
    let sixteen_more_bits = (value * 65_536.0 + ROUNDER).to_bits() as i32;
    let dither = place.wrapping_mul(0x9e37_79b9) >> 16;
    (sixteen_more_bits.wrapping_add(dither as i32) >> 16) as i16
}

/// Copies the couplings above the diagonal to below it, one square of 64 × 64 at a time.
#[inline(always)]
fn mirror(rows: &mut [Row], units: usize) {
    let mut square = [[0; LANES]; LANES];
    for low in 0..units.div_ceil(LANES) {
        for high in low..units.div_ceil(LANES) {
            let above = rows[high * units..][..units][low * LANES..].iter();
            square.iter_mut().zip(above).for_each(|(copy, row)| *copy = row.0);
            let below = rows[low * units..][..units][high * LANES..].iter_mut();
            for (j, row) in below.take(LANES).enumerate() {
                let length = if low == high { j } else { LANES };
                (0..length).for_each(|i| row.0[i] = square[i][j]);
            }
        }
    }
}
