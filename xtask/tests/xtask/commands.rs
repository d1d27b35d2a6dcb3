//! The commands as a user runs them, at reduced sizes.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::{TempDir, tempdir};

const COUNTS: [&str; 2] = ["retina-schneidman2006-counts.json", "retina-tkacik2014-counts.json"];

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn xtask(words: &str, output: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command.args(words.split(' ')).arg("--output").arg(output);
    command
}

fn count(recordings: &[PathBuf], folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command.arg("counts").args(recordings).arg("--datasets").arg(folder);
    command
}

fn succeed(command: &mut Command) {
    let Output { status, stderr, .. } = command.output().unwrap();
    assert!(status.success(), "{}", String::from_utf8_lossy(&stderr));
}

/// The message of a command that must end with this exit code.
fn fail(command: &mut Command, code: i32) -> String {
    let Output { status, stderr, .. } = command.output().unwrap();
    let message = String::from_utf8(stderr).unwrap();
    assert_eq!(status.code(), Some(code), "{message}");
    message
}

/// Every file under a folder, by its relative path.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut all = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            all.extend(
                files(&entry.path()).into_iter().map(|(path, bytes)| (name.join(path), bytes)),
            );
        } else {
            all.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    all
}

fn claims(folder: &Path) -> Vec<Value> {
    let all: Value =
        serde_json::from_slice(&fs::read(folder.join("claims.json")).unwrap()).unwrap();
    all["claims"].as_array().unwrap().clone()
}

fn with_one_figure() -> TempDir {
    let folder = tempdir().unwrap();
    succeed(&mut xtask("reproduce 10 --quick", folder.path()));
    folder
}

#[test]
fn an_unknown_figure_is_refused_with_the_choices() {
    let folder = tempdir().unwrap();
    for name in ["0", "14", "seven", "fig"] {
        let message = fail(&mut xtask(&format!("reproduce {name}"), folder.path()), 2);
        assert!(message.contains("no such figure") && message.contains("1 to 13"), "{message}");
    }
    assert!(files(folder.path()).is_empty());
}

#[test]
fn a_damaged_dataset_is_named_and_changes_nothing() {
    let (results, datasets) = (with_one_figure(), tempdir().unwrap());
    let before = files(results.path());
    fs::copy(project("datasets").join(COUNTS[0]), datasets.path().join(COUNTS[0])).unwrap();
    let whole = fs::read_to_string(project("datasets").join(COUNTS[1])).unwrap();
    let miscounted = whole.replace("\"cofiring\": [", "\"cofiring\": [1");
    for content in [
        None,
        Some(""),
        Some(&whole[..whole.len() / 2]),
        Some(&miscounted),
        Some("0,1\n1,0\n1,1\n"),
    ] {
        if let Some(content) = content {
            fs::write(datasets.path().join(COUNTS[1]), content).unwrap();
        }
        let message =
            fail(xtask("reproduce-all", results.path()).arg("--datasets").arg(datasets.path()), 1);
        assert!(message.contains(COUNTS[1]) && message.contains("cargo xtask counts"), "{message}");
        assert!(files(results.path()) == before);
    }
    // The held-out blocks are missed before any figure is made, too.
    fs::write(datasets.path().join(COUNTS[1]), whole).unwrap();
    let message =
        fail(xtask("reproduce-all", results.path()).arg("--datasets").arg(datasets.path()), 1);
    assert!(message.contains("training.json") && !message.contains("fig01"), "{message}");
}

#[test]
fn an_interrupted_run_leaves_the_earlier_results() {
    use std::io::{BufRead, BufReader};
    let results = with_one_figure();
    let before = files(results.path());
    let mut run = xtask("reproduce 10 13", results.path()).stderr(Stdio::piped()).spawn().unwrap();
    let mut progress = BufReader::new(run.stderr.take().unwrap()).lines();
    assert!(progress.next().unwrap().unwrap().contains("fig10"));
    run.kill().unwrap();
    assert!(!run.wait().unwrap().success());
    assert!(files(results.path()) == before);
}

#[test]
fn no_byte_depends_on_the_threads_or_on_what_ran_before() {
    let (together, apart) = (tempdir().unwrap(), tempdir().unwrap());
    succeed(
        xtask("reproduce 5 8 9 large-sk --quick", together.path()).env("RAYON_NUM_THREADS", "1"),
    );
    for figures in ["large-sk 8", "9 5"] {
        succeed(
            xtask(&format!("reproduce {figures} --quick"), apart.path())
                .env("RAYON_NUM_THREADS", "3"),
        );
    }
    let made = files(together.path());
    assert!(made.contains_key(Path::new("fig09-large-sk/figure.svg")));
    assert!(made == files(apart.path()));
}

