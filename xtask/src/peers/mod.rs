//! `cargo xtask bench-peers`: other tools and ours on the same models, in one run.

mod ebic;
mod exact;
mod metropolis;
mod pseudolikelihood;
mod python;
mod recordings;
mod sparse;
mod timing;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, ValueEnum};
use ising_core::Kernel;

use crate::table::print;
use python::Python;
use recordings::Recording;
use timing::BETA;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Monte Carlo on dense SK models and a lattice, beside NumPy, OpenJij and dwave-samplers
    Metropolis,
    /// Exact sums, beside NumPy
    Exact,
    /// Pseudolikelihood with L2, beside NumPy, scikit-learn and LIBLINEAR
    Pseudolikelihood,
    /// The choice of L1 by the extended BIC, beside the paths of adelie
    Ebic,
    /// The Monte Carlo kernel for large sparse models, beside the lane kernel and the peers
    Sparse,
}

#[derive(Args)]
pub(crate) struct Options {
    /// The parts to run [default: all]
    parts: Vec<Part>,
    /// A recording for the parts pseudolikelihood, ebic and sparse [default: simulated data]
    #[arg(long, value_name = "FILE")]
    recording: Option<PathBuf>,
    /// Count the recording's values above this as active
    #[arg(long, requires = "recording", value_name = "X")]
    threshold: Option<f64>,
    /// The L2 strength on the couplings [default: 16/samples, which is scikit-learn's C = 1]
    #[arg(long, value_name = "G")]
    l2: Option<f64>,
    /// A fitted model for the part sparse [default: a pseudolikelihood fit of the recording]
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
}

pub(crate) fn run(root: &Path, options: &Options) -> Result<()> {
    let wants = |part| options.parts.is_empty() || options.parts.contains(&part);
    let samplers = || Python::install(root, "samplers");
    let read = |path: &PathBuf| Recording::read(path, options.threshold);
    let recording = options.recording.as_ref().map(read).transpose()?;
    let model =
        options.model.as_ref().map(bm_data::ModelFile::read).transpose()?.map(|file| file.model);
    print(&[format!("Our kernel is {}.\n", Kernel::from_environment()?.name())])?;
    if wants(Part::Metropolis) || wants(Part::Exact) {
        print(&[format!("Spin glasses at β = {BETA}.\n")])?;
    }
    if wants(Part::Metropolis) {
        print(&[metropolis::compare(&samplers()?)?])?;
    }
    if wants(Part::Exact) {
        print(&[exact::compare(&samplers()?)?])?;
    }
    let recordings = || recording.clone().map_or_else(Recording::simulated, |one| Ok(vec![one]));
    if wants(Part::Pseudolikelihood) {
        let python = Python::install(root, "regressions")?;
        print(&[pseudolikelihood::compare(&python, &recordings()?, options.l2)?])?;
    }
    if wants(Part::Ebic) {
        print(&[ebic::compare(&Python::install(root, "paths")?, &recordings()?)?])?;
    }
    if wants(Part::Sparse) {
        let table = match (model, &recording) {
            (Some(model), _) => sparse::compare("the given model", &model, None)?,
            (None, Some(recording)) => {
                let name = format!("a pseudolikelihood fit of {}", recording.name);
                sparse::compare(&name, &sparse::fitted(&recording.patterns)?, None)?
            }
            (None, None) => {
                sparse::compare("a simulated model", &sparse::simulated()?, Some(&samplers()?))?
            }
        };
        print(&[table])?;
    }
    Ok(())
}
