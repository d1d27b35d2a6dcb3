//! What is known of each sample besides its units: its trial, its time in that, a condition or a position.

mod condition;
mod groups;

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

pub(crate) use self::condition::{Condition, kept};
pub use self::groups::Groups;
pub(crate) use self::groups::{in_range, names_in};
use crate::error::{Result, bail};
use crate::heuristics::names::{canonical, sort_by_name};
use crate::wording::{listed, option_list, printable};

/// The labels that every recording of trials has. Both count from 0, the second in bins.
pub(crate) const TRIAL: &str = "trial";
pub(crate) const TIME: &str = "time";

/// A named list of numbers or of words, of which some may be missing. Pickles store it as it stands.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Label {
    name: String,
    /// NaN is missing. If there are `words`, these are places among them.
    numbers: Vec<f64>,
    words: Vec<String>,
}

impl PartialEq for Label {
    fn eq(&self, other: &Self) -> bool {
        let bits = |label: &Self| Vec::from_iter(label.numbers.iter().map(|x| x.to_bits()));
        (&self.name, &self.words, bits(self)) == (&other.name, &other.words, bits(other))
    }
}

impl Label {
    /// A label of numbers, in which any that is not finite is missing.
    pub fn of_numbers(name: impl AsRef<str>, numbers: impl IntoIterator<Item = f64>) -> Self {
        // Adding zero turns −0 into 0, so that the two are one value.
        let numbers = numbers.into_iter().map(|x| if x.is_finite() { x + 0.0 } else { f64::NAN });
        Self { name: canonical(name.as_ref()), numbers: numbers.collect(), words: Vec::new() }
    }

    /// A label of words, in which an empty one is missing. If all spell numbers, it holds those.
    pub fn of_texts(name: impl AsRef<str>, texts: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let mut builder = LabelBuilder::default();
        for text in texts {
            let text = canonical(text.as_ref());
            builder.push(text.parse().ok().or(text.is_empty().then_some(f64::NAN)), || text);
        }
        builder.finish(name.as_ref())
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One number an entry, or NaN where it is missing. For a label of words it is a place among the
    /// [`words`](Self::words).
    pub fn numbers(&self) -> &[f64] {
        &self.numbers
    }

    /// Its distinct words in their natural order; empty for a label of numbers.
    pub fn words(&self) -> &[String] {
        &self.words
    }

    /// The distinct values that occur, in order.
    pub fn values(&self) -> Vec<String> {
        self.distinct().into_iter().map(|number| self.spell(number)).collect()
    }

    /// A warning if two words differ only in case, width or a final full stop, which is more often a slip than not.
    pub(crate) fn doubt(&self) -> Option<String> {
        let mut first = HashMap::new();
        let (a, b) = self.words.iter().find_map(|word| {
            let plain = String::from_iter(word.trim_end_matches('.').nfkc()).to_lowercase();
            Some((first.insert(plain, word)?, word))
        })?;
        let [name, a, b] = [&self.name, a, b].map(|text| printable(text));
        Some(format!(
            "\"{a}\" and \"{b}\" are taken as two values of \"{name}\"; if they are one, spell them alike"
        ))
    }

    pub(crate) fn rename(&mut self, name: &str) {
        self.name = name.into();
    }

    pub(crate) fn distinct(&self) -> Vec<f64> {
        let runs = self.numbers.chunk_by(|a, b| a == b).map(|run| run[0]);
        let mut numbers = Vec::from_iter(runs.filter(|number| !number.is_nan()));
        numbers.sort_unstable_by(f64::total_cmp);
        numbers.dedup();
        numbers
    }

    /// One of the label's numbers as text.
    pub(crate) fn spell(&self, number: f64) -> String {
        match self.words.get(number as usize) {
            _ if number.is_nan() => String::new(),
            Some(word) => word.clone(),
            None => number.to_string(),
        }
    }

    /// The entries at these places. One without a place is missing.
    pub(crate) fn pick(&self, places: impl Iterator<Item = Option<usize>>) -> Self {
        let number = |place: Option<usize>| place.and_then(|at| self.numbers.get(at).copied());
        let numbers = places.map(|place| number(place).unwrap_or(f64::NAN)).collect();
        Self { name: self.name.clone(), numbers, words: self.words.clone() }
    }
}

/// A label that grows an entry at a time, and holds numbers until it meets a word.
#[derive(Default)]
pub(crate) struct LabelBuilder {
    numbers: Vec<f64>,
    places: HashMap<String, f64>,
}

impl LabelBuilder {
    /// Adds a `number`, which is NaN for a missing entry, or without one the `word`.
    pub(crate) fn push(&mut self, number: Option<f64>, word: impl FnOnce() -> String) {
        let entry = match number {
            Some(number) if self.places.is_empty() || number.is_nan() => number,
            Some(number) => self.place(number.to_string()),
            None => {
                if self.places.is_empty() {
                    let earlier = std::mem::take(&mut self.numbers).into_iter();
                    let as_word = |x: f64| if x.is_nan() { x } else { self.place(x.to_string()) };
                    self.numbers = earlier.map(as_word).collect();
                }
                self.place(canonical(&word()))
            }
        };
        self.numbers.push(entry);
    }

    fn place(&mut self, word: String) -> f64 {
        let next = self.places.len() as f64;
        *self.places.entry(word).or_insert(next)
    }

    pub(crate) fn finish(self, name: &str) -> Label {
        let mut words = Vec::from_iter(self.places);
        sort_by_name(&mut words);
        let mut ranks = vec![0.0; words.len()];
        words.iter().enumerate().for_each(|(rank, word)| ranks[word.1 as usize] = rank as f64);
        let rank = |x: f64| ranks.get(x as usize).copied().filter(|_| !x.is_nan()).unwrap_or(x);
        let label = Label::of_numbers(name, self.numbers.into_iter().map(rank));
        Label { words: words.into_iter().map(|word| word.0).collect(), ..label }
    }
}

/// The label of this name, or an error that says how to give one.
pub(crate) fn find<'a>(labels: &'a [Label], name: &str) -> Result<&'a Label> {
    if let Some(label) = labels.iter().find(|label| label.name == canonical(name)) {
        return Ok(label);
    }
    let known = match labels {
        [] => "these data have no labels".into(),
        _ => format!("the labels are {}", listed(labels.iter().map(Label::name))),
    };
    if [TIME, TRIAL].contains(&name) {
        bail!(
            Option,
            "\"{name}\" needs trials, and none were found ({known}); give the start and the end of each \
             with `intervals`, or a column \"trial\" with `labels`"
        );
    }
    bail!(
        Option,
        "there is no label \"{}\": {known}. If it is a column of the table, read that with \
         `label_columns={}`, and otherwise give its values with `labels`",
        printable(name),
        option_list(&[name])
    )
}
