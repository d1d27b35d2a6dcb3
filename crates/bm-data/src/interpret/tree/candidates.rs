//! Finding the parts of a tree of variables that could be a recording.

use super::trains::{Train, ends, flatten, listed_trains, named_trains};
use super::trials::Trials;
use crate::formats::array::Array;
use crate::formats::tree::{Members, Node, length, member, vector};
use crate::heuristics::series;
use crate::heuristics::vocabulary::{best, time_rank, unit_rank};
use crate::interpret::Reading;
use crate::options::ReadOptions;
use crate::wording::counted;

pub(super) enum Shape<'a> {
    /// A raster, a table or a list of numbers.
    Array(&'a Array),
    /// All times in one list, with how many each unit has or where each unit's end.
    Ragged { times: &'a Array, counts: &'a Array },
    /// All times in one list, with the unit of each.
    Labelled { times: &'a Array, labels: &'a (String, Node) },
    /// One list a unit, and whether they came from a grid of cells.
    Trains { trains: Vec<Train<'a>>, grid: bool },
    /// One matrix a trial.
    Trials(Trials<'a>),
    /// Something that cannot be read, and why not.
    Unreadable(&'a str),
}

pub(super) struct Candidate<'a> {
    /// What `variable` calls it.
    pub path: String,
    pub shape: Shape<'a>,
    /// The variables beside it, which may hold names or a sample rate.
    pub beside: &'a Members,
}

impl Candidate<'_> {
    /// "spikes (40 × 1000)".
    pub(super) fn summary(&self) -> String {
        let detail = match &self.shape {
            Shape::Array(array) => array.dimensions(),
            Shape::Ragged { times, .. } | Shape::Labelled { times, .. } => {
                counted(times.len(), "spike")
            }
            Shape::Trains { trains, .. } => format!("{} of times", counted(trains.len(), "list")),
            Shape::Trials(trials) => counted(trials.matrices.len(), "trial"),
            Shape::Unreadable(_) => "not readable".into(),
        };
        format!("{} ({detail})", if self.path.is_empty() { "/" } else { &self.path })
    }

    /// The last part of the path.
    pub(super) fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or("")
    }

    /// Whether it has the columns that the options name. Those of a matrix are checked later.
    pub(super) fn suits(&self, options: &ReadOptions) -> bool {
        let unit = options.unit_column.as_deref();
        let timed = options.time_column.as_ref().is_none_or(|time| time == self.name());
        match &self.shape {
            Shape::Labelled { labels, .. } => {
                timed && unit.is_none_or(|unit| unit.rsplit(',').next() == Some(&labels.0))
            }
            Shape::Array(array) if !array.is_vector() => true,
            Shape::Unreadable(_) => true,
            _ => timed && unit.is_none(),
        }
    }

    /// What the file says the values are counted in.
    pub(super) fn measure(&self) -> Option<&str> {
        match &self.shape {
            Shape::Array(times) | Shape::Ragged { times, .. } | Shape::Labelled { times, .. } => {
                times.measure.as_deref()
            }
            Shape::Trains { trains, .. } => {
                trains.iter().find_map(|train| train.times.measure.as_deref())
            }
            Shape::Trials(_) | Shape::Unreadable(_) => None,
        }
    }

    /// The number of units, where it is plain without reading values.
    pub(super) fn units(&self) -> Option<usize> {
        match &self.shape {
            Shape::Ragged { counts, .. } => Some(counts.len()),
            Shape::Trains { trains, .. } => Some(trains.len()),
            _ => None,
        }
    }
}

fn join(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { format!("{path}/{name}") }
}

