//! Judges the automatic fit on a recording: it gets four fifths of the blocks, and its model is sampled
//! anew and held against the rest.
//!
//!     cargo run --release -p bm-workflow --example auto_criteria -- FILE [units=0-399] [threshold=0] [seed=1]
//!
//! A good fit has a share of at least 0.85, fires within 10% of the data, and has a positive gain.

use std::error::Error;
use std::ops::ControlFlow;
use std::time::Instant;

use bm_workflow::bm_data::{Coding, ReadOptions, Recording, read_recording};
use bm_workflow::bm_metrics::{BlockSplit, Estimate};
use bm_workflow::bm_sampling::{Chains, unobserved};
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

    let halves = [sample(&fit.model, 1)?, sample(&fit.model, 2)?];
    let training = split.training.moments()?;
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

/// The moments of chains that start silent, all active and at random, after 1,000 sweeps.
fn sample(model: &Model, index: u64) -> Result<Moments, Box<dyn Error>> {
    let mut chains = Chains::dispersed(model.units(), 256, derive_seed(u64::MAX, index))?;
    chains.run(model, 1.0, 1000)?;
    Ok(chains.record(model, 1.0, 250, 4)?.moments()?)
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
