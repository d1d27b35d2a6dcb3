//! Which units to keep, and what to call them.

use std::collections::{HashMap, HashSet};

use crate::error::{Result, bail};
use crate::heuristics::names::canonical;
use crate::interpret::Reading;
use crate::wording::{listed, printable, rounded};

/// Gives a blank name its position, and a repeated one a number, so that names tell units apart.
pub(crate) fn make_distinct(names: &mut [String], reading: &mut Reading) {
    let mut taken: HashSet<String> = names.iter().map(|name| canonical(name)).collect();
    let mut seen = HashMap::new();
    let mut renamed = Vec::new();
    for (position, name) in names.iter_mut().enumerate() {
        let copies = seen.entry(canonical(name)).or_insert(0);
        *copies += 1;
        if *copies > 1 || name.trim().is_empty() {
            let mut fresh = if name.trim().is_empty() {
                position.to_string()
            } else {
                format!("{}#{copies}", canonical(name))
            };
            while !taken.insert(fresh.clone()) {
                fresh.push('#');
            }
            *name = fresh.clone();
            renamed.push(fresh);
        }
    }
    if !renamed.is_empty() {
        reading.warn(format!("units with a blank or repeated name are now {}", listed(&renamed)));
    }
}

/// Warns of names that differ only in case, which are more often a slip than two units.
pub(crate) fn check_case(names: &[String], reading: &mut Reading) {
    let mut first = HashMap::new();
    let clash = |name: &String| {
        let earlier = first.insert(canonical(name).to_lowercase(), name.clone())?;
        Some(format!("{earlier} and {name}"))
    };
    let clashes: Vec<String> = names.iter().filter_map(clash).collect();
    if !clashes.is_empty() {
        reading.warn(format!(
            "names that differ only in case are taken as different units: {}; if they are one, spell them alike",
            listed(&clashes)
        ));
    }
}

/// The positions of the units that the options ask for by position and by name. This needs none of
/// their values, so it comes before any check of those.
pub(crate) fn requested(names: &[String], reading: &Reading) -> Result<Vec<usize>> {
    let (options, units) = (reading.options, names.len());
    let mut chosen = options.units.clone().unwrap_or_else(|| (0..units).collect());
    if let Some(beyond) = chosen.iter().find(|&&unit| unit >= units) {
        bail!(
            Option,
            "`units` asks for position {beyond}, but the {units} units have the positions 0 to {}; \
             `names` picks units by name or id",
            units.saturating_sub(1)
        );
    }
    if let Some(wanted) = &options.names {
        let known: HashMap<_, _> =
            chosen.iter().map(|&unit| (canonical(&names[unit]), unit)).collect();
        let unknown: Vec<_> =
            wanted.iter().filter(|name| !known.contains_key(&canonical(name))).collect();
        if !unknown.is_empty() {
            let present = listed(chosen.iter().map(|&unit| &names[unit]));
            bail!(Option, "no unit is named {}; there are {present}", listed(&unknown));
        }
        chosen = wanted.iter().map(|name| known[&canonical(name)]).collect();
    }
    let mut seen = HashSet::new();
    if let Some(&twice) = chosen.iter().find(|&&unit| !seen.insert(unit)) {
        bail!(Option, "the unit {} is selected twice; list it once", printable(&names[twice]));
    }
    if chosen.is_empty() {
        bail!(Option, "the list of units to keep is empty");
    }
    Ok(chosen)
}

/// Those of the `chosen` units that are active enough, given each unit's firing probability.
pub(crate) fn by_activity(
    mut chosen: Vec<usize>,
    firing: &[f64],
    bin_width: f64,
    reading: &mut Reading,
) -> Result<Vec<usize>> {
    let options = reading.options;
    if let Some(least) = options.min_rate {
        let best = chosen.iter().map(|&unit| firing[unit] / bin_width).fold(0.0, f64::max);
        chosen.retain(|&unit| firing[unit] / bin_width >= least * (1.0 - 1e-9));
        if chosen.is_empty() {
            bail!(Option, "no unit reaches `min_rate={least}`; the most is {} Hz", rounded(best));
        }
    }
    if let Some(count) = options.most_active {
        if count > chosen.len() {
            reading.warn(format!("`most_active` asks for {count} units of {}", chosen.len()));
        }
        let mut ranked = chosen.clone();
        ranked.sort_by(|&a, &b| firing[b].total_cmp(&firing[a]));
        let kept: HashSet<_> = ranked.into_iter().take(count).collect();
        chosen.retain(|unit| kept.contains(unit));
    }
    Ok(chosen)
}
