//! Several recordings of the same units, as one.

use ising_core::Patterns;

use super::data::Data;
use super::timeline::Timeline;
use super::{Parts, Recording};
use crate::error::{Result, bail};
use crate::interpret::Reading;
use crate::labels::Label;
use crate::options::ReadOptions;
use crate::wording::{counted, listed, printable};

/// The label that says which recording a sample came from.
const FILE: &str = "file";

impl ReadOptions {
    /// The options with which to read each of the recordings that [`Recording::join`] is given.
    #[doc(hidden)]
    pub fn for_each_part(&self) -> Self {
        let mut each = Self {
            min_rate: None,
            most_active: None,
            shuffle_within: None,
            is_part: true,
            ..self.clone()
        };
        (each.label_columns, each.labels, each.conditions) =
            (self.label_names(), Vec::new(), Vec::new());
        each
    }
}

impl Recording {
    /// Lays named recordings end to end. Their units are matched by name, and their names become the label
    /// `file`. One that has no trials counts as a trial.
    ///
    /// Of the `options`, this applies those that concern the whole: the labels, the conditions, the shuffle, and
    /// the choice of units by their activity.
    pub fn join(parts: &[(String, Self)], options: &ReadOptions) -> Result<Self> {
        options.validate()?;
        let [(first_name, first), ..] = parts else {
            bail!(Option, "there are no recordings to join")
        };
        let (mut reading, mut timeline) = (Reading::new(options), Timeline::default());
        let mut raster = Patterns::new(first.units())?;
        for (name, part) in parts {
            let place = |fault: crate::Error| {
                fault.at(format!("{} and {}", printable(first_name), printable(name)))
            };
            let Some(own) = &part.like(first).map_err(place)?.raster else {
                bail!(
                    Option,
                    "{} holds totals, which cannot be joined; use the recording itself",
                    printable(name)
                );
            };
            let (offset, mut trials) = (raster.samples(), part.trials());
            trials.extend(trials.is_empty().then_some(0..own.samples()));
            reading.trials.extend(
                trials.into_iter().map(|t| (offset + t.start) as f64..(offset + t.end) as f64),
            );
            part.runs()
                .into_iter()
                .for_each(|run| timeline.push((offset + run.start) as f64, run.len()));
            raster.append(own)?;
            reading
                .warnings
                .extend(part.warnings.iter().map(|text| format!("{}: {text}", printable(name))));
            let is_new = |note: &&String| !reading.notes.contains(note);
            reading.notes.extend(Vec::from_iter(part.notes.iter().filter(is_new).cloned()));
        }
        let files = parts
            .iter()
            .flat_map(|(name, part)| std::iter::repeat_n(name, part.samples() as usize));
        let mut table = vec![Label::of_texts(FILE, files)];
        for name in first.labels().iter().map(Label::name).filter(|&name| name != FILE) {
            let own = |part: &(String, Self)| {
                part.1.labels().iter().find(|label| label.name() == name).cloned()
            };
            let Some(all) = parts.iter().map(own).collect::<Option<Vec<_>>>() else { continue };
            let texts =
                all.iter().flat_map(|label| label.numbers().iter().map(|&x| label.spell(x)));
            table.push(Label::of_texts(name, texts));
        }
        reading.labels.push(table);

        let mut found = first.parts();
        found.description = format!(
            "{} end to end, of which the first is {}",
            counted(parts.len(), "recording"),
            found.description
        );
        Self::finish(Data::Raster(raster, timeline, None), found, reading)
    }

    /// The recording with those of the `options` applied that [`join`](Self::join) applies.
    #[doc(hidden)]
    pub fn relabelled(&self, options: &ReadOptions) -> Result<Self> {
        options.validate()?;
        let Some((raster, timeline)) = self.raster.clone().zip(self.timeline()) else {
            bail!(
                Option,
                "the data are totals, which have no samples to label; use the recording itself"
            );
        };
        let (mut reading, bins) = (Reading::new(options), Vec::from_iter(timeline.bins()));
        reading.periods = self
            .trials()
            .into_iter()
            .map(|trial| bins[trial.start]..bins[trial.end - 1] + 1.0)
            .collect();
        reading.labels.push(self.labels().into());
        let found =
            Self::finish(Data::Raster(raster, timeline.clone(), None), self.parts(), reading)?;
        Ok(Self { sha256: self.sha256.clone(), ..found })
    }

    fn parts(&self) -> Parts {
        Parts {
            description: self
                .description
                .rsplit_once("; ")
                .map_or(&*self.description, |split| split.0)
                .into(),
            names: self.names.clone(),
            named: self.named,
            holds_spikes: self.holds_spikes,
            bin_width: self.bin_width,
            rows: None,
            chosen: Vec::from_iter(0..self.units()),
        }
    }

    /// The recording with its units in the order of another's, which must have the same units and bin width.
    #[doc(hidden)]
    pub fn like(&self, other: &Self) -> Result<Self> {
        if self.bin_width.zip(other.bin_width).is_some_and(|(a, b)| (a - b).abs() > 1e-9 * a) {
            bail!(
                Option,
                "the two recordings have bins of different widths; read both with the same `bin`"
            );
        }
        let order = match other.given_names().zip(self.given_names()) {
            Some((wanted, own)) => {
                crate::alignment::places(own, wanted, ["second has", "first has"])
            }
            None if self.names == other.names
                || (self.named || other.named) && self.units() == other.units() =>
            {
                return Ok(self.clone());
            }
            None if self.units() == other.units() => Err(format!(
                "the first has the positions {}, and the second {}",
                listed(&other.names),
                listed(&self.names)
            )),
            None => {
                Err(format!("the first has {}, and the second {}", other.units(), self.units()))
            }
        };
        match order {
            Ok(order) if order.is_sorted() => Ok(self.clone()),
            Ok(order) => {
                Ok(Self { warnings: self.warnings.clone(), ..self.select(None, Some(&order))? })
            }
            Err(difference) => bail!(
                Option,
                "the units of the two recordings differ: {difference}; choose those that they share with `names` \
                 or `units`"
            ),
        }
    }
}
