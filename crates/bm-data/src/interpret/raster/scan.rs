//! One pass over an array of any shape and order, which turns its values into bits.

use super::profile::{Histogram, Profile};
use crate::error::{Result, damaged};
use crate::formats::array::{Array, Values};
use crate::limits::{check_held, check_raster};

/// Where the zeros of a sparse matrix matter, this many of its values (64 MB) are written out at a
/// time. Each such part costs one pass over the entries.
const SPARSE_PART: usize = 1 << 23;

/// An array seen as lanes of samples. The axes other than that of the lanes count samples, the last
/// of them fastest.
pub(super) struct Lanes<'a> {
    array: &'a Array,
    axis: usize,
    /// How many samples a step along each axis moves; 0 for the axis of the lanes.
    steps: Vec<usize>,
    pub count: usize,
    pub samples: usize,
}

/// Values that lie side by side in storage.
struct Run<'a> {
    values: &'a [f64],
    /// The index of the first value, and the axis along which the others follow.
    index: &'a [usize],
    along: usize,
    sample: usize,
    lane: usize,
    /// The samples from one value to the next; 0 if the run crosses the lanes of one sample.
    step: usize,
}

impl Run<'_> {
    /// The sample and the lane of the value at `k`.
    #[inline]
    fn place(&self, k: usize) -> (usize, usize) {
        if self.step == 0 {
            (self.sample, self.lane + k)
        } else {
            (self.sample + k * self.step, self.lane)
        }
    }
}

pub(super) fn is_set(bits: &[u64], position: usize) -> bool {
    bits[position / 64] >> (position % 64) & 1 == 1
}

impl<'a> Lanes<'a> {
    /// The `slowest` axis counts samples most slowly, wherever it stands.
    pub(super) fn new(array: &'a Array, axis: usize, slowest: Option<usize>) -> Result<Self> {
        let (mut steps, mut samples) = (vec![0; array.shape.len()], 1usize);
        let others =
            (0..steps.len()).rev().filter(|&other| other != axis && Some(other) != slowest);
        for other in others.chain(slowest) {
            steps[other] = samples;
            samples = samples.saturating_mul(array.shape[other]);
        }
        check_raster(array.shape[axis], samples)?;
        Ok(Self { array, axis, steps, count: array.shape[axis], samples })
    }

    pub(super) fn is_matrix(&self) -> bool {
        self.steps.len() == 2
    }

    /// Visits the values in the order of storage. The zeros of a sparse matrix are passed over,
    /// unless it is to be visited `with_zeros`.
    fn for_each_run(&self, with_zeros: bool, mut visit: impl FnMut(Run)) -> Result<()> {
        let shape = &self.array.shape;
        let mut order: Vec<usize> = (0..shape.len()).collect();
        if !self.array.column_major {
            order.reverse();
        }
        let along = order[0];
        let mut emit = |values: &[f64], index: &[usize]| {
            let sample = index.iter().zip(&self.steps).map(|(i, step)| i * step).sum();
            visit(Run {
                values,
                index,
                along,
                sample,
                lane: index[self.axis],
                step: self.steps[along],
            });
        };
        if let (Values::Sparse(entries), false) = (&self.array.values, with_zeros) {
            return entries(&mut |(row, column, value)| emit(&[value], &[row, column]));
        }
        let (mut index, mut left) = (vec![0; shape.len()], self.array.len());
        let mut take = |mut piece: &[f64]| {
            left = left.checked_sub(piece.len()).ok_or_else(|| damaged("too many values"))?;
            while !piece.is_empty() {
                let run;
                (run, piece) = piece.split_at(piece.len().min(shape[along] - index[along]));
                emit(run, &index);
                index[along] += run.len();
                for pair in order.windows(2) {
                    if index[pair[0]] == shape[pair[0]] {
                        index[pair[0]] = 0;
                        index[pair[1]] += 1;
                    }
                }
            }
            Ok(())
        };
        match &self.array.values {
            Values::Dense(feed) => feed(&mut take)?,
            Values::Sparse(entries) => {
                for first in (0..self.array.len()).step_by(SPARSE_PART) {
                    let mut part = vec![0.0; SPARSE_PART.min(self.array.len() - first)];
                    entries(&mut |(row, column, value)| {
                        let place = (column * shape[0] + row).checked_sub(first);
                        if let Some(cell) = place.and_then(|place| part.get_mut(place)) {
                            *cell = value;
                        }
                    })?;
                    take(&part)?;
                }
            }
        }
        if left > 0 { Err(damaged("too few values")) } else { Ok(()) }
    }

    /// The values of some lanes in the order of their samples, less the samples marked in `skipped`.
    pub(super) fn values(&self, lanes: &[usize], skipped: Option<&[u64]>) -> Result<Vec<Vec<f64>>> {
        check_held(8 * lanes.len() as u64 * self.samples as u64)?;
        let mut all = vec![Vec::new(); self.count];
        lanes.iter().for_each(|&lane| all[lane] = vec![0.0; self.samples]);
        self.for_each_run(false, |run| {
            for (k, &value) in run.values.iter().enumerate() {
                let (sample, lane) = run.place(k);
                if let Some(cell) = all[lane].get_mut(sample) {
                    *cell = value;
                }
            }
        })?;
        let kept = |&lane: &usize| {
            let values = std::mem::take(&mut all[lane]).into_iter().enumerate();
            values
                .filter(|value| skipped.is_none_or(|bits| !is_set(bits, value.0)))
                .map(|value| value.1)
                .collect()
        };
        Ok(lanes.iter().map(kept).collect())
    }

