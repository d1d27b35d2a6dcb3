//! Co-firing counts as JSON: all that a fit needs of a recording, in a few kilobytes.

use std::path::Path;

use ising_core::{Counts, Moments};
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
    /// What only the samples could tell. The first release knew none of it, and ignores it, so the
    /// checksum does not cover it.
    #[serde(skip_serializing_if = "Option::is_none")]
    effective_samples: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    variance_inflation: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    activity: Option<Vec<u64>>,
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

    /// The moments, with the noise and the P(K) that the file has.
    fn moments(&self, counts: &Counts) -> Result<Moments> {
        let (mut moments, samples) = (counts.moments()?, self.samples as f64);
        if let Some(effective) = self.effective_samples {
            if !(effective > 0.0 && effective <= samples) {
                bail!(Malformed, "\"effective_samples\" must be above 0 and at most \"samples\"");
            }
            let each = self.variance_inflation.clone();
            moments = moments.with_variance_inflation(samples / effective, each)?;
        }
        if let Some(activity) = &self.activity {
            let spikes: u128 = (0..).zip(activity).map(|(k, &count)| k * u128::from(count)).sum();
            if spikes != self.firing.iter().map(|&count| u128::from(count)).sum() {
                return Err(damaged("its \"activity\" does not match its \"firing\""));
            }
            let shares = activity.iter().map(|&count| count as f64 / samples);
            moments = moments.with_activity(shares.collect())?;
        }
        Ok(moments)
    }
}

/// Writes a recording's firing and co-firing counts as JSON, with its names, bin width, description
/// and checksum, and with the noise and the P(K) that its moments carry.
/// [`read_recording`](crate::read_recording) reads the file.
pub fn write_counts(path: impl AsRef<Path>, recording: &Recording) -> Result<()> {
    let Some(counts) = &recording.counts else {
        bail!(Option, "the data are probabilities, not counts; use the recording itself");
    };
    super::raster::check_names(&recording.names, counts.units())?;
    let moments = &recording.moments;
    let typical = moments.typical_variance_inflation();
    let each: Vec<f64> =
        (0..moments.statistics().len()).map(|k| moments.variance_inflation(k)).collect();
    let count = |share: &f64| (share * counts.samples() as f64).round() as u64;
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
        effective_samples: typical.map(|typical| counts.samples() as f64 / typical),
        variance_inflation: each
            .iter()
            .any(|&ratio| ratio != typical.unwrap_or(1.0))
            .then_some(each),
        activity: moments.activity().map(|shares| shares.iter().map(count).collect()),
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
    let moments = stored.moments(&counts)?;
    let Stored { units, bin_width, named, .. } = stored;
    let content = Content::Totals { counts: Some(counts), moments, bin_width, named };
    Ok(Found { description: "co-firing counts".into(), names: Some(units), content })
}
