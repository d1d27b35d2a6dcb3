//! Why a job could not be done.

use std::path::PathBuf;

use ising_core::{Message, Suggestion};

use crate::Shard;
use crate::text::listed;

/// A refused request, a failure, or a job that its observer stopped. A fit that merely misses its stop
/// is not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A model or a raster is invalid.
    #[error(transparent)]
    Core(#[from] ising_core::Error),
    /// A file could not be read or written, or the units of a model and of the data differ.
    #[error(transparent)]
    Data(#[from] bm_data::Error),
    /// Samples could not be drawn.
    #[error(transparent)]
    Sampling(bm_sampling::Error),
    /// A measure could not be taken.
    #[error(transparent)]
    Metrics(bm_metrics::Error),
    /// A fit was refused, or broke down.
    #[error(transparent)]
    Train(bm_train::Error),
    /// A scan or its folder was refused.
    #[error(transparent)]
    Scan(#[from] ScanError),
    /// A setting is out of range, or two settings do not go together.
    #[error("{0}")]
    Settings(String),
    /// The job needs samples, and the data are counts or probabilities. It holds the reason.
    #[error("{0}, and the data are totals; use the recording itself")]
    NeedsSamples(&'static str),
    /// The centred path was asked of a model that does not record its base.
    #[error(
        "this model does not record the independent model of its data, which `centred` tempers about; \
         fit it again and keep it as .json or .bin, or add to its JSON a list \"base\" with the atanh of \
         each unit's mean spin"
    )]
    NoBase,
    /// The observer stopped the job.
    #[error("interrupted")]
    Stopped,
    /// The observer stopped a fit, and its checkpoint was written.
    #[error("interrupted; the work up to step {steps} is saved in {}", .checkpoint.display())]
    Suspended {
        /// The file to resume from.
        checkpoint: PathBuf,
        /// The steps that it holds.
        steps: usize,
    },
    /// The observer stopped a fit whose output was written as far as it had come.
    #[error("interrupted; {what} is saved in {}", .model.display())]
    #[non_exhaustive]
    Unfinished {
        /// The output.
        model: PathBuf,
        /// What it holds.
        what: &'static str,
        /// The file to resume from, if the solver has one.
        checkpoint: Option<PathBuf>,
    },
    /// A checkpoint is missing, cannot be resumed, or would be overwritten.
    #[error("{} {problem}", .path.display())]
    Checkpoint {
        /// The file.
        path: PathBuf,
        /// What is wrong with it, and the remedy.
        problem: String,
    },
    /// A finished fit could not be written, but its checkpoint could.
    #[error("the fit is kept in {} for `resume`, but its model was not written: {cause}", .checkpoint.display())]
    NotSaved {
        /// The file to resume from.
        checkpoint: PathBuf,
        /// Why the model was not written.
        cause: bm_data::Error,
    },
}

/// What can be wrong with a scan.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ScanError {
    /// The folder cannot be made or read.
    #[error("cannot use {}; choose another place: {cause}", .path.display())]
    Io {
        /// The folder, or the file in it.
        path: PathBuf,
        /// What the operating system said.
        cause: std::io::Error,
    },
    /// A merge found no scan.
    #[error("{} holds no scan, so all shards are missing; run them first, or check the path", .0.display())]
    NoScan(PathBuf),
    /// The folder holds files of something else.
    #[error("{} is not a scan's folder, and its {file} would be overwritten; choose another", .folder.display())]
    Foreign {
        /// The folder.
        folder: PathBuf,
        /// The file that is in the way.
        file: &'static str,
    },
    /// The file that describes the scan cannot be understood.
    #[error("{} is damaged, or not a scan's; choose another folder", .0.display())]
    Damaged(PathBuf),
    /// A later release made the folder.
    #[error("{} has a newer version of the scan format; update the program", .0.display())]
    NewerVersion(PathBuf),
    /// The folder belongs to another scan.
    #[error(
        "{} holds a scan of other data or settings: \"{key}\" is {stored} there and {given} here; give \
         the same data and settings, or choose another folder",
        .folder.display()
    )]
    OtherScan {
        /// The folder.
        folder: PathBuf,
        /// The first entry of its description that differs.
        key: String,
        /// The entry in the folder, as JSON.
        stored: String,
        /// The entry of this scan, as JSON.
        given: String,
    },
    /// Some points are not done, and the scan was not cut into shards.
    #[error("these points are not done: {}; run the scan without `merge`", listed(.0))]
    MissingPoints(Vec<String>),
    /// Some shards are not done.
    #[error(
        "missing or unfinished shards: {} (points {}); run them with `shard`, or finish the scan here \
         by leaving out `merge`",
        listed(.shards),
        listed(.points)
    )]
    MissingShards {
        /// The shards.
        shards: Vec<Shard>,
        /// The names of their points that are not done.
        points: Vec<String>,
    },
    /// No point gave a model that can be recommended. It holds the path of the table.
    #[error("every point failed; {} gives the reasons. Try more `steps`, or fewer units", .0.display())]
    AllFailed(PathBuf),
}

impl Error {
    /// The options that the message suggests.
    pub fn suggestions(&self) -> Vec<Suggestion> {
        Message::of(self).suggestions().cloned().collect()
    }
}

// Each library has its own way to say that it was stopped. Callers of this one see only `Stopped`.

impl From<bm_sampling::Error> for Error {
    fn from(cause: bm_sampling::Error) -> Self {
        if cause == bm_sampling::Error::Stopped { Self::Stopped } else { Self::Sampling(cause) }
    }
}

impl From<bm_metrics::Error> for Error {
    fn from(cause: bm_metrics::Error) -> Self {
        match cause {
            bm_metrics::Error::Sampling(cause) => cause.into(),
            other => Self::Metrics(other),
        }
    }
}

impl From<bm_train::Error> for Error {
    fn from(cause: bm_train::Error) -> Self {
        match cause {
            bm_train::Error::Stopped => Self::Stopped,
            bm_train::Error::Sampling(cause) => cause.into(),
            bm_train::Error::Metrics(cause) => cause.into(),
            other => Self::Train(other),
        }
    }
}
