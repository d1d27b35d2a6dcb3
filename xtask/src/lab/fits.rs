//! Fits over a range of strengths for each rule, and how two rules compare.

use anyhow::Result;
use bm_metrics::{Estimate, coupling_std};
use bm_plot::{Color, Marker, Series};
use bm_train::{Fit, Outcome, Rule, Settings};
use ising_core::{Model, Moments};
use serde::Serialize;
use serde_json::{Value, json};

use super::{Runner, SEED};
use crate::claim::NEAR;
use crate::curve::{Point, least, values_at};
use crate::table::{Table, short};

/// A rule without its strength.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Regularizer {
    Unlearning,
    L1,
    L2,
    Heat,
}

impl Regularizer {
    /// The rules that the paper compares unlearning with.
    pub(crate) const BASELINES: [Self; 2] = [Self::L1, Self::L2];

    /// Settings that run to convergence. The figures make their own comparisons with the plain fit.
    pub(crate) fn converged(self, strength: f64) -> Settings {
        let mut settings = Settings::new(match self {
            _ if self.is_plain(strength) => Rule::None,
            Self::Unlearning => Rule::Unlearning(strength),
            Self::L1 => Rule::L1(strength),
            Self::L2 => Rule::L2(strength),
            Self::Heat => Rule::Heat(strength),
        });
        (settings.compare_with_plain, settings.weak_prior) = (false, Some(false));
        settings.seed = SEED;
        settings
    }

    /// Settings of the paper's plain descent, from the Hebbian start.
    pub(crate) fn descent(self, strength: f64, rate: f64, stop: bm_train::Stop) -> Settings {
        let mut settings = self.converged(strength);
        (settings.optimizer, settings.rate) = (bm_train::Optimizer::Descent, Some(rate));
        settings.stop = stop;
        settings
    }

    pub(crate) fn is_plain(self, strength: f64) -> bool {
        strength == if self == Self::Unlearning { 1.0 } else { 0.0 }
    }

    /// The fit that stands for this strength. All rules share the one without regularization.
    pub(crate) fn job(self, strength: f64) -> Job {
        if self.is_plain(strength) { (Self::Unlearning, 1.0) } else { (self, strength) }
    }

    pub(crate) fn name(self) -> &'static str {
        ["unlearning", "L1", "L2", "heat"][self as usize]
    }

    pub(crate) fn symbol(self) -> &'static str {
        ["a", "γ₁", "γ₂", "μ"][self as usize]
    }

    pub(crate) fn color(self) -> Color {
        [Color::UNLEARNING, Color::L1, Color::L2, Color::HEAT][self as usize]
    }

    pub(crate) fn marker(self) -> Marker {
        [Marker::Circle, Marker::Square, Marker::Triangle, Marker::Diamond][self as usize]
    }
}

/// A rule and its strength.
pub(crate) type Job = (Regularizer, f64);

/// A fit and its measures. Those that are undefined are NaN.
#[derive(Clone)]
pub(crate) struct Fitted {
    pub family: Regularizer,
    pub strength: f64,
    pub model: Model,
    pub moments: Moments,
    pub outcome: Outcome,
    pub steps: usize,
    pub heat: Estimate,
    /// The symmetric KL from the true model; for a recording, from the plain fit.
    pub divergence: f64,
    pub slope: f64,
    pub pearson: f64,
    pub coupling_std: f64,
    pub firing: f64,
    pub warnings: Vec<String>,
}

impl Fitted {
    pub(crate) fn new((family, strength): Job, fit: Fit, divergence: f64) -> Self {
        Self {
            family,
            strength,
            outcome: fit.outcome,
            steps: fit.steps,
            heat: Estimate::new(fit.specific_heat, fit.specific_heat_error),
            divergence,
            slope: fit.agreement.slope.unwrap_or(f64::NAN),
            pearson: fit.agreement.pearson.unwrap_or(f64::NAN),
            coupling_std: coupling_std(&fit.model),
            firing: fit.moments.mean_firing_probability(),
            warnings: fit.warnings.iter().map(ToString::to_string).collect(),
            model: fit.model,
            moments: fit.moments,
        }
    }

