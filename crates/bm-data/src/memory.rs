//! Recordings from the arrays and tables that a program holds, without a copy of them.

use std::io::{self, Read};
use std::rc::Rc;

use crate::error::{Result, bail};
use crate::formats::array::{Array, Entry, Values};
use crate::formats::text::{Hints, Table};
use crate::interpret::{Reading, memory};
use crate::{ReadOptions, Recording};

/// An array of numbers that its owner hands over a piece at a time. It may be read several times.
pub struct ArraySource {
    array: Array,
    names: Option<Vec<String>>,
}

impl ArraySource {
    /// An array whose `pieces` hold all its values in order: with the last index running fastest, or
    /// the first if it is `column_major`.
    pub fn dense<I: Iterator<Item = io::Result<Vec<f64>>>>(
        shape: Vec<usize>,
        column_major: bool,
        pieces: impl Fn() -> I + 'static,
    ) -> Self {
        let values = Values::Dense(Rc::new(move |visit| pieces().try_for_each(|p| visit(&p?))));
        Self { array: Array { shape, column_major, values, measure: None }, names: None }
    }

    /// A matrix whose `pieces` hold the row, the column and the value of each entry that is not zero,
    /// in any order and each once.
    pub fn sparse<I: Iterator<Item = io::Result<Vec<(usize, usize, f64)>>>>(
        [rows, columns]: [usize; 2],
        pieces: impl Fn() -> I + 'static,
    ) -> Self {
        let feed = move |visit: &mut dyn FnMut(Entry)| {
            for piece in pieces() {
                for (row, column, value) in piece? {
                    if row >= rows || column >= columns {
                        bail!(
                            Malformed,
                            "the entry ({row}, {column}) lies outside the sparse matrix"
                        );
                    }
                    visit((row, column, value));
                }
            }
            Ok(())
        };
        let (shape, values) = (vec![rows, columns], Values::Sparse(Rc::new(feed)));
        Self { array: Array { shape, column_major: true, values, measure: None }, names: None }
    }

    /// Names the columns of a matrix.
    pub fn with_names(self, names: Vec<String>) -> Result<Self> {
        if !matches!(self.array.shape[..], [_, columns] if columns == names.len()) {
            bail!(
                Option,
                "{} names do not suit an array of {}",
                names.len(),
                self.array.dimensions()
            );
        }
        Ok(Self { names: Some(names), ..self })
    }
}

impl Recording {
    /// Reads an array as if it were in a file, except that the rows of a matrix are samples whatever
    /// its shape. One that looks transposed gets a warning.
    pub fn from_array(source: ArraySource, options: &ReadOptions) -> Result<Self> {
        options.validate()?;
        let mut reading = Reading::new(options);
        let found = memory::read_array(&source.array, source.names, &mut reading)?;
        Self::assemble(found.within("array"), reading)
    }

    /// The same for one matrix a trial. The side that they share holds the units, and if they share both, the rows.
    pub fn from_trials(sources: &[ArraySource], options: &ReadOptions) -> Result<Self> {
        options.validate()?;
        let mut reading = Reading::new(options);
        let found = memory::read_trials(
            sources.iter().map(|source| &source.array).collect(),
            &mut reading,
        )?;
        Self::assemble(found, reading)
    }

    /// The same for a table, given as `csv` with a header. It may be a raster, answers or spike times.
    ///
    /// A table of numbers should also be given as `numbers`, with its names. If it is a raster, only
    /// the first rows of the text are then read, which is far faster.
    pub fn from_table(
        csv: impl Read,
        numbers: Option<ArraySource>,
        options: &ReadOptions,
    ) -> Result<Self> {
        options.validate()?;
        let hints = Hints {
            delimiter: Some(b','),
            decimal_comma: options.decimal_comma.or(Some(false)),
            header: Some(true),
            missing: options.missing.clone(),
            keeps_all_rows: false,
        };
        let (mut table, mut reading) = (Table::open(csv, &hints)?, Reading::new(options));
        let numbers =
            numbers.as_ref().and_then(|source| Some((&source.array, source.names.clone()?)));
        let found = memory::read_table(&mut table, numbers, &mut reading)?;
        Self::assemble(found.within("table"), reading)
    }
}
