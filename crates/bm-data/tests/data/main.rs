//! Tests of the public interface, on files that the project makes itself. One module a topic.

mod accounting;
mod advice;
mod answers;
mod arrays;
mod binning;
mod cases;
mod corruption;
mod datasets;
mod labs;
mod memory;
mod models;
mod phy;
mod stored;
mod support;
mod tables;
mod text;
mod units;
