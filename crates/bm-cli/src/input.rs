//! DATA as the jobs take it: a recording with its noise.

use anyhow::Result;
use bm_data::ModelFile;
use bm_workflow::{Dataset, TruthSettings, options};
use clap::{ArgMatches, Args, Command, FromArgMatches};

use crate::data::DataArgs;
use crate::global::{Global, usage};
use crate::{progress, shell};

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

    /// The same DATA for a job that needs this `label`, whose column is then no unit.
    pub(crate) fn with_label(&self, label: Option<&String>) -> Self {
        let mut input = self.clone();
        input.source.label_columns.extend(label.cloned());
        input
    }
}

/// DATA that may be left out.
pub(crate) struct Optional(pub Option<Input>);

impl Args for Optional {
    fn augment_args(command: Command) -> Command {
        Input::augment_args(command).mut_arg("data", |data| data.required(false))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Optional {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        matches.contains_id("data").then(|| Input::from_arg_matches(matches)).transpose().map(Self)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

/// The flag of the commands for which a true model can stand in for DATA.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Truth {
    /// If DATA is a true model, its inverse temperature [default: 1]
    #[arg(long, value_name = "B", value_parser = options::non_negative, allow_hyphen_values = true, help_heading = "A true model as DATA")]
    pub beta: Option<f64>,
}

impl Truth {
    /// The model that DATA is, if it is one. Of the flags about DATA it then takes only those `allowed`.
    pub(crate) fn read(
        &self,
        input: &Input,
        allowed: &[&str],
        global: &Global,
    ) -> Result<Option<ModelFile>> {
        let path = &input.source.data[0];
        if input.source.data.len() > 1 || !ModelFile::is_at(path) {
            let problem =
                "--beta is for a true model, and DATA is no model in .json or .bin; leave it out";
            return if self.beta.is_some() && path.exists() {
                Err(usage(problem))
            } else {
                Ok(None)
            };
        }
        let is_unused =
            |word: &&String| word.starts_with("--") && !allowed.contains(&word.as_str());
        match global.data_flags.iter().find(is_unused) {
            Some(flag) => Err(usage(format_args!(
                "{flag} is for a recording, and DATA is a model; leave it out"
            ))),
            None => Ok(Some(ModelFile::read(path)?)),
        }
    }

    /// The data to fit: the recording, or those that a true model gives.
    pub(crate) fn load(&self, input: &Input, global: &Global) -> Result<Dataset> {
        let Some(truth) = self.read(input, &["--samples"], global)? else {
            return input.load(global);
        };
        let mut settings = TruthSettings::default();
        (settings.beta, settings.seed) = (self.beta, global.seed);
        settings.samples = input.source.samples.map(|samples| samples as usize);
        let data =
            progress::observe(global, |observer| Dataset::of_model(&truth, &settings, observer))?;
        input.source.describe(data.recording(), global);
        Ok(data)
    }
}
