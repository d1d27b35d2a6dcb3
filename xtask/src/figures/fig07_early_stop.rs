//! Figure 7: accuracy and robustness of fits that stop where the slope ω crosses 1.

use anyhow::Result;
use bm_plot::{Color, Figure, Marker, Series};
use serde_json::json;

use super::compare::{always_lower, colored_plane, smooth_trade_off, trade_off};
use super::{Output, SPREAD};
use crate::claim::{Claim, MUCH_LOWER, exact};
use crate::curve::{grid, least, mean, most};
use crate::lab::{Fitted, Lab, Regularizer, Small, Sweep};

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let paths = [
        (Regularizer::Unlearning, grid(0.0, 0.63, 10)),
        (Regularizer::Unlearning, grid(1.9, 3.0, 6)),
        (Regularizer::L1, grid(0.05, 0.4, 15)),
        (Regularizer::L2, vec![0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0]),
    ];
    let sweep = Sweep::run(&lab.runner, &paths, |job| lab.small.stop_early(job))?;
    let lowest = Regularizer::BASELINES.map(|rival| {
        always_lower(&sweep, [Regularizer::Unlearning, rival], ["sKL", "C_v(1)"], smooth_trade_off)
    });
    let much = Regularizer::BASELINES.map(|rival| {
        let pairs = sweep.at_equal(Regularizer::Unlearning, rival, smooth_trade_off);
        let what = format!("C_v(1), unlearning over {}, at equal sKL, mean", rival.name());
        exact(what, mean(pairs.iter().map(|(own, rival)| own / rival))).below(MUCH_LOWER)
    });
    let both_sides = Regularizer::BASELINES.into_iter().flat_map(|rival| {
        let heats = || sweep.successful(rival).map(|fit| fit.heat.value / lab.small.heat);
        let what = |end| format!("C_v(1), {} over the true model, {end}", rival.name());
        [
            exact(what("least"), least(heats())).below(1.0),
            exact(what("largest"), most(heats())).above(1.0),
        ]
    });
    let claims = vec![
        Claim::new("7-lowest-heat", "At equal sKL, unlearning has the lowest C_v(1).", lowest),
        Claim::new("7-much-lower-heat", "It is much lower than that of L1 and L2.", much),
        Claim::new(
            "7-rivals-on-both-sides",
            "L1 and L2 lower C_v(1) at some strengths, and raise it at the others.",
            both_sides,
        ),
    ];

    // The paper's arrows point away from these.
    let weakest = || {
        sweep.0.iter().enumerate().map(|(k, path)| &path[if k == 0 { path.len() - 1 } else { 0 }])
    };
    let rings = Series::points(weakest().map(trade_off)).marker(Marker::Ring).color(Color::DATA);
    let note = |fit: &Fitted| {
        Series::note(fit.divergence, fit.heat.value, fit.label()).color(fit.family.color())
    };
    let panel = colored_plane(&sweep, SPREAD, |fit| fit.coupling_std)
        .series(Series::horizontal(lab.small.heat).color(Color::DATA).label("true model"))
        .series(rings.weight(1.3).label("weakest regularization"))
        .all_series(weakest().take(2).map(note));
    let rates = [Regularizer::Unlearning, Regularizer::L1].map(Small::rate);
    let chart = Figure::new("Fits stopped early, at ω = 1")
        .panel(panel)
        .panel_size(560, 400)
        .caption(format!(
            "{} Hebbian start; λ = {} for unlearning, {} for L1 and L2. From the rings, a goes to 0 and to 3, \
             γ₁ from 0.05 to 0.4, and γ₂ from 0.3 to 4.",
            lab.small.caption(),
            rates[0],
            rates[1]
        ));
    let about = "Each descent stops at its first step past ω = 1, so the coarser rate of unlearning \
        makes its curves ragged. Along each path the regularization grows away from the ring. The paper prints the range of γ₁ \
        as [0.5, 0.4], which we read as [0.05, 0.4].";
    let settings = json!({
        "model": lab.small.settings(),
        "stop": "early",
        "rate_of_unlearning": rates[0],
        "rate_of_l1_and_l2": rates[1],
        "paths": sweep.settings(),
    });
    let (tables, troubles) = (vec![sweep.table("fits")], sweep.troubles("Early stop"));
    Ok(Output { tables, claims, troubles, ..Output::new(about, settings, chart) })
}
