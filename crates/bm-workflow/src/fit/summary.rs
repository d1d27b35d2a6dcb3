//! The main numbers of a fit of the likelihood, for people to read.

use bm_train::{Family, Fit, Outcome, Rule, Settings};
use ising_core::{Model, Moments};

use super::record::{rule_parts, should_reproduce};
use crate::Dataset;
use crate::text::{self, significant};

pub(super) fn facts(fit: &Fit, settings: &Settings, data: &Dataset) -> Vec<(&'static str, String)> {
    let descent = fit.rate.map_or(String::new(), |rate| {
        let time = significant(rate * fit.steps as f64, 3);
        format!(" of descent at rate {} (tλ = {time})", significant(rate, 3))
    });
    let averages = match fit.moments.samples() {
        Some(samples) if fit.outcome == Outcome::Interrupted => {
            format!("rough and unchecked, from {samples} samples")
        }
        Some(samples) => format!("Monte Carlo; measured on {samples} fresh samples"),
        None => format!("exact; largest gradient {:.1e}", fit.largest_gradient),
    };
    let centring = if settings.centred { ", centred" } else { "" };
    let mut facts =
        vec![("outcome", format!("{}, after {}{descent}", fit.outcome, steps(fit.steps)))];
    facts.extend(
        (settings.family != Family::Pairwise).then(|| ("family", settings.family.name().into())),
    );
    facts.extend([
        ("rule", rule(&settings.rule, settings.couplings_only, &fit.model) + centring),
        ("prior", prior(fit.prior, settings.prior)),
        ("averages", averages),
        ("effective samples", data.describe_noise()),
    ]);
    if let Some(z) = &fit.agreement.z {
        let verdict = match (should_reproduce(settings), z.within_noise()) {
            // Beside a missed stop, a good z would read as if the fit could be trusted.
            (_, true) if !fit.outcome.met_stop() => "",
            (_, true) => ": within sampling noise",
            (true, false) => ": NOT within sampling noise",
            (false, false) if matches!(settings.rule, Rule::None) && settings.prior.is_some() => {
                " (the prior keeps the fit from matching the data's noise)"
            }
            (false, false) => " (this fit is not meant to match the data)",
        };
        facts.push(("z", text::z_scores(z) + verdict));
    }
    let [model, observed] = [&fit.moments, data.moments()].map(Moments::mean_firing_probability);
    let heat_error = fit.specific_heat_error.hypot(fit.specific_heat_fit_noise);
    let scope = if heat_error > 0.0 {
        ", from the Monte Carlo noise of the fit and of measuring it"
    } else {
        ""
    };
    facts.extend([
        ("slope ω", text::defined(fit.agreement.slope)),
        ("Pearson ρ", text::defined(fit.agreement.pearson)),
        (data.words().rate, text::firing(model, observed, data.recording().bin_width)),
        ("C_v(1)", text::plus_minus(fit.specific_heat, heat_error, 3) + scope),
    ]);
    facts
}

pub(super) fn steps(count: usize) -> String {
    format!("{count} step{}", if count == 1 { "" } else { "s" })
}

/// The prior of this L2 strength, whose standard deviation is 1 unless one was given.
pub(super) fn prior(strength: Option<f64>, deviation: Option<f64>) -> String {
    strength.map_or("none".into(), |gamma| {
        let deviation = deviation.unwrap_or(1.0);
        format!("Gaussian on each coupling, standard deviation {deviation} (L2 of {gamma:.1e})")
    })
}

pub(super) fn rule(rule: &Rule, couplings_only: bool, model: &Model) -> String {
    let (name, Some(strength)) = rule_parts(rule) else { return "none".into() };
    let target = match rule {
        _ if couplings_only => " on the couplings",
        Rule::L1(_) | Rule::L2(_) => " on fields and couplings",
        _ => "",
    };
    let mut words = format!("{name} {}{target}", text::rounded(strength, 6));
    if let Rule::L1(_) = rule {
        let zeros = model.couplings().iter().filter(|&&j| j == 0.0).count();
        words += &format!("; {zeros} of {} couplings are 0", model.couplings().len());
    }
    words
}
