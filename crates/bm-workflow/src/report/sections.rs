//! The sections of a report that compare the model with the data, probe it, and say how it was made.

use bm_metrics::{Thermodynamics, TimeCorrelation};
use bm_plot::{Section, Series};
use ising_core::{Patterns, pairs};
use serde_json::Value;

use super::charts;
use super::tables::Tables;
use crate::Assessment;
use crate::text;

pub(super) fn rasters(
    tables: &mut Tables,
    assessment: &Assessment<'_>,
    generated: &Patterns,
) -> Section {
    let names = &assessment.data.recording().names;
    let section = Section::new("Data and generated samples");
    let section = match &assessment.data.recording().raster {
        Some(raster) => {
            let (stretch, word) =
                ((raster, charts::typical_stretch(raster)), assessment.data.words().sample);
            section.chart(
                charts::excerpt(tables, "data_raster", stretch, names, word).title("data"),
                "The stretch of the recording whose activity is nearest the mean.",
            )
        }
        None => section.text("The data are totals, with no samples to show."),
    };
    section.chart(
        charts::excerpt(tables, "model_raster", (generated, 0), names, "sample").title("model"),
        "Independent samples. The model has no time, so only each column is comparable with the data.",
    )
}

/// A sentence on the slope of a chart's points, if they have one.
fn slope(slope: Option<f64>) -> String {
    slope.map_or(String::new(), |slope| {
        format!(" The slope of the data on the model is {slope:.2}.")
    })
}

pub(super) fn fitted(tables: &mut Tables, assessment: &Assessment<'_>) -> Section {
    let (found, data) = (&assessment.evaluation, &assessment.data.recording().moments);
    let rows = found.moments.firing_probabilities().into_iter().zip(data.firing_probabilities());
    let rows = rows.enumerate().map(|(unit, (model, data))| [unit as f64, model, data]);
    let rows = tables.keep("firing_probabilities", ["unit", "model", "data"], rows);
    let section = Section::new("What a pairwise model is fitted to").chart(
        charts::against(assessment.data.words().probability, rows),
        "One point a unit. A perfect fit lies on the dashed line.",
    );
    let rows = pairs(data.units()).zip(found.moments.covariances()).zip(data.covariances());
    let rows = rows.map(|(((i, j), model), data)| [i as f64, j as f64, model, data]);
    section.chart(
        charts::against(
            "pair covariance",
            tables.keep("pair_covariances", ["i", "j", "model", "data"], rows),
        ),
        format!("One point a pair, for spins ±1.{}", slope(found.agreement.slope)),
    )
}

pub(super) fn predicted(tables: &mut Tables, assessment: &Assessment<'_>) -> Section {
    let section = Section::new(if assessment.model.potential().is_some() {
        "Triplets, which it is not fitted to, and P(K), which it is"
    } else {
        "What it is not fitted to"
    });
    let section = match &assessment.evaluation.triplets {
        Some(triplets) => {
            let rows = triplets.units.iter().zip(&triplets.model).zip(&triplets.data);
            let rows = rows.map(|((&[i, j, k], model), data)| {
                [i as f64, j as f64, k as f64, model.value, data.value]
            });
            let rows = tables.keep("triplet_correlations", ["i", "j", "k", "model", "data"], rows);
            let (count, slope) = (triplets.units.len(), slope(triplets.slope));
            section.chart(
                charts::against("triplet correlation", rows),
                format!("Connected correlations of {count} triplets, for spins ±1.{slope}"),
            )
        }
        None => section.text("Triplets need samples of three units or more."),
    };
    let caption = "How many units are active together. Bars are one standard error.";
    let section = section.chart(charts::activity(tables, assessment), caption);
    let Some(information) = &assessment.information else { return section };
    let explained = information.share.map_or(String::new(), |share| {
        let percent = text::plus_minus(100.0 * share.value, 100.0 * share.error, 2);
        format!(" The model explains {percent}% of the multi-information, which is all that sets the data apart from independent units.")
    });
    let (all, drawn) =
        (information.patterns.len(), information.patterns.len().min(charts::MOST_PATTERNS));
    let which =
        if drawn < all { format!("The {drawn} most frequent of the") } else { "The".into() };
    let caption = format!(
        "{which} {all} patterns that the data show. The rare ones scatter by chance.{explained}"
    );
    section.chart(charts::patterns(tables, &information.patterns), caption)
}

pub(super) fn robustness(
    tables: &mut Tables,
    assessment: &Assessment<'_>,
    curve: &Thermodynamics,
    time: &TimeCorrelation,
) -> Section {
    let peak = curve.peak.as_ref().map_or("no peak in this range".into(), |peak| {
        format!("the peak is {}", text::peak("$C_v$", peak))
    });
    let band = if curve.run.is_some() { "Bands are two standard errors." } else { "" };
    let data = Series::horizontal(assessment.data.recording().moments.mean_firing_probability());
    Section::new("For physicists: robustness")
        .text(format!(
            "β rescales all parameters; the fitted model is at β = 1. The lower $C_v$ is there, and \
             the further its peak, the less a small rescaling changes the model. Method: {}. {band}",
            text::method(curve)
        ))
        .chart(charts::along_beta(tables, "specific_heat", curve, "$C_v$", |p| Some(p.specific_heat)), format!("Specific heat; {peak}."))
        .chart(
            charts::along_beta(tables, "symmetric_kl", curve, "symmetric KL (nats)", |p| p.symmetric_kl),
            "How far the rescaled model is from the fitted one.",
        )
        .chart(
            charts::along_beta(tables, "mean_firing_probability", curve, assessment.data.words().probability, |p| Some(p.firing_probability)).series(data),
            "The mean over the units. The level line is the data's.",
        )
        .chart(
            charts::correlation(tables, time),
            "Time correlation under random-site Metropolis at β = 1, within two standard errors. A slow \
             decay means a model that is hard to sample.",
        )
}

pub(super) fn provenance(assessment: &Assessment<'_>) -> Section {
    let section = Section::new("How the fit was made");
    let Some(fit) = &assessment.file.fit else {
        return section.text("The model's file does not say.");
    };
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let known = [
        ("outcome", Some(fit.outcome.clone())),
        ("steps made", fit.summary.get("steps").map(plain)),
        ("data", fit.data_description.clone()),
        ("SHA-256 of the data file", fit.data_sha256.clone()),
        ("seed", fit.seed.map(|seed| seed.to_string())),
    ];
    let known = known.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?)));
    let settings = fit.settings.iter().map(|(name, value)| {
        let shown = value.as_f64().filter(|_| ["prior", "rate"].contains(&name.as_str()));
        let shown = match (shown, value) {
            (Some(number), _) => text::significant(number, 4),
            (None, Value::Object(options)) => {
                text::listed(options.iter().map(|(name, value)| format!("{name}={}", plain(value))))
            }
            (None, _) => plain(value),
        };
        let name = if name == "stop" { "stop asked for" } else { name };
        (bm_plot::literal(&name.replace('_', " ")), shown)
    });
    section.facts(known.chain(settings))
}
