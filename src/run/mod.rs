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

pub(crate) use advise::Diagnosis;
#[cfg(feature = "cli")]
pub(crate) use advise::{Advice, Discounts, Rule};
pub(crate) use course::Progress;
#[cfg(feature = "cli")]
pub(crate) use course::complete;
pub use course::{Checkpoint, Stop};
pub(crate) use experiment::{ArmSummary, Axis, Summary};
pub use experiment::{Experiment, Results, Run};
pub use outcome::Outcome;
pub use trainer::Trainer;
pub use unverified::learn;
