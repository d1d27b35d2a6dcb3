//! Tables of answers: words, missing values, counts of patterns, one answer a row, and signals.

use bm_data::ErrorKind::{Ambiguous, Malformed, Option as BadOption};

use crate::support::*;

/// One answer a row, sorted by sample or by item.
fn long(by_item: bool, line: impl Fn(usize, &str, u8) -> String) -> String {
    let cell = |k: usize| if by_item { (k % 30, k / 30) } else { (k / 3, k % 3) };
    (0..90)
        .map(cell)
        .map(|(bin, unit)| line(bin, NAMES[unit], BINS[unit].contains(&bin).into()) + "\n")
        .collect()
}

#[test]
fn answers_may_be_words_in_any_case() {
    for (no, yes) in
        [("no", "yes"), ("N", "y"), ("F", "T"), ("f", "t"), ("NO", "Yes"), ("Nay", "Yea")]
    {
        for delimiter in [",", ";", "\t", " "] {
            let body = raster_text(no, yes, delimiter);
            clean(read(&body));
            for names in [NAMES, ["x", "y", "t"]] {
                assert_eq!(clean(read(format!("{}\n{body}", names.join(delimiter)))).names, names);
            }
        }
    }
}

#[test]
fn a_column_of_other_words_is_named_in_a_warning() {
    for words in [["F", "M"], ["sick", "well"]] {
        let text = with_column("state", |bin| words[usize::from(bin % 4 == 0)].into());
        says(&same(read(&text)).warnings, "`ignore_columns=state`");
        clean(read_as(&text, "names=a,b,ç"));
    }
    clean(read(with_column("who", |bin| format!("p{bin}"))));
    clean(read(with_column("participant", |bin| (bin * 37 % 101).to_string())));
}

#[test]
fn any_code_may_mean_missing() {
    for code in ["9", "-99", "-1", "?", ".", "refused", "0.5"] {
        let text = format!("a,b,ç\n1,{code},0\n{}{code},{code},1\n", raster_text("0", "1", ","));
        assert!(!told(&read(&text)).is_empty(), "{code}");
        refused(read_as(&text, &format!("missing={code}")), Malformed, "line 2, column 2");
        let recording = same(read_as(&text, &format!("missing=7,{code} drop_bad_rows")));
        assert_eq!(
            recording.warnings,
            [
                "dropped 2 rows of 32 with a missing or bad value; the most values are missing in b (2), a (1)"
            ]
        );
    }
    let cells = (0..31)
        .flat_map(|bin| BINS.map(|bins| if bin == 30 { 9 } else { bins.contains(&bin).into() }));
    let array = npy("|u1", "31, 3", cells);
    says(&told(&read(&array)), "`missing=9`");
    same(read_as(&array, "missing=9 drop_bad_rows"));
}

#[test]
fn a_code_is_doubted_under_a_threshold_too() {
    let text = raster_text("1", "2", ",") + "1,9,2\n";
    says(&told(&read_as(&text, "threshold=1")), "`missing=9`");
    let signal = raster_text("0.25", "7.5", ",") + "0.5,-999,1.5\n";
    says(&told(&read_as(&signal, "threshold=mean")), "`missing=-999`");
    same(read_as(&signal, "threshold=mean missing=-999 drop_bad_rows"));
}

#[test]
fn a_column_unlike_the_others_is_doubted_whatever_its_name() {
    let columns: [fn(usize) -> f64; 5] = [
        |bin| BINS.iter().filter(|bins| bins.contains(&bin)).count() as f64,
        |bin| (18 + bin * 7 % 40) as f64,
        |bin| (1 + bin % 2) as f64,
        |bin| (bin % 5) as f64,
        |bin| 0.3 + (bin % 7) as f64 / 4.0,
    ];
    for column in columns {
        let text = with_column("zork", |bin| column(bin).to_string());
        says(&told(&read(&text)), "`ignore_columns=zork`");
        for options in ["ignore_columns=zork", "ignore_columns=3", "names=a,b,ç", "units=0,1,2"] {
            clean(read_as(&text, options));
        }
    }
}

#[test]
fn spike_counts_are_not_doubted() {
    let mut counts = vec![[0u8; 8]; 3000];
    // The first unit fires five times as fast as the others.
    poisson(12, 60.0)
        .into_iter()
        .for_each(|(unit, time)| counts[(time * 50.0) as usize][unit.saturating_sub(4)] += 1);
    let recording = read(npy("|u1", "3000, 8", counts.into_iter().flatten())).unwrap();
    assert_eq!(recording.warnings, [""; 0]);
}

#[test]
fn patterns_are_repeated_by_their_counts_and_shuffled() {
    for (text, column) in [
        ("a,b,n\n0,0,0\n0,1,100\n1,0,200\n1,1,300\n", "n"),
        ("0,0,0\n100,0,1\n200,1,0\n300,1,1\n", "0"),
    ] {
        let recording = read_as(text, &format!("count_column={column}")).unwrap();
        assert_eq!((recording.samples(), recording.firing_counts()), (600, vec![500, 400]));
        let halves = bins(&recording)[1].partition_point(|&sample| sample < 300);
        assert!((170..230).contains(&halves), "{halves}");
    }
    refused(read_as("a,b,n\n0,1,2.5\n1,1,1\n1,0,3\n", "count_column=n"), BadOption, "whole number");
}

