//! Which models a scan fits, in which runs of warm starts, and which shard does each run.

use std::fmt;
use std::str::FromStr;

use bm_train::{Rule, Settings};
use clap::ValueEnum;
use ising_core::Moments;

use super::Args;
use crate::flags::{self, Method};

/// Up to here sums over all states are faster than Monte Carlo, and have no noise.
const EXACT_UNITS: usize = 26;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(super) enum Family {
    /// The plain fit, which is always made
    None,
    /// The L1 penalty
    L1,
    /// The L2 penalty
    L2,
    /// The heat penalty
    Heat,
    /// Unlearning, run to its optimum
    Unlearning,
    /// Unlearning with the paper's early stop
    Early,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Point {
    pub family: Family,
    pub strength: f64,
}

pub(super) const PLAIN: Point = Point { family: Family::None, strength: 0.0 };

impl Point {
    /// The name of its files.
    pub(super) fn name(self) -> String {
        match self.family {
            Family::None => "none".into(),
            family => format!("{}-{:?}", flags::name(&family), self.strength),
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
    pub early_steps: usize,
    pub couplings_only: bool,
    pub seed: u64,
    method: Method,
}

impl Plan {
    pub(super) fn new(args: &Args, training: &Moments, seed: u64) -> Self {
        let given = [
            (Family::L1, &args.l1),
            (Family::L2, &args.l2),
            (Family::Heat, &args.heat),
            (Family::Unlearning, &args.unlearning),
            (Family::Early, &args.early),
        ];
        let mut runs = Vec::new();
        for (family, given) in given {
            let mut strengths = given.clone();
            if given.is_empty() && (args.rules.is_empty() || args.rules.contains(&family)) {
                strengths = default_strengths(family, args.points.into(), training);
            }
            strengths.sort_by(f64::total_cmp);
            strengths.dedup();
            if matches!(family, Family::Unlearning | Family::Early) {
                strengths.reverse();
            }
            // An early stop always begins at the Hebbian start.
            let length = if family == Family::Early { 1 } else { args.run_length };
            let points =
                |run: &[f64]| run.iter().map(|&strength| Point { family, strength }).collect();
            runs.extend(strengths.chunks(length).map(points));
        }
        let method = args.method;
        let exact =
            method == Method::Exact || method == Method::Auto && training.units() <= EXACT_UNITS;
        let precision = training.samples().unwrap_or(0).clamp(20_000, 100_000);
        Self {
            runs,
            exact,
            precision: args.precision.map_or(precision, |samples| samples as u64),
            steps: args.steps.unwrap_or(if exact { 500 } else { 60 }),
            early_steps: args.early_steps,
            couplings_only: !args.penalize_fields,
            seed,
            method,
        }
    }

    pub(super) fn points(&self) -> impl Iterator<Item = Point> {
        [PLAIN].into_iter().chain(self.runs.iter().flatten().copied())
    }

    pub(super) fn settings(&self, Point { family, strength }: Point) -> Settings {
        let mut settings = match family {
            Family::None => Settings::default(),
            Family::L1 => Settings::new(Rule::L1(strength)),
            Family::L2 => Settings::new(Rule::L2(strength)),
            Family::Heat => Settings::new(Rule::Heat(strength)),
            Family::Unlearning => Settings::new(Rule::Unlearning(strength)),
            Family::Early => Settings::early_stop(Rule::Unlearning(strength)),
        };
        let is_early = family == Family::Early;
        settings.couplings_only = self.couplings_only && matches!(family, Family::L1 | Family::L2);
        settings.weak_prior = matches!(family, Family::Heat | Family::Unlearning).then_some(true);
        let fixed = if self.exact { Method::Exact } else { Method::Mc };
        settings.method = if is_early { self.method } else { fixed }.for_training();
        settings.max_steps = Some(if is_early { self.early_steps } else { self.steps });
        settings.precision = Some(self.precision);
        settings.compare_with_plain = false;
        settings.seed = self.seed;
        settings
    }

    /// The flags with which `bm fit` applies the point's rule.
    pub(super) fn fit_flags(&self, point: Point) -> Vec<String> {
        let settings = self.settings(point);
        let mut words = Vec::new();
        if let (name, Some(strength)) = crate::record::rule_parts(&settings.rule) {
            words.extend([format!("--{name}"), strength.to_string()]);
        }
        let switches = [
            ("--couplings-only", settings.couplings_only),
            ("--weak-prior", settings.weak_prior == Some(true)),
            ("--early-stop", point.family == Family::Early),
        ];
        words.extend(switches.iter().filter(|switch| switch.1).map(|switch| switch.0.into()));
        if self.method != Method::Auto {
            words.extend(["--method".into(), flags::name(&self.method)]);
        }
        if self.seed != 0 {
            words.extend(["--seed".into(), self.seed.to_string()]);
        }
        words
    }
}

/// Strengths from barely felt to clearly too strong for these data, to two digits.
fn default_strengths(family: Family, count: usize, data: &Moments) -> Vec<f64> {
    let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len().max(1) as f64;
    let samples = data.samples().unwrap_or(1) as f64;
    let variance = mean(data.means().iter().map(|m| 1.0 - m * m).collect()).max(1.0 / samples);
    let log_odds = |m: &f64| 2.0 * m.abs().min(1.0 - 1.0 / samples).atanh();
    let sparseness = 1.0 + mean(data.means().iter().map(log_odds).collect());
    let path = |from: f64, to: f64, count: usize| {
        let share = move |k| if count == 1 { 0.5 } else { k as f64 / (count - 1) as f64 };
        (0..count).map(move |k| flags::rounded(from * (to / from).powf(share(k)), 2))
    };
    match family {
        Family::None => Vec::new(),
        // L1 removes a coupling whose covariance is below γ: from inside the noise to a typical one.
        Family::L1 => {
            let noise = variance / samples.sqrt();
            let typical = mean(data.covariances().iter().map(|c| c * c).collect()).sqrt();
            path(0.25 * noise, typical.max(4.0 * noise), count).collect()
        }
        // L2 halves a weak coupling at γ = variance²; the weak prior is γ = 1/samples.
        Family::L2 => {
            let most = (4.0 * variance * variance).max(100.0 / samples);
            path((10.0 / samples).max(1e-4 * most), most, count).collect()
        }
        // Both of these multiply the odds of firing by about exp(±strength·|log odds|) or more.
        Family::Heat => path(0.016 / sparseness, 0.25 / sparseness, count).collect(),
        Family::Unlearning => {
            let gaps = path(0.1 / sparseness, 0.5 / sparseness, count.div_ceil(2));
            gaps.map(|gap| flags::rounded(1.0 - gap, 4)).collect()
        }
        // Plain descent is slow, so the strength of the paper's retina goes first, and often alone.
        Family::Early if count <= 6 => vec![0.4],
        Family::Early => path(0.4, 0.8, count.div_ceil(6)).collect(),
    }
}

/// Share `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub(super) fn of_run(run: usize, count: usize) -> Self {
        Self { index: run % count + 1, count }
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
        let valid = numbers.filter(|&(index, count)| (1..=count).contains(&index));
        valid
            .map(|(index, count)| Self { index, count })
            .ok_or("give I/N with I from 1 to N, such as 2/8")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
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
        let strongest = |family, p| default_strengths(family, 6, &data(p)).pop().unwrap();
        assert!(strongest(Family::L1, 0.02) < 0.1 * strongest(Family::L1, 0.5));
        assert!(strongest(Family::L2, 0.02) < 0.1 * strongest(Family::L2, 0.5));
        assert_eq!([0.02, 0.5].map(|p| strongest(Family::Unlearning, p)), [0.9, 0.5]);
    }
}
