//! The `bm` program: arguments in, library calls, output out.

mod commands;
mod data;
mod flags;
mod global;
mod input;
mod interrupt;
mod parse;
mod progress;
mod shell;
mod text;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::commands::{
    bin, completions, convert, evaluate, fit, generate, inspect, report, sample, scan, thermo,
};
use crate::global::Global;

const AFTER_HELP: &str = "\
`bm COMMAND --help` gives examples.

Exit codes: 0 success, 1 an error, 2 wrong usage, 3 a fit that was saved but did not meet its stop.
The environment variable BM_KERNEL (avx512, avx2 or portable) forces a vector kernel.";

/// Fit pairwise Boltzmann machines (inverse Ising) to binary data
#[derive(Parser)]
#[command(name = "bm", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(Subcommand)]
enum Command {
    Inspect(inspect::Args),
    Bin(bin::Args),
    Fit(Box<fit::Args>),
    Sample(sample::Args),
    Thermo(thermo::Args),
    Evaluate(evaluate::Args),
    Scan(Box<scan::Args>),
    Report(report::Args),
    Generate(generate::Args),
    Convert(convert::Args),
    Completions(completions::Args),
}

fn parse() -> Cli {
    let matches = Cli::command().get_matches();
    let mut cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if let Some((_, matches)) = matches.subcommand() {
        cli.global.data_flags = shell::data_flags(matches);
    }
    cli
}

fn run(Cli { command, global }: Cli) -> Result<ExitCode> {
    ising_core::Kernel::from_environment()?;
    if let Some(threads) = global.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
        pool.build_global().context("cannot start the threads; ask for fewer with --threads")?;
    }
    match command {
        Command::Inspect(args) => inspect::run(&args, &global)?,
        Command::Bin(args) => bin::run(&args, &global)?,
        Command::Fit(args) => return fit::run(&args, &global),
        Command::Sample(args) => sample::run(&args, &global)?,
        Command::Thermo(args) => thermo::run(&args, &global)?,
        Command::Evaluate(args) => evaluate::run(&args, &global)?,
        Command::Scan(args) => return scan::run(&args, &global),
        Command::Report(args) => report::run(&args, &global)?,
        Command::Generate(args) => generate::run(&args, &global)?,
        Command::Convert(args) => convert::run(&args, &global)?,
        Command::Completions(args) => completions::run(&args)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// Whether the reader of our output has gone, as `head` does.
fn is_broken_pipe(error: &anyhow::Error) -> bool {
    let broken = io::ErrorKind::BrokenPipe;
    let of_job = match error.downcast_ref() {
        Some(bm_workflow::Error::Data(cause)) => Some(cause),
        _ => None,
    };
    error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == broken)
        || (of_job.or(error.downcast_ref()))
            .is_some_and(|cause| cause.kind() == bm_data::ErrorKind::Io(broken))
}

fn main() -> ExitCode {
    run(parse()).unwrap_or_else(|error| {
        if is_broken_pipe(&error) {
            return ExitCode::SUCCESS;
        }
        if let Some(usage) = error.downcast_ref::<clap::Error>() {
            usage.exit();
        }
        let _ = writeln!(io::stderr(), "error: {}", shell::spelled(format_args!("{error:#}")));
        ExitCode::FAILURE
    })
}
