//! Some of the samples and units of a recording.

use std::ops::Range;

use super::timeline::Timeline;
use super::{Recording, units};
use crate::error::{Result, bail};
use crate::interpret::Reading;
use crate::options::ReadOptions;
use crate::wording::counted;

/// What the description and the warnings of a part begin with, where they speak of the whole.
const PART_OF: &str = "a part of ";
const IN_THE_WHOLE: &str = "in the whole recording, ";

impl Recording {
    /// The samples in these ranges and the units at these positions, both in the order given. `None` keeps all.
    /// The part keeps its names and its times.
    pub fn select(
        &self,
        samples: Option<&[Range<usize>]>,
        units: Option<&[usize]>,
    ) -> Result<Self> {
        let mut part = self.clone();
        if let Some(units) = units {
            part.moments = self.moments.select_units(units)?;
            part.counts = self.counts.as_ref().map(|all| all.select_units(units)).transpose()?;
            part.raster = self.raster.as_ref().map(|all| all.select_units(units)).transpose()?;
            part.names = units.iter().filter_map(|&unit| self.names.get(unit).cloned()).collect();
        }
        if let Some(ranges) = samples {
            let Some(raster) = &part.raster else {
                bail!(
                    Option,
                    "the data are totals, which have no samples to choose; use the recording itself"
                );
            };
            part.raster = Some(raster.select_samples(ranges.iter().cloned())?);
            part.labelling = self.labelling().map(|all| all.select(ranges)).unwrap_or_default();
            part.timeline = self
                .timeline()
                .map_or_else(Timeline::default, |all| all.select(ranges.iter().cloned()));
        }
        if let Some(counts) = part.raster.as_ref().map(|raster| raster.counts()) {
            (part.moments, part.counts) = (counts.moments()?, Some(counts));
        }

        let options = ReadOptions::default();
        let (mut reading, is_part) =
            (Reading::new(&options), self.description.starts_with(PART_OF));
        let inherited =
            self.warnings.iter().filter(|text| !is_part || text.starts_with(IN_THE_WHOLE));
        reading.warnings.extend(
            inherited.map(|text| IN_THE_WHOLE.to_owned() + text.trim_start_matches(IN_THE_WHOLE)),
        );
        let firing = (&part.moments.firing_probabilities()[..], part.moments.samples());
        units::check_constant(firing, &part.names, self.holds_spikes, &mut reading);
        units::check_pairs(&part.moments, &part.names, self.holds_spikes, &mut reading);
        let source = self.description.rsplit_once("; ").map_or(&*self.description, |split| split.0);
        let size = [(part.units(), "unit"), (part.samples() as usize, "sample")]
            .map(|(n, what)| counted(n, what));
        part.description =
            format!("{PART_OF}{}; {}", source.trim_start_matches(PART_OF), size.join(" × "));
        Ok(Self { notes: reading.notes, warnings: reading.warnings, census: None, ..part })
    }
}
