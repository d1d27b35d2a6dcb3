//! The ways in which a binary file stores one number.

use std::io::Read;

use crate::error::Result;

/// Takes the values of an array, a piece at a time.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(&[f64]) -> Result<()>;

/// How one number is stored: NumPy's kind (`i`, `u` or `f`), its size, and its byte order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Element {
    kind: u8,
    pub bytes: usize,
    big_endian: bool,
}

impl Element {
    pub(crate) fn new(kind: u8, bytes: usize, big_endian: bool) -> Option<Self> {
        matches!((kind, bytes), (b'i' | b'u', 1 | 2 | 4 | 8) | (b'f', 2 | 4 | 8 | 16))
            .then_some(Self { kind, bytes, big_endian })
    }

    /// Reads `count` elements, and passes them on in pieces.
    pub(crate) fn feed(self, mut stream: impl Read, count: usize, visit: Visit) -> Result<()> {
        const PIECE: usize = 1 << 14;
        let mut raw = vec![0; count.min(PIECE) * self.bytes];
        let mut values = Vec::new();
        for start in (0..count).step_by(PIECE) {
            let raw = &mut raw[..(count - start).min(PIECE) * self.bytes];
            stream.read_exact(raw)?;
            values.clear();
            self.decode(raw, &mut values);
            visit(&values)?;
        }
        Ok(())
    }

    /// Appends the numbers in `raw` to `values`.
    pub(crate) fn decode(self, raw: &[u8], values: &mut Vec<f64>) {
        macro_rules! each {
            ($stored:ty, $convert:expr) => {{
                let (elements, convert) = (raw.as_chunks().0.iter(), $convert);
                match self.big_endian {
                    true => values.extend(elements.map(|&e| convert(<$stored>::from_be_bytes(e)))),
                    false => values.extend(elements.map(|&e| convert(<$stored>::from_le_bytes(e)))),
                }
            }};
        }
        match (self.kind, self.bytes) {
            (b'u', 1) => each!(u8, f64::from),
            (b'u', 2) => each!(u16, f64::from),
            (b'u', 4) => each!(u32, f64::from),
            // Spike sorters cast negative ticks to unsigned; no real count reaches 2⁶³.
            (b'u' | b'i', 8) => each!(i64, |x| x as f64),
            (b'i', 1) => each!(i8, f64::from),
            (b'i', 2) => each!(i16, f64::from),
            (b'i', _) => each!(i32, f64::from),
            (_, 2) => each!(half::f16, f64::from),
            (_, 4) => each!(f32, f64::from),
            (_, 8) => each!(f64, f64::from),
            _ => each!(u128, extended_precision),
        }
    }
}

/// NumPy's `longdouble` on x86: 80 bits and padding. Any other layout gives NaN.
fn extended_precision(bits: u128) -> f64 {
    let (digits, exponent) = (bits as u64, (bits >> 64) as i32 & 0x7fff);
    let size = match (digits, exponent) {
        (0, 0) if bits >> 112 != 0x3fff => 0.0,
        (_, 0x7fff) | (..0x8000_0000_0000_0000, _) => f64::NAN,
        _ => digits as f64 / 2f64.powi(63) * 2f64.powi(exponent - 16383),
    };
    if bits >> 79 & 1 == 1 { -size } else { size }
}
