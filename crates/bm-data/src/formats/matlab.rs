//! MATLAB's level 5 files (`save -v6` and `-v7`): numeric, logical, sparse, char, cell and struct.

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::Path;
use std::rc::Rc;

use flate2::bufread::ZlibDecoder;

use super::array::{Array, is_grid, size};
use super::element::Element;
use super::tree::Node;
use crate::error::{Result, damaged, truncated};
use crate::limits::{check_held, check_node};
use crate::source::hold;

const HEADER_BYTES: u64 = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

/// Whether the file is big-endian; `None` if it does not start like a level 5 file.
pub(crate) fn byte_order(head: &[u8]) -> Option<bool> {
    match head.get(124..128)? {
        b"\x00\x01IM" => Some(false),
        b"\x01\x00MI" => Some(true),
        _ => None,
    }
}

/// What starts a data element. Up to four bytes of data can share its eight bytes.
struct Tag {
    kind: u32,
    bytes: u32,
    inline: Option<Vec<u8>>,
}

/// What starts an array.
struct Head {
    class: u8,
    complex: bool,
    logical: bool,
    shape: Vec<usize>,
    name: String,
}

struct Parser {
    big_endian: bool,
    nodes: usize,
    held: u64,
}

pub(crate) fn read(path: &Path, big_endian: bool) -> Result<Node> {
    let mut file = File::open(path)?;
    let length = file.metadata()?.len();
    let mut parser = Parser { big_endian, nodes: 0, held: 0 };
    let (mut variables, mut at) = (Vec::new(), HEADER_BYTES);
    while at < length {
        check_node(0, &mut parser.nodes)?;
        file.seek(SeekFrom::Start(at))?;
        let tag = parser.tag(&mut file)?;
        let (start, bytes) = (at + 8, u64::from(tag.bytes));
        at = start + bytes;
        if at > length {
            return Err(truncated());
        }
        if !matches!(tag.kind, MATRIX | COMPRESSED) || tag.inline.is_some() {
            return Err(damaged("a variable does not start as one"));
        }
        let path = path.to_owned();
        // The stream from the array's flags on, and the most bytes that it can hold.
        let open = move || -> Result<(Box<dyn Read>, u64)> {
            let mut file = File::open(&path)?;
            file.seek(SeekFrom::Start(start))?;
            let stored = BufReader::new(file.take(bytes));
            if tag.kind == MATRIX {
                return Ok((Box::new(stored), bytes));
            }
            let mut stream = BufReader::new(ZlibDecoder::new(stored));
            stream.read_exact(&mut [0; 8])?;
            // Deflate cannot pack more than 1032 bytes into one.
            Ok((Box::new(stream), bytes * 1040))
        };
        let (name, node) = parser.variable(open)?;
        // A nameless variable is MATLAB's own store for objects.
        if !name.is_empty() {
            variables.push((name, node));
        }
    }
    Ok(Node::Record(variables))
}

impl Parser {
    /// One variable. The values of a plain array stay in the file until they are wanted.
    fn variable(
        &mut self,
        open: impl Fn() -> Result<(Box<dyn Read>, u64)> + 'static,
    ) -> Result<(String, Node)> {
        let (mut stream, most) = open()?;
        let head = self.head(&mut stream)?;
        if !(6..=15).contains(&head.class) || head.complex || size(&head.shape) <= 4 {
            let node = self.body(&head, &mut stream, 0)?;
            std::io::copy(&mut stream.take(1 << 16), &mut std::io::sink())?;
            return Ok((head.name, node));
        }
        let tag = self.tag(&mut stream)?;
        let element = self.element(tag.kind)?;
        if size(&head.shape).saturating_mul(element.bytes) != tag.bytes as usize {
            return Err(damaged("an array's size differs from its shape"));
        }
        if u64::from(tag.bytes) > most {
            return Err(truncated());
        }
        let big_endian = self.big_endian;
        let values = move || {
            let (mut parser, mut stream) = (Parser { big_endian, nodes: 0, held: 0 }, open()?.0);
            parser.head(&mut stream)?;
            parser.tag(&mut stream).map(|_| stream)
        };
        Ok((head.name, Node::Array(Array::streamed(head.shape, true, element, values))))
    }

