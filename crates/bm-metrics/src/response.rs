//! What samples that share a value of a label have in common, and what varies among them.

use ising_core::{Patterns, pair_count, pairs};
use rayon::prelude::*;

use crate::Error;
use crate::error::{check_units, require};

/// Sums over the values are made in this many pieces, whatever the number of threads.
const PIECES: usize = 8;

/// The mean response to each value of a label, and the covariances about it. Units are coded 0 and 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Response {
    /// At each value, the probability that each unit is active.
    pub firing: Vec<Vec<f64>>,
    /// The noise covariance of each pair: the weighted mean of its unbiased covariance at each value.
    pub covariances: Vec<f64>,
}

impl Response {
    /// `groups` has the samples of each value, at least two, and that value's weight.
    pub fn new(groups: &[(&Patterns, f64)]) -> Result<Self, Error> {
        require(!groups.is_empty(), "the number of values", 0.0, "1 or more")?;
        let (units, total) = (groups[0].0.units(), groups.iter().map(|group| group.1).sum::<f64>());
        for (group, _) in groups {
            check_units(units, group.units())?;
            require(
                group.samples() > 1,
                "the number of samples of a value",
                group.samples() as f64,
                "2 or more",
            )?;
        }
        let piece = |groups: &[(&Patterns, f64)]| {
            let (mut firing, mut sums) = (Vec::new(), vec![0.0; pair_count(units)]);
            for (group, weight) in groups {
                let (counts, n) = (group.counts(), group.samples() as f64);
                let p = Vec::from_iter(counts.firing().iter().map(|&count| count as f64 / n));
                for ((sum, (i, j)), &both) in
                    sums.iter_mut().zip(pairs(units)).zip(counts.cofiring())
                {
                    *sum += weight / total * (both as f64 - n * p[i] * p[j]) / (n - 1.0);
                }
                firing.push(p);
            }
            (firing, sums)
        };
        let mut all = Self { firing: Vec::new(), covariances: vec![0.0; pair_count(units)] };
        for (firing, sums) in
            groups.par_chunks(groups.len().div_ceil(PIECES)).map(piece).collect::<Vec<_>>()
        {
            all.firing.extend(firing);
            all.covariances.iter_mut().zip(sums).for_each(|(sum, term)| *sum += term);
        }
        Ok(all)
    }
}
