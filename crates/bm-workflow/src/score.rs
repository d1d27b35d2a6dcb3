//! What a model says of each sample of some data.

use std::path::Path;

use bm_data::{ModelFile, Recording};
use bm_metrics::{Estimate, ThermalSettings, thermodynamics};
use bm_sampling::SingleFlips;
use ising_core::{Model, Patterns, independent_log_z};

use crate::dataset::aligned;
use crate::observer::{Observer, warn, watch};
use crate::thermo::unused_target;
use crate::{Dataset, Error, missed_stop, text};

/// A model and some samples, with their units matched. Each answer has the units in the order of the samples'.
#[derive(Clone, Debug)]
pub struct Scorer<'a> {
    model: Model,
    base: Option<Vec<f64>>,
    recording: &'a Recording,
    raster: &'a Patterns,
}

/// The table that `bm score` writes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scores {
    /// Each column by name, with one number a sample: `time` where that is known, or else `row` if some are
    /// left out; `energy`, `log_probability`,
    /// `independent_energy` and `independent_log_probability` if the model has its base, and `minimum_energy`.
    pub columns: Vec<(&'static str, Vec<f64>)>,
    /// The model's log Z, whose error all log probabilities share.
    pub log_z: Estimate,
    /// The local minimum below each sample.
    pub minima: Patterns,
}

impl<'a> Scorer<'a> {
    /// Matches the units by name where both sides have names. The data must have samples.
    pub fn new(
        file: &ModelFile,
        recording: &'a Recording,
        observer: Observer<'_>,
    ) -> Result<Self, Error> {
        let raster = recording
            .raster
            .as_ref()
            .ok_or(Error::NeedsSamples("each sample gets its own numbers"))?;
        let aligned = aligned(file, recording, observer)?;
        warn(
            observer,
            missed_stop(file).into_iter().chain(crate::judge::other_reading(file, recording)),
        )?;
        let in_order =
            |base: &Vec<f64>| aligned.positions.iter().map(|&k| base.get(k).copied()).collect();
        Ok(Self {
            base: file.base.as_ref().and_then(in_order),
            model: aligned.model,
            recording,
            raster,
        })
    }

    /// The energy of each sample, with any V(K).
    pub fn energies(&self, observer: Observer<'_>) -> Result<Vec<f64>, Error> {
        self.energies_of(self.raster, observer)
    }

    /// The log probability of each sample, in nats. All share the error of log Z.
    pub fn log_probabilities(
        &self,
        settings: &ThermalSettings,
        observer: Observer<'_>,
    ) -> Result<Vec<f64>, Error> {
        Ok(log_probabilities_of(&self.energies(observer)?, self.log_z(settings, observer)?.value))
    }

    /// The probability that each unit is active given the others, one sample after the other.
    pub fn conditionals(&self, observer: Observer<'_>) -> Result<Vec<f64>, Error> {
        let flips = SingleFlips::new(&self.model);
        watch(observer, "conditionals", |progress| flips.conditionals(self.raster, progress))
    }

    /// The local minimum below each sample, by steepest descent.
    pub fn minima(&self, observer: Observer<'_>) -> Result<Patterns, Error> {
        let flips = SingleFlips::new(&self.model);
        watch(observer, "descending", |progress| flips.descend(self.raster, progress))
    }

    /// All that has one number a sample.
    pub fn scores(
        &self,
        settings: &ThermalSettings,
        observer: Observer<'_>,
    ) -> Result<Scores, Error> {
        let (log_z, minima) = (self.log_z(settings, observer)?, self.minima(observer)?);
        let mut columns = Vec::from_iter(self.recording.times().map(|times| ("time", times)));
        columns.extend(self.recording.rows().map(|rows| ("row", rows)));
        let mut add = |[energy, log_probability]: [&'static str; 2], energies: Vec<f64>, log_z| {
            let logs = log_probabilities_of(&energies, log_z);
            columns.extend([(energy, energies), (log_probability, logs)]);
        };
        add(["energy", "log_probability"], self.energies(observer)?, log_z.value);
        if let Some(base) = &self.base {
            let (silent, mut energies) = (base.iter().sum::<f64>(), Vec::new());
            self.raster.for_each_active(|active| {
                energies.push(silent - 2.0 * active.iter().map(|&unit| base[unit]).sum::<f64>());
            });
            add(
                ["independent_energy", "independent_log_probability"],
                energies,
                independent_log_z(base),
            );
        }
        columns.push(("minimum_energy", self.energies_of(&minima, observer)?));
        Ok(Scores { columns, log_z, minima })
    }

    /// Writes the [`conditionals`](Self::conditionals) as `.npy` or `.csv`, one row a sample.
    pub fn write_conditionals(
        &self,
        path: impl AsRef<Path>,
        observer: Observer<'_>,
    ) -> Result<(), Error> {
        let (values, names) = (self.conditionals(observer)?, &self.recording.names);
        let shape = (self.raster.samples(), &Vec::from_iter(names.iter().map(String::as_str))[..]);
        Ok(bm_data::write_numbers(path, shape, |sample, unit| values[sample * names.len() + unit])?)
    }

    fn energies_of(&self, states: &Patterns, observer: Observer<'_>) -> Result<Vec<f64>, Error> {
        watch(observer, "energies", |progress| {
            SingleFlips::new(&self.model).energies(states, progress)
        })
    }

    fn log_z(&self, settings: &ThermalSettings, observer: Observer<'_>) -> Result<Estimate, Error> {
        warn(observer, unused_target(settings.method, settings.target_error))?;
        let found = watch(observer, "log Z", |progress| {
            thermodynamics(&self.model, &[1.0], settings, progress)
        })?;
        warn(observer, text::strings(&found.warnings))?;
        Ok(found.points[0].log_z)
    }
}

impl Scores {
    /// Writes the columns as `.csv`, or without their names as `.npy`.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (names, columns): (Vec<&str>, Vec<_>) =
            self.columns.iter().map(|(name, x)| (*name, x)).unzip();
        Ok(bm_data::write_numbers(path, (self.minima.samples(), &names), |row, k| columns[k][row])?)
    }
}

fn log_probabilities_of(energies: &[f64], log_z: f64) -> Vec<f64> {
    energies.iter().map(|energy| -energy - log_z).collect()
}

/// [`Scorer::log_probabilities`] in one call.
pub fn log_probabilities(
    file: &ModelFile,
    data: &Dataset,
    settings: &ThermalSettings,
    observer: Observer<'_>,
) -> Result<Vec<f64>, Error> {
    Scorer::new(file, data.recording(), observer)?.log_probabilities(settings, observer)
}
