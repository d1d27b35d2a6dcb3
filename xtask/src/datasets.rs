//! `cargo xtask counts`: the co-firing counts in `datasets/`, and the recordings that they come from.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use bm_data::{BinWidth, ReadOptions, Recording, read_recording, write_counts};
use bm_metrics::BlockSplit;
use ising_core::{Moments, Patterns};
use sha2::{Digest, Sha256};

/// The cells kept of each recording.
pub(crate) const CELLS: usize = 40;
/// The width of a bin in seconds.
pub(crate) const BIN: f64 = 0.02;

/// The blocks that a recording is cut into and the share that is held out, as in `bm scan`.
pub(crate) const BLOCKS: usize = 100;
const HELD_OUT_SHARE: f64 = 0.2;
/// The held-out blocks are counted in this many groups, whose spread gives a score its error.
pub(crate) const GROUPS: usize = 10;
/// The folder of these counts, among the datasets.
const SPLIT_FOLDER: &str = "split";

/// The moments of a recording's training blocks, and of each group of its held-out ones.
pub(crate) struct Split {
    pub training: Moments,
    pub held_out: Vec<Moments>,
}

/// A public recording of which the project keeps the counts.
pub(crate) struct Dataset {
    /// The name of its counts in tables.
    pub name: &'static str,
    /// Its name in charts and sentences.
    pub title: &'static str,
    recording: &'static str,
    sha256: &'static str,
}

/// The first is very likely the paper's.
pub(crate) const DATASETS: [Dataset; 2] = [
    Dataset {
        name: "schneidman2006",
        title: "Schneidman 2006",
        recording: "dati2-berry.dat",
        sha256: "503adac28bfafb60b9414bd4b91cae95b91b514777c38dffff71fff06c45ad4b",
    },
    Dataset {
        name: "tkacik2014",
        title: "Tkačik 2014",
        recording: "bint_fishmovie32_100.mat",
        sha256: "50fa85a05950b76033809c8468f70c91fcd0c76d04587a685c1b76085f7f4dae",
    },
];

impl Dataset {
    pub(crate) fn file_name(&self) -> String {
        format!("retina-{}-counts.json", self.name)
    }

    /// The files of the split: the training counts, and then each group of held-out ones.
    fn split_names(&self) -> impl Iterator<Item = String> {
        let groups = (1..=GROUPS).map(|group| format!("held-out-{group:02}"));
        let parts = std::iter::once("training".to_owned()).chain(groups);
        parts.map(|part| format!("{SPLIT_FOLDER}/{}-{part}.json", self.name))
    }

    /// Those files among the project's datasets, for the record of a result.
    pub(crate) fn split_pattern(&self) -> String {
        format!("datasets/{SPLIT_FOLDER}/{}-*.json", self.name)
    }

    /// The moments behind the counts in `folder`.
    pub(crate) fn load(&self, folder: &Path) -> Result<Moments> {
        self.read(folder, &self.file_name())
    }

    pub(crate) fn load_split(&self, folder: &Path) -> Result<Split> {
        let parts = self.split_names().map(|name| self.read(folder, &name));
        let mut held_out = parts.collect::<Result<Vec<_>>>()?;
        Ok(Split { training: held_out.remove(0), held_out })
    }

    fn read(&self, folder: &Path, name: &str) -> Result<Moments> {
        let read = || {
            let found = read_recording(folder.join(name), &ReadOptions::default())?;
            let is_counts = found.counts.is_some() && found.raster.is_none();
            ensure!(is_counts && found.units() == CELLS, "it holds {}", found.description);
            Ok(found.moments)
        };
        read().with_context(|| {
            format!(
                "the dataset {name} is missing or damaged; restore it with `git restore datasets`, or \
                 recompute it with `cargo xtask counts {}`",
                self.recording
            )
        })
    }
}

/// Recomputes the counts of each recording. Nothing is written unless all are known ones.
pub(crate) fn recount(recordings: &[PathBuf], folder: &Path) -> Result<()> {
    let known: Vec<_> = recordings.iter().map(|path| identify(path)).collect::<Result<_>>()?;
    let mut options = ReadOptions::default();
    options.bin = Some(BinWidth::Seconds(BIN));
    options.units = Some((0..CELLS).collect());
    for (path, dataset) in recordings.iter().zip(known) {
        let mut recording = read_recording(path, &options)?;
        // The reader's own description may be reworded, and these files must not change with it.
        recording.description = format!("the first {CELLS} cells of {}", dataset.recording);
        let target = folder.join(dataset.file_name());
        write_counts(&target, &recording)?;
        println!("{}: {CELLS} cells, {} bins", target.display(), recording.samples());
        write_split(&recording, dataset, folder)?;
    }
    Ok(())
}

fn write_split(whole: &Recording, dataset: &Dataset, folder: &Path) -> Result<()> {
    let raster = whole.raster.as_ref().context("the recording has no samples")?;
    let split = BlockSplit::new(raster, Some(BLOCKS), HELD_OUT_SHARE)?;
    let mut parts = vec![(split.training, "the training blocks".to_owned())];
    for (group, blocks) in split.held_out.chunks(split.held_out.len() / GROUPS).enumerate() {
        let mut joined = Patterns::new(CELLS)?;
        blocks.iter().try_for_each(|block| joined.append(block))?;
        parts.push((joined, format!("group {} of the held-out blocks", group + 1)));
    }
    let place = folder.join(SPLIT_FOLDER);
    std::fs::create_dir_all(&place).with_context(|| format!("cannot make {}", place.display()))?;
    for ((samples, what), name) in parts.into_iter().zip(dataset.split_names()) {
        let names = whole.given_names().map(<[_]>::to_vec);
        let mut part = Recording::from_raster(samples, names, &ReadOptions::default())?;
        part.description = format!("{what} of {}", whole.description);
        (part.bin_width, part.sha256) = (whole.bin_width, whole.sha256.clone());
        write_counts(folder.join(name), &part)?;
    }
    println!("{}: its training blocks, and {GROUPS} groups of held-out ones", place.display());
    Ok(())
}

/// Tells a recording by its checksum, before any reader sees it.
fn identify(path: &Path) -> Result<&'static Dataset> {
    // Both recordings are far smaller, and a wrong file may be endless.
    const MOST_BYTES: u64 = 64 << 20;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read the recording {}", path.display()))?;
    let sha256: String = Sha256::digest(&bytes).iter().map(|byte| format!("{byte:02x}")).collect();
    if let Some(dataset) = DATASETS.iter().find(|dataset| dataset.sha256 == sha256) {
        return Ok(dataset);
    }
    let known = DATASETS.map(|dataset| format!("\n  {}  {}", dataset.sha256, dataset.recording));
    bail!(
        "{} is damaged or is another file: its SHA-256 checksum is none of these{}\n\
         datasets/README.md says where to get each recording",
        path.display(),
        known.concat()
    )
}
