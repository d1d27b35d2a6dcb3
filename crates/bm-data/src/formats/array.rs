//! Numeric arrays of any element type, read a piece at a time, and the trees that hold them.

use std::io::Read;
use std::rc::Rc;

use crate::error::{Result, damaged};
use crate::limits::check_held;

/// The kind of file or folder that a tree came from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "hdf5"), allow(dead_code))]
pub(crate) enum Container {
    Npy,
    Npz,
    Matlab5,
    Matlab73,
    Hdf5,
    Nwb,
    Phy,
}

impl Container {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Npy => "NumPy array",
            Self::Npz => "NumPy archive",
            Self::Matlab5 => "MATLAB v5",
            Self::Matlab73 => "MATLAB v7.3",
            Self::Hdf5 => "HDF5",
            Self::Nwb => "NWB",
            Self::Phy => "Kilosort/Phy folder",
        }
    }
}

/// What a MATLAB, NumPy or HDF5 file holds, or a folder of such files.
pub(crate) enum Node {
    Array(Array),
    Texts(Vec<String>),
    /// A cell array or an array of structs, and whether it has several rows and several columns.
    List {
        items: Vec<Node>,
        grid: bool,
    },
    /// A struct, a group or an archive.
    Record(Vec<(String, Node)>),
    /// Something that we do not read, and why not.
    Other(String),
}

impl Node {
    /// The node at a path such as `units/id`.
    pub(crate) fn at(&self, path: &str) -> Option<&Self> {
        path.split('/').filter(|name| !name.is_empty()).try_fold(self, |node, name| match node {
            Self::Record(members) => member(members, name),
            _ => None,
        })
    }
}

/// The named parts of a [`Node::Record`].
pub(crate) type Members = [(String, Node)];

pub(crate) fn member<'a>(members: &'a Members, name: &str) -> Option<&'a Node> {
    members.iter().find(|member| member.0 == name).map(|member| &member.1)
}

pub(crate) fn vector(node: &Node) -> Option<&Array> {
    match node {
        Node::Array(array) if array.is_vector() => Some(array),
        _ => None,
    }
}

/// A list of names or ids, as text.
pub(crate) fn labels(node: &Node) -> Option<Vec<String>> {
    match node {
        Node::Texts(texts) => Some(texts.clone()),
        Node::List { items, .. } => {
            items.iter().map(|item| labels(item).filter(|one| one.len() == 1)?.pop()).collect()
        }
        _ => Some(vector(node)?.to_vec().ok()?.iter().map(f64::to_string).collect()),
    }
}

pub(crate) fn length(node: &Node) -> Option<usize> {
    match node {
        Node::Texts(texts) => Some(texts.len()),
        Node::List { items, .. } => Some(items.len()),
        _ => vector(node).map(Array::len),
    }
}

pub(crate) type Visit<'a> = &'a mut dyn FnMut(&[f64]) -> Result<()>;

#[derive(Clone)]
pub(crate) enum Values {
    /// Passes all values, in the order of storage, to a visitor.
    Dense(Rc<dyn Fn(Visit) -> Result<()>>),
    /// The row, column and value of each entry that is not zero.
    Sparse(Rc<Vec<(usize, usize, f64)>>),
}

#[derive(Clone)]
pub(crate) struct Array {
    pub shape: Vec<usize>,
    /// Whether the first index runs fastest, as in Fortran and MATLAB.
    pub column_major: bool,
    pub values: Values,
    /// What the file says the values are counted in.
    pub measure: Option<Rc<str>>,
}

/// The number of elements in a shape; `usize::MAX` if that overflows.
pub(crate) fn size(shape: &[usize]) -> usize {
    shape.iter().fold(1, |size, &side| size.saturating_mul(side))
}

impl Array {
    /// An array whose bytes come from a stream, which is opened anew at each reading.
    pub(crate) fn streamed<R: Read>(
        shape: Vec<usize>,
        column_major: bool,
        element: Element,
        open: impl Fn() -> Result<R> + 'static,
    ) -> Self {
        let count = size(&shape);
        let feed = move |visit: Visit| {
            let mut stream = open()?;
            element.feed(&mut stream, count, visit)?;
            // A compressed stream checks its checksum only on reaching its end.
            std::io::copy(&mut stream.take(1 << 16), &mut std::io::sink())?;
            Ok(())
        };
        Self { shape, column_major, values: Values::Dense(Rc::new(feed)), measure: None }
    }

    /// An array of values in column-major order.
    pub(crate) fn in_memory(shape: Vec<usize>, values: Vec<f64>) -> Self {
        let feed = move |visit: Visit| visit(&values);
        Self { shape, column_major: true, values: Values::Dense(Rc::new(feed)), measure: None }
    }

    /// A matrix from compressed columns: `starts[c]..starts[c + 1]` are the entries of column `c`.
    pub(crate) fn sparse(
        rows: usize,
        starts: &[f64],
        indices: &[f64],
        values: &[f64],
    ) -> Result<Self> {
        let mut entries = Vec::new();
        let inconsistent = || damaged("the indices of a sparse matrix are inconsistent");
        for (column, ends) in starts.windows(2).enumerate() {
            let range = ends[0] as usize..ends[1] as usize;
            let part =
                indices.get(range.clone()).zip(values.get(range)).ok_or_else(inconsistent)?;
            for (&row, &value) in part.0.iter().zip(part.1) {
                if !(0.0..rows as f64).contains(&row) {
                    return Err(inconsistent());
                }
                entries.push((row as usize, column, value));
            }
        }
        let shape = vec![rows, starts.len().saturating_sub(1)];
        Ok(Self {
            shape,
            column_major: true,
            values: Values::Sparse(Rc::new(entries)),
            measure: None,
        })
    }

