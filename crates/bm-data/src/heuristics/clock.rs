//! What spike times are counted in. A file may state more units than the options offer.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Clock {
    Samples,
    /// How many of the unit make a second, and its name.
    Fixed(f64, &'static str),
}

impl Clock {
    pub(crate) const HOURS: Self = Self::Fixed(1.0 / 3600.0, "hours");
    pub(crate) const MINUTES: Self = Self::Fixed(1.0 / 60.0, "minutes");
    pub(crate) const SECONDS: Self = Self::Fixed(1.0, "seconds");
    pub(crate) const MILLISECONDS: Self = Self::Fixed(1e3, "milliseconds");
    pub(crate) const MICROSECONDS: Self = Self::Fixed(1e6, "microseconds");
    pub(crate) const NANOSECONDS: Self = Self::Fixed(1e9, "nanoseconds");
}
