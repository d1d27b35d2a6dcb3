//! Figure 2: unlearning on the Curie-Weiss model, in closed form.

use anyhow::Result;
use bm_plot::{Color, Dash, Figure, Marker, Panel, Series};
use ising_core::CurieWeiss;
use serde_json::json;

use super::{BETA, HEAT_CURVE, Output, STRENGTH};
use crate::claim::{Claim, NEAR, exact};
use crate::curve::{Point, bend, grid, highest, least, least_rise, most};
use crate::lab::Lab;
use crate::table::Table;

const UNITS: usize = 20;
const MANY_UNITS: usize = 1000;
const CURVES: [f64; 7] = [0.3, 0.5, 0.7, 1.0, 1.6, 2.0, 3.0];
/// All lie below the peak of the specific heat, as the paper's do.
const DATA_BETAS: [f64; 4] = [0.6, 0.8, 1.0, 1.2];
/// The least a at which J must still be near J(1). It is the end of the paper's range on the SK model.
const LEAST_A: f64 = 0.1;

fn inferred(units: usize, data_beta: f64, a: f64) -> Result<CurieWeiss> {
    Ok(CurieWeiss::new(units, 1.0)?.unlearning_fixed_point(data_beta, a)?)
}

/// J(a)/J(1).
fn shrinkage(units: usize, data_beta: f64, a: f64) -> Result<f64> {
    Ok(inferred(units, data_beta, a)?.coupling() / data_beta)
}

pub(super) fn make(_: &Lab) -> Result<Output> {
    let strengths = grid(0.02, 3.0, 150);
    let parts = [heat()?, correlations(&strengths)?, couplings(&strengths)?];
    let (panels, tables, claims): (Vec<_>, Vec<_>, Vec<_>) = parts.into_iter().collect();
    let chart = Figure::new("Unlearning on the Curie-Weiss model")
        .panels(panels)
        .panel(constancy()?)
        .caption(format!(
            "N = {UNITS}, closed form. $β_d$ = 1 in (a) and (b). The ring marks plain learning. In (d) the dashed lines have N = {MANY_UNITS}."
        ));
    let about = "The fixed point J(a) of unlearning, from sums over the magnetization. The paper does \
        not list the values of a in (a) or of β_d in (c); these are ours. Panel (d) is ours too: it shows J \
        itself, whose fall at small a the factor a hides in (c).";
    let settings = json!({
        "units": UNITS,
        "units_for_comparison": MANY_UNITS,
        "strengths_in_a": CURVES,
        "data_beta_in_a_and_b": 1,
        "data_betas_in_c": DATA_BETAS,
    });
    Ok(Output::new(about, settings, chart, tables, claims.concat()))
}

type Part = (Panel, Table, Vec<Claim>);

fn ring(at: Point) -> Series {
    Series::points([at]).marker(Marker::Ring).color(Color::DATA)
}

fn heat() -> Result<Part> {
    let mut table = Table::new("specific-heat", "a beta specific_heat");
    let mut panel = Panel::new(BETA, HEAT_CURVE).series(Series::vertical(1.0)).x_limits(0.0, 5.0);
    let mut peaks = Vec::new();
    for (k, a) in CURVES.into_iter().enumerate() {
        let model = inferred(UNITS, 1.0, a)?;
        let at = |beta| (beta, model.specific_heat(beta));
        let curve: Vec<Point> = grid(0.0, 5.0, 501).into_iter().map(at).collect();
        curve.iter().for_each(|(beta, heat)| table.row((a, beta, heat)));
        peaks.push((a, highest(&curve).0));
        let color = if a == 1.0 { Color::DATA } else { Color::ramp(k, CURVES.len()) };
        let dash = if a > 1.0 { Dash::Dashed } else { Dash::Solid };
        panel = panel.series(Series::line(curve).color(color).dash(dash).label(format!("a = {a}")));
    }
    let down = least_rise(peaks.iter().rev().filter(|peak| peak.0 <= 1.0).map(|peak| peak.1));
    let up = least_rise(peaks.iter().filter(|peak| peak.0 >= 1.0).map(|peak| peak.1));
    let claim = Claim::new(
        "2-peak-moves",
        "On the Curie-Weiss model, the peak of C_v moves steadily away from β = 1 as a leaves 1, on either side.",
        [
            exact("least step of the peak's β as a falls from 1", down).above(0.0),
            exact("least step as a rises from 1", up).above(0.0),
        ],
    );
    Ok((panel, table, vec![claim]))
}

