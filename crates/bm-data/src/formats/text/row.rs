//! One line split into fields, and one field read as a value.

use std::ops::Range;
use std::rc::Rc;

use super::lines::decode_field;
use crate::error::{Error, error};
use crate::wording::printable;

/// What a field holds. True and false are the numbers 1 and 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell {
    Number(f64),
    Missing,
    Text,
}

/// Each pair is the word for 0 and the word for 1. True and false are numbers anywhere; these are
/// read only in a column that is full of them, since "n", "t" and "y" are also common names.
const ANSWERS: [[&str; 2]; 9] = [
    ["no", "yes"],
    ["n", "y"],
    ["f", "t"],
    ["nay", "yea"],
    ["nein", "ja"],
    ["non", "oui"],
    ["absent", "present"],
    ["disagree", "agree"],
    ["incorrect", "correct"],
];

/// The value of a word in [`ANSWERS`].
pub(super) fn answer(field: &[u8]) -> Option<usize> {
    let words = ANSWERS.as_flattened();
    let at =
        words.iter().position(|word| word.as_bytes().eq_ignore_ascii_case(field.trim_ascii()))?;
    Some(at % 2)
}

/// The words that have a value in one table.
pub(super) struct Words {
    /// Whether each column holds answers.
    pub(super) answer_columns: Vec<bool>,
    pub(super) missing: Vec<String>,
}

impl Words {
    pub(super) fn is_missing(&self, field: &[u8]) -> bool {
        self.missing.iter().any(|code| code.as_bytes().eq_ignore_ascii_case(field))
    }

    /// What a field that is no number stands for.
    pub(super) fn read(&self, column: usize, field: &[u8]) -> Cell {
        match answer(field).filter(|_| self.answer_columns.get(column) == Some(&true)) {
            _ if self.is_missing(field) => Cell::Missing,
            Some(value) => Cell::Number(value as f64),
            None => Cell::Text,
        }
    }
}

/// How a file separates fields and writes numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Dialect {
    /// A space stands for any run of blanks; a line feed for a file of one column.
    pub delimiter: u8,
    pub decimal_comma: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Row {
    /// The line in the file, from 1.
    pub line: usize,
    /// How many fields were in quotes.
    pub quoted: usize,
    pub(super) bytes: Vec<u8>,
    fields: Vec<Range<usize>>,
    decimal_comma: bool,
    pub(super) words: Option<Rc<Words>>,
}

impl Row {
    pub(super) fn new(line: usize, bytes: &[u8], dialect: Dialect) -> Self {
        let mut row = Self { line, bytes: bytes.to_vec(), ..Self::default() };
        row.split(dialect);
        row
    }

    /// Finds the fields in `bytes`, without their quotes or the blanks round them.
    pub(super) fn split(&mut self, dialect: Dialect) {
        self.fields.clear();
        (self.quoted, self.decimal_comma) = (0, dialect.decimal_comma);
        let (bytes, delimiter) = (&mut self.bytes[..], dialect.delimiter);
        let blank = |byte: u8| byte == b' ' || (byte == b'\t' && delimiter != b'\t');
        let ends = |byte: u8| byte == delimiter || (delimiter == b' ' && byte == b'\t');
        let mut at = 0;
        while at < bytes.len() {
            while at < bytes.len() && blank(bytes[at]) {
                at += 1;
            }
            let (start, mut end) = (at, at);
            if bytes.get(at) == Some(&b'"') {
                self.quoted += 1;
                (at, end) = unquote(bytes, at);
            }
            let quoted_end = end;
            while at < bytes.len() && !ends(bytes[at]) {
                bytes[end] = bytes[at];
                (at, end) = (at + 1, end + 1);
            }
            while end > quoted_end && blank(bytes[end - 1]) {
                end -= 1;
            }
            self.fields.push(start..end);
            at += 1;
        }
        while self.fields.last().is_some_and(Range::is_empty) {
            self.fields.pop();
        }
    }

    /// The number of fields, up to the last that is not empty.
    pub(crate) fn len(&self) -> usize {
        self.fields.len()
    }

    /// A field; empty past the end of the row.
    #[inline]
    pub(crate) fn field(&self, column: usize) -> &[u8] {
        self.fields.get(column).map_or(&[], |range| &self.bytes[range.clone()])
    }

    #[inline]
    pub(crate) fn cell(&self, column: usize) -> Cell {
        match (parse(self.field(column), self.decimal_comma), &self.words) {
            (Cell::Text, Some(words)) => words.read(column, self.field(column)),
            (cell, _) => cell,
        }
    }

