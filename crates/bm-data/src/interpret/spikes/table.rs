//! Gathering rows into trains. Each column gets a role: it identifies the unit, gives the time,
//! counts spikes, or is a [`Factor`] that must prove harmless.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::factor::{Factor, Spike};
use super::trials::Restarts;
use crate::error::{Result, bail};
use crate::heuristics::names::{canonical, sort_by_name};
use crate::heuristics::series::{is_binary, is_whole};
use crate::heuristics::{roles, vocabulary};
use crate::interpret::reading::{column_title, find_column};
use crate::interpret::{Found, OwnClocks, Reading};
use crate::limits::check_units;
use crate::wording::{counted, listed, option_list, printable};

/// One row of a table of spikes.
pub(crate) trait Entry {
    /// Appends bytes that tell the cell from others in its column.
    fn key(&self, column: usize, key: &mut Vec<u8>);
    fn name(&self, column: usize) -> String;
    fn value(&self, column: usize) -> Option<f64>;
}

/// The columns whose meaning is already known.
pub(crate) struct Roles {
    /// The columns that together identify a unit: at least one, with the id last.
    pub units: Vec<usize>,
    pub time: usize,
    /// All other columns that are not to be ignored.
    pub others: Vec<usize>,
}

/// The rows of one id on one site.
struct Train {
    id: String,
    site: String,
    times: Vec<f64>,
    /// The row of each of those, if there are factors to judge.
    rows: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct SpikeTable {
    titles: Vec<String>,
    unit: usize,
    /// The columns, such as a tetrode or a population, within which ids are counted.
    sites: Vec<usize>,
    /// Whether the user named the sites, so that they always belong to a unit's name.
    has_stated_sites: bool,
    count: Option<usize>,
    factors: Vec<(usize, Factor)>,
    /// Every row, if there are factors to judge.
    rows: Vec<Spike>,
    places: HashMap<Vec<u8>, usize>,
    trains: Vec<Train>,
    key: Vec<u8>,
    /// How many rows hold no spike, and the last time among them.
    silent: usize,
    last_silent: Option<f64>,
}

/// Whether a column counts spikes in the first rows, and neither numbers nor measures them.
fn counts_spikes(first: &[impl Entry], unit: usize, column: usize, heading: &str) -> bool {
    let values: Vec<f64> = first.iter().filter_map(|row| row.value(column)).collect();
    let zeros = values.iter().filter(|&&value| value == 0.0).count();
    if 2 * zeros > values.len() || is_binary(&values) {
        return !values.is_empty();
    }
    let pairs: HashSet<_> = first.iter().map(|row| (row.name(unit), row.name(column))).collect();
    let numbers_them = pairs.len() == first.len() && !heading.to_lowercase().contains("count");
    is_whole(&values) && values.iter().all(|&value| value >= 0.0) && !numbers_them
}

/// Whether a column holds fractions that seldom recur in the first rows, as a measurement does.
fn is_continuous(first: &[impl Entry], column: usize) -> bool {
    let values: Vec<f64> = first.iter().filter_map(|row| row.value(column)).collect();
    !is_whole(&values) && 2 * crate::heuristics::series::distinct(&values) > values.len()
}

impl SpikeTable {
    /// Gives the other columns their roles, by their `headings` and by the `first` rows.
    pub(crate) fn new(
        headings: &[String],
        roles: Roles,
        first: &[impl Entry],
        reading: &Reading,
    ) -> Result<Self> {
        let Roles { units: mut sites, time, mut others } = roles;
        let width = sites.iter().chain(&others).fold(time, |last, &column| last.max(column)) + 1;
        let titles: Vec<String> = (0..width).map(|column| column_title(headings, column)).collect();
        let (unit, has_stated_sites) = (sites.pop().unwrap_or(0), !sites.is_empty());
        if reading.options.unit_column.is_none() {
            sites.extend(others.iter().filter(|&&column| vocabulary::is_site(&titles[column])));
        }
        let counts = |&column: &usize| {
            vocabulary::is_count(&titles[column])
                && counts_spikes(first, unit, column, &titles[column])
        };
        let count = match &reading.options.count_column {
            Some(given) => Some(find_column(given, headings, width)?),
            None => others.iter().copied().find(counts),
        };
        others.retain(|column| !sites.contains(column) && Some(*column) != count);
        let trial = others.iter().copied().find(|&column| vocabulary::is_trial(&titles[column]));
        let factors = others
            .into_iter()
            .map(|column| (column, Factor::new(&titles[column], Some(column) != trial)));
        let factors = factors.map(|(column, mut factor)| {
            factor.is_period |= reading.wants_label(&factor.title);
            (column, factor)
        });
        let matters = |(column, factor): &(usize, Factor)| {
            factor.is_period
                || !(roles::is_measurement(&titles[*column]) || is_continuous(first, *column))
        };
        let factors = factors.filter(matters).collect();
        Ok(Self { titles, unit, sites, has_stated_sites, count, factors, ..Self::default() })
    }