    pub(crate) fn len(&self) -> usize {
        size(&self.shape)
    }

    /// Whether at most one side is longer than 1.
    pub(crate) fn is_vector(&self) -> bool {
        self.len() == 0 || self.shape.iter().filter(|&&side| side > 1).count() <= 1
    }

    /// "297 × 160 × 953".
    pub(crate) fn dimensions(&self) -> String {
        let sides: Vec<String> = self.shape.iter().map(usize::to_string).collect();
        if sides.is_empty() { "1".into() } else { sides.join(" × ") }
    }

    /// All values, in the order of storage.
    pub(crate) fn to_vec(&self) -> Result<Vec<f64>> {
        check_held((self.len() as u64).saturating_mul(8))?;
        let mut all = Vec::new();
        match &self.values {
            Values::Dense(feed) => feed(&mut |piece| {
                all.extend_from_slice(piece);
                Ok(())
            })?,
            Values::Sparse(entries) => {
                all = vec![0.0; self.len()];
                entries.iter().for_each(|&(row, column, x)| all[column * self.shape[0] + row] = x);
            }
        }
        if all.len() != self.len() {
            return Err(damaged("an array's size differs from its shape"));
        }
        Ok(all)
    }

    /// The rows (`axis` 0) or the columns (`axis` 1) of a matrix.
    pub(crate) fn lanes(&self, axis: usize) -> Result<Vec<Vec<f64>>> {
        let (all, lanes) = (self.to_vec()?, self.shape[axis]);
        crate::limits::check_units(lanes)?;
        Ok(if self.column_major == (axis == 1) {
            all.chunks(self.shape[1 - axis].max(1)).map(<[f64]>::to_vec).collect()
        } else {
            (0..lanes).map(|lane| all.iter().skip(lane).step_by(lanes).copied().collect()).collect()
        })
    }
}

/// How one number is stored: NumPy's kind (`i`, `u` or `f`), its size, and its byte order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Element {
    kind: u8,
    pub bytes: usize,
    big_endian: bool,
}

impl Element {
    pub(crate) fn new(kind: u8, bytes: usize, big_endian: bool) -> Option<Self> {
        matches!((kind, bytes), (b'i' | b'u', 1 | 2 | 4 | 8) | (b'f', 2 | 4 | 8 | 16))
            .then_some(Self { kind, bytes, big_endian })
    }

    /// Reads `count` elements, and passes them on in pieces.
    pub(crate) fn feed(self, mut stream: impl Read, count: usize, visit: Visit) -> Result<()> {
        const PIECE: usize = 1 << 14;
        let mut raw = vec![0; count.min(PIECE) * self.bytes];
        let mut values = Vec::new();
        for start in (0..count).step_by(PIECE) {
            let raw = &mut raw[..(count - start).min(PIECE) * self.bytes];
            stream.read_exact(raw)?;
            values.clear();
            self.decode(raw, &mut values);
            visit(&values)?;
        }
        Ok(())
    }

    /// Appends the numbers in `raw` to `values`.
    pub(crate) fn decode(self, raw: &[u8], values: &mut Vec<f64>) {
        macro_rules! each {
            ($stored:ty, $convert:expr) => {{
                let (elements, convert) = (raw.as_chunks().0.iter(), $convert);
                match self.big_endian {
                    true => values.extend(elements.map(|&e| convert(<$stored>::from_be_bytes(e)))),
                    false => values.extend(elements.map(|&e| convert(<$stored>::from_le_bytes(e)))),
                }
            }};
        }
        match (self.kind, self.bytes) {
            (b'u', 1) => each!(u8, f64::from),
            (b'u', 2) => each!(u16, f64::from),
            (b'u', 4) => each!(u32, f64::from),
            // Spike sorters cast negative ticks to unsigned; no real count reaches 2⁶³.
            (b'u' | b'i', 8) => each!(i64, |x| x as f64),
            (b'i', 1) => each!(i8, f64::from),
            (b'i', 2) => each!(i16, f64::from),
            (b'i', _) => each!(i32, f64::from),
            (_, 2) => each!(half::f16, f64::from),
            (_, 4) => each!(f32, f64::from),
            (_, 8) => each!(f64, f64::from),
            _ => each!(u128, extended_precision),
        }
    }
}

/// NumPy's `longdouble` on x86: 80 bits and padding. Any other layout gives NaN.
fn extended_precision(bits: u128) -> f64 {
    let (digits, exponent) = (bits as u64, (bits >> 64) as i32 & 0x7fff);
    let size = match (digits, exponent) {
        (0, 0) if bits >> 112 != 0x3fff => 0.0,
        (_, 0x7fff) | (..0x8000_0000_0000_0000, _) => f64::NAN,
        _ => digits as f64 / 2f64.powi(63) * 2f64.powi(exponent - 16383),
    };
    if bits >> 79 & 1 == 1 { -size } else { size }
}
