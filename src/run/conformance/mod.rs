//! Whether an environment behaves as its model says, which a verdict on that model assumes.

mod frequencies;
mod matched;
mod trial;

pub(super) use matched::Matched;
