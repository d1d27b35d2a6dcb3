//! Tests of the public interface, against sums over all states. One module a topic.

mod exact;
mod large;
mod monte_carlo;
mod potential;
