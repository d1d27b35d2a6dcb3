//! Which samples a model saw, in a form that is small enough for its file.
//!
//! A single sample says little, since patterns repeat. A *stretch* of consecutive samples that is long
//! enough occurs only once, in this recording and in any other. The sketch holds the hashes of a random
//! few of those, so the share of them that other data contain tells how far the two overlap.

use std::collections::{BTreeMap, HashSet};

use ising_core::{Patterns, derive_seed};
use serde::{Deserialize, Serialize};

/// The stretches that are kept. They show data that are a sixteenth of the training data.
const KEPT: usize = 128;
/// The hexadecimal digits kept of a hash. Ten million stretches then give one false match in 1,000 sketches.
const DIGITS: usize = 10;
/// The stretches that are looked at to find a length.
const PROBED: u64 = 4096;
/// A length is enough if the stretches that occur once are this many times those that occur twice. By
/// Good and Turing's rule, new data then repeat one in 25 of them. Such repeats come in runs, which a
/// few hashes cannot tell from an overlap, so four times that length is used. One is added to those that
/// occur twice: sparse data have so few distinct short stretches that there can be none by chance.
const ONCE_OVER_TWICE: usize = 50;
/// No stretch is shorter, so that nobody can work a person's answers out of a hash by trying all.
const SHORTEST: usize = 8;
/// Data overlap the training data if this share of them was trained on, by at least so many matches.
const OVERLAP: f64 = 0.1;
const LEAST_MATCHES: usize = 2;
/// Data that show no overlap are new only if lying wholly inside would have given this many matches.
const EXPECTED_MATCHES: f64 = 8.0;

/// How some data relate to those that a model was fitted to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Familiarity {
    /// They are the same.
    Own,
    /// A tenth of them or more were among those.
    Overlapping,
    /// They share no stretch of samples with those. Single rows that were picked from those would not show.
    New,
    /// The model's file does not tell, or the data are too short to tell.
    Unknown,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sketch {
    /// The samples in a stretch: a power of two.
    length: usize,
    /// The hashes, one after another.
    stretches: String,
}

/// The hash of each stretch of some length.
struct Stretches {
    length: usize,
    hashes: Vec<u64>,
}

impl Stretches {
    /// Single samples. A unit counts by its name if it has one, so the order of named units does not matter.
    fn new(raster: &Patterns, names: Option<&[String]>) -> Self {
        let of_name =
            |name: &String| name.bytes().fold(0, |hash, byte| derive_seed(hash, byte.into()));
        let key =
            |unit: usize| names.map_or(derive_seed(0, unit as u64), |names| of_name(&names[unit]));
        let keys: Vec<u64> = (0..raster.units()).map(key).collect();
        let mut hashes = Vec::with_capacity(raster.samples());
        raster.for_each_active(|active| {
            hashes.push(active.iter().fold(0, |hash, &unit| hash ^ keys[unit]))
        });
        Self { length: 1, hashes }
    }

    fn double(&mut self) {
        let count = self.hashes.len().saturating_sub(self.length);
        for start in 0..count {
            self.hashes[start] = derive_seed(self.hashes[start], self.hashes[start + self.length]);
        }
        self.hashes.truncate(count);
        self.length *= 2;
    }

    /// Among the lowest hashes, which are a random choice, those that occur exactly so many `times`.
    fn occurring(&self, times: usize) -> Vec<u64> {
        let limit = (u64::MAX / (self.hashes.len() as u64).max(1)).saturating_mul(PROBED);
        let mut counts = BTreeMap::new();
        for &hash in self.hashes.iter().filter(|&&hash| hash <= limit) {
            *counts.entry(hash).or_insert(0) += 1;
        }
        counts.into_iter().filter(|entry| entry.1 == times).map(|entry| entry.0).collect()
    }
}

fn shortened(hash: u64) -> u64 {
    hash % (1 << (4 * DIGITS))
}

