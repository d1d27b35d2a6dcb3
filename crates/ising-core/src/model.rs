//! The model: its parameters, energy and codings.

use crate::error::{Error, check_length};
use crate::pairs::{check_units, pair_count, pair_index, pairs, select};
use crate::patterns::Patterns;

/// Larger parameters could overflow a squared energy.
const LARGEST_PARAMETER: f64 = 1e100;
const ALLOWED_PARAMETER: &str = "a finite number below 1e100 in size";

/// Fields `h` and couplings `J` of `E(s) = −Σ h_i s_i − Σ_{i<j} J_ij s_i s_j`, for spins ±1.
///
/// A model has at least one unit, and all its parameters are finite. A K-pairwise model also has a
/// [potential](Self::with_potential) `V(K)`, and its energy is lower by `V` of the number of units at +1.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    units: usize,
    parameters: Vec<f64>,
    potential: Option<Vec<f64>>,
}

impl Model {
    /// A model from its fields and its couplings in pair order.
    pub fn new(fields: &[f64], couplings: &[f64]) -> Result<Self, Error> {
        check_length("the list of couplings", pair_count(fields.len()), couplings.len())?;
        Self::from_parameters(fields.len(), [fields, couplings].concat())
    }

    /// A model from θ: the fields, then the couplings in pair order.
    pub fn from_parameters(units: usize, parameters: Vec<f64>) -> Result<Self, Error> {
        check_units(units)?;
        check_length("the list of parameters", units + pair_count(units), parameters.len())?;
        if let Some(k) = parameters.iter().position(|x| x.is_nan() || x.abs() > LARGEST_PARAMETER) {
            let name = match k.checked_sub(units).and_then(|pair| pairs(units).nth(pair)) {
                Some((i, j)) => format!("J[{i}][{j}]"),
                None => format!("h[{k}]"),
            };
            return Err(Error::value(name, parameters[k], ALLOWED_PARAMETER));
        }
        Ok(Self { units, parameters, potential: None })
    }

    /// A model from its fields and the rows of a symmetric matrix with a zero diagonal.
    ///
    /// Mirror entries may differ by rounding, up to one part in 10⁹; the upper one is kept.
    pub fn from_matrix(fields: &[f64], rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let units = fields.len();
        check_length("J", units, rows.len())?;
        for (i, row) in rows.iter().map(AsRef::as_ref).enumerate() {
            check_length("a row of J", units, row.len())?;
            if let Some(j) = row.iter().position(|x| !x.is_finite()) {
                return Err(Error::value(format!("J[{i}][{j}]"), row[j], "a finite number"));
            }
            if row[i] != 0.0 {
                let allowed = "0, since a spin is not coupled to itself";
                return Err(Error::value(format!("J[{i}][{i}]"), row[i], allowed));
            }
        }
        let mut parameters = fields.to_vec();
        for (row, column) in pairs(units) {
            let (upper, lower) = (rows[row].as_ref()[column], rows[column].as_ref()[row]);
            if (upper - lower).abs() > 1e-9 * upper.abs().max(1e-3) {
                return Err(Error::Asymmetric { row, column, upper, lower });
            }
            parameters.push(upper);
        }
        Self::from_parameters(units, parameters)
    }

    /// The model with no fields and no couplings.
    pub fn zero(units: usize) -> Result<Self, Error> {
        check_units(units)?;
        Self::from_parameters(units, vec![0.0; units + pair_count(units)])
    }

    /// The model with the same distribution as `P(x) ∝ exp(Σ h′_i x_i + Σ J′_ij x_i x_j)` for
    /// `x` in {0, 1}.
    pub fn from_binary(fields: &[f64], couplings: &[f64]) -> Result<Self, Error> {
        let Self { units, mut parameters, .. } = Self::new(fields, couplings)?;
        let (h, j) = parameters.split_at_mut(units);
        h.iter_mut().for_each(|field| *field /= 2.0);
        for ((a, b), coupling) in pairs(units).zip(j) {
            *coupling /= 4.0;
            h[a] += *coupling;
            h[b] += *coupling;
        }
        Self::from_parameters(units, parameters)
    }

    /// The K-pairwise model that adds `potential[K]` to the log weight of each state with `K` units
    /// at +1. It takes N + 1 numbers, and replaces any earlier potential.
    pub fn with_potential(self, potential: Vec<f64>) -> Result<Self, Error> {
        check_length("V", self.units + 1, potential.len())?;
        if let Some(k) = potential.iter().position(|x| x.is_nan() || x.abs() > LARGEST_PARAMETER) {
            return Err(Error::value(format!("V[{k}]"), potential[k], ALLOWED_PARAMETER));
        }
        Ok(Self { potential: Some(potential), ..self })
    }

    /// `V(K)` for `K` from 0 to N; `None` for a pairwise model.
    pub fn potential(&self) -> Option<&[f64]> {
        self.potential.as_deref()
    }

    /// The fields and couplings in 0/1 coding: `J′ = 4J`, `h′_i = 2(h_i − Σ_j J_ij)`.
    pub fn to_binary(&self) -> (Vec<f64>, Vec<f64>) {
        let silent = self.fields_given(|_| -1.0);
        (
            silent.iter().map(|f| 2.0 * f).collect(),
            self.couplings().iter().map(|j| 4.0 * j).collect(),
        )
    }

