//! The sections of a report, in the order in which they are read.

use bm_metrics::{Estimate, Thermodynamics, TimeCorrelation};
use bm_plot::{Section, Series};
use ising_core::{Moments, Patterns};
use serde_json::Value;

use super::charts;
use crate::Assessment;
use crate::text;

pub(super) fn numbers(assessment: &Assessment<'_>) -> Section {
    let facts =
        assessment.facts().into_iter().map(|(name, value)| (name.replace("C_v", "$C_v$"), value));
    Section::new("In numbers")
        .facts(facts)
        .text("± is one standard error. The last line says of which noise.")
}

pub(super) fn rasters(assessment: &Assessment<'_>, generated: &Patterns) -> Section {
    let names = &assessment.data.recording().names;
    let section = Section::new("Data and generated samples");
    let section = match &assessment.data.recording().raster {
        Some(raster) => section.chart(
            charts::excerpt(
                raster,
                charts::typical_stretch(raster),
                names,
                assessment.data.words().sample,
            )
            .title("data"),
            "The stretch of the recording whose activity is nearest the mean.",
        ),
        None => section.text("The data are totals, with no samples to show."),
    };
    section.chart(
        charts::excerpt(generated, 0, names, "sample").title("model"),
        "Independent samples. The model has no time, so only each column is comparable with the data.",
    )
}

pub(super) fn agreement(assessment: &Assessment<'_>) -> [Section; 2] {
    let (found, data) = (&assessment.evaluation, &assessment.data.recording().moments);
    let both = |what, values: fn(&Moments) -> Vec<f64>| {
        charts::against(what, values(data), values(&found.moments))
    };
    let fitted = Section::new("What a pairwise model is fitted to")
        .chart(
            both(assessment.data.words().probability, Moments::firing_probabilities),
            "One point a unit. A perfect fit lies on the dashed line.",
        )
        .chart(both("pair covariance", Moments::covariances), "One point a pair, for spins ±1.");
    let values = |list: &[Estimate]| list.iter().map(|x| x.value).collect();
    let predicted = Section::new(if assessment.model.potential().is_some() {
        "Triplets, which it is not fitted to, and P(K), which it is"
    } else {
        "What it is not fitted to"
    });
    let predicted = match &found.triplets {
        Some(triplets) => predicted.chart(
            charts::against("triplet correlation", values(&triplets.data), values(&triplets.model)),
            format!("Connected correlations of {} triplets, for spins ±1.", triplets.units.len()),
        ),
        None => predicted.text("Triplets need samples of three units or more."),
    };
    let caption = "How many units are active together. Bars are one standard error.";
    [fitted, predicted.chart(charts::activity(assessment), caption)]
}

pub(super) fn robustness(
    assessment: &Assessment<'_>,
    curve: &Thermodynamics,
    time: &TimeCorrelation,
) -> Section {
    let peak = curve.peak.as_ref().map_or("no peak in this range".into(), |peak| {
        format!("the peak is {}", text::peak("$C_v$", peak))
    });
    let band = if curve.run.is_some() { "Bands are two standard errors." } else { "" };
    let data = Series::horizontal(assessment.data.recording().moments.mean_firing_probability());
    Section::new("Robustness")
        .text(format!(
            "β rescales all parameters; the fitted model is at β = 1. The lower $C_v$ is there, and \
             the further its peak, the less a small rescaling changes the model. Method: {}. {band}",
            text::method(curve)
        ))
        .chart(charts::along_beta(curve, "$C_v$", |p| Some(p.specific_heat)), format!("Specific heat; {peak}."))
        .chart(
            charts::along_beta(curve, "symmetric KL (nats)", |p| p.symmetric_kl),
            "How far the rescaled model is from the fitted one.",
        )
        .chart(
            charts::along_beta(curve, assessment.data.words().probability, |p| Some(p.firing_probability)).series(data),
            "The mean over the units. The level line is the data's.",
        )
        .chart(
            charts::correlation(time),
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
