//! The words by which a user picks one of a few values.

use bm_data::{Layout, ModelFormat, TimeUnit};
use bm_metrics::Method;
use bm_sampling::Sampler;
use bm_train::{Family, Optimizer};

/// Each value, the words for it with the usual one first, and what it means.
pub(crate) type Choices<T> = &'static [(T, &'static [&'static str], &'static str)];

/// A setting that is one of a few values, each of which has a word.
pub trait Choice: Copy + PartialEq + Send + Sync + 'static {
    /// Each value, the words for it with the usual one first, and what it means.
    const CHOICES: Choices<Self>;

    /// The value that a word stands for, in any case.
    fn from_word(word: &str) -> Option<Self> {
        let is_meant = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
        Self::CHOICES.iter().find(|choice| is_meant(choice.1)).map(|choice| choice.0)
    }

    /// The usual word for this value.
    fn word(self) -> &'static str {
        Self::CHOICES.iter().find(|choice| choice.0 == self).map_or("", |choice| choice.1[0])
    }
}

/// The parser of a flag that takes one of the words for a setting.
#[cfg(feature = "clap")]
pub fn choice<T: Choice>() -> impl clap::builder::TypedValueParser<Value = T> {
    use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
    let values = T::CHOICES.iter().map(|&(_, words, meaning)| {
        let value = PossibleValue::new(words[0]).aliases(&words[1..]);
        if meaning.is_empty() { value } else { value.help(meaning) }
    });
    PossibleValuesParser::new(values).try_map(|word| T::from_word(&word).ok_or("unknown word"))
}

impl Choice for TimeUnit {
    const CHOICES: Choices<Self> = &[
        (Self::Seconds, &["s", "seconds"], ""),
        (Self::Milliseconds, &["ms", "milliseconds"], ""),
        (Self::Microseconds, &["us", "microseconds"], ""),
        (Self::Samples, &["samples", "ticks"], ""),
    ];
}

impl Choice for Layout {
    const CHOICES: Choices<Self> = &[
        (Self::Raster, &["raster"], "One value for each unit and bin"),
        (Self::Answers, &["answers"], "One answer a row: who answered, the item and the value"),
        (Self::Table, &["table"], "One spike a row: a unit and a time"),
        (Self::Columns, &["columns"], "One column of spike times a unit"),
        (Self::Lines, &["lines"], "One line of spike times a unit"),
        (
            Self::Markers,
            &["markers"],
            "One number a line: a marker, a unit's id, its times, and so on",
        ),
        (Self::Moments, &["moments"], "Firing, then co-firing probabilities (ACE .p)"),
    ];
}

impl Choice for ModelFormat {
    const CHOICES: Choices<Self> = &[
        (Self::Json, &["json"], "Our JSON, the format for keeping"),
        (Self::Bincode, &["bin", "bincode"], "Our binary format"),
        (Self::Ace, &["ace"], "ACE .j: one value a line, h then J, in 0/1 coding"),
        (
            Self::Coniii,
            &["coniii"],
            "ConIII: one vector, h then J, in ±1 coding; text, or .npy by its name",
        ),
        (Self::Dimod, &["dimod"], "dimod's BinaryQuadraticModel as JSON; its biases are −h and −J"),
        (Self::Npz, &["npz"], "NumPy archive of h and the matrix J"),
        (Self::Csv, &["csv"], "One row a unit: name, h, and its row of J"),
        (
            Self::Edges,
            &["edges"],
            "One row a pair: names, J, its error and the 0/1 coupling. It cannot be read back",
        ),
    ];
}

impl Choice for Method {
    const CHOICES: Choices<Self> = &[
        (Self::Auto, &["auto"], "Whichever is faster"),
        (Self::Exact, &["exact"], "Sums over all states, for up to 40 units"),
        (Self::MonteCarlo, &["mc"], "Monte Carlo"),
    ];
}

impl Choice for Family {
    const CHOICES: Choices<Self> = &[
        (Self::Pairwise, &[Self::Pairwise.name()], "Fields and couplings"),
        (
            Self::KPairwise,
            &[Self::KPairwise.name()],
            "Those, and a potential V(K) on the number of active units, which matches P(K) too",
        ),
    ];
}

impl Choice for Optimizer {
    const CHOICES: Choices<Self> = &[
        (Self::Auto, &["auto"], "Preconditioned steps that need no tuning"),
        (Self::Descent, &["descent"], "Plain gradient descent"),
    ];
}

impl Choice for Sampler {
    const CHOICES: Choices<Self> = &[
        (
            Self::Auto,
            &["auto"],
            "Exact for up to 24 units; else the heat bath, or tempering if a pilot run shows that its chains do not mix",
        ),
        (Self::Exact, &["exact"], "Independent samples from a sum over all states"),
        (Self::Metropolis, &["metropolis"], "Metropolis chains"),
        (Self::HeatBath, &["heat-bath", "gibbs"], "Heat-bath (Gibbs) chains"),
        (Self::Tempering, &["tempering"], "Parallel tempering, for models with several modes"),
    ];
}