    /// Whether a row holds a spike.
    pub(crate) fn fires(&self, row: &impl Entry) -> Result<bool> {
        let Some(column) = self.count else { return Ok(true) };
        match row.value(column) {
            Some(count) if is_whole(&[count]) && count >= -1.0 => Ok(count > 0.0),
            _ => bail!(
                Malformed,
                "\"{}\" holds \"{}\", which is no count of spikes; correct it, pass \
                 `ignore_columns={}` if it holds something else, or `drop_bad_rows` to drop such rows",
                printable(&self.titles[column]),
                printable(&row.name(column)),
                option_list(&[&self.titles[column]])
            ),
        }
    }

    /// The name of the unit that a row belongs to, where its id alone settles that.
    pub(crate) fn plain_name(&self, row: &impl Entry) -> Option<String> {
        self.sites.is_empty().then(|| row.name(self.unit))
    }

    pub(crate) fn push(&mut self, row: &impl Entry, time: f64, fires: bool) -> Result<()> {
        let train = self.place(row)?;
        if !self.factors.is_empty() && time.is_finite() {
            self.rows.push(Spike { train: train as u32, time });
            for (column, factor) in &mut self.factors {
                self.key.clear();
                row.key(*column, &mut self.key);
                factor.push(&self.key, || row.name(*column));
            }
        }
        if fires {
            self.trains[train].times.push(time);
            // A time that is not finite has no row, and is reported in binning.
            let row = self.rows.len().saturating_sub(1) as u32;
            self.trains[train].rows.extend((!self.factors.is_empty()).then_some(row));
        } else {
            self.silent += 1;
            if time.is_finite() && Some(time) > self.last_silent {
                self.last_silent = Some(time);
            }
        }
        Ok(())
    }

    /// The train that a row belongs to.
    fn place(&mut self, row: &impl Entry) -> Result<usize> {
        self.key.clear();
        for &column in &self.sites {
            row.key(column, &mut self.key);
            self.key.push(b'\n');
        }
        row.key(self.unit, &mut self.key);
        if let Some(&place) = self.places.get(&self.key) {
            return Ok(place);
        }
        let site = self.sites.iter().map(|&column| canonical(&row.name(column)) + "_").collect();
        self.places.insert(self.key.clone(), self.trains.len());
        self.trains.push(Train {
            id: canonical(&row.name(self.unit)),
            site,
            times: Vec::new(),
            rows: Vec::new(),
        });
        check_units(self.trains.len()).map_err(|fault| match self.sites[..] {
            [] => fault,
            _ => fault.at("with each id on each site as a unit, which `unit_column` overrides"),
        })?;
        Ok(self.trains.len() - 1)
    }

