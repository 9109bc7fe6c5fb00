//! The model checker: optimal probabilities, and the probabilities of policies.

mod answer;
mod chain;
mod checker;
mod explain;
mod optimum;
mod queries;
mod reach;
mod reason;
#[cfg(test)]
pub(crate) mod tests;
mod verify;
mod warnings;

pub use answer::Answer;
pub(crate) use answer::Figures;
pub(crate) use chain::bottom_components;
pub use checker::Checker;
pub(crate) use explain::{Explanation, Visit};
pub(crate) use reason::Reason;
pub use verify::Verification;
pub(crate) use verify::Verifier;
pub(crate) use warnings::task_warnings;
