//! The model checker: optimal probabilities, and the probabilities of policies.

mod answer;
mod chain;
mod checker;
mod explain;
mod goal;
mod on_demand;
mod optimum;
mod queries;
mod reach;
mod reason;
mod search;
mod session;
#[cfg(test)]
pub(crate) mod tests;
mod verify;
mod warnings;

pub use answer::Answer;
pub(crate) use answer::Figures;
pub(crate) use chain::bottom_components;
pub use checker::Checker;
pub(crate) use explain::{Explanation, Visit};
pub(crate) use goal::Goal;
pub(crate) use on_demand::Following;
pub(crate) use reason::Reason;
pub(crate) use session::Session;
pub use verify::Verification;
pub(crate) use verify::Verifier;
pub(crate) use warnings::task_warnings;
