//! `bm generate`: the Curie-Weiss, Sherrington-Kirkpatrick and Hopfield models.

use std::path::PathBuf;

use anyhow::Result;
use bm_data::RasterFormat;
use bm_workflow::{GenerateSettings, Generator, generate};
use serde_json::json;

use crate::global::{Global, check_outputs, usage};
use crate::parse;

const EXAMPLES: &str = "\
Examples:
  bm generate cw -n 20 --coupling 0.5 -o cw.json
  bm generate sk -n 200 --beta 0.4 --seed 7 -o sk.json
  bm generate hopfield -n 100 --load 0.3 --memories patterns.npy -o hopfield.json";

/// Make a Curie-Weiss, Sherrington-Kirkpatrick or Hopfield model
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    /// The kind of model
    #[arg(value_parser = parse::choice::<Generator>())]
    family: Generator,
    /// Number of spins
    #[arg(short = 'n', long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=ising_core::MAX_UNITS as i64))]
    units: u32,
    /// The model: .json, or .bin for bincode
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    /// Multiply all couplings by B
    #[arg(long, value_name = "B", default_value_t = 1.0)]
    beta: f64,
    /// cw: the total coupling [default: 1]
    #[arg(long, value_name = "J")]
    coupling: Option<f64>,
    /// sk: the standard deviation of the couplings [default: N^(-1/2)]
    #[arg(long, value_name = "SIGMA")]
    std: Option<f64>,
    /// hopfield: patterns a spin [default: 0.1]
    #[arg(long, visible_alias = "alpha", value_name = "ALPHA")]
    load: Option<f64>,
    /// hopfield: also write the patterns, as .npy or .csv
    #[arg(long, value_name = "RASTER")]
    memories: Option<PathBuf>,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let mut settings = GenerateSettings::new(args.family, args.units as usize);
    (settings.coupling, settings.std, settings.load) = (args.coupling, args.std, args.load);
    (settings.beta, settings.seed) = (args.beta, global.seed);
    let path = args.memories.as_deref();
    settings.memories = path.is_some();
    settings.validate().map_err(usage)?;
    path.map(RasterFormat::from_path).transpose().map_err(usage)?;
    check_outputs(&Vec::from_iter(path.into_iter().chain([&*args.output])), &[])?;

    let (file, memories) = generate(&settings)?;
    if let Some((path, memories)) = path.zip(memories) {
        bm_data::write_raster(path, &memories, None)?;
    }
    file.write(&args.output)?;
    let (units, record) = (args.units, file.fit.unwrap_or_default());
    let details = json!({"units": units, "settings": record.settings, "seed": global.seed});
    let family = record.settings["family"].as_str().unwrap_or_default();
    global.wrote(&args.output, format_args!("a {family} model of {units} spins"), details)
}
