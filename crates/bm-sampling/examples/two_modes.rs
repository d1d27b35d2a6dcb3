//! A cold ferromagnet in a weak field: plain chains stay in the mode they start in, tempering does not.

use bm_sampling::ising_core::{CurieWeiss, Model};
use bm_sampling::{DrawSettings, Error, Sampler, draw, unobserved};

fn main() -> Result<(), Error> {
    let ferromagnet = CurieWeiss::new(20, 3.0)?.model()?;
    let model = Model::new(&[0.05; 20], ferromagnet.couplings())?;
    for sampler in [Sampler::Exact, Sampler::HeatBath, Sampler::Tempering] {
        let mut settings = DrawSettings::default();
        settings.sampler = sampler;
        let samples = draw(&model, 20_000, &settings, &mut unobserved)?;
        let up = samples.patterns.moments()?.mean_firing_probability();
        println!("{sampler:?}: {:.1}% of spins are up", 100.0 * up);
        samples.warnings.iter().for_each(|warning| println!("  warning: {warning}"));
    }
    Ok(())
}
