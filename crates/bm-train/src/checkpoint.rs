//! The stored form of a fit in progress: named lists of 64-bit words.

use std::collections::BTreeMap;

use ising_core::{Model, Moments, Patterns, derive_seed, pair_count};
use serde::{Deserialize, Serialize};

use crate::{Error, Family, Settings, Start};

const VERSION: u32 = 1;

/// Everything needed to go on with a fit, bit for bit: parameters, optimizer, chains and seeds.
///
/// Store it with any serde format. It has no checksum of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    version: u32,
    /// What the fit was given, by name, as text to compare and to show.
    identity: BTreeMap<String, String>,
    lists: BTreeMap<String, Vec<u64>>,
}

/// A value that can be stored as words.
pub(crate) trait Words: Sized {
    fn to_words(&self) -> Vec<u64>;
    fn from_words(words: &[u64]) -> Option<Self>;
}

impl Checkpoint {
    pub(crate) fn new(data: &Moments, settings: &Settings) -> Self {
        let start = match &settings.start {
            Start::Model(model) => {
                let numbers = [model.parameters(), model.potential().unwrap_or_default()].concat();
                format!("the model {}", fingerprint(&numbers))
            }
            other => format!("{other:?}"),
        };
        let samples = data.samples().map_or("exact".into(), |samples| format!("{samples} samples"));
        let identity = [
            (
                "data",
                format!(
                    "{} units, {samples}, moments {}",
                    data.units(),
                    fingerprint(data.statistics())
                ),
            ),
            ("rule", format!("{:?}", settings.rule)),
            ("couplings only", settings.couplings_only.to_string()),
            ("centring", settings.centred.to_string()),
            ("weak prior", or_default(settings.weak_prior)),
            ("prior", or_default(settings.prior)),
            ("family", settings.family.name().to_owned()),
            (
                "effective number of samples",
                or_default(settings.prior.and(data.effective_samples())),
            ),
            (
                "P(K)",
                or_default(
                    data.activity()
                        .filter(|_| settings.family == Family::KPairwise)
                        .map(fingerprint),
                ),
            ),
            ("method", format!("{:?}", settings.method)),
            ("optimizer", format!("{:?}", settings.optimizer)),
            ("start", start),
            ("stop", format!("{:?}", settings.stop)),
            ("rate", or_default(settings.rate)),
            ("step limit", or_default(settings.max_steps)),
            ("samples a step", settings.samples_per_step.to_string()),
            ("precision", or_default(settings.precision)),
            ("comparison with the plain fit", settings.compare_with_plain.to_string()),
            ("seed", settings.seed.to_string()),
        ];
        let identity = identity.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        Self { version: VERSION, identity, lists: BTreeMap::new() }
    }

    /// Refuses a checkpoint of another fit. A setting that it does not name is newer than it is,
    /// and so had its default.
    pub(crate) fn check(&self, data: &Moments, settings: &Settings) -> Result<(), Error> {
        if self.version > VERSION {
            let newer = format!(
                "it has version {}, newer than the {VERSION} known here; upgrade",
                self.version
            );
            return Err(Error::Checkpoint(newer));
        }
        let defaults = Self::new(data, &Settings::default()).identity;
        for (name, now) in Self::new(data, settings).identity {
            let then = self.identity.get(&name).or(defaults.get(&name));
            if let Some(then) = then.filter(|then| **then != now) {
                return Err(Error::Checkpoint(format!(
                    "its {name} ({then}) differs from this fit's ({now}); give the same data and settings, or start afresh"
                )));
            }
        }
        Ok(())
    }

    pub(crate) fn put(&mut self, name: &str, value: &impl Words) {
        self.lists.insert(name.to_owned(), value.to_words());
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.lists.contains_key(name)
    }

    pub(crate) fn get<T: Words>(&self, name: &str) -> Result<T, Error> {
        self.get_if(name, |_| true)
    }

