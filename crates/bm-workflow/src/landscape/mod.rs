//! A model's energy landscape, and how some data move in it.

mod page;
mod survival;
mod table;
mod visits;

use bm_data::ModelFile;
use bm_metrics::{Basins, basins};
use ising_core::Model;

pub use self::visits::Visits;
use crate::dataset::{aligned, model_order};
use crate::observer::{Observer, watch};
use crate::{Dataset, Error, missed_stop, text};

/// Settings of [`landscape`], which are also the flags of `bm landscape` and the keywords of `Model.landscape`.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[non_exhaustive]
pub struct LandscapeSettings {
    /// Fit so many resamples of the data, to see how often each minimum survives. By default 100 up to 16
    /// units, 20 up to 24, and above that none.
    #[cfg_attr(feature = "clap", arg(long, value_name = "COUNT", value_parser = crate::options::whole, allow_hyphen_values = true))]
    pub resamples: Option<usize>,
    /// The seed; 0 by default.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub seed: u64,
}

/// The result of [`landscape`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Landscape {
    /// The minima and the saddles. States have the units in the order of the model's file.
    pub basins: Basins,
    /// The name of each unit, or its position.
    pub names: Vec<String>,
    /// How the samples of any data lie in the basins.
    pub visits: Option<Visits>,
    /// For each minimum, the share of the fits to resamples in which the very same state is a minimum too.
    pub survival: Option<Vec<f64>>,
    /// The number of those fits.
    pub resamples: usize,
    /// What was not searched or measured, and why.
    pub notes: Vec<String>,
    /// Reasons to doubt the model or the search.
    pub warnings: Vec<String>,
}

/// Finds the minima of a model, their basins and the saddles between them. With `data` it also follows the
/// samples through the basins, and tests each minimum on resamples.
pub fn landscape(
    file: &ModelFile,
    data: Option<&Dataset>,
    settings: &LandscapeSettings,
    observer: Observer<'_>,
) -> Result<Landscape, Error> {
    let (model, mut warnings) = (&file.model, Vec::from_iter(missed_stop(file)));
    let Some(data) = data else {
        if settings.resamples.is_some() {
            return Err(Error::Settings(
                "`resamples` are taken of the data; give those too".into(),
            ));
        }
        let found =
            watch(observer, "landscape", |progress| basins(model, None, settings.seed, progress))?;
        return Ok(Landscape::new(found, file.names.clone(), model, warnings));
    };

    let recording = data.recording();
    let order = model_order(&aligned(file, recording, observer)?);
    let raster = data.raster("each sample lies in one basin")?.select_units(&order)?;
    let found = watch(observer, "landscape", |progress| {
        basins(model, Some(&raster), settings.seed, progress)
    })?;
    warnings.extend(crate::judge::other_reading(file, recording));
    let names = file.names.clone().unwrap_or_else(|| recording.names.clone());
    let mut landscape = Landscape::new(found, Some(names), model, warnings);
    landscape.visits = Some(Visits::new(&landscape.basins, data, &mut landscape.notes));
    survival::measure(&mut landscape, file, (data, &order), settings, observer)?;
    Ok(landscape)
}

impl Landscape {
    fn new(
        basins: Basins,
        names: Option<Vec<String>>,
        model: &Model,
        mut warnings: Vec<String>,
    ) -> Self {
        let mut notes = Vec::new();
        if let Some(search) = &basins.search {
            let reason = match model.units() > Basins::MOST_EXACT_UNITS {
                true => format!(
                    "above {} units not every state can be visited",
                    Basins::MOST_EXACT_UNITS
                ),
                false => format!("this model has over {} minima", Basins::MOST_EXACT_MINIMA),
            };
            let starts = if basins.of_samples.is_empty() { "" } else { " and from the data" };
            notes.push(format!(
                "{reason}, so the landscape was only searched, by descents from {} of the model's samples{starts}. \
                 A minimum whose basin holds none of those is missed, however low it lies, and each saddle is an \
                 upper bound, from the paths that flip each differing unit once",
                search.samples
            ));
            notes.extend((search.reached > basins.minima.len()).then(|| {
                format!(
                    "of the {} minima that were reached, the {} most visited are listed; the others hold {:.1}% of \
                     the model's probability",
                    search.reached,
                    basins.minima.len(),
                    100.0 * search.unlisted.value
                )
            }));
            warnings.extend(text::strings(&search.warnings));
        }
        let names = names.unwrap_or_else(|| text::strings(0..model.units()));
        Self { basins, names, visits: None, survival: None, resamples: 0, notes, warnings }
    }
}
