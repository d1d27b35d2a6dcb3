//! The flags of `bm fit`, and the settings that they stand for.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use bm_data::ModelFormat;
use bm_train::{EBIC_GAMMA, Optimizer, Rule, Settings, Start, Stop};
use bm_workflow::{FitSettings, Solver};
use clap::{ArgGroup, ValueEnum};

use crate::flags::{self, Family, Method};
use crate::global::usage;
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

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum OptimizerFlag {
    /// Preconditioned steps that need no tuning
    Auto,
    /// Plain gradient descent
    Descent,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum SolverFlag {
    /// Matches the data's rates and correlations
    Likelihood,
    /// Predicts each unit from the others: fast, but its samples may be unlike the data
    Pseudolikelihood,
    /// Inverts the covariance matrix: the fastest, and the roughest
    MeanField,
}

#[derive(Clone, Copy)]
enum L1Flag {
    Strength(f64),
    Ebic,
}

fn l1(text: &str) -> Result<L1Flag, &'static str> {
    match text.parse() {
        Ok(strength) => Ok(L1Flag::Strength(strength)),
        Err(_) if text.eq_ignore_ascii_case("ebic") => Ok(L1Flag::Ebic),
        Err(_) => Err("give a strength, or ebic to have it chosen"),
    }
}

/// Fit a model to a recording
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("rule"))]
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
    #[arg(long, help_heading = MODEL)]
    family: Option<Family>,
    /// What is optimized
    #[arg(long, default_value = "likelihood", help_heading = MODEL)]
    solver: SolverFlag,

    /// Unlearning, which asks the model at β = A to match the data too: 1 is none, lower is stronger, 0 is thermal Hebbian unlearning, inf uses quenches
    #[arg(long, value_name = "A", group = "rule", allow_hyphen_values = true, help_heading = RULE)]
    unlearning: Option<f64>,
    /// Unlearning tempers only the departure from independent units, which keeps the rates of sparse data
    #[arg(long, alias = "centered", help_heading = RULE)]
    centred: bool,
    /// The penalty G Σ|θ|, which sets weak couplings to exactly 0. With --solver pseudolikelihood, ebic chooses G
    #[arg(long, value_name = "G", value_parser = l1, group = "rule", allow_hyphen_values = true, help_heading = RULE)]
    l1: Option<L1Flag>,
    /// With --l1 ebic: the γ of the extended BIC. Larger gives fewer edges [default: 0.25]
    #[arg(long, value_name = "GAMMA", value_parser = flags::non_negative, requires = "l1", help_heading = RULE)]
    ebic_gamma: Option<f64>,
    /// The penalty (G/2) Σθ²
    #[arg(long, value_name = "G", group = "rule", allow_hyphen_values = true, help_heading = RULE)]
    l2: Option<f64>,
    /// The penalty MU·C_v(1) on the specific heat
    #[arg(long, value_name = "MU", group = "rule", allow_hyphen_values = true, help_heading = RULE)]
    heat: Option<f64>,
    /// L1 or L2 spares the fields, which keeps the firing rates exact
    #[arg(long, help_heading = RULE)]
    couplings_only: bool,
    /// Add to the rule a Gaussian prior of standard deviation 1 on each coupling, which keeps them finite
    #[arg(long, help_heading = RULE)]
    weak_prior: bool,
    /// Leave that prior out of a fit without a rule
    #[arg(long, conflicts_with = "weak_prior", help_heading = RULE)]
    no_weak_prior: bool,
    /// A Gaussian prior of this standard deviation on each coupling, weighed against the effective samples
    #[arg(long, value_name = "SD", value_parser = flags::positive, conflicts_with_all = ["weak_prior", "no_weak_prior"], help_heading = RULE)]
    prior: Option<f64>,
    /// For mean field: what is added to each unit's variance [default: 1% of the mean variance]
    #[arg(long, value_name = "R", value_parser = flags::non_negative, help_heading = RULE)]
    ridge: Option<f64>,

    /// The paper's recipe: plain descent from the Hebbian start, until the slope ω crosses 1
    #[arg(long, help_heading = TRAINING)]
    early_stop: bool,
    /// How the model's averages are found
    #[arg(long, default_value = "auto", help_heading = TRAINING)]
    method: Method,
    /// How the parameters move
    #[arg(long, default_value = "auto", help_heading = TRAINING)]
    optimizer: OptimizerFlag,
    /// The rate of plain descent, which it implies [default: one that is stable for the data]
    #[arg(long, value_name = "L", allow_hyphen_values = true, help_heading = TRAINING)]
    rate: Option<f64>,
    /// With --optimizer descent or --rate: stop after T steps. Otherwise, and with --early-stop: give up then
    #[arg(long, value_name = "T", value_parser = flags::whole, allow_hyphen_values = true, help_heading = TRAINING)]
    steps: Option<usize>,
    /// Give up after T steps, whatever the optimizer
    #[arg(long, value_name = "T", value_parser = flags::whole, conflicts_with = "steps", help_heading = TRAINING)]
    max_steps: Option<usize>,
    /// The start: hebbian, zero, random, pseudolikelihood, mean-field, or a model file [default: hebbian for descent, else the independent model]
    #[arg(long, value_name = "START", help_heading = TRAINING)]
    init: Option<PathBuf>,
    /// Make a Monte Carlo fit as precise as M samples of data warrant [default: the data's number, at least 20000]
    #[arg(long, value_name = "M", value_parser = flags::count, help_heading = TRAINING)]
    precision: Option<usize>,
    /// Monte Carlo samples for each step of plain descent [default: 8192]
    #[arg(long, value_name = "S", value_parser = flags::count, help_heading = TRAINING)]
    samples_per_step: Option<usize>,
    /// Skip the plain fit that tells whether unlearning made the model more critical
    #[arg(long, help_heading = TRAINING)]
    no_compare: bool,
    /// Write a CSV row for each step of this run: loss, gradient, ω, ρ, firing probability, σ_J
    #[arg(long, value_name = "FILE", help_heading = TRAINING)]
    pub trace: Option<PathBuf>,

    /// End after this time, such as 90s or 10min, with the best model so far and a checkpoint
    #[arg(long, value_name = "TIME", value_parser = parse::seconds, help_heading = LONG)]
    time_limit: Option<f64>,
    /// Save the state of the fit here, at the start and then periodically [default: MODEL.checkpoint, on Ctrl-C or at the time limit only]
    #[arg(long, value_name = "FILE", help_heading = LONG)]
    pub checkpoint: Option<PathBuf>,
    /// Time between two saves
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = parse::seconds, requires = "checkpoint", help_heading = LONG)]
    checkpoint_every: f64,
    /// Go on from the checkpoint; the data and the settings must be the same
    #[arg(long, help_heading = LONG)]
    pub resume: bool,

    #[command(flatten)]
    pub input: Input,
}

