//! What a checkpoint says of the Ising fit that it belongs to, and how it holds models and chains.
//!
//! The names and values of the identity are stored, so the `Debug` text of the settings must not change.

use ising_core::{Model, Moments, Patterns, derive_seed, pair_count};

use crate::checkpoint::Words;
use crate::{Checkpoint, Error, Family, Settings, Start};

/// How the identity's entry for a start from a model begins.
const A_MODEL: &str = "the model";

impl Checkpoint {
    /// A checkpoint that names a fit and holds no state yet. With [`check`](Self::check), it lets a job
    /// recognize the work that it does before training.
    #[doc(hidden)]
    pub fn of(data: &Moments, settings: &Settings) -> Self {
        let start = match &settings.start {
            Start::Model(model) => {
                let numbers = [model.parameters(), model.potential().unwrap_or_default()].concat();
                format!("{A_MODEL} {}", fingerprint(&numbers))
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
            ("scales of the prior", or_default(settings.prior_scales.as_deref().map(fingerprint))),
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
        Self::new(identity.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
    }

    /// Refuses a checkpoint of a fit with other data or settings.
    #[doc(hidden)]
    pub fn check(&self, data: &Moments, settings: &Settings) -> Result<(), Error> {
        self.compare(&Self::of(data, settings), &Self::of(data, &Settings::default()))
    }

    /// One of the settings that name the fit, as text.
    #[doc(hidden)]
    pub fn setting(&self, name: &str) -> Option<&str> {
        self.identity.get(name).map(String::as_str)
    }

    /// If this fit started from a model, lets it resume under the start of `settings`. A fit that is
    /// under way no longer needs its start, so one that was dear to compute need not be computed again.
    #[doc(hidden)]
    pub fn adopt_start(&mut self, data: &Moments, settings: &Settings) {
        if self.identity.get("start").is_some_and(|start| start.starts_with(A_MODEL)) {
            self.identity.extend(Self::of(data, settings).identity.remove_entry("start"));
        }
    }

    /// Lets this fit resume with the effective number of samples that its `data` are now measured to have.
    #[doc(hidden)]
    pub fn adopt_noise(&mut self, data: &Moments, settings: &Settings) {
        self.identity
            .extend(Self::of(data, settings).identity.remove_entry("effective number of samples"));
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
