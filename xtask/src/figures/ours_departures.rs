//! Ours: tests of the three places where this project reads or corrects the paper.

use anyhow::Result;
use bm_metrics::Estimate;
use bm_plot::{Color, Dash, Figure, Marker, Panel, Series};
use bm_sampling::Chains;
use ising_core::Model;
use serde_json::json;

use super::fig06_converged_by_spread::{MATCHED_AT, MATCHING, WEAK_BETA};
use super::fig11_rates::BEST_TIME;
use super::{BETA, HEAT, Output, STRENGTH};
use crate::claim::{Claim, NEAR, SAME, exact, sampled};
use crate::curve::{Point, grid, highest, least, mean, most};
use crate::lab::{
    DATA_BETA, Fitted, Lab, Large, Regularizer, SEED, Small, Sweep, Trace, draw_instance,
    heat_curve,
};
use crate::section::Section;
use crate::table::Table;

/// Two readings of the paper's N(0, N^(−1/2)), and the exponent of N in their standard deviation.
const READINGS: [(&str, f64); 2] = [("variance", -0.25), ("standard deviation", -0.5)];
const INSTANCES: u64 = 10;
const CELLS: usize = 20;
const OVERLAP_CHAINS: usize = 1024;
const OVERLAP_SWEEPS: usize = 200;

const ABOUT: &str = "\
- **(a) The scale of the SK couplings.** The paper writes N(0, N^(−1/2)), which may give the variance or \
the standard deviation. We try both, on several small instances and on the large one. The spin-glass \
susceptibility χ = Σ⟨s_i s_j⟩²/N is 1/(1 − β²) in a paramagnet of unit scale, and grows with N in a glass. \
Other evidence on the large model points the other way, so figure 9 is run at both scales.
- **(b) Unlearning on sparse spike data.** Exact optima for the first cells of the paper's retina, so no \
sampling noise enters.
- **(c) L2 at weak coupling.** The paper's fixed point is J = c_d/(γ₂ − 1), and we derive c_d/(1 + γ₂).";

type Part = (Panel, Table, Vec<Claim>);

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let (spikes, troubles) = spike_data(lab)?;
    let parts = [scale(lab)?, spikes, weak_l2(lab)?];
    let (panels, tables, claims): (Vec<_>, Vec<_>, Vec<_>) = parts.into_iter().collect();
    let chart = Figure::new("Ours, not in the paper: where we depart from it").panels(panels);
    let settings = json!({
        "instance_seeds": Vec::from_iter(1..=INSTANCES),
        "rate_of_pure_unlearning": Small::rate(Regularizer::Unlearning),
        "susceptibility": { "chains": OVERLAP_CHAINS, "sweeps": OVERLAP_SWEEPS, "seed": SEED },
        "cells": CELLS,
        "weak_data_beta": WEAK_BETA,
    });
    Ok(Output { troubles, ..Output::new(ABOUT, settings, chart, tables, claims.concat()) })
}

/// χ from independent chains. In a glass they are still ageing, which only lowers it.
fn susceptibility(model: &Model) -> Result<f64> {
    let mut chains = Chains::new(model.units(), OVERLAP_CHAINS, SEED)?;
    chains.run(model, 1.0, OVERLAP_SWEEPS)?;
    let (moments, noise) = (chains.states().moments()?, 1.0 / OVERLAP_CHAINS as f64);
    let squares: f64 = moments.pairs().iter().map(|c| (c * c - noise) / (1.0 - noise)).sum();
    Ok(1.0 + 2.0 * squares / model.units() as f64)
}

fn scale(lab: &Lab) -> Result<Part> {
    let seeds: Vec<u64> = (1..=lab.runner.size(INSTANCES, 2)).collect();
    let rate = Small::rate(Regularizer::Unlearning);
    let mut table = Table::new("sk-scale", "reading seed peak_beta best_time");
    let mut panel =
        Panel::new(format!("{BETA} of the peak of $C_v$"), "best time tλ of pure unlearning")
            .title("two readings of $N^{−1/2}$")
            .series(Series::horizontal(BEST_TIME).label("the paper"));
    let (mut times, mut peaks, mut chi) = (Vec::new(), Vec::new(), Vec::new());
    for (k, (reading, exponent)) in READINGS.into_iter().enumerate() {
        let found: Vec<Point> = lab.runner.each(&seeds, |&seed| {
            let instance = draw_instance(seed, exponent)?;
            let small = Small::new(&lab.runner, &instance)?;
            let peak = heat_curve(&instance, &grid(0.25, 5.0, 20))?
                .peak
                .map_or(f64::NAN, |peak| peak.beta.value);
            Ok((peak, Trace::pure(&small, rate, 1.0)?.best().time))
        })?;
        seeds.iter().zip(&found).for_each(|instance| table.row((reading, instance)));
        times.push(Estimate::of_mean(&Vec::from_iter(found.iter().map(|point| point.1))));
        peaks.push(mean(found.iter().map(|point| point.0)));
        chi.push(susceptibility(&Large::instance(&lab.runner, exponent)?)?);
        let marker = [Marker::Circle, Marker::Square][k];
        panel = panel
            .series(Series::points(found).marker(marker).color(Color::category(k)).label(reading));
    }
    let paramagnet = 1.0 / (1.0 - DATA_BETA * DATA_BETA);
    let claims = vec![
        Claim::new(
            "ours-small-sk-is-variance",
            format!(
                "For the small SK model, only couplings of variance N^(−1/2) fit the paper's text: a best time of {BEST_TIME}, and a peak not far above β_d."
            ),
            [
                sampled("mean best time, variance", times[0]).within(NEAR, BEST_TIME),
                sampled("mean best time, standard deviation", times[1])
                    .below((1.0 - NEAR) * BEST_TIME),
                exact("mean β of the peak, variance over standard deviation", peaks[0] / peaks[1])
                    .below(1.0),
            ],
        )
        .section(Section::Training),
        Claim::new(
            "ours-large-sk-is-deviation",
            "For the large SK model, only couplings of standard deviation N^(−1/2) are paramagnetic at β_d, as the paper's text requires.",
            [
                exact("χ, standard deviation", chi[1]).within(NEAR, paramagnet),
                exact("χ, variance", chi[0]).above((1.0 + NEAR) * paramagnet),
            ],
        )
        .section(Section::LargeSk),
    ];
    Ok((panel, table, claims))
}

