//! Linear and logarithmic scales, and their ticks.

use crate::text::Text;

/// Values are clamped to this, so that differences stay finite.
const HUGE: f64 = 1e300;

/// What the caller asked of an axis or a colour bar.
#[derive(Clone, Debug, Default)]
pub(crate) struct Axis {
    pub(crate) label: Text,
    pub(crate) log: bool,
    pub(crate) limits: [Option<f64>; 2],
    pub(crate) names: Vec<String>,
}

impl Axis {
    /// Whether the value has a place on this axis.
    pub(crate) fn holds(&self, value: f64) -> bool {
        value.is_finite() && (!self.log || value > 0.0)
    }

    /// The lower end of an error bar or band under `value`, as far as the axis should grow for it.
    ///
    /// A probability seen once has an error just short of itself, which would add empty decades.
    pub(crate) fn lower_end(&self, value: f64, end: f64) -> f64 {
        if self.log && end < value / 100.0 { value } else { end }
    }

    /// The scale that shows `values`, with the share `margin` to spare at each free end.
    pub(crate) fn fit(&self, values: impl IntoIterator<Item = f64>, margin: f64) -> Scale {
        let (mut low, mut high, mut whole) = (f64::INFINITY, f64::NEG_INFINITY, true);
        for value in values.into_iter().filter(|&v| self.holds(v)) {
            low = low.min(value);
            high = high.max(value);
            whole &= value.fract() == 0.0;
        }
        let whole = whole && high - low >= 2.0;
        let log = self.log;
        let (low, high) = if low <= high { (warp(low, log), warp(high, log)) } else { (0.0, 1.0) };
        let limits =
            self.limits.map(|limit| limit.filter(|&v| self.holds(v)).map(|v| warp(v, log)));
        let (mut from, mut to) = match limits {
            [Some(from), Some(to)] => (from, to),
            [Some(from), None] => (from, high.max(from)),
            [None, Some(to)] => (low.min(to), to),
            [None, None] => (low, high),
        };
        let size = from.abs().max(to.abs());
        let constant =
            (to - from).abs() <= (1e-12 * if log { size.max(1.0) } else { size }).max(1e-290);
        let spare = match constant {
            false => margin * (to - from),
            true if log || size < 1e-280 => 0.5,
            true => 0.1 * size,
        };
        let empty = constant && limits.iter().all(Option::is_some);
        if limits[0].is_none() || empty {
            from -= spare;
        }
        if limits[1].is_none() || empty {
            to += spare;
        }
        Scale { from, to, log, whole }
    }
}

fn warp(value: f64, log: bool) -> f64 {
    if log { value.max(0.0).log10() } else { value }.clamp(-HUGE, HUGE)
}

/// A map from values to fractions of an axis. The ends are logarithms on a log scale.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    from: f64,
    to: f64,
    log: bool,
    /// The data are whole numbers, so the ticks should be.
    whole: bool,
}

/// A tick at a fraction of its axis. Minor ticks have no label.
pub(crate) struct Tick {
    pub(crate) at: f64,
    pub(crate) label: Text,
}

impl Scale {
    /// The scale of `count` cells centred on 0, 1, 2, …
    pub(crate) fn cells(count: usize, reversed: bool) -> Self {
        let (first, last) = (-0.5, count.max(1) as f64 - 0.5);
        let (from, to) = if reversed { (last, first) } else { (first, last) };
        Self { from, to, log: false, whole: true }
    }

    /// Where the value falls; far outside, yet finite, if it is beyond any scale.
    pub(crate) fn fraction(&self, value: f64) -> f64 {
        if value.is_nan() {
            return value;
        }
        ((warp(value, self.log) - self.from) / (self.to - self.from)).clamp(-1e9, 1e9)
    }

    /// The value at a fraction of the axis.
    pub(crate) fn value(&self, fraction: f64) -> f64 {
        let warped = self.from + fraction * (self.to - self.from);
        if self.log { 10f64.powf(warped) } else { warped }
    }

    /// Round ticks, at most `most` intervals of them.
    pub(crate) fn ticks(&self, most: usize) -> Vec<Tick> {
        let (low, high) = (self.from.min(self.to), self.from.max(self.to));
        let most = most.max(2) as f64;
        let labels = match self.log {
            true if high - low >= 0.9 => log_ticks(low, high, most),
            true => linear_ticks(10f64.powf(low), 10f64.powf(high), most, self.whole),
            false => linear_ticks(low, high, most, self.whole),
        };
        self.place(
            labels
                .into_iter()
                .map(|(value, label)| (value, Text::markup(&label.replace('-', "−")))),
        )
    }

