//! The `bm` program.

use std::process::ExitCode;

fn main() -> ExitCode {
    bm_cli::run(std::env::args_os()).into()
}
