//! Text as a header and a stream of rows, with the first rows held for a look ahead.

use std::collections::HashSet;
use std::io::Read;

use super::dialect;
use super::lines::{Lines, is_comment};
use super::row::{Cell, Dialect, Row};
use crate::error::{Result, bail};
use crate::found::{Reading, counted, printable};

const PREVIEW_LINES: usize = 2000;
const PREVIEW_BYTES: usize = 1 << 20;
/// How far down a header may be, not counting comments.
const TITLE_LINES: usize = 40;

pub(crate) struct Table<'a> {
    /// One name a column; empty over an index column.
    pub header: Option<Vec<String>>,
    /// Whether the header is numbers without quotes, which may be times or mere positions.
    pub numeric_header: bool,
    /// The first rows of data: at least one.
    pub preview: Vec<Row>,
    pub dialect: Dialect,
    rest: Lines<'a>,
}

impl<'a> Table<'a> {
    /// Finds the dialect, unless it is given, and the header.
    pub(crate) fn open(
        input: impl Read + 'a,
        dialect: Option<Dialect>,
        reading: &mut Reading,
    ) -> Result<Self> {
        let mut rest = Lines::new(input)?;
        let (mut lines, mut comment, mut bytes) = (Vec::new(), None, 0);
        let mut line = Vec::new();
        while lines.len() < PREVIEW_LINES && (bytes < PREVIEW_BYTES || lines.len() < 10) {
            let Some(number) = rest.next(&mut line)? else { break };
            if !is_comment(&line) {
                bytes += line.len();
                lines.push((number, line.clone()));
            } else if lines.is_empty() {
                comment = Some(line.clone());
            }
        }
        let texts: Vec<&[u8]> = lines.iter().map(|line| line.1.as_slice()).collect();
        let decimal_comma = reading.options.decimal_comma;
        let dialect = dialect.map_or_else(|| dialect::detect(&texts, decimal_comma), Ok)?;
        let rows = lines.iter().map(|(number, line)| Row::new(*number, line, dialect));
        let mut preview: Vec<Row> = rows.filter(|row| row.len() > 0).collect();
        if preview.iter().all(|row| row.numbers().next().is_none()) {
            match texts.first() {
                None => bail!(Malformed, "it is empty"),
                Some(first) => bail!(
                    Malformed,
                    "there are no numbers in it; it starts with \"{}\"",
                    printable(&super::lines::decode_field(first))
                ),
            }
        }

        let (titles, has_header) = find_header(&preview, reading.options.header);
        if let Some(first) = preview.drain(..titles).next() {
            let (lines, first) = (counted(titles, "line"), printable(&first.name(0)));
            reading.note(format!("skipped {lines} of title, starting with \"{first}\""));
        }
        let mut header = has_header.then(|| preview.remove(0));
        if preview.is_empty() {
            bail!(
                Malformed,
                "there is a header but no data; if that row is data, pass --header no"
            );
        }
        if header.is_none() && reading.options.header != Some(false) {
            header = comment.and_then(|line| header_in_comment(&line, dialect, &preview));
        }
        let numeric_header = header.as_ref().is_some_and(|row| row.quoted == 0 && row.texts() == 0);
        let header = header.map(|row| {
            if (0..row.len()).any(|column| str::from_utf8(row.field(column)).is_err()) {
                reading.note("the text is not UTF-8, so names are read as Windows-1252");
            }
            // R leaves out the name of its index column.
            let short = preview.iter().all(|data| data.len() == row.len() + 1)
                && preview.iter().map(|data| data.field(0)).collect::<HashSet<_>>().len()
                    == preview.len();
            let names = (0..row.len()).map(|column| row.name(column));
            short.then(String::new).into_iter().chain(names).collect()
        });
        Ok(Self { header, numeric_header, preview, dialect, rest })
    }

    /// The most fields in the header or in a row of the preview.
    pub(crate) fn width(&self) -> usize {
        self.preview
            .iter()
            .map(Row::len)
            .chain(self.header.as_ref().map(Vec::len))
            .fold(0, usize::max)
    }

    /// The name over a column; empty if there is none.
    pub(crate) fn heading(&self, column: usize) -> &str {
        self.header.as_ref().and_then(|names| names.get(column)).map_or("", String::as_str)
    }

    /// Visits every row of data. Call it once.
    pub(crate) fn for_each(&mut self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        self.preview.iter().try_for_each(&mut visit)?;
        let mut row = Row::default();
        while let Some(line) = self.rest.next(&mut row.bytes)? {
            if !is_comment(&row.bytes) {
                row.line = line;
                row.split(self.dialect);
                if row.len() > 0 {
                    visit(&row)?;
                }
            }
        }
        Ok(())
    }

    /// Whether the last line, once read, had a line ending.
    pub(super) fn terminated(&self) -> bool {
        self.rest.terminated
    }
}

fn median(mut values: Vec<usize>) -> usize {
    values.sort_unstable();
    values.get(values.len() / 2).copied().unwrap_or(0)
}

