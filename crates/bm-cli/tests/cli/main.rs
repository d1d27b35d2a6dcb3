//! The `bm` program, run as a user runs it. One test binary, one module a topic.

mod data;
mod models;
mod program;
mod support;
