//! Up to how many units exact sums are preferred to Monte Carlo.

/// A job that can be done by exact sums or by Monte Carlo.
///
/// Each unit doubles the cost of a sum and hardly changes that of chains, so each job has a size at
/// which the two take equally long. The sizes differ because the jobs ask Monte Carlo for different
/// amounts of work in place of one sum. None is the hard limit,
/// [`MAX_EXACT_UNITS`](crate::MAX_EXACT_UNITS).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Workload {
    /// A fit to convergence, up to 28 units. A sampled step needs more samples than the data has.
    Fit,
    /// A fit of a scan, up to 26 units. A scan asks its sampled fits for less precision.
    Scan,
    /// Drawing samples, up to 24 units. Chains need only a short pilot run before they deliver.
    Samples,
    /// Plain gradient descent, up to 22 units. Its many small steps each get by on a few sweeps.
    Descent,
}

impl Workload {
    /// Whether exact sums are the better way for a model of `units` units.
    ///
    /// With a potential `V(K)` a sum goes state by state and takes over ten times as long, so the
    /// limit is 24 units at most, and 20 for descent.
    pub fn prefers_exact(self, units: usize, has_potential: bool) -> bool {
        let limit = match (self, has_potential) {
            (Self::Fit, false) => 28,
            (Self::Scan, false) => 26,
            (Self::Fit | Self::Scan, true) | (Self::Samples, _) => 24,
            (Self::Descent, false) => 22,
            (Self::Descent, true) => 20,
        };
        units <= limit
    }
}