    /// Keeps the labelled values that fall on the axis.
    pub(crate) fn place(&self, labels: impl Iterator<Item = (f64, Text)>) -> Vec<Tick> {
        let ticks = labels.map(|(value, label)| Tick { at: self.fraction(value), label });
        ticks.filter(|tick| (-1e-9..=1.0 + 1e-9).contains(&tick.at)).collect()
    }
}

fn linear_ticks(low: f64, high: f64, most: f64, whole: bool) -> Vec<(f64, String)> {
    let rough = ((high - low) / most).max(if whole { 1.0 } else { 1e-300 });
    if !high.is_finite() {
        return Vec::new();
    }
    let power = rough.log10().floor() as i32;
    let steps = [(1.0, power), (2.0, power), (5.0, power)];
    let enough = |&(digit, power): &(f64, i32)| digit * 10f64.powi(power) >= rough * (1.0 - 1e-9);
    let (digit, power) = steps.into_iter().find(enough).unwrap_or((1.0, power + 1));
    let step = digit * 10f64.powi(power);
    let magnitude = low.abs().max(high.abs()).log10().floor().max(-300.0) as i32;
    let indices = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
    let label = |value: f64| {
        if value == 0.0 {
            "0".to_owned()
        } else if (-3..6).contains(&magnitude) {
            format!("{value:.*}", (-power).max(0) as usize)
        } else {
            let decimals = (magnitude - power).max(0) as usize;
            format!("{:.decimals$}×$10^{{{magnitude}}}$", value / 10f64.powi(magnitude))
        }
    };
    indices.map(|index| index as f64 * step).map(|value| (value, label(value))).collect()
}

fn log_ticks(low: f64, high: f64, most: f64) -> Vec<(f64, String)> {
    let stride = ((high - low) / (most + 1.0)).ceil().max(1.0) as i32;
    let between = high - low < 2.0;
    let decimal = low > -3.5 && high < 4.5;
    let mut ticks = Vec::new();
    for power in low.floor() as i32..=high.ceil() as i32 {
        for digit in 1..=if stride == 1 { 9 } else { 1 } {
            let value = f64::from(digit) * 10f64.powi(power);
            let major = (digit == 1 && power % stride == 0) || (between && matches!(digit, 2 | 5));
            let label = match (major, decimal, digit) {
                (false, ..) if stride > 5 => continue,
                (false, ..) => String::new(),
                (true, true, _) => format!("{value:.*}", (-power).max(0) as usize),
                (true, false, 1) => format!("$10^{{{power}}}$"),
                (true, false, _) => format!("{digit}×$10^{{{power}}}$"),
            };
            ticks.push((value, label));
        }
    }
    ticks
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(log: bool, values: [f64; 2]) -> String {
        let ticks = Axis { log, ..Axis::default() }.fit(values, 0.0).ticks(6);
        let labels = ticks.iter().filter(|tick| !tick.label.is_empty());
        labels.map(|tick| tick.label.flat()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(false, [-0.2, 0.3]), "−0.2 −0.1 0 0.1 0.2 0.3");
        assert_eq!(labels(false, [0.0, 3.0]), "0 1 2 3");
        assert_eq!(labels(false, [0.9991, 1.0]), "0.9992 0.9994 0.9996 0.9998 1.0000");
        assert_eq!(labels(false, [0.0, 1.6e-5]), "0 0.5×10−5 1.0×10−5 1.5×10−5");
        assert_eq!(labels(true, [1e-5, 1e-2]), "10−5 10−4 10−3 10−2");
        assert_eq!(labels(true, [0.1, 3.0]), "0.1 0.2 0.5 1 2");
        assert_eq!(labels(true, [2.0, 5.0]), "2 3 4 5");
    }

    #[test]
    fn every_range_has_at_least_two_distinct_labels() {
        for log in [false, true] {
            for start in [3e-200, 7e-7, 0.021, 1.0, 5.5, 123456.7, 1e80] {
                for ratio in
                    [1.0, 1.0 + 1e-15, 1.000001, 1.3, 3.0, 7.0, 8.5, 40.0, 101.0, 1e9, 1e90]
                {
                    let text = labels(log, [start, start * ratio]);
                    let labels: Vec<_> = text.split(' ').collect();
                    let distinct = labels.windows(2).all(|pair| pair[0] != pair[1]);
                    assert!(labels.len() >= 2 && distinct, "{log} {start} {ratio}: {text}");
                }
            }
        }
    }
}