    fn tag(&self, stream: &mut dyn Read) -> Result<Tag> {
        let mut words = [[0; 4]; 2];
        stream.read_exact(words.as_flattened_mut())?;
        let [first, second] =
            words.map(if self.big_endian { u32::from_be_bytes } else { u32::from_le_bytes });
        Ok(match first >> 16 {
            0 => Tag { kind: first, bytes: second, inline: None },
            bytes @ 1..=4 => Tag {
                kind: first & 0xffff,
                bytes,
                inline: Some(words[1][..bytes as usize].to_vec()),
            },
            _ => return Err(damaged("a data element has a bad tag")),
        })
    }

    fn element(&self, kind: u32) -> Result<Element> {
        let (kind, bytes) = match kind {
            1 => (b'i', 1),
            2 | 16 => (b'u', 1),
            3 => (b'i', 2),
            4 | 17 => (b'u', 2),
            5 => (b'i', 4),
            6 | 18 => (b'u', 4),
            7 => (b'f', 4),
            9 => (b'f', 8),
            12 => (b'i', 8),
            13 => (b'u', 8),
            _ => (0, 0),
        };
        Element::new(kind, bytes, self.big_endian)
            .ok_or_else(|| damaged("an unknown type of number"))
    }

    /// The type and bytes of the next data element.
    fn data(&mut self, stream: &mut dyn Read) -> Result<(u32, Vec<u8>)> {
        let tag = self.tag(stream)?;
        if let Some(inline) = tag.inline {
            return Ok((tag.kind, inline));
        }
        self.held += u64::from(tag.bytes);
        check_held(self.held)?;
        let mut bytes = hold(stream.take(u64::from(tag.bytes).next_multiple_of(8)))?;
        if bytes.len() < tag.bytes as usize {
            return Err(truncated());
        }
        bytes.truncate(tag.bytes as usize);
        Ok((tag.kind, bytes))
    }

    fn numbers(&mut self, stream: &mut dyn Read) -> Result<Vec<f64>> {
        let (kind, bytes) = self.data(stream)?;
        self.decode(kind, &bytes)
    }

    fn decode(&self, kind: u32, bytes: &[u8]) -> Result<Vec<f64>> {
        let (element, mut values) = (self.element(kind)?, Vec::new());
        check_held(8 * (bytes.len() / element.bytes) as u64)?;
        element.decode(bytes, &mut values);
        Ok(values)
    }

    fn head(&mut self, stream: &mut dyn Read) -> Result<Head> {
        let flags = self.numbers(stream)?.first().map_or(0, |&flags| flags as u32);
        let class = flags as u8;
        // An object of a class, such as a table or a string, has its name and no shape.
        let shape = if class == 17 { vec![1.0, 1.0] } else { self.numbers(stream)? };
        if !(2..=32).contains(&shape.len()) || shape.iter().any(|&side| side < 0.0) {
            return Err(damaged("an array has a bad shape"));
        }
        Ok(Head {
            class,
            complex: flags & 0x800 != 0,
            logical: flags & 0x200 != 0,
            shape: shape.into_iter().map(|side| side as usize).collect(),
            name: String::from_utf8_lossy(&self.data(stream)?.1).into_owned(),
        })
    }

    /// An array inside a cell or a struct.
    fn child(&mut self, stream: &mut dyn Read, depth: usize) -> Result<Node> {
        check_node(depth, &mut self.nodes)?;
        let tag = self.tag(stream)?;
        if tag.kind != MATRIX || tag.inline.is_some() {
            return Err(damaged("a cell or a field does not hold an array"));
        }
        if tag.bytes == 0 {
            return self.dense(vec![0, 0], 2, Vec::new());
        }
        let mut part = stream.take(tag.bytes.into());
        let head = self.head(&mut part)?;
        let node = self.body(&head, &mut part, depth)?;
        std::io::copy(&mut part, &mut std::io::sink())?;
        Ok(node)
    }

