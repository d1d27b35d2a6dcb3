//! Colours that stay apart under the common kinds of colour blindness.

use std::fmt;

/// An sRGB colour. It prints as `#rrggbb`.
///
/// The named colours come from the palette of Okabe and Ito.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Color(pub(crate) [u8; 3]);

impl Color {
    /// Data, or the true model: black.
    pub const DATA: Self = Self::rgb(0, 0, 0);
    /// The fit without regularization: grey.
    pub const NONE: Self = Self::rgb(0x80, 0x80, 0x80);
    /// Unlearning: vermilion.
    pub const UNLEARNING: Self = Self::rgb(0xd5, 0x5e, 0x00);
    /// The L1 penalty: green.
    pub const L1: Self = Self::rgb(0x00, 0x9e, 0x73);
    /// The L2 penalty: blue.
    pub const L2: Self = Self::rgb(0x00, 0x72, 0xb2);
    /// The heat penalty: purple.
    pub const HEAT: Self = Self::rgb(0xcc, 0x79, 0xa7);

    pub(crate) const GUIDE: Self = Self::rgb(0x66, 0x66, 0x66);
    pub(crate) const MISSING: Self = Self::rgb(0xb0, 0xb0, 0xb0);
    pub(crate) const WHITE: Self = Self::rgb(255, 255, 255);

    /// A colour from its red, green and blue parts.
    pub const fn rgb(red: u8, green: u8, blue: u8) -> Self {
        Self([red, green, blue])
    }

    /// A colour for things without an order. There are eight; then they repeat.
    ///
    /// The first four differ from the colours of the rules.
    pub const fn category(index: usize) -> Self {
        const PALETTE: [Color; 8] = [
            Color::rgb(0x33, 0x22, 0x88),
            Color::rgb(0xe6, 0x9f, 0x00),
            Color::rgb(0x56, 0xb4, 0xe9),
            Color::rgb(0x88, 0x22, 0x55),
            Color::L1,
            Color::UNLEARNING,
            Color::L2,
            Color::HEAT,
        ];
        PALETTE[index % PALETTE.len()]
    }

    /// The colour of curve `index` in an ordered family of `count`, from violet to light green.
    pub fn ramp(index: usize, count: usize) -> Self {
        let fraction = index as f64 / (count.max(2) - 1) as f64;
        // Viridis ends in a yellow that is too pale for a line on white.
        Ramp::Sequential.at(0.85 * fraction.min(1.0))
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

/// A map from the fractions 0 to 1 to colours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ramp {
    Sequential,
    Diverging,
    Binary,
}

impl Ramp {
    pub(crate) fn at(self, fraction: f64) -> Color {
        if fraction.is_nan() {
            return Color::MISSING;
        }
        let fraction = fraction.clamp(0.0, 1.0);
        match self {
            Self::Sequential => Color(colorous::VIRIDIS.eval_continuous(fraction).as_array()),
            Self::Diverging => Color(colorous::RED_BLUE.eval_continuous(1.0 - fraction).as_array()),
            Self::Binary if fraction > 0.5 => Color::DATA,
            Self::Binary => Color::WHITE,
        }
    }
}
