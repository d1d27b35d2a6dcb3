//! How the states are cut into tiles, and the tiles shared among threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use ising_core::Model;
use rayon::prelude::*;

use super::block::TILE_UNITS;
use super::tile::Tile;
use crate::progress::{REPORT_INTERVAL, report};
use crate::{Error, Progress};

/// The most that the tiles left out of a sum may hold of Z, all together.
const LEFT_OUT: f64 = 1e-14;

/// The tiles of one model. The plan never depends on the number of threads.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub(super) model: &'a Model,
    pub(super) beta: f64,
    /// Without fields or a potential `s` and `−s` weigh the same, so the last spin is held at +1.
    pub(super) symmetric: bool,
    /// The spins that one tile sums over.
    pub(super) free: usize,
    pub(super) tiles: usize,
}

impl<'a> Plan<'a> {
    pub(super) fn new(model: &'a Model, beta: f64) -> Self {
        let symmetric =
            model.potential().is_none() && model.fields().iter().all(|&field| field == 0.0);
        let summed = model.units() - usize::from(symmetric);
        let free = summed.min(TILE_UNITS);
        Self { model, beta, symmetric, free, tiles: 1 << (summed - free) }
    }

    /// The spins that a tile holds fixed, with spin `i` in bit `i`.
    pub(super) fn state(&self, tile: usize) -> u64 {
        (tile as u64) << self.free | u64::from(self.symmetric) << (self.model.units() - 1)
    }

    /// The log weight below which a tile can be left out. In sparse and in cold models many can.
    ///
    /// Z is at least the weight of any one state, here one found by descent from all spins down.
    pub(super) fn least_log_weight(&self) -> Result<f64, Error> {
        let mut spins = vec![-1; self.model.units()];
        for _ in 0..2 * spins.len() {
            let fields = self.model.local_fields(&spins)?;
            let support = |unit: usize| fields[unit] * f64::from(spins[unit]);
            match (0..spins.len()).min_by(|&a, &b| support(a).total_cmp(&support(b))) {
                Some(unit) if support(unit) < 0.0 => spins[unit] *= -1,
                _ => break,
            }
        }
        // However large β is, rounding must not push this state's own tile below the limit.
        let rounding = 1e-12 * self.model.parameters().iter().map(|x| x.abs()).sum::<f64>();
        let energy = self.model.energy(&spins)?;
        let gain = -energy - rounding.max(1e-12 * energy.abs());
        Ok(self.beta * gain + (LEFT_OUT / self.tiles as f64).ln())
    }

    /// Runs of tiles, each worth a thread's while and short beside the time between two reports.
    pub(super) fn jobs(&self) -> impl ExactSizeIterator<Item = Range<usize>> + use<> {
        let longest = if self.model.potential().is_some() { 2 } else { 16 };
        let length = (self.tiles / 32).clamp(1, longest);
        (0..self.tiles / length).map(move |job| job * length..(job + 1) * length)
    }
}

/// Scratch space that threads borrow.
#[derive(Default)]
pub(super) struct Pool(Mutex<Vec<Box<Tile>>>);

impl Pool {
    /// Marks the tiles as holding another model's couplings. It must be called between two plans.
    pub(super) fn forget_model(&mut self) {
        let idle = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        idle.iter_mut().for_each(|tile| tile.ready = false);
    }

    /// Calls `work` with a tile that is ready for the plan's model.
    pub(super) fn with<R>(&self, plan: Plan<'_>, work: impl FnOnce(&mut Tile) -> R) -> R {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut idle = lock();
        let found = idle.iter().rposition(|tile| tile.units == plan.free);
        let found = found.map(|place| idle.swap_remove(place));
        drop(idle);
        let mut tile = found.unwrap_or_else(|| Box::new(Tile::new(plan.free)));
        if !std::mem::replace(&mut tile.ready, true) {
            tile.set_model(plan.model, plan.beta);
        }
        let result = work(&mut tile);
        lock().push(tile);
        result
    }

    /// Does the jobs on all threads, and hands their results to `take` in the order of the jobs.
    pub(super) fn run<J: Send, R: Send>(
        &self,
        plan: Plan<'_>,
        mut jobs: impl ExactSizeIterator<Item = J> + Send,
        work: impl Fn(&mut Tile, J) -> R + Sync,
        mut take: impl FnMut(R),
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        let count = jobs.len();
        while jobs.len() > 0 {
            report(progress, 1.0 - jobs.len() as f64 / count as f64)?;
            let pause = Instant::now() + REPORT_INTERVAL;
            let round = std::iter::from_fn(|| (Instant::now() < pause).then(|| jobs.next())?);
            let mut results: Vec<(usize, R)> = (round.enumerate().par_bridge())
                .map(|(place, job)| (place, self.with(plan, |tile| work(tile, job))))
                .collect();
            results.sort_by_key(|result| result.0);
            results.into_iter().for_each(|(_, result)| take(result));
        }
        report(progress, 1.0)
    }
}
