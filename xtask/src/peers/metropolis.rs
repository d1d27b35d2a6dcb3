//! Monte Carlo beside the heat bath in NumPy, and the Metropolis kernels of OpenJij and dwave-samplers.

use anyhow::{Result, ensure};
use bm_sampling::{ChainLayout, Chains, Update, correlation_time, energies};
use ising_core::{Model, Patterns, pairs, sherrington_kirkpatrick, stream};
use rand::RngExt;
use serde::Deserialize;
use serde_json::json;

use super::python::Python;
use super::timing::{BETA, ROUNDS, time};
use crate::curve::{mean, quantile, spread};
use crate::table::{markdown, short};

const CHAINS: usize = 1024;
/// The attempts of each chain in one timed call.
const ATTEMPTS: usize = 40_000;
pub(super) const PEERS: [&str; 2] = ["OpenJij", "dwave-samplers"];
const BLOCKS: &str = "NumPy, by blocks";
const COLOURS: &str = "NumPy, by colours";
/// The sites along each side of the lattice.
const SIDE: usize = 32;
const OURS: [(&str, Update, usize); 3] = [
    ("bm, Metropolis", Update::Metropolis, 1),
    ("bm, heat bath", Update::HeatBath, 1),
    ("bm, Metropolis, 2 threads", Update::Metropolis, 2),
];

#[derive(Deserialize)]
pub(super) struct Answer {
    pub(super) seconds: f64,
    pub(super) states: Vec<Vec<bool>>,
}

pub(super) fn compare(python: &Python) -> Result<String> {
    let header = [
        "model",
        "sampler",
        "ns an attempt",
        "times the fastest peer's rate",
        "independent samples a second",
        "z of the energy",
        "rms z of the pairs",
    ];
    let dense = |units: usize, peers: &[&str]| {
        let model = sherrington_kirkpatrick(units, None, &mut stream(0, 0))?;
        rows(python, (&format!("SK, N = {units}"), &model), peers)
    };
    let all = [BLOCKS, PEERS[0], PEERS[1]];
    let on_lattice =
        rows(python, (&format!("±J, {SIDE} × {SIDE}"), &lattice()?), &[COLOURS, PEERS[1]])?;
    // At 1,000 dense spins the annealers would take minutes, and are far behind NumPy.
    let rows = [dense(40, &all)?, dense(200, &all)?, dense(1000, &all[..1])?, on_lattice];
    let table = markdown(&header, rows.concat());
    let header = ["N", "two threads, times the rate of one", "two separate runs"];
    Ok(format!("{table}\n{}", markdown(&header, vec![scaling(40)?, scaling(200)?])))
}

/// A spin glass with couplings of ±1 between the nearest neighbours on a torus.
fn lattice() -> Result<Model> {
    let mut rng = stream(0, 0);
    let gap = |a: usize, b: usize| a.abs_diff(b).min(SIDE - a.abs_diff(b));
    let coupling = |(i, j): (usize, usize)| match gap(i / SIDE, j / SIDE) + gap(i % SIDE, j % SIDE)
    {
        1 => [-1.0, 1.0][rng.random_range(0..2)],
        _ => 0.0,
    };
    Ok(Model::new(&[0.0; SIDE * SIDE], &Vec::from_iter(pairs(SIDE * SIDE).map(coupling)))?)
}

