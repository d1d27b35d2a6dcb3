//! Tables of spikes whose further columns change what a row means: the site that a unit's id
//! belongs to, the period that a time is counted from, and how many spikes the row stands for.

use std::collections::{HashMap, HashSet};

use crate::error::{Result, bail};
use crate::heuristics::series::{is_binary, is_whole, sort_by_name};
use crate::heuristics::vocabulary;
use crate::interpret::{Content, Found, Reading, Trains};
use crate::limits::check_units;
use crate::options::ReadOptions;
use crate::wording::{counted, listed, printable};

/// One row of such a table.
pub(crate) trait Entry {
    /// Appends bytes that tell the cell from others in its column.
    fn key(&self, column: usize, key: &mut Vec<u8>);
    fn name(&self, column: usize) -> String;
    fn value(&self, column: usize) -> Option<f64>;
}

/// The rows of one id on one site.
struct Train {
    id: String,
    site: String,
    times: Vec<f64>,
}

/// A column of trials, sessions or conditions, in each of which the clock may restart.
#[derive(Default)]
struct Period {
    column: usize,
    /// Whether a label may come back later in one recording, as a stimulus does.
    may_recur: bool,
    labels: HashMap<Vec<u8>, usize>,
    /// The first and last time of each label.
    spans: Vec<(f64, f64)>,
    /// The label and time of each train's latest row.
    latest: Vec<(usize, f64)>,
    /// Whether some train's time rose, or fell, as its label changed.
    rose: bool,
    fell: bool,
    /// The label of the row above, and how many rows differ from theirs.
    above: usize,
    changes: usize,
}

impl Period {
    fn push(&mut self, key: &[u8], train: usize, time: f64) {
        let label = self.labels.get(key).copied().unwrap_or_else(|| {
            self.labels.insert(key.to_vec(), self.spans.len());
            self.spans.push((time, time));
            self.spans.len() - 1
        });
        let span = &mut self.spans[label];
        *span = (span.0.min(time), span.1.max(time));
        self.latest.resize(self.latest.len().max(train + 1), (label, time));
        let before = std::mem::replace(&mut self.latest[train], (label, time));
        self.rose |= label != before.0 && time >= before.1;
        self.fell |= label != before.0 && time < before.1;
        self.changes += usize::from(std::mem::replace(&mut self.above, label) != label);
    }

    fn check(mut self, heading: &str, rows: usize, reading: &mut Reading) -> Result<()> {
        self.spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        if !self.spans.windows(2).any(|pair| pair[1].0 < pair[0].1) {
            return Ok(());
        }
        let noun = if vocabulary::is_trial(heading) { "trials" } else { "periods" };
        let heading = printable(heading);
        if !self.may_recur || self.fell || !self.rose {
            bail!(
                Ambiguous,
                "by \"{heading}\", the {noun} overlap in time, so binning would lay them on top of \
                 each other; add the start of each to its times, or pass `time_column` to bin them \
                 as they are"
            );
        }
        // Periods that were laid on top of each other and then sorted by time look like this.
        if 4 * self.changes > rows {
            reading.warn(format!(
                "\"{heading}\" changes every few rows; if the times restart with it, add the start \
                 of each period to its times, and otherwise pass `time_column`"
            ));
        }
        Ok(())
    }
}

pub(crate) struct LongTable {
    headings: Vec<String>,
    unit: usize,
    sites: Vec<usize>,
    periods: Vec<Period>,
    count: Option<usize>,
    places: HashMap<Vec<u8>, usize>,
    trains: Vec<Train>,
    key: Vec<u8>,
    rows: usize,
    /// How many rows hold no spike, and the last time among them.
    silent: usize,
    last_silent: Option<f64>,
}

/// Whether a column of this name may be one that [`LongTable`] reads.
pub(crate) fn matters(heading: &str) -> bool {
    [vocabulary::is_site, is_unrepeated, vocabulary::is_condition, vocabulary::is_count]
        .iter()
        .any(|test| test(heading))
}

