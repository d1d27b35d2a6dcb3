//! The parts of JSON results that several jobs share.

use bm_metrics::{Agreement, Estimate};
use ising_core::{Message, Suggestion};
use serde_json::{Value, json};

/// How a front end writes an option that a message suggests; see [`ising_core::Message::spell`].
pub type Spelling = fn(&Suggestion) -> Option<String>;

/// JSON whose `warnings` and `notes` write their options as a front end does.
pub fn respelled(json: Value, spelling: Spelling) -> Value {
    fn walk(json: Value, is_message: bool, spelling: Spelling) -> Value {
        match json {
            Value::String(text) if is_message => Message::of(text).spell(spelling).into(),
            Value::Array(items) => {
                items.into_iter().map(|x| walk(x, is_message, spelling)).collect()
            }
            Value::Object(entries) => (entries.into_iter())
                .map(|(key, value)| {
                    let value =
                        walk(value, ["warnings", "notes"].contains(&key.as_str()), spelling);
                    (key, value)
                })
                .collect(),
            other => other,
        }
    }
    walk(json, false, spelling)
}

/// Sets `name` in a JSON object, and `name_error` beside it if the value is `sampled`.
pub(crate) fn put(object: &mut Value, name: &str, estimate: Estimate, sampled: bool) {
    let Some(object) = object.as_object_mut() else { return };
    object.insert(name.into(), json!(estimate.value + 0.0));
    if sampled {
        object.insert(format!("{name}_error"), json!(estimate.error));
    }
}

/// z, ω and ρ under the keys that a fit's summary and an assessment share.
pub(crate) fn put_agreement(object: &mut Value, agreement: &Agreement) {
    let z = agreement.z.as_ref();
    object["rms_z_means"] = json!(z.map(|z| z.rms_means));
    object["rms_z_pairs"] = json!(z.map(|z| z.rms_pairs));
    object["max_z"] = json!(z.map(|z| z.max));
    object["within_noise"] = json!(z.map(|z| z.within_noise()));
    object["slope"] = json!(agreement.slope);
    object["pearson"] = json!(agreement.pearson);
}
