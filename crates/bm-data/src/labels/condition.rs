//! The conditions of `where`, which keep some samples by their labels.

use super::{Label, find, in_range};
use crate::error::{Result, bail};
use crate::heuristics::names::canonical;
use crate::wording::{listed, printable};

/// `LABEL=A,B` or `LABEL!=A,B`, where each value is a word, a number or a range `FROM..TO`.
pub(crate) struct Condition<'a> {
    pub label: &'a str,
    values: &'a str,
    is_negated: bool,
}

impl<'a> Condition<'a> {
    pub(crate) fn parse(text: &'a str) -> Result<Self> {
        let parts = text.split_once('=').map(|(label, values)| {
            let bare = label.trim_end_matches('!').trim();
            Self { label: bare, values: values.trim(), is_negated: label.ends_with('!') }
        });
        match parts {
            Some(parts) if !parts.values.is_empty() && !parts.label.contains(['<', '>']) => {
                Ok(parts)
            }
            _ => bail!(
                Option,
                "`where` is given \"{}\"; write LABEL=VALUE, LABEL=A,B, LABEL!=VALUE or LABEL=FROM..TO",
                printable(text)
            ),
        }
    }

    /// Whether each entry of the label meets it. A missing one never does.
    fn test(&self, label: &Label) -> Result<Vec<bool>> {
        let is_one_word = label.words().contains(&canonical(self.values));
        let wanted = if is_one_word { vec![self.values] } else { self.values.split(',').collect() };
        let distinct = label.distinct();
        let mut is_listed = vec![false; distinct.len()];
        for value in wanted.into_iter().map(canonical) {
            let is_it = |&at: &usize| match label.words() {
                [] => value.parse() == Ok(distinct[at]) || in_range(distinct[at], &value),
                _ => label.spell(distinct[at]) == value,
            };
            let found = Vec::from_iter((0..distinct.len()).filter(is_it));
            // A value that occurs nowhere is more likely a slip than a choice.
            if found.is_empty() {
                bail!(
                    Option,
                    "`where` names \"{}\", which no sample has for \"{}\"; its values are {}",
                    printable(&value),
                    printable(self.label),
                    listed(label.values())
                );
            }
            found.into_iter().for_each(|at| is_listed[at] = true);
        }
        let place = |number: &f64| distinct.binary_search_by(|value| value.total_cmp(number));
        let meets = |number| place(number).is_ok_and(|at| is_listed[at] != self.is_negated);
        Ok(label.numbers().iter().map(meets).collect())
    }
}

/// Whether each of the `samples` meets all `conditions`. It is an error if none does.
pub(crate) fn kept(conditions: &[&String], labels: &[Label], samples: usize) -> Result<Vec<bool>> {
    let mut kept = vec![true; samples];
    for text in conditions {
        let condition = Condition::parse(text)?;
        let meets = condition.test(find(labels, condition.label)?)?;
        kept.iter_mut().zip(meets).for_each(|(kept, meets)| *kept &= meets);
    }
    if !conditions.is_empty() && !kept.contains(&true) {
        bail!(Option, "no sample meets all of {}; ask for less with `where`", listed(conditions));
    }
    Ok(kept)
}
