//! Command lines for the user to paste: quoting, and the flags that this run was given.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fmt::Display;
use std::path::Path;
use std::sync::OnceLock;

use clap::parser::ValueSource;
use clap::{ArgMatches, Command};
use ising_core::{Message, Suggestion};

/// The long flags of all commands. A message can also hold other words between backticks.
pub(crate) static FLAGS: OnceLock<HashSet<String>> = OnceLock::new();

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
    let has_flag = FLAGS.get().is_some_and(|flags| flags.contains(&long));
    has_flag.then(|| join(flag_words(&long, suggestion.value.as_deref())))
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

/// The last part of a path, for a title.
pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into()
}

/// The command of these arguments, with `flag` added unless it is there.
pub(crate) fn command_with(flag: &str, arguments: &[OsString]) -> String {
    let mut words: Vec<String> =
        arguments.iter().map(|word| word.to_string_lossy().into()).collect();
    let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
    if !words[..end].iter().any(|word| word == flag) {
        words.insert(end, flag.into());
    }
    join(words)
}

/// Those of the flags of `part` that a command was given, as they were typed.
pub(crate) fn given_flags(part: &Command, matches: &ArgMatches) -> Vec<String> {
    let mut words = Vec::new();
    for argument in part.get_arguments() {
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
    use clap::Args;

    use super::*;
    use crate::input::Input;

    #[test]
    fn a_shell_reads_the_words_back() {
        let words = ["a/b.csv", "it's $x", "", "~", "--names=-a b"];
        assert_eq!(shlex::split(&join(words)).unwrap(), words);
    }

    #[test]
    fn suggested_options_become_flags() {
        crate::program();
        let message = "pass `start=-5`, `variable=a b` or `drop_bad_rows`, not `nonsense`";
        let expected = "pass --start=-5, --variable 'a b' or --drop-bad-rows, not `nonsense`";
        assert_eq!(spelled(message), expected);
    }

    #[test]
    fn data_flags_come_back_as_typed() {
        let line = "bm x.csv --names a --start -5s --good-only --names b --bin=10ms";
        let part = Input::augment_args(Command::new("bm"));
        let matches = part.clone().get_matches_from(line.split(' '));
        let expected = "--bin 10ms --start=-5s --names a --names b --good-only";
        assert_eq!(join(given_flags(&part, &matches)), expected);
    }
}
