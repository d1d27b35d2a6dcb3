//! A whole recording as bytes, which is what Python pickles.

use ising_core::{Counts, Moments, Patterns};
use serde::{Deserialize, Serialize};

use super::Recording;
use super::labelling::Labelling;
use super::timeline::Timeline;
use crate::Sealed;
use crate::error::Result;

const FORMAT: Sealed = Sealed::new("bm-recording", 1);

#[derive(Serialize, Deserialize)]
struct Stored {
    description: String,
    names: Vec<String>,
    named: bool,
    bin_width: Option<f64>,
    notes: Vec<String>,
    warnings: Vec<String>,
    sha256: Option<String>,
    holds_spikes: bool,
    timeline: Timeline,
    labelling: Labelling,
    samples: Option<u64>,
    words: Option<Vec<u64>>,
    /// Of firing and of co-firing.
    counts: Option<[Vec<u64>; 2]>,
    statistics: Vec<f64>,
    /// The typical one, and that of each statistic.
    inflation: Option<(f64, Vec<f64>)>,
    activity: Option<Vec<f64>>,
}

impl Recording {
    /// All of the recording, in a format with a version and a checksum.
    #[doc(hidden)]
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let Self {
            description,
            names,
            named,
            raster,
            counts,
            moments,
            bin_width,
            notes,
            warnings,
            sha256,
            holds_spikes,
            timeline,
            labelling,
            census: _,
        } = self.clone();
        let each = (0..moments.statistics().len()).map(|k| moments.variance_inflation(k));
        FORMAT.seal(&Stored {
            description,
            names,
            named,
            bin_width,
            notes,
            warnings,
            sha256,
            holds_spikes,
            timeline,
            labelling,
            samples: moments.samples(),
            words: raster.map(|raster| raster.words().into()),
            counts: counts.map(|counts| [counts.firing().into(), counts.cofiring().into()]),
            statistics: moments.statistics().into(),
            inflation: moments
                .typical_variance_inflation()
                .map(|typical| (typical, each.collect())),
            activity: moments.activity().map(Into::into),
        })
    }

    /// The recording that gave these bytes.
    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let stored: Stored = FORMAT.open(bytes)?;
        let (units, samples) = (stored.names.len(), stored.samples.unwrap_or(0));
        let mut moments = Moments::from_statistics(units, stored.statistics)?;
        moments = stored.samples.into_iter().try_fold(moments, Moments::with_samples)?;
        moments = stored.activity.into_iter().try_fold(moments, Moments::with_activity)?;
        if let Some((typical, each)) = stored.inflation {
            moments = moments.with_variance_inflation(typical, Some(each))?;
        }
        let raster = stored
            .words
            .map(|words| Patterns::from_words(units, samples as usize, words))
            .transpose()?;
        let counts =
            stored.counts.map(|[one, two]| Counts::new(samples, &one, &two)).transpose()?;
        let Stored {
            description,
            names,
            named,
            bin_width,
            notes,
            warnings,
            sha256,
            holds_spikes,
            timeline,
            labelling,
            ..
        } = stored;
        Ok(Self {
            description,
            names,
            named,
            raster,
            counts,
            moments,
            bin_width,
            notes,
            warnings,
            sha256,
            holds_spikes,
            timeline,
            labelling,
            census: None,
        })
    }
}
