//! How much an exact sum is asked to find.

/// What an exact sum finds. Each costs a number of multiply-adds a state, and half that without
/// fields. With a potential `V(K)` every state also needs an exponential of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Detail {
    /// log Z alone. One multiply-add.
    LogZ,
    /// log Z, and the mean and variance of the energy. Five.
    Energy,
    /// log Z, all moments and the mean energy. Three.
    Moments,
    /// What `Moments` finds, and the variance of the energy. Five.
    Heat,
    /// What `Heat` finds, and the gradient of the specific heat. Twenty-one.
    HeatGradient,
}

impl Detail {
    /// How many powers of the energy the statistics are summed with.
    pub(super) fn orders(self) -> usize {
        match self {
            Self::LogZ | Self::Energy => 0,
            Self::Moments | Self::Heat => 1,
            Self::HeatGradient => 3,
        }
    }
}
