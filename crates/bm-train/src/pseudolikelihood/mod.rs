//! Pseudolikelihood, which predicts each unit from the others and never samples the model.
//!
//! It is fast, and does not match the data's moments. `docs/solvers.md` has the method.

mod conditional;
mod dependence;
mod ebic;
mod fit;
mod hubs;
mod kernel;
mod lanes;
mod lbfgs;
mod loss;
mod minimize;
mod pair_sums;
mod preconditioner;
mod products;
mod samples;
mod settings;
mod student;
mod watch;

pub use conditional::conditional_log_likelihoods;
pub(crate) use dependence::{TAIL, reference_scales, tables_against};
pub use dependence::{pair_tables, reference_model};
pub use ebic::{EBIC_GAMMA, EbicChoice, EbicPoint, choose_l1_by_ebic};
pub use fit::{PseudolikelihoodFit, pseudolikelihood};
pub(crate) use pair_sums::Offsets;
pub use settings::PseudolikelihoodSettings;
pub use student::StudentPrior;
