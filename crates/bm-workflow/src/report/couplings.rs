//! The section of a report on all couplings and fields.

use bm_data::ParameterErrors;
use bm_plot::{Color, Panel, Section, Series, literal};

use super::charts;
use super::links::{Edge, Links};
use super::tables::Tables;
use crate::Assessment;

/// More bars than this would merge in a chart of a report's size.
const MOST_BARS: usize = 200;
/// A matrix of half the page's width has room for the names of so many units.
const SMALL_MATRIX: usize = 17;

pub(super) fn section(
    tables: &mut Tables,
    assessment: &Assessment<'_>,
    links: &Links<'_>,
) -> Section {
    let file = assessment.file;
    let field_errors = file.errors.as_ref().map(|errors| &errors.fields[..]);
    let bars = if field_errors.is_some() { " Bars are two standard errors." } else { "" };
    let add = if links.names.len() > SMALL_MATRIX { Section::wide_chart } else { Section::chart };
    let (matrix, caption) = charts::couplings(tables, &file.model, links.names);
    let mut section = add(Section::new("Couplings and fields"), matrix, caption).chart(
        charts::fields(tables, &file.model, field_errors),
        format!("Fields and couplings are for spins ±1, where an active unit is +1.{bars}"),
    );
    if let Some(potential) = file.model.potential() {
        section = section.chart(
            charts::potential(tables, &potential[..=assessment.most_active()]),
            "What the K-pairwise model adds to the log weight of a state with K active units.",
        );
    }
    let Some(errors) = links.errors.as_ref().filter(|_| !links.edges.is_empty()) else {
        return section;
    };
    let thinned = match links.edges.len() {
        count if count > MOST_BARS => {
            format!(" Of the {count}, {MOST_BARS} are shown, evenly spaced.")
        }
        _ => String::new(),
    };
    let held = match errors.held_by_prior.iter().filter(|&&held| held).count() {
        0 => String::new(),
        held => format!(
            " For {held} of the couplings the data lack one of the pair's four joint states, so that only \
             the prior or the penalty holds the coupling."
        ),
    };
    section
        .chart(
            intervals(tables, &links.edges, errors),
            format!("The couplings in order, with bars of two standard errors.{thinned}"),
        )
        .text(format!("The errors cover {}.{held}", literal(&errors.covers)))
}

fn intervals(tables: &mut Tables, edges: &[Edge], errors: &ParameterErrors) -> Panel {
    let mut ranked: Vec<&Edge> = edges.iter().collect();
    ranked.sort_by(|a, b| b.value.total_cmp(&a.value));
    let count = ranked.len().min(MOST_BARS);
    let rows = (0..count).map(|k| {
        let rank = k * (ranked.len() - 1) / (count - 1).max(1);
        let &Edge { units: (i, j), pair, value, is_real } = ranked[rank];
        let (error, held) = (errors.couplings[pair], errors.held_by_prior[pair]);
        [rank as f64 + 1.0, i as f64, j as f64, value, error, is_real.into(), held.into()]
    });
    let rows = tables.keep(
        "coupling_intervals",
        ["rank", "i", "j", "J", "error", "real", "held_by_prior"],
        rows,
    );
    let kinds = [
        ("not shown to be real", Color::NONE, [0.0, 0.0]),
        ("held by the prior", Color::category(1), [0.0, 1.0]),
        ("real", Color::category(0), [1.0, 0.0]),
    ];
    let series = kinds.into_iter().filter_map(|(label, color, kind)| {
        let rows = rows.clone().filter(|&[.., real, held]| [real, held * (1.0 - real)] == kind);
        let (points, bars): (Vec<_>, Vec<_>) =
            rows.map(|[rank, _, _, value, error, ..]| ((rank, value), 2.0 * error)).unzip();
        (!points.is_empty())
            .then(|| Series::points(points).y_errors(bars).color(color).weight(0.6).label(label))
    });
    Panel::new("rank", "$J_{ij}$").series(Series::horizontal(0.0)).all_series(series)
}
