//! Whether an environment behaves as its model says, which a verdict on that model assumes.

mod coverage;
mod frequencies;
mod matched;
mod modelled;
mod trial;

pub(super) use coverage::Coverage;
pub(super) use matched::Matched;
pub(super) use modelled::Modelled;
