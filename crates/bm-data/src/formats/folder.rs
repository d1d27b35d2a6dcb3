//! Folders whose files make up one recording: those of Kilosort and Phy, IBL's ALF, and suite2p.

use std::path::{Path, PathBuf};

use super::tree::{Container, Node};
use super::{npy, phy};
use crate::error::{Result, bail};
use crate::wording::listed;

pub(super) const ZARR: &str =
    "it is a Zarr store, which is not read; save its arrays as .npz or HDF5, or export NWB to HDF5";

/// Whether a file of this name marks a Zarr store.
pub(super) fn is_zarr_key(name: &str) -> bool {
    [".zgroup", ".zarray", ".zattrs", ".zmetadata", "zarr.json"].contains(&name)
}

/// suite2p's traces, of which a folder stands for the first.
const TRACES: [&str; 3] = ["spks", "F", "Fneu"];
/// The tables that may label clusters. Curated labels in any of them come first.
const LABEL_FILES: [&str; 4] =
    ["cluster_group.tsv", "cluster_groups.csv", "cluster_KSLabel.tsv", "cluster_info.tsv"];

/// The files of a folder that bear on the result.
pub(crate) struct Folder {
    pub container: Container,
    /// What each file is called in the tree, and its path.
    parts: Vec<(&'static str, PathBuf)>,
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// What a folder holds, in order of name.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing = std::fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
    let mut paths: Vec<_> = listing.map(|entry| folder.join(entry.file_name())).collect();
    paths.sort();
    paths
}

/// Whether a file holds this attribute of ALF's object `spikes`. Its name may also have a namespace
/// and further parts, as in `_ibl_spikes.times.0f3c.npy`.
fn is_alf(path: &Path, attribute: &str) -> bool {
    let name = file_name(path);
    let plain = name
        .strip_prefix('_')
        .and_then(|rest| rest.split_once('_'))
        .map_or(&*name, |parts| parts.1);
    plain.starts_with(&format!("spikes.{attribute}.")) && name.ends_with(".npy")
}

/// The folder that `path` is, or that it stands for as the folder's main file.
fn folder_of(path: &Path) -> Option<&Path> {
    let name = file_name(path);
    let is_main = ["spike_times.npy", "params.py"].contains(&&*name)
        || name.strip_suffix(".npy").is_some_and(|stem| TRACES.contains(&stem))
        || is_alf(path, "times");
    if path.is_dir() { Some(path) } else { path.parent().filter(|_| is_main) }
}

/// Whether `file` is one of the lab software's files in the folder that `input` stands for.
pub(crate) fn belongs_to(file: &Path, input: &Path) -> bool {
    let name = file_name(file);
    let is_from_software = ["params.py", "iscell.npy", "spks.npy", "F.npy", "Fneu.npy"]
        .contains(&&*name)
        || ["spike_", "cluster_"].iter().any(|start| name.starts_with(start))
        || ["times", "clusters"].iter().any(|attribute| is_alf(file, attribute));
    is_from_software && file.parent() == folder_of(input)
}

impl Folder {
    /// The folder that `path` is or stands for; `None` if `path` is a file to be read alone.
    pub(crate) fn find(path: &Path) -> Result<Option<Self>> {
        let found =
            folder_of(path).map(|folder| Self::in_folder(folder, path)).transpose()?.flatten();
        if found.is_some() || !path.is_dir() {
            return Ok(found);
        }
        let inside = entries(path);
        if inside.iter().any(|entry| is_zarr_key(&file_name(entry))) {
            bail!(Unsupported, "{ZARR}");
        }
        // Such as suite2p/plane0 and alf/probe00/pykilosort.
        let deeper: Vec<_> = inside.iter().flat_map(|entry| entries(entry)).collect();
        let holds_one = |entry: &&PathBuf| {
            entry.is_dir() && matches!(Self::in_folder(entry, entry), Ok(Some(_)))
        };
        let below: Vec<_> = inside
            .iter()
            .chain(&deeper)
            .filter(holds_one)
            .map(|entry| entry.to_string_lossy())
            .collect();
        if !below.is_empty() {
            bail!(
                Ambiguous,
                "the recordings are in folders below it; name one of {}",
                listed(&below)
            );
        }
        bail!(
            Unsupported,
            "it is a folder without the spike_times.npy and spike_clusters.npy of Kilosort or Phy, \
             the spikes.times.npy and spikes.clusters.npy of ALF, or the spks.npy and iscell.npy of \
             suite2p; name a file, or a folder that holds one such pair"
        )
    }

