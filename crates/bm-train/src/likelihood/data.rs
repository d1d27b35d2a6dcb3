//! The problem as the likelihood sees it: moments and a potential V(K), and the starts that follow.

use ising_core::{Model, Moments, sherrington_kirkpatrick, stream};

use super::potential::{centre_couplings, fix_gauge};
use crate::problem::{NEVER, Problem};
use crate::{Error, Family, Rule, Settings, Start};

pub(crate) struct Data {
    pub(crate) problem: Problem,
    pub(crate) all: Moments,
    /// The moments of the units that vary.
    pub(crate) varying: Moments,
    /// The units that are active in every sample, by which `K` of all units exceeds `K` of those kept.
    always_active: usize,
    /// The highest power of `K` that is moved out of a reported potential.
    gauge_degree: usize,
}

impl Data {
    pub(crate) fn new(all: &Moments, settings: &Settings) -> Result<Self, Error> {
        let problem = Problem::of_moments(all, settings)?;
        let kept = &problem.kept;
        let always_active = all.means().iter().filter(|&&mean| 1.0 - mean <= NEVER).count();
        let mut varying = all.select_units(kept)?;
        if settings.family == Family::KPairwise {
            let activity = all.activity().ok_or(Error::NoActivity)?;
            varying = varying.with_activity(activity[always_active..][..=kept.len()].to_vec())?;
        }
        // A penalty on θ has fixed the gauge of what it acts on, and moving that would undo L1's zeros.
        let gauge_degree = match settings.rule {
            Rule::L1(_) | Rule::L2(_) | Rule::Custom(_) => usize::from(settings.couplings_only),
            _ => 2,
        };
        Ok(Self { problem, all: all.clone(), varying, always_active, gauge_degree })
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
            Start::Model(model) => {
                let kept = self.problem.narrow(model)?;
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
        let (whole, kept) = (self.problem.whole_model(model.parameters())?, model.units());
        let Some(potential) = model.potential() else { return Ok(whole) };
        let (units, mut theta) = (self.all.units(), whole.parameters().to_vec());
        let value = |k: usize| potential[k.saturating_sub(self.always_active).min(kept)];
        // A constant unit that changed would also change V. Its field makes up for any gain from that, so
        // that it stays as rare as in a pairwise model.
        let activity = self.all.activity().unwrap_or_default();
        for unit in self.problem.constant_units() {
            let spin = theta[unit].signum();
            let changed = |k: usize| if spin > 0.0 { k.saturating_sub(1) } else { k + 1 };
            let seen = activity.iter().enumerate().filter(|&(_, &p)| p > NEVER);
            let odds: f64 = seen.map(|(k, p)| p * (value(changed(k)) - value(k)).exp()).sum();
            theta[unit] += spin * 0.5 * odds.clamp(1.0, f64::MAX).ln();
        }
        Ok(Model::from_parameters(units, theta)?
            .with_potential((0..=units).map(value).collect())?)
    }

    /// Moments of all units from `⟨φ⟩` and `P(K)` of those that vary. The latter may be empty.
    pub(crate) fn whole_moments(
        &self,
        statistics: &[f64],
        activity: &[f64],
    ) -> Result<Moments, Error> {
        let mean = |unit: usize| self.problem.independent[unit].tanh();
        let whole = self.problem.widen(statistics, mean, |a, b| a * b);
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
        self.problem.widen(&gradient[..self.varying.statistics().len()], |_| 0.0, |_, _| 0.0)
    }

    /// What the constant units add to `C_v(1)`.
    pub(crate) fn constant_heat(&self) -> f64 {
        let fields = self.problem.constant_units().into_iter().map(|i| self.problem.independent[i]);
        fields.map(|field| (field / field.cosh()).powi(2)).sum()
    }
}
