//! Figure 6: the fits of figure 5, by the standard deviation of the couplings.

use anyhow::Result;
use bm_plot::Figure;
use serde_json::json;

use super::compare::{always_lower, colored_plane, distance, distance_panel};
use super::{Output, SPREAD};
use crate::claim::{Claim, SAME, exact};
use crate::curve::bisect;
use crate::lab::{Lab, Regularizer};

/// The strongest unlearning of the figure.
pub(super) const MATCHED_AT: f64 = 0.1;

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let sweep = lab.small.converged()?;
    let unlearned = lab.small.converge((Regularizer::Unlearning, MATCHED_AT))?;
    let l2 = |gamma| lab.small.converge((Regularizer::L2, gamma));
    let twin =
        l2(bisect(0.0, 50.0, |gamma| Ok(unlearned.coupling_std - l2(gamma)?.coupling_std))?)?;
    let sound = |value| if unlearned.met_stop() && twin.met_stop() { value } else { f64::NAN };
    let at_twin = format!("at a = {MATCHED_AT} and the γ₂ of equal σ_J");
    let below = Regularizer::BASELINES.map(|rival| {
        let names = ["σ_J", "distance"];
        always_lower(sweep, [Regularizer::Unlearning, rival], names, |fit| {
            (fit.coupling_std, distance(fit))
        })
    });
    let claims = vec![
        Claim::new(
            "6-lowest-at-equal-spread",
            "At equal σ_J too, unlearning is nearest the origin.",
            below,
        )
        .repeats("5-nearer-the-origin"),
        Claim::new(
            "6-meets-l2",
            "Unlearning and L2 coincide as σ_J goes to 0.",
            [exact(
                format!("ratio of their distances {at_twin}"),
                sound(distance(&unlearned) / distance(&twin)),
            )
            .within(SAME, 1.0)],
        ),
        Claim::new(
            "6-matching-strengths",
            "There, a(γ₂ − 1) = 1.",
            [exact(format!("a(γ₂ − 1) {at_twin}"), sound(MATCHED_AT * (twin.strength - 1.0)))
                .within(SAME, 1.0)],
        ),
    ];
    let chart = Figure::new("Converged fits, by the spread of the couplings")
        .panel(colored_plane(sweep, SPREAD, |fit| fit.coupling_std))
        .panel(distance_panel(sweep, SPREAD, |fit| fit.coupling_std))
        .panel_size(400, 300)
        .caption(format!("{} The fits of figure 5.", lab.small.caption()));
    let about = "The fits of figure 5. The last claim is checked at the end of the paper's range, where the data's \
        correlations are still strong. The last section of this page tests it at weak coupling.";
    let settings = json!({ "model": lab.small.settings(), "stop": "converged", "paths": sweep.settings(), "matched_at_a": MATCHED_AT });
    let (tables, troubles) = (vec![sweep.table("fits")], sweep.troubles("At convergence"));
    Ok(Output { tables, claims, troubles, ..Output::new(about, settings, chart) })
}
