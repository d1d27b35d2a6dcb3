//! `bm unlearn`: classic Hebbian unlearning of an associative memory.

use std::path::{Path, PathBuf};

use anyhow::Result;
use bm_workflow::{UnlearnSettings, read_states, unlearn};

use crate::global::{Global, check_outputs};
use crate::progress;

const EXAMPLES: &str = "\
Examples:
  bm unlearn patterns.npy --trace stability.csv -o model.json
  bm unlearn patterns.npy --rate 0.005 --steps 4000 -o model.json

`bm generate hopfield --memories` writes random patterns. The least stability is the lowest
ξ_i Σ_j J_ij ξ_j / ‖J_i‖ over all memories ξ and units i; above 0, every memory is a fixed point.";

/// Store memories in a Hopfield model, and improve it by classic Hebbian unlearning
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    /// A raster with one memory a row
    memories: PathBuf,
    /// The model: .json, or .bin
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    #[command(flatten)]
    settings: UnlearnSettings,
    /// Write the least stability against the step, as CSV
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let outputs: Vec<&Path> = args.trace.as_deref().into_iter().chain([&*args.output]).collect();
    check_outputs(&outputs, &[&args.memories])?;
    let (memories, mut settings) = (read_states(&args.memories)?, args.settings.clone());
    settings.seed = global.seed;
    global.tell(format_args!("read {}: {}", args.memories.display(), memories.description));
    let found = progress::observe(global, |observer| unlearn(&memories, &settings, observer))?;
    found.file.write(&args.output)?;
    if let Some(path) = &args.trace {
        bm_data::write_atomically(path, |out| out.write_all(found.trace.as_bytes()))?;
    }
    found.warnings.iter().for_each(|warning| global.warn(warning));
    let (steps, stability) = (found.steps, found.least_stability);
    let what =
        format_args!("the model after {steps} steps, whose least stability is {stability:.3}");
    global.wrote(&args.output, what, found.to_json())
}