fn spike_data(lab: &Lab) -> Result<(Part, Vec<String>)> {
    let all = &lab.retinas()?[0].data;
    let data = all.select_units(&Vec::from_iter(0..CELLS.min(all.units())))?;
    let paths = [(Regularizer::Unlearning, vec![1.0, 0.9, 0.8, 0.7])];
    let sweep = Sweep::run(&lab.runner, &paths, |job| {
        Ok(Fitted::new(job, bm_train::fit(&data, &job.0.converged(job.1))?, f64::NAN))
    })?;
    let (plain, regularized) = (&sweep.0[0][0], &sweep.0[0][1..]);
    let raised = regularized.iter().map(|fit| {
        let ratio = fit.if_met_stop(fit.heat.value) / plain.if_met_stop(plain.heat.value);
        exact(format!("C_v(1) over the plain fit's, {}", fit.label()), ratio).above(1.0)
    });
    let claim = Claim::new(
        "ours-unlearning-more-critical",
        "On sparse spike data the optimum of unlearning is more critical than the plain fit, not less.",
        raised,
    )
    .section(Section::Retina);
    let by_firing = |line: Series, fits: &[&Fitted]| {
        line.color_by(fits.iter().map(|fit| fit.firing)).weight(1.2)
    };
    let panel = Panel::new(STRENGTH, HEAT)
        .title(format!("{} retinal cells, exact", data.units()))
        .series(Series::horizontal(plain.heat.value).label("plain fit"))
        .all_series(sweep.series(|fit| (fit.strength, fit.heat.value), by_firing))
        .color_label(super::FIRING)
        .y_limits(0.0, None);
    Ok(((panel, sweep.table("spike-data"), vec![claim]), sweep.troubles("Exact optimum")))
}

fn weak_l2(lab: &Lab) -> Result<Part> {
    let weak = lab.small.at_data_beta(WEAK_BETA)?;
    let data = weak.data.pairs();
    let shrinkage = |job| {
        let fit = weak.converge(job)?;
        let along: f64 = fit.model.couplings().iter().zip(data).map(|(j, c)| j * c).sum();
        anyhow::Ok(fit.if_met_stop(along / data.iter().map(|c| c * c).sum::<f64>()))
    };
    let strengths = [0.25, 0.5, 1.5, 2.0, 3.0, 5.0, 7.0];
    let found: Vec<Point> =
        lab.runner.each(&strengths, |&gamma| Ok((gamma, shrinkage((Regularizer::L2, gamma))?)))?;
    let twin = weak.with_l2_twin(MATCHED_AT)?.map_or(f64::NAN, |[_, l2]| l2.strength);
    let meeting = Claim::new(
        "ours-weak-meeting",
        format!(
            "At weak coupling, unlearning at a = {MATCHED_AT} meets L2 near a(1 + γ₂) = 1, not at a(γ₂ − 1) = 1."
        ),
        [
            exact("a(1 + γ₂) at equal couplings", MATCHED_AT * (1.0 + twin)).within(SAME, 1.0),
            exact("a(γ₂ − 1)", MATCHED_AT * (twin - 1.0)).below(1.0 - SAME),
        ],
    );
    let table = Table::new("weak-l2", "l2_strength coupling_over_correlation").with_rows(&found);
    // The paper states its formula for γ above 1.
    let misses = |shift: f64, from: f64| {
        found
            .iter()
            .filter(move |p| p.0 > from)
            .map(move |(gamma, ratio)| (ratio * (gamma + shift) - 1.0).abs())
    };
    let claim = Claim::new(
        "ours-weak-l2",
        "At weak coupling L2 gives J = c_d/(1 + γ₂), not c_d/(γ₂ − 1).",
        [
            exact("relative miss of c_d/(1 + γ₂), largest", most(misses(1.0, 0.0))).below(SAME),
            exact("relative miss of c_d/(γ₂ − 1), least", least(misses(-1.0, 1.0))).above(SAME),
        ],
    );
    let formula = |from, shift: f64| {
        Series::line(grid(from, 7.0, 120).into_iter().map(|gamma| (gamma, 1.0 / (gamma + shift))))
    };
    let panel = Panel::new("L2 strength γ₂", "J/$c_d$")
        .title("weak couplings")
        .series(formula(0.0, 1.0).color(Color::DATA).weight(0.7).label("1/(1 + γ₂)"))
        .series(formula(1.5, -1.0).color(Color::NONE).dash(Dash::Dashed).label("the paper"))
        .series(
            Series::points(found.clone())
                .marker(Regularizer::L2.marker())
                .color(Color::L2)
                .label("L2 fits"),
        )
        .y_limits(0.0, 1.5 * highest(&found).1);
    let claims =
        [claim, meeting].map(|claim| claim.section(Section::Convergence).repeats(MATCHING));
    Ok((panel, table, claims.into()))
}
