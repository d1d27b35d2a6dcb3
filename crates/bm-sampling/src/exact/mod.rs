//! Exact sums over all states, as matrix products.
//!
//! Up to 21 spins are split into three *blocks* a, b and c. Every term of a pairwise energy lies within
//! two of them, so a state's weight is a product `X[a,b]·W[a,c]·Y[b,c]` of three *tables*, and the sum
//! over one block is a matrix product. Any further spins are held fixed, and each of their settings is a
//! *tile*. Tiles are summed on all threads, and their averages are joined in a fixed order.
//!
//! Throughout, a *gain* is `−E` counted from an upper bound, so that `exp(β·gain)` cannot overflow. The
//! specific heat and its gradient need `⟨φ·δ^k/k!⟩` for `k` up to 2, where δ is `−E` less its mean; `k`
//! is called the *order*.

mod block;
mod detail;
mod partial;
mod plan;
mod sample;
mod state_by_state;
mod table;
mod tile;
mod workload;

use std::fmt;
use std::ops::Range;

use ising_core::{Model, Moments, Patterns, pair_count};

pub use self::detail::Detail;
use self::partial::Partial;
use self::plan::{Plan, Pool};
use self::tile::Tile;
pub use self::workload::Workload;
use crate::error::{check_beta, check_units};
use crate::progress::report;
use crate::{Error, Progress, unobserved};

/// The most units that an exact sum takes. Each unit doubles the time, which here is minutes.
pub const MAX_EXACT_UNITS: usize = 40;

/// Exact averages at one β. What the [`Detail`] did not ask for is `None` or empty.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ExactSums {
    /// The natural logarithm of the partition function.
    pub log_z: f64,
    /// `⟨E⟩`.
    pub energy: Option<f64>,
    /// `C_v = β² Var(E)`, not divided by the number of units.
    pub specific_heat: Option<f64>,
    /// `⟨φ⟩`: the means, then the pair moments.
    pub statistics: Vec<f64>,
    /// The gradient of `C_v` in the fields, then the couplings, at fixed β.
    pub heat_gradient: Vec<f64>,
    /// The slope `d⟨φ⟩/dβ = Cov(−E, φ)` of each statistic. It comes with the gradient of `C_v`.
    pub slopes: Vec<f64>,
    /// `P(K)` for `K` from 0 to N, beside the statistics of a model that has a potential. A potential
    /// of zeros gives it for a pairwise model.
    pub activity: Vec<f64>,
    /// The gradient of `C_v` in each `V(K)`, beside that in the fields and couplings.
    pub potential_heat_gradient: Vec<f64>,
    units: usize,
    entropy: Option<f64>,
}

impl ExactSums {
    /// `log Z + β⟨E⟩`, in nats.
    pub fn entropy(&self) -> Option<f64> {
        self.entropy
    }

    /// A copy of the statistics as moments, with `P(K)` if the model has a potential.
    pub fn moments(&self) -> Option<Moments> {
        let moments = Moments::from_statistics(self.units, self.statistics.clone()).ok()?;
        if self.activity.is_empty() {
            Some(moments)
        } else {
            moments.with_activity(self.activity.clone()).ok()
        }
    }

    fn set(&mut self, total: &Partial, plan: Plan<'_>, detail: Detail) {
        let beta = plan.beta;
        let log_weight = (total.weight * if plan.symmetric { 2.0 } else { 1.0 }).ln();
        self.log_z = log_weight + beta * total.bound;
        // At β = 0 every statistic averages to 0, and rounding should not say otherwise.
        let is_pairwise = plan.model.potential().is_none();
        let energy = if beta == 0.0 && is_pairwise { 0.0 } else { -(total.bound + total.gain) };
        self.energy = (detail != Detail::LogZ).then_some(energy);
        self.entropy = self.energy.map(|_| (log_weight - beta * total.gain).max(0.0));
        self.specific_heat = (!matches!(detail, Detail::LogZ | Detail::Moments))
            .then_some(beta * (beta * total.variance));
        let [means, first, second] = &total.series;
        self.statistics.clear();
        self.statistics.extend(means.iter().map(|moment| moment.clamp(-1.0, 1.0)));
        self.heat_gradient.clear();
        self.heat_gradient.extend(means.iter().zip(first).zip(second).map(
            |((q, first), second)| {
                beta * (beta * (2.0 * first + beta * (2.0 * second - total.variance * q)))
            },
        ));
        let size = plan.model.parameters().len();
        self.slopes.clear();
        self.slopes.extend(first.iter().take(size.min(self.heat_gradient.len())));
        for (all, of_potential) in [
            (&mut self.statistics, &mut self.activity),
            (&mut self.heat_gradient, &mut self.potential_heat_gradient),
        ] {
            of_potential.clear();
            of_potential.extend(all.drain(size.min(all.len())..));
        }
        if plan.symmetric {
            for list in [&mut self.statistics, &mut self.heat_gradient, &mut self.slopes] {
                list.iter_mut().take(self.units).for_each(|odd| *odd = 0.0);
            }
        }
    }
}

