//! A scan: paths of strengths for each rule, fitted on some blocks and scored on the others.
//!
//! The [`plan`] lists the points, and the [`job`] opens their [`folder`]. The [`worker`] fits, scores and
//! stores each. The [`comparison`] reads them all back, makes the [`choice`] and writes the [`table`].

mod choice;
mod comparison;
mod folder;
mod job;
mod plan;
mod settings;
mod table;
mod worker;

pub use self::comparison::{Comparison, Recommendation, scan};
pub use self::job::Scan;
pub use self::settings::{ScanRule, ScanSettings};
pub use self::worker::Work;
