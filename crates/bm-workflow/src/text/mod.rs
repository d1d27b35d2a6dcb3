//! How results are written, for the jobs and for our own front ends.

mod json;
mod numbers;
mod phrases;
mod steps;

pub use self::json::{Spelling, respelled};
pub(crate) use self::json::{put, put_agreement};
pub(crate) use self::numbers::{bits, defined, estimate, rounded};
pub use self::numbers::{plus_minus, significant};
pub(crate) use self::phrases::{firing, listed, names, sentence, strings, z_scores};
pub use self::phrases::{method, peak};
pub use self::steps::{TRACE_HEADER, status, trace_row};
