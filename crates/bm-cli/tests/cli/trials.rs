//! Trials and labels: reading them, fields for each value, and the comparison of two conditions.

use std::fmt::Write;

use bm_data::{LabelledFile, ModelFile};
use bm_metrics::{BlockSplit, Noise};
use ising_core::{LabelledModel, Model, pairs};
use serde_json::json;

use crate::support::{Desk, number};

const UNITS: usize = 6;
const TIMES: usize = 40;
const BOND: f64 = 0.3;

/// With 200 trials in `trials.csv` and `trials.npy`. All units follow one drive, and only the first two are coupled.
fn driven() -> Desk {
    let desk = Desk::new();
    let couplings = pairs(UNITS).map(|pair| if pair == (0, 1) { BOND } else { 0.0 }).collect();
    let fields = (0..TIMES).map(|time| vec![(time as f64).sin() - 0.5; UNITS]).collect();
    let (model, values) =
        (LabelledModel::new(fields, couplings).unwrap(), (0..TIMES).map(|time| time.to_string()));
    let file =
        LabelledFile::new(&model, "time", values.collect(), vec![vec![0.5; UNITS]; TIMES]).unwrap();
    file.write(desk.path("truth.json")).unwrap();
    desk.ok("sample truth.json -n 200 -o trials.csv");
    desk.ok("sample truth.json -n 200 -o trials.npy");
    desk
}

#[test]
fn fields_by_time_leave_the_noise_coupling_and_the_shuffle_removes_it() {
    let desk = driven();
    let fixed = desk.json("fit trials.npy --errors -o static.json");
    assert_eq!(fixed["significant_couplings"], 15);
    assert!(fixed["warnings"].to_string().contains("--fields-by time"));

    let fit = desk.json("fit trials.npy --fields-by time --errors --fdr 0.001 -o noise.json");
    let file = LabelledFile::read(desk.path("noise.json")).unwrap();
    let (found, errors) = (file.shared.model.couplings(), file.shared.errors.as_ref().unwrap());
    assert_eq!(
        (&fit["significant_couplings"], errors.significant().unwrap()[0]),
        (&json!(1), true)
    );
    for (pair, (coupling, error)) in found.iter().zip(&errors.couplings).enumerate() {
        assert!(
            (coupling - if pair == 0 { BOND } else { 0.0 }).abs() < 4.0 * error && *error < 0.03
        );
    }
    for gain in ["held_out_gain", "held_out_gain_over_static"] {
        assert!(number(&fit[gain]) > 3.0 * number(&fit[format!("{gain}_error")]), "{fit}");
    }
    desk.ok("fit trials.csv --fields-by time --threads 1 -o text.json");
    assert_eq!(LabelledFile::read(desk.path("text.json")).unwrap().fields, file.fields);

    let judged = desk.json("evaluate noise.json trials.npy");
    for measure in ["response", "noise_covariances"] {
        assert!(
            number(&judged[measure]["pearson"]) > 0.97
                && (number(&judged[measure]["slope"]) - 1.0).abs() < 0.1,
            "{judged}"
        );
    }
    assert!(
        desk.json("report noise.json trials.npy -o page.html")["headline"]
            .as_str()
            .unwrap()
            .contains("1 are coupled")
    );
    let control = desk.json("fit trials.npy --shuffle-within time --fields-by time --errors --fdr 0.001 -o control.json");
    assert_eq!(control["significant_couplings"], 0);

    desk.ok("convert noise.json --at 17 -o one.json");
    assert_eq!(
        ModelFile::read(desk.path("one.json")).unwrap().model,
        file.model().unwrap().at(17).unwrap()
    );
    desk.ok("convert noise.json --to edges -o edges.csv");
    assert_eq!(desk.read("edges.csv").matches(",true\n").count(), 1);
    desk.fails("convert noise.json --at 40 -o one.json", 1, "its values are 0, 1");
    desk.fails("convert noise.json -o one.npz", 1, "choose one with --at");
    desk.fails("thermo noise.json", 1, "with --at");
}

