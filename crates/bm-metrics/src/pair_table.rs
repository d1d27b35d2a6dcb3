//! What a table of a pair's four joint states says of its coupling.

use special::Error as _;

use crate::Estimate;

/// The sign of each joint state in the log odds ratio, which is four times the coupling.
const SIGNS: [f64; 4] = [1.0, -1.0, -1.0, 1.0];
/// This is added to each count in an estimate, which keeps it finite (Haldane's correction).
const HALF_AN_EVENT: f64 = 0.5;
/// A state that is neither seen nor expected counts as this in an error. It makes that error 1, the
/// standard deviation of the weak prior.
const LEAST_EVENTS: f64 = 1.0 / 16.0;
/// Halvings that narrow a range to the precision of `f64`.
const BISECTIONS: usize = 52;

/// The joint states of two units, counted in independent events, beside what a model expects of them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PairTable {
    coupling: f64,
    observed: [f64; 4],
    expected: [f64; 4],
    /// The degrees of freedom with which the worth of an event is known.
    freedom: f64,
}

impl PairTable {
    /// The counts of the states 00, 01, 10 and 11, and those that a model with this `coupling` expects.
    #[doc(hidden)]
    pub fn new(coupling: f64, observed: [f64; 4], expected: [f64; 4]) -> Self {
        Self { coupling, observed, expected, freedom: f64::INFINITY }
    }

    /// The table that has the shape of the joint `counts`, and gives this estimate of the coupling.
    #[doc(hidden)]
    pub fn of_estimate(coupling: Estimate, counts: [f64; 4], freedom: f64) -> Self {
        let counts = counts.map(|count| count.max(LEAST_EVENTS));
        let variance = counts.iter().map(|count| 1.0 / count).sum::<f64>() / 16.0;
        let mut table = Self::new(coupling.value, counts, counts);
        table.discount(coupling.error.powi(2) / variance, freedom);
        table
    }

    /// Takes `inflation` samples for one event.
    #[doc(hidden)]
    pub fn discount(&mut self, inflation: f64, freedom: f64) {
        [self.observed, self.expected] =
            [self.observed, self.expected].map(|counts| counts.map(|n| n / inflation));
        self.freedom = freedom;
    }

    /// Whether one of the four joint states was never seen, so that the data give at most a bound on the coupling.
    #[doc(hidden)]
    pub fn lacks_a_state(&self) -> bool {
        // A sample that the other units or a label nearly decide counts for next to nothing.
        self.observed.iter().any(|&events| events < 1e-3)
    }

    /// The coupling of spins ±1, free of any prior or rule, and its standard error.
    pub fn coupling(&self) -> Estimate {
        let (mut log_ratio, mut variance) = (0.0, 0.0);
        for ((observed, expected), sign) in self.observed.into_iter().zip(self.expected).zip(SIGNS)
        {
            log_ratio += sign * ((observed + HALF_AN_EVENT) / (expected + HALF_AN_EVENT)).ln();
            variance += 1.0 / (0.5 * (observed + expected) + LEAST_EVENTS);
        }
        Estimate::new(self.coupling + log_ratio / 4.0, (variance.sqrt() / 4.0).min(1.0))
    }

    /// The probability of a table this far from independence, to either side, if the coupling is zero.
    ///
    /// It is the likelihood-ratio test, whose tail follows Poisson's where the joint events are few.
    pub fn p_value(&self) -> f64 {
        let ([n00, n01, n10, n11], [e00, e01, e10, e11]) = (self.observed, self.expected);
        let independent_ratio = (-4.0 * self.coupling).exp() * (e00 / e01) * (e11 / e10);
        // Moving events between the diagonals keeps the margins. So many make the units independent.
        let (mut low, mut high) = (-n01.min(n10), n00.min(n11));
        for _ in 0..BISECTIONS {
            let moved = 0.5 * (low + high);
            let is_too_few =
                (n00 - moved) * (n11 - moved) > independent_ratio * (n01 + moved) * (n10 + moved);
            *(if is_too_few { &mut low } else { &mut high }) = moved;
        }
        let moved = 0.5 * (low + high);
        let term = |(n, sign): (f64, f64)| {
            if n > 0.0 { -2.0 * n * (-sign * moved / n).ln_1p() } else { 0.0 }
        };
        let mut deviance = self.observed.into_iter().zip(SIGNS).map(term).sum::<f64>().max(0.0);
        if self.freedom.is_finite() {
            // This turns the square of Student's t into that of a normal number (Wallace, 1959).
            deviance = (self.freedom - 0.5) * (deviance / self.freedom).ln_1p();
        }
        (0.5 * deviance).sqrt().compl_error()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The table of two units alone, against a model that is off in its coupling.
    fn alone(counts: [f64; 4], coupling: f64) -> PairTable {
        let mut expected = [900.0, 30.0, 60.0, 2.0];
        expected[3] *= (4.0 * coupling).exp();
        PairTable::new(coupling, counts, expected)
    }

    #[test]
    fn two_units_alone_get_the_g_test_whatever_the_model() {
        for coupling in [-0.3, 0.0, 0.5] {
            // G = 2(60 ln 1.2 + 40 ln 0.8) = 4.027, which χ² with one degree of freedom exceeds so often.
            assert!((alone([30.0, 20.0, 20.0, 30.0], coupling).p_value() - 0.04477).abs() < 1e-4);
            // Three joint events where half a one is expected: Poisson's tail is 0.014, the normal one 0.0002.
            let few = alone([19_803.0, 97.0, 97.0, 3.0], coupling).p_value();
            assert!((0.01..0.03).contains(&few), "{few}");
        }
    }

    #[test]
    fn an_empty_table_says_nothing() {
        let table = PairTable::new(0.0, [0.0; 4], [0.0; 4]);
        assert_eq!((table.p_value(), table.coupling()), (1.0, Estimate::new(0.0, 1.0)));
    }
}
