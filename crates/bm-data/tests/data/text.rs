//! Text in each layout, as people save it.

use bm_data::ErrorKind::{Ambiguous, Malformed, Unsupported};
use bm_data::{Coding, Layout};

use crate::support::*;

fn joined(values: impl Iterator<Item = impl ToString>, delimiter: &str) -> String {
    values.map(|value| value.to_string()).collect::<Vec<_>>().join(delimiter)
}

fn columns() -> String {
    let cell = |unit, row| times(unit).nth(row).map_or(String::new(), |time| time.to_string());
    (0..5).map(|row| joined((0..3).map(|unit| cell(unit, row)), ",") + "\n").collect()
}

fn lines(label: impl Fn(usize) -> String) -> String {
    (0..3).map(|unit| format!("{}{}\n", label(unit), joined(times(unit), ","))).collect()
}

fn markers(marker: i32) -> String {
    lines(|unit| format!("{marker},{},", unit + 4)).replace(',', "\n")
}

fn table() -> String {
    spike_text(|unit, time| format!("{},{time}", NAMES[unit]))
}

/// Each layout, and whether it has the names.
fn layouts() -> Vec<(String, bool)> {
    vec![
        (format!("a,b,ç\n{}", raster_text("0", "1", ",")), true),
        (raster_text("0.0", "1.0", ","), false),
        (raster_text("0", "1", ""), false),
        (format!("unit,time\n{}", table()), true),
        (table(), true),
        (spike_text(|unit, time| format!("{time},{unit}")), false),
        (format!("a,b,ç\n{}", columns()), true),
        (columns(), false),
        (lines(|unit| format!("{},", NAMES[unit])), true),
        (lines(|_| String::new()), false),
        (markers(4000), false),
    ]
}

#[test]
fn every_layout_survives_every_way_of_saving() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    };
    for (text, named) in layouts() {
        let each_line = |edit: &dyn Fn(&str) -> String| -> Vec<u8> {
            text.lines().flat_map(|line| (edit(line) + "\n").into_bytes()).collect()
        };
        let forms: Vec<Vec<u8>> = vec![
            text.clone().into(),
            text.trim_end().into(),
            format!("\u{feff}{text}").into(),
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            text.chars().map(|c| c as u8).collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace(',', ";").into(),
            text.replace(',', "\t").into(),
            text.replace(',', ";").replace('.', ",").into(),
            text.replace(',', "\t").replace('.', ",").into(),
            each_line(&|line| format!(" {} ", line.replace(',', " , "))),
            each_line(&|line| format!("\"{}\"", line.replace(',', "\",\""))),
            each_line(&|line| format!("{line}\n")),
            format!("{text},,\n\n").into(),
            format!("# exported by the rig, version 2\n% more\n{text}# end\n").into(),
            format!("Retina of 12 March\n\n{text}").into(),
        ];
        for (index, form) in forms.iter().enumerate() {
            let outcome = read(form);
            assert!(
                outcome.as_ref().is_ok_and(|found| bins(found) == BINS),
                "form {index} of\n{text}{outcome:?}"
            );
            let recording = same(outcome);
            assert!(!named || recording.names == NAMES, "{:?}", recording.names);
        }
    }
}

#[test]
fn values_may_be_spelled_in_many_ways() {
    let spellings = [
        ("-1", "+1"),
        ("−1", "1"),
        ("false", "TRUE"),
        ("False", "True"),
        ("0.000000000000000000e+00", "1.000000000000000000e+00"),
    ];
    for (silent, active) in spellings {
        for delimiter in [",", " ", "   ", "\t"] {
            assert!(!same(read(raster_text(silent, active, delimiter))).named);
        }
    }
    says(&same(read(raster_text("0", "3", ","))).notes, "above 0 is active");
}

#[test]
fn other_codings_need_an_option() {
    refused(read(raster_text("1", "2", ",")), Ambiguous, "`threshold");
    refused(read(raster_text("0.1", "0.9", ",")), Ambiguous, "`threshold");
    refused(read(raster_text("-1", "0", ",")), Ambiguous, "both −1 and 0");
    same(read_with(raster_text("1", "2", ","), |o| o.coding = Coding::Above(1.0)));
    same(read_with(raster_text("2", "1", ","), |o| o.coding = Coding::Equal(1.0)));
}

