//! A recording's samples, sorted by the values of a label.

use std::ops::Range;

use bm_metrics::blocks_of_trials;
use ising_core::Patterns;

use crate::dataset::{pieces, ranges_of};
use crate::{Dataset, Error};

/// The blocks between which the noise is measured. Few and long ones also hold a drift over some trials.
const BLOCKS: usize = 32;
/// Fewer trials than this would leave that noise too uncertain, and are cut.
const FEWEST_TRIALS: usize = 16;
/// Trials count as locked to time if the units' firing varies with it by this many times the chance variance,
/// and if the excess is this many standard errors.
const LOCKED: [f64; 2] = [1.25, 5.0];

/// The samples whose value of a label occurs more than once, in the order of time.
pub(crate) struct Strata {
    /// The label, with the range of any bins.
    pub label: String,
    pub values: Vec<String>,
    pub raster: Patterns,
    /// The place of each sample's value.
    pub places: Vec<usize>,
    pub trials: Vec<Range<usize>>,
    /// What was left out.
    pub note: Option<String>,
}

impl Strata {
    /// With `known` values, those are the ones that are kept, and their order.
    pub(crate) fn new(
        data: &Dataset,
        label: &str,
        known: Option<&[String]>,
    ) -> Result<Self, Error> {
        let (raster, groups) =
            (data.raster("each sample has a value of the label")?, data.recording().groups(label)?);
        let repeated = Vec::from_iter(
            groups.values.iter().zip(&groups.samples).filter(|group| group.1.len() > 1),
        );
        let values =
            known.map_or_else(|| repeated.iter().map(|group| group.0.clone()).collect(), Vec::from);
        let index = std::collections::HashMap::<&String, usize>::from_iter(values.iter().zip(0..));
        let mut places = vec![None; raster.samples()];
        for (value, samples) in &repeated {
            samples.iter().for_each(|&sample| places[sample] = index.get(value).copied());
        }
        let (kept, labelled) =
            (places.iter().flatten().count(), groups.samples.iter().map(Vec::len).sum::<usize>());
        let problem = match known {
            Some(_) if kept == 0 => {
                Some("these data repeat none of the model's values; read them as for its fit")
            }
            None if groups.values.len() < 2 => {
                Some("it has fewer than two values; fit these data without `fields_by`")
            }
            None if 2 * kept <= labelled || values.len() < 2 => Some(
                "most of its values have a single sample, whose fields would explain all of it; cut the label into \
                 bins, as in `fields_by=x:20`, or give repeated trials",
            ),
            _ => None,
        };
        if let Some(problem) = problem {
            return Err(Error::Settings(format!("\"{label}\" will not do: {problem}")));
        }
        let note = (kept < raster.samples()).then(|| {
            let (all, other) = (raster.samples(), if known.is_some() { "the model lacks or that " } else { "" });
            format!(
                "{} of the {all} samples are left out: {} have no value of \"{label}\", and {} one that {other}occurs only once",
                all - kept,
                all - labelled,
                labelled - kept
            )
        });
        let ranges = ranges_of((0..places.len()).filter(|&sample| places[sample].is_some()));
        let part = data.recording().select(Some(&ranges), None)?;
        let trials = if data.is_declared_independent() { Vec::new() } else { part.trials() };
        let (raster, places) =
            (raster.select_samples(ranges)?, places.into_iter().flatten().collect());
        Ok(Self { label: groups.label, values, raster, places, trials, note })
    }

    /// Those of the samples in `ranges` whose value is `wanted`, with the places of their values.
    pub(crate) fn part(
        &self,
        ranges: &[Range<usize>],
        wanted: &[Option<usize>],
    ) -> Result<(Patterns, Vec<usize>), Error> {
        let samples = || {
            ranges.iter().cloned().flatten().filter(|&sample| wanted[self.places[sample]].is_some())
        };
        let places = samples().filter_map(|sample| wanted[self.places[sample]]).collect();
        Ok((self.raster.select_samples(ranges_of(samples()))?, places))
    }

    /// The samples of each value, among those in `ranges`.
    pub(crate) fn groups(&self, ranges: &[Range<usize>]) -> Result<Vec<Patterns>, Error> {
        let mut samples = vec![Vec::new(); self.values.len()];
        ranges
            .iter()
            .cloned()
            .flatten()
            .for_each(|sample| samples[self.places[sample]].push(sample));
        Ok(samples
            .into_iter()
            .map(|own| self.raster.select_samples(ranges_of(own)))
            .collect::<Result<_, _>>()?)
    }

