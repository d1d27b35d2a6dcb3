//! The charts of a report. Each is drawn from the table that it leaves in [`Tables`].

use bm_metrics::{Estimate, ThermalPoint, Thermodynamics, TimeCorrelation};
use bm_plot::{Color, HeatMap, Marker, Panel, Series};
use ising_core::{Model, Patterns, pairs};

use super::order;
use super::tables::Tables;
use crate::{Assessment, text};

/// The most bins that stay sharp in an excerpt.
pub(super) const EXCERPT: usize = 300;

/// The colour bar of a matrix may leave out the strongest couplings, this many for each unit, since a
/// few outliers would make all others pale.
const OUTLIERS_A_UNIT: f64 = 0.25;
/// It does so only if that deepens the other colours by this factor, which is enough to see.
const LEAST_DEEPENING: f64 = 1.5;

/// More patterns would only fill the chart's lowest rows.
pub(super) const MOST_PATTERNS: usize = 1000;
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

pub(super) fn excerpt(
    tables: &mut Tables,
    name: &'static str,
    (raster, start): (&Patterns, usize),
    names: &[String],
    x_label: &str,
) -> Panel {
    let (units, end) = (raster.units(), raster.samples().min(start + EXCERPT));
    let cells = (start..end).flat_map(|sample| (0..units).map(move |unit| (sample, unit)));
    let rows =
        cells.filter(|&(sample, unit)| raster.get(sample, unit)).map(|(s, u)| [s as f64, u as f64]);
    let mut is_active = vec![[false; EXCERPT]; units];
    for [sample, unit] in tables.keep(name, ["sample", "unit"], rows) {
        is_active[unit as usize][sample as usize - start] = true;
    }
    let map = HeatMap::binary(units, end - start, |unit, bin| is_active[unit][bin]);
    Panel::new(x_label, "unit").heat_map(map.x_span(start as f64, end as f64)).y_names(names)
}

/// The matrix of couplings with its groups together, and its caption.
pub(super) fn couplings(tables: &mut Tables, model: &Model, names: &[String]) -> (Panel, String) {
    let (units, order) = (model.units(), order::grouped(model));
    let mut place = vec![0; units];
    order.iter().enumerate().for_each(|(k, &unit)| place[unit] = k);
    let rows = (pairs(units).zip(model.couplings()))
        .map(|((i, j), &value)| [i as f64, j as f64, value, place[i] as f64, place[j] as f64]);
    let mut matrix = vec![vec![0.0; units]; units];
    for [_, _, value, a, b] in tables.keep("couplings", ["i", "j", "J", "place_i", "place_j"], rows)
    {
        (matrix[a as usize][b as usize], matrix[b as usize][a as usize]) = (value, value);
    }
    let mut sizes: Vec<f64> = model.couplings().iter().map(|value| value.abs()).collect();
    sizes.sort_unstable_by(|a, b| b.total_cmp(a));
    let limit = sizes
        .get((OUTLIERS_A_UNIT * units as f64) as usize)
        .filter(|&&size| 0.0 < size && LEAST_DEEPENING * size < sizes[0]);
    let names = order.iter().map(|&unit| &names[unit]);
    let panel =
        Panel::new("unit", "unit").heat_map(HeatMap::diverging(units, units, |a, b| matrix[a][b]));
    let beyond = limit.map(|_| {
        format!(
            " The strongest, up to a size of {}, lie beyond the colour bar.",
            text::significant(sizes[0], 2)
        )
    });
    (
        panel
            .x_names(names.clone())
            .y_names(names)
            .color_label("$J_{ij}$")
            .color_limits(None, limit.copied()),
        format!(
            "Red pairs favour the same state, and blue pairs opposite ones. The units are ordered by \
             hierarchical clustering of their couplings, so that a group shows as a red block on the diagonal.{}",
            beyond.unwrap_or_default()
        ),
    )
}

pub(super) fn fields(tables: &mut Tables, model: &Model, errors: Option<&[f64]>) -> Panel {
    let error =
        |unit: usize| errors.and_then(|errors| errors.get(unit).copied()).unwrap_or(f64::NAN);
    let rows = model.fields().iter().enumerate().map(|(unit, &h)| [unit as f64, h, error(unit)]);
    let rows = tables.keep("fields", ["unit", "h", "error"], rows);
    let points = Series::points(rows.clone().map(|[unit, h, _]| (unit, h)));
    Panel::new("position of the unit", "$h_i$")
        .series(points.y_errors(rows.map(|[.., error]| 2.0 * error)).color(MODEL))
}

