//! The paper's models, with a record of how they were made.

use bm_data::{FitRecord, ModelFile};
use ising_core::{CurieWeiss, Patterns, hopfield, sherrington_kirkpatrick, stream};
use serde_json::json;

use crate::Error;
use crate::options::{Choice, Choices};

/// Enough for a load of 50 at the most units, in 2.5 GB.
const MOST_MEMORIES: f64 = 1e6;

/// A kind of model that can be generated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Generator {
    /// Every coupling is J/N.
    CurieWeiss,
    /// Independent Gaussian couplings.
    SherringtonKirkpatrick,
    /// The Hebbian couplings of αN random patterns.
    Hopfield,
}

impl Choice for Generator {
    const CHOICES: Choices<Self> = &[
        (Self::CurieWeiss, &["cw"], "Curie-Weiss: every coupling is J/N"),
        (
            Self::SherringtonKirkpatrick,
            &["sk"],
            "Sherrington-Kirkpatrick: independent Gaussian couplings",
        ),
        (Self::Hopfield, &["hopfield"], "Hopfield: the Hebbian couplings of αN random patterns"),
    ];
}

/// Settings of [`generate`], which are also the flags of `bm generate` and the keywords of `bmfit.generate`.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[non_exhaustive]
pub struct GenerateSettings {
    /// The kind of model.
    #[cfg_attr(feature = "clap", arg(id = "family", value_name = "FAMILY", value_parser = crate::options::choice::<Generator>()))]
    pub generator: Generator,
    /// The number of spins.
    #[cfg_attr(feature = "clap", arg(long, short = 'n', value_name = "N", value_parser = clap::builder::RangedU64ValueParser::<usize>::from(1..=ising_core::MAX_UNITS as u64)))]
    pub units: usize,
    /// A factor on all couplings.
    #[cfg_attr(feature = "clap", arg(long, value_name = "B", default_value = "1"))]
    pub beta: f64,
    /// The total coupling of Curie-Weiss; 1 by default.
    #[cfg_attr(feature = "clap", arg(long, value_name = "J"))]
    pub coupling: Option<f64>,
    /// The standard deviation of Sherrington-Kirkpatrick's couplings; N^(-1/2) by default.
    #[cfg_attr(feature = "clap", arg(long, value_name = "SIGMA"))]
    pub std: Option<f64>,
    /// Hopfield's patterns a spin; 0.1 by default.
    #[cfg_attr(feature = "clap", arg(long, visible_alias = "alpha", value_name = "ALPHA"))]
    pub load: Option<f64>,
    /// Whether to return Hopfield's patterns too.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub memories: bool,
    /// The seed; 0 by default.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub seed: u64,
}

impl GenerateSettings {
    /// The default model of this kind and size.
    pub fn new(generator: Generator, units: usize) -> Self {
        let (coupling, std, load) = (None, None, None);
        Self { generator, units, beta: 1.0, coupling, std, load, memories: false, seed: 0 }
    }

    /// Refuses a setting that is out of range, or that belongs to another kind of model.
    pub fn validate(&self) -> Result<(), Error> {
        let owners = [
            (self.coupling.is_some(), Generator::CurieWeiss, "`coupling` is only for cw"),
            (self.std.is_some(), Generator::SherringtonKirkpatrick, "`std` is only for sk"),
            (self.load.is_some(), Generator::Hopfield, "`load` is only for hopfield"),
            (self.memories, Generator::Hopfield, "`memories` is only for hopfield"),
        ];
        let is_bad = |&load: &f64| !(load > 0.0 && load * self.units as f64 <= MOST_MEMORIES);
        let problem = if let Some(owner) = owners.iter().find(|o| o.0 && o.1 != self.generator) {
            owner.2.into()
        } else if !(self.beta.is_finite() && self.beta >= 0.0) {
            format!("`beta` is {}; it must be finite and 0 or more", self.beta)
        } else if let Some(load) = self.load.filter(is_bad) {
            format!(
                "`load` is {load}; it must be above 0 and give at most {MOST_MEMORIES} patterns"
            )
        } else {
            return Ok(());
        };
        Err(Error::Settings(problem))
    }
}

/// Makes a model, and returns it with its `memories` if those were asked for.
pub fn generate(settings: &GenerateSettings) -> Result<(ModelFile, Option<Patterns>), Error> {
    settings.validate()?;
    let (units, mut rng, mut memories) = (settings.units, stream(settings.seed, 0), None);
    let (model, family, parameter) = match settings.generator {
        Generator::CurieWeiss => {
            let coupling = settings.coupling.unwrap_or(1.0);
            let model = CurieWeiss::new(units, coupling)?.model()?;
            (model, "Curie-Weiss", ("coupling", json!(coupling)))
        }
        Generator::SherringtonKirkpatrick => {
            let std = settings.std.unwrap_or(1.0 / (units as f64).sqrt());
            let model = sherrington_kirkpatrick(units, Some(std), &mut rng)?;
            (model, "Sherrington-Kirkpatrick", ("std", json!(std)))
        }
        Generator::Hopfield => {
            let count = ((settings.load.unwrap_or(0.1) * units as f64).round() as usize).max(1);
            let model = hopfield(memories.insert(Patterns::random(units, count, &mut rng)?))?;
            (model, "Hopfield", ("patterns", json!(count)))
        }
    };
    let mut record = FitRecord::default();
    let entries = [("family", json!(family)), parameter, ("beta", json!(settings.beta))];
    record.settings = entries.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
    record.seed = Some(settings.seed);
    record.outcome = "generated".into();
    let mut file = ModelFile::new(model.rescaled(settings.beta)?);
    file.fit = Some(record);
    Ok((file, memories.filter(|_| settings.memories)))
}
