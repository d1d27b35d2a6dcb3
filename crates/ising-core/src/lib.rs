#![doc = include_str!("../README.md")]

mod counts;
mod curie_weiss;
mod error;
mod generators;
mod independent;
mod kernel;
mod labelled;
mod message;
mod model;
mod moments;
mod multiple_tests;
mod pairs;
mod patterns;
mod popcount;
mod random;

pub use counts::Counts;
pub use curie_weiss::CurieWeiss;
pub use error::{Error, check_length};
pub use generators::{hopfield, sherrington_kirkpatrick};
pub use independent::{independent_fields, independent_log_z};
pub use kernel::Kernel;
pub use labelled::LabelledModel;
pub use message::{Message, Suggestion};
pub use model::Model;
pub use moments::Moments;
pub use multiple_tests::q_values;
pub use pairs::{MAX_UNITS, pair_count, pair_index, pairs};
pub use patterns::{Patterns, set_bits};
pub use random::{derive_seed, stream};
