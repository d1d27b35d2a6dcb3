//! Claims, the numbers measured for them, and the verdict that follows from those numbers.

use bm_metrics::Estimate;
use serde::{Deserialize, Serialize};

use crate::section::Section;
use crate::table::{rounded, short};

/// How the paper's words become numbers, for `checks.md`. The constants below do the same.
pub(crate) const CONVENTIONS: &str = "\
| the words | are taken as |
|---|---|
| near, about, corresponds | within 20% |
| coincide, collapse, the same | within 10% |
| vanishes, is near 0 | below 10% of its scale |
| about linear | off the straight line between its ends by under 20% of its rise, which a parabola is not |
| ρ is near its maximum | 1 − ρ is within 20% of its value at that maximum |
| much lower | lower by at least 10% |
| generally | in more than three cases of four |
| a high correlation | above 0.9 |
| a dip, a minimum on the way | the curve later rises by more than 1% |
";
pub(crate) const NEAR: f64 = 0.2;
pub(crate) const SAME: f64 = 0.1;
pub(crate) const MUCH_LOWER: f64 = 0.9;
pub(crate) const GENERALLY: f64 = 0.75;
pub(crate) const HIGH: f64 = 0.9;
pub(crate) const DIP: f64 = 0.01;

/// From best to worst: a claim gets the worst verdict of its checks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Verdict {
    Holds,
    /// The number is within two standard errors of its bound, or could not be measured.
    #[default]
    Undecided,
    /// It holds on some instances of the small SK model and not on others. Only the ensemble says so.
    DependsOnInstance,
    DoesNotHold,
}

impl Verdict {
    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Undecided => "undecided",
            Self::DependsOnInstance => "depends on the instance",
            Self::DoesNotHold => "does not hold",
        }
    }
}

/// A quantity that was looked for.
pub(crate) struct Measured {
    what: String,
    /// `None` if the thing to measure does not occur; NaN if it could not be measured.
    value: Option<Estimate>,
}

/// An exact quantity. `None` says that it does not occur, which refutes; NaN leaves the matter open.
pub(crate) fn exact(what: impl Into<String>, value: impl Into<Option<f64>>) -> Measured {
    sampled(what, value.into().map(Estimate::exact))
}

/// A quantity with a standard error.
pub(crate) fn sampled(what: impl Into<String>, value: impl Into<Option<Estimate>>) -> Measured {
    Measured { what: what.into(), value: value.into() }
}

impl Measured {
    pub(crate) fn above(self, low: f64) -> Check {
        self.between(low, f64::INFINITY, format!("above {}", short(low, 3)))
    }

    pub(crate) fn below(self, high: f64) -> Check {
        self.between(f64::NEG_INFINITY, high, format!("below {}", short(high, 3)))
    }

    /// Within a share of `target`.
    pub(crate) fn within(self, share: f64, target: f64) -> Check {
        let (low, high) = (target * (1.0 - share), target * (1.0 + share));
        self.between(low, high, format!("{} to {}", short(low, 3), short(high, 3)))
    }

    fn between(self, low: f64, high: f64, needs: String) -> Check {
        let verdict = match self.value {
            None => Verdict::DoesNotHold,
            Some(Estimate { value, error, .. }) => {
                let (least, most) = (value - 2.0 * error, value + 2.0 * error);
                if low < least && most < high {
                    Verdict::Holds
                } else if most <= low || high <= least {
                    Verdict::DoesNotHold
                } else {
                    Verdict::Undecided
                }
            }
        };
        let stored = |x: f64| x.is_finite().then(|| rounded(x, 6));
        Check {
            what: self.what,
            value: self.value.and_then(|x| stored(x.value)),
            error: self.value.and_then(|x| stored(x.error)).filter(|&error| error > 0.0),
            needs,
            verdict,
            ensemble: None,
        }
    }
}

/// One number against its bound.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Check {
    pub what: String,
    pub value: Option<f64>,
    pub error: Option<f64>,
    pub needs: String,
    pub verdict: Verdict,
    /// For a check on the small SK model, whose other fields describe the instance shown.
    #[serde(default)]
    pub ensemble: Option<Range>,
}

/// The verdicts on one claim, counted over the instances.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Share {
    pub instances: usize,
    pub holds: usize,
    pub undecided: usize,
}

impl Share {
    pub(crate) fn new(verdicts: &[Verdict]) -> Self {
        let count = |verdict| verdicts.iter().filter(|&&found| found == verdict).count();
        let (holds, undecided) = (count(Verdict::Holds), count(Verdict::Undecided));
        Self { instances: verdicts.len(), holds, undecided }
    }

