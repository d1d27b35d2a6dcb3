//! The flags of `bm scan`.

use std::path::PathBuf;

use bm_metrics::Method;
use bm_train::Family;
use bm_workflow::{Loss, ScanRule, ScanSettings, Shard, options};

use crate::input::Input;
use crate::{parse, shell};

const EXAMPLES: &str = "\
Examples:
  bm scan spikes.csv -o scan
  bm scan spikes.csv -o scan --max-loss 0.01       (nothing is fitted twice)
  bm scan spikes.csv -o heat --rules heat --heat 0.01,0.03,0.1
  bm scan spikes.csv -o scan --shard 2/8           (one of eight jobs)
  bm scan spikes.csv -o scan --merge               (when all eight are done)

Each model is fitted on the training blocks and scored on the held-out ones. FOLDER gets table.csv,
chart.svg and models/. A scan that was cut short goes on where it stopped.";

const PATHS: &str = "Rules and strengths (by default scaled to the data)";
const SCORING: &str = "Fitting and scoring";
const CLUSTER: &str = "Clusters";

/// Compare rules and strengths on held-out data, and recommend a model
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The folder for the results
    #[arg(short, long, value_name = "FOLDER")]
    pub output: PathBuf,
    /// Held-out likelihood that the robust model may lose: nats a sample, or a percentage of the best model's gain over independent units
    #[arg(long, value_name = "LOSS", default_value = "10%", value_parser = options::loss, allow_hyphen_values = true)]
    max_loss: Loss,

    /// The rules to try besides the plain fit, separated by commas [default: all]
    #[arg(long, value_delimiter = ',', value_parser = parse::choice::<ScanRule>(), help_heading = PATHS)]
    rules: Vec<ScanRule>,
    /// Number of strengths for L1, L2 and heat; each kind of unlearning gets half as many, early stops a sixth
    #[arg(long, value_name = "K", default_value_t = 6, value_parser = clap::value_parser!(u16).range(1..=1000), help_heading = PATHS)]
    points: u16,
    /// Strengths of L1, separated by commas
    #[arg(long, value_name = "G", value_delimiter = ',', value_parser = parse::positive, allow_hyphen_values = true, help_heading = PATHS)]
    l1: Vec<f64>,
    /// Strengths of L2
    #[arg(long, value_name = "G", value_delimiter = ',', value_parser = parse::positive, allow_hyphen_values = true, help_heading = PATHS)]
    l2: Vec<f64>,
    /// Strengths of the heat penalty
    #[arg(long, value_name = "MU", value_delimiter = ',', value_parser = parse::positive, allow_hyphen_values = true, help_heading = PATHS)]
    heat: Vec<f64>,
    /// Values of a for unlearning run to its optimum
    #[arg(long, value_name = "A", value_delimiter = ',', value_parser = parse::positive, allow_hyphen_values = true, help_heading = PATHS)]
    unlearning: Vec<f64>,
    /// Values of a for unlearning with the paper's early stop
    #[arg(long, value_name = "A", value_delimiter = ',', value_parser = parse::non_negative, allow_hyphen_values = true, help_heading = PATHS)]
    early: Vec<f64>,
    /// Values of a for centred unlearning
    #[arg(long, alias = "centered", value_name = "A", value_delimiter = ',', value_parser = parse::positive, allow_hyphen_values = true, help_heading = PATHS)]
    centred: Vec<f64>,
    /// L1 and L2 act on the fields too, as in the paper [default: on the couplings only]
    #[arg(long, help_heading = PATHS)]
    penalize_fields: bool,

    /// Number of contiguous blocks that the recording is cut into [default: 100, or down to 20 for short data]
    #[arg(long, value_name = "B", value_parser = clap::value_parser!(u16).range(3..=10_000), help_heading = SCORING)]
    blocks: Option<u16>,
    /// Share of the blocks that is held out
    #[arg(long, value_name = "SHARE", default_value_t = 0.2, value_parser = parse::positive, allow_hyphen_values = true, help_heading = SCORING)]
    held_out: f64,
    /// The family of the models
    #[arg(long, default_value = "pairwise", value_parser = parse::choice::<Family>(), help_heading = SCORING)]
    family: Family,
    /// How the models' averages are found
    #[arg(long, default_value = "auto", value_parser = parse::choice::<Method>(), help_heading = SCORING)]
    method: Method,
    /// Make Monte Carlo fits as precise as M samples of data warrant [default: the training samples, within 20000 to 100000]
    #[arg(long, value_name = "M", value_parser = parse::count, help_heading = SCORING)]
    precision: Option<usize>,
    /// Steps after which a point has failed [default: 60 for Monte Carlo, 500 exact]
    #[arg(long, value_name = "T", value_parser = parse::whole, help_heading = SCORING)]
    steps: Option<usize>,
    /// The same for the plain descent of an early stop
    #[arg(long, value_name = "T", default_value_t = 20_000, value_parser = parse::whole, help_heading = SCORING)]
    early_steps: usize,

    /// Do only share I of N, from 1/N to N/N, and write no table
    #[arg(long, value_name = "I/N", value_parser = options::shard, help_heading = CLUSTER)]
    pub(super) shard: Option<Shard>,
    /// Fit nothing: make the table from the shards' work, or name the shards that are missing
    #[arg(long, conflicts_with = "shard", help_heading = CLUSTER)]
    pub merge: bool,
    /// Strengths in one run of warm starts. A shard takes whole runs, so 1 spreads the work furthest
    #[arg(long, value_name = "K", default_value_t = 3, value_parser = parse::count, help_heading = CLUSTER)]
    run_length: usize,

    #[command(flatten)]
    pub input: Input,
}

impl Args {
    pub(super) fn settings(&self, seed: u64) -> ScanSettings {
        let mut settings = ScanSettings::default();
        settings.rules.clone_from(&self.rules);
        for (rule, strengths) in [
            (ScanRule::L1, &self.l1),
            (ScanRule::L2, &self.l2),
            (ScanRule::Heat, &self.heat),
            (ScanRule::Unlearning, &self.unlearning),
            (ScanRule::Early, &self.early),
            (ScanRule::Centred, &self.centred),
        ] {
            settings.strengths.extend(strengths.iter().map(|&strength| (rule, strength)));
        }
        settings.points = self.points.into();
        settings.penalize_fields = self.penalize_fields;
        settings.family = self.family;
        settings.blocks = self.blocks.map(Into::into);
        settings.held_out = self.held_out;
        settings.method = self.method;
        settings.precision = self.precision.map(|samples| samples as u64);
        settings.steps = self.steps;
        settings.early_steps = self.early_steps;
        settings.run_length = self.run_length;
        settings.max_loss = self.max_loss;
        settings.seed = seed;
        settings.spelling = shell::flag;
        settings
    }
}
