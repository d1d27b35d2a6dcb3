//! Running the ladders, and recording their rungs.

use ising_core::{Kernel, Model, Patterns};

use super::ladders::{Ladders, Plan, Walk};
use super::{Rung, Tempering};
use crate::chains::next_seed;
use crate::energy::energies_with_progress;
use crate::error::{Error, check_positive, check_units};
use crate::kernels::{ChainLayout, PreparedModel};
use crate::progress::{Progress, run_tasks, unobserved};
use crate::record::interleave;

impl Tempering {
    /// Makes `steps` steps.
    pub fn run(&mut self, model: &Model, steps: usize) -> Result<(), Error> {
        self.run_with_progress(model, steps, &mut unobserved)
    }

    /// As [`run`](Self::run), with reports of progress.
    pub fn run_with_progress(
        &mut self,
        model: &Model,
        steps: usize,
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        self.advance(model, [1, steps], 0, progress).map(drop)
    }

    /// Makes `thin` steps and notes the states of the coldest rung, `rounds` times, in the order of
    /// [`Chains::record`](crate::Chains::record).
    pub fn record(&mut self, model: &Model, rounds: usize, thin: usize) -> Result<Patterns, Error> {
        self.record_with_progress(model, rounds, thin, &mut unobserved)
    }

    /// As [`record`](Self::record), with reports of progress.
    pub fn record_with_progress(
        &mut self,
        model: &Model,
        rounds: usize,
        thin: usize,
        progress: Progress<'_>,
    ) -> Result<Patterns, Error> {
        Ok(self.advance(model, [rounds, thin], 1, progress)?.swap_remove(0))
    }

    /// Like [`record`](Self::record), for every rung and with energies.
    pub fn record_rungs(
        &mut self,
        model: &Model,
        rounds: usize,
        thin: usize,
    ) -> Result<Vec<Rung>, Error> {
        self.record_rungs_with_progress(model, rounds, thin, &mut unobserved)
    }

    /// As [`record_rungs`](Self::record_rungs), with reports of progress.
    pub fn record_rungs_with_progress(
        &mut self,
        model: &Model,
        rounds: usize,
        thin: usize,
        progress: Progress<'_>,
    ) -> Result<Vec<Rung>, Error> {
        check_positive("the number of steps between samples", thin)?;
        // The swaps use the energies of the rounded model. Those that are reported are the model's own.
        let mut next = self.clone();
        let records = next.advance(model, [rounds, thin], self.betas.len(), progress)?;
        let rung = |(states, &beta): (Patterns, &f64)| {
            let energies = energies_with_progress(model, &states, &mut |_| progress(1.0))?;
            Ok(Rung { beta, states, energies })
        };
        let rungs = records.into_iter().zip(&self.betas).map(rung).collect::<Result<_, Error>>()?;
        *self = next;
        Ok(rungs)
    }

    /// Returns the states of the `kept` coldest rungs.
    fn advance(
        &mut self,
        model: &Model,
        [rounds, thin]: [usize; 2],
        kept: usize,
        progress: Progress<'_>,
    ) -> Result<Vec<Patterns>, Error> {
        check_units(self.units, model)?;
        check_positive("the number of rounds", rounds)?;
        let prepared =
            &PreparedModel::new(model, self.betas[0], Kernel::current(), ChainLayout::Auto);
        let (betas, reference) = (&self.betas[..], self.reference.as_ref());
        let (seed, first_step) = (self.seed, self.steps);
        let plan = Plan { prepared, betas, reference, seed, first_step, rounds, thin, kept };
        let walk = |(ladders, index): (&Ladders, u64)| Walk::new(&plan, ladders.clone(), index);
        let mut walks = self.blocks.iter().zip(0..).map(walk).collect::<Result<Vec<_>, _>>()?;
        run_tasks(&mut walks, 1, Walk::advance, progress)?;
        let rung = |rung: usize| {
            let tracks: Vec<&[u64]> = walks.iter().map(|walk| &walk.tracks[rung][..]).collect();
            interleave(self.units, self.ladders(), &tracks)
        };
        let rungs = (0..kept).map(rung).collect::<Result<_, Error>>()?;
        self.blocks = walks.into_iter().map(|walk| walk.ladders).collect();
        self.seed = next_seed(seed);
        self.steps += (rounds * thin) as u64;
        Ok(rungs)
    }
}