    /// The number of spins.
    pub fn units(&self) -> usize {
        self.units
    }

    /// θ: the fields, then the couplings in pair order. A potential is not part of it.
    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    /// The fields `h`.
    pub fn fields(&self) -> &[f64] {
        &self.parameters[..self.units]
    }

    /// The couplings `J` in pair order.
    pub fn couplings(&self) -> &[f64] {
        &self.parameters[self.units..]
    }

    /// `J_ij`, in either order. It is 0 for `i == j` and for units that the model lacks.
    #[inline]
    pub fn coupling(&self, i: usize, j: usize) -> f64 {
        pair_index(self.units, i, j).map_or(0.0, |k| self.parameters[self.units + k])
    }

    /// The rows of the full symmetric coupling matrix.
    pub fn coupling_matrix(&self) -> Vec<Vec<f64>> {
        (0..self.units).map(|i| (0..self.units).map(|j| self.coupling(i, j)).collect()).collect()
    }

    /// The model with every parameter multiplied by `factor`: this one at β = `factor`.
    pub fn rescaled(&self, factor: f64) -> Result<Self, Error> {
        let scale = |values: &[f64]| values.iter().map(|x| x * factor).collect();
        let pairwise = Self::from_parameters(self.units, scale(&self.parameters))?;
        match self.potential() {
            Some(potential) => pairwise.with_potential(scale(potential)),
            None => Ok(pairwise),
        }
    }

    /// The model `θ⁰ + factor·(θ − θ⁰)`, where θ⁰ has the fields `base` and no couplings. It is this
    /// model at β = `factor` on the *centred path*, which tempers only the departure from independent
    /// units. A base of zeros gives [`rescaled`](Self::rescaled).
    pub fn rescaled_about(&self, base: &[f64], factor: f64) -> Result<Self, Error> {
        check_length("the base", self.units, base.len())?;
        let Self { units, mut parameters, potential } = self.rescaled(factor)?;
        for ((new, old), base) in parameters.iter_mut().zip(self.fields()).zip(base) {
            *new = base + factor * (old - base);
        }
        Ok(Self { potential, ..Self::from_parameters(units, parameters)? })
    }

    /// The fields and couplings of the chosen units, in the order given. This reorders or cuts a
    /// model; it does not sum over the units left out. A potential keeps its values up to the new N.
    pub fn select_units(&self, chosen: &[usize]) -> Result<Self, Error> {
        let parameters = select(self.units, &self.parameters, chosen)?;
        let potential = self.potential().map(|potential| potential[..=chosen.len()].to_vec());
        Ok(Self { units: chosen.len(), parameters, potential })
    }

    /// The energy of a state of spins ±1.
    pub fn energy(&self, spins: &[i8]) -> Result<f64, Error> {
        let local = self.local_fields(spins)?;
        let terms = local.iter().zip(self.fields()).zip(spins);
        let pairwise = -0.5 * terms.map(|((f, h), &s)| (f + h) * f64::from(s)).sum::<f64>();
        Ok(pairwise - self.potential_at(spins.iter().filter(|&&s| s == 1).count()))
    }

    /// `h_i + Σ_j J_ij s_j` for each spin of a state of spins ±1. A potential is not part of it.
    pub fn local_fields(&self, spins: &[i8]) -> Result<Vec<f64>, Error> {
        check_length("the state", self.units, spins.len())?;
        if let Some(i) = spins.iter().position(|&s| s != 1 && s != -1) {
            return Err(Error::value(format!("spin {i}"), spins[i].into(), "+1 or −1"));
        }
        Ok(self.fields_given(|i| spins[i].into()))
    }

    /// The energy of each sample. The cost of one grows with the square of its active units.
    pub fn energies(&self, patterns: &Patterns) -> Result<Vec<f64>, Error> {
        check_length("a sample", self.units, patterns.units())?;
        // In 0/1 coding the fields are twice these, and the couplings four times the model's.
        let (fields, couplings) = (self.fields_given(|_| -1.0), self.couplings());
        let silent = self.fields().iter().sum::<f64>() - couplings.iter().sum::<f64>();
        let mut energies = Vec::with_capacity(patterns.samples());
        patterns.for_each_active(|active| {
            let mut gain = 0.0;
            for (place, &i) in active.iter().enumerate() {
                let row = &couplings[couplings.len() - pair_count(self.units - i)..];
                let pairs: f64 = active[place + 1..].iter().map(|&j| row[j - i - 1]).sum();
                gain += 2.0 * fields[i] + 4.0 * pairs;
            }
            energies.push(silent - gain - self.potential_at(active.len()));
        });
        Ok(energies)
    }

    fn potential_at(&self, active: usize) -> f64 {
        self.potential().map_or(0.0, |potential| potential[active])
    }

    fn fields_given(&self, spin: impl Fn(usize) -> f64) -> Vec<f64> {
        let (mut local, mut couplings) = (self.fields().to_vec(), self.couplings());
        for i in 0..self.units {
            let row;
            (row, couplings) = couplings.split_at(self.units - i - 1);
            local[i] = (row.iter().zip(i + 1..)).fold(local[i], |sum, (c, j)| sum + c * spin(j));
            local[i + 1..].iter_mut().zip(row).for_each(|(field, c)| *field += c * spin(i));
        }
        local
    }
}
