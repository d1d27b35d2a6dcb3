//! Which sampler draws the samples, and how.

use ising_core::Patterns;

/// A way to draw samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampler {
    /// Exact for up to 24 units; else the heat bath, or tempering if its chains do not mix. Sparse
    /// chains of over 256 units are given more time instead, which is far cheaper. With a given burn-in
    /// and thinning it is always the heat bath.
    #[default]
    Auto,
    /// Independent samples from a sum over all states.
    Exact,
    /// Chains with [`Update::Metropolis`](crate::Update::Metropolis).
    Metropolis,
    /// Chains with [`Update::HeatBath`](crate::Update::HeatBath).
    HeatBath,
    /// [`Tempering`](crate::Tempering).
    Tempering,
}

/// Settings of [`draw`](crate::draw()).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DrawSettings {
    /// The inverse temperature; 1 by default.
    pub beta: f64,
    /// The sampler; [`Sampler::Auto`] by default, which is never exact if a setting below is given.
    pub sampler: Sampler,
    /// The number of chains or ladders; by default 512 chains or 128 ladders.
    pub chains: Option<usize>,
    /// Sweeps before the first sample; by default as many as it takes the chains to agree.
    pub burn_in: Option<usize>,
    /// Sweeps between the samples of a chain; by default twice the correlation time, and above 256
    /// units at most what takes about a millisecond.
    pub thin: Option<usize>,
    /// The states that the chains start from: chain c from row c, and from the first row again after the last.
    /// There is then by default one chain a row, no burn-in, and one sweep between samples. Nothing checks
    /// whether they reach equilibrium.
    pub start: Option<Patterns>,
    /// Units that keep one state: the given one, where `true` is active, or else that of each chain's start.
    pub held: Vec<(usize, Option<bool>)>,
    /// The seed; 0 by default.
    pub seed: u64,
}

impl Default for DrawSettings {
    fn default() -> Self {
        Self {
            beta: 1.0,
            sampler: Sampler::Auto,
            chains: None,
            burn_in: None,
            thin: None,
            start: None,
            held: Vec::new(),
            seed: 0,
        }
    }
}
