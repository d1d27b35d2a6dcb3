//! The record and the summary of an automatic fit.

use bm_train::{Family, Fit, Settings};
use serde_json::json;

use super::{CheckpointFile, Fitted, record};
use crate::{AutoFit, Dataset, Error, Observer, auto, text};

/// The standard errors by which a held-out gain must lie above zero to count as evidence.
const CLEAR_GAIN: f64 = 2.0;

pub(super) fn fit(
    data: &Dataset,
    mut base: Settings,
    keep_family: bool,
    checkpoint: Option<&mut CheckpointFile>,
    observer: Observer<'_>,
) -> Result<(Fit, Fitted), Error> {
    // The prior that is chosen does all that the weak one would.
    base.weak_prior = None;
    let family = (keep_family || base.family != Family::Pairwise).then_some(base.family);
    let found = auto::with_checkpoint(data, &base, family, checkpoint, observer)?;
    let (fit, settings) = (&found.fit, &found.settings);
    let mut fitted = Fitted::of_likelihood(fit, settings, data);
    fitted.facts.retain(|fact| fact.0 != "family");
    fitted
        .facts
        .insert(1, ("family", format!("{}: {}", settings.family.name(), found.family_reason)));
    if let Some(gain) = found.held_out_gain {
        // The held-out score has judged overfitting better than a count of parameters can.
        let counted = record::capacity(fit, settings, data).warning();
        fitted.retain_warnings(|warning| Some(warning) != counted.as_ref());
        if gain.value < CLEAR_GAIN * gain.error {
            fitted.warn(
                "on the held-out blocks the couplings are not clearly better than independent units, so \
                 these data give no evidence for them"
                    .into(),
            );
        }
        fitted.set_fact("held-out gain", format!("{} {}", text::estimate(gain, 5), AutoFit::GAIN));
        fitted.set_summary("held_out_gain", json!(gain.value));
        fitted.set_summary("held_out_gain_error", json!(gain.error));
    }
    fitted.set_fact("search", found.describe_search());
    if let Some(record) = &mut fitted.file.fit {
        record.settings.insert("auto".into(), true.into());
        record.settings.insert("family".into(), settings.family.name().into());
    }
    fitted.explicit = Some(found.settings);
    Ok((found.fit, fitted))
}
