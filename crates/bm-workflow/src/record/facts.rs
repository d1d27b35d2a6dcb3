//! A record as lines for people to read. A line is there if the record has its numbers.

use bm_train::Outcome;
use ising_core::pair_count;

use super::entries::{Applied, Measured, Summary};
use crate::Dataset;
use crate::text::{self, plus_minus, significant};

/// What the held-out gain of an automatic fit is.
pub(crate) const HELD_OUT_GAIN: &str = "nats a sample above independent units, for each unit given \
    the others, by a pseudolikelihood fit with this prior to four fifths of the blocks";

const NOT_MATCHED: &str = "not matched, and not measured: this model's samples may be nothing like the \
    data, so evaluate it before you sample it";

pub(super) fn facts(
    outcome: Outcome,
    settings: &Applied,
    summary: &Summary,
    data: &Dataset,
) -> Vec<(&'static str, String)> {
    let (measured, search) = (summary.measured.as_ref(), summary.search.as_ref());
    let (has_loss, pairs) = (settings.ridge.is_none(), pair_count(data.recording().units()));
    let reason = search.map_or(String::new(), |search| format!(": {}", search.family_reason));
    let chosen = settings.ebic_gamma.zip(summary.ebic_path.as_ref()).map(|(gamma, path)| {
        format!("by the extended BIC with γ = {gamma}, among {} strengths; the edges that it keeps have no stated rate of false ones", path.len())
    });
    let on_training =
        |value| format!("{value:.5} nats a sample on the training data, which is no evidence");
    let firing = |found: &Measured| {
        let observed = data.moments().mean_firing_probability();
        text::firing(found.firing_probability, observed, data.recording().bin_width)
    };
    let gain = summary.held_out_gain.zip(summary.held_out_gain_error);
    let gain = gain.map(|(gain, error)| format!("{} {HELD_OUT_GAIN}", plus_minus(gain, error, 5)));
    let lines = [
        ("outcome", Some(ending(outcome, settings, summary))),
        ("solver", solver(settings, summary)),
        ("family", settings.family.clone().map(|family| family + &reason)),
        ("rule", has_loss.then(|| rule(settings, summary, pairs))),
        ("strength chosen", chosen),
        ("prior", has_loss.then(|| prior(settings))),
        ("pseudolikelihood", summary.log_pseudolikelihood.map(on_training)),
        ("averages", measured.map(|found| averages(outcome, found, summary))),
        ("effective samples", Some(data.describe_noise())),
        ("moments", measured.is_none().then(|| NOT_MATCHED.into())),
        ("z", z_scores(outcome, settings, summary)),
        ("slope ω", measured.map(|found| text::defined(found.agreement.slope))),
        ("Pearson ρ", measured.map(|found| text::defined(found.agreement.pearson))),
        (data.words().rate, measured.map(firing)),
        ("C_v(1)", measured.map(|found| specific_heat(found, summary))),
        ("held-out gain", gain),
        ("search", search.map(|search| search.describe())),
        ("couplings", couplings(summary, pairs)),
        ("errors cover", summary.errors_cover.clone()),
    ];
    lines.into_iter().filter_map(|(name, line)| Some((name, line?))).collect()
}

fn ending(outcome: Outcome, settings: &Applied, summary: &Summary) -> String {
    if settings.ridge.is_some() {
        return "solved in closed form".into();
    }
    let steps = summary.steps.unwrap_or(0);
    let descent = settings.rate.map_or(String::new(), |rate| {
        let time = significant(rate * steps as f64, 3);
        format!(" of descent at rate {} (tλ = {time})", significant(rate, 3))
    });
    format!("{outcome}, after {steps} step{}{descent}", if steps == 1 { "" } else { "s" })
}

