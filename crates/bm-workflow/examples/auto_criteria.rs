//! Judges the automatic fit on a recording: it gets four fifths of the blocks, and its model is sampled
//! anew and held against the rest.
//!
//!     cargo run --release -p bm-workflow --example auto_criteria -- FILE [units=0-399] [threshold=0] [seed=1]
//!
//! The new samples come from annealing, which no fit uses, and which unlike plain chains can weigh modes.
//! A good fit has a share of at least 0.85, fires within 10% of the data, and has a positive gain.

use std::error::Error;
use std::ops::ControlFlow;
use std::time::Instant;

use bm_workflow::bm_data::{Coding, ReadOptions, Recording, read_recording};
use bm_workflow::bm_metrics::{BlockSplit, Estimate};
use bm_workflow::bm_sampling::{Chains, energies, unobserved};
use bm_workflow::bm_train::{Settings, conditional_log_likelihoods};
use bm_workflow::ising_core::{Model, Moments, Patterns, derive_seed};
use bm_workflow::{Dataset, Event, auto_fit};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or("name a recording")?;
    let (mut options, mut settings) = (ReadOptions::default(), Settings::default());
    for argument in arguments {
        match argument.split_once('=') {
            Some(("threshold", level)) => options.coding = Coding::Above(level.parse()?),
            Some(("seed", seed)) => settings.seed = seed.parse()?,
            Some(("prior", prior)) => settings.prior = Some(prior.parse()?),
            Some(("units", range)) => {
                let (first, last) = range.split_once('-').ok_or("give units as FIRST-LAST")?;
                options.units = Some((first.parse()?..=last.parse()?).collect());
            }
            _ => return Err(format!("unknown argument {argument}").into()),
        }
    }
    let raster = read_recording(path, &options)?.raster.ok_or("the file has no samples")?;
    let split = BlockSplit::new(&raster, None, 0.2)?;
    let mut held_out = Patterns::new(raster.units())?;
    split.held_out.iter().try_for_each(|block| held_out.append(block))?;

    let start = Instant::now();
    let recording = Recording::from_raster(split.training.clone(), None, &ReadOptions::default())?;
    let auto = auto_fit(&Dataset::new(recording)?, &settings, None, &mut |event| {
        if let Event::Note(text) | Event::Warning(text) = event {
            println!("{:6.1} s  {text}", start.elapsed().as_secs_f64());
        }
        ControlFlow::Continue(())
    })?;
    let (seconds, fit) = (start.elapsed().as_secs_f64(), &auto.fit);
    println!(
        "{seconds:6.1} s  {} after {} steps\n{}",
        fit.outcome,
        fit.steps,
        auto.describe_search()
    );
    fit.warnings.iter().for_each(|warning| println!("warning: {warning}"));

    let training = split.training.moments()?;
    let halves = [sample(&fit.model, &training, 1)?, sample(&fit.model, &training, 2)?];
    let firing = halves.iter().map(Moments::mean_firing_probability).sum::<f64>() / 2.0;
    let conditional = conditional_log_likelihoods(&fit.model, &held_out, &mut unobserved)?;
    let independent = Estimate::of_mean(&split.independent_log_likelihoods()).value;
    println!(
        "share {:.3}, firing {:.3} of the training blocks', held-out gain {:.3} nats a sample",
        share(&halves, &training, &held_out.moments()?),
        firing / training.mean_firing_probability(),
        conditional.iter().sum::<f64>() - independent
    );
    Ok(())
}

/// The moments of a population that is annealed from independent units with the data's rates. At each step its
/// members are copied in proportion to the weight that they gain.
fn sample(model: &Model, data: &Moments, index: u64) -> Result<Moments, Box<dyn Error>> {
    const POPULATION: usize = 1024;
    const STEPS: usize = 400;
    const SWEEPS: usize = 4;
    let fields = Vec::from_iter(data.means().iter().map(|m| m.clamp(-0.999_99, 0.999_99).atanh()));
    let (base, seed) = (model.rescaled_about(&fields, 0.0)?, derive_seed(u64::MAX, index));
    let mut chains = Chains::new(model.units(), POPULATION, seed)?;
    chains.run(&base, 1.0, 1)?;
    for step in 1..=STEPS {
        let (from, to) = (energies(&base, chains.states())?, energies(model, chains.states())?);
        let gains = Vec::from_iter(from.iter().zip(to).map(|(a, b)| (a - b) / STEPS as f64));
        let most = gains.iter().copied().fold(f64::MIN, f64::max);
        let mut total = 0.0;
        let ends = Vec::from_iter(gains.iter().map(|gain| {
            total += (gain - most).exp();
            total
        }));
        // Systematic resampling, with an offset that differs from step to step.
        let offset = (derive_seed(seed, step as u64) >> 11) as f64 / (1u64 << 53) as f64;
        let parent = |child: usize| {
            let place = total * (child as f64 + offset) / POPULATION as f64;
            ends.partition_point(|&end| end < place).min(POPULATION - 1)
        };
        let children =
            chains.states().select_samples((0..POPULATION).map(parent).map(|k| k..k + 1))?;
        chains = Chains::from_states(children, chains.seed())?;
        chains.run(&model.rescaled_about(&fields, step as f64 / STEPS as f64)?, 1.0, SWEEPS)?;
    }
    Ok(chains.record(model, 1.0, 64, 8)?.moments()?)
}

/// The part of the held-out covariances that the model predicts: 0 for independent units, and 1 for the
/// best rescaling of the training data's own. Two samples of the model keep their noise out of it.
fn share(model: &[Moments; 2], training: &Moments, held_out: &Moments) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let [first, second, training, held_out] =
        [&model[0], &model[1], training, held_out].map(Moments::covariances);
    let predicted = dot(&first, &held_out) + dot(&second, &held_out) - dot(&first, &second);
    predicted / (dot(&training, &held_out).powi(2) / dot(&training, &training))
}
