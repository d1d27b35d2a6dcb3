//! `bm report`: one self-contained page on a model and its data.

mod charts;
mod sections;
mod verdict;

use std::path::{Path, PathBuf};

use anyhow::Result;
use bm_metrics::{CorrelationSettings, thermodynamics, time_correlation};
use bm_plot::Report;
use bm_sampling::{DrawSettings, draw};
use serde_json::json;

use crate::flags::{self, Betas};
use crate::global::{Global, check_output};
use crate::judged::JudgeArgs;
use crate::progress::watch;
use crate::text;

const EXAMPLES: &str = "\
Examples:
  bm report model.json spikes.csv -o report.html
  bm report model.json raster.mat --units 0-39 --beta 0.5:1.5:0.01 -o report.html

The page works offline: it has no script and loads nothing.";

/// Write a page on a model: a verdict, and charts against the data
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The page to write
    #[arg(short, long, value_name = "PAGE.html")]
    output: PathBuf,
    /// The β of the specific-heat curve
    #[arg(long, value_name = "FROM:TO:STEP", default_value = "0.2:2:0.025", value_parser = flags::betas, allow_hyphen_values = true)]
    beta: Betas,
    #[command(flatten)]
    judge: JudgeArgs,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    check_output(&args.output, &args.judge.inputs())?;
    let judged = args.judge.judge(global)?;
    let (model, seed) = (&judged.model, global.seed);
    let mut thermal = args.judge.accuracy.thermal(seed);
    // The curves do not show log Z, so they need less of its precision than the likelihood does.
    thermal.target_error.get_or_insert(0.015 * (model.units() as f64 / 40.0).max(1.0));
    let curve =
        watch(global, "specific heat", |bar| thermodynamics(model, &args.beta.0, &thermal, bar))?;
    let (mut timing, mut drawing) = (CorrelationSettings::default(), DrawSettings::default());
    (timing.seed, drawing.seed) = (seed, seed);
    let time = watch(global, "time correlation", |bar| time_correlation(model, &timing, bar))?;
    let generated = watch(global, "sampling", |bar| draw(model, charts::EXCERPT, &drawing, bar))?;

    let mut new =
        text::sentences(curve.warnings.iter().map(|text| format!("in the curves along β, {text}")));
    new.extend(
        text::sentences(&time.warnings).into_iter().chain(text::sentences(&generated.warnings)),
    );
    let recorded = judged.file.fit.iter().flat_map(|fit| &fit.warnings);
    let mut warnings: Vec<&String> = Vec::new();
    let printed = judged.warnings.iter().chain(&judged.recording.warnings).map(|text| (text, true));
    for (warning, was_printed) in printed.chain(recorded.chain(&new).map(|text| (text, false))) {
        if !warnings.contains(&warning) {
            warnings.push(warning);
            if !was_printed {
                global.warn(warning);
            }
        }
    }

    let name =
        |path: &Path| path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
    let title = format!("{} on {}", name(&args.judge.model), name(&args.judge.data.data));
    let (verdict, headline) = verdict::headline(&judged);
    let [fitted, predicted] = sections::agreement(&judged);
    let details = verdict::details(&judged, &curve);
    let page = (details.iter().fold(Report::new(title, verdict, headline), Report::detail))
        .warnings(warnings.iter().map(|warning| sentence(&crate::shell::spelled(warning))))
        .section(sections::numbers(&judged))
        .section(sections::rasters(&judged, &generated.patterns))
        .section(sections::parameters(&judged))
        .section(fitted)
        .section(predicted)
        .section(sections::robustness(&judged, &curve, &time))
        .section(sections::provenance(&judged))
        .footer(format!(
            "Made by bm {} with seed {seed}, from {}.",
            env!("CARGO_PKG_VERSION"),
            judged.recording.description
        ))
        .to_html();
    bm_data::write_atomically(&args.output, |out| out.write_all(page.as_bytes()))?;
    let verdict = format!("{verdict:?}").to_lowercase();
    let json = json!({"verdict": verdict, "headline": headline, "warnings": warnings});
    global.wrote(&args.output, headline, json)
}

/// A message with a capital and a full stop.
fn sentence(message: &str) -> String {
    let mut sentence = format!("{}.", message.trim_end_matches('.'));
    sentence.get_mut(..1).map(str::make_ascii_uppercase);
    sentence
}
