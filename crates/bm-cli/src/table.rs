//! Lists and tables as a terminal shows them.

use std::fmt::Display;

pub(crate) fn cells(list: impl IntoIterator<Item = impl Display>) -> Vec<String> {
    list.into_iter().map(|item| item.to_string()).collect()
}

/// A library's facts, with their options spelled as flags.
pub(crate) fn spelled(facts: &[(&'static str, String)]) -> Vec<(&'static str, String)> {
    facts.iter().map(|(name, value)| (*name, crate::shell::spelled(value))).collect()
}

/// One line a name and its value.
pub(crate) fn facts(facts: &[(&str, String)]) -> String {
    let width = facts.iter().map(|fact| fact.0.chars().count()).max().unwrap_or(0);
    cells(facts.iter().map(|(name, value)| format!("{name:width$}  {value}"))).join("\n")
}

/// Rows in columns that are flush right, except those at the positions `left`.
pub(crate) fn columns(rows: &[Vec<String>], left: &[usize]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        let padded = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            if left.contains(&column) {
                format!("{cell:<width$}")
            } else {
                format!("{cell:>width$}")
            }
        });
        cells(padded).join("  ").trim_end().to_owned()
    };
    cells(rows.iter().map(line)).join("\n")
}
