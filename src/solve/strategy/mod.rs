//! Which method gets a block, and how much work it may do.

mod floats;
mod fractions;
mod guess;
mod rounded;
mod solution;
mod stencils;
pub(super) mod table;

pub(crate) use guess::guess_values;
pub(crate) use solution::Solution;
