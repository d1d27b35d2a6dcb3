//! `scan`: scores, recommendations, failures and shards.

use crate::support::{Desk, assert_near, number};

#[test]
fn a_score_is_the_likelihood_of_the_held_out_blocks() {
    let desk = Desk::with_data(6);
    let scan = desk.json("scan data.csv -o scan --rules none --blocks 4 --held-out 0.5");
    let data = desk.read("data.csv");
    let lines: Vec<&str> = data.lines().collect();
    let part = |a: usize, b: usize| {
        [&lines[..1], &lines[a..a + 1250], &lines[b..b + 1250]].concat().join("\n")
    };
    desk.write("training.csv", part(1, 2501));
    desk.write("held.csv", part(1251, 3751));
    let held = desk.json("evaluate scan/models/none.json held.csv");
    assert_near(&scan["points"][0]["log_likelihood"], number(&held["log_likelihood"]), 1e-10);
    assert_eq!(
        desk.json("evaluate scan/models/none.json training.csv")["fitted_to_these_data"],
        true
    );
}

#[cfg(unix)]
#[test]
fn the_recommended_commands_run_with_the_data_flags() {
    let desk = Desk::with_data(7);
    desk.shell("mv data.csv \"it's \\$data.csv\"");
    let line = "bm scan it*.csv --units 1-5 --points 3 --seed 4 -o 'my scan' --json";
    let scan: serde_json::Value = serde_json::from_str(&desk.shell(line)).unwrap();
    let points = scan["points"].as_array().unwrap();
    assert_eq!(points.len(), 15);
    assert!(points.iter().all(|point| point["status"] == "ok" && number(&point["loss"]) >= 0.0));
    assert!(number(&scan["robust"]["loss"]) <= number(&scan["max_loss"]));
    assert!(number(&scan["robust"]["specific_heat"]) < number(&scan["accurate"]["specific_heat"]));
    for role in ["accurate", "robust"] {
        let command = format!("{} --json", scan[role]["command"].as_str().unwrap());
        let fit: serde_json::Value = serde_json::from_str(&desk.shell(&command)).unwrap();
        assert_eq!([&fit["units"], &fit["samples"], &fit["seed"]], [5, 5000, 4]);
        assert_eq!(fit["settings"]["strength"], scan[role]["strength"]);
        assert_near(&fit["specific_heat"], number(&scan[role]["specific_heat"]), 0.1);
    }
    assert_eq!(desk.read("my scan/table.csv").lines().count(), 16);
    assert!(desk.read("my scan/chart.svg").contains("most robust"));
}

#[test]
fn a_point_that_fails_is_marked_and_the_others_go_on() {
    let desk = Desk::with_data(5);
    let scan = desk.json("scan data.csv -o scan --rules none --early 0.1,0.2 --early-steps 0");
    let status = |k: usize| scan["points"][k]["status"].as_str().unwrap();
    assert_eq!([0, 1, 2].map(status), ["ok", "failed", "failed"]);
    assert_eq!([&scan["accurate"]["rule"], &scan["robust"]["rule"]], ["none", "none"]);
    assert!(desk.read("scan/table.csv").contains("early,0.1,failed,never-crossed,"));
    desk.fails("scan data.csv -o none --rules none --steps 0", 1, "every point failed");
}

#[test]
fn shards_merge_into_the_table_of_one_run() {
    let desk = Desk::with_data(6);
    let scan = "scan data.csv --method mc --precision 2000 --rules none --l2 0.01,0.1,0.3 --heat 0.05 --run-length 2";
    let whole = desk.json(&format!("{scan} -o whole --threads 2"));
    let exact = desk.json(&format!("{} -o exact", scan.replace("mc", "exact")));
    assert_near(&whole["points"][3]["loss"], number(&exact["points"][3]["loss"]), 0.01);

    desk.fails(&format!("{scan} -o parts --merge"), 1, "holds no scan");
    let shard = |index: usize| desk.json(&format!("{scan} -o parts --shard {index}/4 --threads 1"));
    assert_eq!(shard(2)["fitted"], 2);
    desk.fails(&format!("{scan} -o parts --merge"), 1, "shards: 1/4, 3/4 (");
    assert_eq!([4, 3, 1, 2].map(|index| shard(index)["fitted"].take()), [0, 1, 2, 0]);
    // A damaged point is done again, from the warm start that is on disk.
    desk.write("parts/scores/l2-0.1.json", "{");
    desk.fails(&format!("{scan} -o parts --merge"), 1, "shards: 1/4 (");
    assert_eq!(shard(1)["fitted"], 1);
    desk.ok(&format!("{scan} -o parts --merge"));
    for file in ["table.csv", "chart.svg", "models/l2-0.1.json", "models/heat-0.05.json"] {
        assert!(
            desk.read(&format!("parts/{file}")) == desk.read(&format!("whole/{file}")),
            "{file}"
        );
    }
}

