//! The tests of the jobs, as one program.

mod auto;
mod jobs;
mod report;
mod stops;
