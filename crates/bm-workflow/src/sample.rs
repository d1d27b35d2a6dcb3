//! Drawing samples from a stored model.

use bm_data::ModelFile;
use bm_sampling::{Draw, DrawSettings, Sampler, draw};

use crate::observer::{Event, Observer, tell, warn, watch};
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
    if drawn.sampler != Sampler::Exact {
        let Draw { chains, burn_in, thin, correlation_time: time, .. } = drawn;
        let note = format!(
            "{chains} chains; in sweeps: correlation time {time:.1}, burn-in {burn_in}, thinning {thin}"
        );
        tell(observer, Event::Note(&note))?;
    }
    if !drawn.swap_rates.is_empty() {
        let rates = text::strings(drawn.swap_rates.iter().map(|rate| format!("{rate:.2}")));
        tell(observer, Event::Note(&format!("swap rates, coldest first: {}", rates.join(" "))))?;
    }
    Ok(drawn)
}