    pub(crate) fn whole(&self) -> Vec<Range<usize>> {
        pieces(self.places.len(), &[], 1)
    }

    /// The independent parts of the samples; `None` if each is one.
    pub(crate) fn blocks(&self, data: &Dataset) -> Option<Vec<Range<usize>>> {
        let (samples, trials) = (self.places.len(), self.trials.len());
        let whole = blocks_of_trials(samples, &self.trials, trials.min(BLOCKS))
            .filter(|_| trials >= FEWEST_TRIALS);
        let is_correlated = data.noise().is_some_and(|noise| noise.is_correlated());
        whole.or_else(|| (is_correlated && samples > BLOCKS).then(|| pieces(samples, &[], BLOCKS)))
    }

    /// The samples over the median variance inflation, between `blocks`, of what the label leaves unexplained.
    pub(crate) fn effective_samples(&self, blocks: &[Range<usize>]) -> Result<f64, Error> {
        let (groups, units) = (self.groups(&self.whole())?, self.raster.units());
        let mean = |group: &Patterns| {
            Vec::from_iter(
                group.firing_counts().into_iter().map(|k| k as f64 / group.samples() as f64),
            )
        };
        let (means, mut sums) = (Vec::from_iter(groups.iter().map(mean)), vec![[0.0; 2]; units]);
        for block in blocks {
            let counts = self.raster.select_samples([block.clone()])?.firing_counts();
            for (unit, [observed, independent]) in sums.iter_mut().enumerate() {
                let own = || self.places[block.clone()].iter().map(|&place| means[place][unit]);
                *observed += (counts[unit] as f64 - own().sum::<f64>()).powi(2);
                *independent += own().map(|p| p * (1.0 - p)).sum::<f64>();
            }
        }
        let mut ratios =
            Vec::from_iter(sums.iter().filter(|sums| sums[1] > 0.0).map(|sums| sums[0] / sums[1]));
        ratios.sort_by(f64::total_cmp);
        Ok(self.places.len() as f64
            / ratios.get(ratios.len() / 2).map_or(1.0, |median| median.max(1.0)))
    }
}

/// The mean log probability of some samples, if the units are independent and have this `firing` at each value.
pub(crate) fn independent_score(
    firing: &[Vec<f64>],
    (raster, places): (&Patterns, &[usize]),
) -> f64 {
    let silent =
        Vec::from_iter(firing.iter().map(|own| own.iter().map(|p| (-p).ln_1p()).sum::<f64>()));
    let (mut places, mut sum) = (places.iter(), 0.0);
    raster.for_each_active(|active| {
        let Some(&place) = places.next() else { return };
        sum += silent[place]
            + active
                .iter()
                .map(|&unit| firing[place][unit])
                .map(|p| (p / (1.0 - p)).ln())
                .sum::<f64>();
    });
    sum / raster.samples() as f64
}

/// For repeated trials, whether the units' firing follows the time within them. It is `None` for other data.
pub(crate) fn time_locking(data: &Dataset) -> Option<bool> {
    let (trials, raster) = (data.trials(), data.recording().raster.as_ref()?);
    let shared = trials.iter().map(Range::len).min()?;
    let (units, repeats) = (raster.units(), trials.len() as f64);
    let (mut counts, mut times) = (vec![vec![0.0; shared]; units], (0..shared).cycle());
    raster
        .select_samples(trials.iter().map(|trial| trial.start..trial.start + shared))
        .ok()?
        .for_each_active(|active| {
            let time = times.next().unwrap_or(0);
            active.iter().for_each(|&unit| counts[unit][time] += 1.0);
        });
    let ratio = |counts: &Vec<f64>| {
        let mean = counts.iter().sum::<f64>() / shared as f64;
        let variance =
            counts.iter().map(|count| (count - mean).powi(2)).sum::<f64>() / (shared as f64 - 1.0);
        Some(variance / (mean * (1.0 - mean / repeats))).filter(|ratio| ratio.is_finite())
    };
    let ratios = Vec::from_iter(counts.iter().filter_map(ratio));
    let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
    Some(mean > LOCKED[0] && mean - 1.0 > LOCKED[1] * (2.0 / (ratios.len() * shared) as f64).sqrt())
}
