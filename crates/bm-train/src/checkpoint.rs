//! The stored form of a fit in progress: named lists of 64-bit words.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Error;

const VERSION: u32 = 1;

/// Everything needed to go on with a fit, bit for bit: parameters, optimizer, chains and seeds.
///
/// Store it with any serde format. It has no checksum of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    version: u32,
    /// What the fit was given, by name, as text to compare and to show.
    pub(crate) identity: BTreeMap<String, String>,
    lists: BTreeMap<String, Vec<u64>>,
}

/// A value that can be stored as words.
pub(crate) trait Words: Sized {
    fn to_words(&self) -> Vec<u64>;
    fn from_words(words: &[u64]) -> Option<Self>;
}

impl Checkpoint {
    pub(crate) fn new(identity: BTreeMap<String, String>) -> Self {
        Self { version: VERSION, identity, lists: BTreeMap::new() }
    }

    /// Refuses a checkpoint of another fit than `this`. An entry that it lacks is newer than it is, and
    /// so had its value in `defaults`.
    pub(crate) fn compare(&self, this: &Self, defaults: &Self) -> Result<(), Error> {
        if self.version > VERSION {
            let newer = format!(
                "it has version {}, newer than the {VERSION} known here; upgrade",
                self.version
            );
            return Err(Error::Checkpoint(newer));
        }
        for (name, now) in &this.identity {
            let then = self.identity.get(name).or(defaults.identity.get(name));
            if let Some(then) = then.filter(|&then| then != now) {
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
