//! Advice that works: doing what a message suggests gives the right recording.
//!
//! A suggestion that carries its value is followed to the letter. The test gives only the values that
//! a user would have to know, such as a sample rate.

use std::path::Path;

use bm_data::{Recording, read_recording};
use ising_core::Message;

use crate::support::*;

/// Reads with `options`, finds a message with these `words` that suggests all of `advice`, and reads
/// again with that advice.
#[track_caller]
fn follow_at(path: &Path, options: &str, words: &str, advice: &str) -> Recording {
    let mut options = parsed(options);
    let messages = match read_recording(path, &options) {
        Ok(recording) => [recording.warnings, recording.notes].concat(),
        Err(fault) => vec![fault.to_string()],
    };
    says(&messages, words);
    let message = Message::of(messages.iter().find(|message| message.contains(words)).unwrap());
    for step in advice.split(' ') {
        let (name, known) =
            step.split_once('=').map_or((step, None), |step| (step.0, Some(step.1)));
        let mut named = message.suggestions().filter(|suggestion| suggestion.option == name);
        let suggestion =
            named.find(|s| known.is_none() || s.value.is_none() || s.value.as_deref() == known);
        let suggestion = suggestion.unwrap_or_else(|| panic!("no {step} in: {message}"));
        set(&mut options, name, known.or(suggestion.value.as_deref()).unwrap_or(""));
    }
    read_recording(path, &options).unwrap()
}

#[track_caller]
fn follow(content: impl AsRef<[u8]>, options: &str, words: &str, advice: &str) -> Recording {
    follow_at(file(content).path(), options, words, advice)
}

/// Asserts that the advice gives the small recording, and silences the warning.
#[track_caller]
fn cures(content: impl AsRef<[u8]>, options: &str, words: &str, advice: &str) {
    let recording = same(Ok(follow(content, options, words, advice)));
    assert!(
        recording.warnings.iter().all(|warning| warning.starts_with("dropped")),
        "{:?}",
        recording.warnings
    );
}

fn table(header: &str, line: impl Fn(usize, f64) -> String) -> String {
    format!("{header}\n{}", spike_text(line))
}

fn spikes() -> String {
    table("unit,time", |unit, time| format!("{unit},{time}"))
}

#[test]
fn on_the_values_of_a_raster() {
    let body = raster_text("0", "1", ",");
    cures(raster_text("1", "2", ","), "", "but no 0", "threshold=1");
    cures(raster_text("6", "1", ","), "", "but no 0", "active=1");
    cures(raster_text("0.1", "0.9", ","), "", "holds the value", "threshold=mean");
    cures(raster_text("0", "700", ","), "", "counts, up to 700", "threshold=mean");
    cures(format!("{body}0,9,1\n"), "", "far from 9", "missing drop_bad_rows");
    cures(format!("{body}0,-9,1\n"), "", "far from -9", "missing drop_bad_rows");
    cures(format!("{body}0,-1,1\n"), "drop_bad_rows", "both −1 and 0", "missing=-1");
    for row in ["0,,1", "0,?,1", "0,1,1,1"] {
        cures(format!("{body}{row}\n"), "", "line 31", "drop_bad_rows");
    }
    cures(raster_text("0", "1", "") + "01\n", "", "line 31", "drop_bad_rows");
    cures(with_column("age", |bin| (20 + bin % 9).to_string()), "", "unlike", "ignore_columns");
    cures(
        with_column("sex", |bin| ["m", "w"][bin % 2].into()),
        "",
        "not known as answers",
        "ignore_columns",
    );
    let mostly_empty = with_column("d", |bin| if bin < 20 { "NA" } else { "1" }.into());
    cures(&mostly_empty, "", "line 2", "ignore_columns");
    cures(&mostly_empty, "drop_bad_rows", "dropped 20 rows", "ignore_columns");
    cures(with_column("d", |_| String::new()), "drop_bad_rows", "every row", "ignore_columns");
    let patterns = follow_at(&fixture("cases/patterns.csv"), "", "unlike", "count_column");
    assert_eq!(sizes(&patterns), (4, 2000, 3261));
}

