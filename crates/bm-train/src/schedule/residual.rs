//! The size of a gradient in units of sampling noise. For maximum likelihood this is z.

use super::tuning::{NEGLIGIBLE, WITHIN_NOISE};

/// Whose sampling noise a gradient is measured in.
#[derive(Clone, Copy)]
pub(crate) enum Yardstick {
    /// That of so many independent samples.
    Precision(f64),
    /// That of the data, with the correlation between its samples. This holds their effective number.
    Data(f64),
}

impl Yardstick {
    /// The number of independent samples that have this noise, for a typical statistic.
    pub(crate) fn samples(self) -> f64 {
        let (Self::Precision(samples) | Self::Data(samples)) = self;
        samples
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Residual {
    /// The largest rms over one kind of parameter, such as the fields or the couplings.
    pub(crate) size: f64,
    pub(crate) largest: f64,
    /// The gradient summed over the units, relative to their activity. For maximum likelihood this is the
    /// error of the mean firing rate. An error that all units share matters long before it shows in `size`.
    pub(crate) firing: f64,
    /// What `size` would be from Monte Carlo noise alone.
    pub(crate) noise: f64,
}

impl Residual {
    pub(crate) fn is_within_noise(&self) -> bool {
        self.size <= WITHIN_NOISE[0]
            && self.largest <= WITHIN_NOISE[1]
            && self.firing <= WITHIN_NOISE[2]
    }

    /// Whether the gradient is so small that another sample would also find it within noise.
    pub(crate) fn is_negligible(&self) -> bool {
        self.size <= NEGLIGIBLE[0] && self.largest <= NEGLIGIBLE[1] && self.firing <= NEGLIGIBLE[2]
    }
}
