//! The sections of the paper that make claims, numbered as in arXiv:2311.09418.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Section {
    Regularization,
    Memory,
    Rule,
    CurieWeiss,
    Training,
    Convergence,
    EarlyStop,
    LargeSk,
    HebbianLimit,
    Retina,
}

impl Section {
    pub(crate) fn number(self) -> &'static str {
        match self {
            Self::Regularization => "II B",
            Self::Memory => "III A",
            Self::Rule => "III B",
            Self::CurieWeiss => "IV A",
            Self::Training => "IV B",
            Self::Convergence => "IV C",
            Self::EarlyStop => "IV D",
            Self::LargeSk => "IV E",
            Self::HebbianLimit => "V",
            Self::Retina => "VI",
        }
    }
}