impl Args {
    /// The settings, except for a start from a [model file](Self::init_file).
    pub(super) fn settings(&self, seed: u64) -> Result<FitSettings> {
        let (l1, ebic_gamma) = match self.l1 {
            Some(L1Flag::Ebic) => (None, Some(self.ebic_gamma.unwrap_or(EBIC_GAMMA))),
            _ if self.ebic_gamma.is_some() => {
                return Err(usage("--ebic-gamma goes with --l1 ebic"));
            }
            Some(L1Flag::Strength(strength)) => (Some(strength), None),
            None => (None, None),
        };
        let mut settings = FitSettings::new(self.training(l1, seed));
        settings.solver = match self.solver {
            SolverFlag::Likelihood => Solver::Likelihood,
            SolverFlag::Pseudolikelihood => Solver::Pseudolikelihood,
            SolverFlag::MeanField => Solver::MeanField,
        };
        (settings.start_from, settings.ebic_gamma, settings.ridge) =
            (self.start_from(), ebic_gamma, self.ridge);
        (settings.auto, settings.errors) = (self.auto, self.errors);
        settings.keep_family = self.family.is_some();
        settings.time_limit = self.time_limit.map(duration);
        settings.validate().map_err(usage)?;
        let follows_steps = self.checkpoint.is_some() || self.resume || self.trace.is_some();
        if follows_steps && settings.solver != Solver::Likelihood {
            return Err(usage("--checkpoint, --resume and --trace belong to --solver likelihood"));
        }
        // That the output cannot hold the model is better known before the fit than after it.
        if self.family.map_or(self.auto, |family| family == Family::KPairwise) {
            ModelFormat::from_path(&self.output).check_holds_potential().map_err(usage)?;
        }
        Ok(settings)
    }

    fn training(&self, l1: Option<f64>, seed: u64) -> Settings {
        let rule = (self.unlearning.map(Rule::Unlearning))
            .or(l1.map(Rule::L1))
            .or(self.l2.map(Rule::L2))
            .or(self.heat.map(Rule::Heat))
            .unwrap_or_default();
        let mut settings =
            if self.early_stop { Settings::early_stop(rule) } else { Settings::new(rule) };
        let descends = self.optimizer == OptimizerFlag::Descent || self.rate.is_some();
        if descends {
            settings.optimizer = Optimizer::Descent;
        }
        match self.steps {
            Some(steps) if descends && !self.early_stop => settings.stop = Stop::Steps(steps),
            steps => settings.max_steps = steps.or(self.max_steps),
        }
        (settings.couplings_only, settings.centred) = (self.couplings_only, self.centred);
        settings.weak_prior = (self.weak_prior || self.no_weak_prior).then_some(self.weak_prior);
        settings.prior = self.prior;
        settings.family = self.family.unwrap_or(Family::Pairwise).into();
        settings.method = self.method.for_training();
        settings.rate = self.rate;
        settings.start = self.named_start().unwrap_or_default();
        settings.precision = self.precision.map(|samples| samples as u64);
        settings.samples_per_step = self.samples_per_step.unwrap_or(settings.samples_per_step);
        settings.compare_with_plain = !self.no_compare;
        settings.seed = seed;
        settings
    }

    /// The checkpoint's place: the one asked for, or else beside the model.
    pub(super) fn checkpoint_path(&self) -> PathBuf {
        let is_stream = self.output.metadata().is_ok_and(|found| !found.is_file())
            || ["/dev/stdout", "/dev/fd"].iter().any(|stream| self.output.starts_with(stream));
        match &self.checkpoint {
            Some(path) => path.clone(),
            None if is_stream => "bm.checkpoint".into(),
            None => self.output.with_added_extension("checkpoint"),
        }
    }

    /// The time between saves, if a checkpoint was asked for.
    pub(super) fn checkpoint_interval(&self) -> Option<Duration> {
        self.checkpoint.as_ref().map(|_| duration(self.checkpoint_every))
    }

    fn named_start(&self) -> Option<Start> {
        match self.init.as_ref()?.to_str()? {
            "auto" => Some(Start::Auto),
            "hebbian" => Some(Start::Hebbian),
            "zero" => Some(Start::Zero),
            "random" => Some(Start::Random),
            _ => None,
        }
    }

    fn start_from(&self) -> Option<Solver> {
        let name = self.init.as_ref()?.to_str()?;
        [Solver::Pseudolikelihood, Solver::MeanField]
            .into_iter()
            .find(|solver| solver.name() == name)
    }

    pub(super) fn init_file(&self) -> Option<&Path> {
        self.init.as_deref().filter(|_| self.named_start().is_none() && self.start_from().is_none())
    }
}

fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX)
}