    /// The number in a field, if it holds one.
    #[inline]
    pub(crate) fn value(&self, column: usize) -> Option<f64> {
        if let Cell::Number(value) = self.cell(column) { Some(value) } else { None }
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|column| self.field(column))
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = Cell> {
        (0..self.len()).map(|column| self.cell(column))
    }

    pub(crate) fn numbers(&self) -> impl Iterator<Item = f64> {
        (0..self.len()).filter_map(|column| self.value(column))
    }

    pub(super) fn texts(&self) -> usize {
        self.cells().filter(|&cell| cell == Cell::Text).count()
    }

    /// A field as a name. A whole number loses its spelling: `3.0` and `3.000e+00` are "3".
    pub(crate) fn name(&self, column: usize) -> String {
        let field = self.field(column);
        match self.cell(column) {
            Cell::Number(x) if x as i64 as f64 == x && field.iter().any(|b| b".,".contains(b)) => {
                (x as i64).to_string()
            }
            _ => self.text(column),
        }
    }

    /// A field as it is spelled.
    pub(crate) fn text(&self, column: usize) -> String {
        super::formula::unguard(&decode_field(self.field(column))).to_owned()
    }

    /// The field as a number, or else an error that says where and what it is.
    #[inline]
    pub(crate) fn number(&self, column: usize, remedy: &str) -> Result<f64, Error> {
        self.value(column).ok_or_else(|| self.fault(column, remedy))
    }

    #[cold]
    pub(crate) fn fault(&self, column: usize, remedy: &str) -> Error {
        let problem = match self.field(column) {
            [] => "the cell is empty or the row is too short".to_owned(),
            field => format!("\"{}\" is not a number", printable(&decode_field(field))),
        };
        error!(Malformed, "line {}, column {}: {problem}; {remedy}", self.line, column + 1)
    }
}

/// Moves the quoted text at `open` one place down, over its quote. Returns where to read on, and
/// where the text now ends.
fn unquote(bytes: &mut [u8], open: usize) -> (usize, usize) {
    let (mut at, mut end) = (open + 1, open);
    while at < bytes.len() {
        if bytes[at] == b'"' {
            at += 1;
            if bytes.get(at) != Some(&b'"') {
                break;
            }
        }
        bytes[end] = bytes[at];
        (at, end) = (at + 1, end + 1);
    }
    (at, end)
}

#[inline]
pub(super) fn parse(field: &[u8], decimal_comma: bool) -> Cell {
    match field {
        [] => Cell::Missing,
        [digit @ b'0'..=b'9'] => Cell::Number(f64::from(digit - b'0')),
        [.., b'0'..=b'9'] if !decimal_comma => match str::from_utf8(field).map(str::parse) {
            Ok(Ok(value)) => Cell::Number(value),
            _ => parse_slowly(field, decimal_comma),
        },
        _ => parse_slowly(field, decimal_comma),
    }
}

fn parse_slowly(field: &[u8], decimal_comma: bool) -> Cell {
    const MISSING: [&str; 10] =
        ["", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "missing"];
    // As spreadsheets save them in English, German, French, Spanish and Italian.
    const TRUE: [&str; 5] = ["true", "wahr", "vrai", "verdadero", "vero"];
    const FALSE: [&str; 4] = ["false", "falsch", "faux", "falso"];
    let text = decode_field(field);
    let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
    let among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if !text.bytes().any(|byte| byte.is_ascii_digit()) {
        return match (among(&TRUE), among(&FALSE), among(&MISSING)) {
            (false, false, true) => Cell::Missing,
            (false, false, false) => Cell::Text,
            (truth, ..) => Cell::Number(truth.into()),
        };
    }
    let (mark, group) = if decimal_comma { (',', '.') } else { ('.', ',') };
    let text = text.replace('−', "-");
    let (whole, fraction) = text.split_once(mark).unwrap_or((&text, "0"));
    let separators = [group, ' ', '\u{a0}', '\u{202f}', '\'', '’'];
    let plain = match (is_grouped(whole, &separators), text.contains(mark)) {
        (true, _) => format!("{}.{fraction}", whole.replace(separators, "")),
        (false, true) if !fraction.is_empty() || !decimal_comma => format!("{whole}.{fraction}"),
        _ => text.clone(),
    };
    plain.parse().map_or(Cell::Text, Cell::Number)
}

/// Whether this is a whole number with its thousands set apart.
pub(super) fn is_grouped(text: &str, separators: &[char]) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches('-').split_once(separators).is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && digits(first)
            && !first.starts_with('0')
            && rest.split(separators).all(|part| part.len() == 3 && digits(part))
    })
}
