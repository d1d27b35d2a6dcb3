//! A share that is counted in each of several recordings.

use bm_metrics::Estimate;

/// For each recording, how many of how many.
pub(super) struct Shares(Vec<(usize, usize)>);

impl FromIterator<(usize, usize)> for Shares {
    fn from_iter<T: IntoIterator<Item = (usize, usize)>>(counts: T) -> Self {
        Self(Vec::from_iter(counts))
    }
}

impl Shares {
    /// The mean share, to be held against `bound`; NaN without any recording.
    ///
    /// The cases of one recording go together, so the error comes from the scatter between recordings. A
    /// few of those can agree by chance, so it is at least what independent cases would have at the bound.
    pub(super) fn estimate(&self, bound: f64) -> Estimate {
        let shares = Vec::from_iter(self.0.iter().map(|&(some, all)| some as f64 / all as f64));
        let variance: f64 = self.0.iter().map(|&(_, all)| bound * (1.0 - bound) / all as f64).sum();
        let found = Estimate::of_mean(&shares);
        Estimate::new(found.value, found.error.max(variance.sqrt() / shares.len() as f64))
    }
}
