//! The section of a report on which pairs are real: their network, and the strongest of them.

use std::collections::BTreeSet;

use bm_data::ParameterErrors;
use bm_plot::{Network, Section, Table};

use super::links::{Edge, Links};
use super::tables::Tables;
use crate::text;

/// Where real couplings link more units than this, the few that can be drawn say little of the whole.
const MOST_NODES: usize = 250;
/// The network has one edge for each linked unit, within these bounds. The fewer can be followed
/// however they cross, and beyond the more even a sparse network becomes a tangle.
const EDGES: [usize; 2] = [30, 120];
const TABLE_ROWS: usize = 10;

pub(super) fn section(tables: &mut Tables, links: &Links<'_>) -> Section {
    let section = Section::new("Which units depend on each other");
    let Some(errors) = links.errors.as_ref().filter(|_| !links.edges.is_empty()) else {
        return untested(section, links);
    };
    let real: Vec<&Edge> = links.real().collect();
    let section = section.text(format!(
        "The link between two units is called their coupling. It counts as real if the data of the fit \
         show the two to depend on each other, given all others as far as pairwise terms describe those. At a false-discovery rate of {}% \
         (Benjamini and Hochberg), that holds for {} of the {}.",
        text::rounded(100.0 * errors.false_discovery_rate, 6),
        real.len(),
        links.edges.len()
    ));
    match real.is_empty() {
        true => section,
        false => with_network(section, tables, &real, links.names)
            .text("The strongest of the real couplings follow. The test asks whether two units depend on \
                 each other, and the errors how strongly, so the range of a real coupling can include zero.")
            .table(table(&real, errors, links.names)),
    }
}

fn untested(section: Section, links: &Links<'_>) -> Section {
    if links.edges.is_empty() {
        return section.text("A single unit has no couplings.");
    }
    let row = |&Edge { units: (i, j), value, .. }: &Edge| {
        [links.names[i].clone(), links.names[j].clone(), format!("{value:.3}")]
    };
    section
        .text(
            "The link between two units is called their coupling, and the largest follow. This model's \
             pairs were not tested, and the largest couplings are often the least certain ones. To see \
             which are real, and their network, fit it with errors, and heed any warning of that fit.",
        )
        .table(Table::new(["unit", "unit", "$J_{ij}$"]).rows(links.edges.iter().take(TABLE_ROWS / 2).map(row)))
}

fn with_network(
    section: Section,
    tables: &mut Tables,
    real: &[&Edge],
    names: &[String],
) -> Section {
    let linked =
        BTreeSet::from_iter(real.iter().flat_map(|edge| [edge.units.0, edge.units.1])).len();
    if linked > MOST_NODES {
        return section.text(format!(
            "They link {linked} units, too many for a network that can be read, so none is drawn."
        ));
    }
    // An L1 penalty can set a real coupling to zero, which has neither a colour nor a width.
    let drawn: Vec<_> = real
        .iter()
        .take(linked.clamp(EDGES[0], EDGES[1]))
        .filter(|edge| edge.value != 0.0)
        .collect();
    if drawn.is_empty() {
        return section.text("The model sets them all to zero, so no network is drawn.");
    }
    let rows = drawn.iter().map(|edge| [edge.units.0 as f64, edge.units.1 as f64, edge.value]);
    let edges = tables.keep("network_edges", ["i", "j", "J"], rows);
    let network =
        Network::new(names).edges(edges.map(|[i, j, value]| (i as usize, j as usize, value)));
    let places = network.places().into_iter().enumerate();
    let rows = places.filter_map(|(unit, place)| place.map(|(x, y)| [unit as f64, x, y]));
    let left_out = match names.len()
        - tables.keep("network_nodes", ["unit", "x", "y"], rows).count()
    {
        0 => String::new(),
        count => {
            format!(" Units with none of these links are left out: {count} of the {}.", names.len())
        }
    };
    let which = match (drawn.len(), real.len()) {
        (1, 1) => "The one real coupling".into(),
        (drawn, real) if drawn == real => format!("All {real} real couplings"),
        (drawn, real) => format!("The {drawn} strongest of the {real} real couplings"),
    };
    section.network(
        network,
        format!(
            "{which}. Red pairs favour the same state and blue pairs opposite ones, and wider is \
             stronger. Linked units are set close together; their places mean nothing more.{left_out}"
        ),
    )
}

fn table(edges: &[&Edge], errors: &ParameterErrors, names: &[String]) -> Table {
    let mut heading = vec!["unit", "unit", "$J_{ij}$", "error", "within two errors"];
    heading.extend(errors.nonzero_share.as_ref().map(|_| "not zero in resamples"));
    let row = |&&Edge { units: (i, j), pair, value, .. }: &&Edge| {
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
