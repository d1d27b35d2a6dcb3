//! Tests of the public interface, on files that the project makes itself. One module a topic.

mod arrays;
mod binning;
mod corruption;
mod datasets;
mod models;
mod phy;
mod stored;
mod support;
mod tables;
mod text;
mod units;
