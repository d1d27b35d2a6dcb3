//! The main numbers of a fit of the likelihood, for people to read.

use bm_train::{Fit, Rule, Settings};
use ising_core::Moments;

use super::record::{rule_parts, should_reproduce};
use crate::Dataset;
use crate::text::{self, significant};

pub(super) fn facts(fit: &Fit, settings: &Settings, data: &Dataset) -> Vec<(&'static str, String)> {
    let recording = data.recording();
    let descent = fit.rate.map_or(String::new(), |rate| {
        let time = significant(rate * fit.steps as f64, 3);
        format!(" of descent at rate {} (tλ = {time})", significant(rate, 3))
    });
    let plural = if fit.steps == 1 { "" } else { "s" };
    let averages = match fit.moments.samples() {
        Some(samples) => format!("Monte Carlo; measured on {samples} fresh samples"),
        None => format!("exact; largest gradient {:.1e}", fit.largest_gradient),
    };
    let prior = fit.prior.map_or("none".into(), |gamma| {
        format!("Gaussian on each coupling, standard deviation 1 (L2 of {gamma:.1e})")
    });
    let mut facts = vec![
        ("outcome", format!("{}, after {} step{plural}{descent}", fit.outcome, fit.steps)),
        ("rule", rule(fit, settings)),
        ("prior", prior),
        ("averages", averages),
        ("effective samples", data.describe_noise()),
    ];
    if let Some(z) = &fit.agreement.z {
        let verdict = match (should_reproduce(settings), z.within_noise()) {
            // Beside a missed stop, a good z would read as if the fit could be trusted.
            (_, true) if !fit.outcome.met_stop() => "",
            (_, true) => ": within sampling noise",
            (true, false) => ": NOT within sampling noise",
            (false, false) => " (this fit is not meant to match the data)",
        };
        facts.push(("z", text::z_scores(z) + verdict));
    }
    let [model, data] = [&fit.moments, &recording.moments].map(Moments::mean_firing_probability);
    facts.extend([
        ("slope ω", text::defined(fit.agreement.slope)),
        ("Pearson ρ", text::defined(fit.agreement.pearson)),
        ("firing", text::firing(model, data, recording.bin_width)),
        ("C_v(1)", text::plus_minus(fit.specific_heat, fit.specific_heat_error, 3)),
    ]);
    facts
}

fn rule(fit: &Fit, settings: &Settings) -> String {
    let (name, Some(strength)) = rule_parts(&settings.rule) else { return "none".into() };
    let target = match settings.rule {
        _ if settings.couplings_only => " on the couplings",
        Rule::L1(_) | Rule::L2(_) => " on fields and couplings",
        _ => "",
    };
    let mut rule = format!("{name} {strength}{target}");
    if let Rule::L1(_) = settings.rule {
        let couplings = fit.model.couplings();
        let zeros = couplings.iter().filter(|&&j| j == 0.0).count();
        rule += &format!("; {zeros} of {} couplings are 0", couplings.len());
    }
    rule
}
