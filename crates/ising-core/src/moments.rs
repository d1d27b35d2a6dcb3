//! Means and pair moments, of data or of a model.

use crate::error::{Error, check_length};
use crate::pairs::{check_units, pair_count, pairs, select};

/// How far rounding, in a sum or in a text file, may carry a value outside its range.
const ROUNDING: f64 = 1e-6;

/// `⟨s_i⟩` and `⟨s_i s_j⟩` for spins ±1, and the number of samples behind them if they are measured.
///
/// They can also carry the distribution of the [activity](Self::with_activity), which a K-pairwise
/// model is fitted to, and the [noise](Self::with_variance_inflation) of samples that are correlated.
#[derive(Clone, Debug, PartialEq)]
pub struct Moments {
    units: usize,
    statistics: Vec<f64>,
    samples: Option<u64>,
    activity: Option<Vec<f64>>,
    inflation: Option<Inflation>,
}

/// How many times the variance of each firing and co-firing probability exceeds that of independent
/// samples.
#[derive(Clone, Debug, PartialEq)]
struct Inflation {
    typical: f64,
    /// One for each statistic; `None` if only the typical one is known.
    each: Option<Vec<f64>>,
}

impl Moments {
    /// Exact moments from the means and the pair moments in pair order.
    pub fn new(means: &[f64], pairs: &[f64]) -> Result<Self, Error> {
        check_length("the list of pair moments", pair_count(means.len()), pairs.len())?;
        Self::from_statistics(means.len(), [means, pairs].concat())
    }

    /// Exact moments from `⟨φ⟩`: the means, then the pair moments. Values up to 10⁻⁶ outside
    /// [−1, 1] are clamped.
    pub fn from_statistics(units: usize, mut statistics: Vec<f64>) -> Result<Self, Error> {
        check_units(units)?;
        check_length("the list of moments", units + pair_count(units), statistics.len())?;
        for (k, value) in statistics.iter_mut().enumerate() {
            if value.is_nan() || value.abs() > 1.0 + ROUNDING {
                return Err(Error::value(format!("moment {k}"), *value, "between −1 and 1"));
            }
            *value = value.clamp(-1.0, 1.0);
        }
        Ok(Self { units, statistics, samples: None, activity: None, inflation: None })
    }

    /// Exact moments from firing probabilities, and co-firing probabilities in pair order. Values up
    /// to 10⁻⁶ outside what is possible are clamped.
    pub fn from_probabilities(firing: &[f64], cofiring: &[f64]) -> Result<Self, Error> {
        let units = firing.len();
        check_units(units)?;
        check_length("the list of co-firing probabilities", pair_count(units), cofiring.len())?;
        if let Some(i) = firing.iter().position(|p| !(-ROUNDING..=1.0 + ROUNDING).contains(p)) {
            let what = format!("the firing probability of unit {i}");
            return Err(Error::value(what, firing[i], "between 0 and 1"));
        }
        let firing: Vec<f64> = firing.iter().map(|p| p.clamp(0.0, 1.0)).collect();
        let mut statistics: Vec<f64> = firing.iter().map(|p| 2.0 * p - 1.0).collect();
        for ((i, j), both) in pairs(units).zip(cofiring) {
            let (least, most) = ((firing[i] + firing[j] - 1.0).max(0.0), firing[i].min(firing[j]));
            if !(least - ROUNDING..=most + ROUNDING).contains(both) {
                return Err(Error::ImpossiblePair(i, j));
            }
            statistics.push(1.0 - 2.0 * (firing[i] + firing[j]) + 4.0 * both.max(least).min(most));
        }
        Self::from_statistics(units, statistics)
    }

    /// The same moments, marked as measured on `samples` samples.
    pub fn with_samples(self, samples: u64) -> Result<Self, Error> {
        if samples == 0 {
            Err(Error::NoSamples)
        } else {
            Ok(Self { samples: Some(samples), ..self })
        }
    }

    /// The same moments with `P(K)`, the probability that `K` units are active, for `K` from 0 to N.
    pub fn with_activity(self, activity: Vec<f64>) -> Result<Self, Error> {
        check_length("P(K)", self.units + 1, activity.len())?;
        if let Some(k) = activity.iter().position(|p| !(0.0..=1.0 + ROUNDING).contains(p)) {
            return Err(Error::value(format!("P(K = {k})"), activity[k], "between 0 and 1"));
        }
        let total: f64 = activity.iter().sum();
        if (total - 1.0).abs() > ROUNDING {
            return Err(Error::value("the sum of P(K)", total, "1"));
        }
        Ok(Self { activity: Some(activity), ..self })
    }

