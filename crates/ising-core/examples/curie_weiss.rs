//! How unlearning shrinks the coupling inferred from a Curie-Weiss model, and its specific heat.

use ising_core::{CurieWeiss, Error};

fn main() -> Result<(), Error> {
    let truth = CurieWeiss::new(20, 1.0)?;
    println!("   a       J  C_v(1)");
    for a in [0.1, 0.5, 1.0, 2.0, 3.0] {
        let inferred = truth.unlearning_fixed_point(1.0, a)?;
        println!("{a:4.1} {:7.4} {:7.4}", inferred.coupling(), inferred.specific_heat(1.0));
    }
    Ok(())
}
