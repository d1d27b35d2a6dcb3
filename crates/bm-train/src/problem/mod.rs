//! What every solver is given: the units that vary, and the terms of the loss on their parameters.
//!
//! A unit that never changes would have an infinite field. It is set aside, and comes back into the
//! fitted model with a finite field and no couplings.

mod joint_states;
pub(crate) mod memory;

use ising_core::{Model, Moments, Patterns, independent_fields, pair_count, pair_index, pairs};

pub(crate) use self::joint_states::{NEVER, joint};
use crate::loss::{Prior, Strengths, Terms};
use crate::{Error, Rule, Settings, Warning};

/// The number of samples and their effective number; `None` for exact moments.
type SampleSize = Option<(u64, f64)>;

pub(crate) struct Problem {
    /// The settings, for the units that vary.
    pub(crate) settings: Settings,
    /// The positions of those units.
    pub(crate) kept: Vec<usize>,
    /// The fields of the independent model of all units, which are finite for the constant ones too.
    pub(crate) independent: Vec<f64>,
    size: SampleSize,
}

impl Problem {
    pub(crate) fn of_moments(data: &Moments, settings: &Settings) -> Result<Self, Error> {
        Self::new(data.means(), data.samples().zip(data.effective_samples()), settings)
    }

    /// The samples are worth `effective` independent ones, of which there is at least one and at most all.
    pub(crate) fn of_patterns(
        data: &Patterns,
        effective: Option<f64>,
        settings: &Settings,
    ) -> Result<Self, Error> {
        if data.samples() == 0 {
            return Err(ising_core::Error::NoSamples.into());
        }
        let samples = data.samples() as f64;
        let mean = |count| 2.0 * count as f64 / samples - 1.0;
        let means: Vec<f64> = data.firing_counts().into_iter().map(mean).collect();
        let effective = effective.unwrap_or(samples).clamp(1.0, samples);
        Self::new(&means, Some((data.samples() as u64, effective)), settings)
    }

    fn new(means: &[f64], size: SampleSize, settings: &Settings) -> Result<Self, Error> {
        settings.validate()?;
        let units = means.len();
        let kept: Vec<usize> = (0..units).filter(|&i| 1.0 - means[i].abs() > NEVER).collect();
        if kept.is_empty() {
            return Err(Error::ConstantData);
        }
        let mut settings = settings.clone();
        if let Some(scales) = &mut settings.prior_scales {
            check_length("the list of the prior's scales", pair_count(units), scales.len())?;
            let places = pairs(kept.len()).filter_map(|(a, b)| pair_index(units, kept[a], kept[b]));
            *scales = places.map(|pair| scales[pair]).collect();
        }
        let independent = independent_fields(means, size.map(|size| size.0));
        Ok(Self { settings, kept, independent, size })
    }

    pub(crate) fn terms(&self) -> Terms {
        terms(&self.settings, self.kept.len(), self.size)
    }

    pub(crate) fn effective_samples(&self) -> f64 {
        self.size.map_or(f64::INFINITY, |size| size.1)
    }

    /// θ of the independent model of the units that vary.
    pub(crate) fn independent_parameters(&self) -> Vec<f64> {
        let mut parameters: Vec<f64> = self.kept.iter().map(|&i| self.independent[i]).collect();
        parameters.resize(self.kept.len() + pair_count(self.kept.len()), 0.0);
        parameters
    }

    /// The fields and couplings of the units that vary, from a starting model of all units.
    pub(crate) fn narrow(&self, model: &Model) -> Result<Model, Error> {
        check_length("the starting model's list of fields", self.independent.len(), model.units())?;
        Ok(model.select_units(&self.kept)?)
    }

    /// A model of all units, from θ of those that vary.
    pub(crate) fn whole_model(&self, parameters: &[f64]) -> Result<Model, Error> {
        let whole = self.widen(parameters, |unit| self.independent[unit], |_, _| 0.0);
        Ok(Model::from_parameters(self.independent.len(), whole)?)
    }

    /// A list for all units and pairs, from the `values` of those that vary. The entry of a constant
    /// `unit` follows from its position, and that of a `pair` with one from the entries of its two units.
    pub(crate) fn widen(
        &self,
        values: &[f64],
        unit: impl Fn(usize) -> f64,
        pair: impl Fn(f64, f64) -> f64,
    ) -> Vec<f64> {
        let (units, kept) = (self.independent.len(), self.kept.len());
        if units == kept {
            return values.to_vec();
        }
        let places: Vec<_> = (0..units).map(|i| self.kept.binary_search(&i).ok()).collect();
        let mut whole: Vec<f64> =
            (0..units).map(|i| places[i].map_or_else(|| unit(i), |k| values[k])).collect();
        for (i, j) in pairs(units) {
            let place = places[i].zip(places[j]).and_then(|(a, b)| pair_index(kept, a, b));
            whole.push(place.map_or_else(|| pair(whole[i], whole[j]), |k| values[kept + k]));
        }
        whole
    }

    pub(crate) fn constant_units(&self) -> Vec<usize> {
        (0..self.independent.len()).filter(|unit| self.kept.binary_search(unit).is_err()).collect()
    }

    /// The warning that names the constant units, if there are any.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let constant = self.constant_units();
        if constant.is_empty() { Vec::new() } else { vec![Warning::ConstantUnits(constant)] }
    }
}

/// L1, L2 and the prior that `settings` ask for, on the parameters of so many `units`.
pub(crate) fn terms(settings: &Settings, units: usize, size: SampleSize) -> Terms {
    let (l1, l2) = match settings.rule {
        Rule::L1(gamma) => (gamma, 0.0),
        Rule::L2(gamma) => (0.0, gamma),
        _ => (0.0, 0.0),
    };
    let strengths = |gamma| {
        let on_fields = if settings.couplings_only { 0.0 } else { gamma };
        Strengths::new([units, pair_count(units)], [on_fields, gamma])
    };
    let has_weak_prior = settings.weak_prior.unwrap_or(matches!(settings.rule, Rule::None));
    let prior = size.and_then(|(samples, effective)| match settings.prior {
        Some(deviation) => Some((deviation, effective)),
        None => has_weak_prior.then_some((1.0, samples as f64)),
    });
    let prior = prior.map(|(deviation, samples)| Prior {
        deviation,
        strength: 1.0 / (deviation * deviation * samples),
        scales: settings.prior_scales.clone(),
    });
    Terms::new(strengths(l1), strengths(l2), prior)
}

pub(crate) fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    let error = ising_core::Error::Length { what, expected, found };
    if found == expected { Ok(()) } else { Err(error.into()) }
}