#[test]
fn each_option_beside_fields_by_is_used_or_refused() {
    let desk = driven();
    let couplings = |options: &str| {
        desk.run(&format!("fit trials.npy --fields-by time {options} -o model.json"));
        LabelledFile::read(desk.path("model.json")).unwrap().shared.model
    };
    let plain = couplings("");
    for option in ["--prior 0.01", "--max-steps 1", "--seed 1", "--where trial=0..100", "--end 0.4"]
    {
        assert_ne!(couplings(option), plain, "{option}");
    }
    for option in [
        "--auto",
        "--l2 0.1",
        "--solver mean-field",
        "--family k-pairwise",
        "--method exact",
        "--resume",
        "--init zero",
    ] {
        desk.fails(
            &format!("fit trials.npy --fields-by time {option} -o model.json"),
            2,
            "does not go with --fields-by",
        );
    }
    desk.fails("fit trials.npy --fields-by time -o model.npz", 2, "only as JSON");
    desk.fails(
        "fit trials.npy --fields-by time --max-steps 1 -o model.json",
        3,
        "did not converge",
    );
    desk.fails("fit trials.npy --fields-by time,trial -o model.json", 1, "single sample");
    desk.fails("fit trials.npy --fields-by odour -o model.json", 1, "the labels are trial, time");
}

#[test]
fn time_counts_within_each_trial_and_blocks_keep_trials_whole() {
    let desk = driven();
    let size = |line: &str| {
        let found = desk.json(&format!("inspect {line}"));
        [&found["trials"], &found["samples"]].map(number)
    };
    for data in ["trials.npy", "trials.csv"] {
        assert_eq!(size(data), [200.0, 8000.0]);
        assert_eq!(size(&format!("{data} --start 0.2 --end 0.4")), [200.0, 2000.0]);
        assert_eq!(
            size(&format!("{data} --where time=10..20 --where trial!=0,1")),
            [198.0, 1980.0]
        );
    }
    desk.fails("inspect trials.npy --end 1", 0, "counts across the trials");
    desk.fails("inspect trials.npy --where trial=200", 1, "which no sample has");
    desk.fails("inspect trials.npy --where time=1 --where time=2", 1, "no sample meets");
    assert_eq!(size("trials.npy trials.csv --where file=trials.csv"), [200.0, 8000.0]);
    let recording = bm_data::read_recording(desk.path("trials.npy"), &Default::default()).unwrap();
    let (raster, trials) = (recording.raster.as_ref().unwrap(), recording.trials());
    let blocks = Vec::from_iter(Noise::of_trials(raster, &trials).block_ranges(8000));
    assert!(blocks.len() == 128 && blocks.iter().all(|block| block.start % TIMES == 0));
    let split = BlockSplit::of_trials(raster, &trials, Some(30), 0.2).unwrap();
    assert!(
        split.held_out.len() == 6
            && split.held_out.iter().all(|block| block.samples() % TIMES == 0)
    );
    desk.ok("scan trials.npy --rules l2 --points 1 -o scan");
}

#[test]
fn spikes_give_the_same_trials_in_every_form() {
    let desk = Desk::new();
    let (mut within, mut absolute) =
        (String::from("trial,unit,time,side\n"), String::from("unit,time\n"));
    let (mut starts, mut sides) = (String::from("start,end,side\n"), String::from("side\n"));
    for trial in 0..12 {
        let (side, start) = (["left", "right"][trial % 2], 1.003 + 0.737 * trial as f64);
        for (unit, bin) in (0..30).map(|k| (k % 3, (k * k + trial * (k % 5)) % 10)).chain([(0, 9)])
        {
            let time = 0.02 * bin as f64 + 0.01;
            writeln!(within, "{trial},{unit},{time},{side}").unwrap();
            writeln!(absolute, "{unit},{}", start + time).unwrap();
        }
        writeln!(starts, "{start},{},{side}", start + 0.2).unwrap();
        writeln!(sides, "{side}").unwrap();
    }
    for (name, text) in
        [("within", within), ("absolute", absolute), ("starts", starts), ("sides", sides)]
    {
        desk.write(&format!("{name}.csv"), text);
    }
    let raster = |line: &str| {
        desk.ok(&format!("bin {line} --where side=right --where time=2.. -o raster.csv"));
        desk.read("raster.csv")
    };
    let expected = raster("within.csv");
    assert_eq!(expected.lines().count(), 1 + 6 * 8);
    assert_eq!(raster("absolute.csv --intervals starts.csv"), expected);
    assert_eq!(raster("absolute.csv --labels starts.csv"), expected);
    assert_eq!(raster("within.csv --ignore-columns side --labels sides.csv"), expected);
    // A table that numbers the trials may have any order, and one without ends only describes the intervals.
    let rows = |row: &dyn Fn(usize) -> String| String::from_iter((0..12).map(row));
    let side = |trial: usize| ["left", "right"][trial % 2];
    desk.write(
        "keyed.csv",
        String::from("trial,side,time\n")
            + &rows(&|k| format!("{},{},{}\n", 11 - k, side(11 - k), k % 3)),
    );
    assert_eq!(raster("within.csv --ignore-columns side --labels keyed.csv"), expected);
    desk.write(
        "onsets.csv",
        String::from("stim_onset,side\n")
            + &rows(&|k| format!("{},{}\n", 0.01 * k as f64, side(k))),
    );
    assert_eq!(raster("absolute.csv --intervals starts.csv --labels onsets.csv"), expected);
    desk.write("odours.csv", String::from("odour\n") + &rows(&|k| format!("odour {}\n", k % 2)));
    assert_eq!(
        desk.json("inspect within.csv --labels odours.csv")["labels"]["odour"]["values"],
        json!(["odour 0", "odour 1"])
    );

    desk.write(
        "track.csv",
        String::from_iter(
            ["time,x\n".into()]
                .into_iter()
                .chain((0..100).map(|k| format!("{},{}\n", 0.1 * k as f64, k % 20))),
        ),
    );
    desk.ok("fit absolute.csv --names 0 --labels track.csv --fields-by x:4 -o places.json");
    let places = LabelledFile::read(desk.path("places.json")).unwrap();
    assert_eq!((&*places.label, &*places.values[1]), ("x:4:0..19", "4.75..9.5"));
    assert_eq!(places.at("6").unwrap().model, places.model().unwrap().at(1).unwrap());
    desk.write("slip.csv", desk.read("sides.csv").replacen("left", "Left.", 1));
    desk.fails("inspect within.csv --labels slip.csv --where side=left", 0, "spell them alike");
    desk.fails("inspect absolute.csv --labels sides.csv", 1, "have 12 rows");
}

