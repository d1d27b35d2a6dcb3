//! Figure 6: the fits of figure 5, by the standard deviation of the couplings.

use anyhow::Result;
use bm_plot::Figure;
use serde_json::json;

use super::compare::{always_lower, colored_plane, distance, distance_panel};
use super::fig05_converged_by_slope::NEARER;
use super::{Output, SPREAD};
use crate::claim::{Check, SAME, exact};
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
    let by_spread = |fit: &Fitted| (fit.coupling_std, distance(fit));
    let lowest = study.claim(
        "6-lowest-at-equal-spread",
        "At convergence and at every equal σ_J, unlearning is nearer than L1 and L2 to the ideal of sKL = C_v(1) = 0.",
        |sweep| always_lower(sweep, Regularizer::Unlearning, ["σ_J", "distance"], by_spread),
    );
    let meets = twins.claim(
        "6-meets-l2",
        "As σ_J goes to 0, unlearning coincides with a strong L2 penalty of γ₂ ≈ 1/a.",
        meets_l2,
    );
    let matching = twins.claim(
        MATCHING,
        "At weak coupling, the L2 strength that matches unlearning is given beyond leading order by a(γ₂ − 1) = 1.",
        |twins| [(DATA_BETA, &twins.last), (WEAK_BETA, &twins.weak)].map(matching_strengths),
    );
    let claims = [lowest.repeats(NEARER), meets, matching];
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
         expansion is accurate. The last chart of the results plots both formulas."
    );
    let settings = json!({
        "model": lab.small.settings(),
        "stop": "converged",
        "paths": sweep.settings(),
        "matched_at_a": MATCHED_AT,
        "limit_at_a": TINY_A,
        "weak_data_beta": WEAK_BETA,
    });
    let output = Output::new(about, settings, chart, [sweep.table("fits")], claims);
    Ok(Output { troubles: study.troubles(|sweep| sweep.troubles("At convergence")), ..output })
}

fn meets_l2(twins: &Twins) -> [Check; 3] {
    let heats = of(&twins.limit, |unlearned, l2| unlearned.heat.value / l2.heat.value);
    let distances = of(&twins.last, |unlearned, l2| distance(unlearned) / distance(l2));
    let product = of(&twins.limit, |unlearned, l2| unlearned.strength * l2.strength);
    [
        exact(format!("ratio of their distances at equal σ_J, a = {MATCHED_AT}"), distances),
        exact(format!("ratio of their C_v(1) at equal σ_J, a = {TINY_A}"), heats),
        exact(format!("aγ₂ at equal σ_J, a = {TINY_A}"), product),
    ]
    .map(|measured| measured.within(SAME, 1.0))
}

fn matching_strengths((beta, twins): (f64, &Option<[Fitted; 2]>)) -> Check {
    let what = format!("a(γ₂ − 1) at equal σ_J, a = {MATCHED_AT}, β_d = {beta}");
    exact(what, of(twins, |unlearned, l2| unlearned.strength * (l2.strength - 1.0)))
        .within(SAME, 1.0)
}
