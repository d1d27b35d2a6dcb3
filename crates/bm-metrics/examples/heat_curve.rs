//! The specific heat of a spin glass, by exact sums and from one run of tempering.

use bm_metrics::bm_sampling::unobserved;
use bm_metrics::ising_core::{sherrington_kirkpatrick, stream};
use bm_metrics::{Error, Method, ThermalSettings, thermodynamics};

fn main() -> Result<(), Error> {
    let model = sherrington_kirkpatrick(24, None, &mut stream(0, 0))?;
    let betas: Vec<f64> = (1..=12).map(|step| 0.25 * f64::from(step)).collect();
    let mut settings = ThermalSettings::default();
    settings.method = Method::Exact;
    let exact = thermodynamics(&model, &betas, &settings, &mut unobserved)?;
    settings.method = Method::MonteCarlo;
    let sampled = thermodynamics(&model, &betas, &settings, &mut unobserved)?;

    println!("   β  exact  sampled");
    for (exact, sampled) in exact.points.iter().zip(&sampled.points) {
        println!("{:.2}  {:.3}  {:.3}", exact.beta, exact.specific_heat, sampled.specific_heat);
    }
    for peak in [exact.peak, sampled.peak].into_iter().flatten() {
        println!("peak of {:.3} at β = {:.3}", peak.specific_heat, peak.beta);
    }
    sampled.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}
