//! `cargo xtask reproduce` and `reproduce-all`: make figures, check their claims, and store both.

use std::path::Path;

use anyhow::{Context, Result};

use crate::figures::{Entry, Group};
use crate::lab::{Lab, Runner, reference_instance};
use crate::results::Update;

pub(crate) fn run(
    entries: &[&Entry],
    runner: &Runner,
    datasets: &Path,
    output: &Path,
) -> Result<()> {
    let lab = Lab::new(runner, &reference_instance()?, datasets)?;
    // A damaged dataset should not be found only after minutes of work.
    if entries.iter().any(|entry| entry.group == Group::Retina) {
        lab.retinas()?;
    }
    let folders: Vec<_> = entries.iter().map(|entry| entry.folder).collect();
    let mut update = Update::new(output, &folders)?;
    let mut lines = Vec::new();
    for (done, entry) in entries.iter().enumerate() {
        let name = format!("[{:2}/{}] {}", done + 1, entries.len(), entry.folder);
        let made = runner.timed(&name, || (entry.make)(&lab));
        let made =
            made.with_context(|| format!("{} failed; no result was changed", entry.folder))?;
        for trouble in &made.troubles {
            eprintln!("        note: {trouble}");
        }
        lines.extend(made.claims.iter().map(|c| format!("{:14} {}", c.verdict.words(), c.id)));
        update.put_figure(entry, made, runner.quick)?;
    }
    update.publish()?;
    crate::print(&lines)
}
