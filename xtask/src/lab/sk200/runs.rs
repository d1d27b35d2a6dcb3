//! Independent fits of the large model at each strength, pooled into one and checked.

use anyhow::Result;
use bm_metrics::{Estimate, coupling_std};
use bm_train::Outcome;
use ising_core::{Model, Moments, pairs};
use serde_json::{Value, json};

use super::descent::End;
use crate::claim::SAME;
use crate::curve::{add_scaled, least, mean, most};
use crate::lab::measurement::{Measurement, slope_and_pearson};
use crate::lab::repeats::{mean_of_repeats, widened};
use crate::lab::{Fitted, Job, Regularizer, Runner, Sweep};
use crate::table::Table;

/// The true model, and what was drawn from it.
pub(super) struct Truth {
    pub model: Model,
    /// Its moments, from a far larger sample than the data.
    pub moments: Moments,
    pub data: Moments,
}

/// One fit, and the measurement of its model.
pub(super) struct Run {
    pub end: End,
    pub measured: Measurement,
}

/// Fits over paths of strengths, each made several times.
pub(crate) struct RepeatedSweep {
    /// The fits, each pooled from all of its repeats.
    pub pooled: Sweep,
    /// The fits pooled again with each repeat left out, for the jackknife.
    replicates: Vec<Sweep>,
    /// The cells of each run, for [`RepeatedSweep::add_runs`].
    runs: Vec<Value>,
}

impl RepeatedSweep {
    pub(super) fn run(
        runner: &Runner,
        truth: &Truth,
        repeats: usize,
        paths: &[(Regularizer, Vec<f64>)],
        is_early: bool,
        fit: impl Fn(Job, usize) -> Result<Run> + Sync,
    ) -> Result<Self> {
        let path = |(family, all): &(_, Vec<f64>)| -> Vec<Job> {
            runner.some(all).into_iter().map(|strength| (*family, strength)).collect()
        };
        let paths: Vec<_> = paths.iter().map(path).collect();
        // The fit without regularization, which the paths may share, is made once.
        let shared = |(family, strength): Job| family.job(strength);
        let jobs = paths.iter().flatten().filter(|&&job| shared(job) == job);
        let tasks: Vec<_> = jobs.flat_map(|&job| (0..repeats).map(move |k| (job, k))).collect();
        let runs = runner.each(&tasks, |&(job, repeat)| fit(job, repeat))?;

        let without = |left_out: Option<usize>| {
            let pool_job = |&job: &Job| {
                let of_job = tasks.iter().zip(&runs).filter(|(task, _)| task.0 == shared(job));
                let mut kept: Vec<&Run> = of_job.map(|(_, run)| run).collect();
                let outcome = outcome(&kept, &truth.data, is_early);
                left_out.map(|repeat| kept.remove(repeat));
                pool(truth, job, &kept, outcome)
            };
            let path = |path: &Vec<Job>| path.iter().map(pool_job).collect();
            paths.iter().map(path).collect::<Result<_>>().map(Sweep)
        };
        let replicates = (0..repeats).map(|k| without(Some(k))).collect::<Result<_>>()?;
        let row = |(&(job, repeat), Run { end, measured }): (&(Job, usize), &Run)| {
            let groups = measured.groups.each_ref().map(Moments::pairs);
            let [slope, pearson] = slope_and_pearson(&groups, truth.data.pairs());
            let (heat, spread) = (measured.check.specific_heat, coupling_std(&end.model));
            let numbers = [end.time, spread, heat.value, heat.error, slope, pearson];
            let is_sound = if measured.check.is_in_equilibrium { "yes" } else { "no" };
            json!((job.0.name(), job.1, repeat, is_sound, measured.sweeps, numbers))
        };
        let runs = tasks.iter().zip(&runs).map(row).collect();
        Ok(Self { pooled: without(None)?, replicates, runs })
    }