#[test]
fn an_index_or_a_time_column_is_no_unit() {
    let indexed = |header: &str, label: &dyn Fn(usize) -> String| {
        let body = raster_text("0", "1", ",");
        let rows = body.lines().enumerate().map(|(bin, row)| format!("{},{row}\n", label(bin)));
        same(read(format!("{header}{}", rows.collect::<String>()))).names
    };
    assert_eq!(indexed(",a,b,ç\n", &|bin| bin.to_string()), NAMES);
    assert_eq!(indexed("\"a\",\"b\",\"ç\"\n", &|bin| format!("\"{}\"", bin + 1)), NAMES);
    assert_eq!(indexed("time,a,b,ç\n", &|bin| (bin as f64 * 0.02).to_string()), NAMES);
    assert_eq!(indexed("trial,bin,a,b,ç\n", &|bin| format!("{},{}", bin / 10, bin % 10)), NAMES);
    assert_eq!(indexed("", &|bin| bin.to_string()), ["0", "1", "2"]);
}

#[test]
fn names_may_be_numbers_or_any_script() {
    for header in ["17,4,230", "1,2,3", "細胞,خلية,<b>", "id,t,=A1"] {
        let recording = same(read(format!("{header}\n{}", raster_text("0", "1", ","))));
        assert_eq!(recording.names.join(","), header);
    }
    assert_eq!(read("cell 1,cell 2\n0,1\n1,1\n1,0\n").unwrap().names, ["cell 1", "cell 2"]);
    assert_eq!(same(read(format!("7,3,12\n{}", columns()))).names, ["7", "3", "12"]);
    assert_eq!(same(read(lines(|unit| format!("{},", 5 * unit + 2)))).names, ["2", "7", "12"]);
    let floats = spike_text(|unit, time| {
        format!("{:e} {time:e}", 8.0 + unit as f64).replacen('e', ".0e", 1)
    });
    assert_eq!(same(read(floats)).names, ["8", "9", "10"]);
    let repeated = same(read(format!("a,a,b\n{}", raster_text("0", "1", ","))));
    assert_eq!(repeated.names, ["a", "a#2", "b"]);
}

#[test]
fn a_bad_row_is_an_error_with_its_place_or_is_dropped() {
    let body = raster_text("0", "1", ",");
    for (row, column) in
        [("0,,1", 2), ("0,1,NaN", 3), ("1,0", 3), ("1,0,1,1", 4), ("x,0,1", 1), ("#DIV/0!,0,1", 1)]
    {
        for (text, line) in [(format!("a,b,c\n{row}\n{body}"), 2), (format!("{body}{row}\n"), 31)] {
            refused(read(&text), Malformed, &format!("line {line}, column {column}"));
            says(&same(read_with(&text, |o| o.drop_bad_rows = true)).warnings, "dropped 1 row");
        }
    }
    refused(read(format!("0,x,1\n{body}")), Malformed, "line 1, column 2");
    refused(read(raster_text("0", "1", "") + "01\n"), Malformed, "line 31, column 3");
    for row in ["a,NaN", "a,about 3", "a,", ",0.5"] {
        let text = format!("unit,time\n{row}\n{}", table());
        refused(read(&text), Malformed, "line 2, column");
        same(read_with(&text, |o| o.drop_bad_rows = true));
    }
    refused(read(format!("a,b,c\nsoon,0.01,0.02\n{}", columns())), Malformed, "line 2, column 1");
}

#[test]
fn the_long_side_is_time_unless_an_option_says_otherwise() {
    let row = |bins: &[usize]| joined((0..30).map(|bin| u8::from(bins.contains(&bin))), ",") + "\n";
    let wide = BINS.map(row).concat();
    says(&same(read(&wide)).notes, "long side is taken as time");
    assert_eq!(read_with(&wide, |o| o.unit_axis = Some(1)).unwrap().units(), 30);
}

#[test]
fn a_table_may_have_more_columns_and_name_its_unit_of_time() {
    let rows = spike_text(|unit, time| format!("7,{},55.5,{unit}", time * 1e3));
    same(read(format!(
        "rate,30000\nchannel,Spike time (ms),amplitude,cluster_id\n-,[ms],[µV],-\n{rows}"
    )));
    let unknown = format!("w,x,y,z\n{}", spike_text(|unit, time| format!("7,{time},55.5,{unit}")));
    refused(read(&unknown), Ambiguous, "`layout");
    same(read_with(&unknown, |o| {
        (o.unit_column, o.time_column) = (Some("z".into()), Some("1".into()))
    }));
    same(read(format!("unit,time,\n{}", spike_text(|unit, time| format!("{unit},{time},7")))));
    let unreadable =
        format!(",x,y\n{}", spike_text(|unit, time| format!("{},{time} s,u{unit}", time * 1e3)));
    refused(read(unreadable), Malformed, "is not a number");
}

