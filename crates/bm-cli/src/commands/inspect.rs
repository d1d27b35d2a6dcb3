//! `bm inspect`: what a recording was understood to hold.

use anyhow::Result;
use bm_data::Recording;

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
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    data: Input,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let mut input = args.data.clone();
    input.source.overview = true;
    let data = input.load(global)?;
    let facts = crate::table::spelled(&data.facts())
        .into_iter()
        .map(|(name, value)| format!("{name:9} {value}"));
    let overview = Vec::from_iter(facts).join("\n");
    global.result(&data.to_json(), format_args!("{overview}\n\n{}", table(data.recording())))
}

/// One line a unit. The name comes last, where its width on screen disturbs nothing.
fn table(recording: &Recording) -> String {
    let rate_heading = if recording.bin_width.is_some() { "  rate (Hz)" } else { "" };
    let mut lines = vec![format!("unit      active  probability{rate_heading}  name")];
    let census = recording.census();
    for (position, (name, count)) in census.names.iter().zip(census.firing_counts).enumerate() {
        let probability = count as f64 / recording.samples() as f64;
        let rate = recording.bin_width.map(|width| format!(" {:10.3}", probability / width));
        let (rate, name) = (rate.unwrap_or_default(), name.replace(char::is_control, "\u{fffd}"));
        lines.push(format!("{position:4} {count:11} {probability:12.6}{rate}  {name}"));
    }
    lines.join("\n")
}
