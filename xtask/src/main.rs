//! `cargo xtask`: the project's own commands, one module each.

mod calibrate;
mod claim;
mod curve;
mod datasets;
mod ensemble;
mod figures;
mod lab;
mod peers;
mod reproduce;
mod results;
mod section;
mod simulate;
mod table;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::{Args, Parser, Subcommand};

use figures::{ENTRIES, Entry, Group};
use lab::{Lab, Runner, reference_instance};
use reproduce::{share_line, verdict_line};

/// Regenerates the paper's figures and the project's datasets, and times other tools.
///
/// RAYON_NUM_THREADS sets the number of threads, which changes no result.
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
    /// Regenerate every figure in results/, and check the claims
    ReproduceAll(Run),
    /// Regenerate some figures
    Reproduce {
        #[arg(required = true, value_parser = figures::find, help = figures::choices())]
        figures: Vec<&'static Entry>,
        #[command(flatten)]
        run: Run,
    },
    /// Regenerate every figure in a temporary folder, and fail if a verdict differs from results/
    CheckClaims,
    /// Regenerate the figures of the small SK model, and count the instances on which each claim holds
    Ensemble {
        /// The number of instances
        #[arg(long, default_value_t = ensemble::INSTANCES, value_parser = clap::value_parser!(u64).range(1..=1000))]
        instances: u64,
        #[command(flatten)]
        run: Run,
    },
    /// Measure intervals, discoveries and verdicts on simulated data, and fail if one is not what it claims
    Calibrate(calibrate::Options),
    /// Recompute the counts in datasets/ from the recordings, whose checksums must match
    Counts {
        /// dati2-berry.dat, bint_fishmovie32_100.mat, or both
        #[arg(required = true)]
        recordings: Vec<PathBuf>,
    },
    /// Redraw datasets/simulated-retina-spikes.csv from the fitted retina model
    Simulate,
    /// Time other tools beside us, after installing them under target/
    BenchPeers(peers::Options),
}

#[derive(Args)]
struct Run {
    /// Use reduced sizes and a temporary folder, only to see that everything runs
    #[arg(long)]
    quick: bool,
    /// The folder to write to [default: the project's results/]
    #[arg(long, short, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

impl Run {
    /// Calls `work` with the sizes and the folder that were asked for.
    fn with(self, root: &Path, work: impl FnOnce(&Runner, &Path) -> Result<()>) -> Result<()> {
        let (runner, results) = (Runner::new(self.quick)?, root.join("results"));
        if self.quick && self.output.is_none() {
            return work(&runner, tempfile::tempdir()?.path());
        }
        let output = self.output.unwrap_or_else(|| results.clone());
        let is_kept =
            output.canonicalize().is_ok_and(|o| results.canonicalize().is_ok_and(|r| o == r));
        ensure!(
            !(self.quick && is_kept),
            "a quick run must not replace results/; name another folder"
        );
        work(&runner, &output)?;
        eprintln!("See {}", output.join("README.md").display());
        Ok(())
    }
}

fn main() -> ExitCode {
    let Err(error) = run(Arguments::parse()) else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    error.chain().skip(1).for_each(|cause| eprintln!("  cause: {cause}"));
    ExitCode::FAILURE
}

fn run(arguments: Arguments) -> Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().context("no workspace folder")?;
    let datasets = arguments.datasets.unwrap_or_else(|| root.join("datasets"));
    let lab = |runner: &Runner| Lab::new(runner, &reference_instance()?, &datasets);
    let reproduce = |entries: &[&Entry], run: Run| {
        run.with(root, |runner, output| {
            reproduce::run(entries, &lab(runner)?, output, verdict_line)
        })
    };
    match arguments.command {
        Command::ReproduceAll(run) => reproduce(&ENTRIES.each_ref(), run),
        Command::Reproduce { figures, run } => reproduce(&figures, run),
        Command::CheckClaims => {
            let (fresh, lab) = (tempfile::tempdir()?, lab(&Runner::new(false)?)?);
            reproduce::run(&ENTRIES.each_ref(), &lab, fresh.path(), verdict_line)?;
            results::check_verdicts(&root.join("results"), fresh.path())
        }
        Command::Ensemble { instances, run } => run.with(root, |runner, output| {
            let entries: Vec<_> = ENTRIES.iter().filter(|e| e.group == Group::Small).collect();
            reproduce::run(&entries, &lab(runner)?.with_instances(instances), output, share_line)
        }),
        Command::Calibrate(options) => calibrate::run(&root.join("results"), &options),
        Command::Counts { recordings } => datasets::recount(&recordings, &datasets),
        Command::Simulate => simulate::run(&datasets),
        Command::BenchPeers(options) => peers::run(root, &options),
    }
}
