//! Accounting for the variables that were not read.
//!
//! Most are harmless: settings, positions, stimuli. A variable gets a warning if it could be the
//! recording, the units of the spikes, a choice of units, or the observed time.

use std::collections::HashSet;

use ising_core::Patterns;

use super::beside::scopes;
use super::candidates::{Candidate, Shape};
use super::coverage;
use super::parallel::{check_parallel_lists, check_pooling};
use super::trains::{Train, family, family_sizes};
use crate::error::Result;
use crate::formats::tree::{Members, Node, labels, length, member, vector};
use crate::heuristics::{roles, series, vocabulary};
use crate::interpret::{Content, Found, Reading};
use crate::wording::{listed, option_list, printable};

/// The candidate that was read, among `all` those of a tree.
pub(super) struct Context<'a> {
    pub root: &'a Node,
    pub all: &'a [Candidate<'a>],
    pub chosen: &'a Candidate<'a>,
    pub was_asked_for: bool,
}

/// Warns of all that lies round the chosen candidate and could change the result.
pub(super) fn check(found: &Found, context: &Context, reading: &mut Reading) -> Result<()> {
    let Context { root, chosen, .. } = *context;
    // Named trains are the members of one record, and the rest of that record lies beside them.
    let own: &Members = match (&chosen.shape, root.at(&chosen.path)) {
        (Shape::Trains { .. }, Some(Node::Record(members))) => members,
        _ => &[],
    };
    let (units, times) = match &found.content {
        Content::Spikes(trains) => (trains.times.len(), &trains.times[..]),
        Content::Raster(raster) => (raster.units(), &[][..]),
        _ => return Ok(()),
    };
    check_unreadable(context, own, times.iter().map(Vec::len).sum(), reading);
    check_unit_flags(chosen, units, reading);
    if let Shape::Trains { trains, .. } = &chosen.shape {
        check_members(own, trains, !times.is_empty(), reading);
    }
    if let Content::Raster(raster) = &found.content {
        check_beside_raster(raster, context, reading);
    }
    if times.is_empty() {
        return Ok(());
    }
    if !reading.has_intervals() {
        let unused = |name: &str| {
            name != chosen.name() && !found.names.iter().flatten().any(|unit| unit == name)
        };
        coverage::check(&scopes(root, &chosen.path), unused, times, reading);
    }
    match &chosen.shape {
        Shape::Array(array) if units == 1 => check_pooling(chosen, array.len(), reading),
        Shape::Ragged { .. } | Shape::Trains { .. } => {
            check_parallel_lists(chosen, times, reading)?
        }
        _ => {}
    }
    Ok(())
}

/// Warns of what could not be decoded. Once the user has picked the variable, only its neighbours
/// matter, and only if they have one value a spike or are named like units or times.
fn check_unreadable(context: &Context, own: &Members, spikes: usize, reading: &mut Reading) {
    let Context { all, chosen, was_asked_for, .. } = *context;
    let is_labelled = matches!(chosen.shape, Shape::Labelled { .. });
    let could_matter = |candidate: &&Candidate| {
        let name = candidate.name();
        let is_near = [own, chosen.beside].iter().any(|&near| std::ptr::eq(near, candidate.beside));
        let values = || member(candidate.beside, name).and_then(length);
        let has_one_a_spike = is_near && spikes > 0 && values() == Some(spikes);
        let is_named_so = vocabulary::is_known(name)
            || roles::is_validity(name)
            || (spikes > 0 && roles::is_event(name));
        // pynapple pickles the names of a frame's columns, and the units then go by position.
        let is_harmless = (name == "columns" && spikes == 0)
            || roles::is_measurement(name)
            || (!has_one_a_spike && candidate.path.split('/').any(roles::is_setting));
        // A field with several values a spike cannot be an id, a time or a label.
        let is_wide_field = is_near && is_labelled && values().is_none() && !is_named_so;
        let is_train = own.as_ptr() == candidate.beside.as_ptr();
        !is_harmless
            && !is_wide_field
            && (!was_asked_for || has_one_a_spike || is_train || (is_near && is_named_so))
    };
    let unreadable = all.iter().filter(|candidate| matches!(candidate.shape, Shape::Unreadable(_)));
    let doubtful: Vec<&Candidate> = unreadable.filter(could_matter).collect();
    if let Some(Shape::Unreadable(reason)) = doubtful.first().map(|first| &first.shape) {
        reading.warn(format!(
            "{} could not be read, and may bear on the recording: {} holds {reason}. If it does not matter, pass `ignore_columns={}`",
            listed(doubtful.iter().map(|candidate| &candidate.path)),
            printable(doubtful[0].name()),
            option_list(&doubtful.iter().map(|candidate| candidate.name()).collect::<Vec<_>>())
        ));
    }
}

