//! The flags that the commands which measure a model share.

use bm_metrics::Method;

use crate::parse::{choice, positive};

/// How precisely a model is measured.
#[derive(clap::Args, Clone, Copy, Debug)]
#[command(about = None, long_about = None)]
pub(crate) struct Accuracy {
    /// How the model's averages are found
    #[arg(long, default_value = "auto", value_parser = choice::<Method>())]
    pub method: Method,
    /// Standard error of log Z at which Monte Carlo stops [default: 0.005, times N/40 above 40 units]
    #[arg(long, value_name = "ERROR", value_parser = positive, allow_hyphen_values = true)]
    pub target_error: Option<f64>,
    /// Most Monte Carlo work allowed; 1 is about a minute of one core
    #[arg(long, value_name = "X", default_value_t = 1.0, value_parser = positive, allow_hyphen_values = true)]
    pub effort: f64,
}

impl Accuracy {
    pub(crate) fn thermal(&self, seed: u64) -> bm_metrics::ThermalSettings {
        let mut settings = bm_metrics::ThermalSettings::default();
        (settings.method, settings.seed) = (self.method, seed);
        (settings.target_error, settings.effort) = (self.target_error, self.effort);
        settings
    }
}
