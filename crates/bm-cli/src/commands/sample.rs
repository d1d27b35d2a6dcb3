//! `bm sample`: a raster drawn from a model.

use std::path::PathBuf;

use anyhow::Result;
use bm_data::{LabelledFile, ModelFile, RasterFormat};
use bm_sampling::Sampler;
use bm_workflow::options::Choice;
use serde_json::json;

use crate::flags::SampleFlags;
use crate::global::{Global, check_output, usage};
use crate::{progress, table};

const EXAMPLES: &str = "\
Examples:
  bm sample model.json -n 1000000 -o generated.npy
  bm sample model.json -n 5000 --beta 0.8 -o warm.csv
  bm sample model.json -n 1e5 --sampler metropolis --chains 1 --thin 1 -o one-chain.npy
  bm sample model.json -n 5000 --hold 3=1,7=0 -o given.csv
  bm sample model.json -n 5000 --start states.npy --thin 10 -o walks.npy

By default the samples are nearly independent: the correlation time is measured first.
With both --burn-in and --thin that pilot run is skipped, and the samples themselves are checked.
With C chains, sample k comes from chain k mod C.
A model with --fields-by gives so many trials, each of which passes through all of its values.";

/// Draw samples from a model
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    /// The model
    model: PathBuf,
    /// A raster with samples in rows, as .npy (uint8) or .csv (with names)
    #[arg(short, long, value_name = "RASTER")]
    output: PathBuf,
    #[command(flatten)]
    flags: SampleFlags,
    /// Start a chain from each row of this raster, by default with no burn-in and one sweep a sample
    #[arg(long, value_name = "RASTER")]
    start: Option<PathBuf>,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    RasterFormat::from_path(&args.output).map_err(usage)?;
    check_output(
        &args.output,
        &Vec::from_iter(args.start.as_deref().into_iter().chain([&*args.model])),
    )?;
    let labelled =
        LabelledFile::is_at(&args.model).then(|| LabelledFile::read(&args.model)).transpose()?;
    let file = labelled
        .as_ref()
        .map_or_else(|| ModelFile::read(&args.model), |all| Ok(all.shared.clone()))?;

    let start = args.start.as_ref().map(bm_workflow::read_states).transpose()?;
    let mut settings = args.flags.settings(global.seed);
    let (count, given) = (args.flags.count, (start.as_ref(), &args.flags.hold()[..]));
    progress::observe(global, |observer| {
        bm_workflow::condition(&mut settings, &file, given, observer)
    })?;
    if let Some(all) = &labelled {
        let (trials, warnings) = progress::collect_warnings(global, |observer| {
            bm_workflow::sample_labelled(all, count, &settings, observer)
        })?;
        bm_data::write_trials(
            &args.output,
            (&trials, file.names.as_deref()),
            (&all.label, &all.values),
        )?;
        let (units, values) = (trials.units(), all.values.len());
        let details = json!({"units": units, "samples": trials.samples(), "trials": count, "beta": settings.beta, "warnings": warnings});
        return global.wrote(
            &args.output,
            format_args!("{count} trials × {units} units × {values} values"),
            details,
        );
    }
    let drawn = progress::observe(global, |observer| {
        bm_workflow::sample(&file, count, &settings, observer)
    })?;
    bm_data::write_raster(&args.output, &drawn.patterns, file.names.as_deref())?;

    let (samples, units, sampler) = (args.flags.count, file.model.units(), drawn.sampler.word());
    let active: u64 = drawn.patterns.firing_counts().iter().sum();
    let mut details = json!({
        "units": units,
        "samples": samples,
        "beta": settings.beta,
        "sampler": sampler,
        "firing_probability": active as f64 / (samples as f64 * units as f64),
        "warnings": table::cells(&drawn.warnings),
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
