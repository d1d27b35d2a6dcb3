//! `results/checks.md`: every number behind a verdict, beside its bound.

use super::page::{link, quick_warning, statement, verdict};
use super::tally::Results;
use crate::claim::{CONVENTIONS, Check, Claim, Verdict};
use crate::table::{markdown, short};

const OPENING: &str = "\
# The checks

These are the numbers behind the verdicts of the [results](README.md), which explain the symbols. A check passes (✓), fails (✗)
or is undecided (?), and ± gives a standard error. A check on the small SK model gives the median and the range over the
ensemble, the number of instances that pass, and last the instance that the figure shows.
";

pub(super) fn render(results: &Results) -> String {
    let mut parts = vec![OPENING.to_owned()];
    parts.extend(quick_warning(results));
    parts.push(CONVENTIONS.into());
    for (entry, findings) in &results.0 {
        let Some(findings) = findings else { continue };
        let row = |claim: &Claim| {
            let checks: Vec<String> = claim.checks.iter().map(check).collect();
            let named = format!("`{}`<br>{}", claim.id, statement(results, claim));
            vec![named, checks.join("<br>"), verdict(claim)]
        };
        parts.extend([
            format!("## {}\n", entry.heading()),
            format!("{}.\n", link("The figure", "README.md", entry)),
            markdown(&["claim", "measured", "verdict"], findings.claims.iter().map(row)),
        ]);
    }
    parts.join("\n")
}

fn check(check: &Check) -> String {
    let Check { what, needs, .. } = check;
    let number = match (check.value, check.error, check.verdict) {
        (Some(value), Some(error), _) => format!("{} ± {}", short(value, 3), short(error, 1)),
        (Some(value), None, _) => short(value, 4),
        (None, _, Verdict::Undecided) => "not measurable".into(),
        (None, ..) => "there is none".into(),
    };
    let mark = match check.verdict {
        Verdict::Holds => "✓",
        Verdict::DoesNotHold => "✗",
        Verdict::Undecided | Verdict::DependsOnInstance => "?",
    };
    let Some(range) = check.ensemble else {
        return format!("{mark} {what}: **{number}** (needs {needs})");
    };
    let [least, median, most] =
        [range.least, range.median, range.most].map(|x| short(x.unwrap_or(f64::NAN), 4));
    let passes = range.passes;
    format!(
        "• {what}: **{median}**, from {least} to {most} (needs {needs}); {passes} pass; shown: {number} {mark}"
    )
}
