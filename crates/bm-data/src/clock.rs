//! What spike times are counted in. A file may state more units than the options offer.

use crate::found::{Reading, printable};
use crate::options::TimeUnit;
use crate::vocabulary;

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

    /// The unit that a file gives its times, apart from their name or else in it. One that is not
    /// known gets a warning.
    pub(crate) fn stated(apart: Option<&str>, name: &str, reading: &mut Reading) -> Option<Self> {
        let apart = apart.filter(|text| text.contains(char::is_alphanumeric));
        let text = apart.or_else(|| vocabulary::bracketed(name));
        let clock = apart.and_then(vocabulary::clock).or_else(|| vocabulary::clock_in_name(name));
        let told = reading.options.time_unit.is_some() || reading.options.sample_rate.is_some();
        if let Some(text) = text.filter(|_| clock.is_none() && !told) {
            reading.warn(format!(
                "the times are marked \"{}\", which is not a known unit of time; pass --time-unit, \
                 or --sample-rate with how many of it make a second",
                printable(text)
            ));
        }
        clock
    }
}

impl From<TimeUnit> for Clock {
    fn from(unit: TimeUnit) -> Self {
        match unit {
            TimeUnit::Seconds => Self::SECONDS,
            TimeUnit::Milliseconds => Self::MILLISECONDS,
            TimeUnit::Microseconds => Self::MICROSECONDS,
            TimeUnit::Samples => Self::Samples,
        }
    }
}