#[test]
fn one_answer_a_row_under_any_headings() {
    for by_item in [false, true] {
        for header in ["id,item,resp\n", "wer,was,wie\n", ""] {
            let text = long(by_item, |bin, item, value| format!("{},{item},{value}", bin + 1));
            assert_eq!(clean(read(format!("{header}{text}"))).names, NAMES);
        }
        let words = long(by_item, |bin, item, value| {
            format!("{item},{},p{bin}", ["no", "yes"][usize::from(value)])
        });
        clean(read(format!("what,said,who\n{words}")));
        let wide =
            long(by_item, |bin, item, value| format!("{bin},0.{bin}7,{item},{}", 6 - 5 * value));
        clean(read_as(
            format!("roll,prob,icpsr,cast\n{wide}"),
            "sample_column=roll unit_column=icpsr value_column=cast active=1",
        ));
    }
    let text = format!(
        "id,item,resp\n{}",
        long(false, |bin, item, value| format!("{bin},{item},{value}"))
    );
    refused(read(format!("{text}30,a,1\n")), Malformed, "id 30 has no answer to b");
    same(read_as(format!("{text}30,a,1\n"), "drop_bad_rows"));
    refused(read(format!("{text}4,a,1\n")), Ambiguous, "lines 14 and 92");
    clean(read_as(format!("{text}4,d,1\n4,d,x\n"), "names=a,b,ç"));
}

#[test]
fn a_survey_with_an_id_and_a_time_is_no_table_of_spikes() {
    let body = raster_text("0", "1", ",");
    let rows = body
        .lines()
        .enumerate()
        .map(|(bin, row)| format!("{},{}.5,{row}\n", 100 + bin, 200 + bin * 7 % 31));
    clean(read(format!("id,time,a,b,ç\n{}", rows.collect::<String>())));
}

#[test]
fn each_unit_of_a_signal_has_its_own_level() {
    let value = |bin, unit: usize| {
        100.0 * unit as f64 - 50.0 + 3.5 * f64::from(u8::from(BINS[unit].contains(&bin)))
    };
    let text: String = (0..30)
        .map(|bin| [0, 1, 2].map(|unit| value(bin, unit).to_string()).join(",") + "\n")
        .collect();
    let by_unit = (0..90).flat_map(|k| value(k % 30, k / 30).to_le_bytes());
    for content in [text.into_bytes(), npy("<f8", "3, 30", by_unit)] {
        clean(read_as(&content, "threshold=mean"));
        clean(read_as(&content, "threshold=median"));
    }
    assert_eq!(
        read_as("0.1,1.5\n0.1,2.5\n0.1,0.5\n", "threshold=mean").unwrap().firing_counts(),
        [0, 1]
    );
}

#[test]
fn answers_are_not_spoken_of_as_spikes() {
    let rows = (0..40).map(|k| format!("{0},{0},0,{1}\n", k % 2, (k + 1) % 2 * (k % 3)));
    let recording = read(format!("a,b,c,d\n{}", rows.collect::<String>())).unwrap();
    assert!(!recording.holds_spikes() && recording.warnings.len() >= 2);
    let all = [recording.warnings, recording.notes, vec![recording.description]].concat().concat();
    assert!(!["spike", "fire", "firing", "sort"].iter().any(|word| all.contains(word)), "{all}");
    assert!(read("unit,time\na,0.5\n").unwrap().holds_spikes());
}

#[test]
fn one_stray_value_among_many_is_doubted() {
    let body = raster_text("0", "1", ",").repeat(2);
    for code in [3, 5, 8] {
        says(&told(&read(format!("{body}0,{code},1\n"))), &format!("`missing={code}`"));
    }
}

#[test]
fn answers_may_have_further_columns() {
    let text =
        long(false, |bin, item, value| format!("{bin},{item},{value},1,{bin}.{}1", item.len()));
    for header in ["who,what,how,wave,rt", "id,item,resp,wave,time"] {
        assert_eq!(clean(read(format!("{header}\n{text}"))).names, NAMES);
    }
}

#[test]
fn strings_of_bits_may_have_counts() {
    for (header, column) in [("word,n\n", "n"), ("", "1")] {
        let text = format!("{header}000,40\n010,3\n110,20\n111,1\n");
        refused(read(&text), Ambiguous, &format!("`count_column={column}`"));
        let recording = read_as(&text, &format!("count_column={column}")).unwrap();
        assert_eq!((recording.samples(), recording.firing_counts()), (64, vec![21, 24, 1]));
        let once = read_as(&text, &format!("ignore_columns={column}")).unwrap();
        assert_eq!((once.samples(), once.firing_counts()), (4, vec![2, 3, 1]));
    }
}

#[test]
fn binary_lists_of_one_length_are_a_table() {
    let lists = BINS.map(|bins| {
        (0..30).map(|bin| f64::from(u8::from(bins.contains(&bin)))).collect::<Vec<_>>()
    });
    assert_eq!(
        clean(read(npz(&[("a", &lists[0]), ("b", &lists[1]), ("ç", &lists[2])]))).names,
        NAMES
    );
}

#[test]
fn participants_and_dates_are_labels() {
    let text = with_column("subject,date", |bin| format!("{},2020-01-01", bin / 5));
    assert_eq!(clean(read(text)).names, NAMES);
}