#[test]
fn what_is_ambiguous_names_its_option() {
    let square = "0.1,0.2\n0.3,0.4\n";
    refused(read(square), Ambiguous, "`layout");
    assert_eq!(
        bins(&read_with(square, |o| o.layout = Some(Layout::Lines)).unwrap()),
        [[5, 10], [15, 20]]
    );
    let commas = "unit;time\na;1,250\nb;2,500\n";
    refused(read(commas), Ambiguous, "`decimal");
    assert_eq!(read_with(commas, |o| o.decimal_comma = Some(true)).unwrap().samples(), 126);
    let ticks = "3,600,9000\n8,500\n";
    let rate = Some(30000.0);
    says(&read_with(ticks, |o| o.sample_rate = rate).unwrap().warnings, "`row_names");
    let named = read_with(ticks, |o| (o.sample_rate, o.row_names) = (rate, Some(true))).unwrap();
    assert_eq!(bins(&named), [&[1, 15][..], &[0]]);
}

#[test]
fn a_silent_unit_keeps_its_line() {
    for text in ["NaN\n0.1,0.5,0.9\n0.05\n", "x\ny,0.1,0.5,0.9\nz,0.05\n"] {
        assert_eq!(read(text).unwrap().firing_counts(), [0, 3, 1]);
    }
}

#[test]
fn marker_lists_keep_silent_units_and_a_spike_at_the_marker() {
    assert_eq!(same(read(markers(-1))).names, ["4", "5", "6"]);
    let recording = read("4000\n1\n3999.5\n4000\n4000.5\n4000\n2\n4000\n3\n0.5\n").unwrap();
    assert_eq!(recording.firing_counts(), [3, 0, 1]);
    refused(read("4000\n1\n0.5\n4000\n1\n0.7\n"), Malformed, "twice");
}

#[test]
fn probabilities_need_their_number_of_samples() {
    let text = "0.25\n0.5\n0.125\n-1e-9\n0.0625\n0.125\n";
    refused(read(text), Ambiguous, "`samples");
    let recording = read_with(text, |o| o.samples = Some(16)).unwrap();
    assert_eq!(recording.firing_counts(), [4, 8, 2]);
    assert_eq!(recording.moments.cofiring_probabilities(), [0.0, 0.0625, 0.125]);
    assert!(recording.raster.is_none());
    refused(read_with("0.25\n0.5\n0.1\n0.1\n", |o| o.samples = Some(16)), Malformed, "truncated");
    refused(read_with("0.25\n0.5\n0.4\n", |o| o.samples = Some(16)), Malformed, "impossible");
}

#[test]
fn other_files_are_refused_for_what_they_are() {
    refused(read(""), Malformed, "empty");
    refused(read("unit,time\n"), Malformed, "no numbers");
    refused(read(r#"{"h": [0], "J": [[0]]}"#), Unsupported, "order of the arguments");
    refused(read(b"\x80\x04\x95\0\0"), Unsupported, "pickle");
    refused(read(b"\x89PNG\r\n\x1a\n\0\0"), Unsupported, "not a kind of file");
}

#[test]
fn a_last_row_of_totals_is_left_out() {
    let indexed = raster_text("0", "1", ",");
    let indexed = indexed.lines().enumerate().map(|(bin, line)| format!("{bin},{line}\n"));
    for text in [
        format!("unit,time\n{}Total,2.61\n", table()),
        format!(",a,b,ç\n{}SUM,5,3,4\n\n", indexed.collect::<String>()),
        lines(|unit| format!("{},", NAMES[unit])) + "Total,0.06,0.26,0.7\n",
    ] {
        let recording = same(read_with(&text, |_| ()));
        assert_eq!(recording.names, NAMES);
        says(&recording.warnings, "row of totals");
    }
    let unit = read_with("unit,time\ntotal,0.01\na,0.03\ntotal,0.05\n", |_| ()).unwrap();
    assert_eq!(unit.firing_counts(), [1, 2]);
}

#[test]
fn a_stray_byte_does_not_split_a_unit() {
    let text = [&b"unit,time\n"[..], "éç,0.01\né".as_bytes(), b"\xe7,0.05\n"].concat();
    let recording = read_with(text, |_| ()).unwrap();
    assert_eq!((&recording.names[..], recording.firing_counts()[0]), (&["éç".to_owned()][..], 2));
}

#[test]
fn a_line_of_times_is_not_lost_as_a_header() {
    let text = lines(|unit| format!("{},", NAMES[unit]));
    clean(read(format!("sep=,\n{text}")));
    let mistyped = text.replacen("a,0,", "a,about 0,", 1);
    says(&told(&read(&mistyped)), "`header=no`");
    refused(read_as(&mistyped, "header=no layout=lines"), Malformed, "line 1, column 2");
}

#[test]
fn an_index_after_columns_of_times_is_no_unit() {
    let rows = columns()
        .lines()
        .enumerate()
        .map(|(row, line)| format!("{line},{row}\n"))
        .collect::<String>();
    clean(read(format!("a,b,ç,\n{rows}")));
}
