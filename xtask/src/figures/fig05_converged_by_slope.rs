//! Figure 5: accuracy and robustness at convergence, by the slope ω.

use anyhow::Result;
use bm_plot::Figure;
use serde_json::json;

use super::compare::{
    always_lower, colored_plane, distance, distance_panel, generally_more_robust, mean_heat_ratio,
    ratio_panel,
};
use super::{Output, SLOPE};
use crate::claim::Verdict;
use crate::curve::{Point, most};
use crate::lab::Regularizer::{self, Unlearning};
use crate::lab::{Fitted, Lab, Small};
use crate::table::short;

/// The id of the finding that figures 5 and 6 show in several ways.
pub(super) const NEARER: &str = "5-nearer-the-origin";

fn by_slope(fit: &Fitted) -> Point {
    (fit.slope, distance(fit))
}

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let study = lab.study(Small::converged)?;
    let sweep = study.shown;
    let nearer = study.claim(
        NEARER,
        "At convergence, unlearning generally has a lower C_v(1) than L1 and L2 at equal sKL.",
        |sweep| generally_more_robust(sweep, Unlearning),
    );
    let ratio =
        study.median(|sweep| most(Regularizer::BASELINES.map(|r| mean_heat_ratio(sweep, r))));
    let lowest = study.claim(
        "5-lowest-at-equal-slope",
        "At convergence and at every equal ω, unlearning is nearer than L1 and L2 to the ideal of sKL = C_v(1) = 0.",
        |sweep| always_lower(sweep, Unlearning, ["ω", "distance"], by_slope),
    );
    let claims = vec![nearer.conclude(|verdict| conclusion(verdict, ratio)), lowest];
    let caption = lab.caption("a from 1 to 0.1, γ₁ from 0 to 0.4, γ₂ from 0 to 7.");
    let chart = Figure::new("Converged fits, by slope")
        .panel(colored_plane(sweep, SLOPE, |fit| fit.slope).color_log())
        .panel(distance_panel(sweep, SLOPE, |fit| fit.slope).x_log())
        .panel(ratio_panel(&study, 0, "distance at equal ω", by_slope))
        .panel_size(330, 280)
        .caption(caption);
    let about = "Each rule's optimum, followed from the plain fit by the default optimizer, over the \
        paper's ranges. The origin of (a) would be both exact and insensitive. Panel (c) is ours: where it \
        lies below 1, unlearning is lowest in (b). A rival's curve is interpolated between its fits, never \
        beyond them.";
    let settings =
        json!({ "model": lab.small.settings(), "stop": "converged", "paths": sweep.settings() });
    let output = Output::new(about, settings, chart, [sweep.table("fits")], claims);
    Ok(Output { troubles: study.troubles(|sweep| sweep.troubles("At convergence")), ..output })
}

/// `ratio` is the specific heat of unlearning over that of the better rival.
fn conclusion(verdict: Verdict, ratio: f64) -> String {
    let beats = match verdict {
        Verdict::Holds => "beats",
        Verdict::DependsOnInstance => "sometimes beats",
        Verdict::DoesNotHold => "does not beat",
        Verdict::Undecided => "may or may not beat",
    };
    let (percent, side) =
        (100.0 * (ratio - 1.0).abs(), if ratio < 1.0 { "lower" } else { "higher" });
    format!(
        "Trained to convergence on small spin glasses, unlearning {beats} the L1 and L2 penalties: at equal \
         accuracy its specific heat is typically **{}%** {side} than that of the better of the two.",
        short(percent, 2)
    )
}
