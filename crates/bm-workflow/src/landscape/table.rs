//! A landscape as JSON, and as a table for people.

use serde_json::{Value, json};

use super::Landscape;
use crate::text;

/// The minima that are shown to people: more would crowd the disconnectivity graph.
const MOST_SHOWN: usize = 24;
/// A state of up to so many units is written out in 0 and 1. A longer one is given by its active units.
const MOST_DIGITS: usize = 40;

impl Landscape {
    /// The keys of `bm landscape --json`.
    pub fn to_json(&self) -> Value {
        let (search, visits) = (self.basins.search.as_ref(), self.visits.as_ref());
        let minimum = |(basin, minimum): (usize, &bm_metrics::Minimum)| {
            let state = Vec::from_iter(minimum.state.iter().map(|&on| u8::from(on)));
            let mut object = json!({"state": state, "energy": minimum.energy});
            text::put(&mut object, "probability", minimum.probability, search.is_some());
            if let Some(visits) = visits {
                object["samples"] = json!(visits.samples[basin]);
                object["occupancy"] =
                    json!(visits.samples[basin] as f64 / self.basins.of_samples.len() as f64);
                object["visits"] = json!(visits.visits.as_ref().map(|counts| counts[basin]));
                object["dwell_time"] = json!(visits.dwell_time(basin));
                object["dwell_seconds"] = json!(
                    visits.dwell_time(basin).zip(visits.bin_width).map(|(n, width)| n * width)
                );
                object["survival"] = json!(self.survival.as_ref().map(|shares| shares[basin]));
            }
            object
        };
        json!({
            "units": self.names.len(),
            "names": self.names,
            "method": if search.is_some() { "search" } else { "exact" },
            "minima": Vec::from_iter(self.basins.minima.iter().enumerate().map(minimum)),
            "saddles": self.basins.saddles,
            "minima_reached": search.map_or(self.basins.minima.len(), |search| search.reached),
            "unlisted_probability": search.map_or(0.0, |search| search.unlisted.value),
            "transitions": visits.and_then(|visits| visits.transitions.as_ref()),
            "resamples": self.resamples,
            "notes": self.notes,
            "warnings": self.warnings,
        })
    }

    /// What was found, in a sentence.
    pub fn headline(&self) -> String {
        let reached = self.basins.search.as_ref().map(|search| search.reached);
        let count = reached.unwrap_or(self.basins.minima.len());
        let minima = format!("{count} local minim{}", if count == 1 { "um" } else { "a" });
        let shown = if count > MOST_SHOWN {
            format!(", of which the {MOST_SHOWN} most probable are shown")
        } else {
            String::new()
        };
        format!(
            "{} {minima}{shown}.",
            if reached.is_some() { "A search reached" } else { "The model has" }
        )
    }

    /// The places in the list of the minima that are shown, in order.
    pub(super) fn shown(&self) -> Vec<usize> {
        let probability = |&basin: &usize| self.basins.minima[basin].probability.value;
        let mut shown = Vec::from_iter(0..self.basins.minima.len());
        shown.sort_by(|a, b| probability(b).total_cmp(&probability(a)));
        shown.truncate(MOST_SHOWN);
        shown.sort_unstable();
        shown
    }

    /// A row of headings, and one row for each minimum that is shown. The states come last.
    pub fn rows(&self) -> Vec<Vec<String>> {
        let (minima, shown) = (&self.basins.minima, self.shown());
        let mut rows = vec![Vec::new(); 1 + shown.len()];
        let mut column = |heading: &str, cell: &dyn Fn(usize) -> Option<String>| {
            let cells = Vec::from_iter(shown.iter().map(|&basin| cell(basin)));
            if cells.iter().any(Option::is_some) {
                let cells = [Some(heading.into())].into_iter().chain(cells);
                rows.iter_mut()
                    .zip(cells)
                    .for_each(|(row, cell)| row.push(cell.unwrap_or("-".into())));
            }
        };
        let visits = self.visits.as_ref();
        // The lowest saddle on a way to any lower minimum, above the minimum's own energy.
        let depth = |k: usize| {
            Some(self.basins.saddles[k][..k].iter().copied().reduce(f64::min)? - minima[k].energy)
        };
        column("minimum", &|k| Some(k.to_string()));
        column("energy", &|k| Some(format!("{:.3}", minima[k].energy)));
        column(if self.basins.search.is_some() { "depth at most" } else { "depth" }, &|k| {
            Some(format!("{:.3}", depth(k)?))
        });
        column("probability", &|k| Some(text::estimate(minima[k].probability, 4)));
        column("of the data", &|k| {
            Some(format!("{:.4}", visits?.samples[k] as f64 / self.basins.of_samples.len() as f64))
        });
        column("visits", &|k| Some(visits?.visits.as_ref()?[k].to_string()));
        column("dwell (samples)", &|k| Some(format!("{:.2}", visits?.dwell_time(k)?)));
        column("survives", &|k| {
            Some(format!(
                "{:.0} of {}",
                self.survival.as_ref()?[k] * self.resamples as f64,
                self.resamples
            ))
        });
        if self.names.len() <= MOST_DIGITS {
            column("state", &|k| {
                Some(minima[k].state.iter().map(|&on| if on { '1' } else { '0' }).collect())
            });
        } else {
            column("active units", &|k| {
                Some(minima[k].state.iter().filter(|&&on| on).count().to_string())
            });
        }
        rows
    }
}
