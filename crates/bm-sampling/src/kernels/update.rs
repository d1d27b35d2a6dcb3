//! The moves that a chain can make.

use rand::{Rng, RngExt};

/// How a chain updates its spins. A sweep is one attempt for each unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Update {
    /// Each spin in turn is drawn from its conditional distribution.
    #[default]
    HeatBath,
    /// Each spin in turn is flipped with probability `(7/8)·min(1, exp(−βΔE))`. Without the factor a
    /// sweep of a hot model would only turn `s` into `−s`.
    Metropolis,
    /// The textbook dynamics: a random spin is flipped with probability `min(1, exp(−βΔE))`. The 64
    /// chains of a block share their sequence of sites. It is for time correlations, not for
    /// sampling: at `h = J = 0` it keeps the parity of a state.
    RandomSiteMetropolis,
}

impl Update {
    /// The site of attempt number `turn` of a sweep.
    #[inline(always)]
    pub(crate) fn site(self, turn: usize, units: usize, rng: &mut impl Rng) -> usize {
        if self == Self::RandomSiteMetropolis { rng.random_range(0..units) } else { turn }
    }
}
