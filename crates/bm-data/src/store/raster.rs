//! Writing a raster as `.npy` or `.csv`, samples in rows.

use std::io::{self, Write};
use std::path::Path;

use ising_core::Patterns;

use super::atomic::write_atomically;
use crate::error::{Result, bail, error};
use crate::formats::text::guard;
use crate::wording::positions;

/// A file format for rasters. Both hold 0 and 1, one row a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RasterFormat {
    /// A NumPy array of `uint8`. It has no place for names.
    Npy,
    /// Comma-separated text under a header of unit names.
    Csv,
}

impl RasterFormat {
    /// The format that a path's extension asks for. With no extension, as for `/dev/stdout`, CSV.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self> {
        match super::extension(path.as_ref()).as_str() {
            "npy" => Ok(Self::Npy),
            "csv" | "" => Ok(Self::Csv),
            _ => Err(error!(Option, "a raster is written as .npy or .csv; end the name with one")
                .in_file(path.as_ref())),
        }
    }
}

/// Writes a raster atomically, in the format of [`RasterFormat::from_path`]. Without names, a CSV
/// header holds positions.
pub fn write_raster(
    path: impl AsRef<Path>,
    raster: &Patterns,
    names: Option<&[String]>,
) -> Result<()> {
    let format = RasterFormat::from_path(&path)?;
    let names = names.map_or_else(|| positions(raster.units()), <[String]>::to_vec);
    check_names(&names, raster.units())?;
    write_atomically(path, |out| match format {
        RasterFormat::Npy => {
            out.write_all(&crate::formats::npy::header(
                "|u1",
                &[raster.samples(), raster.units()],
            ))?;
            write_rows(out, raster, vec![0; raster.units()], 1, 0)
        }
        RasterFormat::Csv => {
            write_header(out, names.iter().map(String::as_str))?;
            let mut row = b"0,".repeat(raster.units());
            row[2 * raster.units() - 1] = b'\n';
            write_rows(out, raster, row, 2, b'0')
        }
    })
}

/// Writes trials that each pass once through the `values` of a label. A `.npy` file holds trials × units × values,
/// and a CSV file has the trial and the label in its first columns.
#[doc(hidden)]
pub fn write_trials(
    path: impl AsRef<Path>,
    (raster, names): (&Patterns, Option<&[String]>),
    (label, values): (&str, &[String]),
) -> Result<()> {
    let (format, units, length) =
        (RasterFormat::from_path(&path)?, raster.units(), values.len().max(1));
    let names = names.map_or_else(|| positions(units), <[String]>::to_vec);
    check_names(&names, units)?;
    write_atomically(path, |out| {
        match format {
            RasterFormat::Npy => out.write_all(&crate::formats::npy::header(
                "|u1",
                &[raster.samples() / length, units, length],
            ))?,
            RasterFormat::Csv => write_header(
                out,
                ["trial", label].into_iter().chain(names.iter().map(String::as_str)),
            )?,
        }
        for (trial, first) in (0..raster.samples()).step_by(length).enumerate() {
            let bit = |unit: usize, place: usize| u8::from(raster.get(first + place, unit));
            if format == RasterFormat::Npy {
                out.write_all(&Vec::from_iter(
                    (0..units * length).map(|k| bit(k / length, k % length)),
                ))?;
                continue;
            }
            for (place, value) in values.iter().enumerate() {
                match value.parse::<f64>() {
                    Ok(_) => write!(out, "{trial},{value}")?,
                    Err(_) => write!(out, "{trial},{}", quoted(value))?,
                }
                out.write_all(&Vec::from_iter(
                    (0..units).flat_map(|unit| [b',', b'0' + bit(unit, place)]).chain([b'\n']),
                ))?;
            }
        }
        Ok(())
    })
}

/// A name as a cell of a CSV file, which no spreadsheet runs as a formula.
#[doc(hidden)]
pub fn quoted(name: &str) -> String {
    format!("\"{}\"", guard(name).replace('"', "\"\""))
}

pub(crate) fn check_names(names: &[String], units: usize) -> Result<()> {
    if names.len() != units {
        bail!(Option, "there are {} names for {units} units; give one name a unit", names.len());
    }
    Ok(())
}

/// Writes each sample as `row`, with every `step`-th byte set to `zero` plus the unit's bit.
fn write_rows(
    out: &mut dyn Write,
    raster: &Patterns,
    mut row: Vec<u8>,
    step: usize,
    zero: u8,
) -> io::Result<()> {
    for (index, block) in raster.words().chunks_exact(raster.units()).enumerate() {
        for bit in 0..(raster.samples() - 64 * index).min(64) {
            for (cell, word) in row.chunks_exact_mut(step).zip(block) {
                cell[0] = zero + (word >> bit & 1) as u8;
            }
            out.write_all(&row)?;
        }
    }
    Ok(())
}

/// Writes names as a CSV row. Quotes mark them as names even if they look like data.
pub(crate) fn write_header<'a>(
    out: &mut dyn Write,
    names: impl Iterator<Item = &'a str> + Clone,
) -> io::Result<()> {
    let plain = |name: &str| {
        name.starts_with(char::is_alphabetic)
            && name.trim() == name
            && !name.contains([';', '|', '\t'])
            && crate::formats::text::is_plain_name(name)
    };
    let style = match names.clone().all(plain) {
        true => csv::QuoteStyle::Necessary,
        false => csv::QuoteStyle::Always,
    };
    let mut writer = csv::WriterBuilder::new().quote_style(style).from_writer(out);
    writer.write_record(names.map(guard))?;
    writer.flush()
}
