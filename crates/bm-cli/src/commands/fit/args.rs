//! The flags of `bm fit`.

use std::path::PathBuf;

use bm_metrics::Method;
use bm_train::{Family, Optimizer};
use bm_workflow::Solver;
use bm_workflow::options::{self, FitOptions, L1};

use crate::input::Input;
use crate::parse;

const EXAMPLES: &str = "\
Examples:
  bm fit spikes.csv --auto -o model.json
  bm fit spikes.csv --errors -o model.json
  bm fit answers.csv --solver pseudolikelihood --l1 ebic -o network.json
  bm fit spikes.csv --unlearning 0.5 --centred -o centred.json
  bm fit spikes.csv --unlearning 0.4 --early-stop -o robust.json
  bm fit spikes.csv --heat 0.03 --weak-prior -o cool.json
  bm fit raster.mat --units 0-39 --l2 0.001 --couplings-only -o model.json
  bm fit counts.json --unlearning 0.5 --rate 0.05 --steps 200 --trace trace.csv -o model.json
  bm fit session.nwb --checkpoint fit.ckpt -o model.json    (after a crash, add --resume)

A fit that does not meet its stop is saved all the same, and the exit code is 3.
Ctrl-C saves a checkpoint and prints the command that goes on from it.";

const RULE: &str = "Rule (by default none, with the weak prior)";
const MODEL: &str = "Model";
const TRAINING: &str = "Training";
const LONG: &str = "Long fits";

