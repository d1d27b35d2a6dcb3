//! The data on which solvers are timed: a given recording, or simulated ones.

use std::f64::consts::TAU;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use bm_data::{Coding, ReadOptions, read_recording};
use ising_core::{Patterns, stream};
use rand::RngExt;
use serde_json::{Value, json};

/// Name, units, samples, mean firing probability, and the samples for which a state lasts.
const SIMULATED: [(&str, usize, usize, f64, f64); 3] = [
    ("simulated spikes", 1000, 40_000, 0.01, 1.0),
    ("simulated calcium", 1000, 40_000, 0.02, 18.0),
    ("simulated dense data", 300, 10_000, 0.4, 1.0),
];
/// The samples in which the simulated animal runs once round its track.
const LAP: f64 = 997.0;

/// A raster in which every unit varies.
#[derive(Clone)]
pub(super) struct Recording {
    pub(super) name: String,
    pub(super) patterns: Patterns,
}

impl Recording {
    pub(super) fn read(path: &Path, threshold: Option<f64>) -> Result<Self> {
        let mut options = ReadOptions::default();
        options.coding = threshold.map_or(Coding::Auto, Coding::Above);
        let recording = read_recording(path, &options)?;
        let patterns =
            recording.raster.as_ref().context("this file has moments, but no samples")?;
        Self::new(path.file_name().unwrap_or_default().to_string_lossy().into_owned(), patterns)
    }

    /// Place cells on a circular track, each with its own rate and preferred place.
    pub(super) fn simulated() -> Result<Vec<Self>> {
        let simulate =
            |(name, units, samples, firing, duration): (&str, usize, usize, f64, f64)| {
                let (mut rng, mut patterns) = (stream(0, 0), Patterns::new(units)?);
                let cell = |_| (firing * rng.random_range(0.2..1.8), rng.random_range(0.0..TAU));
                let cells: Vec<(f64, f64)> = (0..units).map(cell).collect();
                let mut state = vec![false; units];
                for sample in 0..samples {
                    let place = TAU * sample as f64 / LAP;
                    for (active, (rate, preferred)) in state.iter_mut().zip(&cells) {
                        if rng.random_bool(1.0 / duration) {
                            // This has a mean of 1 over the track.
                            let tuning = (1.0 + (place - preferred).cos()).powi(2) / 1.5;
                            *active = rng.random::<f64>() < rate * tuning;
                        }
                    }
                    patterns.push(&state)?;
                }
                Self::new(name.into(), &patterns)
            };
        SIMULATED.into_iter().map(simulate).collect()
    }

    /// So many units, spread evenly over the ranks of the firing rates.
    pub(super) fn typical_units(&self, count: usize) -> Vec<usize> {
        let (counts, units) = (self.patterns.firing_counts(), self.patterns.units());
        let (mut ranked, count) = (Vec::from_iter(0..units), count.min(units));
        ranked.sort_by_key(|&unit| counts[unit]);
        (0..count).map(|k| ranked[(2 * k + 1) * units / (2 * count)]).collect()
    }

    /// Writes the raster into a `folder`, and gives the part of a request that tells a peer of it.
    pub(super) fn request(&self, folder: &Path) -> Result<Value> {
        let (path, words) = (folder.join("raster"), self.patterns.words());
        std::fs::write(&path, Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes())))?;
        let (units, samples) = (self.patterns.units(), self.patterns.samples());
        Ok(json!({ "path": path.to_string_lossy(), "units": units, "samples": samples }))
    }

    fn new(name: String, patterns: &Patterns) -> Result<Self> {
        let counts = patterns.firing_counts();
        let varies = |&unit: &usize| (1..patterns.samples() as u64).contains(&counts[unit]);
        let varying: Vec<usize> = (0..patterns.units()).filter(varies).collect();
        ensure!(varying.len() > 1, "{name} has fewer than two units that vary");
        Ok(Self { name, patterns: patterns.select_units(&varying)? })
    }
}
