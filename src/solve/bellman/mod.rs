//! Methods for the optimality equations of a block. Each is told how much work it may do.

pub(super) mod big_floats;
pub(super) mod elimination;
mod first_policy;
pub(super) mod guess_and_verify;
pub(super) mod interval_iteration;
pub(super) mod last_digit;
mod look_ahead;
mod optimistic;
pub(super) mod plateaus;
mod policy_iteration;
mod rough_sweeps;
mod system;

pub(super) use look_ahead::LookAhead;
pub(super) use policy_iteration::Choices;
pub(super) use system::{Enclosure, System};
