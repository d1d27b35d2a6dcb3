//! Telling titles and the header from the first rows of data.

use std::collections::HashSet;

use super::row::{Cell, Dialect, Row};
use crate::heuristics::series::{distinct, is_binary, is_counting, is_small, is_train, is_whole};
use crate::heuristics::vocabulary;

/// How far down a header may be, not counting comments.
const TITLE_LINES: usize = 40;
/// How far down it may be below rows that look like data.
const SETTING_LINES: usize = 6;

/// What lies above the data.
pub(super) struct Top {
    pub header: Option<usize>,
    /// The first row of data.
    pub data: usize,
}

pub(crate) fn median(values: impl Iterator<Item = usize>) -> usize {
    let mut values: Vec<usize> = values.collect();
    values.sort_unstable();
    values.get(values.len() / 2).copied().unwrap_or(0)
}

fn has_numbers(row: &Row) -> bool {
    row.numbers().next().is_some()
}

/// A row is skipped only if it cannot be data: a mistyped first row must be reported, not lost.
pub(super) fn find(rows: &[Row], forced: Option<bool>) -> Top {
    let numeric: Vec<&Row> = rows.iter().filter(|row| has_numbers(row)).collect();
    let late = &numeric[numeric.len() / 2..];
    let texts = median(late.iter().map(|row| row.texts()));
    let width = median(late.iter().map(|row| row.len()));
    let is_data = |row: &Row| has_numbers(row) && row.texts() <= texts;
    let first_data = rows.iter().take(TITLE_LINES).position(is_data).unwrap_or(0);

    // If the data rows hold names, a line of settings such as "rate,30000" looks like one of them.
    // The header may then lie below the first row that looks like data.
    let reach = if texts > 0 { first_data.max(SETTING_LINES) } else { first_data };
    let could_be_header = |&at: &usize| {
        let (row, below) = (&rows[at], &rows[at + 1..]);
        // An index column, first or last, may have no name.
        let one_short = row.len() + 1 == width && width > 2;
        let wide = row.len() >= width
            || (one_short
                && (matches!(row.bytes.last(), Some(b',' | b';' | b'\t'))
                    || has_known_name(row)
                    || is_indexed(below)));
        let recurs = |column: usize| {
            row.cell(column) == Cell::Text
                && below
                    .iter()
                    .any(|other| has_numbers(other) && other.field(column) == row.field(column))
        };
        wide && row.texts() > texts
            && !(texts > 0 && (0..row.len().min(8)).any(recurs))
            && (!has_numbers(row) || (at < first_data && names_with_numbers(row)))
    };
    // Of several candidates, the header is all words, no row of units, full width, has a known name,
    // and comes last, in that order of importance.
    let merit = |&at: &usize| {
        let row = &rows[at];
        (!has_numbers(row), !is_annotation(row), row.len() >= width, has_known_name(row), at)
    };
    let worded = (0..reach.min(rows.len())).filter(could_be_header).max_by_key(merit);
    let worded = worded.filter(|_| forced != Some(false));
    if let Some(at) =
        worded.filter(|&at| rows[at].len() >= width || !is_numeric_header(&rows[at + 1..]))
    {
        let annotations = rows[at + 1..].iter().take_while(|row| is_annotation(row)).count();
        return Top { header: Some(at), data: at + 1 + annotations };
    }

    // A name alone on a line is a silent unit if the lines are ragged, and otherwise a title.
    let ragged = texts > 0 && numeric.iter().any(|row| row.len() != width);
    let starts = |row: &Row| {
        row.texts() == 0
            || (has_numbers(row) && row.len() >= width)
            || (ragged && row.len() == 1 && is_like_label(row, late))
    };
    let start = rows[..first_data].iter().position(starts).unwrap_or(first_data);
    let headed = forced.unwrap_or_else(|| is_numeric_header(&rows[start..]));
    Top { header: headed.then_some(start), data: start + usize::from(headed) }
}

fn has_known_name(row: &Row) -> bool {
    row.len() > 1 && (0..row.len().min(50)).any(|column| vocabulary::is_known(&row.name(column)))
}

/// Whether a lone name has no more words than the names that start other lines.
fn is_like_label(row: &Row, others: &[&Row]) -> bool {
    let words = |row: &Row| row.field(0).split(|&byte| byte == b' ').count();
    others.iter().any(|other| words(other) >= words(row))
}

/// Whether a row of words and numbers is names, and not data such as `0,x,1`.
fn names_with_numbers(row: &Row) -> bool {
    let numbers: Vec<f64> = row.numbers().collect();
    let after_corner = row.cell(0) == Cell::Text && numbers.is_sorted_by(|a, b| a < b);
    row.quoted >= row.len()
        || (row.texts() > 1 && distinct(&numbers) == numbers.len())
        || (after_corner && (numbers.len() > 2 || (is_whole(&numbers) && !is_binary(&numbers))))
}

