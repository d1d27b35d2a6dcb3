//! A scan's folder: what it was made from, and one score and one model a point.
//!
//! Every file is written atomically and its bytes follow from the data and the settings, so shards
//! need no lock, and two that write the same file do no harm.

use std::fs;
use std::path::{Path, PathBuf};

use bm_data::ModelFile;
use ising_core::{Model, derive_seed};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::plan::Point;
use crate::{Error, ScanError, Shard};

type Result<T> = std::result::Result<T, Error>;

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
    /// The build that made the point. The first release did not say.
    #[serde(default)]
    pub program: Option<String>,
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
        // A shard writes the manifest first, so these are looked for before it.
        let foreign =
            [TABLE, CHART, MODELS, SCORES].into_iter().find(|name| root.join(name).exists());
        if root.join(MANIFEST).exists() {
            folder.check(identity)?;
        } else if !create {
            return Err(ScanError::NoScan(root.into()).into());
        } else if let Some(file) = foreign {
            return Err(ScanError::Foreign { folder: root.into(), file }.into());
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

    fn check(&self, identity: &Value) -> std::result::Result<(), ScanError> {
        let path = self.root.join(MANIFEST);
        let bytes = fs::read(&path).map_err(|cause| ScanError::Io { path: path.clone(), cause })?;
        let manifest: Value = serde_json::from_slice(&bytes).unwrap_or_default();
        if manifest["format"] != FORMAT {
            return Err(ScanError::Damaged(path));
        }
        if manifest["version"].as_u64().is_none_or(|version| version > VERSION) {
            return Err(ScanError::NewerVersion(self.root.clone()));
        }
        let stored = &manifest["scan"];
        let mut keys =
            [identity, stored].into_iter().filter_map(Value::as_object).flat_map(Map::keys);
        match keys.find(|&key| stored[key] != identity[key]) {
            Some(key) => Err(ScanError::OtherScan {
                folder: self.root.clone(),
                key: key.clone(),
                stored: stored[key].to_string(),
                given: identity[key].to_string(),
            }),
            None => Ok(()),
        }
    }

    pub(super) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.join(name)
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
        self.write(Self::score_name(point), &format!("{:#}\n", json!(stored)))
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
    Ok(fs::create_dir_all(path).map_err(|cause| ScanError::Io { path: path.into(), cause })?)
}
