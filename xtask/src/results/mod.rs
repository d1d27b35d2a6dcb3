//! The folder `results/`: what a figure leaves there, and how it gets there whole.

mod page;
mod stored;
mod verdicts;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::json;

use crate::figures::{ENTRIES, Entry, Output};
pub(crate) use stored::{Ensemble, Share};
use stored::{Findings, Format};
pub(crate) use verdicts::check_verdicts;

pub(crate) const ENSEMBLE_FOLDER: &str = "ensemble";
const ENSEMBLE_FILE: &str = "shares.json";
const CLAIMS_FILE: &str = "claims.json";
const FINDINGS_FILE: &str = "findings.json";

/// New files for a results folder, held in memory until all of them are ready.
pub(crate) struct Update {
    root: PathBuf,
    /// The folders that are replaced, and their files.
    folders: BTreeMap<&'static str, BTreeMap<String, Vec<u8>>>,
}

impl Update {
    /// Fails at once if `root` cannot be written, or if the page could not be made from what will
    /// remain in it beside the `replaced` folders.
    pub(crate) fn new(root: &Path, replaced: &[&'static str]) -> Result<Self> {
        fs::create_dir_all(root).with_context(|| format!("cannot create {}", root.display()))?;
        bm_data::check_writable(root.join("README.md"))?;
        let folders = replaced.iter().map(|&folder| (folder, BTreeMap::new())).collect();
        let update = Self { root: root.to_owned(), folders };
        update.summaries()?;
        Ok(update)
    }

    pub(crate) fn put(&mut self, folder: &'static str, name: impl Into<String>, bytes: Vec<u8>) {
        self.folders.entry(folder).or_default().insert(name.into(), bytes);
    }

    pub(crate) fn put_figure(&mut self, entry: &Entry, output: Output, quick: bool) -> Result<()> {
        let Output { about, settings, charts, tables, mut claims, troubles } = output;
        for claim in &mut claims {
            claim.section = claim.section.or(entry.section());
            claim.ours |= entry.is_ours();
        }
        let mut findings =
            Findings { about, charts: Vec::new(), tables: Vec::new(), claims, troubles, quick };
        for (name, chart) in charts {
            findings.charts.push(format!("{name}.svg"));
            self.put(entry.folder, format!("{name}.svg"), chart.to_svg().into_bytes());
        }
        for table in tables {
            findings.tables.push(format!("{}.csv", table.name));
            self.put(entry.folder, format!("{}.csv", table.name), table.to_csv()?);
        }
        self.put(entry.folder, "settings.json", stored::SETTINGS.write(&settings)?);
        self.put(entry.folder, FINDINGS_FILE, stored::FINDINGS.write(&findings)?);
        Ok(())
    }

    pub(crate) fn put_ensemble(&mut self, ensemble: &Ensemble) -> Result<()> {
        self.put(ENSEMBLE_FOLDER, ENSEMBLE_FILE, stored::ENSEMBLE.write(ensemble)?);
        Ok(())
    }

    /// A stored file as it will be after this update; `None` if there will be none.
    fn read<T: serde::de::DeserializeOwned>(
        &self,
        (folder, name): (&str, &str),
        format: Format,
        command: &str,
    ) -> Result<Option<T>> {
        let path = self.root.join(folder).join(name);
        let read = || match self.folders.get(folder) {
            Some(files) => files.get(name).map(|bytes| format.read(bytes)).transpose(),
            None if path.exists() => format.read(&fs::read(&path)?).map(Some),
            None => Ok(None),
        };
        read().with_context(|| {
            format!("{} is damaged; delete it and run `cargo xtask {command}`", path.display())
        })
    }

    /// The page and the list of all claims, from the new findings and the earlier ones.
    fn summaries(&self) -> Result<[(&'static str, Vec<u8>); 2]> {
        let ensemble = self.read((ENSEMBLE_FOLDER, ENSEMBLE_FILE), stored::ENSEMBLE, "ensemble")?;
        let ensemble: Ensemble = ensemble.unwrap_or_default();
        let (mut sections, mut claims) = (Vec::new(), Vec::new());
        for entry in &ENTRIES {
            let command = format!("reproduce {}", entry.key);
            let findings: Option<Findings> =
                self.read((entry.folder, FINDINGS_FILE), stored::FINDINGS, &command)?;
            for claim in findings.iter().flat_map(|findings| &findings.claims) {
                let mut record = json!(claim);
                record["figure"] = json!(entry.folder);
                record["by"] =
                    json!(if claim.ours || entry.is_ours() { "this project" } else { "the paper" });
                record["ensemble"] = json!(ensemble.share(claim).map(Share::counts));
                claims.push(record);
            }
            sections.push((entry, findings));
        }
        Ok([
            (CLAIMS_FILE, stored::CLAIMS.write(&json!({ "claims": claims }))?),
            ("README.md", page::render(&sections, &ensemble).into_bytes()),
        ])
    }

    /// Writes everything to a draft folder, and only then renames each file into its place. So a
    /// full disk or an interrupted run changes nothing, and no file is ever half written.
    pub(crate) fn publish(self) -> Result<()> {
        let summaries = self.summaries()?;
        let in_folders = self.folders.iter().flat_map(|(folder, files)| {
            files.iter().map(move |(name, bytes)| (Path::new(folder).join(name), bytes))
        });
        let on_top = summaries.iter().map(|(name, bytes)| (PathBuf::from(name), bytes));
        let files: Vec<_> = in_folders.chain(on_top).collect();
        let write = || -> std::io::Result<()> {
            let draft = tempfile::Builder::new().prefix(".draft-").tempdir_in(&self.root)?;
            for (k, (_, bytes)) in files.iter().enumerate() {
                let mut file = File::create(draft.path().join(k.to_string()))?;
                file.write_all(bytes)?;
                file.sync_all()?;
            }
            let mut stale = Vec::new();
            for folder in self.folders.keys() {
                stale.extend(self.stale_files(folder));
                fs::create_dir_all(self.root.join(folder))?;
            }
            for (k, (path, _)) in files.iter().enumerate() {
                fs::rename(draft.path().join(k.to_string()), self.root.join(path))?;
            }
            stale.iter().filter(|path| path.exists()).try_for_each(fs::remove_file)
        };
        write().with_context(|| format!("cannot write the results to {}", self.root.display()))
    }

    /// The charts and tables that the last run left in a folder and this one does not replace.
    fn stale_files(&self, folder: &str) -> Vec<PathBuf> {
        let place = self.root.join(folder);
        let bytes = fs::read(place.join(FINDINGS_FILE)).unwrap_or_default();
        let Ok(Findings { charts, tables, .. }) = stored::FINDINGS.read(&bytes) else {
            return Vec::new();
        };
        let names = charts.iter().chain(&tables).filter(|n| !self.folders[folder].contains_key(*n));
        names.filter_map(|name| Path::new(name).file_name()).map(|name| place.join(name)).collect()
    }
}
