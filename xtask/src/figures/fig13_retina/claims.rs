//! The paper's claims on its retina, each counted once, and our controls.

use bm_metrics::Estimate;

use super::recording::{Recording, peak};
use crate::claim::{Check, Claim, HIGH, NEAR, Verdict, exact, sampled};
use crate::curve::difference;
use crate::lab::Convention::{self, Covariances, Raw};
use crate::lab::{Fits, Protocol, Reading, Repeat, mean_of_repeats};

/// The largest a that counts as small.
const SMALL: f64 = 0.5;

/// A measure of a fit, and the words for it.
type Measure = (&'static str, fn(&Repeat) -> f64);
const HEAT: Measure = ("C_v(1)", |fit| fit.reading.heat);
const PEAK: Measure = ("the peak's distance from β = 1", |fit| (peak(fit) - 1.0).abs());

/// By how much a measure of `fits` exceeds that of `control`. Descents with one seed share much of their noise,
/// so they are compared in pairs.
fn excess(fits: &Fits, control: &Fits, of: fn(&Repeat) -> f64) -> Estimate {
    match (fits.counted(), control.counted()) {
        (own, other) if control.protocol != Protocol::Optimum && own.len() == other.len() => {
            mean_of_repeats(own.into_iter().zip(other).map(|(own, other)| of(own) - of(other)))
        }
        _ => difference(fits.mean(of), control.mean(of)),
    }
}

/// That a measure of each of `all` lies below that of `control`, or for the peak's distance above it.
fn checks(all: &[&Fits], control: &Fits, (words, of): Measure) -> Vec<Check> {
    let check = |fits: &&Fits| {
        let what = format!("{words}, a = {} minus a = 1", fits.a);
        let measured = sampled(what, excess(fits, control, of));
        if words == HEAT.0 { measured.below(0.0) } else { measured.above(0.0) }
    };
    all.iter().map(check).collect()
}

fn claim(recording: &Recording, id: &str, words: &str, checks: Vec<Check>) -> Claim {
    let dataset = recording.retina.dataset;
    let statement = format!("On the retina of {}, {words}.", dataset.title);
    let claim = Claim::new(format!("13-{}-{id}", dataset.name), statement, checks);
    if recording.retina.is_the_papers() { claim } else { claim.ours() }
}

pub(super) fn all(recording: &Recording) -> Vec<Claim> {
    let [exists, lowers] = early(recording, Raw);
    let [exists_again, lowers_again] = early(recording, Covariances);
    let again = [exists_again.repeats(&exists.id), lowers_again.repeats(&lowers.id)];
    let early = [exists, lowers].into_iter().chain(again);
    converged(recording).into_iter().chain(early).chain(controls(recording)).collect()
}

/// One finding, that unlearning to convergence makes the model less critical, in several tests.
fn converged(recording: &Recording) -> Vec<Claim> {
    let mut claims: Vec<Claim> = Vec::new();
    for protocol in [Protocol::Optimum, Protocol::Timed] {
        let all = recording.under(protocol);
        for (id, words, measure) in [
            ("lowers-heat", "a lower C_v(1)", HEAT),
            ("moves-peak", "the peak of C_v further from β = 1", PEAK),
        ] {
            let words = format!(
                "every a below 1 has {words} than plain learning, both {}",
                protocol.title()
            );
            let id = format!("{}-{id}", protocol.name());
            let claim = claim(recording, &id, &words, checks(&all[1..], all[0], measure));
            claims.push(match claims.first() {
                Some(counted) => claim.repeats(&counted.id),
                None if recording.retina.is_the_papers() => {
                    claim.conclude(|verdict| conclusion(recording, verdict))
                }
                None => claim,
            });
        }
    }
    if recording.retina.is_the_papers() {
        let words = format!(
            "every a below 1 has a lower C_v(1) {} than the converged plain fit, as in the paper's overlay",
            Protocol::Timed.title()
        );
        let checks = checks(&recording.under(Protocol::Timed)[1..], recording.plain(), HEAT);
        claims.push(claim(recording, "overlay", &words, checks).repeats(&claims[0].id));
    }
    claims
}

fn conclusion(recording: &Recording, verdict: Verdict) -> String {
    // The a whose heat is surely highest, so that a poorly measured one cannot lead. NaN counts as 0.
    let floor = |fits: &Fits| (fits.heat().value - 2.0 * fits.heat().error).max(0.0);
    let optima = recording.under(Protocol::Optimum).split_off(1);
    let top =
        optima.into_iter().max_by(|a, b| floor(a).total_cmp(&floor(b))).expect("some a is below 1");
    let (heat, plain) = (top.heat(), recording.plain().heat());
    let ratio = heat.value / plain.value;
    let error = heat.error.hypot(ratio * plain.error) / plain.value;
    let timed = recording.under(Protocol::Timed);
    let is_lower = |fits: &&&Fits| {
        let excess = excess(fits, timed[0], HEAT.1);
        excess.value + 2.0 * excess.error < 0.0
    };
    let on_the_way = match timed[1..].iter().find(is_lower) {
        Some(_) => {
            "The drop that the paper reports appears for small a, while descent is unfinished"
        }
        None => "Unfinished descent does not lower it either",
    };
    let effect = match verdict {
        Verdict::DoesNotHold => "raises",
        Verdict::Holds => "lowers",
        _ => "may raise or lower",
    };
    format!(
        "On the paper's retina, unlearning run to its optimum {effect} the specific heat: at a = {} it is \
         **{ratio:.1} ± {error:.1} times** that of plain learning. {on_the_way}.",
        top.a
    )
}

/// The paper's two claims on the early stop. An a at which descent ended before ω had crossed 1 tells nothing.
fn early(recording: &Recording, convention: Convention) -> [Claim; 2] {
    let protocol = Protocol::Early(convention);
    let mut stopped = recording.under(protocol).split_off(1);
    stopped.retain(|fits| !fits.counted().is_empty());
    let at_the_stop = stopped.iter().flat_map(|fits| {
        let at = |words, of: fn(&Reading, Convention) -> f64| {
            sampled(
                format!("{words} at the stop, a = {}", fits.a),
                fits.mean(|fit| of(&fit.reading, convention)),
            )
        };
        [
            at("ω", |at, by| at.slope(by)).within(NEAR, 1.0),
            at("ρ", |at, by| at.pearson(by)).above(HIGH),
        ]
    });
    let count = exact("values of a below 1 at which ω crosses 1", stopped.len() as f64).above(0.0);
    [
        claim(
            recording,
            &format!("{}-exists", protocol.name()),
            &format!(
                "descent passes through a model with ω = 1 and a high ρ, both on {}",
                convention.words()
            ),
            std::iter::once(count).chain(at_the_stop).collect(),
        ),
        claim(
            recording,
            &format!("{}-lowers-heat", protocol.name()),
            &format!(
                "unlearning that is {} has a lower C_v(1) than the converged plain fit",
                protocol.title()
            ),
            checks(&stopped, recording.plain(), HEAT),
        ),
    ]
}

/// What the rule itself does, beside plain learning that is stopped in the same way.
fn controls(recording: &Recording) -> [Claim; 2] {
    let timed = recording.under(Protocol::Timed);
    let small: Vec<&Fits> = timed.iter().copied().filter(|fits| fits.a <= SMALL).collect();
    let small_a = claim(
        recording,
        "fixed-time-small-a",
        &format!(
            "an a below {SMALL} has a lower C_v(1) than plain learning and its peak further from β = 1, both {}",
            Protocol::Timed.title()
        ),
        [HEAT, PEAK].into_iter().flat_map(|measure| checks(&small, timed[0], measure)).collect(),
    );
    let early = recording.under(Protocol::Early(Raw));
    let same_stop = claim(
        recording,
        "raw-early-stop-beats-control",
        "every a below 1 has a lower C_v(1) than plain learning, both stopped early on raw moments",
        checks(&early[1..], early[0], HEAT),
    );
    [small_a.ours(), same_stop.ours()]
}
