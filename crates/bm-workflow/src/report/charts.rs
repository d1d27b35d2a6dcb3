//! The charts of a report.

use bm_metrics::{Estimate, ThermalPoint, Thermodynamics, TimeCorrelation};
use bm_plot::{Color, HeatMap, Marker, Panel, Series};
use ising_core::{Model, Patterns};

use crate::Assessment;

/// The most bins that stay sharp in an excerpt.
pub(super) const EXCERPT: usize = 300;

const MODEL: Color = Color::category(0);

/// The start of the stretch whose activity is nearest the recording's mean.
pub(super) fn typical_stretch(raster: &Patterns) -> usize {
    let (mut stretches, mut sample) = (vec![0usize; raster.samples().div_ceil(EXCERPT)], 0);
    raster.for_each_active(|active| {
        stretches[sample / EXCERPT] += active.len();
        sample += 1;
    });
    let mean = stretches.iter().sum::<usize>() * EXCERPT / raster.samples();
    let whole = 0..raster.samples() / EXCERPT;
    whole.min_by_key(|&k| stretches[k].abs_diff(mean)).unwrap_or(0) * EXCERPT
}

pub(super) fn excerpt(raster: &Patterns, start: usize, names: &[String], x_label: &str) -> Panel {
    let length = EXCERPT.min(raster.samples() - start);
    let map = HeatMap::binary(raster.units(), length, |unit, bin| raster.get(start + bin, unit));
    let map = map.x_span(start as f64, (start + length) as f64);
    Panel::new(x_label, "unit").heat_map(map).y_names(names)
}

pub(super) fn couplings(model: &Model, names: &[String]) -> Panel {
    let map = HeatMap::diverging(model.units(), model.units(), |i, j| model.coupling(i, j));
    Panel::new("unit", "unit").heat_map(map).x_names(names).y_names(names).color_label("$J_{ij}$")
}

pub(super) fn fields(model: &Model, errors: Option<&[f64]>) -> Panel {
    let points = model.fields().iter().enumerate().map(|(i, &h)| (i as f64, h));
    let bars = errors.unwrap_or_default().iter().map(|error| 2.0 * error);
    Panel::new("position of the unit", "$h_i$")
        .series(Series::points(points).y_errors(bars).color(MODEL))
}

pub(super) fn potential(values: &[f64]) -> Panel {
    let points = values.iter().enumerate().map(|(k, &v)| (k as f64, v));
    Panel::new("active units K", "V(K)")
        .series(Series::line(points).marker(Marker::Circle).color(MODEL))
}

/// The model's values against the data's.
pub(super) fn against(what: &str, data: Vec<f64>, model: Vec<f64>) -> Panel {
    let points = Series::points(data.into_iter().zip(model)).color(MODEL);
    Panel::new("data", "model").title(what).series(Series::diagonal()).series(points).same_range()
}

pub(super) fn activity(assessment: &Assessment<'_>) -> Panel {
    let (activity, shown) = (&assessment.evaluation.activity, assessment.most_active() + 1);
    let points = |list: &[Estimate]| -> Vec<(f64, f64)> {
        list.iter().take(shown).enumerate().map(|(k, p)| (k as f64, p.value)).collect()
    };
    let errors = |list: &[Estimate]| list.iter().take(shown).map(|p| p.error).collect::<Vec<_>>();
    let mut independent = vec![1.0];
    for p in assessment.data.recording().moments.firing_probabilities() {
        independent.push(0.0);
        for k in (0..independent.len()).rev() {
            independent[k] =
                (1.0 - p) * independent[k] + if k > 0 { p * independent[k - 1] } else { 0.0 };
        }
    }
    let floor = 0.5 / assessment.evaluation.model_samples as f64;
    let independent = independent.into_iter().take(shown).enumerate().filter(|&(_, p)| p > floor);
    let independent =
        Series::line(independent.map(|(k, p)| (k as f64, p))).dash(bm_plot::Dash::Dashed);
    let data = Series::points(points(&activity.data)).y_errors(errors(&activity.data));
    let data = data.color(Color::DATA).marker(Marker::Circle).label("data");
    Panel::new("active units K", "P(K)")
        .series(independent.color(Color::NONE).label("independent"))
        .series(Series::line(points(&activity.model)).color(MODEL).label("model"))
        .all_series((!activity.data.is_empty()).then_some(data))
        .y_log()
}

/// A line in a band of two standard errors.
fn banded(points: &[(f64, Estimate)]) -> [Series; 2] {
    let band = points.iter().map(|(x, y)| (*x, y.value - 2.0 * y.error, y.value + 2.0 * y.error));
    let line = Series::line(points.iter().map(|(x, y)| (*x, y.value)));
    [Series::band(band).color(MODEL), line.color(MODEL)]
}

pub(super) fn along_beta(
    curve: &Thermodynamics,
    label: &str,
    value: fn(&ThermalPoint) -> Option<Estimate>,
) -> Panel {
    let mut points: Vec<_> =
        curve.points.iter().filter_map(|p| Some((p.beta, value(p)?))).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    Panel::new("β", label)
        .series(Series::vertical(1.0))
        .all_series(banded(&points))
        .y_limits(0.0, None)
}

pub(super) fn correlation(found: &TimeCorrelation) -> Panel {
    let points: Vec<_> = found.values.iter().enumerate().map(|(t, &c)| (t as f64, c)).collect();
    Panel::new("t (sweeps)", "C(t)").series(Series::horizontal(0.0)).all_series(banded(&points))
}
