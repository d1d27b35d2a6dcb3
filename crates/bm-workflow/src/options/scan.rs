//! The values that only the options of a scan take.

use std::fmt;

use super::parse::non_negative;

/// The held-out likelihood that the robust model may lose against the most accurate one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Loss {
    /// In nats a sample.
    Nats(f64),
    /// As a percentage of the best model's gain over independent units.
    Percent(f64),
}

/// A loss of likelihood in nats a sample, or a percentage such as `5%`.
pub fn loss(text: &str) -> Result<Loss, String> {
    let loss = match text.strip_suffix('%') {
        Some(number) => non_negative(number).map(Loss::Percent),
        None => non_negative(text).map(Loss::Nats),
    };
    loss.map_err(|_| {
        "give nats a sample, such as 0.02, or a percentage, such as 5%; 0 or more".into()
    })
}

/// One of several shares of a scan, which can run on different machines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl Shard {
    /// Share `index` of `count`, from 1; `None` if there is no such share.
    pub fn new(index: usize, count: usize) -> Option<Self> {
        (1..=count).contains(&index).then_some(Self { index, count })
    }

    /// Shards take the runs in turn.
    pub(crate) fn of_run(run: usize, count: usize) -> Self {
        Self { index: run % count + 1, count }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// One share of a scan, such as `2/8`.
pub fn shard(text: &str) -> Result<Shard, String> {
    let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
    numbers
        .and_then(|(index, count)| Shard::new(index, count))
        .ok_or_else(|| "give I/N with I from 1 to N, such as 2/8".into())
}
