//! What `bm fit` tells the user: a line while it runs, the trace, and the summary.

use bm_data::Recording;
use bm_train::{Fit, Rule, Settings, Step};
use ising_core::Moments;

use crate::record::{rule_parts, should_reproduce};
use crate::text::{self, significant};

pub(super) const TRACE_HEADER: &str =
    "step,time,loss,largest_gradient,slope,pearson,firing_probability,coupling_std\n";

fn largest_gradient(step: &Step) -> f64 {
    step.gradient.iter().fold(0.0, |largest, g| g.abs().max(largest))
}

pub(super) fn trace_row(step: &Step, data: &Moments) -> String {
    let cells = [
        step.rate.map(|rate| rate * step.index as f64),
        step.loss,
        Some(largest_gradient(step)),
        step.slope.or_else(|| bm_metrics::slope(&step.moments, data)),
        bm_metrics::pearson(&step.moments, data),
        Some(step.moments.mean_firing_probability()),
        Some(bm_metrics::coupling_std(&step.model)),
    ];
    let cells = cells.map(|cell| cell.map(|value| format!("{value:?}")).unwrap_or_default());
    format!("{},{}\n", step.index, cells.join(","))
}

pub(super) fn status(step: &Step, data: &Moments) -> String {
    let z = || bm_metrics::compare(&step.moments, data).ok()?.z;
    let measure = (step.slope.map(|slope| format!(", ω {slope:.4}")))
        .or_else(|| z().map(|z| format!(", rms z {:.2}", z.rms_pairs.max(z.rms_means))));
    let gradient = largest_gradient(step);
    format!("step {}, gradient {gradient:.1e}{}", step.index, measure.unwrap_or_default())
}

pub(super) fn summary(fit: &Fit, settings: &Settings, recording: &Recording) -> String {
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
    ];
    if let Some(z) = &fit.agreement.z {
        let verdict = match (should_reproduce(settings), z.within_noise()) {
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
    text::facts(&facts)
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
