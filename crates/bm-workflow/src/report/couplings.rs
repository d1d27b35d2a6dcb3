//! The section of a report on the fields and couplings, and on which of the couplings are real.

use bm_data::ParameterErrors;
use bm_plot::{Color, Network, Panel, Section, Series, Table, literal};
use ising_core::pairs;

use super::charts;
use crate::{Assessment, Error, tested_errors, text};

/// More bars than this would merge in a chart of a report's size.
const MOST_BARS: usize = 200;

/// More edges than this would only fill the drawing, and swell the page.
const MOST_EDGES: usize = 1500;

const TABLE_ROWS: usize = 10;

/// A coupling, between the units at two positions in the model's file.
struct Edge {
    units: (usize, usize),
    /// Its place in pair order.
    pair: usize,
    value: f64,
}

/// The couplings from the strongest to the weakest.
fn by_strength(assessment: &Assessment<'_>) -> Vec<Edge> {
    let model = &assessment.file.model;
    let edge = |(pair, (units, &value))| Edge { units, pair, value };
    let mut edges: Vec<Edge> =
        pairs(model.units()).zip(model.couplings()).enumerate().map(edge).collect();
    edges.sort_by(|a, b| b.value.abs().total_cmp(&a.value.abs()));
    edges
}

pub(super) fn section(assessment: &Assessment<'_>) -> Result<Section, Error> {
    let (file, recording) = (assessment.file, assessment.data.recording());
    // The errors are in the file's order of units, so this section keeps to that order.
    let names = file.names.as_ref().filter(|_| recording.named).unwrap_or(&recording.names);
    let field_errors = file.errors.as_ref().map(|errors| &errors.fields[..]);
    let bars = if field_errors.is_some() { " Bars are two standard errors." } else { "" };
    let mut section = Section::new("Couplings and fields")
        .chart(
            charts::couplings(&file.model, names),
            "Red pairs favour the same state, and blue pairs opposite ones.",
        )
        .chart(
            charts::fields(&file.model, field_errors),
            format!("Fields and couplings are for spins ±1, where an active unit is +1.{bars}"),
        );
    if let Some(potential) = file.model.potential() {
        section = section.chart(
            charts::potential(&potential[..=assessment.most_active()]),
            "What the K-pairwise model adds to the log weight of a state with K active units.",
        );
    }
    let edges = by_strength(assessment);
    Ok(match tested_errors(file, None)?.and_then(|errors| Some((errors.significant()?, errors))) {
        _ if edges.is_empty() => section,
        Some((is_real, errors)) => with_errors(section, &edges, (&errors, &is_real), names),
        None => untested(section, &edges, names),
    })
}

fn untested(section: Section, edges: &[Edge], names: &[String]) -> Section {
    let row = |&Edge { units: (i, j), value, .. }: &Edge| {
        [names[i].clone(), names[j].clone(), format!("{value:.3}")]
    };
    section
        .text(
            "The largest couplings follow. This model's pairs were not tested, and the largest couplings \
             are often the least certain ones. To see which are real, fit it with errors.",
        )
        .table(Table::new(["unit", "unit", "$J_{ij}$"]).rows(edges.iter().take(TABLE_ROWS / 2).map(row)))
}

fn with_errors(
    section: Section,
    edges: &[Edge],
    (errors, is_real): (&ParameterErrors, &[bool]),
    names: &[String],
) -> Section {
    let real: Vec<&Edge> = edges.iter().filter(|edge| is_real[edge.pair]).collect();
    let drawn = real.iter().take(MOST_EDGES).map(|edge| (edge.units.0, edge.units.1, edge.value));
    let rate = text::rounded(100.0 * errors.false_discovery_rate, 6);
    let which = match real.len() {
        0 => "No coupling survives".into(),
        1 => "The one coupling that survives".into(),
        count if count > MOST_EDGES => {
            format!("The {MOST_EDGES} strongest of the {count} couplings that survive")
        }
        count => format!("The {count} couplings that survive"),
    };
    let thinned = match edges.len() {
        count if count > MOST_BARS => {
            format!(" Of the {count}, {MOST_BARS} are shown, evenly spaced.")
        }
        _ => String::new(),
    };
    let held = match errors.held_by_prior.iter().filter(|&&held| held).count() {
        0 => String::new(),
        held => format!(
            " For {held} of them the data lack one of the pair's four joint states, so that only the prior \
             or the penalty holds the coupling."
        ),
    };
    let section = section
        .chart(
            intervals(edges, errors, is_real),
            format!("The couplings in order, with bars of two standard errors, whose meaning is given below.{thinned}"),
        )
        .network(
            Network::new(names).edges(drawn),
            format!("{which} a false-discovery rate of {rate}%. Red is positive, and wider is stronger."),
        )
        .text(format!(
            "Of the {} couplings, {} are real at a false-discovery rate of {rate}% (Benjamini and \
             Hochberg): the data show their two units to depend on each other, given all others.{held} The errors cover {}.",
            edges.len(),
            real.len(),
            literal(&errors.covers)
        ));
    match real.is_empty() {
        true => section,
        false => {
            section.text("The strongest of those that survive:").table(table(&real, errors, names))
        }
    }
}

fn intervals(edges: &[Edge], errors: &ParameterErrors, is_real: &[bool]) -> Panel {
    let mut ranked: Vec<&Edge> = edges.iter().collect();
    ranked.sort_by(|a, b| b.value.total_cmp(&a.value));
    let count = ranked.len().min(MOST_BARS);
    let shown = || (0..count).map(|k| k * (ranked.len() - 1) / (count - 1).max(1));
    let kinds = [
        ("not shown to be real", Color::NONE, [false, false]),
        ("held by the prior", Color::category(1), [false, true]),
        ("survives", Color::category(0), [true, false]),
    ];
    let series = kinds.into_iter().filter_map(|(label, color, kind)| {
        let kind_of = |pair: usize| [is_real[pair], !is_real[pair] && errors.held_by_prior[pair]];
        let ranks: Vec<usize> =
            shown().filter(|&rank| kind_of(ranked[rank].pair) == kind).collect();
        let points =
            Series::points(ranks.iter().map(|&rank| (rank as f64 + 1.0, ranked[rank].value)));
        let bars = ranks.iter().map(|&rank| 2.0 * errors.couplings[ranked[rank].pair]);
        (!ranks.is_empty()).then(|| points.y_errors(bars).color(color).weight(0.6).label(label))
    });
    Panel::new("rank", "$J_{ij}$").series(Series::horizontal(0.0)).all_series(series)
}

fn table(edges: &[&Edge], errors: &ParameterErrors, names: &[String]) -> Table {
    let mut heading = vec!["unit", "unit", "$J_{ij}$", "error", "within two errors"];
    heading.extend(errors.nonzero_share.as_ref().map(|_| "not zero in resamples"));
    let row = |&&Edge { units: (i, j), pair, value }: &&Edge| {
        let error = errors.couplings[pair];
        let held = if errors.held_by_prior[pair] { ", held by the prior" } else { "" };
        let interval = format!("{:.3} to {:.3}{held}", value - 2.0 * error, value + 2.0 * error);
        let mut cells = vec![
            names[i].clone(),
            names[j].clone(),
            format!("{value:.3}"),
            format!("{error:.3}"),
            interval,
        ];
        cells.extend(
            errors.nonzero_share.as_ref().map(|shares| format!("{:.0}%", 100.0 * shares[pair])),
        );
        cells
    };
    Table::new(heading).rows(edges.iter().take(TABLE_ROWS).map(row))
}
