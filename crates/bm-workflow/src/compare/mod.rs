//! What differs between two recordings of the same units.
//!
//! Two penalized fits cannot be subtracted, since the penalty acts otherwise at other rates and sizes. So each pair's
//! coupling comes from its own table in each recording, which no prior shrinks.

mod decoding;
mod output;

use bm_metrics::{Estimate, PairTable, p_values};
use bm_train::pair_tables;
use ising_core::q_values;

pub use self::decoding::Decoding;
use crate::dataset::ranges_of;
use crate::observer::{Observer, watch};
use crate::{Dataset, Error, text};

/// The degrees of freedom of an error at best. It comes from counts, and with normal tails false alarms reached 8% in some cases.
const MOST_FREEDOM: f64 = 100.0;
/// A pair whose difference has a larger error says too little to count in the sum of squares.
const WIDEST_ERROR: f64 = 0.25;
/// That sum is held against χ² as if each variance were this much larger, and as if so many pairs moved as one.
/// Over a thousand pairs, errors that are a tenth too small would otherwise always raise an alarm.
const VARIANCE_ALLOWANCE: f64 = 1.25;
const PAIRS_AS_ONE: f64 = 2.0;

/// Settings of [`compare`], which are also the flags of `bm compare` and the keywords of `bmfit.compare`.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[non_exhaustive]
pub struct CompareSettings {
    /// The share of false ones to expect among the changes that are called significant; 0.05 by default.
    #[cfg_attr(
        feature = "clap",
        arg(long, value_name = "RATE", alias = "false-discovery-rate", allow_hyphen_values = true)
    )]
    pub fdr: Option<f64>,
}

/// One number in two conditions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// Its value in each.
    pub values: [f64; 2],
    /// The second less the first.
    pub difference: Estimate,
    /// The p-value of no change.
    pub p: f64,
    /// The lowest false-discovery rate at which it has changed, among the numbers of its kind.
    pub q: f64,
    /// Whether that is at most the rate that was asked for.
    pub is_significant: bool,
}

/// The result of [`compare`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Changes {
    /// The names of the two conditions.
    pub conditions: [String; 2],
    /// The samples of each.
    pub samples: [u64; 2],
    /// The name of each unit, in the order of the first recording.
    pub names: Vec<String>,
    /// Each unit's probability of being active.
    pub rates: Vec<Change>,
    /// The coupling of each pair, for spins ±1.
    pub couplings: Vec<Change>,
    /// The p-value of no rate having changed.
    pub rates_p: f64,
    /// The p-value of no coupling having changed, whatever the rates did.
    pub couplings_p: f64,
    /// The false-discovery rate, which is also the level of those two tests.
    pub false_discovery_rate: f64,
    /// How well the condition is told from held-out samples; `None` if they are too few.
    pub decoding: Option<Decoding>,
    /// Reasons to doubt the comparison.
    pub warnings: Vec<String>,
}

impl Dataset {
    /// The samples at each of the two values of a label, under those values.
    pub fn split_by(&self, label: &str) -> Result<[(String, Self); 2], Error> {
        self.raster("the samples are split by their label")?;
        let groups = self.recording().groups(label)?;
        if groups.values.len() != 2 {
            let (count, values) = (groups.values.len(), text::names(&groups.values));
            return Err(Error::Settings(format!(
                "a comparison needs two values of \"{label}\", and it has {count}: {values}. Keep two with \
                 `where={label}=A,B`, or cut a label of numbers in two with `by={label}:2`"
            )));
        }
        let part =
            |k: usize| self.select(Some(&ranges_of(groups.samples[k].iter().copied())), None);
        // A bare number would not read as a name.
        let name = |k: usize| match groups.values[k].starts_with(char::is_alphabetic) {
            true => groups.values[k].clone(),
            false => format!("{}={}", label.split(':').next().unwrap_or(label), groups.values[k]),
        };
        Ok([(name(0), part(0)?), (name(1), part(1)?)])
    }
}

