//! The L1 term, in an optimizer whose steps are not taken coordinate by coordinate.
//!
//! Soft thresholding alone would come to rest at the wrong point after a preconditioned step. So the
//! optimizer keeps the L1 term's subgradient as a dual variable, and adds it to the gradient before
//! preconditioning. After the step the dual variable is corrected, and the parameters with it, until it
//! is `γ·sign θ` where θ is not zero. At rest the gradient plus the subgradient vanishes, as it should.

use ising_core::pairs;

use super::preconditioner::Preconditioner;
use crate::likelihood::objective::Objective;

/// Corrects `subgradient` and `theta` together, in `passes` passes over the fields and then the
/// couplings. A change of the subgradient moves θ by `rate` times the diagonal preconditioner's step.
pub(super) fn shrink(
    objective: &Objective,
    preconditioner: &Preconditioner<'_>,
    rate: f64,
    passes: usize,
    theta: &mut [f64],
    subgradient: &mut [f64],
) {
    let Preconditioner { centring, scales, .. } = preconditioner;
    let (units, size) = (objective.units(), objective.data.statistics().len());
    // How far each parameter moves for a unit of its own subgradient. A field moves with its couplings.
    let mut mobility: Vec<f64> = scales.iter().map(|scale| rate * scale * scale).collect();
    for (((i, j), slopes), k) in pairs(units).zip(&centring.slopes).zip(units..) {
        mobility[i] += 2.0 * slopes[0].powi(2) * mobility[k];
        mobility[j] += 2.0 * slopes[1].powi(2) * mobility[k];
    }
    for block in [0..units, units..size].into_iter().cycle().take(2 * passes) {
        let mut change = vec![0.0; size];
        for k in block {
            let gamma = objective.terms.l1.at(k);
            let corrected = (subgradient[k] + theta[k] / mobility[k]).clamp(-gamma, gamma);
            (change[k], subgradient[k]) = (corrected - subgradient[k], corrected);
        }
        centring.shift_couplings(-1.0, &mut change);
        change.iter_mut().zip(scales).for_each(|(x, scale)| *x *= rate * scale * scale);
        centring.shift_fields(-1.0, &mut change);
        theta.iter_mut().zip(change).for_each(|(theta, change)| *theta -= change);
    }
}

/// Sets to exactly zero each parameter whose subgradient lies inside its bounds.
pub(super) fn round_to_zero(objective: &Objective, theta: &mut [f64], subgradient: &[f64]) {
    for (k, (theta, slope)) in theta.iter_mut().zip(subgradient).enumerate() {
        if slope.abs() < objective.terms.l1.at(k) {
            *theta = 0.0;
        }
    }
}
