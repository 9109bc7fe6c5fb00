//! The model checker: optimal probabilities, and the probabilities of policies.

mod answer;
mod chain;
mod checker;
mod explain;
mod fastest;
mod goal;
mod on_demand;
mod optimum;
mod properties;
mod queries;
mod reach;
mod reason;
mod search;
mod session;
#[cfg(test)]
pub(crate) mod tests;
mod time;
mod verify;
mod walks;
mod warnings;

pub use answer::Answer;
pub(crate) use answer::Figures;
pub use checker::Checker;
pub(crate) use goal::Goal;
pub(crate) use on_demand::Following;
pub(crate) use reason::Reason;
pub(crate) use session::Session;
pub(crate) use time::{Times, TimesJson, Timing};
pub use verify::Verification;
pub(crate) use verify::Verifier;
pub(crate) use warnings::task_warnings;