    /// Whether training saw ω cross 1, but the last measurement of the model finds it far from 1.
    fn is_off_target(&self) -> bool {
        self.outcome == Outcome::EarlyStopped && !(1.0 - NEAR..=1.0 + NEAR).contains(&self.slope)
    }

    pub(crate) fn met_stop(&self) -> bool {
        self.outcome.met_stop() && !self.is_off_target()
    }

    /// Its row in a [`Sweep::table`], after the name of its rule.
    pub(crate) fn cells(&self) -> impl Serialize {
        let status = if self.is_off_target() { "stopped-off-target" } else { self.outcome.name() };
        let Self { divergence, heat, slope, pearson, coupling_std, firing, .. } = *self;
        let measures = [divergence, heat.value, heat.error, slope, pearson, coupling_std, firing];
        (self.strength, status, self.steps, measures, self.warnings.join("; "))
    }

    /// A measure of this fit for a claim to rest on: NaN if the fit missed its stop.
    pub(crate) fn if_met_stop(&self, measure: f64) -> f64 {
        if self.met_stop() { measure } else { f64::NAN }
    }

    pub(crate) fn label(&self) -> String {
        format!("{} = {}", self.family.symbol(), short(self.strength, 3))
    }

    /// A line for `checks.md`, if the fit missed its stop.
    pub(crate) fn trouble(&self, place: &str) -> Option<String> {
        let (rule, label) = (self.family.name(), self.label());
        let what = match self.is_off_target() {
            true => format!("stopped early, but its ω is {}", short(self.slope, 3)),
            false => self.outcome.to_string(),
        };
        (!self.met_stop())
            .then(|| format!("{place}, {rule}, {label}: {what} ({} steps).", self.steps))
    }
}

/// Paths of fits, each of one rule at a list of strengths.
#[derive(Clone)]
pub(crate) struct Sweep(pub Vec<Vec<Fitted>>);

impl Sweep {
    /// Makes every fit of `paths`. The fit without regularization, which they may share, is made once.
    pub(crate) fn run(
        runner: &Runner,
        paths: &[(Regularizer, Vec<f64>)],
        fit: impl Fn(Job) -> Result<Fitted> + Sync,
    ) -> Result<Self> {
        let mut jobs = Vec::new();
        let mut place = |job| {
            jobs.iter().position(|known| *known == job).unwrap_or_else(|| {
                jobs.push(job);
                jobs.len() - 1
            })
        };
        let mut places = |(family, strengths): &(Regularizer, Vec<f64>)| -> Vec<_> {
            runner.some(strengths).into_iter().map(|x| (*family, x, place(family.job(x)))).collect()
        };
        let places: Vec<_> = paths.iter().map(&mut places).collect();
        let fits = runner.each(&jobs, |&job| fit(job))?;
        let copy =
            |&(family, strength, k): &(_, _, usize)| Fitted { family, strength, ..fits[k].clone() };
        Ok(Self(places.iter().map(|path| path.iter().map(copy).collect()).collect()))
    }

    /// These paths and then those of `other`.
    pub(crate) fn and(&self, other: Self) -> Self {
        Self([self.0.clone(), other.0].concat())
    }

    pub(crate) fn fits(&self) -> impl Iterator<Item = &Fitted> {
        self.0.iter().flatten()
    }

    /// The regularized fits of one rule that met their stop.
    pub(crate) fn successful(&self, family: Regularizer) -> impl Iterator<Item = &Fitted> {
        self.fits()
            .filter(move |f| f.family == family && f.met_stop() && !family.is_plain(f.strength))
    }

