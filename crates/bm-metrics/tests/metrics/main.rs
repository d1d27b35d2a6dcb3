//! Tests of the public interface. One module a topic.

mod agreement;
mod centred;
mod common;
mod evaluate;
mod noise;
mod potential;
mod thermal;
