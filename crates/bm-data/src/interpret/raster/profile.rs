//! Whether the values of a raster look binary, and which column or value does not.
//!
//! One column unlike the others is more likely a score, a weight or a count than a unit. One value
//! far from the others is more likely a code for "missing" than a spike.

use std::collections::BTreeMap;

use crate::error::{Result, bail};
use crate::interpret::Reading;
use crate::options::Coding;
use crate::wording::{listed, option_list, printable};

/// The most that a count in a bin plausibly is. Larger whole numbers may be spike times in ticks.
const LARGEST_COUNT: f64 = 255.0;
/// The top of a rating scale, or of the codes of a roll call.
const LARGEST_ANSWER: f64 = 10.0;
/// A value that occurs this often, though the one below it never does, is no tail of a distribution.
const REPEATS_OF_A_CODE: u64 = 5;

/// After a value that occurs this often, a distribution does not stop dead and then resume.
const REPEATS_OF_A_COMMON_VALUE: u64 = 20;

/// A summary of one lane's values. Its zeros are what the other counts leave over.
#[derive(Clone, Default)]
pub(super) struct Profile {
    pub missing: u64,
    pub ones: u64,
    minus_ones: u64,
    /// How many values are whole numbers above 1.
    larger: u64,
    /// How many are fractions or below −1, and the first of them.
    others: u64,
    first_other: Option<f64>,
    has_fractions: bool,
    /// The largest and the sum of the values other than 0 and 1.
    largest: f64,
    sum: f64,
}

impl Profile {
    /// Counts a value other than 0 and 1.
    #[inline]
    pub(super) fn add(&mut self, value: f64) {
        self.sum += value;
        if value == -1.0 {
            self.minus_ones += 1;
            return;
        }
        self.largest = self.largest.max(value);
        let is_whole = value as i64 as f64 == value;
        if is_whole && value > 1.0 {
            self.larger += 1;
        } else {
            self.others += 1;
            self.first_other.get_or_insert(value);
            self.has_fractions |= !is_whole;
        }
    }

    fn nonzero(&self) -> u64 {
        self.ones + self.minus_ones + self.larger + self.others
    }

    fn total(&self) -> f64 {
        self.sum + self.ones as f64
    }

    fn is_binary(&self) -> bool {
        self.larger + self.others == 0
    }
}

/// How often each whole number other than 0 and ±1 occurs in the checked lanes.
#[derive(Default)]
pub(super) struct Histogram {
    counts: BTreeMap<i64, u64>,
    /// Whether there are fractions, or too many distinct values to count.
    is_continuous: bool,
    /// A value such as −99 or 9999, and the largest size of any other value.
    nines: Option<f64>,
    largest_other: f64,
}

impl Histogram {
    #[inline]
    pub(super) fn add(&mut self, value: f64) {
        if value == -1.0 {
            return;
        } else if [99.0, 999.0, 9999.0, 99999.0].contains(&value.abs()) {
            self.nines = Some(value);
        } else {
            self.largest_other = self.largest_other.max(value.abs());
        }
        self.is_continuous |=
            value as i64 as f64 != value || self.counts.len() > LARGEST_COUNT as usize;
        if !self.is_continuous {
            *self.counts.entry(value as i64).or_default() += 1;
        }
    }

    /// The values that stand apart from the rest, given whether 0 occurs and how often 1 does.
    fn outliers(&self, has_zeros: bool, ones: u64) -> Vec<i64> {
        // Without a 1 the values are no counts or answers, and may have any spacing.
        if self.is_continuous || ones == 0 {
            let is_far =
                |nines: &f64| nines.abs() > 2.0 * self.largest_other && self.largest_other > 0.0;
            return self.nines.filter(is_far).map(|nines| nines as i64).into_iter().collect();
        }
        let negative: Vec<i64> = self.counts.range(..0).map(|entry| *entry.0).collect();
        let mut apart = if negative.last().is_some_and(|&value| value < -2) && negative.len() <= 3 {
            negative
        } else {
            Vec::new()
        };
        let (mut below, mut count_below) = (1, ones);
        for (&value, &count) in self.counts.range(2..) {
            let is_far = value >= 2 * below + 4
                || (value > below + below.min(2) && count_below >= REPEATS_OF_A_COMMON_VALUE)
                || (value > below + 1 && count >= REPEATS_OF_A_CODE);
            // Two values alone, such as 1 and 6, are a coding.
            if is_far && (has_zeros || below > 1) {
                apart.extend(self.counts.range(value..).map(|entry| *entry.0));
                break;
            }
            (below, count_below) = (value, count);
        }
        // Surveys have a few such codes. Many values are a long tail.
        if apart.len() > 4 { Vec::new() } else { apart }
    }
}

