//! Two depths of help: `-h` fits a screen, and `--help` has every flag.

use clap::{Arg, Command};

use crate::shell::spelled;

/// Keeps the flags that have a heading, and all examples but the first, out of a command's `-h`.
pub(crate) fn arrange(command: Command) -> Command {
    let examples = command.get_after_long_help().map(ToString::to_string).unwrap_or_default();
    let first = examples.lines().nth(1).unwrap_or_default().trim();
    command.mut_args(arrange_flag).after_help(format!("Example: {first}"))
}

pub(crate) fn arrange_flag(flag: Arg) -> Arg {
    // The libraries' options name each other as their messages do.
    let (short, long) = (flag.get_help().map(spelled), flag.get_long_help().map(spelled));
    let is_rare = flag.get_help_heading().is_some();
    let flag = flag.hide_short_help(is_rare);
    short.into_iter().fold(long.into_iter().fold(flag, Arg::long_help), Arg::help)
}
