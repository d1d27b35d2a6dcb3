//! `bm evaluate`: how well a model describes a recording.

use anyhow::Result;
use bm_metrics::Estimate;
use serde_json::{Value, json};

use crate::global::Global;
use crate::judged::{JudgeArgs, Judged};
use crate::{record, text};

const EXAMPLES: &str = "\
Examples:
  bm evaluate model.json spikes.csv
  bm evaluate first-half.json spikes.csv --start 30min --json

Units are matched by name where both sides have names, and otherwise by position.
A pairwise model is not fitted to P(K), the distribution of the number of active units, or to the
triplet correlations, so they test it. ± is one standard error.";

/// Judge a model on a recording: likelihood, z, P(K) and triplets
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    judge: JudgeArgs,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let judged = args.judge.judge(global)?;
    let mut facts = judged.facts();
    match judged.same_data {
        Some(true) => facts.push(("data", "those that the model was fitted to".into())),
        Some(false) => {
            facts.push(("data", "not exactly those that the model was fitted to".into()))
        }
        None => {}
    }
    let mut printed = text::facts(&facts);
    if judged.recording.raster.is_some() {
        printed += &format!("\n\n{}", activity(&judged));
    } else {
        global.tell("note: the data are totals, which say nothing of P(K) or of triplets");
    }
    global.result(&to_json(&judged), printed)
}

/// P(K) in at most about twenty rows.
fn activity(judged: &Judged) -> String {
    let (activity, last) = (&judged.evaluation.activity, judged.most_active());
    let width = (last + 1).div_ceil(21);
    let mut rows = vec![text::sentences(["K", "P(K) data", "P(K) model"])];
    for first in (0..=last).step_by(width) {
        let end = last.min(first + width - 1);
        let sum = |list: &[Estimate]| {
            text::significant(list[first..=end].iter().map(|p| p.value).sum(), 3)
        };
        let label = if end > first { format!("{first}-{end}") } else { first.to_string() };
        rows.push(vec![label, sum(&activity.data), sum(&activity.model)]);
    }
    text::table(&rows, &[0])
}

fn to_json(judged: &Judged) -> Value {
    let (found, recording, sampled) = (&judged.evaluation, &judged.recording, judged.is_sampled());
    let mut object = json!({
        "units": recording.units(),
        "samples": recording.samples(),
        "method": if sampled { "mc" } else { "exact" },
        "fitted_to_these_data": judged.same_data,
    });
    text::put(&mut object, "log_likelihood", found.log_likelihood, sampled);
    object["independent_log_likelihood"] = found.independent_log_likelihood.into();
    object["gain"] = judged.gain().into();
    object["gain_error"] = judged.gain_error().into();
    record::put_agreement(&mut object, &found.agreement);
    if sampled {
        object["slope_error"] = found.slope_error.into();
        object["pearson_error"] = found.pearson_error.into();
    }
    let thermal = &found.thermal;
    text::put(&mut object, "specific_heat", thermal.specific_heat, sampled);
    text::put(&mut object, "log_z", thermal.log_z, sampled);
    text::put(&mut object, "entropy", thermal.entropy, sampled);
    text::put(&mut object, "firing_probability", thermal.firing_probability, sampled);
    object["data_firing_probability"] = recording.moments.mean_firing_probability().into();
    object["model_samples"] = found.model_samples.into();

    let mut activity = json!({"total_variation": found.activity.total_variation});
    for (side, list) in [("model", &found.activity.model), ("data", &found.activity.data)] {
        activity[side] = list.iter().map(|p| p.value).collect();
        activity[format!("{side}_error")] = list.iter().map(|p| p.error).collect();
    }
    object["p_k"] = activity;
    object["triplets"] = json!(found.triplets.as_ref().map(|triplets| json!({
        "count": triplets.units.len(),
        "slope": triplets.slope,
        "slope_error": triplets.slope_error,
        "pearson": triplets.pearson,
        "pearson_error": triplets.pearson_error,
        "rms_difference": triplets.rms_difference,
        "rms_noise": triplets.rms_noise,
    })));
    object["warnings"] = json!([&recording.warnings[..], &judged.warnings].concat());
    object
}
