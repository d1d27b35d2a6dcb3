//! The error bars of a model's parameters, as a file keeps them.

use ising_core::{pair_count, pair_index, pairs, q_values};
use serde::{Deserialize, Serialize};

use crate::error::{Result, bail};

/// How well the data fix each parameter of a model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParameterErrors {
    /// The standard error of each field.
    pub fields: Vec<f64>,
    /// The standard error of each coupling, in pair order.
    pub couplings: Vec<f64>,
    /// For each coupling, whether only a prior or a penalty keeps it finite. The data then give at most
    /// a bound on it.
    pub held_by_prior: Vec<bool>,
    /// For an L1 fit, the share of resamples in which each coupling is not zero.
    pub nonzero_share: Option<Vec<f64>>,
    /// The degrees of freedom of the errors, for Student's t; `None` if they are not known.
    pub degrees_of_freedom: Option<f64>,
    /// Which noise the errors cover, and what they assume, in words.
    pub covers: String,
    /// For each pair, the p-value of its two units' being independent given all others. It comes from the
    /// data, whatever rule or solver gave the model. `None` if the pairs were not tested.
    pub p_values: Option<Vec<f64>>,
    /// The share of false ones that is expected among the [`significant`](Self::significant) pairs.
    pub false_discovery_rate: f64,
}

/// The rate unless another is asked for.
const FALSE_DISCOVERY_RATE: f64 = 0.05;

/// The keys of a model's JSON that hold its errors. Matrices are shaped like `J`.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct StoredErrors {
    pub error_covers: String,
    pub error_degrees_of_freedom: Option<f64>,
    pub h_error: Option<Vec<f64>>,
    /// The pairs, as positions.
    #[serde(rename = "J_held_by_prior")]
    pub held_by_prior: Vec<[usize; 2]>,
    #[serde(rename = "J_error")]
    pub coupling_errors: Option<Vec<Vec<f64>>>,
    #[serde(rename = "J_nonzero_share")]
    pub nonzero_share: Option<Vec<Vec<f64>>>,
    #[serde(rename = "J_p")]
    pub p_values: Option<Vec<Vec<f64>>>,
    pub error_false_discovery_rate: Option<f64>,
}

impl ParameterErrors {
    /// Standard errors, of which nothing more is known.
    pub fn new(fields: Vec<f64>, couplings: Vec<f64>) -> Self {
        Self {
            held_by_prior: vec![false; couplings.len()],
            fields,
            couplings,
            nonzero_share: None,
            degrees_of_freedom: None,
            covers: String::new(),
            p_values: None,
            false_discovery_rate: FALSE_DISCOVERY_RATE,
        }
    }

    /// For each pair, the lowest false-discovery rate at which it is significant (Benjamini and Hochberg).
    pub fn q_values(&self) -> Option<Vec<f64>> {
        self.p_values.as_deref().map(q_values)
    }

    /// For each pair, whether its units depend on each other given all others, at the false-discovery rate.
    pub fn significant(&self) -> Option<Vec<bool>> {
        Some(self.q_values()?.into_iter().map(|q| q <= self.false_discovery_rate).collect())
    }

    /// Refuses errors that do not suit a model of this many units.
    pub fn check(&self, units: usize) -> Result<()> {
        let count = pair_count(units);
        let shares = || self.nonzero_share.iter().chain(&self.p_values);
        let mut lengths =
            shares().map(Vec::len).chain([self.couplings.len(), self.held_by_prior.len()]);
        if self.fields.len() != units || lengths.any(|length| length != count) {
            bail!(Malformed, "the errors must be shaped like h and J, for {units} units");
        }
        let is_sound =
            self.fields.iter().chain(&self.couplings).all(|x| (0.0..f64::INFINITY).contains(x))
                && shares()
                    .flatten()
                    .chain([&self.false_discovery_rate])
                    .all(|share| (0.0..=1.0).contains(share))
                && self
                    .degrees_of_freedom
                    .is_none_or(|freedom| (1.0..f64::INFINITY).contains(&freedom));
        if !is_sound {
            bail!(
                Malformed,
                "errors must be finite and not negative, shares and p-values from 0 to 1, and degrees \
                 of freedom 1 or more; correct or remove them"
            );
        }
        Ok(())
    }
}

/// The symmetric matrix of values in pair order.
pub(super) fn matrix(units: usize, values: &[f64], diagonal: f64) -> Vec<Vec<f64>> {
    let entry = |i, j| pair_index(units, i, j).map_or(diagonal, |pair| values[pair]);
    (0..units).map(|i| (0..units).map(|j| entry(i, j)).collect()).collect()
}

fn upper_triangle(units: usize, rows: &[Vec<f64>], key: &str) -> Result<Vec<f64>> {
    if rows.len() != units || rows.iter().any(|row| row.len() != units) {
        bail!(Malformed, "\"{key}\" must be a matrix of {units} × {units}, like \"J\"");
    }
    Ok(pairs(units).map(|(i, j)| rows[i][j]).collect())
}

impl StoredErrors {
    pub(super) fn new(errors: &ParameterErrors) -> Self {
        let units = errors.fields.len();
        let held = pairs(units).zip(&errors.held_by_prior).filter(|(_, held)| **held);
        Self {
            error_covers: errors.covers.clone(),
            error_degrees_of_freedom: errors.degrees_of_freedom,
            h_error: Some(errors.fields.clone()),
            held_by_prior: held.map(|(pair, _)| pair.into()).collect(),
            coupling_errors: Some(matrix(units, &errors.couplings, 0.0)),
            nonzero_share: errors.nonzero_share.as_ref().map(|shares| matrix(units, shares, 0.0)),
            p_values: errors.p_values.as_ref().map(|p| matrix(units, p, 1.0)),
            error_false_discovery_rate: Some(errors.false_discovery_rate),
        }
    }

    /// `None` if the file has no errors.
    pub(super) fn open(self, units: usize) -> Result<Option<ParameterErrors>> {
        let (fields, rows) = match (self.h_error, self.coupling_errors) {
            (None, None) => return Ok(None),
            (Some(fields), Some(rows)) => (fields, rows),
            _ => bail!(
                Malformed,
                "it has only one of \"h_error\" and \"J_error\"; give both or neither"
            ),
        };
        let mut errors = ParameterErrors::new(fields, upper_triangle(units, &rows, "J_error")?);
        for [i, j] in self.held_by_prior {
            let Some(pair) = pair_index(units, i, j) else {
                bail!(
                    Malformed,
                    "\"J_held_by_prior\" names {i} and {j}, which is not a pair of its units"
                );
            };
            errors.held_by_prior[pair] = true;
        }
        let shares = self.nonzero_share.map(|rows| upper_triangle(units, &rows, "J_nonzero_share"));
        errors.nonzero_share = shares.transpose()?;
        errors.p_values =
            self.p_values.map(|rows| upper_triangle(units, &rows, "J_p")).transpose()?;
        errors.false_discovery_rate =
            self.error_false_discovery_rate.unwrap_or(FALSE_DISCOVERY_RATE);
        (errors.degrees_of_freedom, errors.covers) =
            (self.error_degrees_of_freedom, self.error_covers);
        Ok(Some(errors))
    }
}
