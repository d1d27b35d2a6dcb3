//! The Curie-Weiss model in closed form, by a sum over its magnetizations.

use crate::{Error, Model, pair_count, pairs::check_units};

/// A limit on the time of an average, which is a sum of N + 1 terms.
const MOST_UNITS: usize = 100_000_000;

/// `N` spins with no fields and all couplings equal to `J/N`.
///
/// Its averages are sums over the `N + 1` magnetizations, in log space, so `N` may be far larger
/// than a [`Model`] allows. They are NaN if β is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CurieWeiss {
    units: usize,
    coupling: f64,
}

/// log Z, and the mean and variance of `X = Σ_{i<j} s_i s_j / N`.
struct Sums {
    log_z: f64,
    mean: f64,
    variance: f64,
}

impl CurieWeiss {
    /// The model of `units` spins with the total coupling `J`.
    pub fn new(units: usize, coupling: f64) -> Result<Self, Error> {
        if !(2..=MOST_UNITS).contains(&units) {
            return Err(Error::value("the number of spins", units as f64, "between 2 and 10⁸"));
        }
        if !coupling.is_finite() {
            return Err(Error::value("the coupling", coupling, "a finite number"));
        }
        Ok(Self { units, coupling })
    }

    /// `J`.
    pub fn coupling(&self) -> f64 {
        self.coupling
    }

    /// The same model with every coupling written out.
    pub fn model(&self) -> Result<Model, Error> {
        check_units(self.units)?;
        let each = self.coupling / self.units as f64;
        Model::new(&vec![0.0; self.units], &vec![each; pair_count(self.units)])
    }

    /// `log Z(β)`.
    pub fn log_z(&self, beta: f64) -> f64 {
        self.sums(beta * self.coupling).log_z
    }

    /// `⟨E⟩` at β.
    pub fn energy(&self, beta: f64) -> f64 {
        -self.coupling * self.sums(beta * self.coupling).mean
    }

    /// `C_v(β) = β² Var(E)`.
    pub fn specific_heat(&self, beta: f64) -> f64 {
        let strength = beta * self.coupling;
        strength * strength * self.sums(strength).variance
    }

    /// `⟨s_i s_j⟩` at β, the same for every pair.
    pub fn correlation(&self, beta: f64) -> f64 {
        self.correlation_at(beta * self.coupling)
    }

    /// The model that unlearning of strength `a` infers from this one at `data_beta`: the root of
    /// `c_1 − a·c_d − (1 − a)·c_a`.
    pub fn unlearning_fixed_point(&self, data_beta: f64, a: f64) -> Result<Self, Error> {
        if !(a.is_finite() && a >= 0.0) {
            return Err(Error::value("the unlearning parameter a", a, "finite and 0 or more"));
        }
        if !data_beta.is_finite() {
            return Err(Error::value("the data's β", data_beta, "a finite number"));
        }
        // For a ≤ 1 the gradient at the data's own coupling is (1 − a)(c_d − c_a), for a > 1 it is
        // (a − 1)(c_a − c_d): both have the sign of that coupling. At zero it has the other sign.
        let (mut inner, mut outer) = (0.0, data_beta * self.coupling);
        let data = self.correlation_at(outer);
        for _ in 0..100 {
            let middle = 0.5 * (inner + outer);
            let gradient = self.correlation_at(middle)
                - a * data
                - (1.0 - a) * self.correlation_at(a * middle);
            if gradient * outer < 0.0 { inner = middle } else { outer = middle }
        }
        Self::new(self.units, inner)
    }

    fn correlation_at(&self, strength: f64) -> f64 {
        2.0 * self.sums(strength).mean / (self.units - 1) as f64
    }

    fn sums(&self, strength: f64) -> Sums {
        let n = self.units as f64;
        // Each term is X and the log of its weight, with `up` spins up.
        let terms = (0..=self.units).scan(0.0, |log_binomial: &mut f64, up| {
            let up = up as f64;
            let x = ((2.0 * up - n).powi(2) - n) / (2.0 * n);
            let term = (x, *log_binomial + strength * x);
            *log_binomial += ((n - up) / (up + 1.0)).ln();
            Some(term)
        });
        let top = terms.clone().map(|(_, log)| log).fold(f64::NEG_INFINITY, f64::max);
        let sum = |f: &dyn Fn(f64) -> f64| -> f64 {
            terms.clone().map(|(x, log)| f(x) * (log - top).exp()).sum()
        };
        let total = sum(&|_| 1.0);
        let mean = sum(&|x| x) / total;
        Sums { log_z: top + total.ln(), mean, variance: sum(&|x| (x - mean).powi(2)) / total }
    }
}
