//! Numeric arrays of any element type, read a piece at a time.

use std::io::Read;
use std::rc::Rc;

use super::element::{Element, Visit};
use crate::error::{Result, damaged};
use crate::limits::check_held;

/// The row, the column and the value of an entry of a sparse matrix.
pub(crate) type Entry = (usize, usize, f64);

/// Passes the entries of a sparse matrix that are not zero to a visitor, in any order.
pub(crate) type Entries = Rc<dyn Fn(&mut dyn FnMut(Entry)) -> Result<()>>;

#[derive(Clone)]
pub(crate) enum Values {
    /// Passes all values, in the order of storage, to a visitor.
    Dense(Rc<dyn Fn(Visit) -> Result<()>>),
    Sparse(Entries),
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

/// Whether more than one side is longer than 1.
pub(super) fn is_grid(shape: &[usize]) -> bool {
    shape.iter().filter(|&&side| side > 1).count() > 1
}

/// The entries of compressed columns: `starts[c]..starts[c + 1]` are those of column `c`.
pub(crate) fn compressed_entries(
    rows: usize,
    starts: &[f64],
    indices: &[f64],
    values: &[f64],
) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    let inconsistent = || damaged("the indices of a sparse matrix are inconsistent");
    for (column, ends) in starts.windows(2).enumerate() {
        let range = ends[0] as usize..ends[1] as usize;
        let part = indices.get(range.clone()).zip(values.get(range)).ok_or_else(inconsistent)?;
        for (&row, &value) in part.0.iter().zip(part.1) {
            if !(0.0..rows as f64).contains(&row) {
                return Err(inconsistent());
            }
            entries.push((row as usize, column, value));
        }
    }
    Ok(entries)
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

    /// A matrix from compressed columns, as [`compressed_entries`] takes them.
    pub(crate) fn sparse(
        rows: usize,
        starts: &[f64],
        indices: &[f64],
        values: &[f64],
    ) -> Result<Self> {
        let entries = compressed_entries(rows, starts, indices, values)?;
        Ok(Self::of_entries(vec![rows, starts.len().saturating_sub(1)], entries))
    }

    /// A sparse matrix, whose entries must lie inside it.
    pub(crate) fn of_entries(shape: Vec<usize>, entries: Vec<Entry>) -> Self {
        let values = Values::Sparse(Rc::new(move |visit| {
            entries.iter().copied().for_each(visit);
            Ok(())
        }));
        Self { shape, column_major: true, values, measure: None }
    }

    pub(crate) fn len(&self) -> usize {
        size(&self.shape)
    }

    /// Whether at most one side is longer than 1.
    pub(crate) fn is_vector(&self) -> bool {
        self.len() == 0 || !is_grid(&self.shape)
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
                entries(&mut |(row, column, x)| all[column * self.shape[0] + row] = x)?;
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
