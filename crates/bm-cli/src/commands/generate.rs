//! `bm generate`: the Curie-Weiss, Sherrington-Kirkpatrick and Hopfield models.

use std::path::PathBuf;

use anyhow::Result;
use bm_data::{FitRecord, ModelFile, RasterFormat};
use clap::ValueEnum;
use ising_core::{CurieWeiss, Patterns, hopfield, sherrington_kirkpatrick, stream};
use serde_json::json;

use crate::global::{Global, check_outputs, usage};

const EXAMPLES: &str = "\
Examples:
  bm generate cw -n 20 --coupling 0.5 -o cw.json
  bm generate sk -n 200 --beta 0.4 --seed 7 -o sk.json
  bm generate hopfield -n 100 --load 0.3 --memories patterns.npy -o hopfield.json";

/// Enough for a load of 50 at the most units, in 2.5 GB.
const MOST_MEMORIES: f64 = 1e6;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Family {
    /// Curie-Weiss: every coupling is J/N
    Cw,
    /// Sherrington-Kirkpatrick: independent Gaussian couplings
    Sk,
    /// Hopfield: the Hebbian couplings of αN random patterns
    Hopfield,
}

/// Make a Curie-Weiss, Sherrington-Kirkpatrick or Hopfield model
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    /// The kind of model
    family: Family,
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

fn check(args: &Args) -> Result<()> {
    let flags = [
        (args.coupling.is_some(), Family::Cw, "--coupling is only for cw"),
        (args.std.is_some(), Family::Sk, "--std is only for sk"),
        (args.load.is_some(), Family::Hopfield, "--load is only for hopfield"),
        (args.memories.is_some(), Family::Hopfield, "--memories is only for hopfield"),
    ];
    if let Some(misplaced) = flags.iter().find(|flag| flag.0 && flag.1 != args.family) {
        return Err(usage(misplaced.2));
    }
    if !(args.beta.is_finite() && args.beta >= 0.0) {
        return Err(usage(format_args!(
            "--beta is {}; it must be finite and 0 or more",
            args.beta
        )));
    }
    if let Some(load) =
        args.load.filter(|&load| !(load > 0.0 && load * f64::from(args.units) <= MOST_MEMORIES))
    {
        return Err(usage(format_args!(
            "--load is {load}; it must be above 0 and give at most {MOST_MEMORIES} patterns"
        )));
    }
    let memories = args.memories.as_deref();
    memories.map(RasterFormat::from_path).transpose().map_err(usage)?;
    check_outputs(&Vec::from_iter(memories.into_iter().chain([&*args.output])), &[])
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    check(args)?;
    let (units, mut rng) = (args.units as usize, stream(global.seed, 0));
    let (model, family, parameter) = match args.family {
        Family::Cw => {
            let coupling = args.coupling.unwrap_or(1.0);
            (
                CurieWeiss::new(units, coupling)?.model()?,
                "Curie-Weiss",
                ("coupling", json!(coupling)),
            )
        }
        Family::Sk => {
            let std = args.std.unwrap_or(1.0 / (units as f64).sqrt());
            let model = sherrington_kirkpatrick(units, Some(std), &mut rng)?;
            (model, "Sherrington-Kirkpatrick", ("std", json!(std)))
        }
        Family::Hopfield => {
            let count = ((args.load.unwrap_or(0.1) * units as f64).round() as usize).max(1);
            let memories = Patterns::random(units, count, &mut rng)?;
            if let Some(path) = &args.memories {
                bm_data::write_raster(path, &memories, None)?;
            }
            (hopfield(&memories)?, "Hopfield", ("patterns", json!(count)))
        }
    };
    let mut record = FitRecord::default();
    let settings = [("family", json!(family)), parameter, ("beta", json!(args.beta))];
    record.settings = settings.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
    record.seed = Some(global.seed);
    record.outcome = "generated".into();
    let details = json!({"units": units, "settings": record.settings, "seed": global.seed});
    let mut file = ModelFile::new(model.rescaled(args.beta)?);
    file.fit = Some(record);
    file.write(&args.output)?;
    global.wrote(&args.output, format_args!("a {family} model of {units} spins"), details)
}
