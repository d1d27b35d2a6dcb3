//! The choice of L1 by the extended BIC, beside the lasso paths that it would take with adelie.

use anyhow::{Result, ensure};
use bm_sampling::unobserved;
use bm_train::{EBIC_GAMMA, PseudolikelihoodSettings, choose_l1_by_ebic};
use serde_json::json;

use super::timing::{TIMED_UNITS, for_all_units, once};
use super::{Python, Recording};
use crate::table::{markdown, short};

pub(super) fn compare(python: &Python, recordings: &[Recording]) -> Result<String> {
    let row = |recording: &Recording| {
        let (Recording { name, patterns }, settings) =
            (recording, PseudolikelihoodSettings::default());
        let (choice, ours) =
            once(|| choose_l1_by_ebic(patterns, EBIC_GAMMA, &settings, &mut unobserved))?;
        let (choice, folder) = (choice?, tempfile::tempdir()?);
        ensure!(choice.fit.outcome.met_stop(), "our fit of {name} {}", choice.fit.outcome);
        let (raster, chosen) =
            (recording.request(folder.path())?, recording.typical_units(TIMED_UNITS));
        let each: Vec<f64> =
            python.call("adelie", json!({ "raster": raster, "chosen": chosen }))?;
        let (theirs, seconds) = for_all_units(&each, patterns.units());
        let size = format!("{} × {}", patterns.units(), patterns.samples());
        let fitted = choice.path.len().to_string();
        Ok(vec![name.clone(), size, fitted, short(ours, 3), seconds, short(theirs / ours, 3)])
    };
    let header =
        ["data", "units × samples", "our strengths", "bm, s", "adelie, s", "times our time"];
    Ok(format!(
        "L1 by the extended BIC, on one thread. adelie fits the paths of {TIMED_UNITS} units one by one, \
         and its\ntime is scaled to all. It does not score them, nor make J symmetric.\n\n{}",
        markdown(&header, recordings.iter().map(row).collect::<Result<Vec<_>>>()?)
    ))
}
