//! Finding the parts of a tree of variables that could be a recording.

use crate::formats::array::{Array, Members, Node, labels, length, member, vector};
use crate::heuristics::vocabulary::{self, best, time_rank, unit_rank};
use crate::options::ReadOptions;
use crate::wording::counted;

/// The spike times of one unit, and its name if it has one.
pub(super) type Train<'a> = (Option<String>, &'a Array);

pub(super) enum Shape<'a> {
    /// A raster, a table or a list of numbers.
    Array(&'a Array),
    /// All times in one list, with how many each unit has or where each unit's end.
    Ragged { times: &'a Array, counts: &'a Array },
    /// All times in one list, with the unit of each.
    Labelled { times: &'a Array, labels: &'a (String, Node) },
    /// One list a unit, and whether they came from a grid of cells.
    Trains { trains: Vec<Train<'a>>, grid: bool },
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
        let (unit, time) = (options.unit_column.as_deref(), options.time_column.as_deref());
        let timed = time.is_none_or(|time| time == self.name());
        match &self.shape {
            Shape::Labelled { labels, .. } => timed && unit.is_none_or(|unit| unit == labels.0),
            Shape::Array(array) if !array.is_vector() => true,
            Shape::Unreadable(_) => true,
            _ => timed && unit.is_none(),
        }
    }

    /// What the file says the values are counted in.
    pub(super) fn measure(&self) -> Option<String> {
        let own = match &self.shape {
            Shape::Array(times) | Shape::Ragged { times, .. } | Shape::Labelled { times, .. } => {
                times.measure.as_deref()
            }
            Shape::Trains { trains, .. } => trains.iter().find_map(|t| t.1.measure.as_deref()),
            Shape::Unreadable(_) => None,
        };
        let beside = self.beside.iter().find(|member| vocabulary::is_time_unit(&member.0));
        own.map(Into::into).or_else(|| labels(&beside?.1)?.pop())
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

pub(super) fn collect<'a>(
    node: &'a Node,
    path: &str,
    beside: &'a Members,
    options: &ReadOptions,
    found: &mut Vec<Candidate<'a>>,
) {
    let mut add = |path: String, shape, beside| found.push(Candidate { path, shape, beside });
    match node {
        Node::Array(array) if array.len() > 1 || path.is_empty() => {
            add(path.into(), Shape::Array(array), beside);
        }
        Node::Other(reason) => add(path.into(), Shape::Unreadable(reason), beside),
        Node::Array(_) | Node::Texts(_) => {}
        Node::Record(members) => {
            let paired = paired_lists(members, options);
            if paired.is_empty()
                && let Some(trains) = named_trains(members)
            {
                add(path.into(), Shape::Trains { trains, grid: false }, beside);
            }
            let taken: Vec<&str> = paired.iter().map(|pair| pair.0).collect();
            paired.into_iter().for_each(|(name, shape)| add(join(path, name), shape, members));
            for (name, child) in members.iter().filter(|member| !taken.contains(&&*member.0)) {
                collect(child, &join(path, name), members, options, found);
            }
        }
        Node::List { items, .. } => {
            let (mut leaves, mut grid) = (Vec::new(), false);
            flatten(node, &mut leaves, &mut grid);
            let lists = listed_trains(&leaves);
            let whole = !lists.is_empty();
            for (field, trains) in lists {
                let path = field.map_or(path.into(), |field| join(path, field));
                add(path, Shape::Trains { trains, grid }, beside);
            }
            for (index, item) in items.iter().enumerate().filter(|_| !whole) {
                collect(item, &join(path, &(index + 1).to_string()), &[], options, found);
            }
        }
    }
}

/// Lists of all spike times that another list beside them splits into units.
fn paired_lists<'a>(members: &'a Members, options: &ReadOptions) -> Vec<(&'a str, Shape<'a>)> {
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
        if let Some(labels) = options.unit_column.as_deref().and_then(called).or(known) {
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

/// A struct or group with one member a unit: a list of times, or a group that holds one.
fn named_trains(members: &Members) -> Option<Vec<Train<'_>>> {
    let mut trains = Vec::new();
    for (name, node) in members {
        let train = match node {
            Node::Record(fields) => {
                let [only] = best(fields.iter().map(|f| f.0.as_str()), time_rank)[..] else {
                    continue;
                };
                vector(&fields[only].1)?
            }
            Node::Texts(_) => continue,
            _ if vocabulary::is_known(name) => return None,
            _ => vector(node)?,
        };
        trains.push((name.clone(), train));
    }
    // A single number is a setting, unless it is named like the units: "unit_7" beside "unit_8".
    let stem = |name: &str| name.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    let stems: std::collections::HashSet<String> =
        trains.iter().filter(|train| train.1.len() != 1).map(|train| stem(&train.0)).collect();
    trains
        .retain(|(name, train)| train.len() != 1 || name.len() == 1 || stems.contains(&stem(name)));
    crate::heuristics::series::sort_by_name(&mut trains);
    (trains.len() > 1)
        .then(|| trains.into_iter().map(|(name, train)| (Some(name), train)).collect())
}

fn flatten<'a>(node: &'a Node, leaves: &mut Vec<&'a Node>, any_grid: &mut bool) {
    match node {
        Node::List { items, grid } => {
            *any_grid |= grid;
            items.iter().for_each(|item| flatten(item, leaves, any_grid));
        }
        _ => leaves.push(node),
    }
}

/// The trains in nested cells: the cells themselves, or one field of the structs in them.
fn listed_trains<'a>(leaves: &[&'a Node]) -> Vec<(Option<&'a str>, Vec<Train<'a>>)> {
    let plain: Option<Vec<Train>> = leaves.iter().map(|leaf| Some((None, vector(leaf)?))).collect();
    if let Some(trains) = plain {
        let scalars = trains.iter().all(|train| train.1.len() <= 1);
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
            let name =
                label.and_then(|label| labels(member(record, label)?)).filter(|one| one.len() == 1);
            Some((name.and_then(|mut one| one.pop()), vector(member(record, fields[position])?)?))
        };
        let trains: Vec<Train> = records.iter().map(train).collect::<Option<_>>()?;
        trains.iter().any(|train| train.1.len() > 1).then_some((Some(fields[position]), trains))
    };
    chosen.into_iter().filter_map(trains).collect()
}
