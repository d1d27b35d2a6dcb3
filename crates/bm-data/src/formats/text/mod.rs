//! Text files as people save them, decoded into a header and rows of cells.

mod answers;
mod dialect;
mod formula;
mod header;
mod lines;
mod row;
mod table;

pub(crate) use formula::guard;
pub(crate) use header::median;
pub(crate) use lines::{decode, decode_field, is_text};
pub(crate) use row::{Cell, Row};
pub(crate) use table::{Hints, Table};

/// Whether a name, without quotes, would be read back as a name.
pub(crate) fn is_plain_name(name: &str) -> bool {
    row::parse(name.as_bytes(), false) == Cell::Text && row::answer(name.as_bytes()).is_none()
}
