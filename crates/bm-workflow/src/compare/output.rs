//! A comparison in words, as JSON, as tables and as a page.

use std::path::Path;

use bm_data::quoted;
use bm_plot::{Color, Page, Panel, Section, Series, Table, literal};
use ising_core::{Message, pairs};
use serde_json::{Value, json};

use super::{Change, Changes};
use crate::Error;
use crate::record::PROGRAM;
use crate::text::{self, Spelling, significant};

/// The most changes of each kind in a table for people.
const MOST_ROWS: usize = 10;

impl Changes {
    /// The pairs or else the units, each with the names of its units.
    fn named(&self, of_pairs: bool) -> Vec<(Vec<&str>, &Change)> {
        let name = |unit: usize| self.names[unit].as_str();
        match of_pairs {
            true => pairs(self.names.len())
                .map(|(i, j)| vec![name(i), name(j)])
                .zip(&self.couplings)
                .collect(),
            false => (0..self.names.len()).map(|unit| vec![name(unit)]).zip(&self.rates).collect(),
        }
    }

    /// Whether the couplings and the rates differ, in a sentence.
    pub fn headline(&self) -> String {
        let [first, second] = &self.conditions;
        let found = match [self.couplings_p, self.rates_p].map(|p| p <= self.false_discovery_rate) {
            [true, true] => "both the couplings and the rates differ",
            [true, false] => "the couplings differ, and no change of the rates shows",
            [false, true] => "the rates differ, and no change of the couplings shows",
            [false, false] => "no change of the rates or of the couplings shows",
        };
        format!("Between {first} and {second}, {found}.")
    }

