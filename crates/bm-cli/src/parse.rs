//! Values of flags that are more than a number: times, rates and lists of positions.

use bm_data::{BinWidth, Coding};

/// A number and the unit after it: `20ms`, `1e-3 s`.
fn quantity(text: &str) -> Option<(f64, String)> {
    let text = text.trim();
    let number = text.trim_end_matches(char::is_alphabetic);
    let value = number.trim().parse().ok().filter(|value: &f64| value.is_finite())?;
    Some((value, text[number.len()..].to_lowercase()))
}

/// A time in seconds, which is also what a bare number means.
pub(crate) fn seconds(text: &str) -> Result<f64, String> {
    let scaled = quantity(text).and_then(|(value, unit)| match unit.as_str() {
        "" | "s" | "sec" => Some(value),
        "ms" => Some(value / 1e3),
        "us" | "µs" | "μs" => Some(value / 1e6),
        "min" => Some(value * 60.0),
        "h" => Some(value * 3600.0),
        _ => None,
    });
    scaled.ok_or_else(|| "give a number and one of us, ms, s, min or h, such as 20ms".into())
}

pub(crate) fn bin_width(text: &str) -> Result<BinWidth, String> {
    match quantity(text).as_ref().map(|(value, unit)| (*value, unit.as_str())) {
        Some((..=0.0, _)) => Err("the width must be above 0".into()),
        Some((ticks, "tick" | "ticks" | "sample" | "samples")) => match ticks.fract() {
            0.0 => Ok(BinWidth::Ticks(ticks as u64)),
            _ => Err("give a whole number of ticks".into()),
        },
        Some((value @ 1.0.., "")) => Err(format!("give the unit: {value}ms or {value}s")),
        _ => seconds(text).map(BinWidth::Seconds),
    }
}

/// A rate in hertz.
pub(crate) fn hertz(text: &str) -> Result<f64, String> {
    match quantity(text).as_ref().map(|(value, unit)| (*value, unit.as_str())) {
        Some((value @ 0.0.., "" | "hz")) => Ok(value),
        Some((value @ 0.0.., "k" | "khz")) => Ok(value * 1e3),
        _ => Err("give a rate of 0 or more, such as 0.5, 30000 or 30kHz".into()),
    }
}

/// Positions of units, in the order given.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Positions(pub Vec<usize>);

/// `0-39,45`: a range holds both its ends.
pub(crate) fn positions(text: &str) -> Result<Positions, String> {
    let mut all = Vec::new();
    for part in text.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let (Ok(first), Ok(last)) = (first.trim().parse::<usize>(), last.trim().parse()) else {
            return Err(
                "give positions from 0, such as 0-39,45; --names picks units by name".into()
            );
        };
        if first > last {
            return Err(format!("the range {part} runs backwards; write {last}-{first}"));
        }
        if last >= ising_core::MAX_UNITS {
            return Err(format!("a recording has at most {} units", ising_core::MAX_UNITS));
        }
        all.extend(first..=last);
    }
    Ok(Positions(all))
}

/// Names separated by commas; `\,` is a comma in a name.
pub(crate) fn names(text: &str) -> Vec<String> {
    text.replace("\\,", "\0").split(',').map(|name| name.trim().replace('\0', ",")).collect()
}

/// A list of codes. One may start with a minus, as in `-9,-8`, but another flag is no code.
pub(crate) fn codes(text: &str) -> Result<String, String> {
    let is_flag = text.strip_prefix("--").is_some_and(|rest| rest.starts_with(char::is_alphabetic));
    if is_flag { Err("give the codes, such as 9,-99,?".into()) } else { Ok(text.into()) }
}

/// A level for all units, or `mean` or `median` for each unit's own.
pub(crate) fn threshold(text: &str) -> Result<Coding, String> {
    match text.to_lowercase().as_str() {
        "mean" => Ok(Coding::AboveMean),
        "median" => Ok(Coding::AboveMedian),
        _ => text.parse().map(Coding::Above).map_err(|_| "give a number, mean or median".into()),
    }
}

/// An axis of an array: `rows`, `columns`, or a number from 0.
pub(crate) fn axis(text: &str) -> Result<usize, String> {
    match text {
        "rows" | "row" => Ok(0),
        "columns" | "column" | "cols" => Ok(1),
        _ => text.parse().map_err(|_| "give rows, columns, or an axis from 0".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widths_take_a_unit() {
        for text in ["20ms", "0.02", "0.02s", "20 MS", "2e4us", "2e-2"] {
            assert_eq!(bin_width(text), Ok(BinWidth::Seconds(0.02)), "{text}");
        }
        assert_eq!(bin_width("3ticks"), Ok(BinWidth::Ticks(3)));
        for text in ["20", "0ms", "-1ms", "nan", "infs", "1.5ticks", "20 parsecs", ""] {
            assert!(bin_width(text).is_err(), "{text}");
        }
    }

    #[test]
    fn ranges_hold_both_ends() {
        assert_eq!(positions("5, 0-2"), Ok(Positions(vec![5, 0, 1, 2])));
        for text in ["3-1", "a", "-1", "0-99999999999", "1,,2"] {
            assert!(positions(text).is_err(), "{text}");
        }
    }
}
