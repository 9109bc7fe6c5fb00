//! Optimal probabilities and expected gains of an MDP or a chain, as bounds that always hold or as fractions.
//!
//! Each folder uses only those before it:
//!
//! - [`numbers`]: bounds and fractions.
//! - [`linear`]: the equations of one policy.
//! - [`decompose`]: what the graph decides, and the blocks that it leaves.
//! - [`bellman`]: methods for the equations of a block, with its choices.
//! - [`strategy`]: which method gets a block, and how much work it may do.
//! - [`long_run`]: rates in the long run.

mod bellman;
mod decompose;
mod linear;
mod long_run;
mod numbers;
mod strategy;
#[cfg(test)]
mod tests;
mod visits;

pub(crate) use decompose::{Forever, Horizon, Payoff, Problem, RewardBounded};
pub(crate) use linear::Equation;
pub(crate) use long_run::LongRun;
pub use numbers::{Accuracy, Probability, Quantity};
pub(crate) use numbers::{Direction, Gains};
pub(crate) use strategy::{Solution, guess_values};
pub(crate) use visits::Flows;