#[test]
fn a_folder_of_anything_else_is_refused() {
    let desk = Desk::with_data(5);
    let scan = "scan data.csv -o scan --rules none";
    desk.ok(scan);
    desk.fails(&format!("{scan} --max-loss 0.5"), 0, "already done");
    desk.fails(&format!("{scan} --seed 1"), 1, "\"seed\" is 0 there and 1 here");
    desk.fails(&format!("{scan} --units 0-3"), 1, "other data or settings");
    desk.fails(&format!("{scan} --l1 0.1"), 1, "\"runs\"");
    desk.write(
        "scan/scan.json",
        desk.read("scan/scan.json").replace("\"version\": 1", "\"version\": 2"),
    );
    desk.fails(scan, 1, "newer version");
    desk.write("table.csv", "precious");
    desk.fails("scan data.csv -o .", 1, "would be overwritten");
    assert_eq!(desk.read("table.csv"), "precious");

    desk.fails(&format!("{scan} --shard 0/2"), 2, "from 1 to N");
    desk.fails(&format!("{scan} --heat -1"), 2, "above 0");
    desk.fails(&format!("{scan} --held-out 1"), 1, "some are left");
    desk.ok("bin data.csv -o counts.json");
    desk.fails("scan counts.json -o totals", 1, "the data are totals");
}

/// Later versions must open this folder. The first release made it in `tests/fixtures`, by the command
/// below with `--shard 1/2`.
#[cfg(unix)]
#[test]
fn a_folder_of_version_1_opens_and_work_of_two_versions_is_named() {
    let desk = Desk::new();
    desk.shell(&format!("cp -r '{}'/tests/fixtures/scan-v1* .", env!("CARGO_MANIFEST_DIR")));
    let scan = "scan scan-v1.csv -o scan-v1 --rules none --l2 0.1 --heat 0.05";
    let before = desk.read("scan-v1/scores/l2-0.1.json");
    assert_eq!(desk.json(&format!("{scan} --shard 1/2"))["fitted"], 0);
    assert_eq!(desk.json(&format!("{scan} --shard 2/2"))["fitted"], 1);
    desk.fails(&format!("{scan} --merge"), 0, "different versions of the program");
    desk.fails(&format!("{scan} --merge"), 0, "an earlier bm made none, l2-0.1; bm ");
    assert_eq!(desk.read("scan-v1/scores/l2-0.1.json"), before);
    let fresh = desk.ok(&scan.replace("-o scan-v1", "-o fresh"));
    assert!(!fresh.stderr.contains("different versions"), "{}", fresh.stderr);
}

/// Slurm's `sbatch --parsable` prints `id;cluster` where there are several clusters.
#[cfg(unix)]
#[test]
fn the_documented_submission_passes_on_the_job_id_alone() {
    let page = include_str!("../../../../docs/clusters.md");
    let lines = &page[page.find("array=$(sbatch").unwrap()..];
    let lines = &lines[..lines.find("```").unwrap()];
    for answer in ["4242", "4242;cluster"] {
        let sbatch =
            format!("sbatch() {{ [ $1 = --parsable ] && echo '{answer}' || echo \"$1\"; }}");
        assert_eq!(
            Desk::new().shell(&format!("{sbatch}\n{lines}")),
            "--dependency=afterany:4242\n"
        );
    }
}