    /// Pairs the y of each fit of `own` with the least y of `baseline` at the same x, wherever the
    /// baseline reaches that x. Only fits that met their stop count.
    pub(crate) fn at_equal(
        &self,
        own: Regularizer,
        baseline: Regularizer,
        place: impl Fn(&Fitted) -> Point,
    ) -> Vec<(f64, f64)> {
        let paths = self.0.iter().filter(|path| path[0].family == baseline);
        let curves: Vec<Vec<Point>> =
            paths.map(|path| path.iter().filter(|f| f.met_stop()).map(&place).collect()).collect();
        let pair = |(x, y)| (y, least(curves.iter().flat_map(|curve| values_at(curve, x))));
        self.successful(own).map(&place).map(pair).filter(|pair| !pair.1.is_nan()).collect()
    }

    /// A line for each path, finished by `style`, and a cross for each fit that missed its stop.
    pub(crate) fn series(
        &self,
        place: impl Fn(&Fitted) -> Point,
        style: impl Fn(Series, &[&Fitted]) -> Series,
    ) -> Vec<Series> {
        let mut all = Vec::new();
        for (k, path) in self.0.iter().enumerate() {
            let family = path[0].family;
            let successful: Vec<&Fitted> = path.iter().filter(|fit| fit.met_stop()).collect();
            let line = Series::line(successful.iter().map(|fit| place(fit))).color(family.color());
            let line = style(line.marker(family.marker()), &successful);
            let is_first = self.0[..k].iter().all(|earlier| earlier[0].family != family);
            all.push(if is_first { line.label(family.name()) } else { line });
            let missed: Vec<Point> = path.iter().filter(|f| !f.met_stop()).map(&place).collect();
            if !missed.is_empty() {
                let crosses = Series::points(missed).marker(Marker::Cross).color(family.color());
                all.push(crosses.label(format!("{}: failed fit", family.name())));
            }
        }
        all
    }

    pub(crate) fn troubles(&self, place: &str) -> Vec<String> {
        self.fits().filter_map(|fit| fit.trouble(place)).collect()
    }

    /// The strengths of each path.
    pub(crate) fn settings(&self) -> Value {
        let path = |path: &Vec<Fitted>| {
            let strengths: Vec<f64> = path.iter().map(|fit| fit.strength).collect();
            json!({ "rule": path[0].family.name(), "strengths": strengths })
        };
        self.0.iter().map(path).collect()
    }

    /// A row for each fit.
    pub(crate) fn table(&self, name: &'static str) -> Table {
        let columns = "rule strength outcome steps symmetric_kl specific_heat specific_heat_error \
            slope pearson coupling_std firing_probability warnings";
        Table::new(name, columns).with_rows(self.fits().map(|fit| (fit.family.name(), fit.cells())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fit_that_missed_its_stop_is_shown_and_decides_nothing() {
        let data = Moments::new(&[0.0; 3], &[0.5, 0.3, -0.1]).unwrap();
        let paths = [(Regularizer::L1, vec![0.1, 0.2]), (Regularizer::L2, vec![0.0, 0.15, 1.0])];
        let fit = |job: Job| {
            let mut settings = job.0.converged(job.1);
            settings.max_steps = (job.1 == 0.2).then_some(0);
            Ok(Fitted::new(job, bm_train::fit(&data, &settings)?, 0.0))
        };
        let sweep = Sweep::run(&Runner::new(false).unwrap(), &paths, fit).unwrap();
        assert_eq!(sweep.troubles("Here"), ["Here, L1, γ₁ = 0.2: did not converge (0 steps)."]);
        let csv = String::from_utf8(sweep.table("t").to_csv().unwrap()).unwrap();
        assert!(csv.contains("L1,0.2,not-converged") && csv.contains("L2,0.0,converged"));
        let place = |fit: &Fitted| (fit.strength, 2.0 * fit.strength);
        assert_eq!(sweep.series(place, |line, _| line).len(), 3);
        assert_eq!(sweep.at_equal(Regularizer::L1, Regularizer::L2, place).len(), 1);
        assert_eq!(sweep.at_equal(Regularizer::L2, Regularizer::L1, place), []);
    }
}
