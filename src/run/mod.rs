//! Jobs that join learning and checking: the loop, advice and experiments.

mod advise;
mod black_box;
mod candidate;
mod checkpoints;
mod conformance;
mod experiment;
mod history;
mod instances;
mod outcome;
#[cfg(test)]
mod tests;
mod trainer;
mod training;
mod verified;

pub(crate) use advise::{Advice, Diagnosis, Discounts, RuleOfThumb, Shortfall};
pub use black_box::learn;
pub(crate) use experiment::{ArmSummary, Axis, Summary};
pub use experiment::{Experiment, Registry, Results, Run};
pub use history::{Checkpoint, Stop};
pub use outcome::Outcome;
pub use trainer::Trainer;
