//! Bin edges, windows of time, and doubts about the clock.

use bm_data::ErrorKind::{Limit, Malformed, Option as BadOption};
use bm_data::{BinWidth, ReadOptions, Recording, TimeUnit, read_intervals};
use rand::RngExt;

use crate::support::*;

fn bin(times: &[f64], set: impl FnOnce(&mut ReadOptions)) -> Recording {
    Recording::from_spike_times(vec![times.to_vec()], None, &options(set)).unwrap()
}

/// Ten spikes a second.
fn steady(from: u32, to: u32) -> impl Iterator<Item = f64> {
    (10 * from..10 * to).map(|tenth| f64::from(tenth) / 10.0)
}

#[test]
fn a_spike_on_an_edge_is_in_the_later_bin() {
    assert_eq!(bins(&bin(&[0.06, 0.14, 0.58], |_| ())), [[3, 7, 29]]);
    assert_eq!(bins(&bin(&[0.059_999_1, 0.139_99], |_| ())), [[3, 6]]);
}

#[test]
fn times_on_a_grid_bin_as_their_whole_ticks_do() {
    let mut rng = ising_core::stream(1, 0);
    for (rate, width) in [(10_000u64, 200u64), (30_000, 30), (25_000, 7), (30_000, 1)] {
        let ticks: Vec<u64> = (0..2000).map(|_| rng.random_range(0..200_000 * width)).collect();
        let mut expected: Vec<usize> = ticks.iter().map(|tick| (tick / width) as usize).collect();
        expected.sort_unstable();
        expected.dedup();
        let bin_width = Some(BinWidth::Seconds(width as f64 / rate as f64));
        for (scale, sample_rate) in [(1.0, Some(rate as f64)), (rate as f64, None)] {
            let times: Vec<f64> = ticks.iter().map(|&tick| tick as f64 / scale).collect();
            let recording = bin(&times, |o| (o.bin, o.sample_rate) = (bin_width, sample_rate));
            assert_eq!(bins(&recording)[0], expected);
        }
    }
}

#[test]
fn neighbouring_ticks_fall_in_different_bins() {
    for text in ["unit,time\n1,61528\n1,61529\n", "61528\n61529\n", "0,61528\n0,61529\n"] {
        let recording = read_with(text, |o| {
            (o.bin, o.sample_rate) = (Some(BinWidth::Ticks(1)), Some(30_000.0))
        });
        assert_eq!(bins(&recording.unwrap()), [[61528, 61529]]);
    }
}

#[test]
fn only_whole_bins_are_kept_and_the_rest_is_counted() {
    let two_seconds = Some(BinWidth::Seconds(2.0));
    let short = bin(&[0.5, 2.5, 3.0], |o| (o.bin, o.end) = (two_seconds, Some(3.0)));
    assert_eq!((short.samples(), bins(&short)), (1, vec![vec![0]]));
    says(&short.notes, "dropped 2 spikes of 3");
    let exact = bin(&[0.01, 0.58], |o| o.end = Some(0.58));
    assert_eq!(exact.samples(), 29);
    says(&exact.notes, "dropped 1 spike of 2");
    refused(read_with("0.5\n1.5\n", |o| o.start = Some(9.0)), BadOption, "no whole bin");
    refused(
        read_with("0.5\n1.5\n", |o| (o.start, o.end) = (Some(2.0), Some(1.0))),
        BadOption,
        "`end",
    );
}

#[test]
fn unobserved_time_gets_a_warning_and_can_be_left_out() {
    assert!(bin(&steady(0, 100).collect::<Vec<_>>(), |_| ()).warnings.is_empty());
    let late: Vec<f64> = steady(4397, 4900).collect();
    says(&bin(&late, |_| ()).warnings, "`start=4397`");
    assert!(bin(&late, |o| o.start = Some(4397.0)).warnings.is_empty());

    let since_1970 =
        bin(&[1_700_000_000.010_5, 1_700_000_000.020_5], |o| o.start = Some(1_700_000_000.001));
    assert_eq!(since_1970.samples(), 1);

    let broken: Vec<f64> = steady(0, 100).chain(steady(160, 260)).collect();
    says(&bin(&broken, |_| ()).warnings, "1 long gap");
    for text in [
        "160 260\n0 100\n",
        ",start_time,stop_time\n0,0,50.5\n1,40,100\n2,160,260\n",
        "0,100\n160.0,260.001\n",
    ] {
        let kept = bin(&broken, |o| o.intervals = Some(read_intervals(file(text)).unwrap()));
        assert_eq!(
            (kept.samples(), kept.firing_counts()[0], kept.warnings.len()),
            (10_000, 2000, 0)
        );
    }
    refused(read_intervals(file("0.5,1\n3.5,2\n")), Malformed, "line 2");
}

#[test]
fn time_can_be_selected_from_a_raster() {
    let part =
        read_with(raster_text("0", "1", ","), |o| (o.start, o.end) = (Some(0.06), Some(0.17)))
            .unwrap();
    assert_eq!((part.samples(), bins(&part)), (5, vec![vec![0, 4], vec![0], vec![4]]));
}

#[test]
fn an_implausible_clock_gets_a_warning() {
    let milliseconds: Vec<f64> = steady(0, 20).map(|time| time * 1e3 + 0.5).collect();
    says(&bin(&milliseconds, |_| ()).warnings, "`time_unit");
    let right = bin(&milliseconds, |o| o.time_unit = Some(TimeUnit::Milliseconds));
    assert_eq!((right.samples(), right.warnings.len()), (996, 0));
    says(&bin(&[3.0, 5.0, 11.0], |_| ()).warnings, "whole number");
}

#[test]
fn a_stray_time_is_refused_before_a_raster_is_made() {
    let text = "unit,time\na,0.5\nb,1e12\n";
    refused(read(text), Limit, "`end");
    assert_eq!(read_with(text, |o| o.end = Some(1.0)).unwrap().samples(), 50);
    refused(read("unit,time\na,0.5\nb,1e300\n"), Limit, "stray");
    let crowd: String = (0..20_001).map(|unit| format!("u{unit},0.5\n")).collect();
    refused(read(crowd), Limit, "20000");
}

#[test]
fn intervals_may_have_a_duration_a_unit_or_a_default_header() {
    for text in [
        "0,1\n2.0,4.0\n6.0,9.0\n",
        ",0,1\n0,2,4\n1,6,9\n",
        "onset\tduration\ttrial_type\n2\t2\ta\n6\t3\tb\n",
        "t,len\n2,2\n6,3\n",
        "start_ms,end_ms\n2000,4000\n6000,9000\n",
        "StopTime,StartTime\n4,2\n9,6\n",
    ] {
        assert_eq!(read_intervals(file(text)).unwrap(), [2.0..4.0, 6.0..9.0], "{text}");
    }
    assert_eq!(read_intervals(file("0,1\n2,3\n")).unwrap(), [0.0..1.0, 2.0..3.0]);
    refused(read_intervals(file("0,1\n20,40\n")), bm_data::ErrorKind::Ambiguous, "pandas");
}

#[test]
fn dropped_rows_do_not_shift_the_selected_time() {
    let text = format!("0,NaN,1\n1,1,1\n1,,0\n{}1,1,1\n", raster_text("0", "1", ","));
    same(read_as(text, "drop_bad_rows start=0.06 end=0.66"));
}
