//! Tables of spikes with further columns, and the units of time that files state.

use bm_data::ErrorKind::{Ambiguous, Malformed, Option as BadOption};
use bm_data::TimeUnit;

use crate::support::*;

fn table(header: &str, line: impl Fn(usize, f64) -> String) -> String {
    format!("{header}\n{}", spike_text(line))
}

/// A row for each of 30 bins and each unit.
fn long(header: &str, line: impl Fn(usize, usize, bool) -> String) -> String {
    let cells = (0..30).flat_map(|bin| (0..3).map(move |unit| (bin, unit)));
    let rows = cells.map(|(bin, unit)| line(bin, unit, BINS[unit].contains(&bin)) + "\n");
    format!("{header}\n{}", rows.collect::<String>())
}

/// A list with one value a spike.
fn list(value: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    (0..3).flat_map(|unit| times(unit).map(move |t| (unit, t))).map(|(u, t)| value(u, t)).collect()
}

#[test]
fn ids_that_restart_on_each_site_are_different_units() {
    for header in ["channel,unit,timestamp", "tetrode,cluster,time", "Shank ID,cell,t"] {
        let text = table(header, |unit, time| format!("{},{},{time}", unit / 2, unit % 2 + 1));
        let recording = same(read(&text));
        assert_eq!(recording.names, ["0_1", "0_2", "1_1"]);
        says(&recording.warnings, "`unit_column");
        let by_id = read_with(&text, |o| o.unit_column = Some("1".into())).unwrap();
        assert_eq!(by_id.firing_counts(), [8, 3]);
        let unique = same(read(table(header, |unit, time| format!("{},{unit},{time}", unit / 2))));
        assert_eq!((unique.names.join(""), unique.warnings.len()), ("012".into(), 0));
    }
    let (sites, ids) = (list(|u, _| (u / 2) as f64), list(|u, _| (u % 2) as f64));
    let archive = npz(&[("channel", &sites), ("unit", &ids), ("time", &list(|_, t| t))]);
    assert_eq!(same(read(archive)).names, ["0_0", "0_1", "1_0"]);
}

#[test]
fn times_that_restart_are_trials_or_are_refused() {
    for period in ["stimulus", "block", "Run", "epoch_id", "stimType"] {
        let header = format!("{period},unit,time");
        let text = table(&header, |unit, time| {
            format!("{},{unit},{}", (time / 0.15).floor(), time % 0.15)
        });
        refused(read(&text), Ambiguous, "`time_column");
        assert_eq!(read_with(&text, |o| o.time_column = Some("time".into())).unwrap().samples(), 8);
        let own_units = table(&header, |unit, time| format!("{unit},{unit},{time}"));
        refused(read(own_units), Ambiguous, "overlap");
        same(read(table(&header, |unit, time| format!("{},{unit},{time}", time > 0.3))));
    }
    let (trials, ids) = (list(|_, t| (t / 0.3).floor()), list(|u, _| u as f64));
    let archive = npz(&[("trial", &trials), ("unit", &ids), ("time", &list(|_, t| t % 0.3))]);
    let recording = read(archive).unwrap();
    assert_eq!(
        (recording.trials(), recording.firing_counts()),
        (vec![0..15, 15..30], vec![5, 3, 4])
    );
    // Each session ends with its own last spike, and each trial with the last of any.
    let rows = "unit,time\n1,a,0.11\n1,a,0.51\n2,a,0.21\n";
    assert_eq!(read(format!("session,{rows}")).unwrap().trials(), [0..26, 26..37]);
    assert_eq!(read(format!("trial,{rows}")).unwrap().trials(), [0..26, 26..52]);
}

#[test]
fn a_condition_may_recur_while_the_times_rise() {
    let rows = |run: usize| -> String {
        (0..100).map(|k| format!("{},{},{}\n", k / run % 2, k % 3, k as f64 * 0.02)).collect()
    };
    let recording = read(format!("stimulus,unit,time\n{}", rows(10))).unwrap();
    assert_eq!((recording.firing_counts(), recording.warnings.len()), (vec![34, 33, 33], 0));
    says(&read(format!("stimulus,unit,time\n{}", rows(1))).unwrap().warnings, "every few rows");
    assert_eq!(read(format!("session,unit,time\n{}", rows(1))).unwrap().trials().len(), 2);
}

