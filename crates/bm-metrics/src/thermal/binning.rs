//! The bins of each rung's histogram of energies.
//!
//! Reweighting uses a sample at every β where its energy is likely, whichever rung it came from. So a
//! rung's bins are as fine as those of each colder rung, over the energies which that rung reaches.

use bm_sampling::Rung;

/// Bins across the range of energy over which a weight changes by a factor of e. Merging the
/// energies of a bin lowers the specific heat by about one part in 10⁴.
const RESOLUTION: f64 = 40.0;
/// How far a rung reaches above the highest energy of its first samples, in units of 1/β.
const MARGIN: f64 = 10.0;

/// Stretches of energy from the lowest up, each with its ceiling and the width of its bins. The last
/// has no ceiling.
pub(super) struct Binning(Vec<(f64, f64)>);

impl Binning {
    /// One binning for each rung, from the coldest, given a first sample of each. No rung's energy has
    /// a standard deviation far above `widest`.
    pub(super) fn for_ladder(rungs: &[Rung], widest: f64) -> Vec<Self> {
        let betas: Vec<f64> = rungs.iter().map(|rung| rung.beta).collect();
        let own = |(k, (&beta, rung)): (usize, (&f64, &Rung))| {
            let (colder, hotter) = (k.saturating_sub(1), (k + 1).min(betas.len() - 1));
            let gap = (betas[colder] - beta).max(beta - betas[hotter]);
            let (lowest, highest) = (rung.energies.iter())
                .fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
            // A quarter of the range stands for the standard deviation. A frozen rung has a range of 0
            // so far, but can later reach states about 1/β higher.
            let spread = (0.25 * (highest - lowest)).max(0.1 / beta);
            (highest + MARGIN / beta, widest.min(spread).min(1.0 / gap.abs()) / RESOLUTION)
        };
        let own: Vec<(f64, f64)> = betas.iter().zip(rungs).enumerate().map(own).collect();
        (0..own.len()).map(|k| Self::new(own[k].1, &own[..k])).collect()
    }

    fn new(width: f64, colder: &[(f64, f64)]) -> Self {
        let mut colder = colder.to_vec();
        colder.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut stretches = vec![(f64::INFINITY, width)];
        for stretch in colder {
            // Widths within a factor of two are alike, which keeps the list short.
            if stretch.1 < 0.5 * stretches[stretches.len() - 1].1 {
                stretches.push(stretch);
            }
        }
        stretches.reverse();
        Self(stretches)
    }

    /// A key that the energies of one bin share.
    pub(super) fn bin(&self, energy: f64) -> (usize, u64) {
        let stretch = self.0.iter().position(|stretch| energy <= stretch.0).unwrap_or(0);
        (stretch, (energy / self.0[stretch].1).floor().to_bits())
    }
}
