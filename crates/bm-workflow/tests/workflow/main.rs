//! The tests of the jobs, as one program.

mod auto;
mod discoveries;
mod jobs;
mod report;
mod stops;
