//! Ours: accuracy against `C_v(1)` for the paper's three rules and the heat penalty, on SK data.

use anyhow::Result;
use bm_metrics::Estimate;
use bm_plot::{Color, Figure, Panel, Series};
use serde_json::{Value, json};

use super::compare::{
    always_lower, generally_more_robust, heat_errors, rivals, smooth_trade_off, trade_off,
};
use super::{DIVERGENCE, HEAT, Output, PEARSON};
use crate::claim::{Claim, sampled};
use crate::lab::Regularizer::Heat;
use crate::lab::{Lab, Sweep};

const ABOUT: &str = "The heat penalty adds μ·C_v(1) to the loss, and so aims straight at the paper's \
    trade-off. Its loss is not convex, so its fits set out from the plain one. All fits are converged. \
    These data have no fields, so no rule has a reason to move the \
    firing probability from 1/2; the table of fits lists it.";

fn output(sweep: &Sweep, title: &str, true_heat: f64, caption: String, model: Value) -> Output {
    let panel = |label, lines| {
        Panel::new(label, HEAT)
            .all_series(lines)
            .series(Series::horizontal(true_heat).color(Color::DATA).label("true model"))
    };
    let accuracy = panel(DIVERGENCE, sweep.series(trade_off, heat_errors));
    // Only a fit to exact moments reaches sKL = 0.
    let is_exact = sweep.fits().all(|fit| fit.heat.error == 0.0);
    let chart = Figure::new(format!("Ours, not in the paper: {title}"))
        .panel(if is_exact { accuracy } else { accuracy.x_log() })
        .panel(panel(PEARSON, sweep.series(|fit| (fit.pearson, fit.heat.value), heat_errors)))
        .panel_size(400, 300)
        .caption(caption);
    let settings = json!({ "model": model, "stop": "converged", "paths": sweep.settings() });
    let output = Output::new(ABOUT, settings, chart, [sweep.table("fits")], []);
    Output { troubles: sweep.troubles("At convergence"), ..output }
}

pub(super) fn small(lab: &Lab) -> Result<Output> {
    let strengths = [0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0, 1.5, 2.0, 3.0, 5.0];
    let path = [(Heat, strengths.to_vec())];
    let study = lab.study(|small| Ok(small.converged()?.and(small.follow(&path)?)))?;
    let always = study.claim(
        "ours-small-sk-heat",
        "On the small SK model, the heat penalty has a lower C_v(1) than the other rules at every equal sKL.",
        |sweep| always_lower(sweep, Heat, ["sKL", "C_v(1)"], smooth_trade_off),
    );
    let generally = study.claim(
        "ours-small-sk-heat-generally",
        "On the small SK model, the heat penalty generally has a lower C_v(1) than the other rules at equal sKL.",
        |sweep| generally_more_robust(sweep, Heat),
    );
    let (small, title) = (&lab.small, "four rules on a small SK model");
    Ok(Output {
        claims: vec![always, generally],
        troubles: study.troubles(|sweep| sweep.troubles("At convergence")),
        ..output(&study.shown, title, small.heat, small.caption(), small.settings())
    })
}

pub(super) fn large(lab: &Lab) -> Result<Output> {
    let large = lab.large()?;
    let sweep = large.converged()?.pooled.and(large.heated(&[0.0, 0.025, 0.05, 0.1, 0.2])?);
    // The error comes from the scatter of the differences, which holds the noise of sampled fits and of
    // interpolation.
    let checks = rivals(Heat).map(|rival| {
        let pairs = sweep.at_equal(Heat, rival, smooth_trade_off);
        let excess: Vec<f64> = pairs.iter().map(|(own, rival)| own - rival).collect();
        let what = format!("C_v(1), heat minus {}, at equal sKL, mean", rival.name());
        sampled(what, Estimate::of_mean(&excess)).below(0.0)
    });
    let title = "four rules on a large SK model";
    let mut output = output(&sweep, title, large.heat.value, large.caption(), large.settings());
    output.about += " The sample is finite, so the plain fit is not the true model, and a weak penalty can lower sKL too.";
    let statement = "On the large SK model, the heat penalty has a lower C_v(1) than the other rules at equal sKL.";
    Ok(Output { claims: vec![Claim::new("ours-large-sk-heat", statement, checks)], ..output })
}
