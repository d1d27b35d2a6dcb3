//! A scan's folder: what it was made from, and one score and one model a point.
//!
//! Every file is written atomically and its bytes follow from the data and the settings, so shards
//! need no lock, and two that write the same file do no harm.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use bm_data::ModelFile;
use ising_core::{Model, derive_seed};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::plan::{Point, Shard};

const FORMAT: &str = "bm-scan";
const SCORE_FORMAT: &str = "bm-scan-score";
const VERSION: u64 = 1;

const MANIFEST: &str = "scan.json";
pub(super) const TABLE: &str = "table.csv";
pub(super) const CHART: &str = "chart.svg";
pub(super) const MODELS: &str = "models";
const SCORES: &str = "scores";
const SHARDS: &str = "shards";

/// How a point went.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Score {
    pub outcome: String,
    /// Why the point cannot be recommended.
    pub failure: Option<String>,
    pub warnings: Vec<String>,
    pub measures: Option<Measures>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Measures {
    /// The log-likelihood of a sample in each held-out block.
    pub held_out: Vec<f64>,
    pub training: f64,
    pub log_z: f64,
    pub log_z_error: f64,
    /// The error of the difference between this log Z and the plain fit's.
    pub difference_error: f64,
    pub specific_heat: f64,
    pub specific_heat_error: f64,
    pub firing_probability: f64,
    pub zero_couplings: usize,
    pub steps: usize,
}

#[derive(Serialize, Deserialize)]
struct StoredScore {
    format: String,
    version: u64,
    /// Ties a score to its scan, even if it is copied between folders.
    scan: String,
    has_model: bool,
    score: Score,
}

pub(super) struct Folder {
    root: PathBuf,
    id: String,
}

impl Folder {
    /// Opens the folder of the scan that `identity` describes, and refuses that of any other.
    pub(super) fn open(root: &Path, identity: &Value, create: bool) -> Result<Self> {
        let text = identity.to_string();
        let id = text.bytes().fold(0, |hash, byte| derive_seed(hash, byte.into()));
        let folder = Self { root: root.into(), id: format!("{id:016x}") };
        let shown = root.display();
        // A shard writes the manifest first, so these are looked for before it.
        let foreign =
            [TABLE, CHART, MODELS, SCORES].into_iter().find(|name| root.join(name).exists());
        if root.join(MANIFEST).exists() {
            folder.check(identity)?;
        } else if !create {
            bail!(
                "{shown} holds no scan, so all shards are missing; run them first, or check the path"
            );
        } else if let Some(name) = foreign {
            bail!(
                "{shown} is not a scan's folder, and its {name} would be overwritten; choose another"
            );
        } else {
            let manifest = json!({"format": FORMAT, "version": VERSION, "scan": identity});
            folder.write(MANIFEST, &format!("{manifest:#}\n"))?;
        }
        for name in [MODELS, SCORES] {
            create_folder(&root.join(name))?;
            bm_data::check_writable(root.join(name).join(TABLE))?;
        }
        [TABLE, CHART].iter().try_for_each(|name| bm_data::check_writable(root.join(name)))?;
        Ok(folder)
    }

    fn check(&self, identity: &Value) -> Result<()> {
        let (path, shown) = (self.root.join(MANIFEST), self.root.display());
        let bytes = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let stored: Value = serde_json::from_slice(&bytes).unwrap_or_default();
        if stored["format"] != FORMAT {
            bail!("{} is damaged, or not a scan's; choose another folder", path.display());
        }
        if stored["version"].as_u64().is_none_or(|version| version > VERSION) {
            bail!(
                "{shown} has a newer version of the scan format than {VERSION}; update the program"
            );
        }
        for (name, now) in identity.as_object().into_iter().flatten() {
            let then = &stored["scan"][name];
            if then != now {
                bail!(
                    "{shown} holds a scan of other data or settings: \"{name}\" is {then} there and \
                     {now} here; give the same data and flags, or choose another folder"
                );
            }
        }
        Ok(())
    }

    pub(super) fn write(&self, name: impl AsRef<Path>, text: &str) -> Result<()> {
        let path = self.root.join(name);
        path.parent().map(create_folder).transpose()?;
        Ok(bm_data::write_atomically(path, |out| out.write_all(text.as_bytes()))?)
    }

    /// The place of a point's model inside the folder.
    pub(super) fn model_name(point: Point) -> String {
        format!("{MODELS}/{}.json", point.name())
    }

    fn score_name(point: Point) -> String {
        format!("{SCORES}/{}.json", point.name())
    }

    /// A point that is done. One with a missing or damaged file is not.
    pub(super) fn load(&self, point: Point) -> Option<(Score, Option<Model>)> {
        let bytes = fs::read(self.root.join(Self::score_name(point))).ok()?;
        let stored: StoredScore = serde_json::from_slice(&bytes).ok()?;
        let model =
            stored.has_model.then(|| ModelFile::read(self.root.join(Self::model_name(point))));
        let model = model.transpose().ok()?.map(|file| file.model);
        (stored.scan == self.id && stored.version == VERSION).then_some((stored.score, model))
    }

    /// The score goes last: it marks the point as done.
    pub(super) fn save(&self, point: Point, score: &Score, file: Option<&ModelFile>) -> Result<()> {
        file.iter().try_for_each(|file| file.write(self.root.join(Self::model_name(point))))?;
        let stored = StoredScore {
            format: SCORE_FORMAT.into(),
            version: VERSION,
            scan: self.id.clone(),
            has_model: file.is_some(),
            score: score.clone(),
        };
        self.write(Self::score_name(point), &(serde_json::to_string_pretty(&stored)? + "\n"))
    }

    /// Notes how many shards the work is cut into, so that a merge can name the missing ones.
    pub(super) fn announce(&self, shard: Shard) -> Result<()> {
        self.write(SHARDS, &format!("{}\n", shard.count))
    }

    /// The number that the latest shard announced.
    pub(super) fn shard_count(&self) -> Option<usize> {
        let text = fs::read_to_string(self.root.join(SHARDS)).ok()?;
        text.trim().parse().ok().filter(|&count| count > 0)
    }
}

fn create_folder(path: &Path) -> Result<()> {
    let remedy = || format!("cannot create the folder {}; choose another place", path.display());
    fs::create_dir_all(path).with_context(remedy)
}
