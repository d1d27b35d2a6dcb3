//! What lies beside spike times is used, is harmless, or is named in a warning, whatever it is called.

use bm_data::ErrorKind::Malformed;
use bm_data::{ModelFile, Recording};

use crate::support::*;

fn table(header: &str, line: impl Fn(usize, f64) -> Option<String>) -> String {
    let rows = poisson(6, 60.0).into_iter().filter_map(|(unit, time)| line(unit, time));
    format!("{header}\n{}\n", rows.collect::<Vec<_>>().join("\n"))
}

fn lists(spikes: &[(usize, f64)]) -> (Vec<f64>, Vec<f64>) {
    spikes.iter().map(|&(unit, time)| (unit as f64, time)).unzip()
}

#[test]
fn any_column_that_splits_an_id_is_suspect() {
    let areas = table("zork,unit,time", |unit, time| {
        Some(format!("{},{},{time}", ["v1", "m2"][unit / 3], unit % 3))
    });
    says(&told(&read(&areas)), "`unit_column=zork,unit`");
    says(&told(&read_as(&areas, "unit_column=unit time_column=time")), "zork");
    let paired = read_as(&areas, "unit_column=zork,unit").unwrap();
    assert_eq!((paired.units(), paired.warnings.len()), (6, 0));
    let restarts = table("zork,unit,time", |unit, time| {
        Some(format!("{},{unit},{}", (time / 2.0).floor(), time % 2.0))
    });
    says(&told(&read(restarts)), "if the times restart");

    let spikes = poisson(6, 60.0);
    let areas: Vec<f64> = spikes.iter().map(|spike| (spike.0 / 3) as f64).collect();
    let (ids, times) =
        lists(&spikes.iter().map(|&(unit, time)| (unit % 3, time)).collect::<Vec<_>>());
    let archive = npz(&[("zork", &areas), ("unit", &ids), ("time", &times)]);
    says(&told(&read(&archive)), "zork");
    assert_eq!(read_as(&archive, "unit_column=zork,unit").unwrap().firing_counts().len(), 6);
}

#[test]
fn harmless_columns_get_no_warning() {
    let columns: [fn(usize, f64) -> String; 5] = [
        |unit, _| ["good", "mua"][unit % 2].into(),
        |_, time| (time / 2.0).floor().to_string(),
        |_, time| ["sleep", "run"][(time / 7.0) as usize % 2].into(),
        |_, time| (time * 1e6).sin().to_string(),
        |_, time| (time * 3e4).round().to_string(),
    ];
    for column in columns {
        let text = table("unit,time,zork", |unit, time| {
            Some(format!("{unit},{time},{}", column(unit, time)))
        });
        assert_eq!(told(&read(text)), [""; 0]);
    }
}

#[test]
fn time_that_is_missing_between_trials_is_noticed() {
    let regular =
        table("unit,time", |unit, time| (time % 2.0 < 1.0).then(|| format!("{unit},{time}")));
    says(&told(&read(regular)), "as if only trials were saved");
    // Trials of 0.5 s that start at uneven times.
    let trial = |time: f64| {
        (0..20).find(|&k| {
            (0.0..0.5).contains(&(time - 3.0 * f64::from(k) - f64::from(k * k % 5) / 2.0))
        })
    };
    let uneven =
        table("unit,time,zork", |unit, time| Some(format!("{unit},{time},{}", trial(time)?)));
    says(&told(&read(uneven)), "between one \"zork\" and the next");

    let starts: Vec<f64> =
        (0..20).map(|k| 3.0 * f64::from(k) + f64::from(k * k % 5) / 2.0).collect();
    let ends: Vec<f64> = starts.iter().map(|start| start + 0.5).collect();
    let archive = |spikes: &[(usize, f64)]| {
        let (ids, times) = lists(spikes);
        npz(&[("unit", &ids), ("spike_times", &times), ("ab", &starts), ("bis", &ends)])
    };
    let mut spikes = poisson(6, 60.0);
    assert_eq!(told(&read(archive(&spikes))), [""; 0], "these are the times of stimuli");
    spikes.retain(|spike| trial(spike.1).is_some());
    says(&told(&read(archive(&spikes))), "the intervals in ab and bis");
}

