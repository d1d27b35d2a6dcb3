//! `bm convert`: models to and from the formats of other tools.

use std::path::PathBuf;

use anyhow::Result;
use bm_data::{LabelledFile, ModelFile, ModelFormat};
use bm_workflow::options;
use serde_json::json;

use crate::global::{Global, check_output, usage};
use crate::progress;

const EXAMPLES: &str = "\
Examples:
  bm convert model.json --to dimod -o bqm.json
  bm convert model.json --to ace -o model.j
  bm convert model.json --to edges -o edges.csv
  bm convert noise.json --at 17 -o bin17.json
  bm convert multipliers.txt --from coniii --to json -o model.json";

/// Convert a model to or from ACE, ConIII, dimod, .npz or .csv, or list its edges
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    /// A model in any of the formats
    model: PathBuf,
    /// The format to write [default: by the output's extension]
    #[arg(long, value_name = "FORMAT", value_parser = options::choice::<ModelFormat>(), ignore_case = true)]
    to: Option<ModelFormat>,
    /// The format of MODEL; needed only for a bare list of numbers (ace or coniii)
    #[arg(long, value_name = "FORMAT", value_parser = options::choice::<ModelFormat>(), ignore_case = true, hide_possible_values = true)]
    from: Option<ModelFormat>,
    /// The false-discovery rate at which an edge is significant [default: the model's own]
    #[arg(long, value_name = "RATE", alias = "false-discovery-rate")]
    fdr: Option<f64>,
    /// Of a model with --fields-by, take the ordinary model at this value
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, conflicts_with = "from")]
    at: Option<String>,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    check_output(&args.output, &[&args.model])?;
    let format = args.to.unwrap_or_else(|| ModelFormat::from_path(&args.output));
    let mut file = match args.from {
        None if LabelledFile::is_at(&args.model) => bm_workflow::part_to_export(
            &LabelledFile::read(&args.model)?,
            args.at.as_deref(),
            format,
        )?,
        None if args.at.is_some() && args.model.exists() => {
            return Err(usage(
                "--at is for a model that was fitted with --fields-by; leave it out",
            ));
        }
        Some(format) => ModelFile::read_as(&args.model, format)?,
        None => ModelFile::read(&args.model)?,
    };
    if let Some(rate) = args.fdr {
        bm_workflow::set_false_discovery_rate(&mut file, rate, format).map_err(usage)?;
    }
    let (format, warnings) = progress::collect_warnings(global, |observer| {
        bm_workflow::export(&file, &args.output, args.to, observer)
    })?;
    let (units, name) = (file.model.units(), format!("{format:?}").to_lowercase());
    let details = json!({"units": units, "format": name, "warnings": warnings});
    global.wrote(&args.output, format_args!("a model of {units} units, as {name}"), details)
}
