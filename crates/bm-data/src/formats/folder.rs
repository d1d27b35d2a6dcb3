//! Kilosort and Phy folders.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::array::{Array, Node};
use super::npy;
use crate::error::{Result, bail, damaged};
use crate::formats::text;
use crate::source::read_whole;

/// The files of a folder that bear on the result.
pub(crate) struct Folder {
    times: PathBuf,
    clusters: PathBuf,
    labels: Option<PathBuf>,
    params: Option<PathBuf>,
}

impl Folder {
    /// The folder at `path`, or the one whose `spike_times.npy` or `params.py` it names.
    pub(crate) fn find(path: &Path) -> Result<Option<Self>> {
        let inside = path.ends_with("spike_times.npy") || path.ends_with("params.py");
        let folder = match path.parent() {
            _ if path.is_dir() => path,
            Some(parent) if inside => parent,
            _ => return Ok(None),
        };
        let first =
            |names: &[&str]| names.iter().map(|name| folder.join(name)).find(|p| p.is_file());
        // Phy writes spike_clusters.npy on first opening; until then the templates are the clusters.
        match (first(&["spike_times.npy"]), first(&["spike_clusters.npy", "spike_templates.npy"])) {
            (Some(times), Some(clusters)) => Ok(Some(Self {
                times,
                clusters,
                labels: first(&["cluster_group.tsv", "cluster_groups.csv", "cluster_KSLabel.tsv"]),
                params: first(&["params.py"]),
            })),
            _ if path.is_dir() => bail!(
                Unsupported,
                "it is a folder without the spike_times.npy and spike_clusters.npy of Kilosort or \
                 Phy; name a file, or the folder that holds those two"
            ),
            _ => Ok(None),
        }
    }

    /// The files that are read, in the order in which the checksum covers them.
    pub(crate) fn files(&self) -> Vec<&Path> {
        let all =
            [Some(&self.times), Some(&self.clusters), self.labels.as_ref(), self.params.as_ref()];
        all.into_iter().flatten().map(PathBuf::as_path).collect()
    }

    /// A record of `times`, `clusters`, and where they are known `sample_rate` and `labels`.
    pub(crate) fn read(&self) -> Result<Node> {
        let list = |values: Vec<f64>| Node::Array(Array::in_memory(vec![values.len()], values));
        let is_templates = self.clusters.ends_with("spike_templates.npy");
        let mut members = vec![
            ("times".to_owned(), list(in_file(&self.times, numbers)?)),
            (
                if is_templates { "templates" } else { "clusters" }.to_owned(),
                list(in_file(&self.clusters, numbers)?),
            ),
        ];
        let rate = self.params.as_deref().map(|path| in_file(path, sample_rate)).transpose()?;
        members.extend(rate.flatten().map(|rate| ("sample_rate".into(), list(vec![rate]))));
        if let Some(path) = &self.labels {
            let labels = in_file(path, labels)?.into_iter();
            let labels = labels.map(|(id, label)| (id, Node::Texts(vec![label])));
            members.push(("labels".into(), Node::Record(labels.collect())));
        }
        Ok(Node::Record(members))
    }
}

/// Whether `file` is one of a sorter's files in the folder that `input` stands for.
pub(crate) fn belongs_to(file: &Path, input: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let is_from_sorter =
        name == "params.py" || ["spike_", "cluster_"].iter().any(|start| name.starts_with(start));
    let is_inside = input.ends_with("spike_times.npy") || input.ends_with("params.py");
    is_from_sorter && file.parent() == if is_inside { input.parent() } else { Some(input) }
}

fn in_file<T>(path: &Path, read: fn(&Path) -> Result<T>) -> Result<T> {
    read(path).map_err(|cause| cause.in_file(path))
}

fn numbers(path: &Path) -> Result<Vec<f64>> {
    match npy::read_file(path)? {
        Node::Array(array) if array.is_vector() => array.to_vec(),
        _ => bail!(Malformed, "it must hold one number a spike; sort the recording again"),
    }
}

/// The sample rate in `params.py`, which is read as text and never run.
fn sample_rate(path: &Path) -> Result<Option<f64>> {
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

/// The label of each cluster that has one.
fn labels(path: &Path) -> Result<HashMap<String, String>> {
    let bytes = read_whole(path)?;
    let content = text::decode(&bytes);
    let delimiter = b"\t;,".iter().copied().find(|&d| content.contains(d as char)).unwrap_or(b' ');
    let mut reader = (csv::ReaderBuilder::new().delimiter(delimiter))
        .has_headers(false)
        .flexible(true)
        .comment(Some(b'#'))
        .from_reader(content.as_bytes());
    let (mut id_column, mut label_column) = (0, 1);
    let mut labels = HashMap::new();
    for record in reader.records() {
        let fields: Vec<String> = (record.map_err(damaged)?.iter())
            .map(|field| field.trim().trim_matches('"').to_lowercase())
            .collect();
        let find =
            |names: [&str; 2]| names.iter().find_map(|name| fields.iter().position(|f| f == name));
        if let (Some(id), Some(label)) = (find(["cluster_id", "id"]), find(["group", "kslabel"])) {
            (id_column, label_column) = (id, label);
        } else if let (Some(id), Some(label)) = (fields.get(id_column), fields.get(label_column))
            && let Ok(id) = id.parse::<f64>()
        {
            labels.insert(id.to_string(), label.clone());
        }
    }
    Ok(labels)
}
