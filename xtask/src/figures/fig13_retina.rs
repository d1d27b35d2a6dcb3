//! Figure 13: the specific heat of models of two retinas, under three ways to stop unlearning.

use anyhow::Result;
use bm_metrics::{Estimate, Thermodynamics};
use bm_plot::{Color, Dash, Figure, Marker, Panel, Series};
use bm_train::Outcome;
use serde_json::json;

use super::{BETA, FIRING, HEAT, HEAT_CURVE, Output, PEARSON, STRENGTH};
use crate::claim::{Claim, HIGH, exact, sampled};
use crate::curve::{difference, least};
use crate::lab::{Fitted, Lab, Protocol, Retina};
use crate::table::{Table, markdown, short};

const ABOUT: &str = "The paper's recording is very likely the first of these two; it uses 100,000 of its \
bins, and we use all. It shows fits \"at convergence\" and stopped early. Descent on such sparse data \
slows to a crawl long before its optimum, so we show both a long descent and the optimum itself, found \
by the default optimizer with a weak prior on the couplings. All are set against the plain fit at its \
optimum. Panels (e) and (f) show what a fit pays in firing probability and in correlations.";

/// A fit and its curve of `C_v`. The plain fit has no protocol.
struct Curve<'a> {
    protocol: Option<Protocol>,
    fit: &'a Fitted,
    thermal: Thermodynamics,
}

impl Curve<'_> {
    /// The place and height of the peak; NaN if it is beyond the β that were measured.
    fn peak(&self) -> [Estimate; 2] {
        let unknown = [Estimate::exact(f64::NAN); 2];
        self.thermal.peak.map_or(unknown, |peak| [peak.beta, peak.specific_heat])
    }

    /// How far the peak is from β = 1, if fit and curve can be trusted.
    fn peak_distance(&self) -> Estimate {
        let beta = self.peak()[0];
        let distance =
            if self.thermal.warnings.is_empty() { (beta.value - 1.0).abs() } else { f64::NAN };
        self.fit.if_met_stop(Estimate::new(distance, beta.error))
    }

    fn title(&self) -> String {
        self.protocol.map_or("plain fit".into(), Protocol::title)
    }
}

/// The plain fit, and then unlearning under each protocol.
fn measure<'a>(lab: &Lab, retina: &'a Retina) -> Result<Vec<Curve<'a>>> {
    let mut fits = vec![(None, retina.plain()?)];
    for protocol in Protocol::ALL {
        fits.extend(retina.unlearned(protocol)?.iter().map(|fit| (Some(protocol), fit)));
    }
    lab.runner.each(&fits, |&(protocol, fit)| {
        Ok(Curve { protocol, fit, thermal: retina.heat_curve(fit)? })
    })
}

fn under<'a>(curves: &'a [Curve], protocol: Protocol) -> impl Iterator<Item = &'a Curve<'a>> {
    curves.iter().filter(move |curve| curve.protocol == Some(protocol))
}

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let retinas = lab.retinas()?;
    let measured = lab.runner.each(&Vec::from_iter(retinas), |retina| measure(lab, retina))?;
    let mut heats = Table::new(
        "specific-heat",
        "recording protocol a beta specific_heat specific_heat_error firing_probability",
    );
    let mut fits = Table::new(
        "fits",
        "recording protocol a outcome steps specific_heat specific_heat_error peak_beta peak_beta_error \
         peak_specific_heat firing_probability data_firing_probability slope pearson warnings",
    );
    let (mut charts, mut claims, mut troubles, mut rows) = (vec![], vec![], vec![], vec![]);
    for (retina, curves) in retinas.iter().zip(&measured) {
        let (name, firing) = (retina.dataset.name, retina.data.mean_firing_probability());
        for curve @ Curve { protocol, fit, thermal } in curves {
            let (protocol, [beta, height]) =
                (protocol.map_or("plain", Protocol::name), curve.peak());
            for at in &thermal.points {
                let Estimate { value, error, .. } = at.specific_heat;
                heats.row(&[
                    &name,
                    &protocol,
                    &fit.strength,
                    &at.beta,
                    &value,
                    &error,
                    &at.firing_probability.value,
                ]);
            }
            fits.row(&[
                &name,
                &protocol,
                &fit.strength,
                &fit.status(),
                &fit.steps,
                &fit.heat.value,
                &fit.heat.error,
                &beta.value,
                &beta.error,
                &height.value,
                &fit.firing,
                &firing,
                &fit.slope,
                &fit.pearson,
                &fit.warnings.join("; ").as_str(),
            ]);
            let place = format!("{}, {}", retina.dataset.title, curve.title());
            troubles.extend(fit.trouble(&place));
            troubles.extend(
                thermal
                    .warnings
                    .iter()
                    .map(|warning| format!("{place}, {}, C_v(β): {warning}.", fit.label())),
            );
            let numbers = [
                fit.strength,
                fit.heat.value,
                beta.value,
                fit.firing / firing,
                fit.slope,
                fit.pearson,
            ];
            rows.push(
                [vec![place], numbers.map(|x| short(x, 3)).into(), vec![fit.status().into()]]
                    .concat(),
            );
        }
        charts.push((name, chart(retina, curves)));
        claims.extend(check(retina, curves));
    }
    let header =
        ["fit", "a", "C_v(1)", "β of the peak", "firing, over the data's", "ω", "ρ", "outcome"];
    Ok(Output {
        about: format!("{ABOUT}\n\n{}", markdown(&header, rows)),
        settings: json!({ "recordings": retinas.iter().map(Retina::settings).collect::<Vec<_>>() }),
        charts,
        tables: vec![fits, heats],
        claims,
        troubles,
    })
}

