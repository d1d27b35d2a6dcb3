//! The ways in which a tree keeps one list of spike times a unit.

use std::collections::{HashMap, HashSet};

use crate::formats::array::Array;
use crate::formats::tree::{Members, Node, length, member, single_label, vector};
use crate::heuristics::names::sort_by_name;
use crate::heuristics::roles;
use crate::heuristics::vocabulary::{self, best, time_rank, unit_rank};

/// The spike times of one unit.
pub(super) struct Train<'a> {
    pub name: Option<String>,
    pub times: &'a Array,
    /// The unit's own struct or group, if it has one.
    pub fields: &'a Members,
}

/// Where each unit's times end in a list of `total`, from counts or from running totals.
pub(crate) fn ends(counts: &[f64], total: usize) -> Option<Vec<usize>> {
    if !crate::heuristics::series::is_whole(counts) || counts.iter().any(|&count| count < 0.0) {
        return None;
    }
    if counts.iter().sum::<f64>() == total as f64 {
        let running = |end: &mut usize, &count: &f64| {
            *end += count as usize;
            Some(*end)
        };
        return Some(counts.iter().scan(0, running).collect());
    }
    (counts.is_sorted() && counts.last() == Some(&(total as f64)))
        .then(|| counts.iter().map(|&end| end as usize).collect())
}

/// Cuts a list at rising positions, the last of which is its length.
pub(crate) fn split<T: Clone>(items: &[T], ends: &[usize]) -> Vec<Vec<T>> {
    let starts = std::iter::once(&0).chain(ends);
    starts.zip(ends).map(|(&start, &end)| items[start..end].to_vec()).collect()
}

/// What numbered names have in common: `sig` for `sig001a` and `sig002b`. `None` without a digit.
pub(super) fn family(name: &str) -> Option<&str> {
    name.find(|c: char| c.is_ascii_digit()).map(|digit| &name[..digit])
}

/// How many of the names are in each family.
pub(super) fn family_sizes<'a>(names: impl Iterator<Item = &'a str>) -> HashMap<&'a str, usize> {
    let mut sizes = HashMap::new();
    names.filter_map(family).for_each(|family| *sizes.entry(family).or_default() += 1);
    sizes
}

/// A struct or group with one member a unit: a list of times, or a group that holds one. Members
/// that seem to be settings or events are left out, unless the user `asked` for them by name.
pub(super) fn named_trains<'a>(members: &'a Members, asked: &[String]) -> Option<Vec<Train<'a>>> {
    let (mut trains, mut has_others, mut sides) = (Vec::new(), false, Vec::new());
    for (name, node) in members {
        let (times, fields) = match node {
            Node::Record(fields) => {
                let [only] = best(fields.iter().map(|f| f.0.as_str()), time_rank)[..] else {
                    continue;
                };
                (vector(&fields[only].1)?, &fields[..])
            }
            Node::Texts(_) | Node::Unreadable { .. } => continue,
            _ if vocabulary::is_known(name) => return None,
            _ if let Some(list) = vector(node) => (list, &[][..]),
            _ => {
                has_others = true;
                if let Node::Array(matrix) = node {
                    sides.extend_from_slice(&matrix.shape);
                }
                continue;
            }
        };
        trains.push((name.clone(), (times, fields)));
    }
    if trains.iter().any(|train| train.1.0.len() > 1 && !roles::is_event(&train.0)) {
        trains.retain(|train| !roles::is_event(&train.0) || asked.contains(&train.0));
    }
    // A single number is a setting, unless it is named like the units: "sig4a" beside "sig3b".
    let stem = |name: &str| family(name).unwrap_or(name).to_owned();
    let lists = trains.iter().filter(|train| train.1.0.len() != 1);
    let stems: HashSet<String> = lists.map(|train| stem(&train.0)).collect();
    trains.retain(|(name, (times, fields))| {
        let is_letter = name.len() == 1 && !roles::is_setting(name);
        times.len() != 1
            || !fields.is_empty()
            || is_letter
            || stems.contains(&stem(name))
            || asked.contains(name)
    });
    // Beside a matrix or a cell array, lists are units only if they are numbered like units, and are
    // not all as long as a side of the matrix, as its covariates would be.
    let numbered = family_sizes(trains.iter().map(|train| train.0.as_str())).into_values().max();
    let are_covariates = trains.iter().all(|train| sides.contains(&train.1.0.len()));
    if has_others
        && (are_covariates || numbered.is_none_or(|most| most < 3 || 2 * most <= trains.len()))
    {
        return None;
    }
    sort_by_name(&mut trains);
    let train = |(name, (times, fields))| Train { name: Some(name), times, fields };
    (trains.len() > 1).then(|| trains.into_iter().map(train).collect())
}

/// Gathers the innermost items of nested cells, and notes whether any level is a grid.
pub(super) fn flatten<'a>(node: &'a Node, leaves: &mut Vec<&'a Node>, any_grid: &mut bool) {
    match node {
        Node::List { items, grid } => {
            *any_grid |= grid;
            items.iter().for_each(|item| flatten(item, leaves, any_grid));
        }
        _ => leaves.push(node),
    }
}

/// The trains in nested cells: the cells themselves, or one field of the structs in them.
pub(super) fn listed_trains<'a>(leaves: &[&'a Node]) -> Vec<(Option<&'a str>, Vec<Train<'a>>)> {
    let plain: Option<Vec<Train>> = leaves
        .iter()
        .map(|leaf| Some(Train { name: None, times: vector(leaf)?, fields: &[] }))
        .collect();
    if let Some(trains) = plain {
        let scalars = trains.iter().all(|train| train.times.len() <= 1);
        return if scalars { Vec::new() } else { vec![(None, trains)] };
    }
    // Among structs, an empty cell is a place without a unit.
    let records: Option<Vec<&Members>> = (leaves.iter().filter(|leaf| length(leaf) != Some(0)))
        .map(|leaf| if let Node::Record(fields) = leaf { Some(&fields[..]) } else { None })
        .collect();
    let Some(records) = records.filter(|records| !records.is_empty()) else { return Vec::new() };
    let fields: Vec<&str> = records[0].iter().map(|field| field.0.as_str()).collect();
    let mut chosen = best(fields.iter().copied(), time_rank);
    if chosen.is_empty() {
        chosen = (0..fields.len()).collect();
    }
    let label = best(fields.iter().copied(), unit_rank).first().map(|&position| fields[position]);
    let trains = |position: usize| {
        let train = |record: &&'a Members| {
            let name = label.and_then(|label| single_label(member(record, label)?));
            Some(Train { name, times: vector(member(record, fields[position])?)?, fields: record })
        };
        let trains: Vec<Train> = records.iter().map(train).collect::<Option<_>>()?;
        trains.iter().any(|train| train.times.len() > 1).then_some((Some(fields[position]), trains))
    };
    chosen.into_iter().filter_map(trains).collect()
}
