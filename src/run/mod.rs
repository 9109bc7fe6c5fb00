//! Jobs that join learning and checking: the loop, advice and experiments.

mod advise;
mod bound;
mod candidate;
mod course;
mod experiment;
mod frequencies;
mod outcome;
#[cfg(test)]
mod tests;
mod trainer;
mod trial;
mod unverified;

pub(crate) use advise::{Advice, Diagnosis, Discounts, Rule};
pub use course::{Checkpoint, Stop};
pub(crate) use course::{Progress, complete};
pub(crate) use experiment::{ArmSummary, Axis, Shard, Summary};
pub use experiment::{Experiment, Results, Run};
pub use outcome::Outcome;
pub use trainer::Trainer;
pub use unverified::learn;
