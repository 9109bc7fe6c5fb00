//! Confidence intervals from fresh runs on an environment. Nothing here is a sure bound.

mod bottoms;
mod evaluator;
mod findings;
mod judge;
mod runs;
mod sampling;
mod sequence;
mod story;
mod tally;
#[cfg(test)]
mod tests;

pub use evaluator::Evaluator;
pub use findings::Evidence;
pub(crate) use findings::EvidenceJson;
pub(crate) use runs::{Agent, Effort};
pub use sampling::Sampling;
