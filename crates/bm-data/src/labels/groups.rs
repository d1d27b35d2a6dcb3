//! The samples that share a value of a label, of several labels, or a bin of a continuous one.

use std::collections::BTreeMap;

use super::{Label, find};
use crate::error::{Result, bail};
use crate::heuristics::names::canonical;
use crate::wording::printable;

/// No recording could fill more bins.
const MOST_BINS: usize = 1_000_000;

/// The samples of a recording, sorted by a label.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Groups {
    /// The label as it was asked for, with the range of any bins added, so that other data get the same bins.
    pub label: String,
    /// The values that occur, in order. A bin is written `FROM..TO`, and several labels have commas between them.
    pub values: Vec<String>,
    /// The samples that have each value, in order. One whose label is missing is in no group.
    pub samples: Vec<Vec<usize>>,
}

impl Groups {
    /// `asked` is `LABEL`, `LABEL:BINS` or `LABEL:BINS:FROM..TO`, or several of those with commas between them.
    pub(crate) fn new(labels: &[Label], asked: &str) -> Result<Self> {
        let is_name = |text: &str| labels.iter().any(|label| label.name() == canonical(text));
        let parts = if is_name(asked) { vec![asked] } else { asked.split(',').collect() };
        let factor = |part: &str| match part.split_once(':').filter(|_| !is_name(part)) {
            Some((name, bins)) => binned(find(labels, name)?, bins),
            None => find(labels, part.trim()).cloned(),
        };
        let factors: Vec<Label> = parts.into_iter().map(factor).collect::<Result<_>>()?;
        let distinct = Vec::from_iter(factors.iter().map(Label::distinct));
        let mut groups = BTreeMap::<Vec<usize>, Vec<usize>>::new();
        for sample in 0..factors[0].numbers.len() {
            let place = |(factor, values): (&Label, &Vec<f64>)| {
                values.binary_search_by(|value| value.total_cmp(&factor.numbers[sample])).ok()
            };
            if let Some(key) = factors.iter().zip(&distinct).map(place).collect() {
                groups.entry(key).or_default().push(sample);
            }
        }
        let spell = |key: &Vec<usize>| {
            Vec::from_iter((0..key.len()).map(|k| factors[k].spell(distinct[k][key[k]]))).join(",")
        };
        Ok(Self {
            label: Vec::from_iter(factors.iter().map(Label::name)).join(","),
            values: groups.keys().map(spell).collect(),
            samples: groups.into_values().collect(),
        })
    }
}

/// The names of labels that a request for groups may hold.
pub(crate) fn names_in(asked: &str) -> impl Iterator<Item = String> {
    let parts = asked.split(',').map(|part| part.split(':').next().unwrap_or(part));
    parts.chain([asked]).map(canonical)
}

/// The ends of `FROM..TO`, of which either may be left out.
fn range(text: &str) -> Option<[f64; 2]> {
    let end = |end: &str, open| if end.is_empty() { Some(open) } else { end.parse().ok() };
    let (from, to) = text.split_once("..")?;
    Some([end(from, f64::NEG_INFINITY)?, end(to, f64::INFINITY)?])
}

/// Whether `text` is a range that holds the number. It holds its start, but not its end.
pub(crate) fn in_range(number: f64, text: &str) -> bool {
    range(text).is_some_and(|[from, to]| (from..to).contains(&number))
}

/// A label of numbers, cut into bins of one width. The last also holds its end.
fn binned(label: &Label, asked: &str) -> Result<Label> {
    let (bins, ends) = asked.split_once(':').map_or((asked, None), |(a, b)| (a, Some(range(b))));
    let (name, values) = (printable(&label.name), label.distinct());
    let own = values.first().zip(values.last()).map(|(&from, &to)| [from, to]);
    let (Ok(bins @ 1..=MOST_BINS), Some([from, to])) = (bins.trim().parse(), ends.unwrap_or(own))
    else {
        bail!(
            Option,
            "write the bins of \"{name}\" as {name}:20, or with their range as {name}:20:0..100"
        );
    };
    let width = (to - from) / bins as f64;
    if !(label.words.is_empty() && width > 0.0 && width.is_normal()) {
        bail!(
            Option,
            "only a finite range of numbers can be cut into bins; give \"{name}\" without them"
        );
    }
    // An edge is written to about a hundredth of a bin.
    let scale = 10f64.powf((2.0 - width.log10().floor()).clamp(0.0, 300.0));
    let edge = |bin: usize| ((from + bin as f64 * width) * scale).round() / scale + 0.0;
    let place = |&x: &f64| match (from..=to).contains(&x) {
        true => ((x - from) / width).floor().min(bins as f64 - 1.0),
        false => f64::NAN,
    };
    Ok(Label {
        name: format!("{}:{bins}:{from}..{to}", label.name),
        numbers: label.numbers.iter().map(place).collect(),
        words: (0..bins).map(|bin| format!("{}..{}", edge(bin), edge(bin + 1))).collect(),
    })
}
