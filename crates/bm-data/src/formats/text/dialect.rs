//! Telling a file's delimiter and decimal mark from its first lines.

use super::lines::decode_field;
use super::row::{Cell, Dialect, Row, answer, is_grouped, parse};
use crate::error::{Result, bail};

/// In order of preference where they fit equally well.
const DELIMITERS: [u8; 6] = [b'\t', b';', b'|', b',', b' ', b'\n'];

/// Finds what is not given.
pub(super) fn detect(
    lines: &[&[u8]],
    delimiter: Option<u8>,
    decimal_comma: Option<bool>,
) -> Result<Dialect> {
    // The start of a very long line tells as much as all of it.
    let sample = |line: &'_ [u8]| {
        let cut = line.iter().skip(2000).position(|byte| b"\t;| ".contains(byte));
        line[..cut.map_or(line.len(), |cut| 2000 + cut).min(20_000)].to_vec()
    };
    let lines: Vec<Vec<u8>> = lines.iter().map(|line| sample(line)).collect();
    let split = |delimiter: u8| -> Vec<Row> {
        let dialect = Dialect { delimiter, decimal_comma: false };
        lines.iter().map(|line| Row::new(0, line, dialect)).collect()
    };
    let delimiter = delimiter.unwrap_or_else(|| {
        let one_column = decimal_comma.unwrap_or_else(|| is_one_column_with_commas(&split(b',')));
        let has_quotes = lines.last().is_some_and(|line| line.contains(&b'"'));
        DELIMITERS
            .into_iter()
            .filter(|&delimiter| delimiter != b',' || !one_column || has_quotes)
            .filter_map(|delimiter| Some((misfit(&split(delimiter), delimiter)?, delimiter)))
            .min_by_key(|candidate| candidate.0)
            .map_or(b'\n', |candidate| candidate.1)
    });
    let decimal_comma = decimal_comma.map_or_else(|| has_decimal_commas(&split(delimiter)), Ok)?;
    Ok(Dialect { delimiter, decimal_comma })
}

/// How badly a delimiter fits some rows. Its fields are in order of importance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Misfit {
    /// The cost of the later half of the rows, which are surely data.
    in_data: usize,
    /// Whether no earlier row is a header with a name for each column. This tells a tab from a space
    /// where names such as "cell 1" hold a space and a number.
    headless: bool,
    in_all: usize,
}

/// A field that is no value costs 1, and a row without any value costs this much.
const WORDS_ONLY_COST: usize = 1000;

/// Judges a delimiter under either decimal mark; `None` if it splits no row of data.
fn misfit(rows: &[Row], delimiter: u8) -> Option<Misfit> {
    let (mut costs, mut split, mut clean) = (Vec::new(), 0, delimiter == b'\n');
    for row in rows {
        let (mut numbers, mut texts) = (0, 0);
        for column in 0..row.len() {
            match row.cell(column) {
                Cell::Missing => {}
                Cell::Text if answer(row.field(column)).is_some() => numbers += 1,
                Cell::Text if parse(row.field(column), true) == Cell::Text => texts += 1,
                _ => numbers += 1,
            }
        }
        if numbers > 0 && (row.len() > 1 || row.bytes.ends_with(&[delimiter])) {
            split += 1;
            clean |= texts == 0;
        }
        costs.push(if numbers == 0 && texts > 0 { WORDS_ONLY_COST } else { texts });
    }
    // The delimiter must split rows of data. Splitting only a title or a header does not count.
    let splits = clean
        || (3 * split > rows.len() && (split > 1 || rows.last().is_some_and(|row| row.len() > 1)));
    // A stray tab or space after each line splits nothing.
    let stray = delimiter.is_ascii_whitespace() && rows.iter().all(|row| row.len() < 2);
    let (half, width) = (rows.len() / 2, rows.last().map_or(0, Row::len));
    let is_header = |at: usize| {
        costs[at] == WORDS_ONLY_COST && width > 1 && (width - 1..=width).contains(&rows[at].len())
    };
    (splits && (!stray || delimiter == b'\n')).then(|| Misfit {
        in_data: costs[half..].iter().sum(),
        headless: !(0..half).any(|at| is_header(at) && rows[at].len() > 1),
        in_all: costs.iter().sum(),
    })
}

/// Whether rows such as `0,058` and `4000` are single numbers and not pairs.
fn is_one_column_with_commas(rows: &[Row]) -> bool {
    let data: Vec<&Row> = rows.iter().filter(|row| row.len() > 0 && row.texts() == 0).collect();
    let digits = |field: &[u8]| field.iter().all(|byte| b"0123456789eE+-".contains(byte));
    let split_number = |row: &&Row| {
        let tight = row.quoted == 0 && !row.bytes.trim_ascii().contains(&b' ');
        row.len() <= 2 && tight && digits(row.field(0)) && digits(row.field(1))
    };
    let padded = |row: &&Row| matches!(row.field(1), [b'0', _, ..]);
    let starts_alone = data.len() > 2 && data[..2].iter().all(|row| !row.bytes.contains(&b','));
    let names_two = |row: &Row| row.texts() == 2 || (row.field(0).is_empty() && row.texts() == 1);
    let two_names = rows.iter().any(|row| row.len() == 2 && names_two(row));
    let pairs = two_names || are_indexed_bits(&data);
    data.iter().all(split_number) && (starts_alone || (!pairs && data.iter().any(padded)))
}

/// Whether the rows are like `7,01101`, below a first that may be pandas' header `,0`.
fn are_indexed_bits(rows: &[&Row]) -> bool {
    let [_, rows @ ..] = rows else { return false };
    let bits = |row: &&Row| {
        let field = row.field(1);
        field.len() == rows[0].field(1).len() && field.iter().all(|byte| b"01".contains(byte))
    };
    let index: Vec<f64> = rows.iter().filter_map(|row| row.numbers().next()).collect();
    rows.len() > 3 && rows.iter().all(bits) && crate::heuristics::series::is_rising(&index)
}

fn has_decimal_commas(rows: &[Row]) -> Result<bool> {
    let (mut commas, mut points, mut doubtful) = (0, 0, None);
    for field in rows.iter().flat_map(Row::fields) {
        match (parse(field, false), parse(field, true)) {
            (Cell::Text, Cell::Number(_)) => commas += 1,
            (Cell::Number(_), Cell::Text) => points += 1,
            (Cell::Number(a), Cell::Number(b)) if a != b && field.contains(&b',') => {
                doubtful = Some(decode_field(field));
            }
            (Cell::Number(_), _) if field.contains(&b'.') => {
                points += usize::from(!is_grouped(&decode_field(field), &['.']));
            }
            _ => {}
        }
    }
    if let (0, 0, Some(field)) = (commas, points, doubtful) {
        bail!(
            Ambiguous,
            "the comma in {field} may be a decimal mark or set thousands apart; \
             pass `decimal=comma` or `decimal=point`"
        );
    }
    Ok(commas > points)
}

impl Dialect {
    pub(crate) fn describe(self) -> String {
        let kind = match self.delimiter {
            b',' => "CSV",
            b';' => "semicolon-separated text",
            b'\t' => "tab-separated text",
            b'|' => "bar-separated text",
            b' ' => "space-separated text",
            _ => "text",
        };
        format!("{kind}{}", if self.decimal_comma { " with decimal commas" } else { "" })
    }
}
