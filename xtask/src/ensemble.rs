//! The ensemble of small SK models: one measurement on many instances, and the verdict of them all.
//!
//! The paper shows one unpublished instance, so one instance of ours can neither confirm nor refute it.
//! Each figure therefore measures its own ensemble whenever it is made, and no stored one can go stale.

use bm_plot::{Color, Series};

use crate::claim::{Check, Claim, Range, Share, Verdict};
use crate::curve::{Point, least, most, quantile};
use crate::table::{Table, rounded};

/// The number of instances, unless another is asked for.
pub(crate) const INSTANCES: u64 = 20;
/// The couplings have the standard deviation N^(−1/4), which is the variance N^(−1/2).
pub(crate) const EXPONENT: f64 = -0.25;
/// The quantiles between which a band is drawn.
const BAND: [f64; 2] = [0.1, 0.9];

/// A measurement of the instance that the figures show, and of the ensemble.
pub(crate) struct Study<T> {
    pub shown: T,
    /// Drawn from the seeds 1, 2, …
    pub ensemble: Vec<T>,
}

impl<T> Study<T> {
    /// A part of each measurement.
    pub(crate) fn map<'a, U>(&'a self, part: impl Fn(&'a T) -> U) -> Study<U> {
        Study { shown: part(&self.shown), ensemble: self.ensemble.iter().map(part).collect() }
    }

    /// A claim with the verdict of the ensemble. Its checks keep the numbers of the instance shown.
    pub(crate) fn claim<'a, Checks: IntoIterator<Item = Check>>(
        &'a self,
        id: &str,
        statement: &str,
        checks: impl Fn(&'a T) -> Checks,
    ) -> Claim {
        let judge = |instance| Claim::new(id, statement, checks(instance));
        let mut claim = judge(&self.shown);
        let found: Vec<Claim> = self.ensemble.iter().map(judge).collect();
        for (k, check) in claim.checks.iter_mut().enumerate() {
            let checks = || found.iter().map(|claim| &claim.checks[k]);
            let values = || checks().filter_map(|check| check.value);
            let stored = |x: f64| x.is_finite().then(|| rounded(x, 6));
            check.ensemble = Some(Range {
                passes: checks().filter(|check| check.verdict == Verdict::Holds).count(),
                least: stored(least(values())),
                median: stored(quantile(values(), 0.5)),
                most: stored(most(values())),
            });
        }
        let share = Share::new(&Vec::from_iter(found.iter().map(|claim| claim.verdict)));
        Claim { verdict: share.verdict(), ensemble: Some(share), instances: found, ..claim }
    }

    /// The median of a number over the ensemble.
    pub(crate) fn median(&self, measure: impl Fn(&T) -> f64) -> f64 {
        quantile(self.ensemble.iter().map(measure), 0.5)
    }

    /// The band that holds most of the ensemble's curves, which must share their values of x.
    pub(crate) fn band(&self, color: Color, curve: impl Fn(&T) -> Vec<Point>) -> Series {
        let curves: Vec<Vec<Point>> = self.ensemble.iter().map(curve).collect();
        let edges = curves[0].iter().enumerate().map(|(k, &(x, _))| {
            let [low, high] = BAND.map(|share| quantile(curves.iter().map(|c| c[k].1), share));
            (x, low, high)
        });
        Series::band(edges).color(color)
    }

    /// The band of a curve, and the line of the instance shown.
    pub(crate) fn band_and_line(
        &self,
        (label, color): (&str, Color),
        curve: impl Fn(&T) -> Vec<Point>,
    ) -> [Series; 2] {
        [self.band(color, &curve), Series::line(curve(&self.shown)).color(color).label(label)]
    }

    /// The troubles of the instance shown, and a count of the ensemble's.
    pub(crate) fn troubles(&self, list: impl Fn(&T) -> Vec<String>) -> Vec<String> {
        let (mut troubles, others) = (list(&self.shown), self.ensemble.iter().flat_map(&list));
        if let all @ [first, ..] = &others.collect::<Vec<_>>()[..] {
            troubles.push(format!("{} in the ensemble, of which the first is: {first}", all.len()));
        }
        troubles
    }
}

/// The sentence of a caption that explains the bands.
pub(crate) fn about_bands(instances: u64) -> String {
    let percent = 100.0 * (BAND[1] - BAND[0]);
    format!("Bands hold the middle {percent:.0}% of {instances} other instances.")
}

/// A row for each check of these claims on each instance; `None` if none has an ensemble.
pub(crate) fn table(claims: &[Claim]) -> Option<Table> {
    let mut table =
        Table::new("ensemble", "seed claim claim_verdict check value error needs verdict");
    for (index, claim) in claims.iter().flat_map(|claim| claim.instances.iter().enumerate()) {
        let instance = (index + 1, &claim.id, claim.verdict.words());
        for Check { what, value, error, needs, verdict, .. } in &claim.checks {
            table.row((instance, what, value, error, needs, verdict.words()));
        }
    }
    claims.iter().any(|claim| claim.ensemble.is_some()).then_some(table)
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;
    use crate::claim::exact;

    #[test]
    fn the_ensemble_decides_and_the_instance_shown_has_no_vote() {
        let verdict = |shown, [holds, undecided]: [usize; 2]| {
            let mut ensemble = [vec![1.0; holds], vec![f64::NAN; undecided]].concat();
            ensemble.resize(20, -1.0);
            let claim = Study { shown, ensemble }.claim("id", "", |&x| [exact("x", x).above(0.0)]);
            assert_eq!(claim.checks[0].value, Some(shown));
            assert_eq!(claim.checks[0].ensemble.unwrap().passes, holds);
            claim.verdict
        };
        for shown in [-1.0, 1.0] {
            assert_eq!(verdict(shown, [16, 0]), Holds);
            assert_eq!(verdict(shown, [15, 0]), DependsOnInstance);
            assert_eq!(verdict(shown, [5, 0]), DependsOnInstance);
            assert_eq!(verdict(shown, [4, 0]), DoesNotHold);
            assert_eq!(verdict(shown, [15, 1]), Undecided);
            assert_eq!(verdict(shown, [4, 1]), Undecided);
            assert_eq!(verdict(shown, [9, 2]), DependsOnInstance);
            assert_eq!(verdict(shown, [0, 20]), Undecided);
        }
    }
}
