//! Judging a model: its measures on a recording, which of its couplings are real, and the verdict.

mod assessment;
mod discoveries;
mod findings;
mod recovery;
mod verdict;

pub(crate) use self::assessment::other_reading;
pub use self::assessment::{Assessment, assess};
pub(crate) use self::discoveries::{UNTESTED, check_rate};
pub use self::discoveries::{real_couplings, tested_errors};
pub use self::findings::{Answer, Findings};
pub use self::recovery::{Recovery, recovery};
pub(crate) use self::verdict::verdict;