    pub(crate) fn get_if<T: Words>(
        &self,
        name: &str,
        valid: impl Fn(&T) -> bool,
    ) -> Result<T, Error> {
        let value = self.lists.get(name).and_then(|words| T::from_words(words)).filter(valid);
        value.ok_or_else(|| {
            Error::Checkpoint(format!("its entry \"{name}\" is damaged; start afresh"))
        })
    }

    /// A list that is empty or has `length` entries.
    pub(crate) fn list(&self, name: &str, length: usize) -> Result<Vec<f64>, Error> {
        self.get_if(name, |list: &Vec<f64>| list.is_empty() || list.len() == length)
    }

    /// A list of exactly `length` finite numbers.
    pub(crate) fn numbers(&self, name: &str, length: usize) -> Result<Vec<f64>, Error> {
        self.get_if(name, |list: &Vec<f64>| {
            list.len() == length && list.iter().all(|x| x.is_finite())
        })
    }

    pub(crate) fn model(&self, name: &str, units: usize) -> Result<Model, Error> {
        self.get_if(name, |model: &Model| model.units() == units)
    }
}

fn or_default(value: Option<impl ToString>) -> String {
    value.map_or("default".into(), |value| value.to_string())
}

fn fingerprint(values: &[f64]) -> String {
    format!("{:016x}", values.iter().fold(0, |hash, value| derive_seed(hash, value.to_bits())))
}

impl Words for u64 {
    fn to_words(&self) -> Vec<u64> {
        vec![*self]
    }
    fn from_words(words: &[u64]) -> Option<Self> {
        if let [word] = words { Some(*word) } else { None }
    }
}

impl Words for usize {
    fn to_words(&self) -> Vec<u64> {
        vec![*self as u64]
    }
    fn from_words(words: &[u64]) -> Option<Self> {
        u64::from_words(words).filter(|&word| word < 1 << 48)?.try_into().ok()
    }
}

impl Words for f64 {
    fn to_words(&self) -> Vec<u64> {
        vec![self.to_bits()]
    }
    fn from_words(words: &[u64]) -> Option<Self> {
        u64::from_words(words).map(f64::from_bits)
    }
}

impl Words for Vec<f64> {
    fn to_words(&self) -> Vec<u64> {
        self.iter().map(|x| x.to_bits()).collect()
    }
    fn from_words(words: &[u64]) -> Option<Self> {
        Some(words.iter().map(|&word| f64::from_bits(word)).collect())
    }
}

impl<T: Words> Words for Option<T> {
    fn to_words(&self) -> Vec<u64> {
        self.as_ref().map_or_else(Vec::new, T::to_words)
    }
    fn from_words(words: &[u64]) -> Option<Self> {
        if words.is_empty() { Some(None) } else { T::from_words(words).map(Some) }
    }
}

impl Words for Model {
    fn to_words(&self) -> Vec<u64> {
        let numbers = [self.parameters(), self.potential().unwrap_or_default()].concat();
        [self.units().to_words(), numbers.to_words()].concat()
    }
    fn from_words(words: &[u64]) -> Option<Self> {
        let (units, numbers) = words.split_at_checked(1)?;
        let units = usize::from_words(units)?;
        let (theta, potential) = numbers.split_at_checked(units.checked_add(pair_count(units))?)?;
        let model = Model::from_parameters(units, Vec::from_words(theta)?).ok()?;
        if potential.is_empty() {
            Some(model)
        } else {
            model.with_potential(Vec::from_words(potential)?).ok()
        }
    }
}

impl Words for Patterns {
    fn to_words(&self) -> Vec<u64> {
        [&[self.units() as u64, self.samples() as u64], self.words()].concat()
    }
    fn from_words(words: &[u64]) -> Option<Self> {
        let [units, samples, bits @ ..] = words else { return None };
        Patterns::from_words(*units as usize, *samples as usize, bits.to_vec()).ok()
    }
}
