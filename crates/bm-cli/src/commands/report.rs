//! `bm report`: one self-contained page on a model and its data.

use std::path::PathBuf;

use anyhow::Result;
use bm_workflow::{Dataset, ReportSettings, assess_labelled, report};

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
    let mut settings = ReportSettings::default();
    settings.title =
        format!("{} on {}", shell::file_name(model), shell::file_name(&input.source.data[0]));
    settings.spelling = shell::flag;
    if let Some(List(betas)) = &args.beta {
        settings.betas.clone_from(betas);
    }
    let finish = |data: &Dataset, (html, headline): (&str, &str), warnings: &[String], json| {
        let is_new = |warning: &&String| !data.recording().warnings.contains(warning);
        warnings.iter().filter(is_new).for_each(|warning| global.warn(warning));
        bm_data::write_atomically(&args.output, |out| out.write_all(html.as_bytes()))?;
        global.wrote(&args.output, headline, json)
    };
    if let Some((file, data, evaluation)) = args.judged.load_labelled(global)? {
        settings.evaluation = evaluation;
        let page = progress::observe(global, |observer| {
            assess_labelled(&file, &data, &settings.evaluation, observer)?
                .report(&settings, observer)
        })?;
        return finish(&data, (&page.html, &page.headline), &page.warnings, page.to_json());
    }
    let (file, data, evaluation) = args.judged.load(global)?;
    settings.evaluation = evaluation;
    let page = progress::observe(global, |observer| report(&file, &data, &settings, observer))?;
    finish(&data, (&page.html, page.headline), &page.warnings, page.to_json())
}
