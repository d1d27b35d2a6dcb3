//! The edges of the time bins.

use std::ops::Range;

use super::timeline::Timeline;

/// A time this close below an edge, in seconds, is on the edge: 0.58 / 0.02 is 28.999… in floating
/// point, and files carry up to a microsecond of noise.
const TOLERANCE: f64 = 2e-6;

/// A stretch of whole bins.
struct Window {
    /// In the unit of the times.
    start: f64,
    first_bin: usize,
    bins: usize,
}

/// The bins, in the unit of the times.
pub(super) struct Grid {
    per_second: f64,
    width: f64,
    pub tolerance: f64,
    windows: Vec<Window>,
}

/// A product such as 0.02 × 25000 that is whole but for rounding, made whole.
pub(super) fn snap(value: f64) -> f64 {
    if (value - value.round()).abs() <= 1e-15 * value.abs() { value.round() } else { value }
}

impl Grid {
    pub(super) fn new(per_second: f64, width: f64, whole_ticks: bool) -> Self {
        // Whole ticks carry no noise: this margin only absorbs the rounding of a fractional edge.
        let tolerance = if whole_ticks { 1e-5 } else { TOLERANCE * per_second };
        Self { per_second, width, tolerance: tolerance.min(width / 20.0), windows: Vec::new() }
    }

    /// How many whole bins lie between `start` and `time`.
    #[inline]
    pub(super) fn steps(&self, start: f64, time: f64) -> f64 {
        (time - start + self.tolerance) / self.width
    }

    /// Lays out the windows of some `spans` in seconds, and returns the number of bins in them.
    /// An open end closes after the bin that holds the time `last`.
    pub(super) fn select(&mut self, spans: &[Range<f64>], last: f64) -> usize {
        let mut total = 0usize;
        for span in spans {
            let start = snap(span.start * self.per_second);
            let bins = if span.end.is_finite() {
                self.steps(start, snap(span.end * self.per_second)) as usize
            } else {
                (self.steps(start, last).floor() + 1.0) as usize
            };
            self.windows.push(Window { start, first_bin: total, bins });
            total = total.saturating_add(bins);
        }
        total
    }

    #[inline]
    pub(super) fn bin(&self, time: f64) -> Option<usize> {
        let after = self.windows.partition_point(|window| window.start <= time + self.tolerance);
        let window = &self.windows[after.checked_sub(1)?];
        let step = self.steps(window.start, time) as usize;
        (step < window.bins).then(|| window.first_bin + step)
    }

    /// The time that the bins cover, in seconds.
    pub(super) fn covered(&self) -> Vec<Range<f64>> {
        let span = |w: &Window| {
            w.start / self.per_second..(w.start + w.bins as f64 * self.width) / self.per_second
        };
        self.windows.iter().map(span).collect()
    }

    pub(super) fn timeline(&self) -> Timeline {
        let mut timeline = Timeline::default();
        self.windows
            .iter()
            .for_each(|window| timeline.push(window.start / self.width, window.bins));
        timeline
    }

    /// When a bin starts, in seconds.
    pub(super) fn seconds(&self, bin: usize) -> f64 {
        let window = &self.windows[self.windows.partition_point(|w| w.first_bin <= bin) - 1];
        (window.start + (bin - window.first_bin) as f64 * self.width) / self.per_second
    }
}

/// The part of some intervals between `start` and `end`, as sorted spans that do not overlap.
pub(super) fn spans(
    intervals: &[Range<f64>],
    start: Option<f64>,
    end: Option<f64>,
) -> Vec<Range<f64>> {
    let mut intervals = intervals.to_vec();
    intervals.sort_by(|a, b| a.start.total_cmp(&b.start));
    let mut spans: Vec<Range<f64>> = Vec::new();
    for interval in intervals {
        let span = interval.start.max(start.unwrap_or(f64::MIN))
            ..interval.end.min(end.unwrap_or(f64::INFINITY));
        match spans.last_mut() {
            _ if span.is_empty() => {}
            Some(last) if span.start < last.end => last.end = last.end.max(span.end),
            _ => spans.push(span),
        }
    }
    spans
}

/// How much time sorted `spans` that do not overlap share with some `intervals`.
pub(super) fn overlap(spans: &[Range<f64>], intervals: &[Range<f64>]) -> f64 {
    let shared = |interval: &Range<f64>| {
        let from = spans.partition_point(|span| span.end <= interval.start);
        let met = spans[from..].iter().take_while(|span| span.start < interval.end);
        met.map(|span| span.end.min(interval.end) - span.start.max(interval.start)).sum::<f64>()
    };
    self::spans(intervals, None, None).iter().map(shared).sum()
}
