//! SONATA's spike reports with several populations, in each of which the ids start again. A report of
//! one population is an ordinary pair of lists.

use crate::error::{Result, bail};
use crate::formats::tree::{Node, vector};
use crate::interpret::tree::labelled::{Column, read_pair};
use crate::interpret::{Content, Found, Reading};
use crate::limits::check_units;

pub(super) fn read(root: &Node, reading: &mut Reading) -> Result<Option<Found>> {
    let Some(Node::Record(groups)) = root.at("spikes") else { return Ok(None) };
    let is_population = |group: &(String, Node)| {
        ["node_ids", "timestamps"].iter().all(|name| group.1.at(name).is_some())
    };
    if groups.len() < 2 || !groups.iter().all(is_population) {
        return Ok(None);
    }
    let (mut names, mut times, mut clocks) = (Vec::new(), Vec::new(), Vec::new());
    for (population, group) in groups {
        let measure =
            group.at("timestamps").and_then(vector).and_then(|list| list.measure.as_deref());
        clocks.extend(reading.stated_clock(measure, "timestamps"));
        let found = read_pair(
            Column::Numbers(group.numbers("node_ids")?),
            group.numbers("timestamps")?,
            reading,
        )?;
        if let (Some(ids), Content::Spikes(trains)) = (found.names, found.content) {
            names.extend(ids.iter().map(|id| format!("{population}_{id}")));
            times.extend(trains.times);
        }
        check_units(names.len())?;
    }
    if clocks.windows(2).any(|pair| pair[0] != pair[1]) {
        bail!(Ambiguous, "the populations state different units of time; read one with `variable`");
    }
    let clock = clocks.pop().or_else(|| reading.simulator_clock("node_ids", "timestamps", true));
    let description = format!("spike times of {} populations", groups.len());
    Ok(Some(
        Found::spikes(description, Some(names), times)
            .timed_in(clock, None)
            .within("SONATA report"),
    ))
}
