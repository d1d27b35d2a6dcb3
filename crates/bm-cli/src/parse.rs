//! The values of flags. Those that any front end reads from text are in `bm_workflow::options`.

use bm_workflow::options::{self, non_negative};

use crate::shell::spelled;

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
    fn rates_take_a_unit() {
        assert!(["30000", "30k", "30 kHz", "3e4Hz"].iter().all(|text| hertz(text) == Ok(30_000.0)));
        assert!(["-1", "inf", "3MHz", "k", ""].iter().all(|text| hertz(text).is_err()));
    }
}