    /// A claim holds if it generally holds, and fails if it generally fails. Otherwise it depends on
    /// the instance, unless the undecided instances could still tip it either way.
    pub(crate) fn verdict(self) -> Verdict {
        let Self { instances, holds, undecided } = self;
        let fails = instances - holds - undecided;
        let generally = |count: usize| count as f64 > GENERALLY * instances as f64;
        if generally(holds) {
            Verdict::Holds
        } else if generally(fails) {
            Verdict::DoesNotHold
        } else if generally(holds.max(fails) + undecided) {
            Verdict::Undecided
        } else {
            Verdict::DependsOnInstance
        }
    }

    pub(crate) fn words(self) -> String {
        let held = format!("{} of {}", self.holds, self.instances);
        if self.undecided == 0 { held } else { format!("{held} ({} undecided)", self.undecided) }
    }
}

/// The number of one check over the instances that have one.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Range {
    pub passes: usize,
    pub least: Option<f64>,
    pub median: Option<f64>,
    pub most: Option<f64>,
}

/// A statement, and how it fared.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Claim {
    pub id: String,
    pub statement: String,
    pub verdict: Verdict,
    pub checks: Vec<Check>,
    /// Where the paper says it. If `None`, the section of the claim's figure.
    #[serde(default)]
    pub section: Option<Section>,
    /// Whether it stays out of the paper's tally, although its figure is the paper's.
    #[serde(default)]
    pub ours: bool,
    /// The id of the claim under which its finding is counted.
    #[serde(default)]
    pub repeats: Option<String>,
    /// Its outcome in plain words, if that is to open the results page.
    #[serde(default)]
    pub conclusion: Option<String>,
    /// What weakens its verdict, as a clause that can follow "but".
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub caveat: Option<String>,
    /// For a claim on the small SK model, the counts from which its verdict follows.
    #[serde(default)]
    pub ensemble: Option<Share>,
    /// The claim as each instance of the ensemble found it. It is stored as a table instead.
    #[serde(skip)]
    pub instances: Vec<Claim>,
}

impl Claim {
    /// `statement` is a whole sentence, which can be read without the figure or the other claims.
    pub(crate) fn new(
        id: impl Into<String>,
        statement: impl Into<String>,
        checks: impl IntoIterator<Item = Check>,
    ) -> Self {
        let checks: Vec<Check> = checks.into_iter().collect();
        let verdict = checks.iter().map(|check| check.verdict).max().unwrap_or(Verdict::Undecided);
        Self { id: id.into(), statement: statement.into(), verdict, checks, ..Self::default() }
    }

    /// Names the section of the paper, where it is not that of the claim's figure.
    pub(crate) fn section(self, section: Section) -> Self {
        Self { section: Some(section), ..self }
    }

    /// Keeps it out of the paper's tally: it rests on a recording, an example or a rule of ours.
    pub(crate) fn ours(self) -> Self {
        Self { ours: true, ..self }
    }

    /// Marks it as another test of the finding of the claim `id`, which alone is counted.
    pub(crate) fn repeats(self, id: impl Into<String>) -> Self {
        Self { repeats: Some(id.into()), ..self }
    }

    /// Puts its outcome at the head of the page, which adds the link. `words` gives one sentence of
    /// Markdown that fits the verdict, with one number of this run in bold.
    pub(crate) fn conclude(self, words: impl FnOnce(Verdict) -> String) -> Self {
        Self { conclusion: Some(words(self.verdict)), ..self }
    }

    /// What is asked of the numbers.
    pub(crate) fn rule(&self) -> Vec<String> {
        self.checks.iter().map(|check| format!("{}: {}", check.what, check.needs)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    #[test]
    fn a_verdict_follows_from_the_number_and_its_error() {
        let below_one = |value, error| sampled("x", Estimate::new(value, error)).below(1.0).verdict;
        assert_eq!(below_one(0.7, 0.1), Holds);
        assert_eq!(below_one(0.9, 0.1), Undecided);
        assert_eq!(below_one(1.1, 0.1), Undecided);
        assert_eq!(below_one(1.3, 0.1), DoesNotHold);
        assert_eq!(below_one(1.0, 0.0), DoesNotHold);
        assert_eq!(below_one(f64::NAN, 0.0), Undecided);
        assert_eq!(below_one(0.5, f64::NAN), Undecided);
        assert_eq!(exact("x", None).above(0.0).verdict, DoesNotHold);
        let near_two = [1.5, 1.7, 2.3, 2.5].map(|x| exact("x", x).within(NEAR, 2.0).verdict);
        assert_eq!(near_two, [DoesNotHold, Holds, Holds, DoesNotHold]);
    }

    #[test]
    fn a_claim_is_as_good_as_its_worst_check() {
        let verdict = |values: &[f64]| {
            Claim::new("id", "", values.iter().map(|&x| exact("x", x).above(0.0))).verdict
        };
        assert_eq!(verdict(&[1.0, 2.0]), Holds);
        assert_eq!(verdict(&[1.0, f64::NAN]), Undecided);
        assert_eq!(verdict(&[1.0, f64::NAN, -1.0]), DoesNotHold);
        assert_eq!(verdict(&[]), Undecided);
    }
}
