//! Learns a policy for an LTL formula on an MDP by reinforcement learning, and computes the
//! probability that the policy satisfies the formula, with bounds that always hold.
//!
//! ```
//! use ltlcheck::{Checker, Limits, Model, Settings, Task, Trainer};
//!
//! let model = Model::load("probabilistic-gate", "", &Limits::default())?;
//! let task = Task::new(&model, Some("FG a & G !c"), None)?;
//! let outcome = Trainer::new(&Checker::new(&model), &task)?.learn(&Settings::default())?;
//! assert_eq!(outcome.probability().value(), 0.8);
//! # Ok::<(), ltlcheck::Error>(())
//! ```
//!
//! A [`Model`] is what is known, and an [`Environment`] is what can only be sampled. A [`Checker`]
//! computes probabilities on a model. A [`Trainer`] learns a [`Policy`] and verifies it there. Without
//! a model, an [`Evaluator`] learns and gathers [`Evidence`] from runs. An [`Experiment`] compares learners over many seeds.
//! A program adds its own algorithm as a [`Learner`], and its own model as [`Dynamics`].
//!
//! The default feature `cli` adds the `ltlcheck` command and `run_command_line`. A program that needs
//! only the library builds less with `default-features = false`.

#![warn(missing_docs)]
#![cfg_attr(
    not(feature = "cli"),
    allow(
        dead_code,
        unused_imports,
        reason = "some items serve only a command; the default build finds the unused ones"
    )
)]

mod automaton;
mod base;
mod check;
#[cfg(feature = "cli")]
mod cli;
mod environment;
mod evidence;
mod graph;
#[doc(hidden)]
pub mod job;
mod learn;
mod ltl;
mod model;
mod policy;
mod product;
mod report;
mod run;
mod settings;
mod simplify;
mod solve;
#[cfg(test)]
mod testing;

pub use automaton::Automaton;
pub use base::error::{Error, ErrorKind, Result};
pub use base::limits::{Interrupt, Limits, Progress};
pub use base::message::Place;
pub use check::{Answer, Checker, Verification};
#[cfg(feature = "cli")]
pub use cli::run_command_line;
pub use environment::{Environment, Step};
pub use evidence::{Evaluator, Evidence, Sampling};
pub use learn::own::Learner;
pub use ltl::Formula;
pub use model::{Dynamics, Model, ModelBuilder, Properties, Reading, Value};
pub use policy::{Distribution, Move, Policy};
pub use product::Task;
pub use report::{Map, Report};
pub use run::{Checkpoint, Experiment, Outcome, Registry, Results, Run, Stop, Trainer, learn};
pub use settings::{Algorithm, Rewards, Settings};
pub use solve::{Accuracy, Probability, Quantity};