    /// For each lane a statistic of its values; 0 for the lanes that are not `chosen`.
    pub(super) fn levels(
        &self,
        chosen: &[usize],
        skipped: Option<&[u64]>,
        statistic: fn(&mut [f64]) -> f64,
    ) -> Result<Vec<f64>> {
        let mut levels = vec![0.0; self.count];
        let at_once = match self.array.values {
            Values::Sparse(_) => SPARSE_PART / self.samples.max(1),
            Values::Dense(_) => chosen.len(),
        };
        for lanes in chosen.chunks(at_once.max(1)) {
            for (&lane, mut values) in lanes.iter().zip(self.values(lanes, skipped)?) {
                levels[lane] = statistic(&mut values);
            }
        }
        Ok(levels)
    }
}

/// A second sum corrects the rounding of the first, so that the mean of a constant is that constant.
pub(super) fn mean(values: &mut [f64]) -> f64 {
    let rough = values.iter().sum::<f64>() / values.len() as f64;
    rough + values.iter().map(|value| value - rough).sum::<f64>() / values.len() as f64
}

pub(super) fn median(values: &mut [f64]) -> f64 {
    // For an even number, the values above the lower middle one are those above the midpoint.
    *values.select_nth_unstable_by((values.len() - 1) / 2, f64::total_cmp).1
}

/// Which values mean that a unit is active.
pub(super) enum Cut {
    /// Those above each lane's level.
    Above(Vec<f64>),
    Equal(f64),
}

impl Cut {
    #[inline]
    fn is_active(&self, lane: usize, value: f64) -> bool {
        match self {
            Self::Above(levels) => value > levels[lane],
            Self::Equal(level) => value == *level,
        }
    }
}

/// What a pass over an array found.
pub(super) struct Scan {
    /// The bits of all lanes, laid out as in `Patterns`.
    pub words: Vec<u64>,
    /// One a lane. Only those of the checked lanes are complete.
    pub profiles: Vec<Profile>,
    pub histogram: Histogram,
    /// A bit a sample, set where a checked lane has a missing value.
    pub bad: Vec<u64>,
    /// The index and the value of the first of those.
    pub first_missing: Option<(Vec<usize>, f64)>,
}

impl Scan {
    /// A value is missing if it is NaN or is among the `codes`. The samples marked in
    /// `skipped` are passed over.
    pub(super) fn run(
        lanes: &Lanes,
        checked: &[usize],
        codes: &[f64],
        cut: &Cut,
        skipped: Option<&[u64]>,
    ) -> Result<Self> {
        let (count, blocks) = (lanes.count, lanes.samples.div_ceil(64));
        let mut is_checked = vec![false; count];
        checked.iter().for_each(|&lane| is_checked[lane] = true);
        let means = |value: f64, active: bool| {
            !codes.contains(&value)
                && checked.iter().all(|&lane| cut.is_active(lane, value) == active)
        };
        let (zero_is_silent, one_is_active) = (means(0.0, false), means(1.0, true));
        let mut ones = vec![0u64; count];
        let mut scan = Self {
            words: vec![0; blocks * count],
            profiles: vec![Profile::default(); count],
            histogram: Histogram::default(),
            bad: vec![0; blocks],
            first_missing: None,
        };
        lanes.for_each_run(!zero_is_silent, |run| {
            // Most rasters are 0/1 and are stored a sample at a time. This loop vectorizes.
            let is_bit = |all: bool, &value: &f64| all & ((value == 0.0) | (value == 1.0));
            if run.step == 0
                && zero_is_silent
                && one_is_active
                && skipped.is_none()
                && run.values.iter().fold(true, is_bit)
            {
                let words = &mut scan.words[run.sample / 64 * count + run.lane..];
                for ((word, ones), &value) in
                    words.iter_mut().zip(&mut ones[run.lane..]).zip(run.values)
                {
                    *word |= u64::from(value == 1.0) << (run.sample % 64);
                    *ones += u64::from(value == 1.0);
                }
                return;
            }
            for (k, &value) in run.values.iter().enumerate() {
                if value == 0.0 && zero_is_silent {
                    continue;
                }
                let (sample, lane) = run.place(k);
                if !is_checked[lane] || skipped.is_some_and(|bits| is_set(bits, sample)) {
                    continue;
                }
                if value.is_nan() || codes.contains(&value) {
                    scan.profiles[lane].missing += 1;
                    scan.bad[sample / 64] |= 1 << (sample % 64);
                    scan.first_missing.get_or_insert_with(|| {
                        let mut index = run.index.to_vec();
                        index[run.along] += k;
                        (index, value)
                    });
                    continue;
                }
                scan.words[sample / 64 * count + lane] |=
                    u64::from(cut.is_active(lane, value)) << (sample % 64);
                if value == 1.0 {
                    ones[lane] += 1;
                } else if value != 0.0 {
                    scan.profiles[lane].add(value);
                    scan.histogram.add(value);
                }
            }
        })?;
        scan.profiles.iter_mut().zip(ones).for_each(|(profile, ones)| profile.ones = ones);
        Ok(scan)
    }

    /// The number of samples with a missing value.
    pub(super) fn bad_count(&self) -> usize {
        self.bad.iter().map(|word| word.count_ones() as usize).sum()
    }
}
