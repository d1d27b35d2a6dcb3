//! Files and variables that hold labels.

use std::path::Path;

use crate::error::{Result, bail};
use crate::formats::text::{Cell, Hints, Row, Table};
use crate::formats::tree::{Members, Node, labels, vector};
use crate::formats::{self, Decoded};
use crate::heuristics::{roles, vocabulary};
use crate::labels::{Label, LabelBuilder};
use crate::source;

/// Reads a table for [`ReadOptions::labels`](crate::ReadOptions::labels): text or a workbook with one
/// column a label, or the lists in a NumPy, MATLAB or HDF5 file. A label without a name gets the file's.
pub fn read_labels(path: impl AsRef<Path>) -> Result<Vec<Label>> {
    read(path.as_ref()).map_err(|cause| cause.in_file(path.as_ref()))
}

fn read(path: &Path) -> Result<Vec<Label>> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let piped = source::spool_pipe(path)?;
    let path = piped.as_ref().map_or(path, |copy| copy.path());
    let hints = Hints { header: Some(false), keeps_all_rows: true, ..Hints::default() };
    let found = match formats::decode(path, &source::head(path)?, None, &hints)? {
        // Spaces lie within words such as "odour 1", unless the headings show columns of times or trials.
        Decoded::Text(table) if table.dialect.delimiter == b' ' && has_phrases(&table) => {
            let hints = Hints { delimiter: Some(b','), ..hints };
            of_table(Table::open(std::fs::File::open(path)?, &hints)?, &stem)?
        }
        Decoded::Text(table) | Decoded::Sheet(table, _) => of_table(table, &stem)?,
        Decoded::Tree(Node::Record(members), _) => of_members(&members, |count| count > 1),
        Decoded::Tree(list, _) => Vec::from_iter(of_node(&stem, &list)),
        Decoded::Json(_) => Vec::new(),
    };
    if found.is_empty() {
        bail!(Malformed, "there is no list of labels in it; give a table with one column a label");
    }
    Ok(found)
}

fn has_phrases(table: &Table) -> bool {
    let first = &table.preview[0];
    let is_known = |name: String| {
        vocabulary::is_known(&name) || vocabulary::is_trial(&name) || roles::bound(&name).is_some()
    };
    let is_headed = (0..first.len()).map(|column| first.text(column)).any(is_known);
    let has_words = table.preview[1..].iter().any(|row| row.cells().any(|cell| cell == Cell::Text));
    table.preview.iter().any(|row| row.len() != first.len()) || has_words && !is_headed
}

fn of_table(mut table: Table, stem: &str) -> Result<Vec<Label>> {
    let (first, width) = (table.preview[0].clone(), table.width());
    let mut builders = Vec::from_iter((0..width).map(|_| LabelBuilder::default()));
    let mut rows = Vec::new();
    table.for_each(|row| {
        rows.push(row.clone());
        Ok(())
    })?;
    // Values recur, and a heading does not.
    let is_heading = |column: usize| {
        first.cell(column) == Cell::Text
            && rows[1..].iter().all(|row| row.field(column) != first.field(column))
    };
    let is_headed = (0..width).any(is_heading);
    for row in &rows[usize::from(is_headed)..] {
        builders.iter_mut().enumerate().for_each(|(column, builder)| push(builder, row, column));
    }
    let name = |column: usize| match (is_headed, width) {
        (true, _) => first.text(column),
        (false, 1) => stem.into(),
        (false, _) => column.to_string(),
    };
    let labels =
        builders.into_iter().enumerate().map(|(column, builder)| builder.finish(&name(column)));
    Ok(labels
        .filter(|label| !(is_headed && vocabulary::is_index(label.name()) && width > 1))
        .collect())
}

/// Adds a cell to a label. Words that would count as answers, such as "yes", stay words.
pub(super) fn push(builder: &mut LabelBuilder, row: &Row, column: usize) {
    let is_word = row.field(column).first().is_some_and(u8::is_ascii_alphabetic);
    let number = match row.cell(column) {
        // "None" is as often a condition, beside the names of drugs.
        Cell::Missing if !row.field(column).eq_ignore_ascii_case(b"none") => Some(f64::NAN),
        Cell::Number(number) if !is_word => Some(number),
        _ => None,
    };
    builder.push(number, || row.text(column));
}

/// The lists among some variables whose length `fits`.
pub(super) fn of_members(members: &Members, fits: impl Fn(usize) -> bool) -> Vec<Label> {
    let fitting =
        members.iter().filter(|member| formats::tree::length(&member.1).is_some_and(&fits));
    fitting.filter_map(|(name, node)| of_node(name, node)).collect()
}

fn of_node(name: &str, node: &Node) -> Option<Label> {
    match vector(node) {
        Some(list) => Some(Label::of_numbers(name, list.to_vec().ok()?)),
        None => Some(Label::of_texts(name, labels(node)?)),
    }
}