/// Warns of a list with a yes or a no for each unit, such as `good`, or with a sorter's labels.
fn check_unit_flags(chosen: &Candidate, units: usize, reading: &mut Reading) {
    if units < 3 || reading.picks_units() {
        return;
    }
    let splits_times = |node| matches!((&chosen.shape, vector(node)), (Shape::Ragged { counts, .. }, Some(list)) if std::ptr::eq(*counts, list));
    for (name, node) in chosen
        .beside
        .iter()
        .filter(|m| length(&m.1) == Some(units) && m.0 != "iscell" && !splits_times(&m.1))
    {
        let Some(flags) = labels(node) else { continue };
        let is_binary =
            flags.iter().all(|flag| flag == "0" || flag == "1") && !vocabulary::is_site(name);
        let is_rejected = |flag: &String| {
            if is_binary { flag == "0" } else { flag.eq_ignore_ascii_case("noise") }
        };
        let kept: Vec<String> = (0..units)
            .filter(|&unit| !is_rejected(&flags[unit]))
            .map(|unit| unit.to_string())
            .collect();
        if (1..units).contains(&kept.len()) {
            let choice = if kept.len() <= 100 {
                format!("`units={}`", kept.join(","))
            } else {
                "`units`".into()
            };
            reading.warn(format!(
                "{} marks {} of the {units} units, but all are kept; if it says which are good, pass \
                 {choice}, and otherwise `ignore_columns={}`",
                printable(name),
                kept.len(),
                option_list(&[name])
            ));
        }
    }
}

/// In a record of one member a unit, warns of members that were left out, and of units that are named
/// unlike the others.
fn check_members(members: &Members, trains: &[Train], are_times: bool, reading: &mut Reading) {
    if members.is_empty() || !reading.wanted_names().is_empty() {
        return;
    }
    let names: HashSet<&str> = trains.iter().filter_map(|train| train.name.as_deref()).collect();
    let sizes = family_sizes(names.iter().copied());
    let is_numbered = |name: &str| family(name).is_some_and(|family| sizes.get(family) > Some(&1));
    let mostly_numbered = 2 * names.iter().filter(|name| is_numbered(name)).count() > names.len();
    let (mut left_out, mut strangers) = (Vec::new(), Vec::new());
    for (name, node) in members {
        let could_be_unit = match vector(node).map(|list| list.len()) {
            Some(1) => !mostly_numbered && !roles::is_setting(name) && !roles::is_event(name),
            Some(_) => true,
            None => !are_times && length(node) == Some(trains[0].times.len()),
        };
        let is_read = names.contains(name.as_str());
        if !is_read && could_be_unit {
            left_out.push(name);
        } else if is_read && are_times && mostly_numbered && !is_numbered(name) {
            strangers.push(name);
        }
    }
    reading.doubt(&left_out, |names, ignore| {
        format!(
            "left out {names} as no unit; `names` lists the units to keep, and {ignore} confirms this"
        )
    });
    reading.doubt(&strangers, |names, ignore| {
        format!(
            "{names} is read as a unit, but is named unlike the others; if it is none, pass {ignore}"
        )
    });
}

/// Beside a raster that was picked by guess, warns of spike times and of rising lists larger than it. Beside
/// any raster, warns of a mask of its samples.
fn check_beside_raster(raster: &Patterns, context: &Context, reading: &mut Reading) {
    let Context { chosen, was_asked_for, .. } = *context;
    for (name, node) in chosen.beside.iter().filter(|member| member.0 != chosen.name()) {
        let (shown, option) = (printable(name), option_list(&[name]));
        if roles::is_validity(name)
            && length(node) == Some(raster.samples())
            && !reading.has_intervals()
        {
            reading.warn(format!(
                "{shown} has a value for each sample, but all samples are kept; if it marks bad ones, \
                 select the others with `intervals`, and otherwise pass `ignore_columns={option}`"
            ));
        } else if !was_asked_for
            && let Some(list) = vector(node)
            && list.len() > 1
            && ((roles::mentions_spikes(name) && vocabulary::time_rank(name) > 0)
                || (list.len() > raster.units() * raster.samples()
                    && list.to_vec().is_ok_and(|values| series::is_train(&values))))
        {
            reading.warn(format!(
                "{shown} is not read, though it may be the recording; pass `variable={shown}` for it, or `variable={}` to confirm the raster",
                printable(&chosen.path)
            ));
        }
    }
}
