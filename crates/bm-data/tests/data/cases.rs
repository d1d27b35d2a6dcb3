//! The made-up files in `fixtures/cases`. Each stands for a kind of file that is easily misread.

use bm_data::ErrorKind::Unsupported;
use bm_data::{Error, Recording, read_recording};

use crate::support::*;

fn open(name: &str, options: &str) -> Result<Recording, Error> {
    read_recording(fixture("cases").join(name), &parsed(options))
}

/// Asserts the units and the samples, and that there is no warning.
#[track_caller]
fn has_shape(name: &str, options: &str, expected: (usize, u64)) -> Recording {
    let recording = open(name, options).unwrap();
    assert_eq!((recording.units(), recording.samples()), expected, "{}", recording.description);
    assert_eq!(recording.warnings, [""; 0]);
    recording
}

/// Asserts the number of active values too.
#[track_caller]
fn gives(name: &str, options: &str, expected: (usize, u64, u64)) {
    assert_eq!(sizes(&has_shape(name, options, (expected.0, expected.1))), expected);
}

/// As [`gives`], with the one warning that counts the rows and names the costliest columns.
#[track_caller]
fn drops_rows(name: &str, options: &str, expected: (usize, u64, u64)) {
    let recording = open(name, options).unwrap();
    assert_eq!((sizes(&recording), recording.warnings.len()), (expected, 1));
    says(&recording.warnings, &format!("dropped {} rows of 200", 200 - expected.1));
    says(&recording.warnings, "the most values are missing in q");
}

/// Asserts that a warning or an error has these words.
#[track_caller]
fn tells(name: &str, options: &str, words: &str) {
    says(&told(&open(name, options)), words);
}

#[cfg(feature = "hdf5")]
#[test]
fn chunks_below_a_finite_maximum_shape() {
    gives("maxshape.h5", "", (8, 300_000, 239_487));
}

#[cfg(feature = "hdf5")]
#[test]
fn a_column_of_variable_length_strings() {
    gives("compound.h5", "", (4, 500, 294));
}

#[test]
fn pickled_times() {
    tells("pickled.npz", "", "pickled");
}

#[test]
fn pickled_ids() {
    tells("pickled_names.npz", "", "pickled");
}

#[test]
fn two_populations_in_text() {
    gives("sonata.csv", "time_unit=ms", (6, 100, 421));
    gives("sonata.csv", "", (6, 100, 421));
}

#[cfg(feature = "hdf5")]
#[test]
fn sonata_counts_in_milliseconds() {
    gives("sonata.h5", "", (6, 100, 421));
}

#[test]
fn a_unit_of_time_among_the_trains() {
    gives("per_unit.npz", "", (6, 100, 421));
}

#[test]
fn trials_beside_the_trains() {
    tells("fieldtrip.mat", "variable=spike/time", "trials overlap");
}

#[test]
fn intervals_under_a_default_header() {
    gives("spikes.csv", "intervals=pandas.csv", (4, 250, 152));
}

#[test]
fn intervals_with_a_duration() {
    gives("spikes.csv", "intervals=duration.csv", (4, 250, 139));
}

#[cfg(feature = "hdf5")]
#[test]
fn unobserved_time_within_a_selection() {
    tells("observed.nwb", "start=1", "obs_intervals");
    tells("observed.nwb", "start=1", "invalid");
    assert_eq!(told(&open("observed.nwb", "end=3")), [""; 0]);
}

#[test]
fn the_epochs_of_pynapple() {
    for options in ["", "time_column=t unit_column=index"] {
        has_shape("epochs.npz", options, (4, 1500));
    }
}

#[test]
fn only_presentations_were_saved() {
    tells("presentations.csv", "", "`intervals`");
}

#[test]
fn labels_in_cluster_info() {
    gives("phy_info", "good_only", (3, 500, 221));
}

#[test]
fn the_cells_of_suite2p() {
    for options in ["variable=spks threshold=20", "threshold=20"] {
        has_shape("Fall.mat", options, (5, 300));
    }
}

