//! `bm evaluate`: how well a model describes a recording.

use std::path::PathBuf;

use anyhow::Result;
use bm_data::{LabelledFile, ModelFile};
use bm_metrics::{Estimate, EvaluateSettings};
use bm_workflow::text::significant;
use bm_workflow::{Assessment, Dataset, assess, assess_labelled, recovery};

use crate::flags::EvaluateFlags;
use crate::global::Global;
use crate::input::{Input, Truth};
use crate::{progress, table};

const EXAMPLES: &str = "\
Examples:
  bm evaluate model.json spikes.csv
  bm evaluate first-half.json spikes.csv --start 30min --json
  bm evaluate model.json true.json --beta 0.4    (the symmetric KL to a true model)

Units are matched by name where both sides have names, and otherwise by position.
A pairwise model is not fitted to P(K), the distribution of the number of active units, or to the
triplet correlations, so they test it. ± is one standard error.";

/// Judge a model on a recording: likelihood, z, P(K) and triplets
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    judged: Judged,
    #[command(flatten)]
    truth: Truth,
}

/// A model and the data to judge it on, as `evaluate` and `report` take them.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Judged {
    /// The model
    pub model: PathBuf,
    #[command(flatten)]
    flags: EvaluateFlags,
    #[command(flatten)]
    pub input: Input,
}

impl Judged {
    pub(super) fn load(&self, global: &Global) -> Result<(ModelFile, Dataset, EvaluateSettings)> {
        let settings = self.flags.settings(global.seed);
        Ok((ModelFile::read(&self.model)?, self.input.load(global)?, settings))
    }

    /// The same, if the model has fields for each value of a label.
    pub(super) fn load_labelled(
        &self,
        global: &Global,
    ) -> Result<Option<(LabelledFile, Dataset, EvaluateSettings)>> {
        if !LabelledFile::is_at(&self.model) {
            return Ok(None);
        }
        let file = LabelledFile::read(&self.model)?;
        let data = self.input.with_label(Some(&file.label)).load(global)?;
        Ok(Some((file, data, self.flags.settings(global.seed))))
    }
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    if let Some(truth) = args.truth.read(&args.judged.input, &[], global)? {
        let (file, settings) =
            (ModelFile::read(&args.judged.model)?, args.judged.flags.settings(global.seed));
        let truth = (&truth, args.truth.beta);
        let found =
            progress::observe(global, |observer| recovery(&file, truth, &settings, observer))?;
        found.warnings.iter().for_each(|warning| global.warn(warning));
        return global.result(&found.to_json(), table::facts(&found.facts()));
    }
    if let Some((file, data, settings)) = args.judged.load_labelled(global)? {
        let found = progress::observe(global, |observer| {
            assess_labelled(&file, &data, &settings, observer)
        })?;
        found.warnings.iter().for_each(|warning| global.warn(warning));
        return global.result(&found.to_json(), table::facts(&found.facts()));
    }
    let (file, data, settings) = args.judged.load(global)?;
    let assessment =
        progress::observe(global, |observer| assess(&file, &data, &settings, observer))?;
    assessment.warnings.iter().for_each(|warning| global.warn(warning));
    let mut printed = table::facts(&table::spelled(&assessment.facts()));
    if data.recording().raster.is_some() {
        printed += &format!("\n\n{}", activity(&assessment));
    } else {
        global.tell("note: the data are totals, which say nothing of P(K) or of triplets");
    }
    global.result(&assessment.to_json(), printed)
}

/// P(K) in at most about twenty rows.
fn activity(assessment: &Assessment<'_>) -> String {
    let (activity, last) = (&assessment.evaluation.activity, assessment.most_active());
    let width = (last + 1).div_ceil(21);
    let mut rows = vec![table::cells(["K", "P(K) data", "P(K) model"])];
    for first in (0..=last).step_by(width) {
        let end = last.min(first + width - 1);
        let sum =
            |list: &[Estimate]| significant(list[first..=end].iter().map(|p| p.value).sum(), 3);
        let label = if end > first { format!("{first}-{end}") } else { first.to_string() };
        rows.push(vec![label, sum(&activity.data), sum(&activity.model)]);
    }
    table::columns(&rows, &[0])
}