/// A row of units or a rule under the header: `-,[s]`.
fn is_annotation(row: &Row) -> bool {
    let is_clock =
        |text: &str| text.chars().all(char::is_alphabetic) && vocabulary::clock(text).is_some();
    let annotates = |field: &[u8]| {
        matches!(field, [b'[', .., b']'] | [b'(', .., b')'] | b"s" | b"mV" | b"uV")
            || (field.len() > 1
                && str::from_utf8(field).is_ok_and(|text| text == "µV" || is_clock(text)))
            || field.iter().all(|byte| b"-=".contains(byte))
    };
    row.quoted < row.len() && row.fields().all(annotates)
}

/// Whether no two rows start alike.
fn start_distinctly(rows: &[Row]) -> bool {
    rows.iter().map(|row| row.field(0)).collect::<HashSet<_>>().len() == rows.len()
}

/// Whether the rows start with row names, as under R's header, which is one name short.
pub(super) fn is_indexed(rows: &[Row]) -> bool {
    let named = |row: &Row| row.quoted > 0 || row.cell(0) == Cell::Text;
    let first: Vec<f64> = rows.iter().filter_map(|row| row.numbers().next()).collect();
    start_distinctly(rows) && (rows.iter().all(named) || is_counting(&first))
}

/// Whether the first row, though all numbers, names the columns.
fn is_numeric_header(rows: &[Row]) -> bool {
    let [first, body @ ..] = rows else { return false };
    if body.is_empty() {
        return false;
    }
    if first.quoted >= first.len()
        && body.iter().all(|row| row.quoted <= 1 && row.quoted < row.len())
    {
        return true;
    }
    let names: Vec<f64> = first.numbers().collect();
    let skipped = first.len() - names.len();
    let corner = !matches!(first.cell(0), Cell::Number(_));
    if distinct(&names) < names.len() || skipped != usize::from(corner) {
        return false;
    }
    if first.field(0).is_empty() && body.iter().all(|row| !row.field(0).is_empty()) {
        return start_distinctly(body);
    }
    let width = body.iter().map(Row::len).fold(0, usize::max);
    if names.len() < 2 || width > first.len() {
        return false;
    }
    let values: Vec<f64> = body.iter().flat_map(Row::numbers).collect();
    if is_binary(&values) {
        // A first row "0,1" is itself binary. It is a header only if the rows below use another
        // coding (±1) or another spelling ("0.0").
        let respelled =
            |row: &Row| row.fields().zip(first.fields()).all(|(a, b)| a.len() > b.len());
        let other_coding = names.contains(&0.0) && values.contains(&-1.0);
        let foreign = !is_binary(&names) && (!corner || names.len() > 2);
        return foreign || (is_counting(&names) && (other_coding || body.iter().all(respelled)));
    }
    if corner || !first.fields().all(|field| field.iter().all(u8::is_ascii_digit)) {
        return false;
    }
    let column = |c: usize| -> Vec<f64> { body.iter().filter_map(|row| row.value(c)).collect() };
    if is_whole(&values) {
        let most = values.iter().copied().fold(0.0, f64::max);
        let above_counts = is_small(&values) && names.iter().all(|&name| name > most);
        // An id that is later than its column's first time cannot be a time itself.
        let over_trains = || {
            let trains: Vec<Vec<f64>> = (0..width).map(column).collect();
            trains.iter().all(|train| is_train(train))
                && !is_small(&values)
                && !rows.iter().all(|row| row.numbers().is_sorted())
                && names
                    .iter()
                    .zip(&trains)
                    .any(|(name, train)| train.first().is_some_and(|x| name > x))
        };
        return (is_counting(&names) && names.len() > 2) || above_counts || over_trains();
    }
    // Whole numbers above columns of fractions are names. If some column is whole too, as ids are,
    // only pandas' default header "0,1" is taken as one.
    let has_marks = |row: &Row| row.fields().any(|field| field.iter().any(|b| b".,".contains(b)));
    (0..width).all(|c| !is_whole(&column(c))) || (names == [0.0, 1.0] && body.iter().all(has_marks))
}

/// NumPy writes its header as a comment.
pub(super) fn in_comment(line: &[u8], dialect: Dialect, rows: &[Row]) -> Option<Row> {
    let start = line.iter().position(|byte| !b"#%/ ".contains(byte))?;
    let row = Row::new(0, &line[start..], dialect);
    let fits =
        row.len() > 1 && row.texts() > 0 && rows.iter().map(Row::len).max() == Some(row.len());
    // A sentence may split into as many parts as there are columns, so each must look like a name.
    let name_like = |column: usize| {
        let name = row.name(column);
        let word = !name.contains(' ');
        vocabulary::is_known(&name)
            || name.chars().count() == 1
            || (word && dialect.delimiter != b' ')
            || name.contains(|c: char| c.is_ascii_digit() || c == '_')
    };
    (fits && (0..row.len()).all(name_like)).then_some(row)
}
