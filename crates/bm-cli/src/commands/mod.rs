//! One module a command, each with its `Args` and its `run`.

pub(crate) mod bin;
pub(crate) mod compare;
pub(crate) mod completions;
pub(crate) mod convert;
pub(crate) mod evaluate;
pub(crate) mod fit;
pub(crate) mod generate;
pub(crate) mod inspect;
pub(crate) mod landscape;
pub(crate) mod report;
pub(crate) mod sample;
pub(crate) mod scan;
pub(crate) mod score;
pub(crate) mod thermo;
pub(crate) mod unlearn;
