//! DATA as the jobs take it: a recording with its noise.

use anyhow::Result;
use bm_workflow::Dataset;

use crate::data::DataArgs;
use crate::global::Global;
use crate::shell;

#[derive(clap::Args, Clone, Debug)]
#[command(about = None, long_about = None)]
pub(crate) struct Input {
    #[command(flatten)]
    pub source: DataArgs,
    /// The samples are independent, whatever their order [default: measure their noise between blocks]
    #[arg(long, help_heading = "Noise")]
    independent: bool,
}

impl Input {
    pub(crate) fn load(&self, global: &Global) -> Result<Dataset> {
        let make = if self.independent { Dataset::independent } else { Dataset::new };
        Ok(make(self.source.load(global)?)?.read_with(shell::join(&global.data_flags)))
    }
}