fn rows(
    python: &Python,
    (title, model): (&str, &Model),
    peers: &[&str],
) -> Result<Vec<Vec<String>>> {
    let (units, sweeps) = (model.units(), ATTEMPTS / model.units());
    let mut ours = Vec::new();
    for (_, update, _) in OURS {
        ours.push(Chains::new(units, CHAINS, 1)?.with_update(update));
    }
    let mut seconds = vec![f64::INFINITY; peers.len() + OURS.len()];
    let mut states = Vec::new();
    for _ in 0..ROUNDS {
        states.clear();
        for (peer, best) in peers.iter().zip(&mut seconds) {
            let request = json!({ "beta": BETA, "chains": CHAINS, "sweeps": sweeps });
            let answer: Answer = python.ask(peer, model, request)?;
            *best = best.min(answer.seconds);
            let mut last = Patterns::new(units)?;
            answer.states.iter().try_for_each(|state| last.push(state))?;
            states.push(last);
        }
        for ((chains, (.., threads)), best) in
            ours.iter_mut().zip(OURS).zip(&mut seconds[peers.len()..])
        {
            *best = best.min(time(threads, || Ok(chains.run(model, BETA, sweeps)?))?);
            states.push(chains.states().clone());
        }
    }

    // The peers show no state but the last, so their correlation times are not known.
    let mut independent = vec![String::new(); peers.len()];
    for (chains, seconds) in ours.iter_mut().zip(&seconds[peers.len()..]) {
        let lag = correlation_time(model, &chains.record(model, BETA, 256, 1)?, CHAINS)?;
        independent.push(short((CHAINS * sweeps) as f64 / lag / seconds, 2));
    }
    let reference = reference(model)?;
    let fastest_peer = seconds[..peers.len()].iter().copied().fold(f64::INFINITY, f64::min);
    let names = peers.iter().copied().chain(OURS.map(|(name, ..)| name));
    let row = |(k, name): (usize, &str)| {
        let z = agreement(model, &states[k], &reference);
        let [energy, pairs] = z.map_err(|cause| cause.context(format!("{name} on {title}")))?;
        let attempt = 1e9 * seconds[k] / (CHAINS * sweeps * units) as f64;
        let mut row = vec![title.to_owned(), name.to_owned()];
        row.extend([attempt, fastest_peer / seconds[k]].map(|x| short(x, 3)));
        row.extend([independent[k].clone(), short(energy, 2), short(pairs, 3)]);
        Ok(row)
    };
    names.enumerate().map(row).collect()
}

/// What a second thread gives, beside the most that it could: virtual cores often share a physical
/// one. Their speed also drifts, so these are medians of ratios taken moments apart.
fn scaling(units: usize) -> Result<Vec<String>> {
    let model = sherrington_kirkpatrick(units, None, &mut stream(0, 0))?;
    let rate = |threads| -> Result<f64> {
        let mut chains = Chains::new(units, CHAINS, 1)?;
        Ok(1.0 / time(threads, || Ok(chains.run(&model, BETA, ATTEMPTS / units)?))?)
    };
    let mut ratios = [Vec::new(), Vec::new()];
    for _ in 0..5 * ROUNDS {
        let (threaded, alone) = (rate(2)?, rate(1)?);
        let (first, second) = std::thread::scope(|scope| {
            let other = scope.spawn(|| rate(1));
            (rate(1), other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        ratios[0].push(threaded / alone);
        ratios[1].push((first? + second?) / alone);
    }
    let medians = ratios.map(|ratios| short(quantile(ratios, 0.5), 3));
    Ok([units.to_string()].into_iter().chain(medians).collect())
}

/// Our own sample of the model with couplings of 32 bits, so large that its noise does not count.
fn reference(model: &Model) -> Result<Patterns> {
    let count = CHAINS * (16_000 / model.units()).clamp(16, 128);
    let mut chains = Chains::new(model.units(), count, 0)?.with_layout(ChainLayout::PreciseLanes);
    chains.run(model, BETA, 30)?;
    Ok(chains.states().clone())
}

/// The z of the mean energy, and the rms z of the pair moments, of independent `states`. It is an
/// error if chance cannot explain them.
fn agreement(model: &Model, states: &Patterns, reference: &Patterns) -> Result<[f64; 2]> {
    let root = (states.samples() as f64).sqrt();
    let (found, expected) = (energies(model, states)?, energies(model, reference)?);
    let energy = (mean(found) - mean(expected.iter().copied())) * root / spread(&expected);
    let (found, expected) = (states.moments()?, reference.moments()?);
    let square = |(a, b): (&f64, &f64)| (a - b).powi(2) / (1.0 - b * b);
    let squares = found.pairs().iter().zip(expected.pairs()).map(square);
    let pairs = mean(squares).sqrt() * root;
    ensure!(
        energy.abs() < 4.0 && pairs < 1.15,
        "the answers disagree: the energy is at z = {energy:.1}, the pairs at rms z = {pairs:.2}"
    );
    Ok([energy, pairs])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sampler_at_the_wrong_temperature_disagrees() {
        let model = sherrington_kirkpatrick(40, None, &mut stream(0, 0)).unwrap();
        let reference = reference(&model).unwrap();
        let agrees = |beta| {
            let mut chains = Chains::new(40, CHAINS, 1).unwrap();
            chains.run(&model, beta, 30).unwrap();
            agreement(&model, chains.states(), &reference).is_ok()
        };
        assert_eq!([0.8 * BETA, BETA, 1.2 * BETA].map(agrees), [false, true, false]);
    }
}
