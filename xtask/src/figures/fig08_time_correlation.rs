//! Figure 8: how fast Monte Carlo forgets its state, in the true and in a regularized model.

use anyhow::Result;
use bm_metrics::{CorrelationSettings, Estimate, time_correlation};
use bm_plot::{Color, Figure, Marker, Panel, Series};
use bm_sampling::unobserved;
use ising_core::derive_seed;
use serde_json::json;

use super::{BETA, HEAT_CURVE, Output};
use crate::claim::{Claim, sampled};
use crate::curve::{difference, grid};
use crate::lab::{Lab, Regularizer, SEED, Small, heat_curve};
use crate::table::Table;

const STRENGTH: f64 = 0.4;
const SWEEPS: usize = 30;

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let fit = lab.small.stop_early((Regularizer::Unlearning, STRENGTH))?;
    let chains = lab.runner.size(1 << 18, 1 << 12);
    let models = [
        (0, "true model".to_owned(), &lab.small.truth, Color::DATA, Marker::Square),
        (
            1,
            format!("unlearning at {}", fit.label()),
            &fit.model,
            Color::UNLEARNING,
            Marker::Circle,
        ),
    ];
    let measured = lab.runner.each(&models, |(index, _, model, ..)| {
        let mut settings = CorrelationSettings::default();
        (settings.sweeps, settings.chains, settings.seed) =
            (SWEEPS, chains, derive_seed(SEED, *index));
        Ok((
            time_correlation(model, &settings, &mut unobserved)?,
            heat_curve(model, &grid(0.0, 4.0, 81))?,
        ))
    })?;

    let mut decay = Panel::new("time t in sweeps", "time correlation C(t)").y_log();
    let mut heat = Panel::new(BETA, HEAT_CURVE).series(Series::vertical(1.0));
    let mut decays = Table::new("time-correlation", "model sweeps correlation correlation_error");
    let mut heats = Table::new("specific-heat", "model beta specific_heat");
    let mut troubles = Vec::from_iter(fit.trouble("Early stop"));
    for ((_, name, _, color, marker), (correlation, thermal)) in models.iter().zip(&measured) {
        let values = || correlation.values.iter().enumerate();
        values().for_each(|(t, c)| decays.row(&[&name.as_str(), &t, &c.value, &c.error]));
        let line =
            Series::line(values().map(|(t, c)| (t as f64, c.value))).marker(*marker).weight(0.8);
        decay =
            decay.series(line.y_errors(values().map(|(_, c)| c.error)).color(*color).label(name));
        let curve = || thermal.points.iter().map(|point| (point.beta, point.specific_heat.value));
        curve().for_each(|(beta, value)| heats.row(&[&name.as_str(), &beta, &value]));
        heat = heat.series(Series::line(curve()).color(*color).label(name));
        troubles
            .extend(correlation.warnings.iter().map(|warning| format!("C(t), {name}: {warning}.")));
    }

    let mut slower = difference(measured[1].0.sum, measured[0].0.sum);
    if !troubles.is_empty() {
        slower.value = f64::NAN;
    }
    let ratio = fit.if_met_stop(Estimate::exact(fit.heat.value / lab.small.heat));
    let claims = vec![
        Claim::new(
            "8-lower-heat",
            "The regularized model is less critical than the true one.",
            [sampled("C_v(1), regularized over true", ratio).below(1.0)],
        ),
        Claim::new(
            "8-decorrelates-faster",
            "Monte Carlo decorrelates faster in it.",
            [sampled(format!("C(t) summed to t = {SWEEPS}, regularized minus true"), slower)
                .below(0.0)],
        ),
    ];
    let rate = Small::rate(Regularizer::Unlearning);
    let chart = Figure::new("Time correlation of Monte Carlo")
        .panels([decay, heat])
        .panel_size(400, 300)
        .caption(format!(
            "{} Stopped early, λ = {rate}. {chains} chains; bars are standard errors.",
            lab.small.caption()
        ));
    let about = "C(t) is the mean overlap of a chain with its own state t sweeps earlier, under \
        random-site Metropolis at β = 1 and from equilibrium. The paper does not say which dynamics it \
        uses. Panel (b) is its inset.";
    let settings = json!({ "model": lab.small.settings(), "a": STRENGTH, "rate": rate, "chains": chains, "sweeps": SWEEPS, "seed": SEED });
    Ok(Output {
        tables: vec![decays, heats],
        claims,
        troubles,
        ..Output::new(about, settings, chart)
    })
}
