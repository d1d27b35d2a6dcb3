//! `cargo xtask`: the project's own commands, one module each.

mod datasets;
mod simulate;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Parser, Subcommand};

/// Regenerates the project's datasets.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// The folder of the retina counts [default: the project's datasets/]
    #[arg(long, global = true, value_name = "FOLDER")]
    datasets: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Recompute the counts in datasets/ from the recordings, whose checksums must match
    Counts {
        /// dati2-berry.dat, bint_fishmovie32_100.mat, or both
        #[arg(required = true)]
        recordings: Vec<PathBuf>,
    },
    /// Redraw datasets/simulated-retina-spikes.csv from the fitted retina model
    Simulate,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let datasets = arguments.datasets.unwrap_or_else(|| root.join("datasets"));
    match arguments.command {
        Command::Counts { recordings } => datasets::recount(&recordings, &datasets),
        Command::Simulate => simulate::run(&datasets),
    }
}
