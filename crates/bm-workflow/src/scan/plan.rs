//! Which models a scan fits, and in which runs of warm starts.

use bm_metrics::Method;
use bm_sampling::Workload;
use bm_train::{Averaging, Family, Settings};
use ising_core::Moments;

use super::{ScanRule, ScanSettings};
use crate::options::L1;
use crate::{FitOptions, text};

/// The range of the default precision. A scan ranks models, and the best is then fitted again to all the
/// data, so it need not be as precise as a long recording would warrant.
const PRECISION: [u64; 2] = [20_000, 100_000];

/// The steps after which a point has failed, on exact and on sampled averages. They are fewer than a
/// single fit gets, so that one stalled point does not hold up the rest.
const EXACT_STEPS: usize = 500;
const SAMPLED_STEPS: usize = 60;

/// The rules, in the order of their runs. A new one goes last, so that shards keep their runs.
pub(super) const RULES: [ScanRule; 6] = {
    use ScanRule::{Centred, Early, Heat, L1, L2, Unlearning};
    [L1, L2, Heat, Unlearning, Early, Centred]
};

/// A rule and its strength.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Point {
    pub rule: ScanRule,
    pub strength: f64,
}

pub(super) const PLAIN: Point = Point { rule: ScanRule::None, strength: 0.0 };

impl Point {
    /// The name of its files.
    pub(super) fn name(self) -> String {
        match self.rule {
            ScanRule::None => "none".into(),
            rule => format!("{}-{:?}", rule.name(), self.strength),
        }
    }
}

pub(super) struct Plan {
    /// Each run starts from the plain fit, and each later point from the one before. So a run
    /// depends on no other, and its bits do not depend on the shard that does it.
    pub runs: Vec<Vec<Point>>,
    pub exact: bool,
    pub precision: u64,
    pub steps: usize,
    pub asked: ScanSettings,
}

impl Plan {
    pub(super) fn new(asked: &ScanSettings, training: &Moments) -> Self {
        let mut runs = Vec::new();
        for rule in RULES {
            let given = asked.strengths.iter().filter(|given| given.0 == rule);
            let mut strengths: Vec<f64> = given.map(|given| given.1).collect();
            if strengths.is_empty() && (asked.rules.is_empty() || asked.rules.contains(&rule)) {
                strengths = default_strengths(rule, asked.points, training);
            }
            strengths.sort_by(f64::total_cmp);
            strengths.dedup();
            if matches!(rule, ScanRule::Unlearning | ScanRule::Early | ScanRule::Centred) {
                strengths.reverse();
            }
            // An early stop always begins at the Hebbian start.
            let length = if rule == ScanRule::Early { 1 } else { asked.run_length };
            let points =
                |run: &[f64]| run.iter().map(|&strength| Point { rule, strength }).collect();
            runs.extend(strengths.chunks(length).map(points));
        }
        let is_small =
            Workload::Scan.prefers_exact(training.units(), asked.family == Family::KPairwise);
        let exact = asked.method == Method::Exact || asked.method == Method::Auto && is_small;
        let precision = training.samples().unwrap_or(0).clamp(PRECISION[0], PRECISION[1]);
        Self {
            runs,
            exact,
            precision: asked.precision.unwrap_or(precision),
            steps: asked.steps.unwrap_or(if exact { EXACT_STEPS } else { SAMPLED_STEPS }),
            asked: asked.clone(),
        }
    }

    pub(super) fn points(&self) -> impl Iterator<Item = Point> {
        [PLAIN].into_iter().chain(self.runs.iter().flatten().copied())
    }

    /// The options that apply a point's rule to any data.
    pub(super) fn options(&self, Point { rule, strength }: Point) -> FitOptions {
        let (asked, mut options) = (&self.asked, FitOptions::default());
        match rule {
            ScanRule::None => {}
            ScanRule::L1 => options.l1 = Some(L1::Strength(strength)),
            ScanRule::L2 => options.l2 = Some(strength),
            ScanRule::Heat => options.heat = Some(strength),
            ScanRule::Unlearning | ScanRule::Centred | ScanRule::Early => {
                options.unlearning = Some(strength)
            }
        }
        options.couplings_only =
            !asked.penalize_fields && matches!(rule, ScanRule::L1 | ScanRule::L2);
        (options.centred, options.early_stop) =
            (rule == ScanRule::Centred, rule == ScanRule::Early);
        options.weak_prior =
            matches!(rule, ScanRule::Heat | ScanRule::Unlearning | ScanRule::Centred);
        options.family = Some(asked.family).filter(|&family| family != Family::Pairwise);
        (options.method, options.seed) = (asked.method, asked.seed);
        options
    }