    /// The recording in `folder`, which was reached as `named`: itself, or one of its files.
    fn in_folder(folder: &Path, named: &Path) -> Result<Option<Self>> {
        let file = |name: &str| Some(folder.join(name)).filter(|path| path.is_file());
        let trace = TRACES.into_iter().find(|stem| named.ends_with(format!("{stem}.npy")));
        if let Some(trace) = trace.or(named.is_dir().then_some(TRACES[0]))
            && let (Some(values), Some(cells)) = (file(&format!("{trace}.npy")), file("iscell.npy"))
        {
            let parts = vec![(trace, values), ("iscell", cells)];
            return Ok(Some(Self { container: Container::Suite2p, parts }));
        } else if trace.is_some() {
            return Ok(None);
        }
        // Phy writes spike_clusters.npy on first opening; until then the templates are the clusters.
        let ids = (file("spike_clusters.npy").map(|path| ("clusters", path)))
            .or(file("spike_templates.npy").map(|path| ("templates", path)));
        let (container, mut parts) = match (file("spike_times.npy"), ids) {
            (Some(times), Some(ids)) if !is_alf(named, "times") => {
                (Container::Phy, vec![("times", times), ids])
            }
            _ => {
                let all = entries(folder);
                let alf = |attribute| {
                    all.iter().filter(|path| is_alf(path, attribute)).cloned().collect::<Vec<_>>()
                };
                match (&alf("times")[..], &alf("clusters")[..]) {
                    ([], _) | (_, []) => return Ok(None),
                    ([times], [ids]) => {
                        (Container::Alf, vec![("times", times.clone()), ("clusters", ids.clone())])
                    }
                    _ => bail!(
                        Ambiguous,
                        "the folder has several versions of spikes.times or spikes.clusters; keep one of each"
                    ),
                }
            }
        };
        let tables: Vec<PathBuf> = LABEL_FILES.into_iter().filter_map(file).collect();
        let curated =
            tables.iter().find(|path| phy::labels(path).is_ok_and(|labels| labels.curated));
        parts.extend(curated.or(tables.first()).map(|path| ("labels", path.clone())));
        parts.extend(file("params.py").map(|path| ("sample_rate", path)));
        Ok(Some(Self { container, parts }))
    }

    /// The files that are read, in the order in which the checksum covers them.
    pub(crate) fn files(&self) -> Vec<&Path> {
        self.parts.iter().map(|part| part.1.as_path()).collect()
    }

    /// A record with one member a file. `labels` is itself a record, with one label a cluster.
    pub(crate) fn read(&self) -> Result<Node> {
        let decode = |name: &str, path: &Path| match name {
            "sample_rate" => Ok(Node::list(phy::sample_rate(path)?.into_iter().collect())),
            "labels" => {
                let labels = phy::labels(path)?.of_clusters.into_iter();
                Ok(Node::Record(labels.map(|(id, label)| (id, Node::Texts(vec![label]))).collect()))
            }
            _ => npy::read_file(path),
        };
        let member = |(name, path): &(&str, PathBuf)| {
            Ok(((*name).to_owned(), decode(name, path).map_err(|cause| cause.in_file(path))?))
        };
        self.parts.iter().map(member).collect::<Result<_>>().map(Node::Record)
    }
}
