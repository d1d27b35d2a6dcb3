//! Choosing units, and what is said of odd ones.

use bm_data::ErrorKind::Option as BadOption;
use bm_data::{ReadOptions, Recording};
use ising_core::Patterns;

use crate::support::*;

#[test]
fn constant_units_copies_and_strangers_are_reported() {
    let mut raster = Patterns::new(6).unwrap();
    for k in 0..300 {
        let even = k % 2 == 0;
        raster.push(&[false, true, even, even && k > 4, k % 6 == 1, k % 5 == 0]).unwrap();
    }
    let names = ["mute", "busy", "one", "twin", "odd", "free"].map(String::from).to_vec();
    let recording = Recording::from_raster(raster, Some(names), &ReadOptions::default()).unwrap();
    assert_eq!(recording.warnings.len(), 3);
    says(&recording.warnings, "1 unit is never active: mute");
    says(&recording.warnings, "1 unit is always active: busy");
    says(&recording.warnings, "1 pair the units are nearly copies");
    says(&recording.warnings, "one and twin");
    assert_eq!(recording.notes, ["2 pairs of units are never active together"]);
}

#[test]
fn units_are_chosen_by_position_name_rate_or_rank() {
    let text = format!("a,b,ç\n{}", raster_text("0", "1", ","));
    let reversed = read_with(&text, |o| o.units = Some(vec![2, 0])).unwrap();
    assert_eq!(bins(&reversed), [BINS[2], BINS[0]]);
    assert_eq!(reversed.names, ["ç", "a"]);
    assert_eq!(
        read_with(&text, |o| o.names = Some(vec!["ç".into(), "a".into()])).unwrap(),
        reversed
    );
    assert_eq!(read_with(&text, |o| o.most_active = Some(2)).unwrap().names, ["a", "ç"]);
    assert_eq!(read_with(&text, |o| o.min_rate = Some(7.0)).unwrap().names, ["a"]);
    refused(read_with(&text, |o| o.units = Some(vec![3])), BadOption, "0 to 2");
    refused(read_with(&text, |o| o.units = Some(vec![1, 1])), BadOption, "twice");
    refused(read_with(&text, |o| o.names = Some(vec!["z".into()])), BadOption, "a, b, ç");
    refused(read_with(&text, |o| o.min_rate = Some(9.0)), BadOption, "8.333 Hz");
    refused(read_with(&text, |o| o.good_only = true), BadOption, "labels");
}

#[test]
fn the_order_of_a_tables_rows_is_of_no_consequence() {
    let recording = read("unit,time\nu10,0.5\nu2,0.3\nu1,0.1\nu2,0.1\n").unwrap();
    assert_eq!(recording.names, ["u1", "u2", "u10"]);
    assert_eq!(bins(&recording), [&[5][..], &[5, 15], &[25]]);
}

#[test]
fn an_overview_of_thousands_of_units_counts_each_of_them_but_not_all_their_pairs() {
    use bm_data::ising_core::{Patterns, stream};
    let mut raster = Patterns::random(2300, 70, &mut stream(0, 0)).unwrap();
    (0..70).for_each(|sample| raster.set(sample, 2299, false).unwrap());
    let mut options = bm_data::ReadOptions::default();
    let whole = bm_data::Recording::from_raster(raster.clone(), None, &options).unwrap();
    options.overview = true;
    let overview = bm_data::Recording::from_raster(raster, None, &options).unwrap();
    assert_eq!((whole.units(), overview.units()), (2300, 2000));
    assert_eq!(overview.census(), whole.census());
    assert_eq!((&overview.description, &overview.warnings), (&whole.description, &whole.warnings));
    assert!(
        overview.warnings[0].contains("2299") && overview.notes[0].contains("2000 of the units")
    );
}
