//! A scan and its folder.

use std::path::Path;

use bm_metrics::{BlockSplit, Method};
use bm_train::{Family, Trainer};
use serde_json::{Value, json};

use super::folder::Folder;
use super::plan::{PLAIN, Plan, Point, RULES};
use super::{ScanRule, ScanSettings};
use crate::{Dataset, Error, ScanError, text};

/// A scan and its folder, for doing the work in shards. [`scan`](crate::scan()) does it all at once.
pub struct Scan {
    pub(super) split: BlockSplit,
    pub(super) training: Dataset,
    pub(super) plan: Plan,
    pub(super) folder: Folder,
    /// Whether the folder was begun when the default rules did not include centred unlearning.
    pub(super) lacks_centred: bool,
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
        let (blocks, trials) = (settings.blocks.or(data.held_out_blocks()), data.trials());
        match Self::with_blocks(
            (data, &trials),
            &ScanSettings { blocks, ..settings.clone() },
            root,
            create,
        ) {
            // A folder of the first two releases has the usual blocks, however slow its data are, and cuts trials.
            Err(other @ Error::Scan(ScanError::OtherScan { .. })) => {
                Self::with_blocks((data, &[]), settings, root, create).map_err(|_| other)
            }
            Err(Error::Metrics(bm_metrics::Error::HeldOutShare { .. })) => {
                Self::with_blocks((data, &trials), settings, root, create)
            }
            scan => scan,
        }
    }

    fn with_blocks(
        (data, trials): (&Dataset, &[std::ops::Range<usize>]),
        settings: &ScanSettings,
        root: &Path,
        create: bool,
    ) -> Result<Self, Error> {
        let raster = data.raster("a scan holds out part of the samples")?;
        let (split, training) = data.split((raster, trials), settings.blocks, settings.held_out)?;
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
