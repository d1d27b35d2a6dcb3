//! Models whose couplings are known, and recordings of them.

use anyhow::Result;
use bm_data::{ReadOptions, Recording};
use bm_sampling::{DrawSettings, draw, unobserved};
use bm_workflow::Dataset;
use ising_core::{Model, Patterns, pairs, stream};
use rand::RngExt;

/// The seed of the couplings that are drawn at random. Every recording of a truth has the same ones.
const TRUTH_SEED: u64 = 20;
/// The probability that a unit of a rare recording is active when no other is. A pair is then active
/// together about once in the whole recording.
const RARE: f64 = 0.005;
/// The samples for which a unit of a slow recording keeps its state, on average.
const SLOW: f64 = 15.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Truth {
    /// Independent units.
    None,
    /// Each spin is coupled to the next by 0.5.
    Chain,
    /// A square ferromagnet with open edges, whose bonds of 0.4 lie a tenth below the critical ones.
    Lattice,
    /// Rarely active units, of whose pairs some have couplings of ±0.15 to 0.35: about three a unit.
    Sparse,
    /// Rarely active units, of which every sixth is coupled to the next by 0.6.
    Strong,
    /// One spin is coupled to all others by 0.3, so together they nearly give its state away.
    Hub,
    /// All pairs are coupled, with the tails of Student's t with three degrees of freedom.
    Dense,
    /// Half of the units follow a drive that is not recorded, and the others are bystanders.
    Drive,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Data {
    Ample,
    Short,
    Rare,
    Slow,
}

/// A kind of recording.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Case {
    pub truth: Truth,
    pub units: usize,
    pub data: Data,
}

impl Case {
    pub(super) fn name(self) -> String {
        format!("{:?}, {} units, {:?}", self.truth, self.units, self.data).to_lowercase()
    }

    /// The true coupling of each pair. It is NaN for two units that follow the drive: they depend on each
    /// other, but no pairwise model is the true one.
    pub(super) fn couplings(self) -> Vec<f64> {
        let (units, mut rng) = (self.units, stream(TRUTH_SEED, self.units as u64));
        let side = (units as f64).sqrt().ceil() as usize;
        let coupling = |(i, j): (usize, usize)| match self.truth {
            Truth::Chain if j == i + 1 => 0.5,
            Truth::Lattice if j == i + side || j == i + 1 && j % side > 0 => 0.4,
            Truth::Sparse if rng.random_bool((3.0 / units as f64).min(0.1)) => {
                rng.random_range(0.15..0.35) * if rng.random() { 1.0 } else { -1.0 }
            }
            Truth::Strong if j == i + 1 && i % 6 == 0 => 0.6,
            Truth::Hub if i == 0 => 0.3,
            Truth::Dense => {
                let [x, a, b, c] = [(); 4].map(|()| normal(&mut rng));
                0.15 / (units as f64).sqrt() * x / ((a * a + b * b + c * c) / 3.0).sqrt()
            }
            Truth::Drive if j < units / 2 => f64::NAN,
            _ => 0.0,
        };
        pairs(units).map(coupling).collect()
    }

    /// The model that is sampled. A drive is one more unit, after the recorded ones.
    pub(super) fn model(self) -> Result<Model> {
        let rate = match (self.data, self.truth) {
            (Data::Rare, _) => RARE,
            (_, Truth::Chain | Truth::Lattice | Truth::Hub) => {
                return Ok(Model::new(&vec![0.0; self.units], &self.couplings())?);
            }
            (_, Truth::Sparse | Truth::Strong | Truth::Drive) => 0.04,
            (_, Truth::None | Truth::Dense) => 0.15,
        };
        // In 0/1 coding a field is the log odds of a unit while the others are silent.
        let mut fields = vec![(rate / (1.0 - rate)).ln(); self.units];
        if self.truth != Truth::Drive {
            let couplings: Vec<f64> = self.couplings().iter().map(|j| 4.0 * j).collect();
            return Ok(Model::from_binary(&fields, &couplings)?);
        }
        // The drive multiplies its followers' odds by 12, and its own field makes it rarer than they are.
        let (followers, strength) = (self.units / 2, 12f64.ln());
        fields.push((2.0 * rate).ln() - followers as f64 * (11.0 * rate).ln_1p());
        let coupling = |(i, j)| if i < followers && j == self.units { strength } else { 0.0 };
        Ok(Model::from_binary(&fields, &Vec::from_iter(pairs(self.units + 1).map(coupling)))?)
    }

    pub(super) fn raster(self, seed: u64) -> Result<Patterns> {
        let (model, mut settings) = (self.model()?, DrawSettings::default());
        settings.seed = seed;
        let samples = if self.data == Data::Short { 1000 } else { 20_000 };
        let drawn = if self.data == Data::Slow { 1 } else { samples };
        let mut raster = draw(&model, drawn, &settings, &mut unobserved)?.patterns;
        // A slow recording goes on from its first sample by the heat bath, a few units at a time.
        let (mut spins, mut rng) = (raster.spins(0)?, stream(seed, u64::MAX));
        for _ in drawn..samples {
            for _ in 0..spins.len() {
                if rng.random_bool(1.0 / SLOW) {
                    let unit = rng.random_range(0..spins.len());
                    let field = model.local_fields(&spins)?[unit];
                    spins[unit] = if rng.random_bool(0.5 + 0.5 * field.tanh()) { 1 } else { -1 };
                }
            }
            raster.push(&Vec::from_iter(spins.iter().map(|&spin| spin > 0)))?;
        }
        Ok(raster.select_units(&Vec::from_iter(0..self.units))?)
    }
}

/// A raster as the jobs take it.
pub(super) fn dataset(raster: Patterns) -> Result<Dataset> {
    Ok(Dataset::new(Recording::from_raster(raster, None, &ReadOptions::default())?)?)
}

/// A standard normal number, by the method of Box and Muller.
pub(super) fn normal(rng: &mut impl RngExt) -> f64 {
    let (radius, angle): (f64, f64) = (rng.random(), rng.random());
    (-2.0 * (1.0 - radius).ln()).sqrt() * (std::f64::consts::TAU * angle).cos()
}
