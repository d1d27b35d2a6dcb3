//! The list of the figures.

use anyhow::Result;

use super::*;
use crate::lab::Lab;
use crate::section::Section;

/// What a figure needs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Group {
    /// Only the small SK model. Each of its claims must come from a [`Lab::study`].
    Small,
    /// The counts in `datasets/`.
    Retina,
    Other,
}

/// A result that can be asked for.
pub(crate) struct Entry {
    /// Its name on the command line: the paper's number, where it has one.
    pub key: &'static str,
    pub folder: &'static str,
    pub title: &'static str,
    pub group: Group,
    pub make: fn(&Lab) -> Result<Output>,
}

impl Entry {
    pub(crate) fn is_ours(&self) -> bool {
        self.folder.starts_with("ours-")
    }

    /// The section of the paper that its claims come from, unless they name another.
    pub(crate) fn section(&self) -> Option<Section> {
        Some(match self.key {
            "1" => Section::Regularization,
            "memory" => Section::Memory,
            "2" => Section::CurieWeiss,
            "infinity" => Section::Rule,
            "3" | "4" | "limits" => Section::Training,
            "5" | "6" | "temperatures" => Section::Convergence,
            "7" | "8" => Section::EarlyStop,
            "9" => Section::LargeSk,
            "10" | "11" | "12" => Section::HebbianLimit,
            "13" => Section::Retina,
            _ => return None,
        })
    }

    /// A few words for a link to it.
    pub(crate) fn name(&self) -> String {
        self.key.parse::<u8>().map_or(self.title.into(), |number| format!("figure {number}"))
    }

    pub(crate) fn heading(&self) -> String {
        match self.key.parse::<u8>() {
            Ok(number) => format!("Figure {number}: {}", self.title),
            Err(_) if self.is_ours() => format!("Ours, not in the paper: {}", self.title),
            Err(_) => format!("From the paper's text: {}", self.title),
        }
    }
}

#[rustfmt::skip]
pub(crate) static ENTRIES: [Entry; 21] = {
    use Group::{Other, Retina, Small};
    const fn entry(
        key: &'static str,
        folder: &'static str,
        group: Group,
        make: fn(&Lab) -> Result<Output>,
        title: &'static str,
    ) -> Entry {
        Entry { key, folder, title, group, make }
    }
    [
        entry("1", "fig01-landscape", Other, fig01_landscape::make, "models of equal loss"),
        entry("2", "fig02-curie-weiss", Other, fig02_curie_weiss::make, "the Curie-Weiss model"),
        entry("3", "fig03-starts", Small, fig03_starts::make, "unlearning from three starts"),
        entry("4", "fig04-starts-l1-l2", Small, fig04_starts_l1_l2::make, "L1 and L2 from three starts"),
        entry("5", "fig05-converged-by-slope", Small, fig05_converged_by_slope::make, "converged fits, by slope"),
        entry("6", "fig06-converged-by-spread", Small, fig06_converged_by_spread::make, "converged fits, by the spread of the couplings"),
        entry("7", "fig07-early-stop", Small, fig07_early_stop::make, "fits stopped early"),
        entry("8", "fig08-time-correlation", Small, fig08_time_correlation::make, "the time correlation"),
        entry("9", "fig09-large-sk", Other, fig09_large_sk::make, "a large SK model"),
        entry("10", "fig10-pure-unlearning", Small, fig10_pure_unlearning::make, "pure unlearning"),
        entry("11", "fig11-rates", Small, fig11_rates::make, "pure unlearning at several rates"),
        entry("12", "fig12-descent-direction", Small, fig12_descent_direction::make, "where descent points"),
        entry("13", "fig13-retina", Retina, fig13_retina::make, "the retina"),
        entry("temperatures", "temperatures", Small, temperatures::make, "data at other temperatures"),
        entry("limits", "limits", Small, limits::make, "the two limits in a"),
        entry("infinity", "infinity", Small, zero_temperature::make, "the rule at infinite a"),
        entry("memory", "memory", Other, memory::make, "Hebbian unlearning of a memory"),
        entry("small-sk", "ours-small-sk", Small, ours_sk::small, "four rules on the small SK model"),
        entry("large-sk", "ours-large-sk", Other, ours_sk::large, "four rules on the large SK model"),
        entry("retina", "ours-retina", Retina, ours_retina::make, "five rules on held-out blocks of the retinas"),
        entry("departures", "ours-departures", Retina, ours_departures::make, "where we depart from the paper"),
    ]
};

pub(crate) fn choices() -> String {
    let names = ENTRIES.iter().map(|entry| entry.key).filter(|key| key.parse::<u8>().is_err());
    let names: Vec<_> = names.collect();
    format!("A number from 1 to {}, or one of: {}", ENTRIES.len() - names.len(), names.join(", "))
}

/// The result that a number, a key or a folder's name stands for.
pub(crate) fn find(name: &str) -> Result<&'static Entry, String> {
    let key = name.trim_start_matches("fig").trim_start_matches('0');
    let found = ENTRIES.iter().find(|entry| entry.key == key || entry.folder == name);
    found.ok_or_else(|| format!("there is no such figure. {}", choices()))
}