#[test]
fn members_unlike_the_units_are_named() {
    let trains: Vec<Vec<f64>> = (0..3).map(|unit| times(unit).collect()).collect();
    let with = |name, list: &[f64]| {
        npz(&[("u1", &trains[0]), ("u2", &trains[1]), ("u3", &trains[2]), (name, list)])
    };
    says(&told(&read(with("zork", &[0.1, 0.2]))), "`ignore_columns=zork`");
    clean(read_as(with("zork", &[0.1, 0.2]), "ignore_columns=zork"));
    clean(read(with("gain", &[3.0])));
    says(
        &told(&read(npz(&[("left", &trains[0]), ("right", &trains[1]), ("top", &[0.3])]))),
        "left out top",
    );
    says(&told(&read_as(with("gain", &[3.0]), "ignore_columns=gian")), "not in the file: gian");
    let flagged = npz(&[
        ("spike_times", &trains.concat()),
        ("counts", &[5.0, 3.0, 4.0]),
        ("ok", &[1.0, 0.0, 1.0]),
    ]);
    says(&told(&read(flagged)), "`units=0,2`");
}

#[test]
fn a_bad_time_of_a_unit_that_is_not_chosen_is_no_error() {
    let table = format!(
        "unit,time\nd,0.1\nd,soon\n{}",
        spike_text(|unit, time| format!("{},{time}", NAMES[unit]))
    );
    let lines = [0, 1, 2].map(|u| {
        format!("{},{}\n", NAMES[u], times(u).map(|t| t.to_string()).collect::<Vec<_>>().join(","))
    });
    for text in [table, lines.concat() + "d,0.1,soon\n"] {
        refused(read(&text), Malformed, "soon");
        clean(read_as(&text, "names=a,b,ç"));
    }
}

#[test]
fn names_are_one_in_any_unicode_form_and_with_any_spaces() {
    let text = "unit,time\n\u{e9}t\u{e9},0.01\ne\u{301}te\u{301},0.05\n\" \u{e9}t\u{e9}\u{a0}\",0.09\nb,0.03\n";
    let recording = read_as(text, "names=e\u{301}te\u{301}").unwrap();
    assert_eq!((recording.names.concat(), recording.firing_counts()), ("été".into(), vec![3]));
    let mut file = ModelFile::new(ising_core::Model::new(&[1.0, 2.0], &[0.0]).unwrap());
    file.names = Some(vec!["e\u{301}te\u{301} ".into(), "b".into()]);
    assert_eq!(file.aligned_with(&read(text).unwrap()).unwrap().model.fields(), [2.0, 1.0]);
    says(&told(&read("unit,time\nAb,0.01\nab,0.05\n")), "differ only in case");
}

#[test]
fn shared_spikes_are_told_from_a_coarse_clock() {
    let warnings = |tick: f64, copied: bool| {
        let mut trains = vec![Vec::new(); 3];
        for (k, (unit, time)) in poisson(3, 120.0).into_iter().enumerate() {
            let time = (time / tick).round() * tick;
            trains[unit].push(time);
            // Unit 1 follows half of the spikes of unit 0: at once, or a few milliseconds later.
            let lag =
                if copied { 0.0 } else { (((k % 7) as f64 * 1e-3 + 1e-3) / tick).round() * tick };
            trains[1].extend((unit == 0 && k % 2 == 0).then_some(time + lag));
        }
        Recording::from_spike_times(trains, None, &parsed("")).unwrap().warnings
    };
    for tick in [1.0 / 30_000.0, 1e-4, 1e-3] {
        says(&warnings(tick, true), "sorted twice");
        assert_eq!(warnings(tick, false), [""; 0], "{tick}");
    }
    assert_eq!(warnings(0.02, false), [""; 0]);
}

#[test]
fn a_matrix_of_epochs_beside_the_units_is_not_the_recording() {
    let spikes = poisson(3, 60.0);
    let train = |unit| {
        spikes.iter().filter(|s| s.0 == unit && s.1 % 20.0 < 10.0).map(|s| s.1).collect::<Vec<_>>()
    };
    let archive = npz(&[("u1", &train(0)), ("u2", &train(1)), ("u3", &train(2))]);
    let mut archive = zip::ZipWriter::new_append(std::io::Cursor::new(archive)).unwrap();
    archive.start_file("epochs.npy", zip::write::SimpleFileOptions::default()).unwrap();
    std::io::Write::write_all(&mut archive, &npy("|u1", "3, 2", [0, 10, 20, 30, 40, 50])).unwrap();
    let recording = read(archive.finish().unwrap().into_inner()).unwrap();
    assert_eq!(recording.names, ["u1", "u2", "u3"]);
    says(&recording.warnings, "the intervals in epochs");
}

#[test]
fn a_column_of_words_among_columns_of_times_is_named() {
    let text = "a,b,c\n0.1,0.2 s,0.05\n0.3,0.5 s,0.45\n0.7,,\n";
    says(&told(&read(text)), "`ignore_columns=b`");
    assert_eq!(told(&read_as(text, "ignore_columns=b")), [""; 0]);
}