    /// The main numbers by name, for people to read.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let kind = |changes: &[Change], p: f64| {
            let (rate, p) =
                (text::rounded(100.0 * self.false_discovery_rate, 6), significant(p, 2));
            let p = if p == "0" { "< 1e-300".into() } else { format!("= {p}") };
            format!(
                "{} of {} changed, at a false-discovery rate of {rate}%; for no change at all, p {p}",
                count(changes),
                changes.len()
            )
        };
        let mut facts = vec![
            (
                "samples",
                format!(
                    "{} of {}, and {} of {}",
                    self.samples[0], self.conditions[0], self.samples[1], self.conditions[1]
                ),
            ),
            ("rates", kind(&self.rates, self.rates_p)),
            ("couplings", kind(&self.couplings, self.couplings_p)),
        ];
        facts.extend(self.decoding.map(|found| {
            let [pairwise, rates] = [found.accuracy, found.accuracy_of_rates].map(|x| text::plus_minus(100.0 * x.value, 100.0 * x.error, 2));
            let trials = found.trials.map(|[right, all]| format!("; {right} of {all} whole trials")).unwrap_or_default();
            ("decoding", format!("{pairwise}% of held-out samples, where chance is 50 and the rates alone give {rates}{trials}"))
        }));
        facts
    }

    /// The clearest changes of the couplings, or else of the rates, under a row of headings. It is empty if none is significant.
    pub fn rows(&self, of_pairs: bool) -> Vec<Vec<String>> {
        let mut changes = self.named(of_pairs);
        changes.retain(|change| change.1.is_significant);
        changes.sort_by(|a, b| a.1.p.total_cmp(&b.1.p));
        let row = |(names, change): &(Vec<&str>, &Change)| {
            let [first, second] = change.values.map(|value| format!("{value:.4}"));
            vec![
                names.join(", "),
                first,
                second,
                text::estimate(change.difference, 4),
                significant(change.q, 2),
            ]
        };
        let headings = [
            if of_pairs { "coupling of" } else { "rate of" },
            &self.conditions[0],
            &self.conditions[1],
            "difference",
            "q",
        ];
        let headings = (!changes.is_empty()).then(|| text::strings(headings));
        headings.into_iter().chain(changes.iter().take(MOST_ROWS).map(row)).collect()
    }

    /// The keys of `bm compare --json`.
    pub fn to_json(&self) -> Value {
        let list = |of_pairs: bool| {
            let (names, values) = columns(of_pairs);
            let object = |(own, change): (Vec<&str>, &Change)| {
                let cells = names
                    .iter()
                    .zip(own)
                    .map(|(key, name)| (key, json!(name)))
                    .chain(values.iter().zip(cells(change)));
                Value::Object(cells.map(|(&key, value)| (key.into(), value)).collect())
            };
            Vec::from_iter(self.named(of_pairs).into_iter().map(object))
        };
        let decoding = self.decoding.map(|found| {
            let mut object = json!({"trials_right": found.trials.map(|t| t[0]), "trials": found.trials.map(|t| t[1])});
            text::put(&mut object, "accuracy", found.accuracy, true);
            text::put(&mut object, "accuracy_of_rates", found.accuracy_of_rates, true);
            object
        });
        json!({
            "headline": self.headline(),
            "conditions": self.conditions,
            "samples": self.samples,
            "units": self.names.len(),
            "false_discovery_rate": self.false_discovery_rate,
            "changed_rates": count(&self.rates),
            "changed_couplings": count(&self.couplings),
            "rates_p": self.rates_p,
            "couplings_p": self.couplings_p,
            "decoding": decoding,
            "warnings": self.warnings,
            "rates": list(false),
            "couplings": list(true),
        })
    }

    /// A CSV table with one row a pair, in pair order, or else one a unit.
    pub fn to_csv(&self, of_pairs: bool) -> String {
        let (names, values) = columns(of_pairs);
        let row = |(own, change): (Vec<&str>, &Change)| {
            Vec::from_iter(own.into_iter().map(quoted).chain(text::strings(cells(change))))
                .join(",")
                + "\n"
        };
        [names, &values].concat().join(",")
            + "\n"
            + &String::from_iter(self.named(of_pairs).into_iter().map(row))
    }

    /// Whether a path asks for the page, and not for the table of the pairs. One that asks for neither is refused.
    pub fn writes_page(path: impl AsRef<Path>) -> Result<bool, Error> {
        match bm_data::extension(path.as_ref()).as_str() {
            "html" | "htm" => Ok(true),
            "csv" | "" => Ok(false),
            _ => Err(Error::Settings(
                "end the `output` with .csv for the table of the pairs, or with .html for a page"
                    .into(),
            )),
        }
    }

    /// The page, whose warnings write the options that they suggest in this `spelling`.
    pub fn to_html(&self, spelling: Spelling) -> String {
        let section = |of_pairs: bool, heading: &str, caption: &str| {
            let changes = self.named(of_pairs);
            let points = |is: bool| {
                Series::points(
                    changes.iter().filter(|c| c.1.is_significant == is).map(|c| c.1.values.into()),
                )
            };
            let panel = Panel::new(literal(&self.conditions[0]), literal(&self.conditions[1]))
                .same_range()
                .all_series([
                    Series::diagonal(),
                    points(false).color(Color::NONE).label("no change shown"),
                    points(true).color(Color::category(1)).label("changed"),
                ]);
            let (section, mut rows) =
                (Section::new(heading).chart(panel, caption), self.rows(of_pairs).into_iter());
            match rows.next() {
                Some(headings) => {
                    section.table(Table::new(headings.iter().map(|text| literal(text))).rows(rows))
                }
                None => section,
            }
        };
        Page::plain(self.conditions.join(" against "), self.headline())
            .detail("A change that does not show may still be there: the errors say how large it could be.")
            .warnings(self.warnings.iter().map(|text| text::sentence(&Message::of(text).spell(spelling))))
            .section(Section::new("Summary").facts(self.facts()))
            .section(section(true, "Couplings", "Each pair's coupling for spins ±1. None is shrunk, so those of rare units scatter widely."))
            .section(section(false, "Rates", "Each unit's probability of being active."))
            .footer(format!("Made by {PROGRAM}."))
            .to_html()
    }
}

fn count(changes: &[Change]) -> usize {
    changes.iter().filter(|change| change.is_significant).count()
}

/// The headings of the names, and of the [`cells`].
fn columns(of_pairs: bool) -> (&'static [&'static str], [&'static str; 7]) {
    let (names, [first, second]): (&[&str], _) = if of_pairs {
        (&["source", "target"], ["J_a", "J_b"])
    } else {
        (&["unit"], ["rate_a", "rate_b"])
    };
    (names, [first, second, "difference", "error", "p", "q", "significant"])
}

fn cells(&Change { values, difference, p, q, is_significant }: &Change) -> [Value; 7] {
    [
        json!(values[0]),
        json!(values[1]),
        json!(difference.value),
        json!(difference.error),
        json!(p),
        json!(q),
        json!(is_significant),
    ]
}