    /// A warning for each setting that was given and that no point uses. They are not refused, since the
    /// folder of a scan must be opened with the settings that it was begun with.
    pub(super) fn unused(&self) -> impl Iterator<Item = String> {
        let lacks = |rules: &[ScanRule]| !self.points().any(|point| rules.contains(&point.rule));
        let (asked, usual) = (&self.asked, ScanSettings::default());
        let unused = [
            ("penalize_fields", asked.penalize_fields && lacks(&[ScanRule::L1, ScanRule::L2])),
            ("early_steps", asked.early_steps != usual.early_steps && lacks(&[ScanRule::Early])),
            ("precision", asked.precision.is_some() && asked.method == Method::Exact),
        ];
        let unused = unused.into_iter().filter(|unused| unused.1);
        unused.map(|(name, _)| format!("no point of this scan uses `{name}`, so it is ignored"))
    }

    /// The settings with which the scan fits a point to its training data.
    pub(super) fn settings(&self, point: Point) -> Settings {
        let mut settings = self.options(point).training();
        if point.rule == ScanRule::Early {
            settings.max_steps = Some(self.asked.early_steps);
        } else {
            settings.max_steps = Some(self.steps);
            settings.method = if self.exact { Averaging::Exact } else { Averaging::MonteCarlo };
        }
        settings.precision = Some(self.precision);
        settings.compare_with_plain = false;
        settings
    }
}

/// Strengths from barely felt to clearly too strong for these data, to two digits.
fn default_strengths(rule: ScanRule, count: usize, data: &Moments) -> Vec<f64> {
    let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len().max(1) as f64;
    let samples = data.samples().unwrap_or(1) as f64;
    let variance = mean(data.means().iter().map(|m| 1.0 - m * m).collect()).max(1.0 / samples);
    let log_odds = |m: &f64| 2.0 * m.abs().min(1.0 - 1.0 / samples).atanh();
    let sparseness = 1.0 + mean(data.means().iter().map(log_odds).collect());
    let path = |from: f64, to: f64, count: usize| {
        let share = move |k| if count == 1 { 0.5 } else { k as f64 / (count - 1) as f64 };
        (0..count).map(move |k| text::rounded(from * (to / from).powf(share(k)), 2))
    };
    match rule {
        ScanRule::None => Vec::new(),
        // L1 removes a coupling whose covariance is below γ: from inside the noise to a typical one.
        ScanRule::L1 => {
            let noise = variance / samples.sqrt();
            let typical = mean(data.covariances().iter().map(|c| c * c).collect()).sqrt();
            path(0.25 * noise, typical.max(4.0 * noise), count).collect()
        }
        // L2 halves a weak coupling at γ = variance²; the weak prior is γ = 1/samples.
        ScanRule::L2 => {
            let most = (4.0 * variance * variance).max(100.0 / samples);
            path((10.0 / samples).max(1e-4 * most), most, count).collect()
        }
        // Both of these multiply the odds of firing by about exp(±strength·|log odds|) or more.
        ScanRule::Heat => path(0.016 / sparseness, 0.25 / sparseness, count).collect(),
        ScanRule::Unlearning => {
            let gaps = path(0.1 / sparseness, 0.5 / sparseness, count.div_ceil(2));
            gaps.map(|gap| text::rounded(1.0 - gap, 4)).collect()
        }
        // This one leaves the rates alone, so its range need not depend on them.
        ScanRule::Centred => {
            path(0.3, 0.7, count.div_ceil(2)).map(|gap| text::rounded(1.0 - gap, 4)).collect()
        }
        // Plain descent is slow, so the strength of the paper's retina goes first, and often alone.
        ScanRule::Early if count <= 6 => vec![0.4],
        ScanRule::Early => path(0.4, 0.8, count.div_ceil(6)).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sparse_data_get_gentler_strengths() {
        let data = |p: f64| {
            let moments = Moments::from_probabilities(&[p; 3], &[1.5 * p * p; 3]).unwrap();
            moments.with_samples(100_000).unwrap()
        };
        let strongest = |rule, p| default_strengths(rule, 6, &data(p)).pop().unwrap();
        assert!(strongest(ScanRule::L1, 0.02) < 0.1 * strongest(ScanRule::L1, 0.5));
        assert!(strongest(ScanRule::L2, 0.02) < 0.1 * strongest(ScanRule::L2, 0.5));
        assert_eq!([0.02, 0.5].map(|p| strongest(ScanRule::Unlearning, p)), [0.9, 0.5]);
    }
}