/// The lanes that are unlike most of the others.
fn odd_lanes(lanes: &[&Profile], samples: u64) -> Vec<usize> {
    let most = |test: &dyn Fn(&Profile) -> bool| {
        2 * lanes.iter().filter(|lane| test(lane)).count() >= lanes.len()
    };
    let among_binary = most(&Profile::is_binary);
    let among_answers = most(&|lane| !lane.has_fractions && lane.largest <= LARGEST_ANSWER);
    let mut tops: Vec<f64> = lanes.iter().map(|lane| lane.largest.max(1.0)).collect();
    tops.sort_by(f64::total_cmp);
    let usual_top = tops[(tops.len() - 1) / 2];
    let grand_total: f64 = lanes.iter().map(|lane| lane.total()).sum();
    // A score is above 1 in a good share of its rows. So is a busy neuron's count, but then other
    // neurons have a few 2s.
    let is_often_larger = |lane: &Profile| lane.larger >= 3 && 5 * lane.larger >= lane.nonzero();
    let are_counts =
        lanes.iter().filter(|lane| lane.larger > 0 && !is_often_larger(lane)).count() >= 2;
    let is_odd = |lane: &Profile| {
        let is_never_zero = lane.nonzero() == samples;
        let is_sum_of_others =
            lanes.len() > 3 && lane.larger > 0 && 2.0 * lane.total() == grand_total;
        let is_far_above = is_never_zero && lane.total() / samples as f64 > 2.0 * usual_top;
        (among_binary
            && !lane.is_binary()
            && ((is_often_larger(lane) && !are_counts) || is_never_zero))
            || (among_answers && (lane.has_fractions || is_far_above))
            || is_sum_of_others
    };
    (0..lanes.len()).filter(|&at| is_odd(lanes[at])).collect()
}

/// Names the coding of the `chosen` lanes. Refuses one that needs an option, and warns of a lane or
/// a value that does not belong.
pub(super) fn judge(
    profiles: &[Profile],
    histogram: &Histogram,
    chosen: &[usize],
    titles: &[String],
    samples: u64,
    reading: &mut Reading,
) -> Result<String> {
    let coding = reading.options.coding;
    let lanes: Vec<&Profile> = chosen.iter().map(|&lane| &profiles[lane]).collect();
    let any = |test: &dyn Fn(&Profile) -> bool| lanes.iter().any(|lane| test(lane));
    let (zeros, ones) =
        (any(&|lane| lane.nonzero() < samples), lanes.iter().map(|lane| lane.ones).sum());
    let minus_ones = any(&|lane| lane.minus_ones > 0);
    let largest = lanes.iter().map(|lane| lane.largest).fold(1.0, f64::max);

    // With `active`, the user has said what every other value means.
    let codes = if matches!(coding, Coding::Equal(_)) {
        Vec::new()
    } else {
        histogram.outliers(zeros, ones)
    };
    let mut odd = odd_lanes(&lanes, samples);
    // A column whose only fault is a code is no score.
    let is_code = |value: f64| codes.contains(&(value as i64));
    odd.retain(|&at| lanes[at].nonzero() == samples || !is_code(lanes[at].largest));
    let could_count = odd.iter().find(|&&at| lanes[at].others == 0).map(|&at| &titles[chosen[at]]);
    let odd: Vec<&String> = odd.into_iter().map(|at| &titles[chosen[at]]).collect();
    let mut doubts = Vec::new();
    if !odd.is_empty() {
        let counts = could_count.map(|title| {
            format!(
                ", and if it says how often each row occurred, `count_column={}`",
                printable(title)
            )
        });
        doubts.push(format!(
            "the values of {} are unlike those of the other units; if that is a score, a weight or an \
             id, pass `ignore_columns={}`{}",
            listed(&odd),
            option_list(&odd),
            counts.unwrap_or_default()
        ));
    } else if !codes.is_empty() {
        let codes: Vec<String> = codes.iter().map(i64::to_string).collect();
        doubts.push(format!(
            "the other values lie far from {}; if that is a code for a missing value, pass \
             `missing={}` and `drop_bad_rows`",
            listed(&codes),
            codes.join(",")
        ));
    }

    let fault = match (coding, lanes.iter().find_map(|lane| lane.first_other)) {
        (Coding::Auto, Some(other)) => Some(format!("holds the value {other}")),
        (Coding::Auto, _) if minus_ones && zeros => Some("holds both −1 and 0".into()),
        (Coding::Auto, _) if minus_ones && largest > 1.0 => {
            Some(format!("holds both −1 and {largest}"))
        }
        (Coding::Auto, _) if !zeros && largest > 1.0 => {
            Some(format!("holds values up to {largest} but no 0"))
        }
        _ => None,
    };
    if let Some(fault) = fault {
        bail!(
            Ambiguous,
            "the raster {fault}, so it is not 0/1, ±1 or counts; {}say which values are active with \
             `threshold` (those above it), `threshold=mean` (those above each unit's mean) or `active` \
             (those equal to it), name any code for no answer with `missing`, or pass `layout` if this is no raster",
            doubts.first().map_or(String::new(), |doubt| format!("{doubt}. Otherwise "))
        );
    }
    reading.warnings.append(&mut doubts);
    Ok(match coding {
        Coding::Above(level) => format!("values above {level} as active"),
        Coding::Equal(level) => format!("the value {level} as active"),
        Coding::AboveMean => "values above each unit's mean as active".into(),
        Coding::AboveMedian => "values above each unit's median as active".into(),
        Coding::Auto if minus_ones => "±1".into(),
        Coding::Auto if largest <= 1.0 => "0/1".into(),
        Coding::Auto => {
            let text = format!("the values are counts, up to {largest}; above 0 is active");
            if largest > LARGEST_COUNT && odd.is_empty() && codes.is_empty() {
                reading.warn(format!("{text}. If they are times, pass `layout`, and if they are a signal, `threshold=mean`"));
            } else {
                reading.note(text);
            }
            "counts".into()
        }
    })
}
