//! The paper's claims on the large SK model, tested at both scales of the couplings and counted at one.

use bm_metrics::Estimate;

use crate::claim::{Check, Claim, SAME, exact, sampled};
use crate::curve::{difference, least, mean, most, values_at};
use crate::lab::Regularizer::{self, L1, L2, Unlearning};
use crate::lab::{Fitted, Large, RepeatedSweep, Scale, Sweep};
use crate::table::short;

/// All fits at one scale of the couplings.
pub(super) struct Fits<'a> {
    pub large: &'a Large,
    pub converged: &'a RepeatedSweep,
    pub early: RepeatedSweep,
}

pub(super) fn all(glassy: &Fits, paramagnetic: &Fits) -> Vec<Claim> {
    let mut claims = of_the_paper(glassy);
    let against_l2 = claims.remove(1).conclude(|_| conclusion(glassy, paramagnetic));
    claims.insert(1, against_l2);
    let again = of_the_paper(paramagnetic).into_iter().zip(&claims);
    let again: Vec<Claim> = again.map(|(claim, counted)| claim.repeats(&counted.id)).collect();
    claims.extend(again);
    claims.extend([glassy, paramagnetic].into_iter().flat_map(ours));
    claims.push(alike(paramagnetic));
    claims
}

/// How converged unlearning compares with L2 at each scale, and how all rules compare with the plain fit.
fn conclusion(glassy: &Fits, paramagnetic: &Fits) -> String {
    let sweep = &glassy.converged.pooled;
    let ruled = sweep.fits().filter(|fit| fit.met_stop() && !fit.family.is_plain(fit.strength));
    let heats = Vec::from_iter(ruled.map(|fit| fit.heat.value));
    let (low, high, plain) = (least(heats.clone()), most(heats), sweep.0[0][0].heat.value);
    let lead = if low > plain {
        "Yet every converged rule lies above the plain fit, at"
    } else {
        "The rules give"
    };
    let [glassy, paramagnetic] = [glassy, paramagnetic].map(|fits| {
        let change = at_equal_slope(fits, L2, |fit| fit.heat.value.ln()).value.exp_m1();
        let size = short(100.0 * change.abs(), if change.abs() < 0.1 { 1 } else { 2 });
        format!("{size}% {}", if change < 0.0 { "lower" } else { "higher" })
    });
    format!(
        "On 200 glassy spins, converged unlearning has a **{glassy}** specific heat than L2 where their \
         correlations are equally strong. {lead} {low:.0} to {high:.0} against {plain:.0}. If the spins are \
         paramagnetic, as the paper says, unlearning is {paramagnetic} than L2."
    )
}

/// On which values of a the claims on the early stop rest, if some fits failed.
fn early_caveat(sweep: &Sweep) -> Option<String> {
    let kept = Vec::from_iter(sweep.successful(Unlearning).map(Fitted::label));
    let (count, tried) = (kept.len(), sweep.0[0].len());
    (0 < count && count < tried).then(|| {
        format!(
            "it rests on {count} of {tried} values of a ({}), as the other fits failed",
            kept.join(", ")
        )
    })
}

fn claim(fits: &Fits, id: &str, words: &str, checks: impl IntoIterator<Item = Check>) -> Claim {
    let scale = fits.large.scale;
    let prefix = if scale == Scale::Variance { "9-variance" } else { "9" };
    let statement = format!("On a large SK model with couplings of {}, {words}.", scale.words());
    Claim::new(format!("{prefix}-{id}"), statement, checks)
}

/// The mean by which a measure of converged unlearning exceeds that of `rival` at the same ω.
fn at_equal_slope(fits: &Fits, rival: Regularizer, measure: fn(&Fitted) -> f64) -> Estimate {
    fits.converged.estimate(|sweep| {
        let pairs = sweep.at_equal(Unlearning, rival, |fit| (fit.slope.ln(), measure(fit)));
        mean(pairs.iter().map(|(own, rival)| own - rival))
    })
}

/// The most by which unlearning, stopped early, has a lower `C_v(1)` than both rivals at the same ρ, as a
/// share of the lower rival's. A rival that is never as accurate takes part with its most accurate fit.
fn early_lead(sweep: &Sweep) -> f64 {
    let heat_at = |rival, pearson: f64| {
        let curve: Vec<_> =
            sweep.successful(rival).map(|fit| (fit.pearson, fit.heat.value)).collect();
        least(values_at(&curve, pearson.min(most(curve.iter().map(|point| point.0)))))
    };
    let lead = |fit: &Fitted| match [L1, L2].map(|rival| heat_at(rival, fit.pearson)) {
        [l1, l2] if l1.is_nan() || l2.is_nan() => f64::NAN,
        [l1, l2] => 1.0 - fit.heat.value / l1.min(l2),
    };
    most(sweep.successful(Unlearning).map(lead))
}

