//! `results/checks.md`: each figure's method, and every number behind a verdict, beside its bound.

use super::page::{link, quick_warning, verdict};
use super::stored::Findings;
use super::tally::Results;
use crate::claim::{CONVENTIONS, Check, Claim, Verdict};
use crate::table::{markdown, short};

const OPENING: &str = "\
# The checks

These are the methods and the numbers behind the [results](README.md), which explain the symbols. Each claim is put in
our words and turned into checks, each a number with a bound. [claims.json](claims.json) has the same for programs.
Sections (§) are numbered as in [arXiv:2311.09418](https://arxiv.org/abs/2311.09418).

- A claim **holds** if all its checks pass (✓), and **does not hold** if one fails (✗). It is **undecided** (?) if a sampled
  number lies within two standard errors (±) of its bound, or could not be measured.
- The figures show one instance of the small SK model, but it decides nothing: a claim on that model is checked on an
  ensemble of others. It **holds** if it holds on more than three quarters of them, and **does not hold** if it fails on more
  than three quarters. In between it **depends on the instance**, so it may well be true of the paper's.
- Such a check gives the median and the range over the ensemble, the number of instances that pass, and last the instance
  shown. [ensemble/checks.csv](ensemble/checks.csv) has every number.
- A finding that is tested twice is counted once. Claims that rest on our own recordings, examples or rules are marked
  as ours, and are not counted for or against the paper.
";

pub(super) fn render(results: &Results) -> String {
    let mut parts = vec![OPENING.to_owned()];
    parts.extend(quick_warning(results));
    parts.push(CONVENTIONS.into());
    for (entry, findings) in &results.0 {
        let Some(Findings { about, tables, claims, troubles, .. }) = findings else { continue };
        let row = |claim: &Claim| {
            let checks: Vec<String> = claim.checks.iter().map(check).collect();
            let named = format!("`{}`<br>{}", claim.id, statement(results, claim));
            vec![named, checks.join("<br>"), verdict(claim)]
        };
        let files = tables.iter().map(String::as_str).chain(["settings.json"]);
        let files = Vec::from_iter(files.map(|name| format!("[{name}]({}/{name})", entry.folder)));
        parts.extend([
            format!("## {}\n", entry.heading()),
            format!("{}. Data: {}.\n", link("The figure", "README.md", entry), files.join(", ")),
            format!("{}\n", about.trim_end()),
            markdown(&["claim", "measured", "verdict"], claims.iter().map(row)),
        ]);
        if !troubles.is_empty() {
            parts.push(
                "These runs missed their stop or failed a check. No claim rests on their models.\n"
                    .into(),
            );
            parts.push(troubles.iter().map(|trouble| format!("- {trouble}\n")).collect());
        }
    }
    parts.join("\n")
}

/// A claim's sentence, with its section of the paper and the reason why it is not counted, if it is not.
fn statement(results: &Results, claim: &Claim) -> String {
    let mut notes = Vec::from_iter(claim.ours.then(|| "ours".to_owned()));
    let on = if claim.ours { "on " } else { "" };
    notes.extend(claim.section.map(|section| format!("{on}§ {}", section.number())));
    notes.extend(
        results
            .original(claim)
            .map(|(entry, _)| format!("counted once, under {}", link(&entry.name(), "", entry))),
    );
    format!("{} ({})", claim.statement, notes.join(", "))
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