/// Sums over all states of models with a given number of units, and keeps its scratch space.
///
/// Up to 21 units the work stays on the calling thread, and a repeated sum allocates nothing.
/// Larger sums use rayon's threads and a few megabytes for each. The bits of a result do not depend
/// on the number of threads, though they may on the processor. If a pairwise model's fields are all
/// 0, the work is halved and the means are exactly 0.
///
/// # Precision
/// Errors are those of rounding each state's βE, at any temperature: where a product of weights
/// would underflow, that part of the sum is taken state by state, a few times slower. Above 21
/// units, parts that together are proved to hold under 10⁻¹⁴ of Z are left out.
///
/// ```
/// use bm_sampling::{Detail, Enumerator};
/// use ising_core::Model;
///
/// let pair = Model::new(&[0.0, 0.0], &[0.5])?;
/// let mut enumerator = Enumerator::new(2)?;
/// let sums = enumerator.sum(&pair, 1.0, Detail::Moments)?;
/// assert!((sums.statistics[2] - 0.5f64.tanh()).abs() < 1e-15);
/// # Ok::<(), bm_sampling::Error>(())
/// ```
pub struct Enumerator {
    pool: Pool,
    total: Partial,
    sums: ExactSums,
}

impl Enumerator {
    /// An enumerator for models of `units` units, from 1 to [`MAX_EXACT_UNITS`].
    pub fn new(units: usize) -> Result<Self, Error> {
        if units > MAX_EXACT_UNITS {
            return Err(Error::TooManyUnits { units, limit: MAX_EXACT_UNITS });
        }
        if units == 0 {
            return Err(ising_core::Error::UnitCount(0).into());
        }
        let sums = ExactSums {
            log_z: 0.0,
            energy: None,
            specific_heat: None,
            statistics: Vec::with_capacity(units + pair_count(units)),
            heat_gradient: Vec::with_capacity(units + pair_count(units)),
            slopes: Vec::new(),
            activity: Vec::new(),
            potential_heat_gradient: Vec::new(),
            units,
            entropy: None,
        };
        Ok(Self { pool: Pool::default(), total: Partial::with_capacity(units), sums })
    }

    /// The averages of `model` at `beta`.
    pub fn sum(&mut self, model: &Model, beta: f64, detail: Detail) -> Result<&ExactSums, Error> {
        self.sum_with_progress(model, beta, detail, &mut unobserved)
    }

    /// As [`sum`](Self::sum), with reports of progress a few times a second.
    pub fn sum_with_progress(
        &mut self,
        model: &Model,
        beta: f64,
        detail: Detail,
        progress: Progress<'_>,
    ) -> Result<&ExactSums, Error> {
        let plan = self.plan(model, beta)?;
        if plan.tiles == 1 {
            self.pool.with(plan, |tile| {
                tile.sum(model, plan.state(0), detail);
                self.total.set(tile, model, plan.state(0), detail);
            });
            report(progress, 1.0)?;
        } else {
            let least = plan.least_log_weight()?;
            let work = |tile: &mut Tile, job: Range<usize>| {
                let [mut total, mut part]: [Partial; 2] = Default::default();
                for state in job.map(|index| plan.state(index)) {
                    if tile.sum_above(model, state, detail, least) {
                        part.set(tile, model, state, detail);
                        total.join(&part, beta);
                    }
                }
                total
            };
            self.total = Partial::default();
            self.pool.run(
                plan,
                plan.jobs(),
                work,
                |part| self.total.join(&part, beta),
                progress,
            )?;
        }
        self.sums.set(&self.total, plan, detail);
        Ok(&self.sums)
    }

    /// `count` independent samples of `model` at `beta`, in random order. They cost at most two
    /// sums for log Z, and a few hundred operations each.
    pub fn sample(
        &mut self,
        model: &Model,
        beta: f64,
        count: usize,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Patterns, Error> {
        let plan = self.plan(model, beta)?;
        sample::sample(&self.pool, plan, count, seed, progress)
    }

    fn plan<'a>(&mut self, model: &'a Model, beta: f64) -> Result<Plan<'a>, Error> {
        check_beta(beta)?;
        check_units(self.sums.units, model)?;
        self.pool.forget_model();
        Ok(Plan::new(model, beta))
    }
}

impl fmt::Debug for Enumerator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Enumerator")
            .field("units", &self.sums.units)
            .finish_non_exhaustive()
    }
}
