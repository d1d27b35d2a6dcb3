//! Figure 7: accuracy and robustness of fits that stop where the slope ω crosses 1.

use anyhow::Result;
use bm_plot::{Color, Figure, Panel, Series};
use serde_json::json;

use super::compare::{always_lower, mean_heat_checks, ratio_panel, smooth_trade_off, trade_off};
use super::{DIVERGENCE, HEAT, Output, SPREAD};
use crate::claim::{Check, MUCH_LOWER, exact};
use crate::curve::{grid, least, most};
use crate::lab::Regularizer::{L1, L2, Unlearning};
use crate::lab::{Fitted, Lab, Small, Sweep};

/// How far an arrow lies below its path, as a share of the true model's `C_v(1)`.
const ARROW_GAP: f64 = 0.022;

pub(super) fn make(lab: &Lab) -> Result<Output> {
    // Along each path the regularization grows.
    let paths = [
        (Unlearning, grid(0.63, 0.0, 10)),
        (Unlearning, grid(1.9, 3.0, 6)),
        (L1, grid(0.05, 0.4, 15)),
        (L2, vec![0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0]),
    ];
    let runs = lab.study(|small| {
        Ok((Sweep::run(&lab.runner, &paths, |job| small.stop_early(job))?, small.heat))
    })?;
    let study = runs.map(|run| &run.0);
    let sweep = study.shown;
    let lower = study.claim(
        "7-lower-on-average",
        "Stopped early, unlearning has a lower C_v(1) than L1 and L2 at equal sKL, on average over a.",
        |sweep| mean_heat_checks(sweep, 1.0),
    );
    let lowest = study.claim(
        "7-lowest-heat",
        "Stopped early, unlearning has a lower C_v(1) than L1 and L2 at every equal sKL.",
        |sweep| always_lower(sweep, Unlearning, ["sKL", "C_v(1)"], smooth_trade_off),
    );
    let much_lower = study.claim(
        "7-much-lower-heat",
        "Stopped early, unlearning has a much lower C_v(1) than L1 and L2 at equal sKL.",
        |sweep| mean_heat_checks(sweep, MUCH_LOWER),
    );
    let both_sides = runs.claim(
        "7-rivals-on-both-sides",
        "Stopped early, some fits by L1 or L2 have a lower C_v(1) than the true model, and others a higher one.",
        |(sweep, true_heat)| rivals_on_both_sides(sweep, *true_heat),
    );
    let claims = [lower, lowest.repeats(&much_lower.id), much_lower, both_sides];

    let style =
        |line: Series, fits: &[&Fitted]| line.color_by(fits.iter().map(|fit| fit.coupling_std));
    let note = |fit: &Fitted| {
        Series::note(fit.divergence, fit.heat.value, fit.label()).color(fit.family.color())
    };
    let plane = Panel::new(DIVERGENCE, HEAT)
        .all_series(sweep.series(trade_off, style))
        .series(Series::horizontal(lab.small.heat).color(Color::DATA).label("true model"))
        .all_series([sweep.0[0].first(), sweep.0[1].last()].into_iter().flatten().map(note))
        .all_series(sweep.0.iter().flat_map(|path| arrow(path, ARROW_GAP * lab.small.heat)))
        .color_label(SPREAD);
    let ratios = |path| ratio_panel(&study, path, "$C_v$(1) at equal sKL", smooth_trade_off);
    let [own_rate, rival_rate] = [Unlearning, L1].map(Small::rate);
    let caption = lab.caption(&format!(
        "Hebbian start; λ = {own_rate} for unlearning, {rival_rate} for L1 and L2. Along the arrows \
         a goes from 0.63 to 0 and from 1.9 to 3, γ₁ from 0.05 to 0.4, and γ₂ from 0.3 to 4."
    ));
    let chart = Figure::new("Fits stopped early, at ω = 1")
        .panels([plane, ratios(0), ratios(1)])
        .panel_size(380, 330)
        .caption(caption);
    let about = "Each descent stops at its first step past ω = 1, so the coarser rate of unlearning \
        makes its curves ragged. The arrows point to more regularization. Panels (b) and (c) are ours, and compare each \
        branch of unlearning with its rivals wherever they reach its sKL. The paper prints the range of γ₁ \
        as [0.5, 0.4], which we read as [0.05, 0.4].";
    let settings = json!({
        "model": lab.small.settings(),
        "stop": "early",
        "rate_of_unlearning": own_rate,
        "rate_of_l1_and_l2": rival_rate,
        "paths": sweep.settings(),
    });
    let output = Output::new(about, settings, chart, [sweep.table("fits")], claims);
    Ok(Output { troubles: study.troubles(|sweep| sweep.troubles("Early stop")), ..output })
}

/// A shaft and its head, `gap` below the first third of a path.
fn arrow(path: &[Fitted], gap: f64) -> [Series; 2] {
    let [from, to] = [&path[0], &path[path.len() / 3]].map(trade_off);
    let along =
        |share: f64| (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1) - gap);
    let line =
        |start| Series::line([along(start), along(1.0)]).color(path[0].family.color()).weight(0.5);
    [line(0.0), line(0.99).arrows(1)]
}

/// The paper says this of the two penalties together, not of each.
fn rivals_on_both_sides(sweep: &Sweep, true_heat: f64) -> [Check; 2] {
    let heats =
        || sweep.successful(L1).chain(sweep.successful(L2)).map(|fit| fit.heat.value / true_heat);
    let what = |end| format!("C_v(1) of all fits by L1 and L2 over the true model's, {end}");
    [
        exact(what("least"), least(heats())).below(1.0),
        exact(what("largest"), most(heats())).above(1.0),
    ]
}
