//! The options of the jobs that take a lower library's settings, or more than their own. The Python
//! package reads its keywords through these too.

use bm_metrics::{EvaluateSettings, Method, ThermalSettings};
use bm_sampling::{DrawSettings, Sampler};
use bm_workflow::{ScanRule, ScanSettings, Shard, options};

use crate::parse::{self, List};

const PATHS: &str = "Strengths (by default scaled to the data)";
const CLUSTER: &str = "Clusters";

/// How precisely a model is measured.
#[derive(clap::Args, Clone, Copy, Debug)]
#[command(about = None, long_about = None)]
pub struct Accuracy {
    /// How the model's averages are found
    #[arg(long, default_value = "auto", value_parser = options::choice::<Method>())]
    method: Method,
    /// Standard error of log Z at which Monte Carlo stops [default: 0.005, times N/40 above 40 units]
    #[arg(long, value_name = "ERROR", value_parser = options::positive, allow_hyphen_values = true, help_heading = "Monte Carlo")]
    target_error: Option<f64>,
    /// Most Monte Carlo work allowed; 1 is about a minute of one core
    #[arg(long, value_name = "X", default_value_t = 1.0, value_parser = options::positive, allow_hyphen_values = true, help_heading = "Monte Carlo")]
    effort: f64,
}

impl Accuracy {
    pub fn settings(&self, seed: u64) -> ThermalSettings {
        let mut settings = ThermalSettings::default();
        (settings.method, settings.target_error) = (self.method, self.target_error);
        (settings.effort, settings.seed) = (self.effort, seed);
        settings
    }
}

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct SampleFlags {
    /// Number of samples
    #[arg(short = 'n', long, value_parser = options::count, allow_hyphen_values = true)]
    pub count: usize,
    /// Inverse temperature
    #[arg(long, value_name = "B", default_value_t = 1.0, value_parser = options::non_negative, allow_hyphen_values = true)]
    beta: f64,
    /// How the samples are drawn
    #[arg(long, default_value = "auto", value_parser = options::choice::<Sampler>())]
    sampler: Sampler,
    /// Number of independent chains [default: 512, or 128 ladders for tempering]
    #[arg(long, value_name = "C", value_parser = options::count, allow_hyphen_values = true)]
    chains: Option<usize>,
    /// Sweeps before the first sample [default: until the chains agree]
    #[arg(long, value_name = "SWEEPS", value_parser = options::whole, allow_hyphen_values = true)]
    burn_in: Option<usize>,
    /// Sweeps between the samples of a chain [default: twice the correlation time]
    #[arg(long, value_name = "SWEEPS", value_parser = options::count, allow_hyphen_values = true)]
    thin: Option<usize>,
    /// Hold these units fixed, such as a=1,b=0. One without a value keeps that of each chain's start
    #[arg(long, value_name = "UNITS", allow_hyphen_values = true)]
    hold: Vec<String>,
}

impl SampleFlags {
    pub fn hold(&self) -> Vec<String> {
        self.hold.iter().flat_map(|list| options::names(list)).collect()
    }
    pub fn settings(&self, seed: u64) -> DrawSettings {
        let mut settings = DrawSettings::default();
        (settings.sampler, settings.beta, settings.seed) = (self.sampler, self.beta, seed);
        (settings.chains, settings.burn_in, settings.thin) = (self.chains, self.burn_in, self.thin);
        settings
    }
}

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct ThermoFlags {
    /// Inverse temperature: a value, a range FROM:TO:STEP, or a list of these separated by commas
    #[arg(long, value_name = "B", default_value = "1", value_parser = parse::betas, allow_hyphen_values = true)]
    beta: List<f64>,
    /// Temper only the departure from the independent model, and give the interaction heat
    #[arg(long, alias = "centered")]
    pub centred: bool,
    /// Also give the means ⟨s_i⟩ and the pair moments ⟨s_i s_j⟩
    #[arg(long)]
    moments: bool,
    #[command(flatten)]
    accuracy: Accuracy,
}

impl ThermoFlags {
    pub fn betas(&self) -> &[f64] {
        &self.beta.0
    }

    pub fn settings(&self, seed: u64) -> ThermalSettings {
        let mut settings = self.accuracy.settings(seed);
        settings.moments = self.moments;
        settings
    }
}

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct EvaluateFlags {
    #[command(flatten)]
    accuracy: Accuracy,
    /// The most triplets to compare, chosen at random if there are more
    #[arg(long, value_name = "COUNT", default_value_t = 10_000, value_parser = options::whole)]
    triplets: usize,
}

impl EvaluateFlags {
    pub fn settings(&self, seed: u64) -> EvaluateSettings {
        let (accuracy, mut settings) = (self.accuracy, EvaluateSettings::default());
        (settings.method, settings.target_error) = (accuracy.method, accuracy.target_error);
        (settings.effort, settings.triplets, settings.seed) =
            (accuracy.effort, self.triplets, seed);
        settings
    }
}

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct ScanFlags {
    /// Strengths of L1, separated by commas
    #[arg(long, value_name = "G", value_delimiter = ',', value_parser = options::positive, allow_hyphen_values = true, help_heading = PATHS)]
    l1: Vec<f64>,
    /// Strengths of L2
    #[arg(long, value_name = "G", value_delimiter = ',', value_parser = options::positive, allow_hyphen_values = true, help_heading = PATHS)]
    l2: Vec<f64>,
    /// Strengths of the heat penalty
    #[arg(long, value_name = "MU", value_delimiter = ',', value_parser = options::positive, allow_hyphen_values = true, help_heading = PATHS)]
    heat: Vec<f64>,
    /// Values of a for unlearning run to its optimum
    #[arg(long, value_name = "A", value_delimiter = ',', value_parser = options::positive, allow_hyphen_values = true, help_heading = PATHS)]
    unlearning: Vec<f64>,
    /// Values of a for unlearning with the paper's early stop
    #[arg(long, value_name = "A", value_delimiter = ',', value_parser = options::non_negative, allow_hyphen_values = true, help_heading = PATHS)]
    early: Vec<f64>,
    /// Values of a for centred unlearning
    #[arg(long, alias = "centered", value_name = "A", value_delimiter = ',', value_parser = options::positive, allow_hyphen_values = true, help_heading = PATHS)]
    centred: Vec<f64>,
    #[command(flatten)]
    settings: ScanSettings,
    /// Do only share I of N, from 1/N to N/N, and write no table
    #[arg(long, value_name = "I/N", value_parser = options::shard, help_heading = CLUSTER)]
    pub shard: Option<Shard>,
    /// Fit nothing: make the table from the shards' work, or name the shards that are missing
    #[arg(long, conflicts_with = "shard", help_heading = CLUSTER)]
    pub merge: bool,
}

impl ScanFlags {
    pub fn settings(&self, seed: u64) -> ScanSettings {
        let mut settings = self.settings.clone();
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
        settings.seed = seed;
        settings
    }
}
