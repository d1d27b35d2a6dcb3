//! What a checkpoint holds.
//!
//! A fit is a fixed sequence of pieces: the trials of an automatic fit, a start, and the training itself.
//! A resumed fit goes through the same sequence, and takes the result of each finished piece from here.

use std::collections::BTreeMap;
use std::path::Path;

use bm_data::Sealed;
use bm_train::{Checkpoint, Family};
use serde::{Deserialize, Serialize};

use crate::options::Choice;
use crate::{Dataset, FitSettings};

const FORMAT: Sealed = Sealed::new("bm-checkpoint", 2);
/// It holds whether the fit has finished, the steps of its training, and their state.
const VERSION_1: Sealed = Sealed::new("bm-checkpoint", 1);

/// The name of the training that gives the model, and of the result of an automatic fit's search: the
/// prior's scale, and whether the family is K-pairwise. For Student's prior they are followed by its
/// degrees of freedom, and by the standard deviation of the best Gaussian one.
pub(crate) const MAIN: &str = "fitting";
pub(crate) const CHOICE: &str = "choice";

/// A fit, as far as telling it from others goes.
#[derive(Clone, Copy)]
pub(crate) struct Identity<'a> {
    pub data: &'a Dataset,
    pub settings: &'a FitSettings,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct State {
    /// Whether the fit went on to write its model, so that this file may be replaced.
    pub finished: bool,
    /// The data and the settings of training, and the pieces before it. Version 1 has neither.
    identity: Option<(Checkpoint, String)>,
    /// The results of finished pieces, by name.
    pub results: BTreeMap<String, Vec<f64>>,
    /// The steps and the state of each training that is under way, by name.
    pub trainings: BTreeMap<String, (u64, Checkpoint)>,
    /// The merit and the parameters of the best model that a piece before training has found.
    pub best: Option<(f64, Vec<f64>)>,
    /// Whether the last run was resumed and then ended before it had got any further.
    pub is_stalled: bool,
}

impl Identity<'_> {
    fn pieces(self) -> String {
        let FitSettings { auto, keep_family, start_from, ridge, prior_tail, .. } = *self.settings;
        // Unlike the moments, the noise depends on the order of the samples, as held-out blocks do.
        let family = if keep_family { "" } else { " and the family" };
        let samples = self.data.effective_samples();
        let search = auto
            .then(|| format!("a search for the prior{family} on {samples} effective samples, "));
        let tail = prior_tail.map(|tail| format!("a prior with the tail {tail}, "));
        let start = start_from.map(|solver| format!("a start by {}, ", solver.name()));
        let ridge = ridge.map(|ridge| format!("a ridge of {ridge}, "));
        [search, tail, start, ridge].into_iter().flatten().collect::<String>() + "training"
    }
}

impl State {
    pub(super) fn read(path: &Path) -> Result<Self, bm_data::Error> {
        FORMAT.read(path).or_else(|cause| {
            let (finished, steps, state): (bool, u64, Checkpoint) =
                VERSION_1.read(path).map_err(|_| cause)?;
            // At step 0 it holds no work, and perhaps a guess at a choice that was still to be made.
            let trainings = BTreeMap::from_iter((steps > 0).then(|| (MAIN.into(), (steps, state))));
            Ok(Self { finished, trainings, ..Self::default() })
        })
    }

    pub(super) fn write(&self, path: &Path) -> Result<(), bm_data::Error> {
        FORMAT.write(path, self)
    }

    /// The steps of the training that gives the model.
    pub(crate) fn steps(&self) -> usize {
        self.trainings.get(MAIN).map_or(0, |training| training.0 as usize)
    }

    /// How far the fit has come. Of two states of one fit, the later has the larger.
    pub(super) fn progress(&self) -> (usize, u64) {
        (self.results.len(), self.trainings.values().map(|training| training.0).sum())
    }

    /// Whether the two belong to the same fit.
    pub(super) fn is_of(&self, other: &Self) -> bool {
        self.identity == other.identity
    }

    /// Makes this the state of `fit`, or tells why it belongs to another.
    pub(super) fn claim(&mut self, fit: Identity<'_>) -> Result<(), String> {
        let (moments, pieces) = (fit.data.moments(), fit.pieces());
        let mut training = fit.settings.training.clone();
        match (&self.identity, self.trainings.get(MAIN)) {
            (Some((_, then)), _) if *then != pieces => {
                return Err(format!(
                    "it was to make {then}, and this fit {pieces}; give the same data and settings, or \
                     start afresh"
                ));
            }
            (Some((given, _)), _) => given.check(moments, &training).map_err(|e| e.to_string())?,
            // Version 1 knows only the settings that the pieces before training came to.
            (None, Some((_, state))) => {
                let mut state = state.clone();
                if fit.settings.start_from.is_some() {
                    state.adopt_start(moments, &training);
                }
                let prior = state.setting("prior").and_then(|prior| prior.parse().ok());
                if let Some(prior) = prior.filter(|_| fit.settings.auto) {
                    let family = state.setting("family").and_then(Family::from_word);
                    training.family =
                        family.filter(|_| !fit.settings.keep_family).unwrap_or(training.family);
                    (training.prior, training.weak_prior) = (Some(prior), None);
                    let has_potential = f64::from(training.family == Family::KPairwise);
                    self.results.insert(CHOICE.into(), vec![prior, has_potential]);
                }
                // The releases that wrote it measured the noise of the same data a little otherwise.
                state.adopt_noise(moments, &training);
                state.check(moments, &training).map_err(|cause| cause.to_string())?;
                self.trainings
                    .values_mut()
                    .for_each(|stored| stored.1.adopt_noise(moments, &training));
            }
            (None, None) => {}
        }
        self.identity = Some((Checkpoint::of(moments, &fit.settings.training), pieces));
        Ok(())
    }
}