#[test]
fn on_the_sides_of_a_raster() {
    assert_eq!(follow("0,1,1\n1,0,0\n", "", "long side", "unit_axis").firing_counts(), [1, 1, 1]);
    assert_eq!(follow("1,1\n0,0\n", "", "square", "unit_axis").firing_counts(), [2, 0]);
    assert_eq!(
        follow("a,b,c\n0,1,1\n1,0,0\n", "", "fewer rows", "unit_axis").firing_counts(),
        [2, 1]
    );
    assert_eq!(follow("0,1\n1,1\n1,0\n0,0\n", "", "first row", "header").firing_counts(), [2, 1]);
    let values = || BINS.iter().flat_map(|bins| (0..30).map(|bin| u8::from(bins.contains(&bin))));
    cures(npy("|u1", "3, 2, 15", values()), "", "repeats", "unit_axis=0");
    cures(npy("|u1", "3, 2, 5, 3", values()), "", "which axis", "unit_axis=0");
}

#[test]
fn on_answers() {
    let cells = || (0..90).map(|k| (k / 3, k % 3, u8::from(BINS[k % 3].contains(&(k / 3)))));
    let text: String =
        cells().map(|(bin, unit, value)| format!("{bin},{unit},{value},x\n")).collect();
    cures(
        format!("p,q,r,s\n{}", text.replacen('x', "y", 9)),
        "layout=answers",
        "not clear",
        "sample_column=p unit_column=q value_column=r",
    );
    let swapped =
        follow(format!("p,q,r\n{}", text.replace(",x", "")), "", "fewer labels", "unit_column");
    assert_eq!(sizes(&swapped), (30, 3, 12));
}

#[test]
fn on_the_layout_of_spike_times() {
    assert_eq!(
        bins(&follow("0.1,0.2\n0.3,0.4\n", "", "rise both", "layout=lines")),
        [[5, 10], [15, 20]]
    );
    assert_eq!(
        bins(&follow("0.1,0.2\n0.3,0.4\n", "", "rise both", "layout=columns")),
        [[5, 15], [10, 20]]
    );
    assert_eq!(
        bins(&follow("3,0.1\n5,0.3\n9,0.5\n", "", "two columns may be", "layout=table")),
        [[5], [15], [25]]
    );
    assert_eq!(bins(&follow("0.5\n1.5\n0.1\n", "", "one list", "layout=columns")), [[5, 25, 75]]);
    assert_eq!(
        bins(&follow("3,600,9000\n8,500\n", "sample_rate=30000", "rise like ids", "row_names")),
        [&[1, 15][..], &[0]]
    );
    assert_eq!(
        follow("unit;time\na;1,250\nb;2,500\n", "", "the comma", "decimal=comma").samples(),
        126
    );
    let unknown = table("w,x,y,z", |unit, time| format!("7,{time},55.5,{unit}"));
    cures(unknown, "layout=table", "not clear", "unit_column=z time_column=x");
    let twice = table("unit,cell,time", |unit, time| format!("{unit},{unit},{time}"));
    cures(twice, "", "the units may be in", "unit_column=cell time_column=time");
    for row in ["0,soon", ",0.5", "0,0.5,7"] {
        cures(format!("{}{row}\n", spikes()), "", "line 14", "drop_bad_rows");
    }
    let events = "a,b,stim_onset\n0.1,0.2,0.05\n0.3,0.5,0.45\n0.7,,\n";
    assert_eq!(follow(events, "", "if they are events", "ignore_columns").firing_counts(), [3, 2]);
    assert_eq!(
        follow("0.25\n0.5\n0.125\n", "", "probabilities", "samples=16").firing_counts(),
        [4, 8]
    );
}

