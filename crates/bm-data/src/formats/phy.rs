//! The text files in a Kilosort or Phy folder.

use std::collections::BTreeMap;
use std::path::Path;

use super::text;
use crate::error::{Result, damaged};
use crate::source::read_whole;

/// The sample rate in `params.py`, which is read as text and never run.
pub(super) fn sample_rate(path: &Path) -> Result<Option<f64>> {
    let rate = |line: &str| {
        let (key, value) = line.split('#').next()?.split_once('=')?;
        (key.trim() == "sample_rate").then(|| {
            // Newer NumPy prints its numbers as np.float64(30000.0).
            let value = value.trim().trim_end_matches([';', ')']);
            let call = value
                .split_once('(')
                .filter(|call| call.0.contains("float") || call.0.contains("int"));
            call.map_or(value, |call| call.1)
                .trim_matches(['"', '\''])
                .replace('_', "")
                .parse()
                .ok()
        })
    };
    let last = text::decode(&read_whole(path)?).rsplit(['\n', '\r']).find_map(rate);
    Ok(last.flatten().filter(|rate: &f64| rate.is_finite() && *rate > 0.0))
}

/// The labels in a table of clusters.
pub(super) struct Labels {
    /// The id and the label of each cluster that has one.
    pub of_clusters: Vec<(String, String)>,
    /// Whether they are from the column `group`, which a person fills in, and not from `KSLabel`.
    pub curated: bool,
}

pub(super) fn labels(path: &Path) -> Result<Labels> {
    let bytes = read_whole(path)?;
    let content = text::decode(&bytes);
    let delimiter = b"\t;,".iter().copied().find(|&d| content.contains(d as char)).unwrap_or(b' ');
    let mut reader = (csv::ReaderBuilder::new().delimiter(delimiter))
        .has_headers(false)
        .flexible(true)
        .comment(Some(b'#'))
        .from_reader(content.as_bytes());
    // The columns and the labels of "group" and of "KSLabel".
    let (mut id_column, mut columns) = (0, [Some(1), None]);
    let mut labels = [BTreeMap::new(), BTreeMap::new()];
    for record in reader.records() {
        let fields: Vec<String> = (record.map_err(damaged)?.iter())
            .map(|field| field.trim().trim_matches('"').to_lowercase())
            .collect();
        let find =
            |name: &str| fields.iter().position(|field| field.replace([' ', '_'], "") == name);
        if let Some(id) = find("clusterid").or(find("id")) {
            id_column = id;
            // A table of two columns holds labels under any heading.
            let unnamed = (fields.len() == 2 && find("kslabel").is_none()).then_some(1 - id.min(1));
            columns = [find("group").or(unnamed), find("kslabel")];
        } else if let Some(Ok(id)) = fields.get(id_column).map(|id| id.parse::<f64>()) {
            for (column, labels) in columns.iter().zip(&mut labels) {
                let label = column.and_then(|column| fields.get(column));
                let label = label.filter(|label| !["", "nan"].contains(&label.as_str()));
                labels.extend(label.map(|label| (id.to_string(), label.clone())));
            }
        }
    }
    let [curated, automatic] = labels;
    let is_curated = !curated.is_empty();
    let of_clusters = if is_curated { curated } else { automatic }.into_iter().collect();
    Ok(Labels { of_clusters, curated: is_curated })
}
