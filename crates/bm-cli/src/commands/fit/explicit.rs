//! The `bm fit` command that stands for settings which a library chose.

use std::path::Path;

use bm_train::{Family, Method, Rule, Settings, Stop};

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
    let valued = |flag: &str, value: &dyn ToString| vec![flag.to_owned(), value.to_string()];
    let mut words = vec!["bm".into(), "fit".into(), shell::path_word(&input.source.data)];
    words.extend_from_slice(&global.data_flags);
    words.extend(match &settings.rule {
        Rule::L1(gamma) => valued("--l1", gamma),
        Rule::L2(gamma) => valued("--l2", gamma),
        Rule::Unlearning(a) => valued("--unlearning", a),
        Rule::Heat(mu) => valued("--heat", mu),
        _ => Vec::new(),
    });
    let switches = [
        ("--centred", settings.centred),
        ("--couplings-only", settings.couplings_only),
        ("--weak-prior", settings.weak_prior == Some(true)),
        ("--early-stop", settings.stop == Stop::Early),
    ];
    words.extend(switches.iter().filter(|switch| switch.1).map(|switch| switch.0.into()));
    let options = [
        settings.prior.map(|deviation| valued("--prior", &deviation)),
        (settings.family != Family::Pairwise).then(|| valued("--family", &settings.family.name())),
        settings.precision.map(|samples| valued("--precision", &samples)),
        matches!(settings.method, Method::Exact).then(|| valued("--method", &"exact")),
        matches!(settings.method, Method::MonteCarlo).then(|| valued("--method", &"mc")),
        (settings.seed != 0).then(|| valued("--seed", &settings.seed)),
        Some(valued("-o", &shell::path_word(output))),
    ];
    shell::join(words.into_iter().chain(options.into_iter().flatten().flatten()))
}