fn correlations(strengths: &[f64]) -> Result<Part> {
    let data = CurieWeiss::new(UNITS, 1.0)?.correlation(1.0);
    let mut rows = Vec::new();
    for &a in strengths {
        let model = inferred(UNITS, 1.0, a)?;
        rows.push((a, model.correlation(1.0), model.correlation(a), data));
    }
    let table = Table::new("correlations", "a c_1 c_a c_d").with_rows(&rows);
    let own = Series::line(rows.iter().map(|r| (r.0, r.1))).label("$c_1$");
    let rescaled = Series::line(rows.iter().map(|r| (r.0, r.2))).dash(Dash::Dotted).label("$c_a$");
    let panel = Panel::new(STRENGTH, "pair correlation")
        .all_series([own, rescaled].map(|line| line.color(Color::UNLEARNING)))
        .series(Series::horizontal(data).color(Color::DATA).label("$c_d$"))
        .series(ring((1.0, data)));
    let gap = |side: f64| {
        least(rows.iter().filter(|r| (r.0 - 1.0) * side > 0.0).map(|r| (r.2 - r.1) * side))
    };
    // A curve that keeps to one side of c_d on either side of a = 1 never meets it there.
    let others = || rows.iter().filter(|r| r.0 != 1.0);
    let own_gap = least(others().map(|r| data - r.1));
    let rescaled_gap = least(others().map(|r| (r.2 - data) * (r.0 - 1.0).signum()));
    let claims = vec![
        Claim::new(
            "2-correlations-swap",
            "On the Curie-Weiss model, c_1 and c_a swap order at a = 1.",
            [
                exact("least c_1 − c_a for a below 1", gap(-1.0)).above(0.0),
                exact("least c_a − c_1 for a above 1", gap(1.0)).above(0.0),
            ],
        ),
        Claim::new(
            "2-never-the-data",
            "On the Curie-Weiss model, neither c_1 nor c_a equals c_d, except at a = 1.",
            [
                exact("least c_d − c_1", own_gap).above(0.0),
                exact("least c_a − c_d, times the sign of a − 1", rescaled_gap).above(0.0),
            ],
        ),
    ];
    Ok((panel, table, claims))
}

fn couplings(strengths: &[f64]) -> Result<Part> {
    let mut table = Table::new("couplings", "data_beta a coupling scaled_coupling");
    let mut panel = Panel::new(STRENGTH, "aJ/$β_d$");
    let (mut bends, mut constant, mut larger) = (Vec::new(), Vec::new(), Vec::new());
    for (k, data_beta) in DATA_BETAS.into_iter().enumerate() {
        let mut curve = Vec::new();
        for &a in strengths {
            let coupling = inferred(UNITS, data_beta, a)?.coupling();
            table.row((data_beta, a, coupling, a * coupling / data_beta));
            curve.push((a, a * coupling / data_beta));
        }
        let below_one = curve.partition_point(|point| point.0 <= 1.0);
        bends.push(bend(&curve[..below_one]));
        let what = format!("J({LEAST_A})/J(1) at β_d = {data_beta}");
        constant.push(exact(what, shrinkage(UNITS, data_beta, LEAST_A)?).within(NEAR, 1.0));
        for a in [LEAST_A, 0.5] {
            larger.push(shrinkage(MANY_UNITS, data_beta, a)? - shrinkage(UNITS, data_beta, a)?);
        }
        let line = Series::line(curve).color(Color::ramp(k, DATA_BETAS.len()));
        panel = panel.series(line.label(format!("$β_d$ = {data_beta}")));
    }
    let gain = format!(
        "gain in J(a)/J(1) from N = {UNITS} to {MANY_UNITS}, least over β_d and over a = {LEAST_A} and 0.5"
    );
    let claims = vec![
        Claim::new(
            "2-linear",
            "On the Curie-Weiss model, aJ is about linear in a between 0 and 1.",
            [exact(
                "distance of aJ from a straight line, over its rise, largest over β_d",
                most(bends),
            )
            .below(NEAR)],
        ),
        Claim::new(
            "2-coupling-constant",
            "On the Curie-Weiss model, the inferred coupling J is nearly constant for a between 0 and 1.",
            constant,
        ),
        Claim::new(
            "2-larger-is-flatter",
            "On a larger Curie-Weiss model, the inferred coupling J changes less with a.",
            [exact(gain, least(larger)).above(0.0)],
        ),
    ];
    Ok((panel.series(ring((1.0, 1.0))), table, claims))
}

fn constancy() -> Result<Panel> {
    let mut panel = Panel::new(STRENGTH, "J(a)/J(1)").series(Series::horizontal(1.0));
    for (k, data_beta) in DATA_BETAS.into_iter().enumerate() {
        let line = |units| -> Result<Series> {
            let at = |a| Ok((a, shrinkage(units, data_beta, a)?));
            let curve = grid(0.04, 1.0, 25).into_iter().map(at).collect::<Result<Vec<_>>>()?;
            Ok(Series::line(curve).color(Color::ramp(k, DATA_BETAS.len())))
        };
        panel = panel
            .series(line(UNITS)?.label(format!("$β_d$ = {data_beta}")))
            .series(line(MANY_UNITS)?.dash(Dash::Dashed).weight(0.6));
    }
    Ok(panel.y_limits(0.0, None))
}
