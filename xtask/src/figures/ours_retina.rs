//! Ours: accuracy, `C_v(1)` and the cost in firing rate for all four rules, on the retinas.

use anyhow::Result;
use bm_metrics::Estimate;
use bm_plot::{Color, Figure, Marker, Panel, Series};
use serde_json::json;

use super::compare::heat_errors;
use super::{FIRING, HEAT, Output, protocol_style};
use crate::claim::{Claim, MUCH_LOWER, exact, sampled};
use crate::curve::{difference, least};
use crate::lab::{Fitted, Lab, Protocol, Regularizer, Retina, Sweep};
use crate::table::{markdown, short};

const ACCURACY: &str = "symmetric KL from the plain fit";
const ABOUT: &str = "A recording has no true model, so accuracy is the symmetric KL from the plain fit, \
which matches the data's moments. L1 and L2 act on the couplings alone, which keeps the firing rates exact. \
Unlearning is that of figure 13. The table gives what each fit costs in firing probability.";

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let paths = [
        (Regularizer::L1, vec![0.0003, 0.001, 0.003]),
        (Regularizer::L2, vec![0.003, 0.03, 0.3]),
        (Regularizer::Heat, vec![0.01, 0.03, 0.1]),
    ];
    let retinas = lab.retinas()?;
    let sweeps = lab.runner.each(&Vec::from_iter(retinas), |retina| {
        Ok(Sweep(vec![retina.unlearned(Protocol::Optimum)?.to_vec()]).and(retina.converge(&paths)?))
    })?;
    let mut chart = Figure::new("Ours, not in the paper: four rules on the retina")
        .columns(2)
        .panel_size(400, 280);
    let (mut tables, mut claims, mut troubles, mut rows) = (vec![], vec![], vec![], vec![]);
    for (retina, sweep) in retinas.iter().zip(&sweeps) {
        let title = retina.dataset.title;
        chart = chart.panels(panels(retina, sweep)?);
        claims.extend(check(retina, sweep)?);
        troubles.extend(sweep.troubles(title));
        let all = Sweep(vec![vec![retina.plain()?.clone()]]).and(sweep.clone());
        tables.push(all.table(retina.dataset.name));
        for fit in all.fits() {
            let rule = if fit.family.is_plain(fit.strength) {
                "none".into()
            } else {
                format!("{}, {}", fit.family.name(), fit.label())
            };
            let numbers = [
                fit.divergence,
                fit.heat.value,
                fit.firing / retina.data.mean_firing_probability(),
            ];
            rows.push(
                [
                    vec![title.into(), rule],
                    numbers.map(|x| short(x, 3)).into(),
                    vec![fit.status().into()],
                ]
                .concat(),
            );
        }
    }
    let header = ["recording", "rule", "sKL", "C_v(1)", "firing, over the data's", "outcome"];
    let recordings: Vec<_> = retinas.iter().map(Retina::settings).collect();
    let settings = json!({ "recordings": recordings, "paths": sweeps[0].settings() });
    let chart = chart.caption("Monte Carlo; a row for each recording. Solid lines join optima. The two descents of unlearning are those of figure 13.");
    Ok(Output {
        tables,
        claims,
        troubles,
        ..Output::new(format!("{ABOUT}\n\n{}", markdown(&header, rows)), settings, chart)
    })
}

fn panels(retina: &Retina, sweep: &Sweep) -> Result<[Panel; 2]> {
    let panel = |label, measure: fn(&Fitted) -> f64, level: Series, errors: bool| {
        let place = |fit: &Fitted| (fit.divergence, measure(fit));
        let lines =
            sweep.series(place, |line, fits| if errors { heat_errors(line, fits) } else { line });
        let mut panel =
            Panel::new(ACCURACY, label).title(retina.dataset.title).series(level).all_series(lines);
        for protocol in [Protocol::Timed, Protocol::Early] {
            let (dash, marker) = protocol_style(protocol);
            let (sound, missed): (Vec<_>, Vec<_>) =
                retina.unlearned(protocol)?.iter().partition(|fit| fit.met_stop());
            let line = Series::line(sound.into_iter().map(place))
                .dash(dash)
                .marker(marker)
                .color(Color::UNLEARNING);
            let crosses = Series::points(missed.into_iter().map(place))
                .marker(Marker::Cross)
                .color(Color::UNLEARNING);
            panel = panel
                .series(line.label(format!("unlearning {}", protocol.title())))
                .series(crosses);
        }
        anyhow::Ok(panel.x_log().y_log())
    };
    let (heat, firing) = (retina.plain()?.heat.value, retina.data.mean_firing_probability());
    Ok([
        panel(HEAT, |fit| fit.heat.value, Series::horizontal(heat).label("plain fit"), true)?,
        panel(FIRING, |fit| fit.firing, Series::horizontal(firing).label("plain fit"), false)?,
    ])
}

fn check(retina: &Retina, sweep: &Sweep) -> Result<[Claim; 3]> {
    let (name, title, plain) = (retina.dataset.name, retina.dataset.title, retina.plain()?);
    let heated = || sweep.fits().filter(|fit| fit.family == Regularizer::Heat);
    let lowers = heated().map(|fit| {
        let change = difference(fit.if_met_stop(fit.heat), plain.if_met_stop(plain.heat));
        sampled(format!("C_v(1) minus the plain fit's, {}", fit.label()), change).below(0.0)
    });
    // The rules' ranges of sKL need not overlap, so each fit is set against all that are as accurate.
    let mut others: Vec<&Fitted> =
        sweep.fits().filter(|fit| fit.family != Regularizer::Heat).collect();
    others.extend(
        retina.unlearned(Protocol::Early)?.iter().chain(retina.unlearned(Protocol::Timed)?),
    );
    others.push(plain);
    let unbeaten = heated().map(|fit| {
        let rivals =
            others.iter().filter(|other| other.met_stop() && other.divergence <= fit.divergence);
        let best = rivals.map(|other| other.heat).min_by(|a, b| a.value.total_cmp(&b.value));
        let what = format!("C_v(1) minus the least of any other fit as accurate, {}", fit.label());
        sampled(
            what,
            difference(fit.if_met_stop(fit.heat), best.unwrap_or(Estimate::new(f64::NAN, 0.0))),
        )
        .below(0.0)
    });
    let kept = least(
        sweep
            .successful(Regularizer::Heat)
            .map(|fit| fit.firing / retina.data.mean_firing_probability()),
    );
    Ok([
        Claim::new(
            format!("ours-{name}-heat-lowers"),
            format!("{title}: the heat penalty lowers C_v(1)."),
            lowers,
        ),
        Claim::new(
            format!("ours-{name}-heat-unbeaten"),
            format!("{title}: no other fit is both as accurate and as robust."),
            unbeaten,
        ),
        Claim::new(
            format!("ours-{name}-heat-costs-firing"),
            format!("{title}: the price is a much lower firing rate."),
            [exact("firing probability over the data's, least", kept).below(MUCH_LOWER)],
        ),
    ])
}