/// Fit a model to a recording
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The model to write: .json, or .bin
    #[arg(short, long, value_name = "MODEL")]
    pub output: PathBuf,

    /// Choose the prior and the family on held-out data, and check the result: the way to fit a real recording
    #[arg(long, help_heading = MODEL)]
    auto: bool,
    /// Store a standard error for each field and coupling
    #[arg(long, help_heading = MODEL)]
    errors: bool,
    /// The family of the model [default: pairwise]
    #[arg(long, value_parser = parse::choice::<Family>(), help_heading = MODEL)]
    family: Option<Family>,
    /// What is optimized
    #[arg(long, default_value = "likelihood", value_parser = parse::choice::<Solver>(), help_heading = MODEL)]
    solver: Solver,

    /// Unlearning, which asks the model at β = A to match the data too: 1 is none, lower is stronger, 0 is thermal Hebbian unlearning, inf uses quenches
    #[arg(long, value_name = "A", allow_hyphen_values = true, help_heading = RULE)]
    unlearning: Option<f64>,
    /// Unlearning tempers only the departure from independent units, which keeps the rates of sparse data
    #[arg(long, alias = "centered", help_heading = RULE)]
    centred: bool,
    /// The penalty G Σ|θ|, which sets weak couplings to exactly 0. With --solver pseudolikelihood, ebic chooses G
    #[arg(long, value_name = "G", value_parser = options::l1, allow_hyphen_values = true, help_heading = RULE)]
    l1: Option<L1>,
    /// With --l1 ebic: the γ of the extended BIC. Larger gives fewer edges [default: 0.25]
    #[arg(long, value_name = "GAMMA", value_parser = parse::non_negative, help_heading = RULE)]
    ebic_gamma: Option<f64>,
    /// The penalty (G/2) Σθ²
    #[arg(long, value_name = "G", allow_hyphen_values = true, help_heading = RULE)]
    l2: Option<f64>,
    /// The penalty MU·C_v(1) on the specific heat
    #[arg(long, value_name = "MU", allow_hyphen_values = true, help_heading = RULE)]
    heat: Option<f64>,
    /// L1 or L2 spares the fields, which keeps the firing rates exact
    #[arg(long, help_heading = RULE)]
    couplings_only: bool,
    /// Add to the rule a Gaussian prior of standard deviation 1 on each coupling, which keeps them finite
    #[arg(long, help_heading = RULE)]
    weak_prior: bool,
    /// Leave that prior out of a fit without a rule
    #[arg(long, help_heading = RULE)]
    no_weak_prior: bool,
    /// A Gaussian prior of this standard deviation on each coupling, weighed against the effective samples
    #[arg(long, value_name = "SD", value_parser = parse::positive, help_heading = RULE)]
    prior: Option<f64>,
    /// For mean field: what is added to each unit's variance [default: 1% of the mean variance]
    #[arg(long, value_name = "R", value_parser = parse::non_negative, help_heading = RULE)]
    ridge: Option<f64>,

    /// The paper's recipe: plain descent from the Hebbian start, until the slope ω crosses 1
    #[arg(long, help_heading = TRAINING)]
    early_stop: bool,
    /// How the model's averages are found
    #[arg(long, default_value = "auto", value_parser = parse::choice::<Method>(), help_heading = TRAINING)]
    method: Method,
    /// How the parameters move
    #[arg(long, default_value = "auto", value_parser = parse::choice::<Optimizer>(), help_heading = TRAINING)]
    optimizer: Optimizer,
    /// The rate of plain descent, which it implies [default: one that is stable for the data]
    #[arg(long, value_name = "L", allow_hyphen_values = true, help_heading = TRAINING)]
    rate: Option<f64>,
    /// With --optimizer descent or --rate: stop after T steps. Otherwise, and with --early-stop: give up then
    #[arg(long, value_name = "T", value_parser = parse::whole, allow_hyphen_values = true, help_heading = TRAINING)]
    steps: Option<usize>,
    /// Give up after T steps, whatever the optimizer
    #[arg(long, value_name = "T", value_parser = parse::whole, help_heading = TRAINING)]
    max_steps: Option<usize>,
    /// The start: hebbian, zero, random, pseudolikelihood, mean-field, or a model file [default: hebbian for descent, else the independent model]
    #[arg(long, value_name = "START", help_heading = TRAINING)]
    init: Option<PathBuf>,
    /// Make a Monte Carlo fit as precise as M samples of data warrant [default: the data's number, at least 20000]
    #[arg(long, value_name = "M", value_parser = parse::count, help_heading = TRAINING)]
    precision: Option<usize>,
    /// Monte Carlo samples for each step of plain descent [default: 8192]
    #[arg(long, value_name = "S", value_parser = parse::count, help_heading = TRAINING)]
    samples_per_step: Option<usize>,
    /// Skip the plain fit that tells whether unlearning made the model more critical
    #[arg(long, help_heading = TRAINING)]
    no_compare: bool,
    /// Write a CSV row for each step of this run: loss, gradient, ω, ρ, firing probability, σ_J
    #[arg(long, value_name = "FILE", help_heading = TRAINING)]
    pub trace: Option<PathBuf>,

    /// End after this time, such as 90s or 10min, with the best model so far and a checkpoint
    #[arg(long, value_name = "TIME", value_parser = options::seconds, help_heading = LONG)]
    time_limit: Option<f64>,
    /// Save the state of the fit here, at the start and then periodically [default: MODEL.checkpoint, on Ctrl-C or at the time limit only]
    #[arg(long, value_name = "FILE", help_heading = LONG)]
    pub checkpoint: Option<PathBuf>,
    /// Time between two saves [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = options::seconds, help_heading = LONG)]
    checkpoint_every: Option<f64>,
    /// Go on from the checkpoint; the data and the settings must be the same
    #[arg(long, help_heading = LONG)]
    resume: bool,

    #[command(flatten)]
    pub input: Input,
}

impl Args {
    pub(super) fn options(&self, seed: u64) -> FitOptions {
        let mut options = FitOptions::default();
        (options.auto, options.errors) = (self.auto, self.errors);
        (options.family, options.solver) = (self.family, self.solver);
        (options.unlearning, options.centred) = (self.unlearning, self.centred);
        (options.l1, options.ebic_gamma) = (self.l1, self.ebic_gamma);
        (options.l2, options.heat, options.couplings_only) =
            (self.l2, self.heat, self.couplings_only);
        (options.weak_prior, options.no_weak_prior) = (self.weak_prior, self.no_weak_prior);
        (options.prior, options.ridge) = (self.prior, self.ridge);
        (options.early_stop, options.method) = (self.early_stop, self.method);
        (options.optimizer, options.rate) = (self.optimizer, self.rate);
        (options.steps, options.max_steps) = (self.steps, self.max_steps);
        (options.init, options.precision) = (self.init.clone(), self.precision);
        (options.samples_per_step, options.no_compare) = (self.samples_per_step, self.no_compare);
        (options.trace, options.time_limit) = (self.trace.is_some(), self.time_limit);
        (options.checkpoint, options.resume) = (self.checkpoint.clone(), self.resume);
        (options.checkpoint_every, options.seed) = (self.checkpoint_every, seed);
        options.output = Some(self.output.clone());
        options
    }
}
