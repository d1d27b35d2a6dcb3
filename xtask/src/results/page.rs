//! `results/README.md`: the conclusions, the tally, and each figure with a short reading.

use super::readings::READINGS;
use super::stored::{CHECKS_PAGE, Findings};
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
## The figures

Under each figure is its leading claim. The count that follows includes our own claims and repeated tests, and
links to them all, with the method and the data.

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
    parts.extend([conclusions(results), tally(results), SYMBOLS.into()]);
    for (entry, findings) in &results.0 {
        parts.push(format!("## {}\n", entry.heading()));
        parts.push(match findings {
            Some(findings) => section(entry, findings),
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

fn tally(results: &Results) -> String {
    let rows = [
        ("the paper's, with 200 spins glassy", results.counted(false)),
        ("the paper's, with 200 spins paramagnetic", results.counted_if_paramagnetic()),
        ("our own", results.counted(true)),
    ];
    let rows = rows.map(|(name, claims)| {
        let count = |verdict| claims.iter().filter(|(_, claim)| claim.verdict == verdict).count();
        [vec![name.to_owned()], ORDER.map(|verdict| count(verdict).to_string()).to_vec()].concat()
    });
    let header = ["distinct claims", "hold", "depend on the instance", "do not hold", "undecided"];
    let failures =
        results.counted(false).into_iter().filter(|c| c.1.verdict == Verdict::DoesNotHold);
    let line = |(entry, claim): (&Entry, &Claim)| {
        format!("- {} ({})\n", claim.statement, link(&entry.name(), "", entry))
    };
    format!(
        "## The tally\n\n\
         The paper's small SK model is one unpublished draw, or *instance*, so we test its claims on {} others.\n\
         [{CHECKS_PAGE}]({CHECKS_PAGE}) says how claims are judged. The paper's 200 spins can be read in two ways: they are \
         glassy at\nthe scale of couplings that its small models need, but its text calls them paramagnetic.\n\n\
         {}\nThese claims of the first row do not hold:\n\n{}",
        results.instances(),
        markdown(&header, rows),
        failures.map(line).collect::<String>()
    )
}

pub(super) fn verdict(claim: &Claim) -> String {
    let share = claim.ensemble.map(|share| format!(": true of {}", share.words()));
    let caveat = claim.caveat.as_ref().map(|caveat| format!(", but {caveat}"));
    format!("**{}**{}", claim.verdict.words(), share.into_iter().chain(caveat).collect::<String>())
}

fn section(entry: &Entry, Findings { charts, claims, .. }: &Findings) -> String {
    let chart = |name| format!("![{}]({}/{name})\n", entry.name(), entry.folder);
    let mut parts: Vec<String> = charts.iter().map(chart).collect();
    if entry.group == Group::Small && claims.iter().any(|claim| claim.ensemble.is_none()) {
        parts.push(format!(
            "**This result was stored without its ensemble, so it decides nothing.** \
             Run `cargo xtask reproduce {}`.\n",
            entry.key
        ));
    }
    parts.extend(READINGS.iter().filter_map(|(id, reading)| {
        let claim = claims.iter().find(|claim| claim.id == *id)?;
        Some(format!("{reading}\n\n> {} ({})\n", claim.statement, verdict(claim)))
    }));
    let held = claims.iter().filter(|claim| claim.verdict == Verdict::Holds).count();
    let count = format!("Claims that hold: {held} of {}", claims.len());
    parts.push(format!("{}.\n", link(&count, CHECKS_PAGE, entry)));
    parts.join("\n")
}