#[test]
fn a_unit_with_one_spike() {
    gives("one_spike.mat", "", (5, 500, 295));
}

#[test]
fn events_beside_the_trains() {
    tells("with_events.npz", "", "stim_onsets");
    assert_eq!(sizes(&open("with_events.npz", "").unwrap()), (4, 500, 294));
    gives("with_events.npz", "ignore_columns=stim_onsets", (4, 500, 294));
}

#[cfg(feature = "spreadsheet")]
#[test]
fn a_name_with_a_trailing_space() {
    gives("padded.xlsx", "", (4, 500, 294));
}

#[test]
fn a_code_for_missing() {
    tells("missing9.csv", "", "`missing=9`");
    drops_rows("missing9.csv", "missing=9 drop_bad_rows", (5, 156, 324));
}

#[test]
fn a_sum_score() {
    tells("total.csv", "", "`ignore_columns=total`");
    gives("total.csv", "ignore_columns=total", (5, 200, 413));
}

#[test]
fn counts_of_patterns() {
    tells("patterns.csv", "", "`count_column=Freq`");
    gives("patterns.csv", "count_column=Freq", (4, 2000, 3261));
    gives("patterns.csv", "count_column=4", (4, 2000, 3261));
}

#[test]
fn one_item_in_words() {
    gives("one-yesno.csv", "", (5, 200, 413));
}

#[test]
fn missing_values_in_a_column_that_was_not_chosen() {
    gives("unused-na.csv", "names=q1,q2,q3,q4 drop_bad_rows", (4, 200, 310));
    gives("unused-na.csv", "units=0,1,2,3", (4, 200, 310));
}

#[test]
fn one_answer_a_row() {
    gives("long.csv", "", (5, 200, 413));
}

#[test]
fn spikes_that_were_sorted_twice() {
    tells("doubled.csv", "", "sorted twice");
}

#[test]
fn spaces_in_names_between_tabs() {
    gives("spaced-names.tsv", "", (11, 300, 979));
}

#[test]
fn yes_and_no() {
    gives("yesno.csv", "", (5, 200, 413));
}

#[test]
fn a_weight_that_was_not_chosen() {
    gives("weight.csv", "names=q1,q2,q3,q4,q5", (5, 200, 413));
    tells("weight.csv", "", "`ignore_columns=weight`");
}

#[test]
fn the_codes_of_a_roll_call() {
    drops_rows("votes.csv", "active=1 missing=0,9 drop_bad_rows", (5, 124, 262));
}

#[test]
fn a_signal_cut_at_each_mean() {
    gives("bold.csv", "threshold=mean", (6, 300, 906));
    // In the first column, two more values are tied with the median.
    gives("bold.csv", "threshold=median", (6, 300, 898));
}

#[cfg(feature = "hdf5")]
#[test]
fn units_in_a_processing_module() {
    gives("processing.nwb", "", (3, 500, 221));
}

#[cfg(feature = "hdf5")]
#[test]
fn nwb_in_samples() {
    has_shape("samples.nwb", "sample_rate=30000", (4, 1500));
}

#[test]
fn alf_and_spikeinterface() {
    for name in ["alf", "alf/spikes.times.npy", "sorting.npz"] {
        has_shape(name, "", (4, 1500));
    }
}

#[cfg(feature = "hdf5")]
#[test]
fn a_virtual_dataset_that_is_not_needed() {
    gives("virtual.h5", "variable=raster", (4, 500, 294));
    tells("virtual.h5", "variable=lfp", "virtual");
}

#[test]
fn waveforms_that_are_not_needed() {
    gives("waveforms.npy", "", (4, 500, 294));
}

#[cfg(feature = "hdf5")]
#[test]
fn a_version_2_layout_message() {
    gives("old_layout.h5", "", (1, 491, 75));
}

#[test]
fn potts_data() {
    for options in ["samples=1000", ""] {
        refused(open("potts.p", options), Unsupported, "Potts");
    }
}
