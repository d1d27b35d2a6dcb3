//! Figure 8: how fast Monte Carlo forgets its state, in the true and in a regularized model.

use anyhow::Result;
use bm_metrics::{CorrelationSettings, TimeCorrelation, time_correlation};
use bm_plot::{Color, Figure, Marker, Panel, Series};
use bm_sampling::unobserved;
use ising_core::{Model, derive_seed};
use serde_json::json;

use super::{BETA, HEAT_CURVE, Output};
use crate::claim::{Claim, exact, sampled};
use crate::curve::{Point, difference, grid};
use crate::ensemble::Study;
use crate::lab::{Fitted, Lab, Regularizer, SEED, Small, heat_curve};
use crate::table::Table;

const A: f64 = 0.4;
const SWEEPS: usize = 30;

struct Run {
    fit: Fitted,
    true_heat: f64,
    /// Of the true model, then of the fit.
    correlations: [TimeCorrelation; 2],
}

impl Run {
    fn new(small: &Small, chains: usize) -> Result<Self> {
        let fit = small.stop_early((Regularizer::Unlearning, A))?;
        let measure = |model: &Model, index| {
            let mut settings = CorrelationSettings::default();
            (settings.sweeps, settings.chains, settings.seed) =
                (SWEEPS, chains, derive_seed(SEED, index));
            time_correlation(model, &settings, &mut unobserved)
        };
        let correlations = [measure(&small.truth, 0)?, measure(&fit.model, 1)?];
        Ok(Self { fit, true_heat: small.heat, correlations })
    }

    fn troubles(&self) -> Vec<String> {
        let warnings = self.correlations.iter().flat_map(|correlation| &correlation.warnings);
        let warnings = warnings.map(|warning| format!("C(t): {warning}."));
        self.fit.trouble("Early stop").into_iter().chain(warnings).collect()
    }

    /// C(t) of the fit minus that of the true model.
    fn excess(&self) -> Vec<Point> {
        let [truth, fit] = &self.correlations;
        let pairs = fit.values.iter().zip(&truth.values).enumerate();
        pairs.map(|(t, (fit, truth))| (t as f64, fit.value - truth.value)).collect()
    }
}

fn claims(study: &Study<Run>) -> [Claim; 2] {
    [
        study.claim(
            "8-lower-heat",
            &format!(
                "Stopped early, unlearning at a = {A} gives a lower C_v(1) than the true model has."
            ),
            |run| {
                let ratio = run.fit.if_met_stop(run.fit.heat.value / run.true_heat);
                [exact("C_v(1), regularized over true", ratio).below(1.0)]
            },
        ),
        study.claim(
            "8-decorrelates-faster",
            &format!(
                "Monte Carlo decorrelates faster in the early-stopped fit at a = {A} than in the true model."
            ),
            |run| {
                let mut slower = difference(run.correlations[1].sum, run.correlations[0].sum);
                if !run.troubles().is_empty() {
                    slower.value = f64::NAN;
                }
                let what = format!("C(t) summed to t = {SWEEPS}, regularized minus true");
                [sampled(what, slower).below(0.0)]
            },
        ),
    ]
}

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let chains = lab.runner.size(1 << 18, 1 << 12);
    let study = lab.study(|small| Run::new(small, chains))?;
    let Run { fit, correlations, .. } = &study.shown;
    let models = [
        ("true model".to_owned(), &lab.small.truth, Color::DATA, Marker::Square),
        (format!("unlearning at {}", fit.label()), &fit.model, Color::UNLEARNING, Marker::Circle),
    ];
    let sweeps = "time t in sweeps";
    let mut decay = Panel::new(sweeps, "time correlation C(t)").y_log();
    let mut heat = Panel::new(BETA, HEAT_CURVE).series(Series::vertical(1.0));
    let mut decays = Table::new("time-correlation", "model sweeps correlation correlation_error");
    let mut heats = Table::new("specific-heat", "model beta specific_heat");
    for ((name, model, color, marker), correlation) in models.iter().zip(correlations) {
        let values = || correlation.values.iter().enumerate();
        values().for_each(|(t, c)| decays.row((name, t, c.value, c.error)));
        let line =
            Series::line(values().map(|(t, c)| (t as f64, c.value))).marker(*marker).weight(0.8);
        decay =
            decay.series(line.y_errors(values().map(|(_, c)| c.error)).color(*color).label(name));
        let thermal = heat_curve(model, &grid(0.0, 4.0, 81))?;
        let curve = || thermal.points.iter().map(|point| (point.beta, point.specific_heat.value));
        curve().for_each(|(beta, value)| heats.row((name, beta, value)));
        heat = heat.series(Series::line(curve()).color(*color).label(name));
    }
    let excess = Panel::new(sweeps, "C(t), unlearning minus true model")
        .series(Series::horizontal(0.0))
        .series(study.band(Color::UNLEARNING, Run::excess).label("other instances"))
        .series(Series::line(study.shown.excess()).color(Color::UNLEARNING).label("that of (a)"));

    let rate = Small::rate(Regularizer::Unlearning);
    let caption = lab
        .caption(&format!("Stopped early, λ = {rate}. {chains} chains; bars are standard errors."));
    let chart = Figure::new("Time correlation of Monte Carlo")
        .panels([decay, heat, excess])
        .panel_size(340, 280)
        .caption(caption);
    let about = "C(t) is the mean overlap of a chain with its own state t sweeps earlier, under \
        random-site Metropolis at β = 1 and from equilibrium. The paper does not say which dynamics it \
        uses. Panel (b) is its inset. Panel (c) sets the instance shown against the ensemble: below 0, \
        the regularized model decorrelates faster.";
    let settings = json!({ "model": lab.small.settings(), "a": A, "rate": rate, "chains": chains, "sweeps": SWEEPS, "seed": SEED });
    let output = Output::new(about, settings, chart, [decays, heats], claims(&study));
    Ok(Output { troubles: study.troubles(Run::troubles), ..output })
}
