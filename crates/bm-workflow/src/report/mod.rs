//! One self-contained page on a model and its data.

mod charts;
mod couplings;
mod grounds;
mod labelled;
mod links;
mod network;
mod opening;
mod order;
mod portrait;
mod sections;
mod tables;

use std::path::Path;

use bm_data::ModelFile;
use bm_metrics::{
    CorrelationSettings, EvaluateSettings, ThermalSettings, thermodynamics, time_correlation,
};
use bm_plot::{Page, Verdict};
use bm_sampling::{DrawSettings, draw};
use ising_core::Message;
use serde_json::{Value, json};

pub use self::labelled::LabelledReport;
use self::links::Links;
pub use self::portrait::model_chart;
use self::tables::{Columns, Tables};
use crate::judge::verdict;
use crate::observer::watch;
use crate::record::PROGRAM;
use crate::text::{self, Spelling, sentence};
use crate::{Dataset, Error, Observer, assess};

/// The target error of log Z along β, for every 40 units. The curves do not show log Z, so this is
/// three times the error that the likelihood gets.
const CURVE_ERROR: f64 = 0.015;

/// Settings of [`report`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReportSettings {
    /// The title of the page.
    pub title: String,
    /// The β of the specific-heat curve; from 0.2 to 2 in steps of 0.025 by default.
    pub betas: Vec<f64>,
    /// How precisely the model is measured, and the seed.
    pub evaluation: EvaluateSettings,
    /// How the page writes the options that its warnings suggest; as the libraries do by default.
    pub spelling: Spelling,
}

impl Default for ReportSettings {
    fn default() -> Self {
        Self {
            title: "A model and its data".into(),
            betas: (8..=80).map(|k| f64::from(k) / 40.0).collect(),
            evaluation: EvaluateSettings::default(),
            spelling: |_| None,
        }
    }
}

/// A verdict on a model, and the page that gives its grounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Whether to believe the model.
    pub verdict: Verdict,
    /// The verdict in a sentence.
    pub headline: &'static str,
    /// All reasons for doubt, each once: of the comparison, the data, the fit and the charts.
    pub warnings: Vec<String>,
    /// The page. It has no script and loads nothing.
    pub html: String,
    /// The numbers behind each chart, in the page's order: its name, and named columns of one length.
    /// The network has two tables, `network_edges` and `network_nodes`.
    ///
    /// Units count from 0: in the model's order for the network, the couplings and the fields, and
    /// otherwise in the data's. An error is one standard error, and what is not known is NaN.
    pub charts: Vec<(&'static str, Columns)>,
}

impl Report {
    /// The verdict, the headline and the warnings, with the keys of `bm report --json`.
    pub fn to_json(&self) -> Value {
        let verdict = format!("{:?}", self.verdict).to_lowercase();
        json!({"verdict": verdict, "headline": self.headline, "warnings": self.warnings})
    }

    /// Writes the page atomically.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(bm_data::write_atomically(path, |out| out.write_all(self.html.as_bytes()))?)
    }
}

/// Judges a model on a recording, and draws it against the data.
pub fn report(
    file: &ModelFile,
    data: &Dataset,
    settings: &ReportSettings,
    observer: Observer<'_>,
) -> Result<Report, Error> {
    let assessment = assess(file, data, &settings.evaluation, observer)?;
    let EvaluateSettings { method, target_error, effort, seed, .. } = settings.evaluation;
    let model = &assessment.model;
    let mut thermal = ThermalSettings::default();
    (thermal.method, thermal.effort, thermal.seed) = (method, effort, seed);
    thermal.target_error =
        target_error.or(Some(CURVE_ERROR * (model.units() as f64 / 40.0).max(1.0)));
    let curve = watch(observer, "specific heat", |progress| {
        thermodynamics(model, &settings.betas, &thermal, progress)
    })?;
    let (mut timing, mut drawing) = (CorrelationSettings::default(), DrawSettings::default());
    (timing.seed, drawing.seed) = (seed, seed);
    let time =
        watch(observer, "time correlation", |progress| time_correlation(model, &timing, progress))?;
    let generated =
        watch(observer, "sampling", |progress| draw(model, charts::EXCERPT, &drawing, progress))?;

    let mut warnings = Vec::new();
    let all = (assessment.warnings.iter().chain(&data.recording().warnings))
        .chain(file.fit.iter().flat_map(|fit| &fit.warnings))
        .cloned()
        .chain(curve.warnings.iter().map(|text| format!("in the curves along β, {text}")))
        .chain(text::strings(&time.warnings))
        .chain(text::strings(&generated.warnings));
    for warning in all {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    let (verdict, headline) = verdict(&assessment);
    let (links, mut tables) = (Links::of(&assessment)?, Tables::default());
    let html = Page::new(&settings.title, verdict, headline)
        .detail(opening::modelled(&assessment))
        .detail(opening::found(&assessment, &links, verdict))
        .warnings(warnings.iter().map(|text| sentence(&Message::of(text).spell(settings.spelling))))
        .section(network::section(&mut tables, &links))
        .section(couplings::section(&mut tables, &assessment, &links))
        .section(sections::rasters(&mut tables, &assessment, &generated.patterns))
        .section(sections::fitted(&mut tables, &assessment))
        .section(sections::predicted(&mut tables, &assessment))
        .section(grounds::section(&assessment))
        .section(sections::provenance(&assessment))
        .section(sections::robustness(&mut tables, &assessment, &curve, &time))
        .footer(format!(
            "Made by {PROGRAM} with seed {seed}, from {}.",
            data.recording().description
        ))
        .to_html();
    Ok(Report { verdict, headline, warnings, html, charts: tables.0 })
}
