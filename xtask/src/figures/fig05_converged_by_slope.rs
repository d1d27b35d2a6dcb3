//! Figure 5: accuracy and robustness at convergence, by the slope ω.

use anyhow::Result;
use bm_plot::Figure;
use serde_json::json;

use super::compare::{
    always_lower, colored_plane, distance, distance_panel, generally_more_robust,
};
use super::{Output, SLOPE};
use crate::claim::Claim;
use crate::lab::{Lab, Regularizer};

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let sweep = lab.small.converged()?;
    let nearer = Regularizer::BASELINES
        .map(|rival| generally_more_robust(sweep, [Regularizer::Unlearning, rival]));
    let below = Regularizer::BASELINES.map(|rival| {
        always_lower(sweep, [Regularizer::Unlearning, rival], ["ω", "distance"], |fit| {
            (fit.slope, distance(fit))
        })
    });
    let claims = vec![
        Claim::new(
            "5-nearer-the-origin",
            "In (a), unlearning generally lies nearer the origin than L1 and L2.",
            nearer,
        ),
        Claim::new("5-lowest-at-equal-slope", "In (b), it always lies below both.", below),
    ];
    let chart = Figure::new("Converged fits, by slope")
        .panel(colored_plane(sweep, SLOPE, |fit| fit.slope).color_log())
        .panel(distance_panel(sweep, SLOPE, |fit| fit.slope).x_log())
        .panel_size(400, 300)
        .caption(format!(
            "{} a from 1 to 0.1, γ₁ from 0 to 0.4, γ₂ from 0 to 7.",
            lab.small.caption()
        ));
    let about = "Each rule's optimum, found by the default optimizer, over the paper's ranges. The \
        origin of (a) would be both exact and insensitive. A rival's curve is interpolated between \
        its fits, never beyond them.";
    let settings =
        json!({ "model": lab.small.settings(), "stop": "converged", "paths": sweep.settings() });
    let (tables, troubles) = (vec![sweep.table("fits")], sweep.troubles("At convergence"));
    Ok(Output { tables, claims, troubles, ..Output::new(about, settings, chart) })
}
