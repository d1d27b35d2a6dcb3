//! Prints the firing rates in the recording named on the command line, or in a small made-up one.

use bm_data::{ReadOptions, Recording, read_recording};

fn main() -> Result<(), bm_data::Error> {
    let options = ReadOptions::default();
    let recording = match std::env::args_os().nth(1) {
        Some(path) => read_recording(path, &options)?,
        None => {
            let times = vec![vec![0.06, 0.14, 0.58], vec![0.065, 0.99]];
            Recording::from_spike_times(times, Some(vec!["left".into(), "right".into()]), &options)?
        }
    };
    println!("{}", recording.description);
    for remark in recording.notes.iter().chain(&recording.warnings) {
        println!("  {remark}");
    }
    let duration = recording.samples() as f64 * recording.bin_width.unwrap_or(0.02);
    for (name, count) in recording.names.iter().zip(recording.firing_counts()) {
        println!("{name:>12} {:8.3} Hz", count as f64 / duration);
    }
    Ok(())
}
