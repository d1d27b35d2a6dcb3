//! `cargo xtask simulate`: a small file of spike times, drawn from the model of the retina.

use std::path::Path;

use anyhow::{Result, ensure};
use bm_data::write_atomically;
use bm_sampling::{DrawSettings, draw, unobserved};
use bm_train::{Settings, fit};

use crate::datasets::{BIN, DATASETS};

const FILE_NAME: &str = "simulated-retina-spikes.csv";
/// Ten minutes, which make about 350 kB.
const BINS: usize = 30_000;

/// Fits the first recording's counts, and writes a spike in the middle of each active bin of a sample.
pub(crate) fn run(folder: &Path) -> Result<()> {
    let fitted = fit(&DATASETS[0].load(folder)?, &Settings::default())?;
    ensure!(fitted.outcome.met_stop(), "the fit to the retina {}", fitted.outcome);
    let sample = draw(&fitted.model, BINS, &DrawSettings::default(), &mut unobserved)?;
    for warning in &sample.warnings {
        eprintln!("warning: {warning}");
    }
    let mut text = String::from("unit,time\n");
    let mut bin = 0.0;
    sample.patterns.for_each_active(|units| {
        for unit in units {
            text += &format!("sim{unit:02},{:.2}\n", (bin + 0.5) * BIN);
        }
        bin += 1.0;
    });
    let target = folder.join(FILE_NAME);
    write_atomically(&target, |file| file.write_all(text.as_bytes()))?;
    println!("{}: {} simulated spikes", target.display(), text.lines().count() - 1);
    Ok(())
}
