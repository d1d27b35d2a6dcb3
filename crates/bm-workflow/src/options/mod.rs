//! Options as a user gives them: their words and their forms as text.
//!
//! The `bm` program and the Python package both go through here, so they agree. Apart from
//! [`FitOptions`], it is meant for those two alone.

mod choice;
mod explicit;
mod fit;
mod outputs;
mod parse;
mod scan;
mod serialize;

pub use self::choice::Choice;
pub(crate) use self::choice::Choices;
#[cfg(feature = "clap")]
pub use self::choice::choice;
#[allow(deprecated)]
pub use self::explicit::explicit;
pub use self::fit::{FitOptions, L1, l1};
pub use self::outputs::check_outputs;
pub use self::parse::{
    axis, betas, bin_width, count, duration, names, non_negative, positions, positive, seconds,
    threshold, whole,
};
pub use self::scan::{Loss, Shard, loss, shard};
pub(crate) use self::serialize::number_or_word;
