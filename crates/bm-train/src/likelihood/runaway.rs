//! Couplings that grow without bound.
//!
//! If a pair of units never shows one of its four joint states, the likelihood keeps rising along the
//! direction that makes that state rarer and leaves the other three alone. The loss then has a finite
//! minimum only if a penalty pushes back along that direction.

use ising_core::{Model, pairs};

use super::objective::{Minimum, Objective};
use crate::Error;
use crate::problem::{NEVER, joint};

/// How far along such a direction a custom penalty is asked whether it pushes back. The missing state
/// has then lost 80 nats.
const FAR: f64 = 20.0;
/// The most pairs for which it is asked. Each question costs one evaluation of the penalty.
const MOST_QUESTIONS: usize = 64;

/// The number of pairs that lack a joint state, if the loss is known to have no finite minimum for
/// that reason; otherwise 0. A custom penalty is probed from `model`.
pub(crate) fn runaway_pairs(objective: &Objective, model: &Model) -> Result<usize, Error> {
    if objective.minimum == Minimum::Finite {
        return Ok(0);
    }
    let (units, means) = (objective.units(), objective.data.means());
    let direction = |(k, ((i, j), &product)): (usize, ((usize, usize), &f64))| {
        let missing = joint(means[i], means[j], product).iter().position(|&p| p < NEVER)?;
        let [first, second] = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]][missing];
        Some([(i, -first), (j, -second), (units + k, -first * second)])
    };
    let directions: Vec<_> =
        pairs(units).zip(objective.data.pairs()).enumerate().filter_map(direction).collect();
    if objective.minimum == Minimum::LikelihoodAlone {
        return Ok(directions.len());
    }
    for direction in directions.iter().step_by(1 + directions.len() / MOST_QUESTIONS) {
        let mut far = model.parameters().to_vec();
        direction.iter().for_each(|&(k, sign)| far[k] += FAR * sign);
        let gradient = objective.penalty_gradient(&Model::from_parameters(units, far)?);
        if direction.iter().map(|&(k, sign)| sign * gradient[k]).sum::<f64>() < NEVER {
            return Ok(directions.len());
        }
    }
    Ok(0)
}
