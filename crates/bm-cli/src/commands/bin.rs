//! `bm bin`: a recording as a clean raster, or as co-firing counts.

use std::path::PathBuf;

use anyhow::Result;
use bm_workflow::Dataset;
use serde_json::json;

use crate::global::{Global, check_output, usage};
use crate::input::Input;

const EXAMPLES: &str = "\
Examples:
  bm bin spikes.csv -o raster.npy
  bm bin session.nwb --bin 10ms --start 120 --end 30min -o raster.csv
  bm bin retina.dat --units 0-19 -o counts.json";

/// Write a recording as a 0/1 raster, or as its co-firing counts
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    /// A raster with samples in rows, as .npy (uint8) or .csv (with names); or counts, as .json
    #[arg(short, long, value_name = "RASTER")]
    output: PathBuf,
    #[command(flatten)]
    data: Input,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let output = &args.output;
    let as_counts = Dataset::writes_counts(output).map_err(usage)?;
    check_output(output, &args.data.source.files())?;
    let data = args.data.load(global)?;
    let recording = data.recording();
    data.write(output)?;
    let (units, samples) = (recording.units(), recording.samples());
    let details = json!({
        "units": units,
        "samples": samples,
        "active": data.active(),
        "names": recording.names,
        "warnings": recording.warnings,
    });
    let kind = if as_counts { "the counts of " } else { "" };
    global.wrote(output, format_args!("{kind}{samples} samples × {units} units"), details)
}