#[test]
fn on_further_columns() {
    let sites =
        table("tetrode,unit,time", |unit, time| format!("{},{},{time}", unit / 2, unit % 2));
    cures(&sites, "", "recur across", "unit_column");
    cures(sites.replace("tetrode", "zork"), "", "splits", "unit_column");
    let wandering = table("channel,unit,time", |unit, time| {
        format!("{},{unit},{time}", (time * 50.0) as usize % 2)
    });
    cures(&wandering, "", "recur across", "ignore_columns");
    cures(wandering.replace("channel", "zork"), "", "splits", "ignore_columns");
    cures(wandering.replace("channel", "block"), "", "every few rows", "ignore_columns");
    let values = table("unit,time,value", |unit, time| {
        format!("{unit},{time},{}", if time > 0.5 { 0.5 } else { 0.0 })
    });
    cures(values, "", "no count", "ignore_columns");
    let by_bin: String = (0..90)
        .map(|k| format!("{},{},{}\n", k / 3, k % 3, u8::from(BINS[k % 3].contains(&(k / 3)))))
        .collect();
    cures(
        format!("bin,unit,count\n{by_bin}"),
        "",
        "one bin",
        "time_column sample_rate=50 bin=0.02",
    );
}

#[test]
fn on_variables() {
    let (ids, all): (Vec<f64>, Vec<f64>) =
        (0..3).flat_map(|u| times(u).map(move |t| (u as f64, t))).unzip();
    let unknown = npz(&[("who", &ids), ("when", &all)]);
    cures(&unknown, "", "several variables", "unit_column=who time_column=when");
    cures(&unknown, "variable=when layout=columns", "one unit's", "unit_column time_column");
    let flagged =
        npz(&[("spike_times", &all), ("counts", &[5.0, 3.0, 4.0]), ("ok", &[1.0, 0.0, 1.0])]);
    cures(&flagged, "", "ok marks", "ignore_columns");
    assert_eq!(bins(&follow(&flagged, "", "ok marks", "units")), [BINS[0], BINS[2]]);
    let events = follow_at(&fixture("cases/with_events.npz"), "", "stim_onsets", "ignore_columns");
    assert_eq!((sizes(&events), events.warnings.len()), ((4, 500, 294), 0));
    let kept =
        follow_at(&fixture("cases/with_events.npz"), "", "stim_onsets", "names=stim_onsets,unit_0");
    assert_eq!(kept.firing_counts()[0], 6);
    same(Ok(follow_at(&fixture("labs/spikeinterface_segments.npz"), "", "segments", "variable")));
    assert_eq!(
        follow_at(&fixture("labs/Fall.mat"), "threshold=0", "iscell", "keep_noise").units(),
        4
    );
    if cfg!(feature = "hdf5") {
        let raster =
            follow_at(&fixture("cases/virtual.h5"), "", "could not be read", "ignore_columns");
        assert_eq!((sizes(&raster), raster.warnings.len()), ((4, 500, 294), 0));
    }
    if cfg!(feature = "spreadsheet") {
        same(Ok(follow_at(&fixture("two_sheets.xlsx"), "", "several sheets", "variable=before")));
    }
}

