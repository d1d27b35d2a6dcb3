//! `bm sample`: a raster drawn from a model.

use std::path::PathBuf;

use anyhow::Result;
use bm_data::RasterFormat;
use bm_sampling::{DrawSettings, Sampler, draw};
use clap::ValueEnum;
use serde_json::json;

use crate::global::{Global, check_output, read_model, usage};
use crate::{flags, progress, text};

const EXAMPLES: &str = "\
Examples:
  bm sample model.json -n 1000000 -o generated.npy
  bm sample model.json -n 5000 --beta 0.8 -o warm.csv
  bm sample model.json -n 1e5 --sampler metropolis --chains 1 --thin 1 -o one-chain.npy

By default the samples are nearly independent: the correlation time is measured first.
With C chains, sample k comes from chain k mod C.";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum SamplerFlag {
    /// Exact for up to 24 units; else the heat bath, or tempering if its chains do not mix
    Auto,
    /// Independent samples from a sum over all states
    Exact,
    /// Metropolis chains
    Metropolis,
    /// Heat-bath (Gibbs) chains
    #[value(alias = "gibbs")]
    HeatBath,
    /// Parallel tempering, for models with several modes
    Tempering,
}

const SAMPLERS: [(SamplerFlag, Sampler); 4] = [
    (SamplerFlag::Exact, Sampler::Exact),
    (SamplerFlag::Metropolis, Sampler::Metropolis),
    (SamplerFlag::HeatBath, Sampler::HeatBath),
    (SamplerFlag::Tempering, Sampler::Tempering),
];

/// Draw samples from a model
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The model
    model: PathBuf,
    /// Number of samples
    #[arg(short = 'n', long, value_parser = flags::count, allow_hyphen_values = true)]
    count: usize,
    /// A raster with samples in rows, as .npy (uint8) or .csv (with names)
    #[arg(short, long, value_name = "RASTER")]
    output: PathBuf,
    /// Inverse temperature
    #[arg(long, value_name = "B", default_value_t = 1.0, value_parser = flags::non_negative, allow_hyphen_values = true)]
    beta: f64,
    /// How the samples are drawn
    #[arg(long, default_value = "auto")]
    sampler: SamplerFlag,
    /// Number of independent chains [default: 512, or 128 ladders for tempering]
    #[arg(long, value_name = "C", value_parser = flags::count, allow_hyphen_values = true)]
    chains: Option<usize>,
    /// Sweeps before the first sample [default: until the chains agree]
    #[arg(long, value_name = "SWEEPS", value_parser = flags::whole, allow_hyphen_values = true)]
    burn_in: Option<usize>,
    /// Sweeps between the samples of a chain [default: twice the correlation time]
    #[arg(long, value_name = "SWEEPS", value_parser = flags::count, allow_hyphen_values = true)]
    thin: Option<usize>,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    RasterFormat::from_path(&args.output).map_err(usage)?;
    if args.sampler == SamplerFlag::Exact && args.chains.or(args.burn_in).or(args.thin).is_some() {
        global.warn("exact samples need no chains: --chains, --burn-in and --thin are ignored");
    }
    check_output(&args.output, &[&args.model])?;
    let file = read_model(&args.model, global)?;

    let mut settings = DrawSettings::default();
    let chosen = SAMPLERS.iter().find(|pair| pair.0 == args.sampler);
    settings.sampler = chosen.map_or(Sampler::Auto, |pair| pair.1);
    (settings.beta, settings.seed) = (args.beta, global.seed);
    (settings.chains, settings.burn_in, settings.thin) = (args.chains, args.burn_in, args.thin);
    let drawn =
        progress::watch(global, "sampling", |bar| draw(&file.model, args.count, &settings, bar))?;
    bm_data::write_raster(&args.output, &drawn.patterns, file.names.as_deref())?;
    drawn.warnings.iter().for_each(|warning| global.warn(warning));

    let used = SAMPLERS.iter().find(|pair| pair.1 == drawn.sampler);
    let sampler = flags::name(&used.map_or(args.sampler, |pair| pair.0));
    let (samples, units) = (args.count, file.model.units());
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
        let (chains, burn_in, thin) = (drawn.chains, drawn.burn_in, drawn.thin);
        global.tell(format_args!(
            "{chains} chains; in sweeps: correlation time {:.1}, burn-in {burn_in}, thinning {thin}",
            drawn.correlation_time
        ));
        details["chains"] = chains.into();
        details["burn_in"] = burn_in.into();
        details["thin"] = thin.into();
        details["correlation_time"] = drawn.correlation_time.into();
    }
    if !drawn.swap_rates.is_empty() {
        let rates = text::sentences(drawn.swap_rates.iter().map(|rate| format!("{rate:.2}")));
        global.tell(format_args!("swap rates, coldest first: {}", rates.join(" ")));
        details["swap_rates"] = json!(drawn.swap_rates);
    }
    global.wrote(
        &args.output,
        format_args!("{samples} samples × {units} units ({sampler})"),
        details,
    )
}
