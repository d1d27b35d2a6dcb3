//! Writing a table of real numbers as `.npy` or `.csv`, one row a sample.

use std::path::Path;

use super::atomic::write_atomically;
use super::raster::{RasterFormat, write_header};
use crate::error::Result;
use crate::formats::npy;

/// Writes so many `rows` atomically, with one column for each of the `names` and `value(row, column)` in each
/// cell. The format is that of [`RasterFormat::from_path`].
#[doc(hidden)]
pub fn write_numbers(
    path: impl AsRef<Path>,
    (rows, names): (usize, &[&str]),
    value: impl Fn(usize, usize) -> f64,
) -> Result<()> {
    let is_text = RasterFormat::from_path(&path)? == RasterFormat::Csv;
    write_atomically(path, |out| {
        match is_text {
            true => write_header(out, names.iter().copied())?,
            false => out.write_all(&npy::header("<f8", &[rows, names.len()]))?,
        }
        let (mut line, mut digits) = (Vec::new(), ryu::Buffer::new());
        (0..rows).try_for_each(|row| {
            line.clear();
            for column in 0..names.len() {
                if is_text {
                    line.extend(digits.format(value(row, column)).as_bytes());
                    line.push(if column + 1 < names.len() { b',' } else { b'\n' });
                } else {
                    line.extend(value(row, column).to_le_bytes());
                }
            }
            out.write_all(&line)
        })
    })
}