/// The mean over the strengths that both stops have of `C_v(1)` stopped early, less that at convergence.
fn early_excess(fits: &Fits, family: Regularizer) -> Estimate {
    let has =
        |sweep: &Sweep, strength| sweep.successful(family).any(|fit| fit.strength == strength);
    let heat = |sweep: &Sweep| {
        let is_shared = |fit: &&Fitted| {
            has(&fits.early.pooled, fit.strength) && has(&fits.converged.pooled, fit.strength)
        };
        mean(sweep.successful(family).filter(is_shared).map(|fit| fit.heat.value))
    };
    difference(fits.early.estimate(heat), fits.converged.estimate(heat))
}

fn of_the_paper(fits: &Fits) -> Vec<Claim> {
    let converged = Regularizer::BASELINES.map(|rival| {
        let name = rival.name();
        let excess = |what, measure| {
            let what = format!("{what}, unlearning minus {name}, at equal ω, mean");
            sampled(what, at_equal_slope(fits, rival, measure))
        };
        claim(
            fits,
            &format!("converged-beats-{}", name.to_lowercase()),
            &format!(
                "converged unlearning has a higher ρ and a lower C_v(1) than {name} at the same ω"
            ),
            [
                excess("ρ", |fit| fit.pearson).above(0.0),
                excess("C_v(1)", |fit| fit.heat.value).below(0.0),
            ],
        )
    });
    let lead = fits.early.estimate(early_lead);
    let in_a_range = claim(
        fits,
        "early-lower-heat",
        "unlearning that is stopped early has, for some a, a lower C_v(1) than L1 and L2, at a ρ as high as theirs",
        [sampled("share by which it is below the lower of the two, at the best a", lead)
            .above(0.0)],
    );
    let below_converged = claim(
        fits,
        "early-below-converged",
        "an early stop gives a lower C_v(1) than convergence does",
        [Unlearning, L1, L2].map(|family| {
            let what = format!(
                "C_v(1) of {}, early minus converged, at equal strength, mean",
                family.name()
            );
            sampled(what, early_excess(fits, family)).below(0.0)
        }),
    );

    let early = [in_a_range, below_converged]
        .map(|claim| Claim { caveat: early_caveat(&fits.early.pooled), ..claim });
    converged.into_iter().chain(early).collect()
}

fn ours(fits: &Fits) -> [Claim; 2] {
    let sweep = &fits.converged.pooled;
    let spreads = || sweep.0.iter().filter_map(|path| Some(path.last()?.coupling_std));
    let similar = claim(
        fits,
        "similar-spreads",
        "the paper's strongest unlearning, L1 and L2 converge to a σ_J of one order of magnitude",
        [exact("largest σ_J of the three over the least", most(spreads()) / least(spreads()))
            .below(10.0)],
    );
    let strongest = fits.converged.estimate(|sweep| {
        let heat =
            |fit: Option<&Fitted>| fit.map_or(f64::NAN, |fit| fit.if_met_stop(fit.heat.value));
        heat(sweep.0[0].last()) / heat(sweep.0[0].first())
    });
    let lowers = claim(
        fits,
        "converged-below-plain",
        "unlearning converges to a lower C_v(1) than plain learning at the paper's least a",
        [sampled("C_v(1) at that a over the plain fit's", strongest).below(1.0)],
    );
    [similar.ours(), lowers.ours()]
}

/// A test of the sign cannot tell a tie from a difference that is too small to see. This one can.
fn alike(fits: &Fits) -> Claim {
    let logarithm = at_equal_slope(fits, L2, |fit| fit.heat.value.ln());
    let converged = Estimate::new(logarithm.value.exp(), logarithm.error);
    let early = fits.early.estimate(|sweep| 1.0 - early_lead(sweep));
    let checks = [
        sampled("C_v(1) of converged unlearning over L2's, at equal ω", converged)
            .within(SAME, 1.0),
        sampled(
            "C_v(1) of unlearning over the lower of L1 and L2, stopped early, at the best a",
            early,
        )
        .within(SAME, 1.0),
    ];
    claim(fits, "same-as-l2", "unlearning has the same C_v(1) as L2 at the same accuracy", checks)
        .ours()
}
