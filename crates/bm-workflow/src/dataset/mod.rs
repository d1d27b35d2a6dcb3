//! A recording together with its noise: what every job starts from.

mod blocks;
mod inspection;
mod matching;
mod truth;

use std::ops::Range;
use std::sync::OnceLock;

use bm_data::Recording;
use bm_metrics::{Dependence, Noise};
use ising_core::{Model, Moments, Patterns, derive_seed};

pub(crate) use self::blocks::{
    FEWEST_EVENTS, HELD_OUT, TOO_SLOW, held_out_pieces, pieces, ranges_of,
};
pub use self::matching::read_states;
pub(crate) use self::matching::{aligned, model_order};
pub use self::truth::TruthSettings;
pub(crate) use self::truth::tempered;

use crate::Error;
use crate::text::significant;

/// A recording whose moments carry their real noise and their P(K), as far as it has samples.
#[derive(Clone, Debug)]
pub struct Dataset {
    recording: Recording,
    /// `None` for totals, which have no blocks.
    noise: Option<Noise>,
    is_declared_independent: bool,
    read_with: Option<String>,
    /// Independent samples in an order of their own, once they have been needed.
    shuffled: OnceLock<Patterns>,
    /// The model that stands in for the data, at its β.
    truth: Option<Model>,
}

/// The words for the data and for how often units are active, which must suit spikes as well as votes or symptoms.
pub(crate) struct Words {
    pub rate: &'static str,
    pub probability: &'static str,
    pub sample: &'static str,
}

impl Dataset {
    /// Measures the noise of the samples between contiguous blocks, which keep any trials whole. Counts keep the effective number
    /// of samples that their file gives, and are otherwise taken as independent.
    pub fn new(recording: Recording) -> Result<Self, Error> {
        let noise =
            recording.raster.as_ref().map(|raster| Noise::of_trials(raster, &recording.trials()));
        Self::with_noise(recording, noise, false)
    }

    /// Takes the samples as independent, whatever their order.
    pub fn independent(mut recording: Recording) -> Result<Self, Error> {
        recording.moments = recording.moments.with_variance_inflation(1.0, None)?;
        let noise = recording.raster.as_ref().map(Noise::independent);
        Self::with_noise(recording, noise, true)
    }

    fn with_noise(
        mut recording: Recording,
        noise: Option<Noise>,
        is_declared_independent: bool,
    ) -> Result<Self, Error> {
        if let Some((raster, noise)) = recording.raster.as_ref().zip(noise) {
            recording.moments = noise.moments(raster)?;
        }
        Ok(Self {
            recording,
            noise,
            is_declared_independent,
            read_with: None,
            shuffled: OnceLock::new(),
            truth: None,
        })
    }

    /// Notes the options with which the recording was read, in the caller's own spelling. Model files
    /// keep them, so that a later message can say how to read the data again.
    pub fn read_with(self, options: impl Into<String>) -> Self {
        Self { read_with: Some(options.into()).filter(|text| !text.is_empty()), ..self }
    }

    /// [Some of the samples and units](Recording::select), with their own noise.
    pub fn select(
        &self,
        samples: Option<&[Range<usize>]>,
        units: Option<&[usize]>,
    ) -> Result<Self, Error> {
        self.like(self.recording.select(samples, units)?)
    }

    /// The recording.
    pub fn recording(&self) -> &Recording {
        &self.recording
    }

    /// How the noise was measured; `None` if the data are totals.
    pub fn noise(&self) -> Option<&Noise> {
        self.noise.as_ref()
    }

    /// The number of independent samples that would have the same typical noise.
    pub fn effective_samples(&self) -> f64 {
        self.moments().effective_samples().unwrap_or(0.0)
    }

