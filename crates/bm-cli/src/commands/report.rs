//! `bm report`: one self-contained page on a model and its data.

use std::path::PathBuf;

use anyhow::Result;
use bm_workflow::{ReportSettings, report};

use super::evaluate::Judged;
use crate::global::{Global, check_output};
use crate::parse::{self, List};
use crate::{progress, shell};

const EXAMPLES: &str = "\
Examples:
  bm report model.json spikes.csv -o report.html
  bm report model.json raster.mat --units 0-39 --beta 0.5:1.5:0.01 -o report.html

The page works offline: it has no script and loads nothing.";

/// Write a page on a model: a verdict, and charts against the data
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    /// The page to write
    #[arg(short, long, value_name = "PAGE.html")]
    output: PathBuf,
    /// The β of the specific-heat curve [default: 0.2:2:0.025]
    #[arg(long, value_name = "FROM:TO:STEP", value_parser = parse::betas, allow_hyphen_values = true)]
    beta: Option<List<f64>>,
    #[command(flatten)]
    judged: Judged,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let Judged { model, input, .. } = &args.judged;
    check_output(&args.output, &[input.source.files(), vec![model]].concat())?;
    let (file, data, evaluation) = args.judged.load(global)?;

    let mut settings = ReportSettings::default();
    settings.title =
        format!("{} on {}", shell::file_name(model), shell::file_name(&input.source.data));
    (settings.evaluation, settings.spelling) = (evaluation, shell::flag);
    if let Some(List(betas)) = &args.beta {
        settings.betas.clone_from(betas);
    }
    let page = progress::observe(global, |observer| report(&file, &data, &settings, observer))?;
    let is_new = |warning: &&String| !data.recording().warnings.contains(warning);
    page.warnings.iter().filter(is_new).for_each(|warning| global.warn(warning));
    page.write(&args.output)?;
    global.wrote(&args.output, page.headline, page.to_json())
}
