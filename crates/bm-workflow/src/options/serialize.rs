//! The JSON of values that are no plain number, which is what a user would write for them.

use std::path::PathBuf;

use serde::{Serialize, Serializer};

use super::choice::Choice;

pub(super) fn word<S: Serializer>(value: &impl Choice, out: S) -> Result<S::Ok, S::Error> {
    value.word().serialize(out)
}

pub(super) fn any_word<S: Serializer>(
    value: &Option<impl Choice>,
    out: S,
) -> Result<S::Ok, S::Error> {
    value.map(Choice::word).serialize(out)
}

/// JSON has no infinity, so that is the word `inf`.
pub(crate) fn number_or_word<S: Serializer>(
    value: &Option<f64>,
    out: S,
) -> Result<S::Ok, S::Error> {
    match value {
        Some(number) if !number.is_finite() => number.to_string().serialize(out),
        _ => value.serialize(out),
    }
}

/// A path need not be valid Unicode.
pub(super) fn lossy<S: Serializer>(path: &Option<PathBuf>, out: S) -> Result<S::Ok, S::Error> {
    path.as_ref().map(|path| path.to_string_lossy()).serialize(out)
}