    /// A fixed name for where that number comes from: `measured`, `still-growing`, `not-found` (no
    /// correlation was), `declared` (independent), `stored` (in a file of counts), `assumed`, or `exact`
    /// (the moments of a model).
    pub fn noise_source(&self) -> &'static str {
        self.noise_account().0
    }

    /// The effective number of samples and where it comes from, for people to read.
    pub fn describe_noise(&self) -> String {
        let (effective, all) = (self.effective_samples(), self.recording.samples());
        // A table with headings and no clock may be a survey, in which like people sit in nearby rows.
        let may_be_survey = self.recording.named
            && self.recording.bin_width.is_none()
            && self.trials().is_empty()
            && self.noise.is_some_and(|noise| noise.is_correlated());
        let advice = if may_be_survey {
            "; if the rows are separate people and not a time series, give `independent`"
        } else {
            ""
        };
        match self.moments().samples() {
            Some(_) => format!("{effective:.0} of {all}: {}{advice}", self.noise_account().1),
            None => self.noise_account().1,
        }
    }

    fn noise_account(&self) -> (&'static str, String) {
        let inflation = self.moments().typical_variance_inflation();
        let measured = format!(
            "between blocks{}, a typical moment has {} times the variance of independent samples",
            if self.noise.is_some_and(|noise| noise.keeps_trials_whole()) {
                " of whole trials"
            } else {
                ""
            },
            significant(inflation.unwrap_or(1.0), 3)
        );
        let assumed = |why: &str| ("assumed", format!("taken as independent, since {why}"));
        match self.noise.map(|noise| noise.dependence) {
            _ if self.moments().samples().is_none() => {
                ("exact", "infinitely many: the moments are exact".into())
            }
            _ if self.is_declared_independent => ("declared", "independent, as declared".into()),
            Some(Dependence::Measured) => ("measured", measured),
            Some(Dependence::StillGrowing) => {
                ("still-growing", measured + ", and longer blocks might show more")
            }
            Some(Dependence::NotFound) => ("not-found", "blocks show no correlation".into()),
            Some(_) => assumed("they are too few to cut into blocks"),
            None if inflation.is_some() => ("stored", "as measured on the recording".into()),
            None => assumed("totals do not show their order"),
        }
    }

    pub(crate) fn moments(&self) -> &Moments {
        &self.recording.moments
    }

    /// The samples, for a job that needs them for this `reason`.
    pub(crate) fn raster(&self, reason: &'static str) -> Result<&Patterns, Error> {
        self.recording.raster.as_ref().ok_or(Error::NeedsSamples(reason))
    }

    /// Some of the recording's samples, as data of their own.
    pub(crate) fn part(&self, raster: Patterns) -> Result<Self, Error> {
        let mut recording = self.recording.clone();
        (recording.raster, recording.counts) = (Some(raster), None);
        self.like(recording)
    }

    /// A resample, with the noise of these data, which its joined blocks would understate.
    pub(crate) fn resampled(&self, raster: Patterns) -> Result<Self, Error> {
        let recording = Recording::from_raster(raster, None, &Default::default())?;
        Self::with_noise(recording, self.noise, self.is_declared_independent)
    }

    /// Other data that were read in the same way.
    pub(crate) fn like(&self, recording: Recording) -> Result<Self, Error> {
        let make = if self.is_declared_independent { Self::independent } else { Self::new };
        Ok(Self { read_with: self.read_with.clone(), ..make(recording)? })
    }

    pub(crate) fn truth(&self) -> Option<&Model> {
        self.truth.as_ref()
    }

    pub(crate) fn words(&self) -> Words {
        match self.recording.holds_spikes() {
            true => Words { rate: "firing", probability: "firing probability", sample: "bin" },
            false => Words {
                rate: "active",
                probability: "probability of being active",
                sample: "sample",
            },
        }
    }

    /// Whether it was made by [`independent`](Self::independent).
    #[doc(hidden)]
    pub fn is_declared_independent(&self) -> bool {
        self.is_declared_independent
    }

    /// What [`read_with`](Self::read_with) noted.
    #[doc(hidden)]
    pub fn options(&self) -> Option<&str> {
        self.read_with.as_deref()
    }

    /// Tells data apart by their moments and length, whatever the order of the units. Model files and
    /// scan folders store it, so it must never change.
    pub(crate) fn fingerprint(&self) -> String {
        fingerprint(self.moments().statistics(), self.recording.samples())
    }
}

/// A hash of some numbers that does not depend on their order, with `offset` added.
pub(crate) fn fingerprint(values: &[f64], offset: u64) -> String {
    let hashes = values.iter().map(|value| derive_seed(value.to_bits(), 0));
    format!("{:016x}", hashes.fold(offset, u64::wrapping_add))
}
