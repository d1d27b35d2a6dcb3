//! `bm inspect`: what a recording was understood to hold.

use anyhow::Result;
use bm_data::Recording;
use bm_workflow::Dataset;
use serde_json::json;

use crate::global::Global;
use crate::input::Input;

const EXAMPLES: &str = "\
Examples:
  bm inspect spikes.csv
  bm inspect session.nwb --bin 10ms --most-active 40
  bm inspect kilosort_output/ --good-only
  bm inspect survey.xlsx --missing 9 --drop-bad-rows
  bm inspect rasters.mat --variable control --json";

/// Show what a recording was understood to hold: format, units, duration and rates
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    data: Input,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let data = args.data.load(global)?;
    let recording = data.recording();
    let (samples, width) = (recording.samples(), recording.bin_width);
    let firing = recording.firing_counts();
    let probabilities: Vec<f64> =
        firing.iter().map(|&count| count as f64 / samples as f64).collect();
    let silent = recording.raster.as_ref().map(|raster| {
        let blocks = raster.words().chunks_exact(raster.units());
        samples
            - blocks
                .map(|block| u64::from(block.iter().fold(0, |any, w| any | w).count_ones()))
                .sum::<u64>()
    });
    let report = json!({
        "format": recording.description,
        "units": recording.units(),
        "samples": samples,
        "effective_samples": data.effective_samples(),
        "noise": data.noise_source(),
        "active": active(recording),
        "silent_samples": silent,
        "bin_width": width,
        "duration": width.map(|width| width * samples as f64),
        "names": recording.names,
        "holds_spikes": recording.holds_spikes(),
        "named": recording.named,
        "firing_counts": firing,
        "firing_probabilities": probabilities,
        "rates": width.map(|width| probabilities.iter().map(|p| p / width).collect::<Vec<_>>()),
        "notes": recording.notes,
        "warnings": recording.warnings,
        "sha256": recording.sha256,
    });
    global.result(&report, format_args!("{}\n\n{}", overview(&data, silent), table(recording)))
}

/// How many values of the raster are active.
pub(crate) fn active(recording: &Recording) -> u64 {
    recording.firing_counts().into_iter().fold(0, u64::saturating_add)
}

fn overview(data: &Dataset, silent: Option<u64>) -> String {
    let recording = data.recording();
    let (samples, mean) = (recording.samples(), recording.moments.mean_firing_probability());
    let is_spikes = recording.holds_spikes();
    let mut lines = vec![
        format!("format    {}", recording.description),
        format!("units     {}", recording.units()),
        format!("samples   {samples}"),
        format!("effective {}", data.describe_noise()),
    ];
    if let Some(width) = recording.bin_width {
        lines.push(format!("duration  {:.3} s", width * samples as f64));
        let what = if is_spikes { "counting at most one spike a bin" } else { "of active samples" };
        lines.push(format!("rate      {:.3} Hz a unit, {what}", mean / width));
    }
    let (cells, none) =
        if is_spikes { ("unit-bins", "silent   ") } else { ("values", "all off  ") };
    lines.push(format!("active    {} {cells} ({:.2}%)", active(recording), 100.0 * mean));
    if let Some(silent) = silent {
        let share = 100.0 * silent as f64 / samples as f64;
        lines.push(format!("{none} {silent} samples ({share:.2}%)"));
    }
    lines.join("\n")
}

/// One line a unit. The name comes last, where its width on screen disturbs nothing.
fn table(recording: &Recording) -> String {
    let rate_heading = if recording.bin_width.is_some() { "  rate (Hz)" } else { "" };
    let mut lines = vec![format!("unit      active  probability{rate_heading}  name")];
    for (position, (name, count)) in
        recording.names.iter().zip(recording.firing_counts()).enumerate()
    {
        let probability = count as f64 / recording.samples() as f64;
        let rate = recording.bin_width.map(|width| format!(" {:10.3}", probability / width));
        let (rate, name) = (rate.unwrap_or_default(), name.replace(char::is_control, "\u{fffd}"));
        lines.push(format!("{position:4} {count:11} {probability:12.6}{rate}  {name}"));
    }
    lines.join("\n")
}
