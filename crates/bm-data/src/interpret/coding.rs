//! Which values of a raster are spikes, and which side of a matrix is time.

use crate::error::{Result, bail};
use crate::interpret::Reading;
use crate::options::Coding;

/// Turns values into bits, and remembers enough of them to tell whether that was right.
pub(crate) struct Decoder {
    coding: Coding,
    zero: bool,
    minus_one: bool,
    largest: f64,
    /// The first value that is neither −1 nor a count.
    odd: Option<f64>,
}

impl Decoder {
    pub(crate) fn new(coding: Coding) -> Self {
        Self { coding, zero: false, minus_one: false, largest: 0.0, odd: None }
    }

    /// Whether a value, which is not NaN, is a spike.
    #[inline]
    pub(crate) fn is_spike(&mut self, value: f64) -> bool {
        match self.coding {
            Coding::Above(level) => return value > level,
            Coding::Equal(level) => return value == level,
            Coding::Auto if value == 0.0 => self.zero = true,
            Coding::Auto if value == -1.0 => self.minus_one = true,
            Coding::Auto if f64::from(value as u32) == value => {
                self.largest = self.largest.max(value);
            }
            Coding::Auto => self.odd = self.odd.or(Some(value)),
        }
        value > 0.0
    }

    /// Refuses a coding that needs an option, and otherwise names the coding.
    pub(crate) fn finish(&self, reading: &mut Reading) -> Result<String> {
        let largest = self.largest;
        let doubt = match (self.coding, self.odd) {
            (Coding::Above(level), _) => return Ok(format!("values above {level} as spikes")),
            (Coding::Equal(level), _) => return Ok(format!("the value {level} as a spike")),
            (_, Some(odd)) => format!("holds the value {odd}"),
            _ if self.minus_one && self.zero => "holds both −1 and 0".into(),
            _ if self.minus_one && largest > 1.0 => format!("holds both −1 and {largest}"),
            _ if self.minus_one => return Ok("±1".into()),
            _ if largest <= 1.0 => return Ok("0/1".into()),
            _ if !self.zero => format!("holds values up to {largest} but no 0"),
            _ => {
                let text = format!("the values are counts, up to {largest}; above 0 is a spike");
                if largest > 255.0 {
                    reading.warn(format!("{text}. If they are spike times, pass `layout`"));
                } else {
                    reading.note(text);
                }
                return Ok("counts".into());
            }
        };
        bail!(
            Ambiguous,
            "the raster {doubt}, so it is not 0/1, ±1 or counts; say which values are spikes with \
             `threshold` (those above it) or `active` (those equal to it), or pass `layout` if these are \
             spike times"
        )
    }
}

/// The axis of a matrix along which the units lie: the one asked for, or else the short side.
pub(crate) fn unit_axis(rows: usize, columns: usize, reading: &mut Reading) -> Result<usize> {
    match reading.options.unit_axis {
        Some(axis @ (0 | 1)) => return Ok(axis),
        Some(axis) => bail!(Option, "`unit_axis` is {axis}, but a matrix has the axes 0 and 1"),
        None if rows < columns => reading.note(format!(
            "the matrix is {rows} × {columns}: its long side is taken as time, and its rows as \
             units; `unit_axis=columns` overrides this"
        )),
        None if rows == columns && rows > 1 => reading.warn(
            "the matrix is square: its columns are taken as units; `unit_axis=rows` overrides this",
        ),
        None => {}
    }
    Ok(usize::from(rows >= columns))
}

/// "raster of 0/1, one column a unit".
pub(crate) fn describe(coding: &str, unit_axis: usize) -> String {
    format!("raster of {coding}, one {} a unit", if unit_axis == 0 { "row" } else { "column" })
}