impl Sketch {
    /// `None` if the recording is too short, or repeats itself.
    pub(crate) fn new(raster: &Patterns, names: Option<&[String]>) -> Option<Self> {
        let (mut stretches, mut is_enough) = (Stretches::new(raster, names), false);
        while !is_enough && !stretches.hashes.is_empty() {
            let [once, twice] = [1, 2].map(|times| stretches.occurring(times).len());
            let is_unique = once > ONCE_OVER_TWICE * (twice + 1) || once == stretches.hashes.len();
            is_enough = 4 * stretches.length >= SHORTEST && is_unique;
            stretches.double();
        }
        stretches.double();
        let kept = stretches.occurring(1).into_iter().take(KEPT);
        let kept: String = kept.map(|hash| format!("{:0DIGITS$x}", shortened(hash))).collect();
        (!kept.is_empty()).then_some(Self { length: stretches.length, stretches: kept })
    }

    /// How `raster` relates to the `training_samples` that the sketch was made of, which it is not equal to;
    /// and the share of those that it contains.
    pub(crate) fn compare(
        &self,
        raster: &Patterns,
        names: Option<&[String]>,
        training_samples: u64,
    ) -> (Familiarity, f64) {
        let parse = |digits| u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
        let mut missing: HashSet<u64> =
            self.stretches.as_bytes().chunks(DIGITS).filter_map(parse).collect();
        let (kept, mut stretches) = (missing.len(), Stretches::new(raster, names));
        while stretches.length < self.length && !stretches.hashes.is_empty() {
            stretches.double();
        }
        let matches =
            stretches.hashes.iter().filter(|&&hash| missing.remove(&shortened(hash))).count();
        let relative_length = stretches.hashes.len() as f64 / training_samples as f64;
        if stretches.length != self.length {
            (Familiarity::Unknown, 0.0)
        } else if matches >= LEAST_MATCHES
            && matches as f64 >= OVERLAP * kept as f64 * relative_length
        {
            (Familiarity::Overlapping, matches as f64 / kept as f64)
        } else if kept as f64 * relative_length.min(1.0) >= EXPECTED_MATCHES {
            (Familiarity::New, 0.0)
        } else {
            (Familiarity::Unknown, 0.0)
        }
    }
}

#[cfg(test)]
mod tests {
    use ising_core::stream;
    use rand::RngExt;

    use super::*;

    /// Units that are active with this probability, and that are drawn anew with the probability `change`.
    fn raster(units: usize, samples: usize, [rate, change]: [f64; 2], seed: u64) -> Patterns {
        let (mut raster, mut rng, mut state) =
            (Patterns::new(units).unwrap(), stream(seed, 0), vec![false; units]);
        for _ in 0..samples {
            for active in &mut state {
                *active = if rng.random_bool(change) { rng.random_bool(rate) } else { *active };
            }
            raster.push(&state).unwrap();
        }
        raster
    }

    #[test]
    fn parts_of_a_recording_are_told_from_other_recordings_of_the_same_process() {
        let kinds = [
            (14, 100, [0.5, 1.0]),
            (3, 5000, [0.5, 1.0]),
            (10, 20_000, [0.005, 1.0]),
            (8, 20_000, [0.2, 0.05]),
        ];
        for ((units, samples, process), seed) in
            kinds.into_iter().flat_map(|kind| (0..20).map(move |seed| (kind, seed)))
        {
            let whole = raster(units, 2 * samples, process, seed);
            let part = |from, to| whole.select_samples(std::iter::once(from..to)).unwrap();
            let sketch = Sketch::new(&part(0, samples), None).unwrap();
            let relation = |raster: Patterns| sketch.compare(&raster, None, samples as u64).0;
            let less_one =
                whole.select_samples([0..samples / 2, samples / 2 + 1..samples]).unwrap();
            for seen in
                [less_one, part(samples / 2, 3 * samples / 2), part(0, samples / 3), whole.clone()]
            {
                assert_eq!(relation(seen), Familiarity::Overlapping, "{units} {seed}");
            }
            assert_eq!(relation(part(samples, 2 * samples)), Familiarity::New, "{units} {seed}");
            assert_eq!(relation(part(samples, samples + samples / 50)), Familiarity::Unknown);
        }
    }
}
