//! What a recording was understood to hold, and writing it out again.

use std::path::Path;

use bm_data::{Census, Label, RasterFormat};
use serde_json::{Value, json};

use crate::{Dataset, Error};

/// The most values of a label that are listed: for people, and in JSON.
const MOST_VALUES: [usize; 2] = [6, 100];

impl Dataset {
    /// The main numbers by name, for people to read.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let recording = self.recording();
        let (samples, census) = (recording.samples(), recording.census());
        let mean = self.active() as f64 / (samples as f64 * census.names.len() as f64);
        let is_spikes = recording.holds_spikes();
        let mut facts = vec![
            ("format", recording.description.clone()),
            ("units", census.names.len().to_string()),
            ("samples", samples.to_string()),
            ("effective", self.describe_noise()),
        ];
        let lengths = Vec::from_iter(recording.trials().iter().map(|trial| trial.len()));
        if let Some((least, most)) = lengths.iter().min().zip(lengths.iter().max()) {
            let range = if least < most { format!("{least} to {most}") } else { most.to_string() };
            facts.push(("trials", format!("{}, of {range} samples", lengths.len())));
        }
        let label = |label: &Label| match label.values() {
            values if values.len() <= MOST_VALUES[0] => {
                format!("{} ({})", label.name(), values.join(", "))
            }
            values => format!("{} ({} values)", label.name(), values.len()),
        };
        let labels = Vec::from_iter(recording.labels().iter().map(label))
            .join("; ")
            .replace(char::is_control, "\u{fffd}");
        facts.extend((!labels.is_empty()).then_some(("labels", labels)));
        if let Some(width) = recording.bin_width {
            facts.push(("duration", format!("{:.3} s", width * samples as f64)));
            let what =
                if is_spikes { "counting at most one spike a bin" } else { "of active samples" };
            facts.push(("rate", format!("{:.3} Hz a unit, {what}", mean / width)));
        }
        let (cells, none) = if is_spikes { ("unit-bins", "silent") } else { ("values", "all off") };
        facts.push(("active", format!("{} {cells} ({:.2}%)", self.active(), 100.0 * mean)));
        if let Some(silent) = census.silent_samples {
            let share = 100.0 * silent as f64 / samples as f64;
            facts.push((none, format!("{silent} samples ({share:.2}%)")));
        }
        facts
    }

    /// The same and more as a JSON object, with the keys of `bm inspect --json`.
    pub fn to_json(&self) -> Value {
        let recording = self.recording();
        let (samples, width) = (recording.samples(), recording.bin_width);
        let Census { names, firing_counts: firing, silent_samples } = recording.census();
        let probabilities: Vec<f64> =
            firing.iter().map(|&count| count as f64 / samples as f64).collect();
        let label = |label: &Label| {
            let values = label.values();
            (
                label.name().into(),
                json!({"count": values.len(), "values": (values.len() <= MOST_VALUES[1]).then_some(&values)}),
            )
        };
        json!({
            "format": recording.description,
            "units": names.len(),
            "samples": samples,
            "trials": recording.trials().len(),
            "labels": Value::Object(recording.labels().iter().map(label).collect()),
            "effective_samples": self.effective_samples(),
            "noise": self.noise_source(),
            "active": self.active(),
            "silent_samples": silent_samples,
            "bin_width": width,
            "duration": width.map(|width| width * samples as f64),
            "names": names,
            "holds_spikes": recording.holds_spikes(),
            "named": recording.named,
            "firing_counts": firing,
            "firing_probabilities": probabilities,
            "rates": width.map(|width| probabilities.iter().map(|p| p / width).collect::<Vec<_>>()),
            "notes": recording.notes,
            "warnings": recording.warnings,
            "sha256": recording.sha256,
        })
    }

    /// Whether [`write`](Self::write) puts counts at this path, and not a raster. A path that suits
    /// neither is refused.
    pub fn writes_counts(path: impl AsRef<Path>) -> Result<bool, Error> {
        if bm_data::extension(path.as_ref()) == "json" {
            return Ok(true);
        }
        let refuse = |cause| Error::Settings(format!("{cause}, or with .json for counts"));
        RasterFormat::from_path(path).map(|_| false).map_err(refuse)
    }

    /// Writes the raster as `.npy` or `.csv`, or the co-firing counts as `.json`.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        if Self::writes_counts(&path)? {
            return Ok(bm_data::write_counts(path, self.recording())?);
        }
        let raster = self.raster("there are no samples to write")?;
        Ok(bm_data::write_raster(path, raster, Some(&self.recording().names))?)
    }

    /// How many values of the raster are active.
    pub fn active(&self) -> u64 {
        self.recording().census().firing_counts.into_iter().fold(0, u64::saturating_add)
    }
}