pub(super) fn potential(tables: &mut Tables, values: &[f64]) -> Panel {
    let rows = values.iter().enumerate().map(|(k, &v)| [k as f64, v]);
    let points = tables.keep("potential", ["k", "V"], rows).map(|[k, v]| (k, v));
    Panel::new("active units K", "V(K)")
        .series(Series::line(points).marker(Marker::Circle).color(MODEL))
}

/// The data's values against the model's, which are the last two of each row. The model is on the x
/// axis because every slope that a report quotes is that of the data on the model.
pub(super) fn against<const N: usize>(what: &str, rows: impl Iterator<Item = [f64; N]>) -> Panel {
    let points = Series::points(rows.map(|row| (row[N - 2], row[N - 1]))).color(MODEL);
    Panel::new("model", "data").title(what).series(Series::diagonal()).series(points).same_range()
}

pub(super) fn patterns(tables: &mut Tables, patterns: &[bm_metrics::PatternProbability]) -> Panel {
    let rows = patterns.iter().take(MOST_PATTERNS).map(|p| [p.independent, p.model, p.data]);
    let rows = tables.keep("pattern_probabilities", ["independent", "model", "data"], rows);
    let points = |column: usize| Series::points(rows.clone().map(|row| (row[column], row[2])));
    Panel::new("model", "data")
        .title("probability of a pattern")
        .series(Series::diagonal())
        .series(points(0).color(Color::NONE).label("independent"))
        .series(points(1).color(MODEL).label("model"))
        .x_log()
        .y_log()
}

pub(super) fn activity(tables: &mut Tables, assessment: &Assessment<'_>) -> Panel {
    let activity = &assessment.evaluation.activity;
    let mut independent = vec![1.0];
    for p in assessment.data.recording().moments.firing_probabilities() {
        independent.push(0.0);
        for k in (0..independent.len()).rev() {
            independent[k] =
                (1.0 - p) * independent[k] + if k > 0 { p * independent[k - 1] } else { 0.0 };
        }
    }
    let rows = (0..=assessment.most_active()).map(|k| {
        let [data, error] = activity.data.get(k).map_or([f64::NAN; 2], |p| [p.value, p.error]);
        [k as f64, independent[k], activity.model[k].value, data, error]
    });
    let rows = tables.keep("activity", ["k", "independent", "model", "data", "data_error"], rows);
    let column = |index: usize| rows.clone().map(move |row| (row[0], row[index]));
    let floor = 0.5 / assessment.evaluation.model_samples as f64;
    let independent =
        Series::line(column(1).filter(|&(_, p)| p > floor)).dash(bm_plot::Dash::Dashed);
    let data = Series::points(column(3)).y_errors(column(4).map(|(_, error)| error));
    Panel::new("active units K", "P(K)")
        .series(independent.color(Color::NONE).label("independent"))
        .series(Series::line(column(2)).color(MODEL).label("model"))
        .all_series((!activity.data.is_empty()).then(|| data.color(Color::DATA).label("data")))
        .y_log()
}

/// A line in a band of two standard errors, from rows of x, a value and its error.
fn banded(rows: impl Iterator<Item = [f64; 3]> + Clone) -> [Series; 2] {
    let band = rows.clone().map(|[x, y, error]| (x, y - 2.0 * error, y + 2.0 * error));
    [Series::band(band).color(MODEL), Series::line(rows.map(|[x, y, _]| (x, y))).color(MODEL)]
}

pub(super) fn along_beta(
    tables: &mut Tables,
    name: &'static str,
    curve: &Thermodynamics,
    label: &str,
    value: fn(&ThermalPoint) -> Option<Estimate>,
) -> Panel {
    let row = |point: &ThermalPoint| value(point).map(|y| [point.beta, y.value, y.error]);
    let mut rows: Vec<_> = curve.points.iter().filter_map(row).collect();
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    Panel::new("β", label)
        .series(Series::vertical(1.0))
        .all_series(banded(tables.keep(name, ["beta", "value", "error"], rows)))
        .y_limits(0.0, None)
}

pub(super) fn correlation(tables: &mut Tables, found: &TimeCorrelation) -> Panel {
    let rows = found.values.iter().enumerate().map(|(t, c)| [t as f64, c.value, c.error]);
    let rows = tables.keep("time_correlation", ["sweeps", "value", "error"], rows);
    Panel::new("t (sweeps)", "C(t)").series(Series::horizontal(0.0)).all_series(banded(rows))
}
