//! Tests of the public interface. One module a topic.

mod centred;
mod common;
mod fits;
mod k_pairwise;
mod prior_scales;
mod reference;
mod sampled;
mod solvers;
mod stops;
mod uncertainty;