    /// The same moments, measured on correlated samples. A firing or co-firing probability then has
    /// typically `typical` times the variance that independent samples would give it. `each` has that
    /// ratio for every unit and then every pair, where it is known. No ratio may be below 1.
    pub fn with_variance_inflation(
        self,
        typical: f64,
        each: Option<Vec<f64>>,
    ) -> Result<Self, Error> {
        if let Some(each) = &each {
            check_length("the list of variance inflations", self.statistics.len(), each.len())?;
        }
        let is_impossible = |ratio: &f64| !(1.0..f64::INFINITY).contains(ratio);
        if let Some(ratio) = each.iter().flatten().copied().chain([typical]).find(is_impossible) {
            return Err(Error::value("a variance inflation", ratio, "a finite number, 1 or more"));
        }
        Ok(Self { inflation: Some(Inflation { typical, each }), ..self })
    }

    /// The number of units.
    pub fn units(&self) -> usize {
        self.units
    }

    /// The number of samples behind the moments; `None` if they are exact.
    pub fn samples(&self) -> Option<u64> {
        self.samples
    }

    /// The number of independent samples that would have the same typical noise; `None` if the
    /// moments are exact. Samples whose noise was not measured count as independent.
    pub fn effective_samples(&self) -> Option<f64> {
        Some(self.samples? as f64 / self.typical_variance_inflation().unwrap_or(1.0))
    }

    /// The number of samples over the effective number; `None` if the noise was not measured.
    pub fn typical_variance_inflation(&self) -> Option<f64> {
        self.inflation.as_ref().map(|inflation| inflation.typical)
    }

    /// How many times the variance of a firing or co-firing probability exceeds that of independent
    /// samples, by its place in [`statistics`](Self::statistics). It is 1 if the noise was not measured.
    #[inline]
    pub fn variance_inflation(&self, statistic: usize) -> f64 {
        let Some(Inflation { typical, each }) = &self.inflation else { return 1.0 };
        *each.as_ref().and_then(|each| each.get(statistic)).unwrap_or(typical)
    }

    /// `P(K)` for `K` from 0 to N, if it was given.
    pub fn activity(&self) -> Option<&[f64]> {
        self.activity.as_deref()
    }

    /// `⟨φ⟩`: the means, then the pair moments. The layout is that of a model's parameters.
    pub fn statistics(&self) -> &[f64] {
        &self.statistics
    }

    /// `⟨s_i⟩`.
    pub fn means(&self) -> &[f64] {
        &self.statistics[..self.units]
    }

    /// `⟨s_i s_j⟩` in pair order.
    pub fn pairs(&self) -> &[f64] {
        &self.statistics[self.units..]
    }

    /// `⟨s_i s_j⟩ − ⟨s_i⟩⟨s_j⟩` in pair order.
    pub fn covariances(&self) -> Vec<f64> {
        let m = self.means();
        pairs(self.units).zip(self.pairs()).map(|((i, j), c)| c - m[i] * m[j]).collect()
    }

    /// The probability that each unit is active.
    pub fn firing_probabilities(&self) -> Vec<f64> {
        self.means().iter().map(|m| (1.0 + m) / 2.0).collect()
    }

    /// The firing probability averaged over the units.
    pub fn mean_firing_probability(&self) -> f64 {
        (1.0 + self.means().iter().sum::<f64>() / self.units as f64) / 2.0
    }

    /// The probability that both units of a pair are active, in pair order.
    pub fn cofiring_probabilities(&self) -> Vec<f64> {
        let m = self.means();
        let both =
            |((i, j), c): ((usize, usize), &f64)| ((1.0 + m[i] + m[j] + c) / 4.0).clamp(0.0, 1.0);
        pairs(self.units).zip(self.pairs()).map(both).collect()
    }

    /// The moments of the chosen units, in the order given. `P(K)` is kept only if all are chosen.
    pub fn select_units(&self, chosen: &[usize]) -> Result<Self, Error> {
        let statistics = select(self.units, &self.statistics, chosen)?;
        let activity = self.activity.clone().filter(|_| chosen.len() == self.units);
        let inflation = match &self.inflation {
            Some(Inflation { typical, each: Some(each) }) => {
                Some(Inflation { typical: *typical, each: Some(select(self.units, each, chosen)?) })
            }
            uniform => uniform.clone(),
        };
        Ok(Self { units: chosen.len(), statistics, samples: self.samples, activity, inflation })
    }
}
