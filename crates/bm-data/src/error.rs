//! What can go wrong in reading or writing, and whose fault it is.

use std::io;
use std::path::{Path, PathBuf};

use ising_core::{Message, Suggestion};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused to read or write.
    Io(io::ErrorKind),
    /// The content is cut short, damaged, or not what its format allows.
    Malformed,
    /// The content can be read in several ways; the message names the option that settles it.
    Ambiguous,
    /// The content is larger than a stated limit.
    Limit,
    /// An option or argument is out of range, or does not suit this file.
    Option,
    /// The file is of a kind that this build does not read.
    Unsupported,
    /// The file was written in a later version of its format.
    NewerVersion,
}

/// A failure, with its cause and remedy in words.
///
/// A message names an option between backticks, such as `sample_rate` for
/// [`ReadOptions::sample_rate`](crate::ReadOptions::sample_rate), and
/// [`suggestions`](Self::suggestions) gives those options as data.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{message}", .path.as_ref().map(|path| format!("{}: ", path.display())).unwrap_or_default())]
pub struct Error {
    kind: ErrorKind,
    path: Option<PathBuf>,
    message: String,
}

impl Error {
    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file concerned, if there is one.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The options that the message suggests, in the order in which it names them.
    pub fn suggestions(&self) -> Vec<Suggestion> {
        Message::of(&self.message).suggestions().cloned().collect()
    }

    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Self { kind, path: None, message }
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.path.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Says where in the file the failure lies.
    pub(crate) fn at(mut self, place: impl std::fmt::Display) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }
}

/// Builds an [`Error`] of a kind from a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::error::Error::new($crate::error::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns an [`Error`] of a kind.
macro_rules! bail {
    ($($arguments:tt)+) => {
        return Err($crate::error::error!($($arguments)+))
    };
}

pub(crate) use {bail, error};

pub(crate) fn truncated() -> Error {
    error!(Malformed, "the file ends too soon: it is truncated or damaged; copy or save it again")
}

pub(crate) fn damaged(detail: impl std::fmt::Display) -> Error {
    error!(Malformed, "the file is damaged or truncated ({detail}); copy or save it again")
}

/// A failure in reading. Writers describe their own.
impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        let message = match cause.kind() {
            io::ErrorKind::UnexpectedEof => return truncated(),
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => return damaged(cause),
            io::ErrorKind::NotFound => "there is no such file; check the path".to_owned(),
            _ => format!("cannot read it: {cause}"),
        };
        Self::new(ErrorKind::Io(cause.kind()), message)
    }
}

impl From<ising_core::Error> for Error {
    fn from(cause: ising_core::Error) -> Self {
        let kind = match cause {
            ising_core::Error::TooLarge { .. } | ising_core::Error::UnitCount(1..) => {
                ErrorKind::Limit
            }
            _ => ErrorKind::Malformed,
        };
        Self::new(kind, cause.to_string())
    }
}
