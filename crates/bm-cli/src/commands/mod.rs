//! One module a command, each with its `Args` and its `run`.

pub(crate) mod bin;
pub(crate) mod completions;
pub(crate) mod convert;
pub(crate) mod generate;
pub(crate) mod inspect;