#[test]
fn the_pages_and_the_list_show_the_verdicts_of_the_ensemble() {
    let results = tempdir().unwrap();
    succeed(&mut xtask("ensemble --instances 3 --quick", results.path()));
    let read = |name| fs::read_to_string(results.path().join(name)).unwrap();
    let (page, details, checks) =
        (read("README.md"), read("checks.md"), read("ensemble/checks.csv"));
    let claims = claims(results.path());
    assert!(claims.len() > 30 && page.contains("This is a quick run"));
    for claim in claims {
        let text = |key: &str| claim[key].as_str().unwrap();
        let count = |verdict: &str| {
            let row = |seed| format!("\n{seed},{},{verdict},", text("id"));
            (1..=3).filter(|seed| checks.contains(&row(*seed))).count()
        };
        let (holds, fails) = (count("holds"), count("does not hold"));
        assert_eq!(holds + fails + count("undecided"), 3, "{}", text("id"));
        assert_eq!(claim["ensemble"]["holds"], holds);
        let (verdict, words) = match (holds, fails) {
            (3, _) => ("holds", "holds"),
            (_, 3) => ("does-not-hold", "does not hold"),
            (1.., 1..) => ("depends-on-instance", "depends on the instance"),
            _ => ("undecided", "undecided"),
        };
        assert_eq!(text("verdict"), verdict);
        let row = details.lines().find(|line| line.contains(text("statement"))).unwrap();
        assert!(row.contains(&format!("| **{words}**: true of {holds} of 3")), "{row}");
        assert!(text("by") == "this project" || row.contains("(§ "), "{row}");
        if let Some(lead) =
            page.lines().find(|l| l.starts_with(&format!("> {}", text("statement"))))
        {
            assert!(lead.contains(&format!("**{words}**: true of {holds} of 3")), "{lead}");
        }
        if let Some(conclusion) = claim["conclusion"].as_str() {
            assert!(page.find(conclusion).unwrap() < page.find("## The tally").unwrap());
        }
    }
}

#[test]
fn findings_without_their_ensemble_give_no_verdict() {
    let results = with_one_figure();
    let path = results.path().join("fig10-pure-unlearning/findings.json");
    let mut findings: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    for claim in findings["claims"].as_array_mut().unwrap() {
        let of_release = ["id", "statement", "verdict", "checks"];
        claim.as_object_mut().unwrap().retain(|key, _| of_release.contains(&key.as_str()));
    }
    fs::write(&path, findings.to_string()).unwrap();
    let verdicts = || -> Vec<Value> {
        let of_figure = |claim: &Value| claim["figure"] == "fig10-pure-unlearning";
        claims(results.path()).into_iter().filter(of_figure).map(|c| c["verdict"].clone()).collect()
    };
    assert!(verdicts().contains(&"holds".into()));
    succeed(&mut xtask("reproduce 1 --quick", results.path()));
    assert_eq!(verdicts(), ["undecided"; 4]);
    let page = fs::read_to_string(results.path().join("README.md")).unwrap();
    assert!(page.contains("decides nothing.** Run `cargo xtask reproduce 10`"));
}

/// `cargo xtask check-claims` ties the committed list to the code.
#[test]
fn the_committed_list_keeps_the_claims_of_the_release_and_no_repeat_dangles() {
    let claims = claims(&project("results"));
    let find = |id: &str| claims.iter().find(|claim| claim["id"] == id);
    for id in include_str!("../fixtures/claims-0.1.0.txt").lines() {
        assert!(find(id).is_some(), "{id} is lost");
    }
    for id in claims.iter().filter_map(|claim| claim["repeats"].as_str()) {
        assert!(find(id).is_some_and(|original| original["repeats"].is_null()), "{id}");
    }
}

#[test]
fn the_committed_page_is_short_reads_every_figure_and_counts_both_readings() {
    let page = fs::read_to_string(project("results/README.md")).unwrap();
    assert!(page.split_whitespace().count() < 2000);
    for section in page.split("\n## ").filter(|section| section.contains("![")) {
        assert!(section.contains("\n> "), "readings.rs names no claim of {section}");
    }
    let total = |reading: &str| -> usize {
        let row = page.lines().find(|line| line.contains(&format!("spins {reading} |"))).unwrap();
        row.split('|').filter_map(|cell| cell.trim().parse::<usize>().ok()).sum()
    };
    assert_eq!(total("glassy"), total("paramagnetic"));
}

#[test]
fn damaged_findings_are_named_and_can_be_remade() {
    let results = with_one_figure();
    let before = files(results.path());
    fs::write(results.path().join("fig10-pure-unlearning/findings.json"), "{").unwrap();
    assert!(fail(&mut xtask("reproduce 1 --quick", results.path()), 1).contains("reproduce 10"));
    succeed(&mut xtask("reproduce 10 --quick", results.path()));
    assert!(files(results.path()) == before);
}

/// The values are those of an independent NumPy implementation, on the same instance.
#[test]
fn the_small_model_matches_the_reference() {
    let results = tempdir().unwrap();
    succeed(&mut xtask("reproduce 3", results.path()));
    let table = fs::read_to_string(results.path().join("fig03-starts/descent.csv")).unwrap();
    assert!(table.contains("\nunlearning,Hebbian,0.3,2.30813,0.560901,0.926714\n"));
    assert!(table.contains("\nunlearning,Hebbian,0.54,0.627841,1.00966,0.94074\n"));
}

#[test]
fn counts_are_not_taken_from_another_file() {
    let folder = tempdir().unwrap();
    let message =
        fail(&mut count(&[project("datasets/simulated-retina-spikes.csv")], folder.path()), 1);
    assert!(message.contains("SHA-256") && message.contains("dati2-berry.dat"), "{message}");
    assert!(files(folder.path()).is_empty());
}

#[test]
#[ignore = "needs the recordings in the folder named by BM_DATASETS"]
fn the_recordings_give_the_committed_counts() {
    let source = PathBuf::from(std::env::var_os("BM_DATASETS").expect("BM_DATASETS is not set"));
    let recordings = ["dati2-berry.dat", "bint_fishmovie32_100.mat"].map(|name| source.join(name));
    let folder = tempdir().unwrap();
    succeed(&mut count(&recordings, folder.path()));
    let split = |folder: &Path| files(&folder.join("split"));
    assert!(split(folder.path()) == split(&project("datasets")), "the split counts differ");
    for name in COUNTS {
        let [made, kept] =
            [folder.path(), &project("datasets")].map(|f| fs::read(f.join(name)).unwrap());
        assert!(made == kept, "{name} differs");
    }
}
