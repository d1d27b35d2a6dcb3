//! The data as training sees it: constant units set aside, and the starts that follow from it.

use ising_core::{
    Model, Moments, independent_fields, pair_index, pairs, sherrington_kirkpatrick, stream,
};

use crate::potential::{centre_couplings, fix_gauge};
use crate::{Error, Family, Rule, Settings, Start};

/// Probabilities below this are rounding, not events.
pub(crate) const NEVER: f64 = 1e-13;

pub(crate) struct Data {
    pub(crate) all: Moments,
    /// The moments of the units that vary.
    pub(crate) varying: Moments,
    kept: Vec<usize>,
    /// The fields of the independent model of all units, which are finite for the constant ones too.
    independent: Vec<f64>,
    /// The units that are active in every sample, by which `K` of all units exceeds `K` of those kept.
    always_active: usize,
    /// The highest power of `K` that is moved out of a reported potential.
    gauge_degree: usize,
}

impl Data {
    pub(crate) fn new(all: &Moments, settings: &Settings) -> Result<Self, Error> {
        let kept: Vec<usize> =
            (0..all.units()).filter(|&i| 1.0 - all.means()[i].abs() > NEVER).collect();
        if kept.is_empty() {
            return Err(Error::ConstantData);
        }
        let always_active = all.means().iter().filter(|&&mean| 1.0 - mean <= NEVER).count();
        let mut varying = all.select_units(&kept)?;
        if settings.family == Family::KPairwise {
            let activity = all.activity().ok_or(Error::NoActivity)?;
            varying = varying.with_activity(activity[always_active..][..=kept.len()].to_vec())?;
        }
        // A penalty on θ has fixed the gauge of what it acts on, and moving that would undo L1's zeros.
        let gauge_degree = match settings.rule {
            Rule::L1(_) | Rule::L2(_) | Rule::Custom(_) => usize::from(settings.couplings_only),
            _ => 2,
        };
        let independent = independent_fields(all.means(), all.samples());
        Ok(Self { all: all.clone(), varying, kept, independent, always_active, gauge_degree })
    }

    pub(crate) fn constant_units(&self) -> Vec<usize> {
        (0..self.all.units()).filter(|unit| self.kept.binary_search(unit).is_err()).collect()
    }

    /// The model's mean for a constant unit: as if it had changed in half a sample.
    fn constant_mean(&self, unit: usize) -> f64 {
        self.independent[unit].tanh()
    }

    pub(crate) fn start(&self, settings: &Settings) -> Result<Model, Error> {
        let units = self.varying.units();
        let fields: Vec<f64> = self.varying.means().iter().map(|m| m.atanh()).collect();
        let hebbian = Model::new(&fields, &self.varying.covariances())?;
        Ok(match &settings.start {
            Start::Auto if !settings.descends() => {
                Model::new(&fields, &vec![0.0; hebbian.couplings().len()])?
            }
            Start::Auto | Start::Hebbian => hebbian,
            Start::Zero => Model::zero(units)?,
            Start::Random => {
                let spread = bm_metrics::coupling_std(&hebbian);
                sherrington_kirkpatrick(units, Some(spread), &mut stream(settings.seed, u64::MAX))?
            }
            Start::Model(model) if model.units() != self.all.units() => {
                let (what, expected, found) =
                    ("the starting model's list of fields", self.all.units(), model.units());
                return Err(ising_core::Error::Length { what, expected, found }.into());
            }
            Start::Model(model) => {
                let kept = model.select_units(&self.kept)?;
                let Some(potential) = model.potential() else { return Ok(kept) };
                if settings.family != Family::KPairwise {
                    return Err(Error::Conflict(
                        "the starting model has a potential V(K); choose `family=k-pairwise`, or another start",
                    ));
                }
                let kept =
                    kept.with_potential(potential[self.always_active..][..=units].to_vec())?;
                if self.gauge_degree == 2 { centre_couplings(&kept)? } else { kept }
            }
        })
    }

    /// A model of all units, in the reported gauge, from one of those that vary.
    pub(crate) fn whole_model(&self, model: &Model) -> Result<Model, Error> {
        let model =
            fix_gauge(model, self.varying.activity().unwrap_or_default(), self.gauge_degree)?;
        let parameters = self.widen(model.parameters(), |unit| self.independent[unit], |_, _| 0.0);
        let whole = Model::from_parameters(self.all.units(), parameters)?;
        let Some(potential) = model.potential() else { return Ok(whole) };
        let value = |k: usize| potential[k.saturating_sub(self.always_active).min(self.kept.len())];
        Ok(whole.with_potential((0..=self.all.units()).map(value).collect())?)
    }

    /// Moments of all units from `⟨φ⟩` and `P(K)` of those that vary. The latter may be empty.
    pub(crate) fn whole_moments(
        &self,
        statistics: &[f64],
        activity: &[f64],
    ) -> Result<Moments, Error> {
        let whole = self.widen(statistics, |unit| self.constant_mean(unit), |a, b| a * b);
        let moments = Moments::from_statistics(self.all.units(), whole)?;
        if activity.is_empty() {
            return Ok(moments);
        }
        let mut shifted = vec![0.0; self.all.units() + 1];
        shifted[self.always_active..][..activity.len()].copy_from_slice(activity);
        Ok(moments.with_activity(shifted)?)
    }

    /// The gradient in the fields and couplings of all units.
    pub(crate) fn whole_gradient(&self, gradient: &[f64]) -> Vec<f64> {
        self.widen(&gradient[..self.varying.statistics().len()], |_| 0.0, |_, _| 0.0)
    }

    /// What the constant units add to `C_v(1)`.
    pub(crate) fn constant_heat(&self) -> f64 {
        let fields = self.constant_units().into_iter().map(|unit| self.independent[unit]);
        fields.map(|field| (field / field.cosh()).powi(2)).sum()
    }

    fn widen(
        &self,
        values: &[f64],
        unit: impl Fn(usize) -> f64,
        pair: impl Fn(f64, f64) -> f64,
    ) -> Vec<f64> {
        let (units, kept) = (self.all.units(), self.kept.len());
        if units == kept {
            return values.to_vec();
        }
        let places: Vec<_> = (0..units).map(|i| self.kept.binary_search(&i).ok()).collect();
        let mut whole: Vec<f64> =
            (0..units).map(|i| places[i].map_or_else(|| unit(i), |k| values[k])).collect();
        for (i, j) in pairs(units) {
            let place = places[i].zip(places[j]).and_then(|(a, b)| pair_index(kept, a, b));
            whole.push(place.map_or_else(|| pair(whole[i], whole[j]), |k| values[kept + k]));
        }
        whole
    }
}

/// The probabilities of (+,+), (+,−), (−,+) and (−,−), for two means and their pair moment.
pub(crate) fn joint(first: f64, second: f64, pair: f64) -> [f64; 4] {
    [first + second + pair, first - second - pair, second - first - pair, pair - first - second]
        .map(|x| ((1.0 + x) / 4.0).max(0.0))
}
