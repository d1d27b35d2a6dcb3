//! The two readings of the paper's `J ~ N(0, N^(-1/2))`, and the strengths and the effort that each needs.

use super::descent::Schedule;
use crate::lab::measurement::Effort;
use crate::lab::{Regularizer, Runner};

pub(super) type Paths = [(Regularizer, Vec<f64>); 3];

/// What `N^(-1/2)` is, of the couplings.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scale {
    /// The reading that the paper's small models need. At N = 200 the data are glassy.
    Variance,
    /// The reading under which the data are paramagnetic, as the paper's text says.
    Deviation,
}

impl Scale {
    /// The word for ids and tables.
    pub(crate) fn name(self) -> &'static str {
        ["variance", "deviation"][self as usize]
    }

    pub(crate) fn words(self) -> &'static str {
        ["variance N^(−1/2)", "standard deviation N^(−1/2)"][self as usize]
    }

    /// The power of N that is the standard deviation.
    pub(super) fn exponent(self) -> f64 {
        [-0.25, -0.5][self as usize]
    }

    /// The strengths at convergence. They span the paper's ranges, and between the ends they are placed so
    /// that the rules come to the same ω, where they are compared.
    pub(super) fn converged_paths(self) -> Paths {
        paths(match self {
            Self::Variance => {
                [&[1.0, 0.9, 0.87, 0.8, 0.45], &[0.0, 0.01, 0.04, 0.09], &[0.0, 0.5, 1.5, 4.5]]
            }
            Self::Deviation => [
                &[1.0, 0.7, 0.6, 0.45],
                &[0.0, 0.006, 0.0112, 0.023, 0.09],
                &[0.0, 0.174, 0.37, 0.92, 4.5],
            ],
        })
    }

    /// The strengths for the early stop. They span the paper's ranges. On paramagnetic data L1 and L2 also
    /// get a weaker one, without which they would not reach the ρ of unlearning.
    pub(super) fn early_paths(self) -> Paths {
        paths(match self {
            Self::Variance => [&[0.9, 0.8, 0.45], &[0.01, 0.09, 0.18], &[0.5, 1.5, 9.0]],
            Self::Deviation => [&[0.9, 0.7, 0.45], &[0.006, 0.01, 0.18], &[0.174, 0.5, 4.5, 9.0]],
        })
    }

    /// Paramagnetic chains forget within a few sweeps, so they allow high rates; but the rules differ there
    /// by a percent, which takes many samples. Glassy chains take a hundred sweeps and more, and the curvature
    /// is a hundred times as varied.
    pub(super) fn schedule(self, runner: &Runner) -> Schedule {
        match self {
            Self::Variance => Schedule {
                sweeps: [runner.size(16, 8); 2],
                ridge: 0.1,
                converging_rates: [0.15, 0.12],
                converging_steps: runner.size([130, 120], [30, 30]),
                averaged_share: 0.3,
                early_rate: 0.02,
                speeds: [20.0, 3.0],
                window: runner.size(60, 6),
                settling_steps: runner.size(180, 10),
            },
            Self::Deviation => Schedule {
                sweeps: runner.size([64, 32], [16, 16]),
                ridge: 1.0,
                converging_rates: [0.7, 0.25],
                converging_steps: runner.size([40, 60], [20, 20]),
                averaged_share: 0.8,
                early_rate: 0.005,
                speeds: [20.0, 1.0],
                window: runner.size(10, 6),
                settling_steps: 0,
            },
        }
    }

    /// Enough to measure `C_v(1)` of one fit to 1% or 2% on glassy data, and to 0.4% on paramagnetic data.
    pub(super) fn effort(self, runner: &Runner) -> Effort {
        match self {
            _ if runner.quick => Effort { rounds: 64, thin: 2, burn_in: 32, tries: 3 },
            Self::Variance => Effort { rounds: 192, thin: 12, burn_in: 1024, tries: 3 },
            Self::Deviation => Effort { rounds: 1024, thin: 1, burn_in: 64, tries: 2 },
        }
    }
}

fn paths([unlearning, l1, l2]: [&[f64]; 3]) -> Paths {
    [(Regularizer::Unlearning, unlearning), (Regularizer::L1, l1), (Regularizer::L2, l2)]
        .map(|(family, strengths)| (family, strengths.to_vec()))
}
