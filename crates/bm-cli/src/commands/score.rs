//! `bm score`: what a model says of each sample.

use std::path::{Path, PathBuf};

use anyhow::Result;
use bm_data::{ModelFile, RasterFormat};
use bm_workflow::Scorer;
use bm_workflow::text::plus_minus;
use serde_json::json;

use crate::data::DataArgs;
use crate::flags::Accuracy;
use crate::global::{Global, check_outputs, usage};
use crate::progress;

const EXAMPLES: &str = "\
Examples:
  bm score model.json spikes.csv -o scores.csv
  bm score model.json raster.npy -o scores.csv --conditional p.npy --minima minima.npy

Logarithms are natural, and any V(K) is included. All log probabilities share the error of log Z.";

/// Write each sample's energy, log probability and local minimum
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    /// The model
    model: PathBuf,
    /// A table with one row a sample
    #[arg(short, long, value_name = "SCORES.csv")]
    output: PathBuf,
    /// Also write the probability that each unit is active given the others, as .npy or .csv
    #[arg(long, value_name = "FILE")]
    conditional: Option<PathBuf>,
    /// Also write the local minimum below each sample, as .npy or .csv
    #[arg(long, value_name = "RASTER")]
    minima: Option<PathBuf>,
    #[command(flatten)]
    accuracy: Accuracy,
    #[command(flatten)]
    data: DataArgs,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let outputs = [Some(&*args.output), args.conditional.as_deref(), args.minima.as_deref()];
    let outputs: Vec<&Path> = outputs.into_iter().flatten().collect();
    outputs.iter().try_for_each(|path| RasterFormat::from_path(path).map(drop)).map_err(usage)?;
    check_outputs(&outputs, &[args.data.files(), vec![&args.model]].concat())?;
    let (file, recording) = (ModelFile::read(&args.model)?, args.data.load(global)?);

    let (scores, warnings) = progress::collect_warnings(global, |observer| {
        let scorer = Scorer::new(&file, &recording, observer)?;
        let scores = scorer.scores(&args.accuracy.settings(global.seed), observer)?;
        scores.write(&args.output)?;
        args.conditional.iter().try_for_each(|path| scorer.write_conditionals(path, observer))?;
        Ok(scores)
    })?;
    if let Some(path) = &args.minima {
        bm_data::write_raster(path, &scores.minima, Some(&recording.names))?;
    }
    let (samples, log_z) = (recording.samples(), scores.log_z);
    let details = json!({
        "units": recording.units(),
        "samples": samples,
        "columns": Vec::from_iter(scores.columns.iter().map(|column| column.0)),
        "log_z": log_z.value,
        "log_z_error": log_z.error,
        "warnings": ([&recording.warnings[..], &warnings].concat()),
    });
    let log_z = plus_minus(log_z.value, log_z.error, 6);
    global.wrote(
        &args.output,
        format_args!("the scores of {samples} samples, with log Z = {log_z}"),
        details,
    )
}
