//! `results/README.md`: the conclusions, the tally, and each figure with its verdicts.

use super::stored::{CHECKS_PAGE, ENSEMBLE_FOLDER, Findings};
use super::tally::Results;
use crate::claim::{Claim, Verdict};
use crate::figures::{Entry, Group};
use crate::table::markdown;

const OPENING: &str = "\
# Results

We reran Ventura, Cocco, Monasson and Zamponi, *Unlearning regularization for Boltzmann machines*,
[Mach. Learn.: Sci. Technol. 5, 025078 (2024)](https://doi.org/10.1088/2632-2153/ad5a5f). Its rule, unlearning, is
meant to keep a fitted model accurate while lowering its specific heat, which measures how near to critical the model is.
Its test data come from Sherrington-Kirkpatrick (SK) spin glasses, whose couplings are random, and from a retina.
";

const SYMBOLS: &str = "\
| symbol | meaning |
|---|---|
| a | the parameter of unlearning, an inverse temperature. a = 1 is plain learning; the farther a is from 1, the more the rule acts |
| γ₁, γ₂, μ | the strengths of L1, L2 and our heat penalty; 0 is plain learning |
| β_d | the inverse temperature at which the true model gives the data |
| tλ | steps of plain descent times their rate λ |
| sKL | the symmetric Kullback-Leibler divergence from the true model, in nats; low is accurate |
| C_v(β) | the specific heat β² Var(E); a low C_v(1) is robust |
| c_d, c_1, c_a | the pair moments of the data, and of the model at β = 1 and β = a |
| ω, ρ | slope and Pearson coefficient of the data's covariances on the model's |
| J, σ_J | the couplings, and their standard deviation |
| Hebbian start | couplings equal to the data's covariances |

`cargo xtask reproduce-all` writes this page and all beside it, and `cargo xtask reproduce 7` redoes one figure; do not edit them.
";

/// The order in which verdicts are told.
const ORDER: [Verdict; 4] =
    [Verdict::Holds, Verdict::DependsOnInstance, Verdict::DoesNotHold, Verdict::Undecided];

pub(super) fn render(results: &Results) -> String {
    let mut parts = vec![OPENING.to_owned()];
    parts.extend(quick_warning(results));
    parts.extend([conclusions(results), rules(results), tally(results), SYMBOLS.into()]);
    for (entry, findings) in &results.0 {
        parts.push(format!("## {}\n", entry.heading()));
        parts.push(match findings {
            Some(findings) => section(results, entry, findings),
            None => format!("Not made yet: run `cargo xtask reproduce {}`.\n", entry.key),
        });
    }
    parts.join("\n")
}

pub(super) fn quick_warning(results: &Results) -> Option<String> {
    let warning = "**This is a quick run at reduced sizes. Its verdicts mean nothing.**\n";
    results.is_quick().then(|| warning.into())
}

/// A link to a result's heading on `page`, which is empty for the present page.
pub(super) fn link(text: &str, page: &str, entry: &Entry) -> String {
    // The name that GitHub gives a heading.
    let mut anchor = entry.heading().to_lowercase();
    anchor.retain(|c| c.is_alphanumeric() || " -_".contains(c));
    format!("[{text}]({page}#{})", anchor.replace(' ', "-"))
}

fn conclusions(results: &Results) -> String {
    let mut concluded: Vec<_> =
        results.claims().filter(|(_, claim)| claim.conclusion.is_some()).collect();
    concluded
        .sort_by_key(|(_, claim)| (claim.ours, ORDER.iter().position(|&v| v == claim.verdict)));
    let line = |&(entry, claim): &(&Entry, &Claim)| {
        let label = match claim.verdict {
            _ if claim.ours => "We add",
            Verdict::Holds => "Reproduces",
            Verdict::DependsOnInstance => "Depends on the instance",
            Verdict::DoesNotHold => "Fails",
            Verdict::Undecided => "Undecided",
        };
        let sentence = claim.conclusion.as_deref().unwrap_or_default();
        format!("- **{label}.** {sentence} ({})\n", link(&entry.name(), "", entry))
    };
    format!("## Conclusions\n\n{}", concluded.iter().map(line).collect::<String>())
}

fn rules(results: &Results) -> String {
    format!(
        "## How claims are judged\n\n\
         Each claim is put in our words and turned into checks, each a number with a bound. \
         [{CHECKS_PAGE}]({CHECKS_PAGE}) has them all,\nand [claims.json](claims.json) has the same for programs. \
         Sections (§) are numbered as in [arXiv:2311.09418](https://arxiv.org/abs/2311.09418).\n\n\
         - A claim **holds** if all its checks pass, and **does not hold** if one fails. It is **undecided** \
         if a sampled number lies\n  within two standard errors of its bound, or could not be measured.\n\
         - The paper's small SK model is one unpublished draw of the couplings, an *instance*. Our figures \
         show one too, but it\n  decides nothing: a claim on that model is checked on an ensemble of {} others. It **holds** \
         if it holds on more than three\n  quarters of them, and **does not hold** if it fails on more than three quarters. In \
         between it **depends on the instance**,\n  so it may well be true of the paper's. \
         [{ENSEMBLE_FOLDER}/checks.csv]({ENSEMBLE_FOLDER}/checks.csv) has every number.\n\
         - A finding that is tested twice is counted once. Claims that rest on our own recordings, \
         examples or rules are marked\n  as ours, and are not counted for or against the paper.\n",
        results.instances()
    )
}

fn tally(results: &Results) -> String {
    let row = |(name, ours): (&str, bool)| {
        let counts = ORDER.map(|verdict| results.counted(ours, verdict).len().to_string());
        [vec![name.to_owned()], counts.to_vec()].concat()
    };
    let header = ["distinct claims", "hold", "depend on the instance", "do not hold", "undecided"];
    let counts = markdown(&header, [("the paper's", false), ("our own", true)].map(row));
    let open = [Verdict::DoesNotHold, Verdict::DependsOnInstance, Verdict::Undecided];
    let rows = open.into_iter().flat_map(|verdict| results.counted(false, verdict));
    let rows = rows.map(|(entry, claim)| {
        vec![statement(results, claim), verdict(claim), link(&entry.name(), "", entry)]
    });
    let exceptions =
        markdown(&["the paper's claims that we cannot confirm", "verdict", "see"], rows);
    let contents = results.0.iter().map(|(entry, _)| link(&entry.name(), "", entry));
    let contents = contents.collect::<Vec<_>>().join(", ");
    format!("## The tally\n\n{counts}\n{exceptions}\n## The figures\n\n{contents}.\n")
}

/// A claim's sentence, with its section of the paper and the reason why it is not counted, if it is not.
pub(super) fn statement(results: &Results, claim: &Claim) -> String {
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

pub(super) fn verdict(claim: &Claim) -> String {
    let share = claim.ensemble.map(|share| format!(": true of {}", share.words()));
    format!("**{}**{}", claim.verdict.words(), share.unwrap_or_default())
}

fn section(results: &Results, entry: &Entry, findings: &Findings) -> String {
    let Findings { about, charts, tables, claims, troubles, .. } = findings;
    let folder = entry.folder;
    let mut parts: Vec<String> =
        charts.iter().map(|name| format!("![{}]({folder}/{name})\n", entry.title)).collect();
    parts.push(format!("{}\n", about.trim_end()));
    if entry.group == Group::Small && claims.iter().any(|claim| claim.ensemble.is_none()) {
        parts.push(format!(
            "**This result was stored without its ensemble, so it decides nothing.** \
             Run `cargo xtask reproduce {}`.\n",
            entry.key
        ));
    }
    let row = |claim| vec![statement(results, claim), verdict(claim)];
    parts.push(markdown(&["claim", "verdict"], claims.iter().map(row)));
    if !troubles.is_empty() {
        parts.push(
            "These runs missed their stop or failed a check. No claim rests on their models.\n"
                .into(),
        );
        parts.push(troubles.iter().map(|trouble| format!("- {trouble}\n")).collect());
    }
    let files = tables.iter().map(String::as_str).chain(["settings.json"]);
    let links: Vec<String> = files.map(|name| format!("[{name}]({folder}/{name})")).collect();
    parts.push(format!(
        "{}. Data: {}.\n",
        link("The checks", CHECKS_PAGE, entry),
        links.join(", ")
    ));
    parts.join("\n")
}
