//! The values of flags. Those that any front end reads from text are in `bm_workflow::options`.

use bm_workflow::options::{self, Choice};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::shell::spelled;

/// One of the words for a setting.
pub(crate) fn choice<T: Choice>() -> impl TypedValueParser<Value = T> {
    let values = T::CHOICES.iter().map(|&(_, words, meaning)| {
        let value = PossibleValue::new(words[0]).aliases(&words[1..]);
        if meaning.is_empty() { value } else { value.help(meaning) }
    });
    PossibleValuesParser::new(values).try_map(|word| T::from_word(&word).ok_or("unknown word"))
}

pub(crate) fn non_negative(text: &str) -> Result<f64, String> {
    let value = text.trim().parse().ok().filter(|value| (0.0..f64::INFINITY).contains(value));
    value.map(f64::abs).ok_or_else(|| "give a finite number, 0 or more".into())
}

pub(crate) fn positive(text: &str) -> Result<f64, String> {
    let value = non_negative(text).ok().filter(|&value| value > 0.0);
    value.ok_or_else(|| "give a finite number above 0".into())
}

/// A whole number, which may be written `1e6` or `1_000_000`.
pub(crate) fn whole(text: &str) -> Result<usize, String> {
    let value = non_negative(&text.replace('_', "")).ok();
    let value = value.filter(|value| value.fract() == 0.0 && *value <= 1e15);
    value.map(|value| value as usize).ok_or_else(|| "give a whole number from 0 to 1e15".into())
}

pub(crate) fn count(text: &str) -> Result<usize, String> {
    let value = whole(text).ok().filter(|&value| value > 0);
    value.ok_or_else(|| "give a whole number from 1 to 1e15, such as 5000 or 1e6".into())
}

/// A rate in hertz: `30000`, `0.5Hz` or `30kHz`.
pub(crate) fn hertz(text: &str) -> Result<f64, String> {
    let text = text.trim().to_lowercase();
    let text = text.strip_suffix("hz").unwrap_or(&text);
    let (number, scale) = text.strip_suffix('k').map_or((text, 1.0), |number| (number, 1e3));
    let rate = non_negative(number).map(|value| value * scale);
    rate.map_err(|_| "give a rate of 0 or more, such as 0.5, 30000 or 30kHz".into())
}

/// A list that is the one value of a flag, which clap would take a bare `Vec` for several of.
#[derive(Clone, Debug)]
pub(crate) struct List<T>(pub Vec<T>);

pub(crate) fn betas(text: &str) -> Result<List<f64>, String> {
    options::betas(text).map(List)
}

pub(crate) fn positions(text: &str) -> Result<List<usize>, String> {
    options::positions(text).map(List).map_err(spelled)
}

/// A list of codes. One may start with a minus, as in `-9,-8`, but another flag is no code.
pub(crate) fn codes(text: &str) -> Result<String, String> {
    let is_flag = text.strip_prefix("--").is_some_and(|rest| rest.starts_with(char::is_alphabetic));
    if is_flag { Err("give the codes, such as 9,-99,?".into()) } else { Ok(text.into()) }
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
    fn rates_take_a_unit() {
        assert!(["30000", "30k", "30 kHz", "3e4Hz"].iter().all(|text| hertz(text) == Ok(30_000.0)));
        assert!(["-1", "inf", "3MHz", "k", ""].iter().all(|text| hertz(text).is_err()));
    }
}
