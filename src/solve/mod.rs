//! Optimal probabilities of an MDP or a chain, as bounds that always hold or as fractions.
//!
//! Each folder uses only those before it:
//!
//! - [`numbers`]: bounds and fractions.
//! - [`linear`]: the equations of one policy.
//! - [`decompose`]: what the graph decides, and the blocks that it leaves.
//! - [`bellman`]: methods for the equations of a block, with its choices.
//! - [`strategy`]: which method gets a block, and how much work it may do.

mod bellman;
mod decompose;
mod linear;
mod numbers;
mod strategy;
#[cfg(test)]
mod tests;

pub(crate) use decompose::{Forever, Horizon, Problem};
pub(crate) use linear::Equation;
pub(crate) use numbers::Direction;
pub use numbers::{Accuracy, Probability};
pub(crate) use strategy::{Solution, guess_values};
