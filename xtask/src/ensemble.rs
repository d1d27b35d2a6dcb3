//! `cargo xtask ensemble`: the claims on the small SK model, checked on other instances of it.

use std::path::Path;

use anyhow::{Context, Result};

use crate::claim::Claim;
use crate::figures::{ENTRIES, Group};
use crate::lab::{Lab, Runner, draw_instance};
use crate::results::{ENSEMBLE_FOLDER, Ensemble, Share, Update};
use crate::table::Table;

/// The couplings have the standard deviation N^(−1/4), which is the variance N^(−1/2).
const EXPONENT: f64 = -0.25;

pub(crate) fn run(instances: u64, runner: &Runner, datasets: &Path, output: &Path) -> Result<()> {
    let mut update = Update::new(output, &[ENSEMBLE_FOLDER])?;
    let seeds: Vec<u64> = (1..=instances).collect();
    let mut table =
        Table::new("checks", "seed claim claim_verdict check value error needs verdict");
    let mut found: Vec<Vec<Claim>> = Vec::new();
    for &seed in &seeds {
        let lab = Lab::new(runner, &draw_instance(seed, EXPONENT)?, datasets)?;
        let mut claims = Vec::new();
        runner.timed(&format!("instance {seed} of {instances}"), || {
            for entry in ENTRIES.iter().filter(|entry| entry.group == Group::Small) {
                let context = || format!("{} failed on the instance {seed}", entry.folder);
                claims.extend((entry.make)(&lab).with_context(context)?.claims);
            }
            Ok(())
        })?;
        for (claim, check) in claims.iter().flat_map(|c| c.checks.iter().map(move |k| (c, k))) {
            table.row(&[
                &(seed as usize),
                &claim.id.as_str(),
                &claim.verdict.words(),
                &check.what.as_str(),
                &check.value.unwrap_or(f64::NAN),
                &check.error.unwrap_or(f64::NAN),
                &check.needs.as_str(),
                &check.verdict.words(),
            ]);
        }
        found.push(claims);
    }
    let share = |k| Share::new(&found.iter().map(|claims| &claims[k]).collect::<Vec<_>>());
    let claims: Vec<Share> = (0..found[0].len()).map(share).collect();
    let lines: Vec<_> =
        claims.iter().map(|share| format!("{:32} {}", share.id, share.words())).collect();
    update.put(ENSEMBLE_FOLDER, "checks.csv", table.to_csv()?);
    let quick = runner.quick;
    update.put_ensemble(&Ensemble { seeds, coupling_std_exponent: EXPONENT, quick, claims })?;
    update.publish()?;
    crate::print(&lines)
}
