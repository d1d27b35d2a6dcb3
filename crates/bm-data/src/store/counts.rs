//! Co-firing counts as JSON: all that a fit needs of a recording, in a few kilobytes.

use std::path::Path;

use ising_core::Counts;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sha2::{Digest, Sha256};

use super::atomic::write_atomically;
use super::{JsonHead, MODEL_FORMAT_NAME, parse_json};
use crate::Recording;
use crate::error::{Result, bail, damaged};
use crate::interpret::{Content, Found, Reading};
use crate::source::hex;
use crate::wording::printable;

const FORMAT: (&str, u32) = ("bm-counts", 1);

#[derive(Serialize, Deserialize)]
struct Stored {
    source: String,
    source_sha256: Option<String>,
    bin_width: Option<f64>,
    units: Vec<String>,
    named: bool,
    samples: u64,
    firing: Vec<u64>,
    cofiring: Vec<u64>,
    checksum: String,
}

impl Stored {
    /// Covers the values and not their spelling, so the file may be reformatted.
    fn checksum(&self) -> String {
        let mut hash = Sha256::new();
        let head = [self.bin_width.map_or(0, f64::to_bits), self.named.into(), self.samples];
        for number in head.iter().chain(&self.firing).chain(&self.cofiring) {
            hash.update(number.to_le_bytes());
        }
        for text in self.units.iter().chain(&self.source_sha256) {
            hash.update((text.len() as u64).to_le_bytes());
            hash.update(text);
        }
        hex(&hash.finalize())
    }
}

/// Writes a recording's firing and co-firing counts as JSON, with its names, bin width, description
/// and checksum. [`read_recording`](crate::read_recording) reads the file.
pub fn write_counts(path: impl AsRef<Path>, recording: &Recording) -> Result<()> {
    let Some(counts) = &recording.counts else {
        bail!(Option, "the data are probabilities, not counts; use the recording itself");
    };
    super::raster::check_names(&recording.names, counts.units())?;
    let mut stored = Stored {
        source: recording.description.clone(),
        source_sha256: recording.sha256.clone(),
        bin_width: recording.bin_width,
        units: recording.names.clone(),
        named: recording.named,
        samples: counts.samples(),
        firing: counts.firing().to_vec(),
        cofiring: counts.cofiring().to_vec(),
        checksum: String::new(),
    };
    stored.checksum = stored.checksum();
    write_atomically(path, |out| {
        write!(out, "{{\n  \"format\": \"{}\",\n  \"version\": {}", FORMAT.0, FORMAT.1)?;
        for (key, value) in json!(stored).as_object().into_iter().flatten() {
            write!(out, ",\n  \"{key}\": {value}")?;
        }
        writeln!(out, "\n}}")
    })
}

pub(crate) fn read(text: &str, reading: &mut Reading) -> Result<Found> {
    let head: JsonHead = parse_json(text)?;
    if head.format.as_deref().is_none_or(|name| name == MODEL_FORMAT_NAME) {
        bail!(
            Unsupported,
            "it is JSON but not co-firing counts; if it is a model, check the order of the arguments"
        );
    }
    head.check(FORMAT)?;
    let stored: Stored = parse_json(text)?;
    if stored.checksum != stored.checksum() {
        return Err(damaged("the counts do not match their checksum"));
    }
    if stored.bin_width.is_some_and(|width| width <= 0.0) {
        return Err(damaged("the bin width is not above 0"));
    }
    if let Some(sha256) = &stored.source_sha256 {
        reading.note(format!("counted from a file with the SHA-256 {}", printable(sha256)));
    }
    let counts = Counts::new(stored.samples, &stored.firing, &stored.cofiring)?;
    Ok(Found {
        description: "co-firing counts".into(),
        names: Some(stored.units),
        content: Content::Counts { counts, bin_width: stored.bin_width, named: stored.named },
    })
}
