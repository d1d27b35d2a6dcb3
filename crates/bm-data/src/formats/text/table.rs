//! Text as a header and a stream of rows, with the first rows held for a look ahead.

use std::io::Read;
use std::rc::Rc;

use super::lines::{Lines, is_comment};
use super::row::{Dialect, Row, Words};
use super::{dialect, header};
use crate::error::{Result, bail};
use crate::heuristics::vocabulary;
use crate::wording::{counted, printable};

const PREVIEW_LINES: usize = 2000;
const PREVIEW_BYTES: usize = 1 << 20;

/// What is known of a text beforehand. The rest is told from its first lines.
#[derive(Clone, Default)]
pub(crate) struct Hints {
    pub delimiter: Option<u8>,
    pub decimal_comma: Option<bool>,
    /// Whether the first row holds names.
    pub header: Option<bool>,
    /// Further words that mean a missing value.
    pub missing: Vec<String>,
    /// Whether every row is data, even if it holds only words.
    pub keeps_all_rows: bool,
}

pub(crate) struct Table<'a> {
    /// One name a column; empty over an index column.
    pub header: Option<Vec<String>>,
    /// Whether the header is numbers without quotes, which may be times or mere positions.
    pub numeric_header: bool,
    /// What a row below the header says each column is counted in.
    measures: Vec<String>,
    /// The first rows of data: at least one.
    pub preview: Vec<Row>,
    pub dialect: Dialect,
    /// Comment lines below the first row.
    pub comments: usize,
    /// Whether [`for_each`](Self::for_each) leaves out a spreadsheet's last row of totals.
    pub skips_totals: bool,
    /// The line of that row, once it is met.
    pub totals: Option<usize>,
    /// Choices made in decoding, for the caller to pass on.
    pub notes: Vec<String>,
    /// Whether the preview is full, so that more rows may follow it.
    pub has_more: bool,
    words: Option<Rc<Words>>,
    rest: Lines<'a>,
}

impl<'a> Table<'a> {
    /// Finds the delimiter, unless it is given, the decimal mark and the header.
    pub(crate) fn open(input: impl Read + 'a, hints: &Hints) -> Result<Self> {
        let mut notes = Vec::new();
        let mut rest = Lines::new(input)?;
        let (mut lines, mut comment, mut bytes) = (Vec::new(), None, 0);
        let (mut line, mut comments) = (Vec::new(), 0);
        while lines.len() < PREVIEW_LINES && (bytes < PREVIEW_BYTES || lines.len() < 10) {
            let Some(number) = rest.next(&mut line)? else { break };
            if !is_comment(&line) {
                bytes += line.len();
                lines.push((number, line.clone()));
            } else if lines.is_empty() {
                comment = Some(line.clone());
            } else {
                comments += 1;
            }
        }
        let texts: Vec<&[u8]> = lines.iter().map(|line| line.1.as_slice()).collect();
        let dialect = dialect::detect(&texts, hints.delimiter, hints.decimal_comma)?;
        let rows = lines.iter().map(|(number, line)| Row::new(*number, line, dialect));
        let mut preview: Vec<Row> = rows.filter(|row| row.len() > 0).collect();
        let words = Words::apply(&mut preview, &hints.missing);
        if preview.iter().all(|row| row.numbers().next().is_none() && !hints.keeps_all_rows) {
            match texts.first() {
                None => bail!(Malformed, "it is empty"),
                Some(first) => bail!(
                    Malformed,
                    "there are no numbers in it; it starts with \"{}\"",
                    printable(&super::lines::decode_field(first))
                ),
            }
        }

        let top = match hints.keeps_all_rows {
            true => header::Top { header: None, data: 0 },
            false => header::find(&preview, hints.header),
        };
        let mut above: Vec<Row> = preview.drain(..top.data).collect();
        let mut header = top.header.map(|at| above.remove(at));
        let has_words = |row: &Row| row.bytes.iter().any(u8::is_ascii_alphabetic);
        let measures =
            top.header.and_then(|at| (at..above.len()).find(|&at| has_words(&above[at])));
        let measures = measures.map(|at| above.remove(at));
        let measures =
            measures.iter().flat_map(|row| (0..row.len()).map(|c| row.text(c))).collect();
        if let Some(first) = above.first() {
            let (lines, first) = (counted(above.len(), "line"), printable(&first.name(0)));
            notes.push(format!("skipped {lines} above the data, starting with \"{first}\""));
        }
        if texts.iter().any(|line| str::from_utf8(line).is_err()) {
            notes.push("some of the text is not UTF-8, and is read as Windows-1252".into());
        }
        if preview.is_empty() {
            bail!(
                Malformed,
                "there is a header but no data; if that row is data, pass `header=no`"
            );
        }
        if header.is_none() && hints.header != Some(false) {
            header = comment.and_then(|line| header::in_comment(&line, dialect, &preview));
        }
        let numeric_header = header.as_ref().is_some_and(|row| row.quoted == 0 && row.texts() == 0);
        let header = header.map(|row| {
            // R leaves out the name of its index column.
            let short = header::median(preview.iter().map(Row::len)) == row.len() + 1
                && header::is_indexed(&preview);
            let quoted = row.quoted >= row.len();
            let names = (0..row.len())
                .map(|column| if quoted { row.text(column) } else { row.name(column) });
            short.then(String::new).into_iter().chain(names).collect()
        });
        Ok(Self {
            header,
            numeric_header,
            measures,
            preview,
            dialect,
            comments,
            notes,
            has_more: lines.len() == PREVIEW_LINES || bytes >= PREVIEW_BYTES,
            words,
            skips_totals: false,
            totals: None,
            rest,
        })
    }

