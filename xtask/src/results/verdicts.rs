//! `cargo xtask check-claims`: whether today's code still gives the verdicts that `results/` announces.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::stored::{self, CLAIMS_FILE};

#[derive(Deserialize)]
struct Claims {
    claims: Vec<Judged>,
}

#[derive(Deserialize)]
struct Judged {
    id: String,
    verdict: String,
}

fn verdicts(folder: &Path) -> Result<BTreeMap<String, String>> {
    let path = folder.join(CLAIMS_FILE);
    let read = || stored::CLAIMS.read::<Claims>(&std::fs::read(&path)?);
    let file = read().with_context(|| format!("cannot read {}", path.display()))?;
    Ok(file.claims.into_iter().map(|claim| (claim.id, claim.verdict)).collect())
}

/// Fails if a claim has another verdict in the `fresh` folder than in the `announced` one, or is in only
/// one of them.
pub(crate) fn check_verdicts(announced: &Path, fresh: &Path) -> Result<()> {
    let (before, now) = (verdicts(announced)?, verdicts(fresh)?);
    let ids: BTreeSet<&String> = before.keys().chain(now.keys()).collect();
    let change = |id: &String| {
        let [before, now] = [&before, &now].map(|all| all.get(id).map_or("absent", String::as_str));
        (before != now).then(|| format!("  {id}: {before} in results/, and now {now}"))
    };
    let changes: Vec<String> = ids.into_iter().filter_map(change).collect();
    ensure!(
        changes.is_empty(),
        "these verdicts have changed:\n{}\nIf that is right, run `cargo xtask reproduce-all`, commit \
         results/, and correct what the README says of them",
        changes.join("\n")
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_changed_a_new_and_a_lost_claim_each_fail() {
        let folder = |claims: &[(&str, &str)]| {
            let claims = claims.iter().map(|(id, verdict)| json!({"id": id, "verdict": verdict}));
            let bytes = stored::CLAIMS.write(&json!({"claims": claims.collect::<Vec<_>>()}));
            let folder = tempfile::tempdir().unwrap();
            std::fs::write(folder.path().join(CLAIMS_FILE), bytes.unwrap()).unwrap();
            folder
        };
        let before = folder(&[("kept", "holds"), ("changed", "holds"), ("lost", "holds")]);
        let now = folder(&[("kept", "holds"), ("changed", "undecided"), ("new", "holds")]);
        check_verdicts(before.path(), before.path()).unwrap();
        let message = check_verdicts(before.path(), now.path()).unwrap_err().to_string();
        let named = ["kept:", "changed: holds", "lost:", "new:"].map(|id| message.contains(id));
        assert_eq!(named, [false, true, true, true], "{message}");
    }
}
