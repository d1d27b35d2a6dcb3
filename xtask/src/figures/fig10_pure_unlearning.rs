//! Figure 10: unlearning with a = 0, which sees the data only through its start.

use anyhow::Result;
use bm_plot::{Color, Figure, Panel, Series};
use ising_core::pairs;
use serde_json::json;

use super::{DIVERGENCE, Output, PEARSON, SPREAD, TIME};
use crate::claim::{Claim, DIP, HIGH, NEAR, exact};
use crate::curve::{least_rise, straightness};
use crate::lab::{Lab, Regularizer, Snapshot, Trace};
use crate::table::{Table, short};

const RATE: f64 = 0.06;
const END: f64 = 3.0;

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let trace =
        Trace::run(&lab.small, &Trace::settings(Regularizer::Unlearning, 0.0, RATE, END), 1)?;
    let (best, top) = (trace.best(), trace.top(|at| at.pearson));
    let mut descent = Table::new("descent", "time coupling_std symmetric_kl pearson");
    trace
        .0
        .iter()
        .for_each(|at| descent.row(&[&at.time, &at.coupling_std, &at.divergence, &at.pearson]));
    let scatter =
        || lab.small.data.pairs().iter().copied().zip(best.step.moments.pairs().iter().copied());
    let mut moments = Table::new("best-step", "i j c_d c_1");
    for ((i, j), (data, model)) in pairs(lab.small.data.units()).zip(scatter()) {
        moments.row(&[&i, &j, &data, &model]);
    }

    let logs = trace.curve(|at| -at.coupling_std.ln());
    let over_best = |at: &Snapshot| at.divergence / best.divergence;
    let claims = vec![
        Claim::new(
            "10-couplings-decay",
            "σ_J decays, about exponentially.",
            [
                exact("least fall of log σ_J in a step", least_rise(logs.iter().map(|p| p.1)))
                    .above(0.0),
                exact("correlation of −log σ_J with time", straightness(&logs)).above(HIGH),
            ],
        ),
        Claim::new(
            "10-minimum",
            "sKL falls to a minimum and rises again.",
            [
                exact("first sKL over the least", over_best(&trace.0[0])).above(1.0 + DIP),
                exact("last sKL over the least", over_best(trace.last())).above(1.0 + DIP),
            ],
        ),
        Claim::new(
            "10-top-of-pearson",
            "ρ is greatest near that minimum.",
            [exact("time of the greatest ρ over that of the least sKL", top.time / best.time)
                .within(NEAR, 1.0)],
        ),
        Claim::new(
            "10-good-agreement",
            "c_1 agrees well with c_d there.",
            [exact("ρ at the least sKL", best.pearson).above(HIGH)],
        ),
    ];

    let panel = |label, measure: fn(&Snapshot) -> f64| {
        let line = Series::line(trace.curve(measure)).color(Color::UNLEARNING);
        Panel::new(TIME, label).series(Series::vertical(best.time)).series(line)
    };
    let agreement = Panel::new("data $c_d$", "model $c_1$")
        .title(format!("at tλ = {}", short(best.time, 2)))
        .series(Series::diagonal())
        .series(Series::points(scatter()).color(Color::UNLEARNING))
        .same_range();
    let chart = Figure::new("Pure unlearning, a = 0")
        .panel(panel(SPREAD, |at| at.coupling_std).y_log())
        .panel(panel(DIVERGENCE, |at| at.divergence).y_log())
        .panel(panel(PEARSON, |at| at.pearson))
        .panel(agreement)
        .caption(format!(
            "{} Hebbian start, λ = {RATE}. The vertical line marks the least sKL.",
            lab.small.caption()
        ));
    let about = "With a = 0 the data enter only through the Hebbian start. Panel (d) is the paper's inset, taken at the least sKL.";
    let settings = json!({ "model": lab.small.settings(), "a": 0, "rate": RATE, "time": END });
    Ok(Output { tables: vec![descent, moments], claims, ..Output::new(about, settings, chart) })
}
