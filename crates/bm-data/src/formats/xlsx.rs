//! Excel workbooks. A sheet is spelled out as CSV, and read like any other table.

use std::fmt::Write;
use std::fs::File;
use std::io::{BufReader, Cursor};
use std::path::Path;

use calamine::{DataRef, Reader, Xlsx};

use crate::error::{Result, bail, damaged};
use crate::formats::text::{Hints, Table};
use crate::limits::check_held;
use crate::wording::{listed, printable};

type Workbook = Xlsx<BufReader<File>>;

struct Sheet {
    name: String,
    csv: String,
    rows: u32,
    columns: u32,
    has_numbers: bool,
}

/// The sheet that is `wanted`, or else the only one with data, and its name.
pub(super) fn read(
    path: &Path,
    wanted: Option<&str>,
    hints: &Hints,
) -> Result<(Table<'static>, String)> {
    let archive = zip::ZipArchive::new(BufReader::new(File::open(path)?)).map_err(damaged)?;
    check_held(archive.decompressed_size().unwrap_or(0).try_into().unwrap_or(u64::MAX))?;
    let mut workbook = Workbook::new(BufReader::new(File::open(path)?)).map_err(damaged)?;
    let is_worksheet = |sheet: &&calamine::Sheet| sheet.typ == calamine::SheetType::WorkSheet;
    let mut names: Vec<String> =
        workbook.sheets_metadata().iter().filter(is_worksheet).map(|s| s.name.clone()).collect();
    if let Some(wanted) = wanted {
        if !names.iter().any(|name| name == wanted) {
            bail!(Option, "there is no sheet {}; there are {}", printable(wanted), listed(&names));
        }
        names = vec![wanted.to_owned()];
    }
    let mut sheets: Vec<Sheet> =
        names.into_iter().map(|name| spell_out(&mut workbook, name)).collect::<Result<_>>()?;
    if sheets.iter().any(|sheet| sheet.has_numbers) {
        sheets.retain(|sheet| sheet.has_numbers);
    }
    sheets.retain(|sheet| sheet.rows > 0);
    let sheet = match &mut sheets[..] {
        [] => bail!(Malformed, "the workbook is empty"),
        [only] => only,
        _ => {
            let summary = |s: &Sheet| format!("{} ({} × {})", s.name, s.rows, s.columns);
            bail!(
                Ambiguous,
                "several sheets could be the recording: {}; pick one with `variable`",
                listed(sheets.iter().map(summary))
            )
        }
    };
    let place = format!("sheet {}", printable(&sheet.name));
    let hints = Hints { delimiter: Some(b','), ..hints.clone() };
    let table = Table::open(Cursor::new(std::mem::take(&mut sheet.csv)), &hints);
    Ok((table.map_err(|fault| fault.at(&place))?, place))
}

/// Streams the cells, so that one stray cell far away costs no dense grid.
fn spell_out(workbook: &mut Workbook, name: String) -> Result<Sheet> {
    let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
    let mut sheet = Sheet { name, csv: String::new(), rows: 0, columns: 0, has_numbers: false };
    let mut at = (0, 0);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (value, (row, column)) = (cell.get_value(), cell.get_position());
        if *value == DataRef::Empty {
            continue;
        }
        if (sheet.rows > 0 && (row, column) <= at) || row >= 1 << 20 || column >= 1 << 14 {
            return Err(damaged("its cells are out of order or outside the sheet"));
        }
        let from = if row > at.0 { 0 } else { at.1 };
        sheet.csv.extend(std::iter::repeat_n('\n', (row - at.0) as usize));
        sheet.csv.extend(std::iter::repeat_n(',', (column - from) as usize));
        at = (row, column);
        (sheet.rows, sheet.columns) = (row + 1, sheet.columns.max(column + 1));
        sheet.has_numbers |=
            matches!(value, DataRef::Int(_) | DataRef::Float(_) | DataRef::Bool(_));
        let quoted = |text: &str| {
            format!("\"{}\"", text.trim().replace('"', "\"\"").replace(['\n', '\r'], " "))
        };
        // Writing to a string cannot fail.
        let _ = match value {
            DataRef::Int(number) => write!(sheet.csv, "{number}"),
            DataRef::Float(number) => write!(sheet.csv, "{number}"),
            DataRef::Bool(truth) => write!(sheet.csv, "{truth}"),
            DataRef::String(text) => write!(sheet.csv, "{}", quoted(text)),
            DataRef::SharedString(text) => write!(sheet.csv, "{}", quoted(text)),
            DataRef::Error(_) => write!(sheet.csv, "NaN"),
            DataRef::DateTime(days) => write!(sheet.csv, "date {}", days.as_f64()),
            _ => write!(sheet.csv, "date"),
        };
        check_held(sheet.csv.len() as u64)?;
    }
    sheet.csv.push('\n');
    Ok(sheet)
}
