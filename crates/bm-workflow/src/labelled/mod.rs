//! Models whose fields depend on a label: the data sorted by it, samples, and the model held against data.

mod assessment;
mod strata;

use bm_data::LabelledFile;
use bm_sampling::{DrawSettings, draw};
use ising_core::{LabelledModel, Patterns, derive_seed};
use rayon::prelude::*;

pub use self::assessment::{LabelledAssessment, assess_labelled};
pub(crate) use self::strata::{Strata, independent_score, time_locking};
use crate::observer::{Event, Observer, tell, warn};
use crate::{Error, missed_stop};

/// Draws `count` trials, each of which passes once through all values of the label, in their order.
pub fn sample_labelled(
    file: &LabelledFile,
    count: usize,
    settings: &DrawSettings,
    observer: Observer<'_>,
) -> Result<Patterns, Error> {
    if settings.start.is_some() {
        return Err(Error::Settings(
            "chains can have a `start` at only one value; first take the model there, with `at`"
                .into(),
        ));
    }
    warn(observer, missed_stop(&file.shared))?;
    let wanted = Vec::from_iter((0..file.values.len()).map(|value| (value, count)));
    let groups = draw_at(&file.model()?, &wanted, settings, observer)?;
    let mut trials =
        Patterns::silent(file.shared.model.units(), count.saturating_mul(groups.len()))?;
    for (value, group) in groups.iter().enumerate() {
        let mut sample = value;
        group.for_each_active(|active| {
            // Each place lies inside the raster.
            active.iter().for_each(|&unit| drop(trials.set(sample, unit, true)));
            sample += groups.len();
        });
    }
    Ok(trials)
}

/// Samples at each of the `wanted` values, which come with their counts.
fn draw_at(
    model: &LabelledModel,
    wanted: &[(usize, usize)],
    settings: &DrawSettings,
    observer: Observer<'_>,
) -> Result<Vec<Patterns>, Error> {
    let at = |&(value, count): &(usize, usize)| {
        let mut settings = settings.clone();
        settings.seed = derive_seed(settings.seed, value as u64);
        Ok(draw(&model.at(value)?, count, &settings, &mut bm_sampling::unobserved)?)
    };
    let mut all = Vec::new();
    for batch in wanted.chunks(2 * rayon::current_num_threads()) {
        tell(
            observer,
            Event::Working { task: "sampling", done: Some(all.len() as f64 / wanted.len() as f64) },
        )?;
        all.extend(batch.par_iter().map(at).collect::<Result<Vec<_>, Error>>()?);
    }
    let doubts = Vec::from_iter(all.iter().filter_map(|drawn| drawn.warnings.first()));
    warn(
        observer,
        doubts
            .first()
            .map(|first| format!("at {} of the {} values, {first}", doubts.len(), all.len())),
    )?;
    Ok(all.into_iter().map(|drawn| drawn.patterns).collect())
}
