//! A scan: paths of strengths for each rule, fitted on some blocks and scored on the others.
//!
//! `plan.rs` lists the points, `worker.rs` fits and scores them, `folder.rs` stores each as it is done,
//! and `comparison.rs` reads them all back, makes the choice of `choice.rs` and writes `table.rs`.

mod choice;
mod comparison;
mod folder;
mod plan;
mod settings;
mod table;
mod worker;

use std::path::Path;

use bm_metrics::{BlockSplit, Method};
use bm_train::{Family, Trainer};
use serde_json::{Value, json};

pub use self::comparison::{Comparison, Recommendation};
use self::folder::Folder;
use self::plan::{PLAIN, Plan, Point, RULES};
pub use self::settings::{Loss, ScanRule, ScanSettings, Shard};
use crate::observer::tell;
use crate::{Dataset, Error, Event, Observer, ScanError, text};

/// Fits every point that `folder` does not hold yet, and recommends a model.
pub fn scan(
    data: &Dataset,
    settings: &ScanSettings,
    folder: impl AsRef<Path>,
    observer: Observer<'_>,
) -> Result<Comparison, Error> {
    let scan = Scan::create(data, settings, folder)?;
    scan.run(None, observer)?;
    scan.conclude()
}

/// A scan and its folder, for doing the work in shards. [`scan`] does it all at once.
pub struct Scan {
    split: BlockSplit,
    training: Dataset,
    plan: Plan,
    folder: Folder,
    /// Whether the folder was begun when the default rules did not include centred unlearning.
    lacks_centred: bool,
}

/// What [`Scan::run`] did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// The points that were its share.
    pub points: usize,
    /// Those of them that were not done before.
    pub fitted: usize,
}

impl Scan {
    /// Opens the folder of this very scan, or makes it. That of any other scan is refused.
    pub fn create(
        data: &Dataset,
        settings: &ScanSettings,
        folder: impl AsRef<Path>,
    ) -> Result<Self, Error> {
        Self::new(data, settings, folder.as_ref(), true)
    }

    /// The same, but the folder must exist: for a merge of shards.
    pub fn open(
        data: &Dataset,
        settings: &ScanSettings,
        folder: impl AsRef<Path>,
    ) -> Result<Self, Error> {
        Self::new(data, settings, folder.as_ref(), false)
    }

    fn new(
        data: &Dataset,
        settings: &ScanSettings,
        root: &Path,
        create: bool,
    ) -> Result<Self, Error> {
        settings.validate()?;
        let raster = data.raster("a scan holds out part of the samples")?;
        let split = BlockSplit::new(raster, settings.blocks, settings.held_out)?;
        let training = data.part(split.training.clone())?;
        let plan = Plan::new(settings, training.moments());
        let validity = plan.points().try_for_each(|point| plan.settings(point).validate());
        validity.map_err(|cause| Error::Settings(cause.to_string()))?;
        // What would stop every fit alike is an error of the scan.
        Trainer::new(training.moments(), &plan.settings(PLAIN))?;
        let open =
            |plan: &Plan| Folder::open(root, &identity(data, &training, &split, plan), create);
        let (folder, plan, lacks_centred) = match open(&plan) {
            // A folder of the first release keeps the rules that it was begun with.
            Err(other @ Error::Scan(ScanError::OtherScan { .. })) if settings.rules.is_empty() => {
                let rules = RULES.into_iter().filter(|&rule| rule != ScanRule::Centred).collect();
                let first =
                    Plan::new(&ScanSettings { rules, ..settings.clone() }, training.moments());
                (open(&first).map_err(|_| other)?, first, true)
            }
            folder => (folder?, plan, false),
        };
        Ok(Self { split, training, plan, folder, lacks_centred })
    }

    /// Fits and scores the points of one shard, or all of them. Each is saved when it is done, so a
    /// scan that was stopped goes on where it was.
    pub fn run(&self, shard: Option<Shard>, observer: Observer<'_>) -> Result<Work, Error> {
        if self.lacks_centred {
            let note = "this folder was begun without centred unlearning, and keeps its rules; to try \
                        that one too, scan into a new folder";
            tell(observer, Event::Note(note))?;
        }
        let is_ours =
            |run: usize| shard.is_none_or(|shard| Shard::of_run(run, shard.count) == shard);
        let runs = self.plan.runs.iter().enumerate().filter(|(run, _)| is_ours(*run));
        let runs: Vec<&[Point]> = runs.map(|(_, points)| &points[..]).collect();
        shard.map(|shard| self.folder.announce(shard)).transpose()?;
        // The first shard always makes the plain fit. The others need it only to start their runs from.
        if runs.is_empty() && shard.is_some_and(|shard| shard.index > 1) {
            return Ok(Work::default());
        }
        self.work(&runs, observer)
    }
}

/// All that the bytes of a scan's scores and models depend on, apart from the program. A setting that
/// the first release lacked is left out at its default, so that the folders of that release still match.
fn identity(data: &Dataset, training: &Dataset, split: &BlockSplit, plan: &Plan) -> Value {
    let (recording, asked) = (data.recording(), &plan.asked);
    let names = |run: &Vec<Point>| text::strings(run.iter().map(|point| point.name())).join(" ");
    let mut identity = json!({
        "data_sha256": recording.sha256,
        "bin_width": recording.bin_width,
        "samples": recording.samples(),
        "units": recording.units(),
        "names": recording.names,
        "blocks": split.blocks,
        "held_out_blocks": split.held_out.len(),
        "training_data": training.fingerprint(),
        "all_data": data.fingerprint(),
        "seed": asked.seed,
        "method": match asked.method {
            Method::Exact => "exact",
            Method::MonteCarlo => "mc",
            _ => "auto",
        },
        "precision": plan.precision,
        "steps": plan.steps,
        "early_steps": asked.early_steps,
        "couplings_only": !asked.penalize_fields,
        "runs": plan.runs.iter().map(names).collect::<Vec<_>>(),
    });
    if asked.family != Family::Pairwise {
        identity["family"] = asked.family.name().into();
    }
    if data.is_declared_independent() {
        identity["independent"] = true.into();
    }
    identity
}