    /// The most fields in the header or in a row of the preview.
    pub(crate) fn width(&self) -> usize {
        self.preview.iter().map(Row::len).fold(self.headings().len(), usize::max)
    }

    /// The number of fields in a whole row: those of the header, or of most rows.
    pub(crate) fn usual_width(&self) -> usize {
        let mut lengths: Vec<usize> = self.preview.iter().map(Row::len).collect();
        lengths.sort_unstable();
        let usual = lengths.chunk_by(|a, b| a == b).rev().max_by_key(|run| run.len());
        self.headings().len().max(usual.map_or(0, |run| run[0]))
    }

    /// The header; empty if there is none.
    pub(crate) fn headings(&self) -> &[String] {
        self.header.as_deref().unwrap_or_default()
    }

    /// The name over a column; empty if there is none.
    pub(crate) fn heading(&self, column: usize) -> &str {
        self.headings().get(column).map_or("", String::as_str)
    }

    /// What the row below the header says a column is counted in.
    pub(crate) fn measure(&self, column: usize) -> Option<&str> {
        self.measures.get(column).map(String::as_str)
    }

    /// Visits every row of data. Call it once.
    pub(crate) fn for_each(&mut self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        // A row labelled "total" is held back, and is visited after all if another row follows it.
        // After that the label is taken to be a unit's name.
        let (mut held, mut may_hold) = (None, self.skips_totals);
        self.stream(|row| {
            if may_hold && vocabulary::is_total(row.field(0)) {
                (held, may_hold) = (Some(row.clone()), false);
                return Ok(());
            }
            held.take().map_or(Ok(()), |held| visit(&held))?;
            visit(row)
        })?;
        self.totals = held.map(|row| row.line);
        Ok(())
    }

    fn stream(&mut self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        self.preview.iter().try_for_each(&mut visit)?;
        let mut row = Row::default();
        row.words.clone_from(&self.words);
        while let Some(line) = self.rest.next(&mut row.bytes)? {
            if is_comment(&row.bytes) {
                self.comments += 1;
            } else {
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
    pub(crate) fn terminated(&self) -> bool {
        self.rest.terminated
    }
}
