//! Training on sampled averages, by preconditioned stochastic approximation. docs/method.md has the
//! whole account.
//!
//! From the bottom up: a [`source`] gives samples, [`averages`] counts them, and a [`population`] does
//! both at one β. An [`ensemble`] of populations gives the gradient, whose size is its [`residual`].
//! An [`epoch`] makes many small updates, each shaped by the [`preconditioner`] with its [`kronecker`]
//! factor and its [`collective`] part, by [`short_runs`] and by the [`proximal`] step of L1. The [`optimizer`] runs epochs as the
//! [`schedule`](crate::schedule) says, and checks the result. Every tuning number is in [`tuning`].

mod averages;
mod collective;
mod ensemble;
mod epoch;
mod kronecker;
mod optimizer;
mod population;
mod preconditioner;
mod proximal;
mod residual;
mod short_runs;
mod source;
pub(crate) mod tuning;

pub(crate) use ensemble::{Ensemble, Measurement};
pub(crate) use optimizer::StochasticApproximation;
pub(crate) use population::{Mixing, Population, Request};
