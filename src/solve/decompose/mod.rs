//! Splits a problem into blocks whose equations have a single solution.
//!
//! SCCs are solved one by one, successors first. Within one, the graph decides end components and
//! the probabilities 0 and 1. What is left goes to an [`Arithmetic`].

mod analysis;
mod blocks;
mod component;
mod epochs;
mod horizon;
mod policy;
mod problem;
mod reward_bounded;
mod topological;

pub(crate) use epochs::RewardBounded;
pub(crate) use horizon::{Horizon, Payoff};
pub(super) use problem::{Arithmetic, Block};
pub(crate) use problem::{Forever, Problem};
