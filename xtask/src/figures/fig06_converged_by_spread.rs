//! Figure 6: the fits of figure 5, by the standard deviation of the couplings.

use anyhow::Result;
use bm_plot::Figure;
use serde_json::json;

use super::compare::{always_lower, colored_plane, distance, distance_panel, with_fits};
use super::fig05_converged_by_slope::NEARER;
use super::{Output, SPREAD};
use crate::claim::{Claim, SAME, exact};
use crate::lab::{DATA_BETA, Fitted, Lab, Regularizer, Small};

/// The least a of the figure.
pub(super) const MATCHED_AT: f64 = 0.1;
/// An a far below that, for the limit.
const TINY_A: f64 = 0.01;
/// The β_d at which the data's correlations are weak too.
pub(super) const WEAK_BETA: f64 = 0.008;
/// The id of the finding on the paper's expansion of L2.
pub(super) const MATCHING: &str = "6-matching-strengths";

/// Fits by unlearning and by L2 that have the same σ_J.
struct Twins {
    /// At the end of the figure.
    last: Option<[Fitted; 2]>,
    limit: Option<[Fitted; 2]>,
    /// At the figure's last a, on weakly correlated data.
    weak: Option<[Fitted; 2]>,
}

/// A number from a pair of twins; NaN if there are none.
fn of(twins: &Option<[Fitted; 2]>, measure: impl Fn(&Fitted, &Fitted) -> f64) -> f64 {
    twins.as_ref().map_or(f64::NAN, |[unlearned, l2]| measure(unlearned, l2))
}

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let study = lab.study(Small::converged)?;
    let sweep = study.shown;
    let twins = lab.study(|small| {
        Ok(Twins {
            last: small.with_l2_twin(MATCHED_AT)?,
            limit: small.with_l2_twin(TINY_A)?,
            weak: small.at_data_beta(WEAK_BETA)?.with_l2_twin(MATCHED_AT)?,
        })
    })?;
    let lowest = study.claim(|sweep| {
        let place = |fit: &Fitted| (fit.coupling_std, distance(fit));
        Claim::new(
            "6-lowest-at-equal-spread",
            "At convergence and at every equal σ_J, unlearning is nearer than L1 and L2 to the ideal of sKL = C_v(1) = 0.",
            Regularizer::BASELINES.map(|rival| {
                always_lower(sweep, [Regularizer::Unlearning, rival], ["σ_J", "distance"], place)
            }),
        )
    });
    let claims =
        vec![lowest.repeats(NEARER), twins.claim(meets_l2), twins.claim(matching_strengths)];
    let chart = Figure::new("Converged fits, by the spread of the couplings")
        .panel(colored_plane(sweep, SPREAD, |fit| fit.coupling_std))
        .panel(distance_panel(sweep, SPREAD, |fit| fit.coupling_std))
        .panel_size(400, 300)
        .caption(format!("{} The fits of figure 5.", lab.small.caption()));
    let about = format!(
        "The fits of figure 5. The paper matches unlearning to L2 by an expansion in weak couplings. Its \
         leading order, aγ₂ = 1, is checked at a = {TINY_A}. The −1 in a(γ₂ − 1) = 1 is of the next order, and \
         comes from J = c_d/(γ₂ − 1), where we derive c_d/(1 + γ₂). At β_d = {DATA_BETA} neglected terms in \
         c_d² are as large as that difference and can hide it, so we also check it at β_d = {WEAK_BETA}, where the \
         expansion is accurate. The last section of this page plots both formulas."
    );
    let settings = json!({
        "model": lab.small.settings(),
        "stop": "converged",
        "paths": sweep.settings(),
        "matched_at_a": MATCHED_AT,
        "limit_at_a": TINY_A,
        "weak_data_beta": WEAK_BETA,
    });
    Ok(with_fits(
        Output { claims, ..Output::new(about, settings, chart) },
        &study,
        "At convergence",
    ))
}

fn meets_l2(twins: &Twins) -> Claim {
    let heats = of(&twins.limit, |unlearned, l2| unlearned.heat.value / l2.heat.value);
    let distances = of(&twins.last, |unlearned, l2| distance(unlearned) / distance(l2));
    let product = of(&twins.limit, |unlearned, l2| unlearned.strength * l2.strength);
    Claim::new(
        "6-meets-l2",
        "As σ_J goes to 0, unlearning coincides with a strong L2 penalty of γ₂ ≈ 1/a.",
        [
            exact(format!("ratio of their distances at equal σ_J, a = {MATCHED_AT}"), distances),
            exact(format!("ratio of their C_v(1) at equal σ_J, a = {TINY_A}"), heats),
            exact(format!("aγ₂ at equal σ_J, a = {TINY_A}"), product),
        ]
        .map(|measured| measured.within(SAME, 1.0)),
    )
}

fn matching_strengths(twins: &Twins) -> Claim {
    let check = |(beta, twins)| {
        let product = of(twins, |unlearned, l2| unlearned.strength * (l2.strength - 1.0));
        exact(format!("a(γ₂ − 1) at equal σ_J, a = {MATCHED_AT}, β_d = {beta}"), product)
            .within(SAME, 1.0)
    };
    Claim::new(
        MATCHING,
        "At weak coupling, the L2 strength that matches unlearning is given beyond leading order by a(γ₂ − 1) = 1.",
        [(DATA_BETA, &twins.last), (WEAK_BETA, &twins.weak)].map(check),
    )
}
