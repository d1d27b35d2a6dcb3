//! The commands of `docs/tutorial.md` as they stand in the page, and what it says that they print.
//!
//! With `BM_UPDATE_TUTORIAL=1` the test rewrites the printed parts. The prose is then yours to check.

use std::path::Path;

use crate::support::Desk;

/// The word after each of these depends on the clock, or on the rounding of the processor.
const UNSTABLE_AFTER: [&str; 3] = ["units, in", "converged, after", "largest gradient"];

/// The words of some output, without those that may differ between machines.
fn stable_words(text: &str) -> Vec<&str> {
    let words: Vec<&str> = text.split_whitespace().collect();
    let is_stable = |k: &usize| *k < 2 || !UNSTABLE_AFTER.contains(&&*words[k - 2..*k].join(" "));
    (0..words.len()).filter(is_stable).map(|k| words[k]).collect()
}

/// Whether two words are equal, or are decimal numbers that differ by one in their last place.
fn agree(shown: &str, printed: &str) -> bool {
    let digits = |word: &str| {
        let (whole, fraction) = word.trim_end_matches([',', ':', '.']).split_once('.')?;
        Some((format!("{whole}{fraction}").parse::<i64>().ok()?, fraction.len()))
    };
    let numbers = digits(shown).zip(digits(printed));
    shown == printed || numbers.is_some_and(|(a, b)| a.1 == b.1 && a.0.abs_diff(b.0) <= 1)
}

#[test]
fn the_tutorial_prints_what_the_page_shows() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let path = root.join("docs/tutorial.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let desk = Desk::new();
    std::os::unix::fs::symlink(root.join("datasets"), desk.path("datasets")).unwrap();

    let (mut updated, mut stale, mut lines) = (String::new(), Vec::new(), page.lines().peekable());
    while let Some(line) = lines.next() {
        updated += &format!("{line}\n");
        let Some(command) = line.strip_prefix("$ ") else { continue };
        let is_output = |line: &&str| !line.starts_with("$ ") && !line.starts_with("```");
        let shown = std::iter::from_fn(|| lines.next_if(is_output)).collect::<Vec<_>>().join("\n");
        let printed = desk.shell(&format!("exec 2>&1; {command}"));
        let (old, new) = (stable_words(&shown), stable_words(&printed));
        if old.len() != new.len() || !old.iter().zip(&new).all(|(a, b)| agree(a, b)) {
            stale.push(format!("{line}\n{printed}"));
        }
        updated += &printed;
    }
    if std::env::var_os("BM_UPDATE_TUTORIAL").is_some() {
        std::fs::write(&path, &updated).unwrap();
    } else {
        assert!(stale.is_empty(), "the page is stale; these now print:\n{}", stale.join("\n"));
    }

    let advice = updated.lines().find(|line| line.ends_with("robust.json")).unwrap().trim();
    assert!(
        page.contains(&format!("$ {advice}\n")),
        "the page no longer follows the scan: {advice}"
    );
    assert!(desk.read("report.html").contains("</html>"));
}
