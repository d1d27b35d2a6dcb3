//! What a scan tries, and how it scores and chooses.

use bm_metrics::Method;
use bm_train::Family;

use crate::Error;
#[cfg(feature = "clap")]
use crate::options;
use crate::options::{Choice, Choices, Loss};
use crate::text::Spelling;

/// A rule that a scan follows along a path of strengths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScanRule {
    /// The plain fit, which is always made.
    None,
    /// The L1 penalty.
    L1,
    /// The L2 penalty.
    L2,
    /// The heat penalty.
    Heat,
    /// Unlearning, run to its optimum.
    Unlearning,
    /// Unlearning with the paper's early stop.
    Early,
    /// Centred unlearning, run to its optimum.
    Centred,
}

impl ScanRule {
    /// A fixed name for files and tables.
    pub fn name(self) -> &'static str {
        self.word()
    }
}

impl Choice for ScanRule {
    const CHOICES: Choices<Self> = &[
        (Self::None, &["none"], "The plain fit, which is always made"),
        (Self::L1, &["l1"], "The L1 penalty"),
        (Self::L2, &["l2"], "The L2 penalty"),
        (Self::Heat, &["heat"], "The heat penalty"),
        (Self::Unlearning, &["unlearning"], "Unlearning, run to its optimum"),
        (Self::Centred, &["centred", "centered"], "Centred unlearning, run to its optimum"),
        (Self::Early, &["early"], "Unlearning with the paper's early stop"),
    ];
}

#[cfg(feature = "clap")]
const SCORING: &str = "Fitting and scoring";

/// Settings of a scan, which are also the flags of `bm scan` and the keywords of `bmfit.scan`. The
/// defaults scale the strengths to the data.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[non_exhaustive]
pub struct ScanSettings {
    /// The rules to try with default strengths, besides the plain fit; by default all.
    #[cfg_attr(feature = "clap", arg(long, value_delimiter = ',', value_parser = options::choice::<ScanRule>()))]
    pub rules: Vec<ScanRule>,
    /// Strengths to try. A rule that has any here gets no default ones.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub strengths: Vec<(ScanRule, f64)>,
    /// The number of default strengths for L1, L2 and heat.
    ///
    /// Each kind of unlearning gets half as many, and early stops a sixth.
    #[cfg_attr(feature = "clap", arg(long, value_name = "K", default_value_t = ScanSettings::default().points, value_parser = options::count))]
    pub points: usize,
    /// The held-out likelihood that the robust model may lose.
    ///
    /// It is in nats a sample, or a percentage of the best model's gain over independent units.
    #[cfg_attr(feature = "clap", arg(long, value_name = "LOSS", default_value = "10%", value_parser = options::loss, allow_hyphen_values = true))]
    pub max_loss: Loss,
    /// L1 and L2 act on the fields too, as in the paper.
    #[cfg_attr(feature = "clap", arg(long, help_heading = SCORING))]
    pub penalize_fields: bool,
    /// The family of every model.
    #[cfg_attr(feature = "clap", arg(long, default_value = "pairwise", value_parser = options::choice::<Family>(), help_heading = SCORING))]
    pub family: Family,
    /// The number of contiguous blocks; by default 100, or down to 20 for short or slow data.
    #[cfg_attr(feature = "clap", arg(long, value_name = "B", value_parser = options::count, help_heading = SCORING))]
    pub blocks: Option<usize>,
    /// The share of the blocks that is held out.
    #[cfg_attr(feature = "clap", arg(long, value_name = "SHARE", default_value_t = ScanSettings::default().held_out, value_parser = options::positive, allow_hyphen_values = true, help_heading = SCORING))]
    pub held_out: f64,
    /// How the models' averages are found.
    #[cfg_attr(feature = "clap", arg(long, default_value = "auto", value_parser = options::choice::<Method>(), help_heading = SCORING))]
    pub method: Method,
    /// Make Monte Carlo fits as precise as M samples of data warrant; by default the training samples,
    /// within 20000 to 100000.
    #[cfg_attr(feature = "clap", arg(long, value_name = "M", value_parser = |text: &str| options::count(text).map(|count| count as u64), help_heading = SCORING))]
    pub precision: Option<u64>,
    /// The steps after which a point has failed; by default 60 for Monte Carlo and 500 for exact sums.
    #[cfg_attr(feature = "clap", arg(long, value_name = "T", value_parser = options::whole, help_heading = SCORING))]
    pub steps: Option<usize>,
    /// The same for the plain descent of an early stop.
    #[cfg_attr(feature = "clap", arg(long, value_name = "T", default_value_t = ScanSettings::default().early_steps, value_parser = options::whole, help_heading = SCORING))]
    pub early_steps: usize,
    /// The strengths in one run of warm starts. A shard takes whole runs, so 1 spreads the work furthest.
    #[cfg_attr(feature = "clap", arg(long, value_name = "K", default_value_t = ScanSettings::default().run_length, value_parser = options::count, help_heading = "Clusters"))]
    pub run_length: usize,
    /// The seed; 0 by default.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub seed: u64,
    /// How the table's notes write the options that they suggest; as the libraries do by default.
    #[cfg_attr(feature = "clap", arg(skip = ScanSettings::default().spelling))]
    pub spelling: Spelling,
}

impl Default for ScanSettings {
    fn default() -> Self {
        Self {
            rules: Vec::new(),
            strengths: Vec::new(),
            points: 6,
            penalize_fields: false,
            family: Family::Pairwise,
            blocks: None,
            held_out: 0.2,
            method: Method::Auto,
            precision: None,
            steps: None,
            early_steps: 20_000,
            run_length: 3,
            max_loss: Loss::Percent(10.0),
            seed: 0,
            spelling: |_| None,
        }
    }
}

impl ScanSettings {
    pub(super) fn validate(&self) -> Result<(), Error> {
        let (Loss::Nats(loss) | Loss::Percent(loss)) = self.max_loss;
        let problem = match () {
            () if !(1..=1000).contains(&self.points) => "`points` must be from 1 to 1000",
            () if self.blocks.is_some_and(|blocks| !(3..=10_000).contains(&blocks)) => {
                "`blocks` must be from 3 to 10000"
            }
            () if self.run_length == 0 => "`run_length` must be 1 or more",
            () if !(0.0..f64::INFINITY).contains(&loss) => {
                "`max_loss` must be finite, and 0 or more"
            }
            _ => return Ok(()),
        };
        Err(Error::Settings(problem.into()))
    }
}
