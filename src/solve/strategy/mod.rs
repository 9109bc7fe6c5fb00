//! Which method gets a block, and how much work it may do.

mod floats;
mod fractions;
mod solution;
pub(super) mod table;

pub(crate) use solution::Solution;
