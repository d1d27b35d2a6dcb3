//! `inspect`, `bin` and the flags for DATA.

use serde_json::json;

use crate::support::Desk;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("spikes.csv", "unit,time\na,0.06\nb,0.14\na,0.58\n=c,0.061\na,0.3\nb,0.31\n");
    desk
}

#[test]
fn inspect_gives_counts_and_says_what_it_read() {
    let desk = desk();
    let report = desk.json("inspect spikes.csv");
    assert_eq!([&report["units"], &report["samples"], &report["active"]], [3, 30, 6]);
    assert_eq!(report["names"], json!(["=c", "a", "b"]));
    assert_eq!(report["silent_samples"], 26);
    let outcome = desk.ok("inspect spikes.csv");
    assert!(outcome.stderr.starts_with("read spikes.csv: CSV: spike table"), "{}", outcome.stderr);
    assert!(outcome.stdout.contains("duration  0.600 s"), "{}", outcome.stdout);
    assert_eq!(desk.ok("inspect spikes.csv --quiet").stderr, "");
}

#[test]
fn flags_select_units_and_time() {
    let desk = desk();
    desk.write("observed.csv", "start,end\n0,0.1\n0.5,0.6\n");
    let names = |flags: &str| desk.json(&format!("inspect spikes.csv {flags}"))["names"].clone();
    assert_eq!(names("--units 2,0-1"), json!(["b", "=c", "a"]));
    assert_eq!(names("--names b,a"), json!(["b", "a"]));
    assert_eq!(names("--most-active 1"), json!(["a"]));
    assert_eq!(names("--min-rate 3"), json!(["a", "b"]));
    let samples =
        |flags: &str| desk.json(&format!("inspect spikes.csv {flags}"))["samples"].clone();
    assert_eq!(samples("--bin 10ms"), 59);
    assert_eq!(samples("--start -100ms --end 1"), 55);
    assert_eq!(samples("--intervals observed.csv"), 10);
    assert_eq!(samples("--time-unit ms --bin 20us"), 30);
    assert_eq!(desk.json("inspect spikes.csv --layout lines")["units"], 6);
    desk.fails("inspect spikes.csv --units 3", 1, "positions 0 to 2");
    desk.fails("inspect spikes.csv --bin 20", 2, "20ms or 20s");
}

#[test]
fn what_bin_writes_reads_back() {
    let desk = desk();
    let original = desk.json("inspect spikes.csv");
    for output in ["raster.npy", "raster.csv", "counts.json"] {
        assert_eq!(desk.ok(&format!("bin spikes.csv -o {output}")).stdout, "");
        let copy = desk.json(&format!("inspect {output}"));
        assert_eq!(copy["firing_counts"], original["firing_counts"]);
        assert_eq!(copy["samples"], original["samples"]);
        assert_eq!(copy["names"] == original["names"], output != "raster.npy");
    }
    assert!(desk.read("raster.csv").starts_with("\"'=c\",\"a\",\"b\"\n0,0,0\n"));
    desk.fails("bin counts.json -o again.npy", 1, "no samples to write");
}

#[test]
fn a_failure_damages_nothing() {
    let desk = desk();
    desk.write("old.csv", "precious");
    desk.write("bad.csv", "a,b\n0,1\n1,NaN\n0,0\n");
    desk.fails("bin bad.csv -o old.csv", 1, "line 3, column 2");
    desk.fails("bin absent.csv -o old.csv", 1, "no such file");
    assert_eq!(desk.read("old.csv"), "precious");
    desk.fails("bin spikes.csv -o ./spikes.csv", 1, "would be overwritten");
    desk.fails("bin absent.csv -o nowhere/raster.npy", 1, "folder does not exist");
    desk.fails("bin spikes.csv -o raster.png", 2, ".npy or .csv");
}

#[test]
fn no_input_is_overwritten() {
    let desk = Desk::with_data(3);
    desk.write("observed.csv", "0,30\n");
    desk.fails("bin data.csv --intervals observed.csv -o observed.csv", 1, "is an input");
    std::fs::create_dir(desk.path("phy")).unwrap();
    for name in ["phy/spike_times.npy", "phy/spike_clusters.npy"] {
        desk.write(name, "precious");
    }
    for data in ["phy", "phy/spike_times.npy"] {
        desk.fails(&format!("bin {data} -o phy/spike_clusters.npy"), 1, "is an input");
    }
    assert_eq!(desk.read("phy/spike_clusters.npy"), "precious");
}

#[test]
fn flags_read_tables_of_answers() {
    let desk = Desk::new();
    let sizes = |line: &str| {
        let report = desk.json(&format!("inspect {line}"));
        ["units", "samples", "active"].map(|key| report[key].as_u64().unwrap())
    };
    desk.write("survey.csv", "a,b,n\nyes,1,5\nNo,-9,7\nno,0,2\n?,1,1\nYES,0,3\n");
    assert_eq!(sizes("survey.csv --missing -9,? --drop-bad-rows --count-column n"), [2, 10, 13]);
    assert_eq!(
        sizes("survey.csv --missing ? --missing -9 --drop-bad-rows --ignore-columns 2"),
        [2, 3, 3]
    );
    desk.fails("inspect survey.csv --missing --drop-bad-rows", 2, "give the codes");
    desk.write("signal.csv", "x,y\n-1.5,10\n-2.5,11\n7.5,12\n-3,13\n");
    assert_eq!(sizes("signal.csv --threshold mean"), [2, 4, 3]);
    assert_eq!(sizes("signal.csv --threshold median"), [2, 4, 4]);
    assert_eq!(sizes("signal.csv --threshold -2"), [2, 4, 6]);
    desk.write("long.csv", "p,q,r,s\n1,a,1,x\n1,b,0,x\n2,a,0,x\n2,b,0,x\n3,a,1,x\n3,b,1,x\n");
    assert_eq!(sizes("long.csv --sample-column p --unit-column q --value-column r"), [2, 3, 3]);
    let outcome = desk.ok("inspect signal.csv --threshold mean");
    let said = outcome.stdout + &outcome.stderr;
    assert!(!["spike", "fire", "silent"].iter().any(|word| said.contains(word)), "{said}");
}

#[cfg(unix)]
#[test]
fn advice_can_be_pasted_into_a_shell() {
    let desk = Desk::new();
    let rows = (0..24).map(|k| format!("{},{},{},{}\n", k % 2, k / 2 % 2, k / 4 % 2, 20 + k % 7));
    desk.write("survey.csv", format!("a,b,c,\"age, in years\"\n{}", rows.collect::<String>()));
    let warning = desk.ok("inspect survey.csv --quiet").stderr;
    let advice =
        &warning[warning.find("--ignore-columns").unwrap()..warning.find(", and if").unwrap()];
    let report = desk.shell(&format!("bm inspect survey.csv --json {advice}"));
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    assert_eq!((&report["names"], &report["warnings"]), (&json!(["a", "b", "c"]), &json!([])));
}
