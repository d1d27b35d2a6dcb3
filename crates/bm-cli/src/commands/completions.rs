//! `bm completions`: tab completion for a shell.

use anyhow::Result;
use clap_complete::Shell;

const EXAMPLES: &str = "\
Examples:
  bm completions bash > ~/.local/share/bash-completion/completions/bm
  bm completions zsh > ~/.zfunc/_bm
  bm completions fish > ~/.config/fish/completions/bm.fish";

/// Print a script that completes bm's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    /// The shell
    shell: Shell,
}

pub(crate) fn run(args: &Args, mut program: clap::Command) -> Result<()> {
    // The generator panics if a write fails, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut program, "bm", &mut script);
    crate::global::print(script)
}
