//! `cargo xtask reproduce`, `reproduce-all` and `ensemble`: make figures, check their claims, and store
//! both.

use std::path::Path;

use anyhow::{Context, Result};

use crate::claim::Claim;
use crate::datasets::DATASETS;
use crate::figures::{Entry, Group};
use crate::lab::Lab;
use crate::results::Update;

/// Makes the entries and stores them in `output`. Then prints a `line` for each of their claims.
pub(crate) fn run(
    entries: &[&Entry],
    lab: &Lab,
    output: &Path,
    line: fn(&Claim) -> String,
) -> Result<()> {
    // A damaged dataset should not be found only after minutes of work.
    if entries.iter().any(|entry| entry.group == Group::Retina) {
        lab.retinas()?;
    }
    if entries.iter().any(|entry| entry.folder == "ours-retina") {
        DATASETS.iter().try_for_each(|dataset| dataset.load_split(&lab.datasets).map(drop))?;
    }
    let folders: Vec<_> = entries.iter().map(|entry| entry.folder).collect();
    let mut update = Update::new(output, &folders)?;
    let mut lines = Vec::new();
    for (done, entry) in entries.iter().enumerate() {
        let name = format!("[{:2}/{}] {}", done + 1, entries.len(), entry.folder);
        let made = lab.runner.timed(&name, || (entry.make)(lab));
        let made =
            made.with_context(|| format!("{} failed; no result was changed", entry.folder))?;
        for trouble in &made.troubles {
            eprintln!("        note: {trouble}");
        }
        lines.extend(made.claims.iter().map(line));
        update.put_figure(entry, made, lab.runner.quick)?;
    }
    update.publish()?;
    crate::table::print(&lines)
}

pub(crate) fn verdict_line(claim: &Claim) -> String {
    format!("{:23} {}", claim.verdict.words(), claim.id)
}

/// On how many instances a claim holds.
pub(crate) fn share_line(claim: &Claim) -> String {
    format!("{:32} {}", claim.id, claim.ensemble.map_or(String::new(), |share| share.words()))
}
