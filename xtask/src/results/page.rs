//! `results/README.md`, made from the stored findings alone.

use super::stored::{Ensemble, Findings, Share};
use crate::claim::{CONVENTIONS, Check, Claim, Verdict};
use crate::figures::{Entry, Group};
use crate::table::{markdown, short};

const OPENING: &str = "\
# Results

`cargo xtask reproduce-all` writes this page and the figures beside it; do not edit them.
`cargo xtask reproduce 7` redoes one figure, and `cargo xtask ensemble` the shares over SK instances.

The paper is Ventura, Cocco, Monasson and Zamponi, *Unlearning regularization for Boltzmann machines*,
[Mach. Learn.: Sci. Technol. 5, 025078 (2024)](https://doi.org/10.1088/2632-2153/ad5a5f). Its SK
instances are not published, so shapes and orderings can be compared with it, but not digits.
";

const READING: &str = "\
## How to read this page

| symbol | meaning |
|---|---|
| a, γ₁, γ₂, μ | the strengths of unlearning (1 is none), L1, L2 and the heat penalty |
| tλ | steps of plain descent times their rate |
| sKL | the symmetric Kullback-Leibler divergence from the true model, in nats; low is accurate |
| C_v(β) | the specific heat β² Var(E); a low C_v(1) is robust |
| c_d, c_1, c_a | the pair moments of the data, and of the model at β = 1 and β = a |
| ω, ρ | slope and Pearson coefficient of the data's covariances on the model's |
| σ_J | the standard deviation of the couplings |

Each claim is put in our words and turned into checks, each a number with a bound. A claim **holds** if
all its checks pass (✓) and **does not hold** if any fails (✗). Otherwise it is **undecided** (?): a
sampled number lies within two standard errors (±) of its bound, or the fits that it needs missed their
stop or share no range. [claims.json](claims.json) has the same verdicts.
";

pub(super) fn render(sections: &[(&Entry, Option<Findings>)], ensemble: &Ensemble) -> String {
    let mut parts = vec![OPENING.to_owned()];
    if ensemble.quick || sections.iter().any(|(_, found)| found.as_ref().is_some_and(|f| f.quick)) {
        parts.push("**This is a quick run at reduced sizes. Its verdicts mean nothing.**\n".into());
    }
    for (entry, findings) in sections {
        for claim in findings.iter().flat_map(|findings| &findings.claims) {
            let Some(conclusion) = &claim.conclusion else { continue };
            let kind = if claim.ours { "ours" } else { claim.verdict.words() };
            let link = anchor(&entry.heading());
            parts.push(format!("- [{kind}](#{link}): {conclusion}\n"));
        }
    }
    parts.extend([summary(sections), READING.into(), CONVENTIONS.into(), ensemble_note(ensemble)]);
    for (entry, findings) in sections {
        parts.push(format!("## {}\n", entry.heading()));
        parts.push(match findings {
            Some(findings) => section(entry, findings, ensemble),
            None => format!("Not made yet: run `cargo xtask reproduce {}`.\n", entry.key),
        });
    }
    parts.join("\n")
}

fn summary(sections: &[(&Entry, Option<Findings>)]) -> String {
    let (mut rows, mut totals) = (Vec::new(), [[0; 3]; 2]);
    for (entry, findings) in sections {
        let mut counts = [0; 3];
        for claim in findings.iter().flat_map(|findings| &findings.claims) {
            if claim.repeats.is_none() {
                let column = (claim.verdict as usize).min(2);
                counts[column] += 1;
                totals[usize::from(claim.ours || entry.is_ours())][column] += 1;
            }
        }
        let link = format!("[{}](#{})", entry.heading(), anchor(&entry.heading()));
        let [holds, undecided, fails] = counts.map(|count: usize| count.to_string());
        rows.push(vec![link, holds, fails, undecided]);
    }
    let [paper, ours] = totals.map(|[holds, undecided, fails]: [usize; 3]| {
        let all = holds + undecided + fails;
        format!("{all} checked, {holds} hold, {fails} do not, {undecided} undecided")
    });
    let table = markdown(&["result", "claims that hold", "do not hold", "undecided"], rows);
    format!("The paper's claims: **{paper}**. Our own: {ours}.\n\n{table}")
}

/// The name that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let kept = heading.chars().filter(|&c| c.is_alphanumeric() || " -_".contains(c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

fn ensemble_note(ensemble: &Ensemble) -> String {
    if ensemble.seeds.is_empty() {
        return "Run `cargo xtask ensemble` to see how the claims fare on other instances.\n"
            .into();
    }
    format!(
        "The figures of the small SK model show one fixed instance. The column \"other instances\" \
         counts those of {} more,\nwith couplings of variance N^(−1/2), on which the same checks \
         pass. [ensemble/checks.csv](ensemble/checks.csv) has every number.\n",
        ensemble.seeds.len()
    )
}

fn section(entry: &Entry, findings: &Findings, ensemble: &Ensemble) -> String {
    let Findings { about, charts, tables, claims, troubles, .. } = findings;
    let folder = entry.folder;
    let mut parts: Vec<String> =
        charts.iter().map(|name| format!("![{}]({folder}/{name})\n", entry.title)).collect();
    parts.push(format!("{}\n", about.trim_end()));
    let mut header = vec![if entry.is_ours() { "our claim" } else { "the paper's claim" }];
    header.extend(["measured", "verdict"]);
    header.extend((entry.group == Group::Small).then_some("other instances"));
    let row = |claim: &Claim| {
        let checks: Vec<String> = claim.checks.iter().map(check).collect();
        let verdict = format!("**{}**", claim.verdict.words());
        let section = claim.section.map(|section| format!(" (§ {})", section.number()));
        let statement = claim.statement.clone() + &section.unwrap_or_default();
        let mut row = vec![statement, checks.join("<br>"), verdict];
        row.push(ensemble.share(claim).map_or("not run".into(), Share::words));
        row.truncate(header.len());
        row
    };
    parts.push(markdown(&header, claims.iter().map(row)));
    if !troubles.is_empty() {
        parts.push(
            "These runs missed their stop or failed a check. No claim rests on their models.\n"
                .into(),
        );
        parts.push(troubles.iter().map(|trouble| format!("- {trouble}\n")).collect());
    }
    let files = tables.iter().map(String::as_str).chain(["settings.json"]);
    let links: Vec<String> = files.map(|name| format!("[{name}]({folder}/{name})")).collect();
    parts.push(format!("Data: {}.\n", links.join(", ")));
    parts.join("\n")
}

fn check(check: &Check) -> String {
    let number = match (check.value, check.error, check.verdict) {
        (Some(value), Some(error), _) => format!("{} ± {}", short(value, 3), short(error, 1)),
        (Some(value), None, _) => short(value, 4),
        (None, _, Verdict::Undecided) => "not measurable".into(),
        (None, ..) => "there is none".into(),
    };
    let mark = ["✓", "?", "?", "✗"][check.verdict as usize];
    format!("{mark} {}: **{number}** (needs {})", check.what, check.needs)
}
