//! The limited-memory BFGS estimate of the inverse Hessian, built on the preconditioner.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::preconditioner::Preconditioner;
use super::watch::{Stopped, Watch};
use crate::vector::{add_scaled, dot};

/// The steps remembered. More save few passes, and each takes two lists of the size of θ.
pub(super) const MEMORY: usize = 5;

/// The last steps, each with the change of the gradient that it caused; the newest first.
#[derive(Default)]
pub(super) struct History(pub(super) VecDeque<[Vec<f64>; 2]>);

impl History {
    pub(super) fn push(&mut self, step: Vec<f64>, change: Vec<f64>) {
        self.0.truncate(MEMORY - 1);
        self.0.push_front([step, change]);
    }

    /// Forgets all steps, and tells whether there were any.
    pub(super) fn clear(&mut self) -> bool {
        !std::mem::take(&mut self.0).is_empty()
    }

    /// The inverse Hessian times `gradient`, by the two-loop recursion. `gradient`, the preconditioner
    /// and the result cover the parameters in `chosen`, or all of them.
    pub(super) fn solve(
        &self,
        gradient: &[f64],
        chosen: Option<&[usize]>,
        preconditioner: &Preconditioner,
        watch: &mut Watch,
    ) -> Result<Vec<f64>, Stopped> {
        let (mut rest, mut used) = (gradient.to_vec(), Vec::new());
        for [step, change] in &self.0 {
            watch.report()?;
            let (step, change) = (select(step, chosen), select(change, chosen));
            let curvature = dot(&step, &change);
            if curvature > 0.0 {
                let share = dot(&step, &rest) / curvature;
                add_scaled(&mut rest, -share, &change);
                used.push((step, change, curvature, share));
            }
        }
        let mut solution = rest;
        preconditioner.solve(&mut solution, watch)?;
        if let Some((_, change, curvature, _)) = used.first() {
            // The preconditioner is scaled to agree with the curvature along the last step.
            let mut predicted = change.to_vec();
            preconditioner.solve(&mut predicted, watch)?;
            let scale = curvature / dot(change, &predicted);
            solution.iter_mut().for_each(|x| *x *= scale);
        }
        for (step, change, curvature, share) in used.iter().rev() {
            watch.report()?;
            let correction = share - dot(change, &solution) / curvature;
            add_scaled(&mut solution, correction, step);
        }
        Ok(solution)
    }
}

/// The entries at the `chosen` places, or all of them.
pub(super) fn select<'a>(all: &'a [f64], chosen: Option<&[usize]>) -> Cow<'a, [f64]> {
    chosen.map_or(Cow::Borrowed(all), |chosen| chosen.iter().map(|&k| all[k]).collect())
}
