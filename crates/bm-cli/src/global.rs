//! The flags that every command takes, and the printing that they govern.
//!
//! Nothing here uses `println!`, which panics when the reader of a pipe has gone.

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
use bm_workflow::options;
use bm_workflow::text::respelled;
use serde_json::Value;

use crate::shell::{flag, spelled};

/// The exit code of a command that did its work.
pub(crate) const SUCCESS: u8 = 0;

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Global options")]
pub(crate) struct Global {
    /// Seed of all random numbers; the same seed gives the same result at any thread count
    #[arg(long, global = true, default_value_t = 0)]
    pub seed: u64,
    /// Number of threads [default: one a core]
    #[arg(long, global = true, value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// Print no progress and no notes; results, warnings and errors remain
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// The command's flags about DATA as they were typed, for records and for suggested commands.
    #[arg(skip)]
    pub data_flags: Vec<String>,
    /// The whole command line.
    #[arg(skip)]
    pub arguments: Vec<OsString>,
}

impl Global {
    /// A line on standard error, unless `--quiet`.
    pub(crate) fn tell(&self, text: impl Display) {
        if !self.quiet {
            let _ = writeln!(io::stderr(), "{}", spelled(text));
        }
    }

    /// A warning on standard error.
    pub(crate) fn warn(&self, text: impl Display) {
        let _ = writeln!(io::stderr(), "warning: {}", spelled(text));
    }

    /// The result on standard output: `json` with `--json`, and otherwise `text`.
    pub(crate) fn result(&self, json: &Value, text: impl Display) -> Result<()> {
        print(match self.json {
            true => format!("{:#}\n", respelled(json.clone(), flag)),
            false => format!("{text}\n"),
        })
    }

    /// The end of a command whose result is a file. Standard output stays free for the file itself,
    /// unless `--json` asks for `details`.
    pub(crate) fn wrote(&self, path: &Path, what: impl Display, mut details: Value) -> Result<()> {
        self.tell(format_args!("wrote {}: {what}", path.display()));
        details["output"] = path.to_string_lossy().into();
        if self.json { self.result(&details, "") } else { Ok(()) }
    }
}

/// Writes to standard output.
pub(crate) fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes.as_ref()).and_then(|()| out.flush()).context("cannot write the result")
}

/// An error that ends the program as wrong usage, with exit code 2.
pub(crate) fn usage(message: impl Display) -> anyhow::Error {
    clap::Error::raw(clap::error::ErrorKind::ValueValidation, spelled(message) + "\n").into()
}

/// Checks, before the work starts, that `output` can be written and is none of the `inputs`.
pub(crate) fn check_output(output: &Path, inputs: &[&Path]) -> Result<()> {
    Ok(options::check_outputs(&[output], inputs)?)
}

/// The same for several outputs. To give one file twice is wrong usage.
pub(crate) fn check_outputs(outputs: &[&Path], inputs: &[&Path]) -> Result<()> {
    outputs.iter().try_for_each(|output| check_output(output, inputs))?;
    options::check_outputs(outputs, &[]).map_err(usage)
}
