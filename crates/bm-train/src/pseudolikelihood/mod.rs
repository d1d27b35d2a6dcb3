//! Pseudolikelihood, which predicts each unit from the others and never samples the model.
//!
//! It is fast, and does not match the data's moments. `docs/solvers.md` has the method.

mod conditional;
mod ebic;
mod fit;
mod kernel;
mod lanes;
mod lbfgs;
mod loss;
mod minimize;
mod preconditioner;
mod products;
mod samples;
mod settings;
mod watch;

pub use conditional::conditional_log_likelihoods;
pub use ebic::{EBIC_GAMMA, EbicChoice, EbicPoint, choose_l1_by_ebic};
pub use fit::{PseudolikelihoodFit, pseudolikelihood};
pub use settings::PseudolikelihoodSettings;