fn chart(retina: &Retina, curves: &[Curve]) -> Figure {
    let plain = &curves[0];
    let draw = |curve: &Curve, color| {
        let heats = || curve.thermal.points.iter().map(|at| (at.beta, at.specific_heat));
        let line = Series::line(heats().map(|(beta, heat)| (beta, heat.value))).color(color);
        let name = if curve.protocol.is_some() { curve.fit.label() } else { curve.title() };
        let line = match curve.fit.met_stop() {
            true => line.label(name),
            false => line
                .dash(Dash::Dotted)
                .label(format!("{name}, {}", curve.fit.status().replace('-', " "))),
        };
        [
            Series::band(
                heats().map(|(beta, c)| (beta, c.value - 2.0 * c.error, c.value + 2.0 * c.error)),
            ),
            line,
        ]
    };
    let heat_curves = Protocol::ALL.map(|protocol| {
        let count = under(curves, protocol).count();
        let own = under(curves, protocol)
            .enumerate()
            .flat_map(|(k, curve)| draw(curve, Color::ramp(k, count)));
        Panel::new(BETA, HEAT_CURVE)
            .title(protocol.title())
            .series(Series::vertical(1.0))
            .all_series(draw(plain, Color::NONE))
            .all_series(own)
            .y_limits(0.0, None)
    });
    let by_strength = |label, measure: fn(&Fitted) -> f64, reference: Series| {
        let place = |curve: &Curve| (curve.fit.strength, measure(curve.fit));
        let lines = Protocol::ALL.map(|protocol| {
            let (dash, marker) = super::protocol_style(protocol);
            let sound = under(curves, protocol).filter(|curve| curve.fit.met_stop());
            Series::line(sound.map(place))
                .color(Color::UNLEARNING)
                .dash(dash)
                .marker(marker)
                .label(protocol.title())
        });
        let missed: Vec<_> =
            curves.iter().filter(|curve| !curve.fit.met_stop()).map(place).collect();
        let crosses = (!missed.is_empty()).then(|| {
            Series::points(missed).marker(Marker::Cross).color(Color::DATA).label("missed its stop")
        });
        Panel::new(STRENGTH, label)
            .series(reference)
            .all_series(lines)
            .all_series(crosses)
            .x_limits(0.0, 1.0)
    };
    let level = |value, name| Series::horizontal(value).label(name);
    Figure::new(format!("Unlearning on a retina: {}", retina.dataset.title))
        .panels(heat_curves)
        .panel(
            by_strength(HEAT, |fit| fit.heat.value, level(plain.fit.heat.value, "plain fit"))
                .y_limits(0.0, None),
        )
        .panel(
            by_strength(
                FIRING,
                |fit| fit.firing,
                level(retina.data.mean_firing_probability(), "data"),
            )
            .y_limits(0.0, None),
        )
        .panel(by_strength(PEARSON, |fit| fit.pearson, level(plain.fit.pearson, "plain fit")))
        .caption(format!("{} Bands are two standard errors wide on either side.", retina.caption()))
}

fn check(retina: &Retina, curves: &[Curve]) -> Vec<Claim> {
    let (plain, name, title) = (&curves[0], retina.dataset.name, retina.dataset.title);
    let heat = |curve: &Curve| curve.fit.if_met_stop(curve.fit.heat);
    let mut claims = Vec::new();
    for protocol in Protocol::ALL {
        let (id, when) = (format!("13-{name}-{}", protocol.name()), protocol.title());
        let against_plain = |what: &str, curve: &Curve, measure: &dyn Fn(&Curve) -> Estimate| {
            let what = format!("{what} minus the plain fit's, {}", curve.fit.label());
            sampled(what, difference(measure(curve), measure(plain)))
        };
        claims.push(Claim::new(
            format!("{id}-lowers-heat"),
            format!("{title}, {when}: every a below 1 lowers C_v(1)."),
            under(curves, protocol).map(|curve| against_plain("C_v(1)", curve, &heat).below(0.0)),
        ));
        // The paper says this of converged fits only.
        if protocol != Protocol::Early {
            let distance =
                |curve| against_plain("the peak's distance from 1", curve, &|c| c.peak_distance());
            claims.push(Claim::new(
                format!("{id}-moves-peak"),
                format!("{title}, {when}: every a below 1 moves the peak away from β = 1."),
                under(curves, protocol).map(|curve| distance(curve).above(0.0)),
            ));
        }
    }
    let early = || under(curves, Protocol::Early).map(|curve| curve.fit);
    let stopped = || early().filter(|fit| fit.met_stop());
    let missed = early().filter(|fit| fit.outcome == Outcome::NeverCrossed).count();
    claims.push(Claim::new(
        format!("13-{name}-early-stop-exists"),
        format!("{title}: descent passes through a model with ω = 1 and a high ρ."),
        [
            exact("strengths at which ω has not reached 1 by the set time", missed as f64)
                .below(1.0),
            exact("ρ at the stop, least", least(stopped().map(|fit| fit.pearson))).above(HIGH),
        ],
    ));
    claims
}
