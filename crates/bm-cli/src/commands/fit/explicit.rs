//! The `bm fit` command that stands for settings which a library chose.

use std::path::Path;

use bm_train::Settings;
use bm_workflow::options;

use crate::global::Global;
use crate::input::Input;
use crate::shell;

/// The command that fits `input` with the rule, prior, family, method and seed of `settings`.
pub(crate) fn command(
    input: &Input,
    settings: &Settings,
    output: &Path,
    global: &Global,
) -> String {
    let mut words = vec!["bm".into(), "fit".into(), shell::path_word(&input.source.data)];
    words.extend_from_slice(&global.data_flags);
    for (name, value) in options::explicit(settings) {
        words.extend(shell::flag_words(&name.replace('_', "-"), value.as_deref()));
    }
    shell::join(words.into_iter().chain(["-o".into(), shell::path_word(output)]))
}
