//! How often each minimum is one in a fit to a resample of the data too.

use bm_data::ModelFile;
use bm_sampling::{SingleFlips, unobserved};
use bm_train::{Averaging, Family, Optimizer, Rule, Stop};
use ising_core::{Patterns, derive_seed};

use super::{Landscape, LandscapeSettings};
use crate::observer::{Event, Observer};
use crate::options::Choice;
use crate::record::{Applied, Summary};
use crate::{Dataset, Error, FitSettings, Solver, fit};

/// Up to so many units, the default number of resamples. The first fixes a share to 5% or better, and the
/// second to 11%; both take a few seconds at their largest size.
const RESAMPLES: [(usize, usize); 2] = [(16, 100), (24, 20)];
/// Above so many units a fit by Monte Carlo is far quicker than one by exact sums, for each family.
const EXACT_UNITS: [usize; 2] = [20, 14];

/// `order` has the place among the data's units of each of the model's.
pub(super) fn measure(
    landscape: &mut Landscape,
    file: &ModelFile,
    (data, order): (&Dataset, &[usize]),
    settings: &LandscapeSettings,
    observer: Observer<'_>,
) -> Result<(), Error> {
    let usual = RESAMPLES.into_iter().find(|&(units, _)| order.len() <= units);
    let Some(resamples) = settings.resamples.or(usual.map(|usual| usual.1)) else {
        let note = "the minima were not tested on resamples, since each takes a fit; `resamples=20` does that";
        landscape.notes.push(note.into());
        return Ok(());
    };
    let applied = Applied::of(file);
    if applied.init_fingerprint.is_some()
        && (applied.steps.is_some() || applied.stop.as_deref() == Some("early"))
    {
        let note = "the minima were not tested on resamples, since the fit depends on a start that its file does not hold";
        landscape.notes.push(note.into());
        return Ok(());
    }
    let (mut minima, mut refit) = (Patterns::new(order.len())?, settings_of(file));
    landscape.basins.minima.iter().try_for_each(|minimum| minima.push(&minimum.state))?;
    let mut survivals = vec![0; minima.samples()];
    for resample in 0..resamples {
        refit.training.seed = derive_seed(settings.seed, resample as u64);
        let drawn = data.resampled(data.resample(settings.seed, resample)?.select_units(order)?)?;
        let working =
            Event::Working { task: "resampling", done: Some(resample as f64 / resamples as f64) };
        let fitted = match fit(&drawn, &refit, &mut |_| observer(working)) {
            Err(Error::Train(bm_train::Error::ConstantData)) => continue,
            fitted => fitted?,
        };
        if fitted.outcome.met_stop() {
            let ends = SingleFlips::new(&fitted.file.model).descend(&minima, &mut unobserved)?;
            for (minimum, count) in survivals.iter_mut().enumerate() {
                *count += usize::from(ends.spins(minimum)? == minima.spins(minimum)?);
            }
            landscape.resamples += 1;
        }
    }
    let (fits, missed) = (landscape.resamples, resamples - landscape.resamples);
    landscape.survival =
        (fits > 0).then(|| survivals.iter().map(|&count| count as f64 / fits as f64).collect());
    let remark = format!(
        "the fits to {missed} of the {resamples} resamples missed their stop, and are left out"
    );
    landscape.warnings.extend((missed > 0).then_some(remark));
    if fits > 0 && Summary::of(file).data_fingerprint != Some(data.fingerprint()) {
        let note = "the model is not known to be a fit to these data, so survival tells whether fits to them have its minima";
        landscape.notes.push(note.into());
    }
    Ok(())
}

/// The settings that a model was fitted with, as far as its record tells, with any automatic choices as they
/// were made. A model without a record gets the plain fit of its family.
fn settings_of(file: &ModelFile) -> FitSettings {
    let applied =
        if Summary::of(file).met_stop.is_some() { Applied::of(file) } else { Applied::default() };
    let solver = applied.solver.as_deref().and_then(Solver::from_word).unwrap_or_default();
    let mut settings = FitSettings {
        solver,
        ridge: applied.ridge,
        prior_tail: applied.prior_tail,
        ..FitSettings::default()
    };
    let (training, has_potential) = (&mut settings.training, file.model.potential().is_some());
    // JSON has no infinity, so that strength is read as missing.
    let strength = applied.strength.unwrap_or(f64::INFINITY);
    training.rule = match applied.rule.as_deref() {
        Some("l1") => Rule::L1(strength),
        Some("l2") => Rule::L2(strength),
        Some("heat") => Rule::Heat(strength),
        Some("unlearning") => Rule::Unlearning(strength),
        _ => Rule::None,
    };
    (training.couplings_only, training.centred) =
        (applied.couplings_only.is_some(), applied.centred.is_some());
    // A resample can lack a joint state that the data have, so even a fit without the weak prior gets it here.
    let has_weak_prior = applied.ridge.is_none() && applied.prior_deviation.is_none();
    (training.prior, training.weak_prior) =
        (applied.prior_deviation, has_weak_prior.then_some(true));
    training.family = if has_potential { Family::KPairwise } else { Family::Pairwise };
    training.stop = match (applied.stop.as_deref(), applied.steps) {
        (Some("early"), _) => Stop::Early,
        (_, Some(steps)) => Stop::Steps(steps),
        _ => Stop::Converged,
    };
    if training.stop != Stop::Converged {
        (training.optimizer, training.rate) = (Optimizer::Descent, applied.rate);
        training.start =
            applied.init.as_deref().and_then(crate::fit::named_start).unwrap_or_default();
    } else if settings.solver == Solver::Likelihood
        && file.model.units() > EXACT_UNITS[usize::from(has_potential)]
    {
        training.method = Averaging::MonteCarlo;
    }
    training.compare_with_plain = false;
    settings
}
