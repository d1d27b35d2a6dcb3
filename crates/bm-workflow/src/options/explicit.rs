//! The options that stand for settings which a job chose.

use bm_train::{Averaging, Family, Rule, Settings, Stop};

/// The options of a fit with the rule, prior, family, method and seed of `settings`, each with its
/// value as text. A switch has no value.
#[deprecated(note = "it leaves options out; use `Fitted::options` and `FitOptions::given`")]
pub fn explicit(settings: &Settings) -> Vec<(&'static str, Option<String>)> {
    let valued = |name, value: &dyn ToString| (name, Some(value.to_string()));
    let switch = |name, is_on: bool| is_on.then_some((name, None));
    let options = [
        match &settings.rule {
            Rule::L1(gamma) => Some(valued("l1", gamma)),
            Rule::L2(gamma) => Some(valued("l2", gamma)),
            Rule::Unlearning(a) => Some(valued("unlearning", a)),
            Rule::Heat(mu) => Some(valued("heat", mu)),
            _ => None,
        },
        switch("centred", settings.centred),
        switch("couplings_only", settings.couplings_only),
        switch("weak_prior", settings.weak_prior == Some(true)),
        switch("early_stop", settings.stop == Stop::Early),
        settings.prior.map(|deviation| valued("prior", &deviation)),
        (settings.family != Family::Pairwise).then(|| valued("family", &settings.family.name())),
        settings.precision.map(|samples| valued("precision", &samples)),
        matches!(settings.method, Averaging::Exact).then(|| valued("method", &"exact")),
        matches!(settings.method, Averaging::MonteCarlo).then(|| valued("method", &"mc")),
        (settings.seed != 0).then(|| valued("seed", &settings.seed)),
    ];
    options.into_iter().flatten().collect()
}
