//! One module for each figure, and what each of them hands back.

mod compare;
mod entries;
mod fig01_landscape;
mod fig02_curie_weiss;
mod fig03_starts;
mod fig04_starts_l1_l2;
mod fig05_converged_by_slope;
mod fig06_converged_by_spread;
mod fig07_early_stop;
mod fig08_time_correlation;
mod fig09_large_sk;
mod fig10_pure_unlearning;
mod fig11_rates;
mod fig12_descent_direction;
mod fig13_retina;
mod limits;
mod memory;
mod ours_departures;
mod ours_retina;
mod ours_sk;
mod starts;
mod temperatures;
mod zero_temperature;

use bm_plot::Figure;
use serde_json::Value;

use crate::claim::Claim;
use crate::table::Table;
pub(crate) use entries::{ENTRIES, Entry, Group, choices, find};

const TIME: &str = "time tλ";
const DIVERGENCE: &str = "symmetric KL from the true model";
const HEAT: &str = "specific heat $C_v$(1)";
const HEAT_CURVE: &str = "specific heat $C_v$(β)";
const BETA: &str = "inverse temperature β";
const SLOPE: &str = "slope ω";
const PEARSON: &str = "Pearson ρ";
const SPREAD: &str = "coupling spread $σ_J$";
const RATIO: &str = "standard deviation of $c_1$/$c_d$";
const STRENGTH: &str = "a (1 is plain learning)";
const FIRING: &str = "mean firing probability";

/// What a figure leaves in its folder and on the page.
pub(crate) struct Output {
    /// Markdown for `checks.md`. It tells what was done; only claims tell how it came out.
    pub about: String,
    /// An object of settings and seeds.
    pub settings: Value,
    /// File names without the extension, and their charts.
    pub charts: Vec<(&'static str, Figure)>,
    pub tables: Vec<Table>,
    /// The same list whatever the numbers are.
    pub claims: Vec<Claim>,
    /// A sentence for each run that missed its stop or failed a check.
    pub troubles: Vec<String>,
}

impl Output {
    /// The output of a figure with one chart and no troubles.
    fn new(
        about: impl Into<String>,
        settings: Value,
        chart: Figure,
        tables: impl Into<Vec<Table>>,
        claims: impl Into<Vec<Claim>>,
    ) -> Self {
        let (about, charts) = (about.into(), vec![("figure", chart)]);
        Self {
            about,
            settings,
            charts,
            tables: tables.into(),
            claims: claims.into(),
            troubles: vec![],
        }
    }
}