/// Adds to `found` all candidates in `node`, which is at `path` and among the members `beside`.
pub(super) fn collect<'a>(
    node: &'a Node,
    path: &str,
    beside: &'a Members,
    reading: &Reading,
    found: &mut Vec<Candidate<'a>>,
) {
    let mut add = |path: String, shape, beside| found.push(Candidate { path, shape, beside });
    match node {
        Node::Array(array) if array.len() > 1 || path.is_empty() => {
            add(path.into(), Shape::Array(array), beside);
        }
        Node::Unreadable { reason, .. } => add(path.into(), Shape::Unreadable(reason), beside),
        Node::Array(_) | Node::Texts(_) => {}
        Node::Record(members) => {
            let numbered = Trials::in_record(members);
            let is_asked_for = |name: &str| {
                reading
                    .options
                    .variable
                    .as_deref()
                    .is_some_and(|asked| asked.split(['/', '.']).any(|part| part == name))
            };
            if !numbered.is_empty() && !members.iter().any(|member| is_asked_for(&member.0)) {
                for (field, trials) in numbered {
                    add(
                        field.map_or(path.into(), |field| join(path, field)),
                        Shape::Trials(trials),
                        members,
                    );
                }
                return;
            }
            let paired = paired_lists(members, reading.options);
            if paired.is_empty()
                && let Some(trains) = named_trains(members, reading.wanted_names())
            {
                add(path.into(), Shape::Trains { trains, grid: false }, beside);
            }
            let taken: Vec<&str> = paired.iter().map(|pair| pair.0).collect();
            paired.into_iter().for_each(|(name, shape)| add(join(path, name), shape, members));
            for (name, child) in members.iter().filter(|member| !taken.contains(&&*member.0)) {
                collect(child, &join(path, name), members, reading, found);
            }
        }
        Node::List { items, .. } => {
            let (mut leaves, mut grid) = (Vec::new(), false);
            flatten(node, &mut leaves, &mut grid);
            let (mut lists, mut matrices) = (listed_trains(&leaves), Trials::in_list(&leaves));
            // A field that is named as spike times makes each item a unit. Any other list beside a matrix describes it.
            let is_axis = |trains: &[Train]| {
                let is_even =
                    |train: &Train| train.times.to_vec().is_ok_and(|times| series::is_axis(&times));
                is_even(&trains[0])
                    && matrices
                        .iter()
                        .any(|all| all.1.has_axes(trains.iter().map(|train| train.times.len())))
            };
            if lists
                .iter()
                .any(|list| list.0.is_none_or(|field| time_rank(field) > 0) && !is_axis(&list.1))
                || asks_for_part(path, reading)
            {
                matrices.clear();
            }
            let asked = reading.options.variable.as_deref().unwrap_or_default();
            lists.retain(|list| {
                matrices.is_empty() || list.0.is_some_and(|field| asked.ends_with(field))
            });
            let whole = !lists.is_empty() || !matrices.is_empty();
            for (field, trials) in matrices {
                add(
                    field.map_or(path.into(), |field| join(path, field)),
                    Shape::Trials(trials),
                    beside,
                );
            }
            for (field, trains) in lists {
                let path = field.map_or(path.into(), |field| join(path, field));
                add(path, Shape::Trains { trains, grid }, beside);
            }
            for (index, item) in items.iter().enumerate().filter(|_| !whole) {
                collect(item, &join(path, &(index + 1).to_string()), &[], reading, found);
            }
        }
    }
}

/// Whether `variable` names one of the numbered parts of what lies at `path`.
fn asks_for_part(path: &str, reading: &Reading) -> bool {
    let wanted = reading.options.variable.as_deref().unwrap_or_default().replace('.', "/");
    let inside = wanted
        .trim_matches('/')
        .strip_prefix(path)
        .and_then(|rest| rest.split('/').find(|part| !part.is_empty()));
    inside.is_some_and(|part| part.contains(|c: char| c.is_ascii_digit()))
}

/// Lists of all spike times that another list beside them splits into units.
fn paired_lists<'a>(members: &'a Members, options: &ReadOptions) -> Vec<(&'a str, Shape<'a>)> {
    // Only a list of numbers can be the times, so the other members go without a name here.
    let ranked = |(name, node): &'_ (String, Node)| {
        if vector(node).is_some() { name.clone() } else { String::new() }
    };
    let names: Vec<String> = members.iter().map(ranked).collect();
    let pair = |position: usize| {
        let (name, times) = (&members[position].0, vector(&members[position].1)?);
        if let Some(counts) = member(members, &format!("{name}_index")).and_then(vector) {
            return Some((name.as_str(), Shape::Ragged { times, counts }));
        }
        let others = || members.iter().filter(|other| other.0 != *name);
        let as_long: Vec<_> =
            others().filter(|other| length(&other.1) == Some(times.len())).collect();
        let called = |wanted: &str| as_long.iter().copied().find(|other| other.0 == wanted);
        let known = match best(as_long.iter().map(|other| other.0.as_str()), unit_rank)[..] {
            [only] => Some(as_long[only]),
            // Brian's spike monitor.
            [] if name == "t" => called("i"),
            _ => None,
        };
        // Of several columns that identify a unit, the last is its id.
        let given = options.unit_column.as_ref().and_then(|list| list.rsplit(',').next());
        if let Some(labels) = given.and_then(called).or(known) {
            return Some((name.as_str(), Shape::Labelled { times, labels }));
        }
        let splits = |counts: &&Array| {
            (1..=ising_core::MAX_UNITS + 1).contains(&counts.len())
                && counts.to_vec().is_ok_and(|counts| ends(&counts, times.len()).is_some())
        };
        // A total, such as [26911], splits the list too, into one unit.
        let counts =
            others().filter_map(|other| vector(&other.1)).filter(splits).max_by_key(|c| c.len())?;
        Some((name.as_str(), Shape::Ragged { times, counts }))
    };
    let given = names.iter().position(|name| Some(name) == options.time_column.as_ref());
    let times =
        given.map_or_else(|| best(names.iter().map(String::as_str), time_rank), |at| vec![at]);
    times.into_iter().filter_map(pair).collect()
}