    /// Any number that follows from the fits, with the error that their repeats give it.
    pub(crate) fn estimate(&self, of: impl Fn(&Sweep) -> f64) -> Estimate {
        let replicates: Vec<f64> = self.replicates.iter().map(&of).collect();
        widened(Estimate::jackknife(of(&self.pooled), &replicates), replicates.len())
    }

    /// An empty table for [`add_runs`](Self::add_runs).
    pub(crate) fn table_of_runs() -> Table {
        Table::new(
            "runs",
            "scale stop rule strength repeat in_equilibrium sweeps_measured time coupling_std \
             specific_heat specific_heat_error measured_slope measured_pearson",
        )
    }

    /// A row for each single fit, with what the chains that checked it found.
    pub(crate) fn add_runs(&self, table: &mut Table, [scale, stop]: [&str; 2]) {
        self.runs.iter().for_each(|run| table.row((scale, stop, run)));
    }
}

/// Whether the repeats of a fit met their stop and passed the checks of equilibrium.
fn outcome(runs: &[&Run], data: &Moments, is_early: bool) -> Outcome {
    let slope = |of: fn(&Run) -> &[f64]| {
        slope_and_pearson(&Vec::from_iter(runs.iter().map(|run| of(run))), data.pairs())[0]
    };
    // Chains that lag behind a changing model see other moments than those that measure it at rest.
    let lag = slope(|run| run.measured.moments.pairs()) / slope(|run| &run.end.pairs) - 1.0;
    let spreads = || runs.iter().map(|run| coupling_std(&run.end.model));
    if is_early && runs.iter().any(|run| run.end.time.is_nan()) {
        Outcome::NeverCrossed
    } else if !(lag.abs() <= SAME && runs.iter().all(|run| run.measured.check.is_in_equilibrium)) {
        Outcome::FailedCheck
    } else if is_early {
        Outcome::EarlyStopped
    } else if most(spreads()) <= (1.0 + SAME) * least(spreads()) {
        Outcome::Converged
    } else {
        Outcome::NotConverged
    }
}

/// The fit that descent without noise would have made, as well as two or more `runs` tell it.
fn pool(truth: &Truth, (family, strength): Job, runs: &[&Run], outcome: Outcome) -> Result<Fitted> {
    let mean_list = |of: fn(&Run) -> &[f64]| {
        let mut sum = vec![0.0; of(runs[0]).len()];
        runs.iter().for_each(|run| add_scaled(&mut sum, 1.0 / runs.len() as f64, of(run)));
        sum
    };
    let divergence = |run: &Run, model, moments| {
        bm_metrics::symmetric_kl(&run.end.model, &run.measured.moments, model, moments)
    };
    // Noise ε in the couplings adds Var(ε·φ) both to C_v(1) and to sKL. That is half the sKL between two fits.
    let between =
        |(i, j): (usize, usize)| divergence(runs[i], &runs[j].end.model, &runs[j].measured.moments);
    let noise = 0.5 * mean(pairs(runs.len()).map(between).collect::<Result<Vec<_>, _>>()?);
    let from_truth = runs.iter().map(|run| divergence(run, &truth.model, &truth.moments));
    let trained: Vec<&[f64]> = runs.iter().map(|run| &run.end.pairs[..]).collect();
    let [slope, pearson] = slope_and_pearson(&trained, truth.data.pairs());
    let model =
        Model::from_parameters(truth.data.units(), mean_list(|run| run.end.model.parameters()))?;
    let moments = Moments::new(truth.data.means(), &mean_list(|run| run.measured.moments.pairs()))?;
    Ok(Fitted {
        family,
        strength,
        outcome,
        steps: runs[0].end.steps,
        heat: mean_of_repeats(
            runs.iter().map(|run| run.measured.check.specific_heat.value - noise),
        ),
        divergence: mean(from_truth.collect::<Result<Vec<_>, _>>()?) - noise,
        slope,
        pearson,
        coupling_std: coupling_std(&model),
        firing: moments.mean_firing_probability(),
        warnings: Vec::new(),
        model,
        moments,
    })
}