fn solver(settings: &Applied, summary: &Summary) -> Option<String> {
    let name = settings.solver.clone()?;
    Some(match (settings.ridge, summary.largest_gradient) {
        (Some(ridge), _) => {
            format!("mean field, with {} added to each variance", significant(ridge, 3))
        }
        (None, Some(largest)) => format!("{name}; largest gradient {largest:.1e}"),
        (None, None) => name,
    })
}

fn rule(settings: &Applied, summary: &Summary, pairs: usize) -> String {
    let name = settings.rule.as_deref().unwrap_or("none");
    let Some(strength) = settings.strength else { return name.into() };
    let target = match name {
        _ if settings.couplings_only.is_some() => " on the couplings",
        _ if settings.centred.is_some() => ", centred",
        "l1" | "l2" => " on fields and couplings",
        _ => "",
    };
    let zeros = summary.zero_couplings.filter(|_| name == "l1");
    let zeros =
        zeros.map_or(String::new(), |zeros| format!("; {zeros} of {pairs} couplings are 0"));
    format!("{name} {}{target}{zeros}", text::rounded(strength, 6))
}

fn prior(settings: &Applied) -> String {
    settings.prior_strength.map_or("none".into(), |gamma| {
        let deviation = settings.prior_deviation.unwrap_or(1.0);
        if let Some(tail) = settings.prior_tail {
            return format!(
                "Student's on each coupling, with scale {deviation} and {tail} degrees of freedom"
            );
        }
        let scaled = settings.prior_is_scaled.map_or("", |_| " times its own scale");
        format!(
            "Gaussian on each coupling, standard deviation {deviation}{scaled} (L2 of {gamma:.1e})"
        )
    })
}

fn averages(outcome: Outcome, found: &Measured, summary: &Summary) -> String {
    match found.model_samples {
        Some(samples) if outcome == Outcome::Interrupted => {
            format!("rough and unchecked, from {samples} samples")
        }
        Some(samples) => format!("Monte Carlo; measured on {samples} fresh samples"),
        None => {
            format!("exact; largest gradient {:.1e}", summary.largest_gradient.unwrap_or(f64::NAN))
        }
    }
}

fn z_scores(outcome: Outcome, settings: &Applied, summary: &Summary) -> Option<String> {
    let z = summary.measured.as_ref()?.agreement.z?;
    let has_only_prior =
        settings.rule.as_deref() == Some("none") && settings.prior_deviation.is_some();
    let verdict = match (summary.should_reproduce_data == Some(true), z.within_noise()) {
        // Beside a missed stop, a good z would read as if the fit could be trusted.
        (_, true) if !outcome.met_stop() => "",
        (_, true) => ": within sampling noise",
        (true, false) => ": NOT within sampling noise",
        (false, false) if has_only_prior => {
            " (the prior keeps the fit from matching the data's noise)"
        }
        (false, false) => " (this fit is not meant to match the data)",
    };
    Some(text::z_scores(&z) + verdict)
}

fn specific_heat(found: &Measured, summary: &Summary) -> String {
    let (error, scope) = match (summary.specific_heat_total_error, found.specific_heat_error) {
        (Some(error), _) => (error, ", from the noise of the data and of the fit"),
        (None, Some(error)) if error > 0.0 => {
            (error, ", from the Monte Carlo noise of the fit and of measuring it")
        }
        _ => (0.0, ""),
    };
    plus_minus(found.specific_heat, error, 3) + scope
}

pub(crate) fn couplings(summary: &Summary, pairs: usize) -> Option<String> {
    let real = summary.significant_couplings.zip(summary.false_discovery_rate);
    let real = real.map_or("not tested".into(), |(real, rate)| {
        let rate = text::rounded(100.0 * rate, 6);
        format!("{real} of {pairs} are real at a false-discovery rate of {rate}%")
    });
    let median = significant(summary.median_coupling_error?, 2);
    let held = match summary.couplings_held_by_prior? {
        0 => String::new(),
        held => format!("; only the prior or the penalty holds {held}"),
    };
    Some(format!("{real}; median error {median}{held}"))
}