#[test]
fn on_time() {
    let scaled = |header, per_second: f64| {
        table(header, |unit, time| format!("{unit},{}", (time * per_second).round()))
    };
    cures(scaled("unit,time", 1e3), "", "whole number", "time_unit=ms");
    cures(scaled("unit,time", 3e4), "", "whole number", "time_unit=samples sample_rate=30000");
    cures(scaled("unit,time (s)", 3e4), "", "whole number", "sample_rate=30000");
    cures(scaled("unit,ticks", 3e4), "", "nothing gives their rate", "sample_rate=30000");
    cures(scaled("unit,time (0.1 ms)", 1e4), "", "not a known unit", "sample_rate=10000");
    cures(spikes().replace("unit,time", "senders,times"), "", "NEST", "time_unit");
    cures(spikes() + "0,1e12\n", "", "stray", "end=0.6");
    cures(
        table("unit,time", |unit, time| format!("{unit},{}", time + 4397.0)),
        "",
        "first spike",
        "start",
    );
    cures(
        table("unit,time", |unit, time| format!("{unit},{}", time - 0.2)),
        "",
        "negative",
        "start=-0.2",
    );
    let broken =
        poisson(3, 9.0).into_iter().filter(|spike| !(4.0..6.0).contains(&spike.1) && spike.1 > 2.0);
    let broken: String = broken.map(|(unit, time)| format!("{unit},{time}\n")).collect();
    let observed = follow(broken, "", "long gap", "intervals=pandas.csv");
    assert_eq!((observed.samples(), observed.warnings.len()), (250, 0));
    same(Ok(follow_at(crate::phy::folder(&[]).path(), "", "params.py", "sample_rate=30000")));
    if cfg!(feature = "hdf5") {
        let observed =
            follow_at(&fixture("cases/observed.nwb"), "start=4", "obs_intervals", "end=5");
        assert_eq!((observed.samples(), observed.warnings.len()), (50, 0));
        let ticks =
            follow_at(&fixture("cases/samples.nwb"), "", "whole number", "sample_rate=30000");
        assert_eq!((ticks.samples(), ticks.warnings.len()), (1500, 0));
    }
}

#[test]
fn on_units() {
    let doubled = read_recording(fixture("cases/doubled.csv"), &parsed("")).unwrap();
    let others = doubled.names.iter().filter(|name| *name != "9").cloned().collect::<Vec<_>>();
    let kept = follow_at(
        &fixture("cases/doubled.csv"),
        "",
        "sorted twice",
        &format!("names={}", others.join(",")),
    );
    assert_eq!((kept.units() + 1, kept.warnings.len()), (doubled.units(), 0));
    let slow = follow(raster_text("0", "1", ","), "min_rate=0.15", "each sample as 20 ms", "bin=1");
    assert_eq!(bins(&slow), [BINS[0]]);
}

#[test]
fn on_what_lies_beside_a_recording() {
    let body = raster_text("0", "1", ",");
    assert_eq!(follow("0,1\n", "header=yes", "no data", "header=no").samples(), 2);
    let patterns = follow("w,n\n00,4\n01,3\n11,2\n", "", "a pattern and a number", "count_column");
    assert_eq!(sizes(&patterns), (2, 9, 7));
    let words = "a,b,c\n0.1,0.2 s,0.05\n0.3,0.5 s,0.45\n0.7,,\n";
    assert_eq!(follow(words, "", "words and not times", "ignore_columns").firing_counts(), [3, 2]);
    assert_eq!(
        follow(format!("7,3,12\n{body}"), "units=7", "position 7", "names=7 units=0").names,
        ["7"]
    );

    let trains: Vec<Vec<f64>> = (0..3).map(|unit| times(unit).collect()).collect();
    let stranger =
        npz(&[("u1", &trains[0]), ("u2", &trains[1]), ("u3", &trains[2]), ("zork", &[0.1, 0.2])]);
    cures(stranger, "", "unlike the others", "ignore_columns");

    // Spikes in the intervals of pandas.csv only: from 2 s to 4 s, and from 6 s to 9 s.
    let is_observed = |time: f64| (2.0..4.0).contains(&time) || time >= 6.0;
    let spikes: Vec<_> = poisson(6, 9.0).into_iter().filter(|spike| is_observed(spike.1)).collect();
    let (ids, times): (Vec<f64>, Vec<f64>) = spikes.iter().map(|s| (s.0 as f64, s.1)).unzip();
    let archive = npz(&[("unit", &ids), ("t", &times), ("ab", &[2.0, 6.0]), ("bis", &[4.0, 9.0])]);
    let rows = spikes.iter().map(|(unit, time)| format!("{unit},{time},{}\n", *time > 5.0));
    let text = format!("unit,time,zork\n{}", rows.collect::<String>());
    for (content, words) in [(archive, "the intervals in"), (text.into(), "and the next")] {
        let observed = follow(content, "", words, "intervals=pandas.csv");
        assert_eq!((observed.samples(), observed.warnings.len()), (250, 0));
    }
}
