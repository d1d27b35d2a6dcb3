//! Values of options, read from text. An error says what to give instead.

use bm_data::{BinWidth, Coding};

use crate::text::rounded;

/// The most β in one list.
const MOST_BETAS: f64 = 100_000.0;

/// A number and the unit after it: `20ms`, `1e-3 s`.
fn quantity(text: &str) -> Option<(f64, String)> {
    let text = text.trim();
    let number = text.trim_end_matches(char::is_alphabetic);
    let value = number.trim().parse().ok().filter(|value: &f64| value.is_finite())?;
    Some((value, text[number.len()..].to_lowercase()))
}

/// A finite number, 0 or more.
pub fn non_negative(text: &str) -> Result<f64, String> {
    let value = text.trim().parse().ok().filter(|value| (0.0..f64::INFINITY).contains(value));
    value.map(f64::abs).ok_or_else(|| "give a finite number, 0 or more".into())
}

/// A finite number above 0.
pub fn positive(text: &str) -> Result<f64, String> {
    let value = non_negative(text).ok().filter(|&value| value > 0.0);
    value.ok_or_else(|| "give a finite number above 0".into())
}

/// A whole number, which may be written `1e6` or `1_000_000`.
pub fn whole(text: &str) -> Result<usize, String> {
    let value = non_negative(&text.replace('_', "")).ok();
    let value = value.filter(|value| value.fract() == 0.0 && *value <= 1e15);
    value.map(|value| value as usize).ok_or_else(|| "give a whole number from 0 to 1e15".into())
}

/// A whole number above 0.
pub fn count(text: &str) -> Result<usize, String> {
    let value = whole(text).ok().filter(|&value| value > 0);
    value.ok_or_else(|| "give a whole number from 1 to 1e15, such as 5000 or 1e6".into())
}

/// A time in seconds, which is also what a bare number means: `20ms`, `5min`.
pub fn seconds(text: &str) -> Result<f64, String> {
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

/// A time that is not negative.
pub fn duration(text: &str) -> Result<f64, String> {
    seconds(text)
        .and_then(|time| if time < 0.0 { Err("give a time of 0 or more".into()) } else { Ok(time) })
}

/// The width of a bin: a time, or `30ticks`. A bare number of 1 or more must have its unit.
pub fn bin_width(text: &str) -> Result<BinWidth, String> {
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

/// Positions of units, in the order given: `0-39,45`. A range holds both its ends.
pub fn positions(text: &str) -> Result<Vec<usize>, String> {
    let mut all = Vec::new();
    for part in text.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let (Ok(first), Ok(last)) = (first.trim().parse::<usize>(), last.trim().parse()) else {
            return Err(
                "give positions from 0, such as 0-39,45; `names` picks units by name".into()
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
    Ok(all)
}

/// Names separated by commas; `\,` is a comma in a name.
pub fn names(text: &str) -> Vec<String> {
    text.replace("\\,", "\0").split(',').map(|name| name.trim().replace('\0', ",")).collect()
}

/// A level for all units, or `mean` or `median` for each unit's own.
pub fn threshold(text: &str) -> Result<Coding, String> {
    match text.to_lowercase().as_str() {
        "mean" => Ok(Coding::AboveMean),
        "median" => Ok(Coding::AboveMedian),
        _ => text.parse().map(Coding::Above).map_err(|_| "give a number, mean or median".into()),
    }
}

/// An axis of an array: `rows`, `columns`, or a number from 0.
pub fn axis(text: &str) -> Result<usize, String> {
    match text {
        "rows" | "row" => Ok(0),
        "columns" | "column" | "cols" => Ok(1),
        _ => text.parse().map_err(|_| "give rows, columns, or an axis from 0".into()),
    }
}

/// Values and ranges `FROM:TO:STEP`, separated by commas. A range holds TO if a step lands on it.
pub fn betas(text: &str) -> Result<Vec<f64>, String> {
    const FORM: &str = "give a β of 0 or more, a range FROM:TO:STEP such as 0.4:2:0.05, or a \
                        list of these separated by commas";
    let mut betas = Vec::new();
    for part in text.split(',') {
        let numbers: Option<Vec<f64>> = part.split(':').map(|x| non_negative(x).ok()).collect();
        match numbers.ok_or(FORM)?[..] {
            [beta] => betas.push(beta),
            [from, to, step] if from <= to && step > 0.0 => {
                let steps = ((to - from) / step + 1e-9).floor();
                if steps + betas.len() as f64 >= MOST_BETAS {
                    return Err(format!(
                        "that is more than {MOST_BETAS} values; use a larger step"
                    ));
                }
                betas.extend((0..=steps as usize).map(|k| rounded(from + k as f64 * step, 14)));
            }
            [_, _, _] => return Err("a range FROM:TO:STEP runs upwards, by a step above 0".into()),
            _ => return Err(FORM.into()),
        }
    }
    Ok(betas)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_take_exponents() {
        assert_eq!((count("1e6"), count("2_000")), (Ok(1_000_000), Ok(2000)));
        assert!(["0", "-3", "1.5", "1e30"].iter().all(|text| count(text).is_err()));
    }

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
    fn ranges_of_positions_hold_both_ends() {
        assert_eq!(positions("5, 0-2"), Ok(vec![5, 0, 1, 2]));
        for text in ["3-1", "a", "-1", "0-99999999999", "1,,2"] {
            assert!(positions(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_range_of_beta_holds_its_ends_and_round_numbers() {
        let list = betas("0.4:2:0.05").unwrap();
        assert_eq!((list.len(), list[4], list[12], list[32]), (33, 0.6, 1.0, 2.0));
        assert_eq!(betas("0:1:0.4,3"), Ok(vec![0.0, 0.4, 0.8, 3.0]));
        for text in ["-1", "2:1:0.1", "0:1:0", "0:1", "nan", "inf", "0:1:1e-9", ""] {
            assert!(betas(text).is_err(), "{text}");
        }
    }
}
