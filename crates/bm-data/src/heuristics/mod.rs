//! Clues to what a column or a variable holds: its name, and the look of its numbers.

pub(crate) mod clock;
pub(crate) mod names;
pub(crate) mod roles;
pub(crate) mod series;
pub(crate) mod vocabulary;
