//! Exact log Z and all moments, beside the same matrix products in NumPy.

use anyhow::{Result, ensure};
use bm_sampling::{Detail, Enumerator};
use ising_core::{Model, sherrington_kirkpatrick, stream};
use serde::Deserialize;
use serde_json::json;

use super::python::Python;
use super::timing::{BETA, ROUNDS, time};
use crate::curve::most;
use crate::table::{markdown, short};

const TOLERANCE: f64 = 1e-10;

#[derive(Deserialize)]
struct Answer {
    seconds: f64,
    log_z: f64,
    statistics: Vec<f64>,
}

pub(super) fn compare(python: &Python) -> Result<String> {
    let rows = [18, 24, 30].map(|units| row(python, units));
    let header =
        ["exact moments, N", "NumPy, ms", "bm, ms", "times its rate", "largest difference"];
    Ok(markdown(&header, rows.into_iter().collect::<Result<Vec<_>>>()?))
}

fn row(python: &Python, units: usize) -> Result<Vec<String>> {
    // Without fields we would do only half the work.
    let glass = sherrington_kirkpatrick(units, None, &mut stream(0, 0))?;
    let model = Model::new(&vec![0.1; units], glass.couplings())?;
    let mut enumerator = Enumerator::new(units)?;
    let sums = enumerator.sum(&model, BETA, Detail::Moments)?.clone();
    let [mut theirs, mut ours, mut difference] = [f64::INFINITY; 3];
    for _ in 0..ROUNDS {
        let answer: Answer = python.ask("NumPy", &model, json!({ "beta": BETA }))?;
        ensure!(answer.statistics.len() == sums.statistics.len(), "NumPy left out some moments");
        let pairs = answer.statistics.iter().zip(&sums.statistics);
        difference = most(pairs.chain([(&answer.log_z, &sums.log_z)]).map(|(a, b)| (a - b).abs()));
        ensure!(difference < TOLERANCE, "NumPy differs by {difference:e} at N = {units}");
        theirs = theirs.min(answer.seconds);
        ours =
            ours.min(time(1, || Ok(enumerator.sum(&model, BETA, Detail::Moments).map(drop)?))?);
    }
    let numbers = [units as f64, 1e3 * theirs, 1e3 * ours, theirs / ours, difference];
    Ok(numbers.map(|number| short(number, 3)).to_vec())
}
