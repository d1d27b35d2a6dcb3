//! The folder `results/`: what a figure leaves there, and how it gets there whole.

mod checks;
mod page;
mod readings;
mod stored;
mod tally;
mod verdicts;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::claim::{Share, Verdict};
use crate::ensemble::{self, EXPONENT};
use crate::figures::{ENTRIES, Entry, Group, Output};
use stored::{CHECKS_PAGE, CLAIMS_FILE, ENSEMBLE_FOLDER, ENSEMBLE_TABLE, FINDINGS_FILE, Findings};
use tally::Results;
pub(crate) use verdicts::check_verdicts;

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

    fn put(&mut self, folder: &'static str, name: impl Into<String>, bytes: Vec<u8>) {
        self.folders.entry(folder).or_default().insert(name.into(), bytes);
    }

    pub(crate) fn put_figure(&mut self, entry: &Entry, output: Output, quick: bool) -> Result<()> {
        let Output { about, settings, charts, tables, claims, troubles } = output;
        let mut findings =
            Findings { about, charts: Vec::new(), tables: Vec::new(), claims, troubles, quick };
        for (name, chart) in charts {
            findings.charts.push(format!("{name}.svg"));
            self.put(entry.folder, format!("{name}.svg"), chart.to_svg().into_bytes());
        }
        for table in tables.into_iter().chain(ensemble::table(&findings.claims)) {
            findings.tables.push(format!("{}.csv", table.name));
            self.put(entry.folder, format!("{}.csv", table.name), table.to_csv()?);
        }
        self.put(entry.folder, "settings.json", stored::SETTINGS.write(&settings)?);
        self.put(entry.folder, FINDINGS_FILE, stored::FINDINGS.write(&findings)?);
        Ok(())
    }

    /// A stored file of a figure as it will be after this update; `None` if there will be none.
    fn read<T>(
        &self,
        entry: &Entry,
        name: &str,
        parse: impl Fn(&[u8]) -> Result<T>,
    ) -> Result<Option<T>> {
        let path = self.root.join(entry.folder).join(name);
        let read = || match self.folders.get(entry.folder) {
            Some(files) => files.get(name).map(|bytes| parse(bytes)).transpose(),
            None if path.exists() => parse(&fs::read(&path)?).map(Some),
            None => Ok(None),
        };
        read().with_context(|| {
            let (path, key) = (path.display(), entry.key);
            format!("{path} is damaged; delete it and run `cargo xtask reproduce {key}`")
        })
    }

    /// The new findings and the earlier ones.
    fn results(&self) -> Result<Results> {
        let mut results = Vec::new();
        for entry in &ENTRIES {
            let mut findings: Option<Findings> =
                self.read(entry, FINDINGS_FILE, |bytes| stored::FINDINGS.read(bytes))?;
            for claim in findings.iter_mut().flat_map(|findings| &mut findings.claims) {
                claim.section = claim.section.or(entry.section());
                claim.ours |= entry.is_ours();
                // Version 0.1.0 stored the verdict of the one instance shown.
                if entry.group == Group::Small && claim.ensemble.is_none() {
                    claim.verdict = Verdict::Undecided;
                }
            }
            results.push((entry, findings));
        }
        Ok(Results(results))
    }

    /// The ensemble tables of all figures, under one header.
    fn ensemble_checks(&self) -> Result<Vec<u8>> {
        let mut all = String::new();
        for entry in &ENTRIES {
            let text = |bytes: &[u8]| Ok(String::from_utf8(bytes.to_vec())?);
            let table = self.read(entry, ENSEMBLE_TABLE, text)?.unwrap_or_default();
            let headers = usize::from(!all.is_empty());
            all.extend(table.split_inclusive('\n').skip(headers));
        }
        Ok(all.into_bytes())
    }

    /// The files that gather all figures.
    fn summaries(&self) -> Result<[(PathBuf, Vec<u8>); 5]> {
        let results = self.results()?;
        let (mut claims, mut shares) = (Vec::<Value>::new(), Vec::<Value>::new());
        for (entry, claim) in results.claims() {
            let mut record = json!(claim);
            record["figure"] = json!(entry.folder);
            record["by"] = json!(if claim.ours { "this project" } else { "the paper" });
            claims.push(record);
            shares.extend(claim.ensemble.map(|share| {
                let Share { instances, holds, undecided } = share;
                json!({ "id": claim.id, "rule": claim.rule(), "instances": instances, "holds": holds, "undecided": undecided })
            }));
        }
        let ensemble = json!({
            "seeds": Vec::from_iter(1..=results.instances()),
            "coupling_std_exponent": EXPONENT,
            "quick": results.is_quick(),
            "claims": shares,
        });
        Ok([
            (Path::new(ENSEMBLE_FOLDER).join("checks.csv"), self.ensemble_checks()?),
            (Path::new(ENSEMBLE_FOLDER).join("shares.json"), stored::ENSEMBLE.write(&ensemble)?),
            (CLAIMS_FILE.into(), stored::CLAIMS.write(&json!({ "claims": claims }))?),
            (CHECKS_PAGE.into(), checks::render(&results).into_bytes()),
            ("README.md".into(), page::render(&results).into_bytes()),
        ])
    }

    /// Writes everything to a draft folder, and only then renames each file into its place. So a
    /// full disk or an interrupted run changes nothing, and no file is ever half written.
    pub(crate) fn publish(self) -> Result<()> {
        let summaries = self.summaries()?;
        let in_folders = self.folders.iter().flat_map(|(folder, files)| {
            files.iter().map(move |(name, bytes)| (Path::new(folder).join(name), bytes))
        });
        let on_top = summaries.iter().map(|(name, bytes)| (name.clone(), bytes));
        let files: Vec<_> = in_folders.chain(on_top).collect();
        let write = || -> std::io::Result<()> {
            let draft = tempfile::Builder::new().prefix(".draft-").tempdir_in(&self.root)?;
            for (k, (_, bytes)) in files.iter().enumerate() {
                let mut file = File::create(draft.path().join(k.to_string()))?;
                file.write_all(bytes)?;
                file.sync_all()?;
            }
            fs::create_dir_all(self.root.join(ENSEMBLE_FOLDER))?;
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
