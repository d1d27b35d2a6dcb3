//! Measures that follow from a model's parameters without a sum over states.

use ising_core::{Model, Moments, Patterns};

use crate::agreement::mean;
use crate::error::{Error, check_units};

/// `KL(a ‖ b) + KL(b ‖ a) = (θ_a − θ_b)·(q_a − q_b)`, in nats, from each model's moments at β = 1.
///
/// It needs no log Z, so sampled moments do too; their noise can make it slightly negative. If
/// either model has a potential, `(V_a − V_b)·(P_a(K) − P_b(K))` is added, and both sets of moments
/// need their [`activity`](Moments::activity).
pub fn symmetric_kl(
    a: &Model,
    a_moments: &Moments,
    b: &Model,
    b_moments: &Moments,
) -> Result<f64, Error> {
    for other in [a_moments.units(), b.units(), b_moments.units()] {
        check_units(a.units(), other)?;
    }
    let parameters = a.parameters().iter().zip(b.parameters());
    let moments = a_moments.statistics().iter().zip(b_moments.statistics());
    let pairwise: f64 =
        parameters.zip(moments).map(|(theta, q)| (theta.0 - theta.1) * (q.0 - q.1)).sum();
    let excess = |model, own, other| {
        Ok::<_, Error>(mean_potential(model, own)? - mean_potential(model, other)?)
    };
    Ok(pairwise + excess(a, a_moments, b_moments)? + excess(b, b_moments, a_moments)?)
}

/// The mean log probability of a sample of the data, `θ·d − log Z`, in nats. A potential adds its
/// mean over the data, whose moments then need their [`activity`](Moments::activity).
pub fn log_likelihood(model: &Model, log_z: f64, data: &Moments) -> Result<f64, Error> {
    check_units(model.units(), data.units())?;
    let terms = model.parameters().iter().zip(data.statistics());
    Ok(terms.map(|(theta, d)| theta * d).sum::<f64>() + mean_potential(model, data)? - log_z)
}

/// `Σ V(K) P(K)`, which is 0 for a pairwise model.
fn mean_potential(model: &Model, moments: &Moments) -> Result<f64, Error> {
    let Some(potential) = model.potential() else { return Ok(0.0) };
    let activity = moments.activity().ok_or(Error::MissingActivity)?;
    Ok(potential.iter().zip(activity).map(|(v, p)| v * p).sum())
}

/// The mean log probability of a sample under independent units that fire at the data's own rates.
pub fn independent_log_likelihood(data: &Moments) -> f64 {
    let term = |p: f64| if p > 0.0 { p * p.ln() } else { 0.0 };
    data.firing_probabilities().iter().map(|&p| term(p) + term(1.0 - p)).sum()
}

/// σ_J: the standard deviation of the couplings, over their number; 0 if there are none.
pub fn coupling_std(model: &Model) -> f64 {
    let couplings = model.couplings();
    let centre = mean(couplings);
    let squares = couplings.iter().fold(0.0, |sum, j| sum + (j - centre).powi(2));
    (squares / couplings.len().max(1) as f64).sqrt()
}

/// The least stability `ξ_i Σ_j J_ij ξ_j / ‖J_i‖` over all memories ξ and units `i`.
///
/// Above 0, every memory is a fixed point of the couplings. It measures the couplings alone, without
/// fields or a potential, and a unit without couplings has stability 0.
pub fn least_stability(model: &Model, memories: &Patterns) -> Result<f64, Error> {
    check_units(model.units(), memories.units())?;
    if memories.samples() == 0 {
        return Err(ising_core::Error::NoSamples.into());
    }
    let mut least = f64::INFINITY;
    for (index, block) in memories.words().chunks_exact(model.units()).enumerate() {
        let spins = |word: &u64| std::array::from_fn(|k| (word >> k & 1) as f64 * 2.0 - 1.0);
        let spins: Vec<[f64; 64]> = block.iter().map(spins).collect();
        for (i, own) in spins.iter().enumerate() {
            let (mut fields, mut squares) = ([0.0; 64], 0.0);
            for (j, other) in spins.iter().enumerate() {
                let coupling = model.coupling(i, j);
                squares += coupling * coupling;
                fields.iter_mut().zip(other).for_each(|(field, spin)| *field += coupling * spin);
            }
            let scale = if squares > 0.0 { 1.0 / f64::sqrt(squares) } else { 0.0 };
            for (field, spin) in fields.iter().zip(own).take(memories.samples() - 64 * index) {
                least = least.min(field * spin * scale);
            }
        }
    }
    Ok(least)
}
