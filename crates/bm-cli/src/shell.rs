//! Command lines for the user to paste: quoting, and the flags that this run was given.

use std::borrow::Cow;
use std::path::Path;

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command};

use crate::data::DataArgs;

/// A word as a POSIX shell needs it.
fn quote(word: &str) -> Cow<'_, str> {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || "_-+=.,:/@%".contains(c);
    if !word.is_empty() && !word.starts_with('=') && word.chars().all(is_safe) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''")).into()
}

pub(crate) fn join(words: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let quoted: Vec<String> = words.into_iter().map(|word| quote(word.as_ref()).into()).collect();
    quoted.join(" ")
}

/// A path as a word that cannot be taken for a flag.
pub(crate) fn path_word(path: &Path) -> String {
    let word = path.to_string_lossy();
    if word.starts_with('-') { format!("./{word}") } else { word.into() }
}

/// The running command, with `flag` added unless it is there.
pub(crate) fn this_command_with(flag: &str) -> String {
    let mut words: Vec<String> =
        std::env::args_os().map(|word| word.to_string_lossy().into()).collect();
    let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
    if !words[..end].iter().any(|word| word == flag) {
        words.insert(end, flag.into());
    }
    join(words)
}

/// The flags about DATA that a command was given, as they were typed.
pub(crate) fn data_flags(matches: &ArgMatches) -> Vec<String> {
    let mut words = Vec::new();
    for argument in DataArgs::augment_args(Command::new("")).get_arguments() {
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
            match value.to_string_lossy() {
                value if value.starts_with('-') => words.push(format!("--{long}={value}")),
                value => words.extend([format!("--{long}"), value.into()]),
            }
        }
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_words_that_need_quotes_get_them() {
        assert_eq!(join(["a/b.csv", "it's $x", "", "~"]), r"a/b.csv 'it'\''s $x' '' '~'");
    }

    #[test]
    fn data_flags_come_back_as_typed() {
        let line = "bm x.csv --names a --start -5s --good-only --names b --bin=10ms";
        let matches = DataArgs::augment_args(Command::new("bm")).get_matches_from(line.split(' '));
        let expected = "--bin 10ms --start=-5s --names a --names b --good-only";
        assert_eq!(join(data_flags(&matches)), expected);
    }
}