fn is_unrepeated(heading: &str) -> bool {
    vocabulary::is_trial(heading) || vocabulary::is_session(heading)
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

impl LongTable {
    /// `None` if no further column matters. A column that the options name is taken as it is.
    pub(crate) fn new(
        headings: &[String],
        [unit, time]: [usize; 2],
        first: &[impl Entry],
        options: &ReadOptions,
    ) -> Option<Self> {
        let headed = |test: fn(&str) -> bool| {
            (0..headings.len()).filter(move |&c| c != unit && c != time && test(&headings[c]))
        };
        let sites: Vec<usize> =
            headed(vocabulary::is_site).filter(|_| options.unit_column.is_none()).collect();
        // Beside the trial, a second such column numbers the repeats of a stimulus.
        let trial = headed(vocabulary::is_trial).next();
        let period = |column: usize| {
            let may_recur = Some(column) != trial && !vocabulary::is_session(&headings[column]);
            Period { column, may_recur, ..Period::default() }
        };
        let periods = headed(is_unrepeated).chain(headed(vocabulary::is_condition));
        let periods: Vec<_> =
            periods.filter(|_| options.time_column.is_none()).map(period).collect();
        let count =
            headed(vocabulary::is_count).find(|&c| counts_spikes(first, unit, c, &headings[c]));
        (!sites.is_empty() || !periods.is_empty() || count.is_some()).then(|| Self {
            headings: headings.to_vec(),
            unit,
            sites,
            periods,
            count,
            places: HashMap::new(),
            trains: Vec::new(),
            key: Vec::new(),
            rows: 0,
            silent: 0,
            last_silent: None,
        })
    }

    /// Whether a row holds a spike.
    pub(crate) fn fires(&self, row: &impl Entry) -> Result<bool> {
        let Some(column) = self.count else { return Ok(true) };
        match row.value(column) {
            Some(count) if is_whole(&[count]) && count >= -1.0 => Ok(count > 0.0),
            _ => bail!(
                Malformed,
                "\"{}\" holds \"{}\", which is no count of spikes; correct it, rename the column \
                 if it counts something else, or pass `drop_bad_rows` to drop such rows",
                printable(&self.headings[column]),
                printable(&row.name(column))
            ),
        }
    }

    pub(crate) fn push(&mut self, row: &impl Entry, time: f64, fires: bool) -> Result<()> {
        let train = self.place(row)?;
        for period in &mut self.periods {
            self.key.clear();
            row.key(period.column, &mut self.key);
            period.push(&self.key, train, time);
        }
        self.rows += 1;
        if fires {
            self.trains[train].times.push(time);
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
        for &column in self.sites.iter().chain([&self.unit]) {
            row.key(column, &mut self.key);
            self.key.push(b'\n');
        }
        if let Some(&place) = self.places.get(&self.key) {
            return Ok(place);
        }
        let site = self.sites.iter().map(|&column| row.name(column) + "_").collect();
        self.places.insert(self.key.clone(), self.trains.len());
        self.trains.push(Train { id: row.name(self.unit), site, times: Vec::new() });
        check_units(self.trains.len()).map_err(|fault| match self.sites[..] {
            [] => fault,
            _ => fault.at("with each id on each site as a unit, which `unit_column` overrides"),
        })?;
        Ok(self.trains.len() - 1)
    }

    /// Whether some id occurs on several sites. If so, a unit is the pair, and a warning says so.
    fn pairs_sites(&self, reading: &mut Reading) -> bool {
        let mut sites = HashMap::new();
        let shared = self.trains.iter().find(|t| *sites.entry(&t.id).or_insert(&t.site) != &t.site);
        let Some(Train { id, site, .. }) = shared else { return false };
        let columns: Vec<_> = self.sites.iter().map(|&column| &self.headings[column]).collect();
        let (unit, columns) = (printable(&self.headings[self.unit]), listed(&columns));
        reading.warn(format!(
            "ids in \"{unit}\" recur across \"{columns}\", so each pair is a unit, named like {}; \
             if an id is one neuron wherever it is seen, pass `unit_column={unit}`",
            printable(&format!("{site}{id}"))
        ));
        true
    }

    pub(crate) fn finish(mut self, description: &str, reading: &mut Reading) -> Result<Found> {
        for period in std::mem::take(&mut self.periods) {
            let heading = &self.headings[period.column];
            period.check(heading, self.rows, reading)?;
        }
        if let Some(column) = self.count.filter(|_| self.silent > 0) {
            reading.note(format!(
                "\"{}\" counts spikes, and is not above 0 in {}; if the rows are time bins, set \
                 `bin` to their width",
                printable(&self.headings[column]),
                counted(self.silent, "row")
            ));
        }
        let paired = self.pairs_sites(reading);
        let mut units: HashMap<(String, String), Vec<f64>> = HashMap::new();
        for Train { id, site, mut times } in self.trains {
            let site = if paired { site } else { String::new() };
            units.entry((site, id)).or_default().append(&mut times);
        }
        let mut units: Vec<_> = units.into_iter().collect();
        units.sort_by(|a, b| a.0.cmp(&b.0));
        let mut units: Vec<_> = units.into_iter().map(|((site, id), t)| (site + &id, t)).collect();
        sort_by_name(&mut units);
        let (names, times) = units.into_iter().unzip();
        let trains = Trains { times, last_silent: self.last_silent, ..Trains::default() };
        let by_site = if paired { ", each site's units apart" } else { "" };
        let description = format!("{description}{by_site}");
        Ok(Found { description, names: Some(names), content: Content::Spikes(trains) })
    }
}