    fn body(&mut self, head: &Head, stream: &mut dyn Read, depth: usize) -> Result<Node> {
        let (count, grid) = (size(&head.shape), is_grid(&head.shape));
        match head.class {
            _ if head.complex => {
                Ok(Node::unreadable("complex numbers; save their real part", Some(count)))
            }
            1 => {
                let items = (0..count).map(|_| self.child(stream, depth + 1));
                Ok(Node::List { items: items.collect::<Result<_>>()?, grid })
            }
            2 => {
                let length = self.numbers(stream)?.first().map_or(1, |&n| (n as usize).max(1));
                let name = |padded: &[u8]| {
                    String::from_utf8_lossy(padded.split(|&b| b == 0).next().unwrap_or(&[]))
                        .into_owned()
                };
                let names: Vec<String> = self.data(stream)?.1.chunks(length).map(name).collect();
                let mut items = Vec::new();
                for _ in 0..if names.is_empty() { 0 } else { count } {
                    let field = |name: &String| Ok((name.clone(), self.child(stream, depth + 1)?));
                    items.push(Node::Record(names.iter().map(field).collect::<Result<_>>()?));
                }
                Ok(if items.len() == 1 { items.remove(0) } else { Node::List { items, grid } })
            }
            4 => {
                let codes = match self.data(stream)? {
                    (16, bytes) => {
                        String::from_utf8_lossy(&bytes).encode_utf16().map(f64::from).collect()
                    }
                    (kind, bytes) => self.decode(kind, &bytes)?,
                };
                Ok(texts(&codes, head.shape[0]))
            }
            5 => {
                let (indices, starts) = (self.numbers(stream)?, self.numbers(stream)?);
                // MATLAB tags the bytes of a logical sparse matrix as doubles.
                let (kind, bytes) = self.data(stream)?;
                let entries = starts.last().map_or(0, |&end| end as usize);
                let as_bytes = head.logical && bytes.len() < entries.saturating_mul(8) && kind == 9;
                let values = self.decode(if as_bytes { 2 } else { kind }, &bytes)?;
                if starts.len() != head.shape[1].saturating_add(1) {
                    return Err(damaged("a sparse matrix differs from its shape"));
                }
                Array::sparse(head.shape[0], &starts, &indices, &values).map(Node::Array)
            }
            6..=15 => {
                let (kind, bytes) = self.data(stream)?;
                self.dense(head.shape.clone(), kind, bytes)
            }
            _ => Ok(Node::unreadable(OBJECT, None)),
        }
    }

    fn dense(&self, shape: Vec<usize>, kind: u32, bytes: Vec<u8>) -> Result<Node> {
        let (element, bytes) = (self.element(kind)?, Rc::<[u8]>::from(bytes));
        if size(&shape).saturating_mul(element.bytes) != bytes.len() {
            return Err(damaged("an array's size differs from its shape"));
        }
        Ok(Node::Array(Array::streamed(shape, true, element, move || {
            Ok(Cursor::new(bytes.clone()))
        })))
    }
}

pub(crate) const OBJECT: &str =
    "a MATLAB object, such as a table; save it as a matrix, a cell array or a struct";

/// The rows of a char matrix.
pub(crate) fn texts(codes: &[f64], rows: usize) -> Node {
    let row = |row: usize| {
        let units: Vec<u16> = codes.iter().skip(row).step_by(rows).map(|&c| c as u16).collect();
        String::from_utf16_lossy(&units).trim_end().to_owned()
    };
    Node::Texts((0..rows.min(codes.len())).map(row).collect())
}
