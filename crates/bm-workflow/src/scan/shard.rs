//! Shares of a scan.

use std::fmt;

/// One of several shares of a scan, which can run on different machines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub(super) index: usize,
    pub(super) count: usize,
}

impl Shard {
    /// Share `index` of `count`, from 1; `None` if there is no such share.
    pub fn new(index: usize, count: usize) -> Option<Self> {
        (1..=count).contains(&index).then_some(Self { index, count })
    }

    /// Shards take the runs in turn.
    pub(super) fn of_run(run: usize, count: usize) -> Self {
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
