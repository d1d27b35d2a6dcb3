//! From samples to a chosen model and its report, which are written to a temporary folder.

use bm_workflow::bm_data::{ReadOptions, Recording};
use bm_workflow::bm_sampling::{self, DrawSettings};
use bm_workflow::ising_core::{sherrington_kirkpatrick, stream};
use bm_workflow::{Dataset, ReportSettings, ScanSettings, report, scan, unobserved};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // A spin glass stands in for a recording. `bm_data::read_recording` reads one from a file.
    let truth = sherrington_kirkpatrick(12, None, &mut stream(0, 0))?;
    let drawn =
        bm_sampling::draw(&truth, 5000, &DrawSettings::default(), &mut bm_sampling::unobserved)?;
    let data =
        Dataset::new(Recording::from_raster(drawn.patterns, None, &ReadOptions::default())?)?;

    let folder = std::env::temp_dir().join("bm-scan-example");
    let comparison = scan(&data, &ScanSettings::default(), &folder, &mut unobserved)?;
    println!("the best held-out gain is {:.3} nats a sample", comparison.gain);
    println!("the most robust rule is {:?}", comparison.robust.settings.rule);

    // The scan fitted four fifths of the samples. The chosen rule now gets them all.
    let mut fitted = comparison.robust.options.plan()?.run(&data, &mut unobserved)?;
    fitted.save(folder.join("robust.json"))?;
    let page = report(&fitted.file, &data, &ReportSettings::default(), &mut unobserved)?;
    page.write(folder.join("report.html"))?;
    println!("{}\nSee {}.", page.headline, folder.join("report.html").display());
    Ok(())
}
