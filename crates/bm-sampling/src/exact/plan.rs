//! How the states are cut into tiles, and the tiles shared among threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use ising_core::Model;
use rayon::prelude::*;

use super::block::TILE_UNITS;
use super::tile::Tile;
use crate::progress::report;
use crate::{Error, Progress};

/// Jobs that a thread is given between two reports of progress.
const JOBS_A_ROUND: usize = 16;

/// The tiles of one model. The plan never depends on the number of threads.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub(super) model: &'a Model,
    pub(super) beta: f64,
    /// Without fields `s` and `−s` weigh the same, so the last spin is held at +1.
    pub(super) symmetric: bool,
    /// The spins that one tile sums over.
    pub(super) free: usize,
    pub(super) tiles: usize,
}

impl<'a> Plan<'a> {
    pub(super) fn new(model: &'a Model, beta: f64) -> Self {
        let symmetric = model.fields().iter().all(|&field| field == 0.0);
        let summed = model.units() - usize::from(symmetric);
        let free = summed.min(TILE_UNITS);
        Self { model, beta, symmetric, free, tiles: 1 << (summed - free) }
    }

    /// The spins that a tile holds fixed, with spin `i` in bit `i`.
    pub(super) fn state(&self, tile: usize) -> u64 {
        (tile as u64) << self.free | u64::from(self.symmetric) << (self.model.units() - 1)
    }

    /// Runs of tiles, each worth a thread's while.
    pub(super) fn jobs(&self) -> impl ExactSizeIterator<Item = Range<usize>> + use<> {
        let length = (self.tiles / 32).clamp(1, 16);
        (0..self.tiles / length).map(move |job| job * length..(job + 1) * length)
    }
}

/// Scratch space that threads borrow.
#[derive(Default)]
pub(super) struct Pool(Mutex<Vec<Box<Tile>>>);

impl Pool {
    /// Calls `work` with a tile that is ready for the plan's model.
    pub(super) fn with<R>(&self, plan: Plan<'_>, work: impl FnOnce(&mut Tile) -> R) -> R {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut idle = lock();
        let found = idle.iter().rposition(|tile| tile.units == plan.free);
        let found = found.map(|place| idle.swap_remove(place));
        drop(idle);
        let mut tile = found.unwrap_or_else(|| Box::new(Tile::new(plan.free)));
        tile.set_model(plan.model, plan.beta);
        let result = work(&mut tile);
        lock().push(tile);
        result
    }

    /// Does the jobs on all threads, and hands their results to `take` in the order of the jobs.
    pub(super) fn run<J: Send, R: Send>(
        &self,
        plan: Plan<'_>,
        mut jobs: impl ExactSizeIterator<Item = J>,
        work: impl Fn(&mut Tile, J) -> R + Sync,
        mut take: impl FnMut(R),
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        let count = jobs.len();
        while jobs.len() > 0 {
            report(progress, 1.0 - jobs.len() as f64 / count as f64)?;
            let round: Vec<J> =
                jobs.by_ref().take(JOBS_A_ROUND * rayon::current_num_threads()).collect();
            let round = round.into_par_iter().with_max_len(1);
            let results: Vec<R> = round.map(|job| self.with(plan, |t| work(t, job))).collect();
            results.into_iter().for_each(&mut take);
        }
        report(progress, 1.0)
    }
}
