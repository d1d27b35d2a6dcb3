//! Flags that several commands share, and the parsing of their values.

use bm_workflow::text::rounded;
use clap::ValueEnum;

/// The most β in one list.
const MOST_BETAS: f64 = 100_000.0;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum Method {
    /// Whichever is faster
    Auto,
    /// Sums over all states, for up to 40 units
    Exact,
    /// Monte Carlo
    Mc,
}

impl Method {
    pub(crate) fn for_training(self) -> bm_train::Method {
        match self {
            Self::Auto => bm_train::Method::Auto,
            Self::Exact => bm_train::Method::Exact,
            Self::Mc => bm_train::Method::MonteCarlo,
        }
    }

    pub(crate) fn for_measuring(self) -> bm_metrics::Method {
        match self {
            Self::Auto => bm_metrics::Method::Auto,
            Self::Exact => bm_metrics::Method::Exact,
            Self::Mc => bm_metrics::Method::MonteCarlo,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum Family {
    /// Fields and couplings
    Pairwise,
    /// Those, and a potential V(K) on the number of active units, which matches P(K) too
    KPairwise,
}

impl From<Family> for bm_train::Family {
    fn from(family: Family) -> Self {
        match family {
            Family::Pairwise => Self::Pairwise,
            Family::KPairwise => Self::KPairwise,
        }
    }
}

/// The name of a flag's value, as it is typed.
pub(crate) fn name(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

/// How precisely a model is measured.
#[derive(clap::Args, Clone, Copy, Debug)]
#[command(about = None, long_about = None)]
pub(crate) struct Accuracy {
    /// How the model's averages are found
    #[arg(long, default_value = "auto")]
    pub method: Method,
    /// Standard error of log Z at which Monte Carlo stops [default: 0.005, times N/40 above 40 units]
    #[arg(long, value_name = "ERROR", value_parser = positive, allow_hyphen_values = true)]
    pub target_error: Option<f64>,
    /// Most Monte Carlo work allowed; 1 is about a minute of one core
    #[arg(long, value_name = "X", default_value_t = 1.0, value_parser = positive, allow_hyphen_values = true)]
    pub effort: f64,
}

impl Accuracy {
    pub(crate) fn thermal(&self, seed: u64) -> bm_metrics::ThermalSettings {
        let mut settings = bm_metrics::ThermalSettings::default();
        (settings.method, settings.seed) = (self.method.for_measuring(), seed);
        (settings.target_error, settings.effort) = (self.target_error, self.effort);
        settings
    }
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

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Betas(pub Vec<f64>);

/// Values and ranges `FROM:TO:STEP`, separated by commas. A range holds TO if a step lands on it.
pub(crate) fn betas(text: &str) -> Result<Betas, String> {
    const FORM: &str = "give a β of 0 or more, a range FROM:TO:STEP such as 0.4:2:0.05, or a \
                        list of these separated by commas";
    let mut betas = Vec::new();
    for part in text.split(',') {
        let numbers: Result<Vec<f64>, _> = part.split(':').map(non_negative).collect();
        match numbers.map_err(|_| FORM)?[..] {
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
    Ok(Betas(betas))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_holds_its_ends_and_round_numbers() {
        let Betas(list) = betas("0.4:2:0.05").unwrap();
        assert_eq!((list.len(), list[4], list[12], list[32]), (33, 0.6, 1.0, 2.0));
        assert_eq!(betas("0:1:0.4,3"), Ok(Betas(vec![0.0, 0.4, 0.8, 3.0])));
        for text in ["-1", "2:1:0.1", "0:1:0", "0:1", "nan", "inf", "0:1:1e-9", ""] {
            assert!(betas(text).is_err(), "{text}");
        }
    }

    #[test]
    fn counts_take_exponents() {
        assert_eq!((count("1e6"), count("2_000")), (Ok(1_000_000), Ok(2000)));
        assert!(["0", "-3", "1.5", "1e30"].iter().all(|text| count(text).is_err()));
    }
}
