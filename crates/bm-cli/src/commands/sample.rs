//! `bm sample`: a raster drawn from a model.

use std::path::PathBuf;

use anyhow::Result;
use bm_data::{ModelFile, RasterFormat};
use bm_sampling::{DrawSettings, Sampler};
use bm_workflow::options::Choice;
use serde_json::json;

use crate::global::{Global, check_output, usage};
use crate::{parse, progress, text};

const EXAMPLES: &str = "\
Examples:
  bm sample model.json -n 1000000 -o generated.npy
  bm sample model.json -n 5000 --beta 0.8 -o warm.csv
  bm sample model.json -n 1e5 --sampler metropolis --chains 1 --thin 1 -o one-chain.npy

By default the samples are nearly independent: the correlation time is measured first.
With C chains, sample k comes from chain k mod C.";

/// Draw samples from a model
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The model
    model: PathBuf,
    /// Number of samples
    #[arg(short = 'n', long, value_parser = parse::count, allow_hyphen_values = true)]
    count: usize,
    /// A raster with samples in rows, as .npy (uint8) or .csv (with names)
    #[arg(short, long, value_name = "RASTER")]
    output: PathBuf,
    /// Inverse temperature
    #[arg(long, value_name = "B", default_value_t = 1.0, value_parser = parse::non_negative, allow_hyphen_values = true)]
    beta: f64,
    /// How the samples are drawn
    #[arg(long, default_value = "auto", value_parser = parse::choice::<Sampler>())]
    sampler: Sampler,
    /// Number of independent chains [default: 512, or 128 ladders for tempering]
    #[arg(long, value_name = "C", value_parser = parse::count, allow_hyphen_values = true)]
    chains: Option<usize>,
    /// Sweeps before the first sample [default: until the chains agree]
    #[arg(long, value_name = "SWEEPS", value_parser = parse::whole, allow_hyphen_values = true)]
    burn_in: Option<usize>,
    /// Sweeps between the samples of a chain [default: twice the correlation time]
    #[arg(long, value_name = "SWEEPS", value_parser = parse::count, allow_hyphen_values = true)]
    thin: Option<usize>,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    RasterFormat::from_path(&args.output).map_err(usage)?;
    check_output(&args.output, &[&args.model])?;
    let file = ModelFile::read(&args.model)?;

    let mut settings = DrawSettings::default();
    (settings.sampler, settings.beta, settings.seed) = (args.sampler, args.beta, global.seed);
    (settings.chains, settings.burn_in, settings.thin) = (args.chains, args.burn_in, args.thin);
    let drawn = progress::observe(global, |observer| {
        bm_workflow::sample(&file, args.count, &settings, observer)
    })?;
    bm_data::write_raster(&args.output, &drawn.patterns, file.names.as_deref())?;

    let (samples, units, sampler) = (args.count, file.model.units(), drawn.sampler.word());
    let active: u64 = drawn.patterns.firing_counts().iter().sum();
    let mut details = json!({
        "units": units,
        "samples": samples,
        "beta": args.beta,
        "sampler": sampler,
        "firing_probability": active as f64 / (samples as f64 * units as f64),
        "warnings": text::sentences(&drawn.warnings),
    });
    if drawn.sampler != Sampler::Exact {
        details["chains"] = drawn.chains.into();
        details["burn_in"] = drawn.burn_in.into();
        details["thin"] = drawn.thin.into();
        details["correlation_time"] = drawn.correlation_time.into();
    }
    if !drawn.swap_rates.is_empty() {
        details["swap_rates"] = json!(drawn.swap_rates);
    }
    global.wrote(
        &args.output,
        format_args!("{samples} samples × {units} units ({sampler})"),
        details,
    )
}
