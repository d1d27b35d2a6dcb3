//! The `bm` program, run as a user runs it. One test binary, one module a topic.

mod centred;
#[cfg(target_os = "linux")]
mod checkpoints;
mod data;
mod discoveries;
mod fit;
mod measures;
mod models;
mod noise;
mod options;
mod program;
mod questions;
mod scan;
mod solvers;
mod support;
mod trials;
#[cfg(unix)]
mod tutorial;
