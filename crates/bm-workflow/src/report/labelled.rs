//! The page on a model with fields for each value of a label, which sets its couplings beside static ones.

use bm_metrics::{PairTable, Response};
use bm_plot::{Color, HeatMap, Page, Panel, Section, Series, Table, literal};
use bm_train::{pair_tables, reference_model};
use ising_core::{Message, Model, pairs, q_values};
use serde_json::{Value, json};

use super::tables::{Columns, Tables};
use super::{ReportSettings, charts, order};
use crate::observer::{Observer, watch};
use crate::record::{PROGRAM, Summary};
use crate::{Error, LabelledAssessment, text};

/// The most points in the chart of the response, and the most rows in the table of couplings.
const MOST_POINTS: usize = 5000;
const MOST_ROWS: usize = 15;
/// A row of names under a chart has room for so many values.
const MOST_NAMED_VALUES: usize = 12;

/// The result of [`LabelledAssessment::report`]. It has no verdict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LabelledReport {
    /// What was found, in a sentence.
    pub headline: String,
    /// All reasons for doubt.
    pub warnings: Vec<String>,
    /// The page.
    pub html: String,
    /// The numbers behind its charts, as in a [`Report`](crate::Report).
    pub charts: Vec<(&'static str, Columns)>,
}

impl LabelledReport {
    /// The keys of `bm report --json`.
    pub fn to_json(&self) -> Value {
        json!({"verdict": null, "headline": self.headline, "warnings": self.warnings})
    }
}

