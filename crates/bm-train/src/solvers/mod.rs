//! Solvers that never sample the model: pseudolikelihood and mean field.
//!
//! They are fast, and neither matches the data's moments. `docs/solvers.md` has the methods.

mod conditional;
mod ebic;
mod kernel;
mod lanes;
mod lbfgs;
mod loss;
mod mean_field;
mod minimize;
mod preconditioner;
mod products;
mod pseudolikelihood;
mod samples;
mod settings;
mod varying;
mod watch;

pub use conditional::conditional_log_likelihoods;
pub use ebic::{EBIC_GAMMA, EbicChoice, EbicPoint, choose_l1_by_ebic};
pub use mean_field::{MeanFieldFit, MeanFieldSettings, mean_field};
pub use pseudolikelihood::{PseudolikelihoodFit, pseudolikelihood};
pub use settings::PseudolikelihoodSettings;
