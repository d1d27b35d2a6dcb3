//! The flags of `bm scan`.

use std::path::PathBuf;

use super::choice::Loss;
use super::plan::{Family, Shard};
use crate::data::DataArgs;
use crate::flags::{self, Method};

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
    #[arg(long, value_name = "LOSS", default_value = "10%", allow_hyphen_values = true)]
    pub(super) max_loss: Loss,

    /// The rules to try besides the plain fit, separated by commas [default: all]
    #[arg(long, value_delimiter = ',', help_heading = PATHS)]
    pub(super) rules: Vec<Family>,
    /// Number of strengths for L1, L2 and heat; unlearning gets half as many, early stops a sixth
    #[arg(long, value_name = "K", default_value_t = 6, value_parser = clap::value_parser!(u16).range(1..=1000), help_heading = PATHS)]
    pub points: u16,
    /// Strengths of L1, separated by commas
    #[arg(long, value_name = "G", value_delimiter = ',', value_parser = flags::positive, allow_hyphen_values = true, help_heading = PATHS)]
    pub l1: Vec<f64>,
    /// Strengths of L2
    #[arg(long, value_name = "G", value_delimiter = ',', value_parser = flags::positive, allow_hyphen_values = true, help_heading = PATHS)]
    pub l2: Vec<f64>,
    /// Strengths of the heat penalty
    #[arg(long, value_name = "MU", value_delimiter = ',', value_parser = flags::positive, allow_hyphen_values = true, help_heading = PATHS)]
    pub heat: Vec<f64>,
    /// Strengths of unlearning run to its optimum
    #[arg(long, value_name = "A", value_delimiter = ',', value_parser = flags::positive, allow_hyphen_values = true, help_heading = PATHS)]
    pub unlearning: Vec<f64>,
    /// Strengths of unlearning with the paper's early stop
    #[arg(long, value_name = "A", value_delimiter = ',', value_parser = flags::non_negative, allow_hyphen_values = true, help_heading = PATHS)]
    pub early: Vec<f64>,
    /// L1 and L2 act on the fields too, as in the paper [default: on the couplings only]
    #[arg(long, help_heading = PATHS)]
    pub penalize_fields: bool,

    /// Number of contiguous blocks that the recording is cut into [default: 100, or down to 20 for short data]
    #[arg(long, value_name = "B", value_parser = clap::value_parser!(u16).range(3..=10_000), help_heading = SCORING)]
    pub blocks: Option<u16>,
    /// Share of the blocks that is held out
    #[arg(long, value_name = "SHARE", default_value_t = 0.2, value_parser = flags::positive, allow_hyphen_values = true, help_heading = SCORING)]
    pub held_out: f64,
    /// How the models' averages are found
    #[arg(long, default_value = "auto", help_heading = SCORING)]
    pub method: Method,
    /// Make Monte Carlo fits as precise as M samples of data warrant [default: the training samples, within 20000 to 100000]
    #[arg(long, value_name = "M", value_parser = flags::count, help_heading = SCORING)]
    pub precision: Option<usize>,
    /// Steps after which a point has failed [default: 60 for Monte Carlo, 500 exact]
    #[arg(long, value_name = "T", value_parser = flags::whole, help_heading = SCORING)]
    pub steps: Option<usize>,
    /// The same for the plain descent of an early stop
    #[arg(long, value_name = "T", default_value_t = 20_000, value_parser = flags::whole, help_heading = SCORING)]
    pub early_steps: usize,

    /// Do only share I of N, from 1/N to N/N, and write no table
    #[arg(long, value_name = "I/N", help_heading = CLUSTER)]
    pub(super) shard: Option<Shard>,
    /// Fit nothing: make the table from the shards' work, or name the shards that are missing
    #[arg(long, conflicts_with = "shard", help_heading = CLUSTER)]
    pub merge: bool,
    /// Strengths in one run of warm starts. A shard takes whole runs, so 1 spreads the work furthest
    #[arg(long, value_name = "K", default_value_t = 3, value_parser = flags::count, help_heading = CLUSTER)]
    pub run_length: usize,

    #[command(flatten)]
    pub data: DataArgs,
}
