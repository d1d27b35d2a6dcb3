//! Drawing samples from a stored model.

use bm_data::{ModelFile, Recording};
use bm_sampling::{Draw, DrawSettings, Sampler, draw};

use crate::dataset::{aligned, model_order};
use crate::observer::{Event, Observer, tell, warn, watch};
use crate::record::Applied;
use crate::{Error, missed_stop, text};

/// Draws `count` samples. The observer is told how the chains went, and of every reason for doubt.
pub fn sample(
    file: &ModelFile,
    count: usize,
    settings: &DrawSettings,
    observer: Observer<'_>,
) -> Result<Draw, Error> {
    let DrawSettings { sampler, chains, burn_in, thin, .. } = *settings;
    if sampler == Sampler::Exact && chains.or(burn_in).or(thin).is_some() {
        let ignored = "exact samples need no chains: `chains`, `burn_in` and `thin` are ignored";
        tell(observer, Event::Warning(ignored))?;
    }
    warn(observer, missed_stop(file))?;
    let drawn =
        watch(observer, "sampling", |progress| draw(&file.model, count, settings, progress))?;
    warn(observer, text::strings(&drawn.warnings))?;
    if settings.start.is_some() {
        let Draw { chains, burn_in, thin, .. } = drawn;
        let note = format!(
            "{chains} chains from the given states; in sweeps: burn-in {burn_in}, thinning {thin}. Nothing checks \
             whether they have forgotten their start"
        );
        tell(observer, Event::Note(&note))?;
    } else if drawn.sampler != Sampler::Exact {
        let Draw { chains, burn_in, thin, correlation_time: time, .. } = drawn;
        let is_bound = settings.burn_in.and(settings.thin).is_some() && drawn.warnings.is_empty();
        let bound = if is_bound { "at most " } else { "" };
        let note = format!(
            "{chains} chains; in sweeps: correlation time {bound}{time:.1}, burn-in {burn_in}, thinning {thin}"
        );
        tell(observer, Event::Note(&note))?;
    }
    if !drawn.swap_rates.is_empty() {
        let rates = text::strings(drawn.swap_rates.iter().map(|rate| format!("{rate:.2}")));
        tell(observer, Event::Note(&format!("swap rates, coldest first: {}", rates.join(" "))))?;
    }
    Ok(drawn)
}

/// Puts a `start` into the settings of a draw, with its units matched to the model's, and the units to `hold`.
/// Each of those is a name, or in a model without names a position, and may end in `=0` or `=1`.
pub fn condition(
    settings: &mut DrawSettings,
    file: &ModelFile,
    (start, hold): (Option<&Recording>, &[String]),
    observer: Observer<'_>,
) -> Result<(), Error> {
    if let Some(start) = start {
        let raster =
            start.raster.as_ref().ok_or(Error::NeedsSamples("each chain starts from a state"))?;
        settings.start = Some(raster.select_units(&model_order(&aligned(file, start, observer)?))?);
    }
    // A choice among units without names keeps their positions in the source, as the data show them.
    let names = file
        .names
        .clone()
        .or(Applied::of(file).data_positions)
        .filter(|names| names.len() == file.model.units());
    let names = names.unwrap_or_else(|| text::strings(0..file.model.units()));
    for held in hold {
        let (name, state) =
            match held.rsplit_once('=').map(|(name, state)| (name.trim(), state.trim())) {
                Some((name, "1" | "+1")) => (name, Some(true)),
                Some((name, "0" | "-1")) => (name, Some(false)),
                _ => (held.as_str(), None),
            };
        let unit = names.iter().position(|own| own == name).ok_or_else(|| {
            let known = text::names(&names);
            Error::Settings(format!(
                "`hold` is given {held:?}; give UNIT=0 or UNIT=1, for units among {known}"
            ))
        })?;
        settings.held.push((unit, state));
    }
    Ok(())
}