/// How many rows are titles, and whether a header follows them.
fn find_header(rows: &[Row], forced: Option<bool>) -> (usize, bool) {
    let numeric: Vec<&Row> = rows.iter().filter(|row| row.numbers().next().is_some()).collect();
    let late = &numeric[numeric.len() / 2..];
    let texts = median(late.iter().map(|row| row.texts()).collect());
    let width = median(late.iter().map(|row| row.len()).collect());
    let wordy = |row: &Row| row.numbers().next().is_none() && row.texts() > 0;
    let is_data = |row: &Row| row.texts() <= texts && !(wordy(row) && row.len() > texts);
    let full = |row: &Row| row.len() + 1 >= width.max(2) && row.len() > texts;

    let mut start = rows.iter().take(TITLE_LINES).position(is_data).unwrap_or(0);
    // Above rows with names in them, a title or "rate,30000" looks like data.
    if texts > 0 && !rows[..start].iter().any(|row| wordy(row) && row.len() >= width) {
        let header = |row: &Row| wordy(row) && row.len() >= width;
        let alone = rows.iter().take_while(|row| wordy(row) && row.len() < width).count();
        let ragged = rows[alone..].iter().any(|row| row.len() != width);
        start = match rows.iter().take(6).position(header) {
            Some(header) => header + 1,
            None if !ragged => start.max(alone),
            None => start,
        };
    }
    let (above, data) = rows.split_at(start);
    match (forced, above.last()) {
        (Some(false), _) => (start, false),
        (None, _) if is_numeric_header(data) => (start, true),
        (Some(true), last) if !last.is_some_and(full) => (start, true),
        (None, Some(last)) if is_mistyped_data(last, width) => (start - 1, false),
        (_, Some(last)) if full(last) && (last.len() >= width || is_indexed(data)) => {
            (start - 1, true)
        }
        _ => (start, false),
    }
}

/// A row such as `0,x,1` is a fault to report, not a header.
fn is_mistyped_data(row: &Row, width: usize) -> bool {
    let numbers: Vec<f64> = row.numbers().collect();
    let fractional = numbers.iter().any(|x| x.fract() != 0.0);
    let binary = !numbers.is_empty() && numbers.iter().all(|x| x.abs() <= 1.0);
    let named_corner = matches!(row.cell(0), Cell::Text) && numbers.is_sorted_by(|a, b| a < b);
    row.len() == width
        && row.quoted < row.len()
        && row.texts() == 1
        && (fractional || binary)
        && !(named_corner && numbers.len() > 1)
}

/// Whether no two rows start alike, as under R's header, which is one name short.
fn is_indexed(rows: &[Row]) -> bool {
    rows.iter().map(|row| row.field(0)).collect::<HashSet<_>>().len() == rows.len()
}

/// Whether the first row, though all numbers, names the columns.
fn is_numeric_header(rows: &[Row]) -> bool {
    let [first, body @ ..] = rows else { return false };
    let Some(second) = body.first() else { return false };
    if first.quoted >= first.len()
        && body.iter().all(|row| row.quoted <= 1 && row.quoted < row.len())
    {
        let all_alike = first.len() == 1 && second.quoted == 1;
        return !all_alike;
    }
    let names: Vec<f64> = first.numbers().collect();
    let skipped = first.len() - names.len();
    let distinct = names.iter().map(|x| x.to_bits()).collect::<HashSet<_>>().len() == names.len();
    if !distinct || skipped > 1 || (skipped == 1 && matches!(first.cell(0), Cell::Number(_))) {
        return false;
    }
    if first.field(0).is_empty() && body.iter().all(|row| !row.field(0).is_empty()) {
        return is_indexed(body);
    }
    let width = body.iter().map(Row::len).fold(0, usize::max);
    if names.len() < 2 || width > first.len() {
        return false;
    }
    let values = || body.iter().flat_map(Row::numbers);
    let whole = |x: f64| x.fract() == 0.0;
    let counting = names[0].abs() <= 1.0 && names.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    if values().all(|x| whole(x) && x.abs() <= 1.0) {
        // Under "0,1", the data may still differ in coding or in spelling.
        let foreign = |x: &f64| !whole(*x) || x.abs() > 1.0;
        let respelled =
            |row: &Row| (0..row.len()).all(|c| row.field(c).len() > first.field(c).len());
        let other_coding = names.contains(&0.0) && values().any(|x| x == -1.0);
        return names.iter().any(foreign)
            || (counting && (other_coding || body.iter().all(respelled)));
    }
    let digits_only = (skipped..first.len()).all(|c| first.field(c).iter().all(u8::is_ascii_digit));
    if !digits_only {
        return false;
    }
    if values().all(whole) {
        let (least, most) =
            (names.iter().fold(f64::MAX, |a, &b| a.min(b)), values().fold(0.0, f64::max));
        return (counting && names.len() > 2) || (least > most && most <= 255.0);
    }
    // Whole numbers over columns of fractions. In a table of units and times, only pandas' "0,1".
    let fractional =
        |c: usize| body.iter().any(|row| matches!(row.cell(c), Cell::Number(x) if !whole(x)));
    let points = |row: &Row| (0..row.len()).any(|c| row.field(c).iter().any(|b| b".,".contains(b)));
    (0..width).all(fractional) || (counting && names[0] == 0.0 && body.iter().all(points))
}

/// NumPy writes its header as a comment.
fn header_in_comment(line: &[u8], dialect: Dialect, rows: &[Row]) -> Option<Row> {
    let start = line.iter().position(|byte| !b"#%/ ".contains(byte))?;
    let row = Row::new(0, &line[start..], dialect);
    let fits =
        row.len() > 1 && row.texts() > 0 && rows.iter().map(Row::len).max() == Some(row.len());
    // Between spaces, a sentence can have as many words as there are columns.
    let name_like = |column: usize| {
        let name = row.name(column);
        crate::vocabulary::is_known(&name)
            || name.len() == 1
            || name.contains(|c: char| c.is_ascii_digit() || c == '_')
    };
    (fits && (dialect.delimiter != b' ' || (0..row.len()).all(name_like))).then_some(row)
}
