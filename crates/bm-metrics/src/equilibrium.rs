//! Chains that start in equilibrium, in groups that are independent of each other.

use bm_sampling::{Chains, DrawSettings, DrawWarning, Progress, draw};
use ising_core::{Model, derive_seed};

use crate::{Error, Warning};

/// The groups that errors are taken across.
pub(crate) const GROUPS: usize = 32;

/// Processor seconds that one unit of effort allows, as [`bm_sampling::sweep_seconds`] counts them. Work is
/// bounded by that estimate rather than by a clock, which would make results depend on the machine.
pub(crate) const SECONDS_AN_EFFORT: f64 = 60.0;

pub(crate) struct Equilibrium {
    /// Each group is a run of consecutive chains.
    pub(crate) chains: Chains,
    /// Sweeps between nearly independent samples; `None` if the starts were exact.
    pub(crate) thin: Option<usize>,
    pub(crate) warnings: Vec<Warning>,
}

impl Equilibrium {
    pub(crate) fn new(
        model: &Model,
        beta: f64,
        count: usize,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let mut settings = DrawSettings::default();
        (settings.beta, settings.seed) = (beta, derive_seed(seed, 0));
        let drawn = draw(model, count, &settings, progress)?;
        // Starts that come from one chain are slightly correlated, so they go to one group.
        let by_chain = (0..drawn.chains).flat_map(|chain| (chain..count).step_by(drawn.chains));
        let starts = drawn.patterns.select_samples(by_chain.map(|start| start..start + 1))?;
        Ok(Self {
            chains: Chains::from_states(starts, derive_seed(seed, 1))?,
            thin: (drawn.thin > 0).then_some(drawn.thin),
            // Correlated starts do no harm, since errors are taken across the groups.
            warnings: drawn
                .warnings
                .into_iter()
                .filter(|warning| !matches!(warning, DrawWarning::Correlated { .. }))
                .map(Warning::Starts)
                .collect(),
        })
    }
}
