//! The `bm` program: arguments in, library calls, output out.
//!
//! It is a library so that the Python package can carry the same program. For anything else, use
//! `bm-workflow`.

mod commands;
mod data;
#[doc(hidden)]
pub mod flags;
mod global;
mod help;
mod input;
mod interrupt;
mod parse;
mod progress;
mod shell;
mod table;

use std::ffi::OsString;
use std::io::{self, Write};

use anyhow::{Context, Result};
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::commands::{
    bin, compare, completions, convert, evaluate, fit, generate, inspect, landscape, report,
    sample, scan, score, thermo, unlearn,
};
use crate::global::{Global, SUCCESS};
use crate::input::Input;

const FAILURE: u8 = 1;

const AFTER_HELP: &str = "\
`bm COMMAND -h` gives the main flags, and `bm COMMAND --help` all of them, with examples.
Every command takes --seed, --threads, --quiet and --json.

Exit codes: 0 success, 1 an error, 2 wrong usage, 3 a fit that was saved but did not meet its stop.
The environment variable BM_KERNEL (avx512, avx2, neon or portable) forces a vector kernel.";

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
    Score(score::Args),
    Landscape(landscape::Args),
    Compare(compare::Args),
    Scan(Box<scan::Args>),
    Report(report::Args),
    Generate(generate::Args),
    Unlearn(unlearn::Args),
    Convert(convert::Args),
    Completions(completions::Args),
}

/// The commands and their flags.
#[doc(hidden)]
pub fn program() -> clap::Command {
    let program = Cli::command();
    shell::FLAGS.get_or_init(|| {
        let flags = program.get_subcommands().chain([&program]).flat_map(|c| c.get_arguments());
        flags.filter_map(|flag| flag.get_long().map(Into::into)).collect()
    });
    program.mut_args(help::arrange_flag).mut_subcommands(help::arrange)
}

fn parse(arguments: Vec<OsString>) -> Result<Cli> {
    let matches = program().try_get_matches_from(&arguments)?;
    let mut cli = Cli::from_arg_matches(&matches)?;
    if let Some((_, matches)) = matches.subcommand() {
        cli.global.data_flags =
            shell::given_flags(&Input::augment_args(clap::Command::new("")), matches);
    }
    cli.global.arguments = arguments;
    Ok(cli)
}

fn execute(Cli { command, global }: Cli) -> Result<u8> {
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
        Command::Score(args) => score::run(&args, &global)?,
        Command::Landscape(args) => landscape::run(&args, &global)?,
        Command::Compare(args) => compare::run(&args, &global)?,
        Command::Scan(args) => return scan::run(&args, &global),
        Command::Report(args) => report::run(&args, &global)?,
        Command::Generate(args) => generate::run(&args, &global)?,
        Command::Unlearn(args) => unlearn::run(&args, &global)?,
        Command::Convert(args) => convert::run(&args, &global)?,
        Command::Completions(args) => completions::run(&args, program())?,
    }
    Ok(SUCCESS)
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

/// Runs `bm` on these arguments, of which the first is the program's name, and returns its exit code.
///
/// Call it once in a process: it sets up the global thread pool, and may take over SIGINT and SIGTERM.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    parse(arguments.into_iter().collect()).and_then(execute).unwrap_or_else(|error| {
        if is_broken_pipe(&error) {
            return SUCCESS;
        }
        // Help and the version come this way too.
        if let Some(usage) = error.downcast_ref::<clap::Error>() {
            let _ = usage.print().and_then(|()| io::stdout().flush());
            return usage.exit_code() as u8;
        }
        let _ = writeln!(io::stderr(), "error: {}", shell::spelled(format_args!("{error:#}")));
        FAILURE
    })
}