#[test]
fn a_row_that_counts_no_spike_is_none() {
    for (heading, silent, active) in [
        ("count", "0", "2"),
        ("value", "0.0", "1.0"),
        ("spike", "False", "True"),
        ("n_spikes", "-1", "1"),
    ] {
        let text = long(&format!("time,unit,{heading}"), |bin, unit, fires| {
            format!("{},{unit},{}", bin as f64 * 0.02, if fires { active } else { silent })
        });
        same(read(&text));
        let longer = read(format!("{text}0.7,3,{silent}\n")).unwrap();
        assert_eq!((longer.firing_counts(), longer.samples()), (vec![5, 3, 4, 0], 36));
        refused(read(format!("{text}0.7,3,\n")), Malformed, "line 92");
    }
    let rates = long("t,unit,value", |bin, unit, fires| {
        format!("{bin},{unit},{}", f64::from(u8::from(fires)) / 2.0)
    });
    refused(read(rates), Malformed, "no count of spikes");
    let by_bin =
        long("bin,unit,count", |bin, unit, fires| format!("{bin},{unit},{}", u8::from(fires)));
    refused(read(&by_bin), Ambiguous, "`time_column=bin`");
    same(read_with(&by_bin, |o| (o.time_column, o.sample_rate) = (Some("bin".into()), Some(50.0))));
}

#[test]
fn a_column_that_numbers_or_measures_spikes_is_no_count() {
    let number = |unit, time| times(unit).position(|other| other == time).unwrap();
    same(read(table("unit,time,spike", |u, t| format!("{u},{t},{}", number(u, t)))));
    same(read(table("unit,time,value", |u, t| format!("{u},{t},{}", t - 40.5))));
}

#[test]
fn strings_of_bits_may_follow_an_index() {
    let body = raster_text("0", "1", "");
    let rows = |index: fn(usize) -> usize| -> String {
        body.lines().enumerate().map(|(bin, row)| format!("{},{row}\n", index(bin))).collect()
    };
    for header in [",pattern\n", ",0\n", "bin,word\n", ""] {
        same(read(format!("{header}{}", rows(|bin| bin))));
    }
    same(read(format!(",pattern\n{}", rows(|bin| bin * 7 % 30))));
}

#[test]
fn lists_of_times_and_units_are_known_or_named() {
    let (ids, times) = (list(|u, _| u as f64), list(|_, t| t));
    for (unit, time) in [("i", "t"), ("channels", "spike_times"), ("node_ids", "timestamps")] {
        let archive = npz(&[(unit, &ids), (time, &times)]);
        same(read(&archive));
        same(read_with(&archive, |o| o.variable = Some(time.into())));
    }
    let named = |archive: &[u8], unit: &str| {
        read_with(archive, |o| {
            (o.unit_column, o.time_column) = (Some(unit.into()), Some("when".into()))
        })
    };
    let archive = npz(&[("who", &ids), ("when", &times)]);
    refused(read(&archive), Ambiguous, "`unit_column");
    same(named(&archive, "who"));
    refused(named(&archive, "whom"), BadOption, "who (12)");
    let sorted = npz(&[("who", &[1.0, 0.0, 1.0]), ("when", &[0.1, 0.2, 0.3])]);
    let pooled = read_with(sorted, |o| o.variable = Some("when".into())).unwrap();
    says(&pooled.warnings, "`unit_column=who` `time_column=when`");
}

#[test]
fn a_stated_unit_of_time_is_honoured() {
    for (header, per_second) in [
        ("unit,time (min)", 1.0 / 60.0),
        ("unit,Time [h]", 1.0 / 3600.0),
        ("unit,timestamp_ns", 1e9),
        ("unit,latency (ms)", 1e3),
        ("unit,time\n-,ms", 1e3),
        ("unit,time\n,usec", 1e6),
        ("unit,time\n[-],[min]", 1.0 / 60.0),
    ] {
        let text = table(header, |unit, time| format!("{},{}", NAMES[unit], time * per_second));
        assert_eq!(same(read(text)).warnings, [""; 0]);
    }
    let seconds = |header| table(header, |unit, time| format!("{unit},{time}"));
    same(read_with(seconds("unit,time\n-,ms"), |o| o.time_unit = Some(TimeUnit::Seconds)));
    says(&same(read(seconds("unit,time (0.1 ms)"))).warnings, "not a known unit");
    assert_eq!(
        bins(&read("a,b\nms,ms\n20.5,1.5\n61.5,41.5\n99.5,\n").unwrap()),
        [&[1, 3, 4][..], &[0, 2]]
    );
}

#[test]
fn zeros_after_the_last_time_are_padding() {
    let cell = |unit, k| times(unit).nth(k).unwrap_or(0.0).to_string();
    let columns: String = (0..5).map(|k| [0, 1, 2].map(|u| cell(u, k)).join(",") + "\n").collect();
    says(&same(read(format!("a,b,c\n{columns}"))).notes, "3 zeros");
    same(read([0, 1, 2].map(|u| [0, 1, 2, 3, 4].map(|k| cell(u, k)).join(",") + "\n").concat()));
}
