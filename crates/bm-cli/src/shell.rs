//! Command lines for the user to paste: quoting, and the flags that this run was given.

use std::fmt::Display;
use std::path::Path;

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, CommandFactory};
use ising_core::{Message, Suggestion};

use crate::global::Global;
use crate::input::Input;

/// Words as a POSIX shell needs them.
pub(crate) fn join(words: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    // Arguments cannot hold a NUL, and in a name that is only shown it does no harm.
    let quoter = shlex::Quoter::new().allow_nul(true);
    let quote = |word: &str| match word.split_once('=') {
        // shlex would quote the whole of `--start=-5s`, which is right but harder to read.
        Some((flag, value)) if flag.starts_with("--") => {
            Ok(format!("{}={}", quoter.quote(flag)?, quoter.quote(value)?))
        }
        _ => quoter.quote(word).map(String::from),
    };
    let quoted = words.into_iter().map(|word| quote(word.as_ref()).unwrap_or_default());
    quoted.collect::<Vec<_>>().join(" ")
}

/// An option that a library suggests, as the flag of that name; `None` if no command has one.
pub(crate) fn flag(suggestion: &Suggestion) -> Option<String> {
    let long = suggestion.option.replace('_', "-");
    let program = crate::Cli::command();
    let mut commands = program.get_subcommands().chain([&program]);
    let has_flag = |command: &Command| command.get_arguments().any(|a| a.get_long() == Some(&long));
    commands.any(has_flag).then(|| join(flag_words(&long, suggestion.value.as_deref())))
}

/// A library's message, with its options spelled as flags.
pub(crate) fn spelled(message: impl Display) -> String {
    Message::of(message).spell(flag)
}

/// A flag and its value. A value that looks like a flag is tied to its own.
pub(crate) fn flag_words(long: &str, value: Option<&str>) -> Vec<String> {
    match value {
        None => vec![format!("--{long}")],
        Some(value) if value.starts_with('-') => vec![format!("--{long}={value}")],
        Some(value) => vec![format!("--{long}"), value.into()],
    }
}

/// A path as a word that cannot be taken for a flag.
pub(crate) fn path_word(path: &Path) -> String {
    let word = path.to_string_lossy();
    if word.starts_with('-') { format!("./{word}") } else { word.into() }
}

/// The running command, with `flag` added unless it is there.
pub(crate) fn this_command_with(flag: &str, global: &Global) -> String {
    let mut words: Vec<String> =
        global.arguments.iter().map(|word| word.to_string_lossy().into()).collect();
    let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
    if !words[..end].iter().any(|word| word == flag) {
        words.insert(end, flag.into());
    }
    join(words)
}

/// The flags about DATA that a command was given, as they were typed.
pub(crate) fn data_flags(matches: &ArgMatches) -> Vec<String> {
    let mut words = Vec::new();
    for argument in Input::augment_args(Command::new("")).get_arguments() {
        let (id, Some(long)) = (argument.get_id(), argument.get_long()) else { continue };
        let is_known = matches.ids().any(|known| known == id);
        if !is_known || matches.value_source(id.as_str()) != Some(ValueSource::CommandLine) {
            continue;
        }
        if !argument.get_action().takes_values() {
            words.push(format!("--{long}"));
            continue;
        }
        for value in matches.get_raw(id.as_str()).into_iter().flatten() {
            words.extend(flag_words(long, Some(&value.to_string_lossy())));
        }
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shell_reads_the_words_back() {
        let words = ["a/b.csv", "it's $x", "", "~", "--names=-a b"];
        assert_eq!(shlex::split(&join(words)).unwrap(), words);
    }

    #[test]
    fn suggested_options_become_flags() {
        let message = "pass `start=-5`, `variable=a b` or `drop_bad_rows`, not `nonsense`";
        let expected = "pass --start=-5, --variable 'a b' or --drop-bad-rows, not `nonsense`";
        assert_eq!(spelled(message), expected);
    }

    #[test]
    fn data_flags_come_back_as_typed() {
        let line = "bm x.csv --names a --start -5s --good-only --names b --bin=10ms";
        let matches = Input::augment_args(Command::new("bm")).get_matches_from(line.split(' '));
        let expected = "--bin 10ms --start=-5s --names a --names b --good-only";
        assert_eq!(join(data_flags(&matches)), expected);
    }
}
