//! The distribution that a block samples, apart from the fields and couplings in the tables.

use ising_core::Model;

use crate::vector::largest_size;

/// Limits a cost, so that sums of a few of them stay finite as `f32`.
const LARGEST_COST: f64 = 1e35;

/// `P(x) ∝ exp(−βE(x) + Σ offset_i x_i)`, where `x_i` is 1 if unit `i` is active and else 0.
#[derive(Default)]
pub(crate) struct Target {
    pub(crate) beta: f64,
    /// `β(V(K + 1) − V(K))` for `K` from 0 to N, the last being 0. All are 0 for a pairwise model.
    pub(crate) rises: Vec<f32>,
    /// Empty if all are 0.
    pub(crate) offsets: Vec<f32>,
    pub(crate) has_potential: bool,
}

impl Target {
    pub(crate) fn set(&mut self, model: &Model, beta: f64, offsets: impl Iterator<Item = f64>) {
        self.beta = beta;
        self.rises.resize(model.units() + 1, 0.0);
        if let Some(potential) = model.potential() {
            // Fields and potential must be scaled alike. So β is lowered, far inside the frozen
            // regime, to where the kernels need not limit a field.
            self.beta =
                if beta > 1e6 { beta.min(1e18 / largest_size(model.parameters())) } else { beta };
            for (rise, pair) in self.rises.iter_mut().zip(potential.windows(2)) {
                *rise = (self.beta * (pair[1] - pair[0])).clamp(-LARGEST_COST, LARGEST_COST) as f32;
            }
        }
        self.offsets.clear();
        self.offsets.extend(offsets.map(|offset| offset as f32));
        self.has_potential = model.potential().is_some();
    }

    /// Whether there is neither a potential nor an offset.
    #[inline(always)]
    pub(crate) fn is_pairwise(&self) -> bool {
        !self.has_potential && self.offsets.is_empty()
    }

    #[inline(always)]
    pub(crate) fn offset(&self, unit: usize) -> f32 {
        self.offsets.get(unit).copied().unwrap_or(0.0)
    }
}
