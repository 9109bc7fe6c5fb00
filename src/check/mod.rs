//! The model checker: optimal probabilities, and the probabilities of policies.

mod answer;
mod bracket;
mod chain;
mod cheapest_rounds;
mod checker;
mod counterexample;
mod explain;
mod explore;
mod fastest;
mod gaps;
mod lasso;
mod objective;
mod optimum;
mod properties;
mod queries;
mod reach;
mod reason;
mod search;
mod session;
#[cfg(test)]
pub(crate) mod tests;
mod threshold;
mod time;
mod vacuity;
mod verification;
mod verify;
mod walks;
mod warnings;

pub use answer::Answer;
pub(crate) use answer::Figures;
pub use checker::Checker;
pub(crate) use counterexample::{Counterexample, RunStep, Sought};
pub(crate) use explore::Followed;
pub(crate) use objective::Objective;
pub(crate) use reason::Reason;
pub(crate) use session::Session;
pub(crate) use threshold::{Ruling, Threshold};
pub(crate) use time::{Times, TimesJson, Timing};
pub(crate) use verification::Basis;
pub use verification::Verification;
pub(crate) use verify::{Verified, Verifier};
pub(crate) use warnings::{if_universal, task_warnings};