    /// Whether a unit is a pair of site and id: as the user says, or since some id occurs on several
    /// sites, of which the user is then told.
    fn pairs_sites(&self, reading: &mut Reading) -> bool {
        let mut sites = HashMap::new();
        let shared = self.trains.iter().find(|t| *sites.entry(&t.id).or_insert(&t.site) != &t.site);
        let (Some(Train { id, site, .. }), false) = (shared, self.has_stated_sites) else {
            return self.has_stated_sites;
        };
        let columns: Vec<_> = self.sites.iter().map(|&column| &self.titles[column]).collect();
        let (unit, option) = (printable(&self.titles[self.unit]), option_list(&columns));
        let text = format!(
            "ids in \"{unit}\" recur across \"{}\", so each pair is a unit, named like {}; \
             `unit_column={option},{unit}` confirms this, and if an id is one neuron wherever it is \
             seen, pass `ignore_columns={option}`",
            listed(&columns),
            printable(&format!("{site}{id}"))
        );
        // A sorted cluster may be seen on several channels, but a neuron is in one population.
        if columns.iter().all(|title| vocabulary::is_population(title)) {
            reading.note(text)
        } else {
            reading.warn(text)
        }
        true
    }

    /// The trains in the natural order of their names, so that the order of rows does not matter.
    /// Two spellings of one name are one unit.
    pub(crate) fn finish(self, description: &str, reading: &mut Reading) -> Result<Found> {
        let identity: Vec<&str> =
            self.sites.iter().chain([&self.unit]).map(|&column| &*self.titles[column]).collect();
        let factors = Vec::from_iter(self.factors.iter().map(|factor| &factor.1));
        let restarts = Restarts::find(&factors, &self.rows);
        let labels = restarts.as_ref().map_or(&[][..], |restarts| &restarts.labels);
        for factor in factors
            .iter()
            .filter(|own| labels.iter().all(|label| label.name() != canonical(&own.title)))
        {
            let is_given =
                reading.options.labels.iter().flatten().any(|label| label.name() == factor.title);
            if reading.wants_label(&factor.title) && !is_given && !reading.has_intervals() {
                bail!(
                    Option,
                    "\"{}\" labels spikes, which does not say when each of its periods starts and ends; give a table \
                     with start, end and that label to `labels`",
                    printable(&factor.title)
                );
            }
            factor.check(&self.rows, Some(&identity.join(",")), reading)?;
        }
        reading.labels.push(labels.into());
        if let Some(column) = self.count.filter(|_| self.silent > 0) {
            reading.note(format!(
                "\"{}\" counts spikes, and is not above 0 in {}; if the rows are time bins, set \
                 `bin` to their width",
                printable(&self.titles[column]),
                counted(self.silent, "row")
            ));
        }
        let paired = self.pairs_sites(reading);
        let mut units: BTreeMap<(String, String), (Vec<f64>, Vec<u32>)> = BTreeMap::new();
        for Train { id, site, times, rows } in self.trains {
            let unit = units.entry((if paired { site } else { String::new() }, id)).or_default();
            if unit.0.is_empty() {
                unit.0 = times
            } else {
                unit.0.extend(times)
            }
            unit.1.extend(
                restarts
                    .iter()
                    .flat_map(|found| rows.iter().map(|&row| found.of_rows[row as usize])),
            );
        }
        let mut units: Vec<_> =
            units.into_iter().map(|((site, id), times)| (site + &id, times)).collect();
        sort_by_name(&mut units);
        let (names, (times, of_spikes)) = units.into_iter().unzip();
        let trials = restarts.map(|Restarts { count, are_sessions, .. }| OwnClocks {
            of_spikes,
            count,
            are_sessions,
        });
        let by_site = if paired { ", each site's units apart" } else { "" };
        let found = Found::spikes(format!("{description}{by_site}"), Some(names), times);
        Ok(found
            .with_trains(|trains| (trains.last_silent, trains.trials) = (self.last_silent, trials)))
    }
}