#[test]
fn a_row_that_where_leaves_out_is_not_checked_and_its_column_is_no_unit() {
    let desk = Desk::new();
    let row = |k: usize| {
        if k.is_multiple_of(4) {
            ",,,0\n".into()
        } else {
            format!("{},{},{},2\n", k % 2, k / 2 % 2, k / 3 % 2)
        }
    };
    desk.write(
        "forms.csv",
        String::from("a,b,c,complete\n") + &String::from_iter((1..=80).map(row)),
    );
    let found = desk.json("inspect forms.csv --where complete=2");
    assert_eq!(
        (&found["names"], &found["samples"], &found["warnings"]),
        (&json!(["a", "b", "c"]), &json!(60), &json!([]))
    );
}

#[test]
fn a_comparison_tells_changed_couplings_from_changed_rates() {
    let desk = Desk::new();
    for (name, field, first, count) in
        [("a", -0.6, 0.3, 20_000), ("rates", -0.2, 0.3, 4000), ("bond", -0.6, -0.1, 8000)]
    {
        let couplings =
            Vec::from_iter(pairs(UNITS).map(|pair| if pair == (0, 1) { first } else { 0.1 }));
        ModelFile::new(Model::new(&[field; UNITS], &couplings).unwrap())
            .write(desk.path("truth.json"))
            .unwrap();
        desk.ok(&format!("sample truth.json -n {count} --seed {count} -o {name}.csv"));
    }
    let rates = desk.json("compare a.csv rates.csv --fdr 0.001");
    assert_eq!((&rates["changed_rates"], &rates["changed_couplings"]), (&json!(UNITS), &json!(0)));
    assert!(number(&rates["couplings_p"]) > 0.001 && number(&rates["decoding"]["accuracy"]) > 0.65);

    let bond = desk.json("compare a.csv bond.csv --fdr 0.001 -o changes.csv");
    let first = &bond["couplings"][0];
    assert!(
        bond["changed_couplings"] == 1
            && (number(&first["difference"]) + 0.4).abs() < 4.0 * number(&first["error"])
    );
    assert!(
        desk.read("changes.csv")
            .starts_with("source,target,J_a,J_b,difference,error,p,q,significant\n\"0\",\"1\",")
    );
    assert_eq!(
        desk.json("compare a.csv bond.csv --by file --fdr 0.001")["couplings"],
        bond["couplings"]
    );

    desk.ok("bin a.csv --units 0-3 -o few.csv");
    desk.fails("compare a.csv few.csv", 1, "units of the two recordings differ");
    desk.ok("bin a.csv --units 0-3 -o few.npy");
    desk.ok("bin a.csv --units 3,2,1,0 -o turned.npy");
    desk.fails("compare few.npy turned.npy --most-active 1", 1, "the first has the positions");
    desk.fails("compare a.csv", 2, "give two recordings");
    desk.fails("compare a.csv bond.csv rates.csv --by file", 1, "needs two values");
}
