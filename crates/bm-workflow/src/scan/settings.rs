//! What a scan tries, and how it scores and chooses.

use std::fmt;

use bm_metrics::Method;
use bm_train::Family;

use crate::Error;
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
        match self {
            Self::None => "none",
            Self::L1 => "l1",
            Self::L2 => "l2",
            Self::Heat => "heat",
            Self::Unlearning => "unlearning",
            Self::Early => "early",
            Self::Centred => "centred",
        }
    }
}

/// The held-out likelihood that the robust model may lose against the most accurate one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Loss {
    /// In nats a sample.
    Nats(f64),
    /// As a percentage of the best model's gain over independent units.
    Percent(f64),
}

/// One of several shares of a scan, which can run on different machines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub(super) index: usize,
    pub(super) count: usize,
}

impl Shard {
    /// Share `index` of `count`, from 1; `None` if there is no such share.
    pub fn new(index: usize, count: usize) -> Option<Self> {
        (1..=count).contains(&index).then_some(Self { index, count })
    }

    /// Shards take the runs in turn.
    pub(super) fn of_run(run: usize, count: usize) -> Self {
        Self { index: run % count + 1, count }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// Settings of a scan. The defaults scale the strengths to the data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScanSettings {
    /// The rules to try with default strengths, besides the plain fit; all of them if it is empty.
    pub rules: Vec<ScanRule>,
    /// Strengths to try. A rule that has any here gets no default ones.
    pub strengths: Vec<(ScanRule, f64)>,
    /// The number of default strengths for L1, L2 and heat; 6 by default. Each kind of unlearning
    /// gets half as many, and early stops a sixth.
    pub points: usize,
    /// Whether L1 and L2 act on the fields too, as in the paper. Off by default.
    pub penalize_fields: bool,
    /// The family of every model; pairwise by default.
    pub family: Family,
    /// The number of contiguous blocks; by default 100, or down to 20 for short data.
    pub blocks: Option<usize>,
    /// The share of the blocks that is held out; a fifth by default.
    pub held_out: f64,
    /// Exact or sampled averages.
    pub method: Method,
    /// As in [`bm_train::Settings`]; by default the training samples, within 20,000 to 100,000.
    pub precision: Option<u64>,
    /// The steps after which a point has failed; by default 60 for Monte Carlo and 500 for exact sums.
    pub steps: Option<usize>,
    /// The same for the plain descent of an early stop; 20,000 by default.
    pub early_steps: usize,
    /// The strengths in one run of warm starts; 3 by default. A shard takes whole runs.
    pub run_length: usize,
    /// The likelihood that the robust model may lose; 10% of the gain by default.
    pub max_loss: Loss,
    /// The seed; 0 by default.
    pub seed: u64,
    /// How the table's notes write the options that they suggest; as the libraries do by default.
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
            () if self.run_length == 0 => "`run_length` must be 1 or more",
            () if !(0.0..f64::INFINITY).contains(&loss) => {
                "`max_loss` must be finite, and 0 or more"
            }
            _ => return Ok(()),
        };
        Err(Error::Settings(problem.into()))
    }
}