/// Finds which rates and which couplings differ between two named recordings, whose units are matched by name.
pub fn compare(
    [first, second]: [(&str, &Dataset); 2],
    settings: &CompareSettings,
    observer: Observer<'_>,
) -> Result<Changes, Error> {
    let rate = settings
        .fdr
        .unwrap_or(bm_data::ParameterErrors::new(Vec::new(), Vec::new()).false_discovery_rate);
    crate::judge::check_rate(rate)?;
    let matched = second.1.like(second.1.recording().like(first.1.recording())?)?;
    let (data, conditions) = ([first.1, &matched], [first.0, second.0].map(String::from));
    let mut tables: Vec<Vec<PairTable>> = Vec::new();
    for (data, name) in data.into_iter().zip(&conditions) {
        let reason = "the pairs are compared in each sample";
        let samples = (data.unordered(reason)?, data.noise().ok_or(Error::NeedsSamples(reason))?);
        let too_few = (samples.0.samples() < decoding::FEWEST_SAMPLES)
            .then_some("it has too few samples to compare");
        if let Some(doubt) = too_few.or(data.unmeasured_noise()) {
            return Err(Error::Settings(format!("in \"{name}\", {doubt}")));
        }
        tables.push(watch(observer, "testing the pairs", |progress| {
            pair_tables(samples, data.moments(), progress)
        })?);
    }
    // The errors are estimates too, and those of correlated samples are known only as well as their blocks show them.
    let blocks = data.iter().filter_map(|data| data.noise()).filter(|noise| noise.is_correlated());
    let freedom = blocks.map(|noise| noise.blocks as f64 - 1.0).fold(MOST_FREEDOM, f64::min);
    let coupling = |(a, b): (&PairTable, &PairTable)| {
        let [a, b] = [a, b].map(PairTable::coupling);
        ([a.value, b.value], a.error.hypot(b.error))
    };
    let couplings = tested(tables[0].iter().zip(&tables[1]).map(coupling), freedom, rate)?;
    let (firing, samples) = (
        data.map(|data| data.moments().firing_probabilities()),
        data.map(|data| data.recording().samples()),
    );
    let firing = |unit: usize| {
        let (values, sizes) =
            ([firing[0][unit], firing[1][unit]], samples.map(|count| count as f64));
        let pooled = (values[0] * sizes[0] + values[1] * sizes[1]) / (sizes[0] + sizes[1]);
        // A recording that shows few events would understate its own noise, so each has at least the pooled variance.
        let variance = |k: usize| {
            (pooled * (1.0 - pooled)).max(values[k] * (1.0 - values[k]))
                * data[k].moments().variance_inflation(unit)
                / sizes[k]
        };
        (values, (variance(0) + variance(1)).sqrt())
    };
    let rates = tested((0..first.1.recording().units()).map(firing), freedom, rate)?;

    let drifts =
        data.iter().zip(&conditions).filter(|(data, _)| data.noise_source() == "still-growing");
    let mut warnings = Vec::from_iter(drifts.map(|(_, name)| {
        format!("\"{name}\" drifts, so its noise may be larger than its blocks show, and a change may be that drift")
    }));
    let [a, b] = data.map(|data| &data.recording().description);
    if a.contains("above each unit's")
        && !(a.starts_with("a part of") && b.starts_with("a part of"))
    {
        warnings.push(
            "`threshold` has cut each recording at its own level, which hides a change of the rates; give it a number".into(),
        );
    }
    if first.1.recording().named != second.1.recording().named {
        warnings.push(
            "only one of the recordings names its units, so they are matched by position".into(),
        );
    }
    let least = |changes: &[Change]| changes.iter().map(|change| change.q).fold(1.0, f64::min);
    Ok(Changes {
        conditions,
        samples,
        names: first.1.recording().names.clone(),
        rates_p: least(&rates),
        couplings_p: least(&couplings).min(spread_p(&couplings)?),
        rates,
        couplings,
        false_discovery_rate: rate,
        decoding: decoding::decode(data, observer)?,
        warnings,
    })
}

/// The changes of numbers that each come with the error of their difference.
fn tested(
    numbers: impl Iterator<Item = ([f64; 2], f64)>,
    freedom: f64,
    rate: f64,
) -> Result<Vec<Change>, Error> {
    let (values, differences): (Vec<_>, Vec<_>) =
        numbers.map(|(x, error)| (x, Estimate::new(x[1] - x[0], error))).unzip();
    let p = Vec::from_iter(p_values(&differences, Some(freedom))?.into_iter().map(|p| p.min(1.0)));
    let change = |(k, q): (usize, f64)| Change {
        values: values[k],
        difference: differences[k],
        p: p[k],
        q,
        is_significant: q <= rate,
    };
    Ok(q_values(&p).into_iter().enumerate().map(change).collect())
}

/// The p-value of the sum of the squared z, which sees many small changes where no single one shows.
fn spread_p(changes: &[Change]) -> Result<f64, Error> {
    let differences =
        changes.iter().map(|change| change.difference).filter(|d| d.error <= WIDEST_ERROR);
    let squares =
        Vec::from_iter(differences.map(|d| (d.value / d.error).powi(2) / VARIANCE_ALLOWANCE));
    // The cube root of χ²/ν is nearly normal (Wilson and Hilferty).
    let variance = 2.0 / (9.0 * (squares.len() as f64 / PAIRS_AS_ONE).max(1.0));
    let z =
        Estimate::new(Estimate::of_mean(&squares).value.cbrt() - (1.0 - variance), variance.sqrt());
    Ok(if z.value > 0.0 { p_values(&[z], None)?[0] / 2.0 } else { 1.0 })
}
