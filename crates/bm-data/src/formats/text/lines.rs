//! Lines of text in any common encoding, with any line ending.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Result, bail};
use crate::limits::MAX_LINE_BYTES;

/// The UTF-16 that `head` starts, by its byte-order mark or by the zero bytes of ASCII.
pub(crate) fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, 2)) = Encoding::for_bom(head) {
        return Some(encoding);
    }
    let pairs = head[..head.len().min(4096)].as_chunks::<2>().0;
    let mostly_ascii = |low: usize| {
        let ascii = |pair: &&[u8; 2]| pair[1 - low] == 0 && (9..127).contains(&pair[low]);
        2 * pairs.iter().filter(ascii).count() > pairs.len()
    };
    [UTF_16LE, UTF_16BE].into_iter().enumerate().find(|e| mostly_ascii(e.0)).map(|e| e.1)
}

/// Whether the start of a file could be text.
pub(crate) fn is_text(head: &[u8]) -> bool {
    utf16(head).is_some() || !head.contains(&0)
}

/// UTF-8, with any other byte taken as Windows-1252. So one stray byte does not garble its neighbours.
pub(crate) fn decode_field(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    Cow::Owned(text)
}

/// A whole file as text.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match utf16(bytes) {
        Some(encoding) => encoding.decode(bytes).0,
        None => decode_field(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)),
    }
}

pub(super) fn is_comment(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    // A spreadsheet's error values start like comments.
    const ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];
    // Excel's first line "sep=;" only names the delimiter, which is found anyway.
    matches!(
        line,
        [b'#' | b'%', ..]
            | [b'/', b'/', ..]
            | [b's', b'e', b'p', b'=']
            | [b's', b'e', b'p', b'=', _]
    ) && !ERRORS.iter().any(|error| line.starts_with(error.as_bytes()))
}

/// Streams the lines that hold something. UTF-16 becomes UTF-8; other bytes pass as they are.
pub(super) struct Lines<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    number: usize,
    after_return: bool,
    /// Whether the last line read had a line ending.
    pub terminated: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn new(mut input: impl Read + 'a) -> Result<Self> {
        let mut head = Vec::new();
        input.by_ref().take(4096).read_to_end(&mut head)?;
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(utf16(&head))
            .utf8_passthru(true)
            .strip_bom(true)
            .build(std::io::Cursor::new(head).chain(input));
        let input = BufReader::with_capacity(1 << 16, Box::new(decoder) as Box<dyn Read>);
        Ok(Self { input, number: 0, after_return: false, terminated: true })
    }

    /// Puts the next line in `line` and returns its number, from 1. A quoted field may span lines.
    pub(super) fn next(&mut self, line: &mut Vec<u8>) -> Result<Option<usize>> {
        loop {
            line.clear();
            if !self.append(line)? {
                return Ok(None);
            }
            // 0x1a ended files on DOS, and some exporters still write it.
            if !line.iter().all(|byte| b" \t,;\x0c\x1a".contains(byte)) {
                break;
            }
        }
        let first = self.number;
        while line.contains(&b'"') && !is_comment(line) && ends_in_quotes(line) {
            line.push(b'\n');
            if self.number > first + 100 || !self.append(line)? {
                bail!(
                    Malformed,
                    "line {first}: a quotation mark is never closed; close or remove it"
                );
            }
        }
        Ok(Some(first))
    }

    /// Appends one physical line; `false` at the end of the input.
    fn append(&mut self, line: &mut Vec<u8>) -> Result<bool> {
        let start = line.len();
        loop {
            let buffer = self.input.fill_buf()?;
            if buffer.is_empty() {
                let found = line.len() > start;
                self.terminated &= !found;
                self.number += usize::from(found);
                return Ok(found);
            }
            let skipped = usize::from(std::mem::take(&mut self.after_return) && buffer[0] == b'\n');
            let rest = &buffer[skipped..];
            let end = memchr::memchr2(b'\n', b'\r', rest);
            let taken = end.unwrap_or(rest.len());
            line.extend_from_slice(&rest[..taken]);
            self.after_return = rest.get(taken) == Some(&b'\r');
            self.input.consume(skipped + taken + usize::from(end.is_some()));
            if line.len() > MAX_LINE_BYTES {
                bail!(Limit, "line {} is longer than the limit of 256 MiB", self.number + 1);
            }
            if end.is_some() {
                self.number += 1;
                return Ok(true);
            }
        }
    }
}

/// Whether a quotation mark that opens a field is still open at the end of the line.
fn ends_in_quotes(line: &[u8]) -> bool {
    let (mut inside, mut may_open) = (false, true);
    for &byte in line {
        let toggles = byte == b'"' && (inside || may_open);
        inside ^= toggles;
        may_open = toggles || b",;|\t ".contains(&byte);
    }
    inside
}
