//! `bm generate`: the Curie-Weiss, Sherrington-Kirkpatrick and Hopfield models.

use std::path::PathBuf;

use anyhow::Result;
use bm_data::RasterFormat;
use bm_workflow::{GenerateSettings, generate};
use serde_json::json;

use crate::global::{Global, check_outputs, usage};

const EXAMPLES: &str = "\
Examples:
  bm generate cw -n 20 --coupling 0.5 -o cw.json
  bm generate sk -n 200 --beta 0.4 --seed 7 -o sk.json
  bm generate hopfield -n 100 --load 0.3 --memories patterns.npy -o hopfield.json";

/// Make a Curie-Weiss, Sherrington-Kirkpatrick or Hopfield model
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    #[command(flatten)]
    settings: GenerateSettings,
    /// The model: .json, or .bin for bincode
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    /// Also write Hopfield's patterns, as .npy or .csv
    #[arg(long, value_name = "RASTER")]
    memories: Option<PathBuf>,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let (mut settings, path) = (args.settings.clone(), args.memories.as_deref());
    (settings.memories, settings.seed) = (path.is_some(), global.seed);
    settings.validate().map_err(usage)?;
    path.map(RasterFormat::from_path).transpose().map_err(usage)?;
    check_outputs(&Vec::from_iter(path.into_iter().chain([&*args.output])), &[])?;

    let (file, memories) = generate(&settings)?;
    if let Some((path, memories)) = path.zip(memories) {
        bm_data::write_raster(path, &memories, None)?;
    }
    file.write(&args.output)?;
    let (units, record) = (settings.units, file.fit.unwrap_or_default());
    let details = json!({"units": units, "settings": record.settings, "seed": global.seed});
    let family = record.settings["family"].as_str().unwrap_or_default();
    global.wrote(&args.output, format_args!("a {family} model of {units} spins"), details)
}
