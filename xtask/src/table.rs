//! Tidy tables, how their numbers are spelled, and how they are printed.

use std::io::{self, Write};

use anyhow::Result;
use serde::Serialize;
use serde_json::{Value, json};

/// One CSV file: named columns, one observation a row.
pub(crate) struct Table {
    pub name: &'static str,
    columns: Vec<&'static str>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// `columns` are separated by spaces.
    pub(crate) fn new(name: &'static str, columns: &'static str) -> Self {
        Self { name, columns: columns.split_whitespace().collect(), rows: Vec::new() }
    }

    /// Adds a tuple of cells. A point or a list within it fills as many cells as it has entries.
    pub(crate) fn row(&mut self, row: impl Serialize) {
        self.rows.push(cells(&json!(row)));
    }

    pub(crate) fn with_rows(mut self, rows: impl IntoIterator<Item: Serialize>) -> Self {
        rows.into_iter().for_each(|row| self.row(row));
        self
    }

    /// Fails if a row does not match the columns.
    pub(crate) fn to_csv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(&self.columns)?;
        self.rows.iter().try_for_each(|row| writer.write_record(row))?;
        Ok(writer.into_inner()?)
    }
}

/// Real numbers get six significant digits. One that is absent or not finite leaves its cell empty.
fn cells(value: &Value) -> Vec<String> {
    match (value, value.as_f64()) {
        (Value::Array(entries), _) => entries.iter().flat_map(cells).collect(),
        (Value::Null, _) => vec![String::new()],
        (Value::String(text), _) => vec![text.clone()],
        (_, Some(real)) if value.is_f64() => vec![format!("{:?}", rounded(real, 6))],
        _ => vec![value.to_string()],
    }
}

/// The nearest number of so many significant digits, never −0.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.0$e}", digits - 1).parse().unwrap_or(value) + 0.0
}

/// A number for people to read.
pub(crate) fn short(value: f64, digits: usize) -> String {
    match rounded(value, digits) {
        value if !value.is_finite() => "undefined".into(),
        value if value != 0.0 && value.abs() < 1e-4 => format!("{value:e}"),
        value => value.to_string(),
    }
    .replace('-', "−")
}

/// A table in Markdown.
pub(crate) fn markdown(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let line = |cells: &[String]| format!("| {} |\n", cells.join(" | "));
    let top = format!("| {} |\n|{}\n", header.join(" | "), "---|".repeat(header.len()));
    rows.into_iter().fold(top, |text, row| text + &line(&row))
}

/// Prints lines of results. A reader that has seen enough, such as `head`, is no error.
pub(crate) fn print(lines: &[String]) -> Result<()> {
    match writeln!(io::stdout(), "{}", lines.join("\n")) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(cause.into()),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spells_numbers_and_refuses_ragged_rows() {
        let mut table = Table::new("t", "name x y n");
        table.row(("a, b", 0.1 + 0.2, f64::NAN, 3));
        table.row(("c", (-1.23456789e-9, -0.0), 0));
        assert_eq!(table.to_csv().unwrap(), b"name,x,y,n\n\"a, b\",0.3,,3\nc,-1.23457e-9,0.0,0\n");
        table.row("d");
        assert!(table.to_csv().is_err());
    }
}