impl LabelledAssessment<'_> {
    /// Fits a static model to the same samples, and draws both against the data.
    pub fn report(
        &self,
        settings: &ReportSettings,
        observer: Observer<'_>,
    ) -> Result<LabelledReport, Error> {
        if settings.betas != ReportSettings::default().betas {
            return Err(Error::Settings(
                "`beta` is for the report on an ordinary model; leave it out".into(),
            ));
        }
        let (file, pooled) = (self.file, self.source.part(self.raster.clone())?);
        let is_whole = self.source.recording().samples() == pooled.recording().samples();
        let noise =
            *if is_whole { self.source } else { &pooled }.noise().ok_or(Error::NeedsSamples(""))?;
        let moments = noise.moments(&self.raster)?;
        let fixed = watch(observer, "a static fit", |progress| {
            reference_model(&self.raster, &moments, progress)
        })?;
        let errors = file.shared.errors.as_ref();
        let (real, count) =
            (errors.and_then(|errors| errors.significant()), fixed.couplings().len());
        let (label, mut headline) = (
            &file.label,
            "The pairs were not tested, so this page does not say which couplings are real.".into(),
        );
        if let Some((real, errors)) = real.as_ref().zip(errors) {
            let tables = watch(observer, "testing the pairs", |progress| {
                pair_tables((&self.raster, &noise), &moments, progress)
            })?;
            let q = q_values(&Vec::from_iter(tables.iter().map(PairTable::p_value)));
            headline = format!(
                "Of {count} pairs, {} are coupled beyond what {label} explains, where a static model finds {}.",
                real.iter().filter(|&&is| is).count(),
                q.iter().filter(|&&q| q <= errors.false_discovery_rate).count()
            );
        }
        let recorded = file.shared.fit.iter().flat_map(|fit| &fit.warnings);
        let mut warnings = Vec::new();
        for warning in self.warnings.iter().chain(&self.source.recording().warnings).chain(recorded)
        {
            warnings.extend((!warnings.contains(warning)).then(|| warning.clone()));
        }
        let (tables, summary) = (&mut Tables::default(), Summary::of(&file.shared));
        let gains = summary.held_out_gain.zip(summary.held_out_gain_error);
        let gains = gains
            .zip(summary.held_out_gain_over_static.zip(summary.held_out_gain_over_static_error));
        let scores = gains.map(|(coupled, labelled)| {
            let [coupled, labelled] = [coupled, labelled].map(|(value, error)| text::plus_minus(value, error, 4));
            format!(
                "On data that its fit held out, it predicts each unit from the others better than independent units with \
                 the same label by {coupled} nats a sample, and than a static model by {labelled}. A negative number is a loss."
            )
        });
        let page = Page::plain(&settings.title, &headline).detail(format!(
            "The model gives each of {} units its own excitability at each of {} values of {label}. Its couplings are left \
             with the noise: what varies among the samples that share a value.",
            self.names.len(),
            file.values.len()
        ));
        let html = scores
            .into_iter()
            .fold(page, Page::detail)
            .warnings(
                warnings
                    .iter()
                    .map(|text| text::sentence(&Message::of(text).spell(settings.spelling))),
            )
            .section(self.beside(tables, &fixed, real.as_deref()))
            .section(self.against_data(tables))
            .footer(format!(
                "Made by {PROGRAM} with seed {}, from {}.",
                settings.evaluation.seed,
                self.source.recording().description
            ))
            .to_html();
        Ok(LabelledReport { headline, warnings, html, charts: std::mem::take(&mut tables.0) })
    }

    fn beside(&self, tables: &mut Tables, fixed: &Model, real: Option<&[bool]>) -> Section {
        let (noise, errors) = (self.couplings(), self.file.shared.errors.as_ref());
        let row = |(pair, (i, j)): (usize, (usize, usize))| {
            let error = errors.map_or(f64::NAN, |errors| errors.couplings[pair]);
            let is_real = real.map_or(f64::NAN, |real| real[pair].into());
            [i as f64, j as f64, fixed.couplings()[pair], noise.couplings()[pair], error, is_real]
        };
        let headers = ["i", "j", "J_static", "J", "error", "real"];
        let mut rows = Vec::from_iter(tables.keep(
            "couplings",
            headers,
            pairs(noise.units()).enumerate().map(row),
        ));
        let points = |is_real: bool| {
            Series::points(
                rows.iter().filter(|row| (row[5] == 1.0) == is_real).map(|row| (row[2], row[3])),
            )
        };
        let scatter = Panel::new("static coupling", "noise coupling")
            .all_series([
                Series::diagonal(),
                Series::horizontal(0.0),
                points(false).color(Color::NONE),
            ])
            .all_series(real.map(|_| points(true).color(Color::category(0)).label("real")));
        let [left, right] = matrices([fixed, noise], &self.names);
        let section = Section::new("Noise couplings beside static ones")
            .chart(left.title("static"), "A static fit by pseudolikelihood. Its prior keeps near zero the couplings that the data leave open.")
            .chart(right.title("noise"), "The same pairs with fields for each value, in the same order and colours.")
            .chart(scatter, "A pair on the diagonal owes nothing to the label, and one on the horizontal line everything.");
        rows.retain(|row| row[5] == 1.0);
        rows.sort_by(|a, b| (b[3] / b[4]).abs().total_cmp(&(a[3] / a[4]).abs()));
        let cells = rows.iter().take(MOST_ROWS).map(|&[i, j, fixed, value, error, _]| {
            let [first, second] = [i, j].map(|unit| self.names[unit as usize].clone());
            [first, second, text::plus_minus(value, error, 3), format!("{fixed:.3}")]
        });
        match rows.len() {
            0 => section,
            _ => section
                .text("The clearest real noise couplings, for spins ±1, with one standard error:")
                .table(Table::new(["unit", "unit", "noise", "static"]).rows(cells)),
        }
    }

    fn against_data(&self, tables: &mut Tables) -> Section {
        let (units, values) = (self.names.len(), self.values.len());
        let cell = |k: usize| {
            [
                self.values[k / units] as f64,
                (k % units) as f64,
                self.model.firing[k / units][k % units],
                self.data.firing[k / units][k % units],
            ]
        };
        let response = tables.keep(
            "response",
            ["value_place", "unit", "model", "data"],
            (0..units * values).map(cell),
        );
        // A step that shares no factor with the number of units meets them all.
        let step = ((units * values).div_ceil(MOST_POINTS)..)
            .find(|&step| (2..=step).all(|k| step % k + units % k > 0));
        let response = charts::against("mean response", response.step_by(step.unwrap_or(1)));
        let rows = pairs(units).zip(self.model.covariances.iter().zip(&self.data.covariances));
        let rows = rows.map(|((i, j), (&model, &data))| [i as f64, j as f64, model, data]);
        let covariances = charts::against(
            "noise covariances",
            tables.keep("noise_covariances", ["i", "j", "model", "data"], rows),
        );
        let most = self.data.firing.iter().flatten().copied().fold(0.0, f64::max);
        let map = |of: &Response, title: &str| {
            let panel =
                Panel::new(literal(&self.file.label), "unit").title(title).y_names(&self.names);
            let panel = panel
                .heat_map(HeatMap::sequential(units, values, |unit, value| of.firing[value][unit]));
            let names = self.values.iter().map(|&value| &self.file.values[value]);
            if values <= MOST_NAMED_VALUES { panel.x_names(names) } else { panel }
                .color_label("P(active)")
                .color_limits(0.0, most)
        };
        Section::new("The model's samples against the data")
            .wide_chart(map(&self.data, "data"), "How often each unit is active at each value, in their order.")
            .wide_chart(map(&self.model, "model"), "The same in samples of the model, whose response is shrunk toward each unit's mean.")
            .chart(response, "Each point is a unit at one value.")
            .chart(covariances, "Each point is a pair: its covariance at one value, averaged over all, for units coded 0 and 1.")
            .facts(self.facts())
    }
}

/// The couplings of two models of the same units, in one order and on one scale.
fn matrices(models: [&Model; 2], names: &[String]) -> [Panel; 2] {
    let order = order::grouped(models[0]);
    let mut sizes = Vec::from_iter(models[0].couplings().iter().map(|value| value.abs()));
    sizes.sort_unstable_by(|a, b| b.total_cmp(a));
    let limit = sizes.get(names.len() / 4).copied().filter(|&size| size > 0.0);
    models.map(|model| {
        let map =
            HeatMap::diverging(order.len(), order.len(), |a, b| model.coupling(order[a], order[b]));
        let names = order.iter().map(|&unit| &names[unit]);
        Panel::new("unit", "unit")
            .heat_map(map)
            .x_names(names.clone())
            .y_names(names)
            .color_label("$J_{ij}$")
            .color_limits(None, limit)
    })
}
