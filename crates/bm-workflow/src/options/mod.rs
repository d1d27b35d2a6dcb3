//! Options as a user gives them, for front ends: their names, their forms as text, their defaults and
//! their conflicts. The `bm` program and the Python package both go through here, so they agree.

mod choice;
mod explicit;
mod fit;
mod outputs;
mod parse;

pub use self::choice::Choice;
pub use self::explicit::explicit;
pub use self::fit::{FitOptions, L1};
pub use self::outputs::check_outputs;
pub use self::parse::{
    axis, betas, bin_width, l1, loss, names, positions, seconds, shard, threshold,
};
