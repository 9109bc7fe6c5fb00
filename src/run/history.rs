//! How a run of training went.

use crate::base::error::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use std::fmt;

/// Why training ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Stop {
    /// No policy is better than the last checkpoint's, to the accuracy that was asked for.
    #[serde(rename = "optimum reached")]
    OptimumReached,
    /// The steps or the episodes were used up.
    #[serde(rename = "budget spent")]
    BudgetSpent,
    /// The [`Interrupt`](crate::Interrupt) was raised.
    #[serde(rename = "interrupted")]
    Interrupted,
    /// A limit was hit or the environment has failed. See [`Outcome::failure`](crate::Outcome::failure).
    #[serde(rename = "failed")]
    Failed,
    /// A checkpoint is within the [`tolerance`](crate::Settings::tolerance) of the optimum.
    #[serde(rename = "within tolerance")]
    WithinTolerance,
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// The greedy policy at one moment of training.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The episodes begun so far.
    pub episode: u64,
    /// The steps of the environment so far.
    pub steps: u64,
    /// The probability that it does the task.
    pub probability: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct History {
    pub stop: Stop,
    pub failure: Option<Error>,
    /// Never empty. The last entry is the end of training.
    pub curve: Vec<Checkpoint>,
    /// Per checkpoint: the seconds of training until then, without those of assessing.
    pub seconds: Vec<f64>,
    pub assessing_seconds: f64,
    pub new_assessments: u64,
}

impl History {
    pub(super) fn new() -> Self {
        let (failure, curve, seconds, assessing_seconds, new_assessments) = Default::default();
        Self { stop: Stop::BudgetSpent, failure, curve, seconds, assessing_seconds, new_assessments }
    }

    /// Notes what has cut the run short. Wrong input is passed on, since it would make the figures
    /// wrong. Nothing else costs what was learned.
    pub(super) fn stop_for(&mut self, error: Error) -> Result<()> {
        match error.kind() {
            ErrorKind::Input => return Err(error),
            ErrorKind::Interrupted => self.stop = Stop::Interrupted,
            _ => (self.stop, self.failure) = (Stop::Failed, Some(error)),
        }
        Ok(())
    }

    /// Training may end without a step after a checkpoint. The curve has one entry per step count.
    pub(super) fn record(&mut self, checkpoint: Checkpoint, seconds: f64) {
        if self.curve.pop_if(|last| last.steps == checkpoint.steps).is_some() {
            self.seconds.pop();
        }
        self.curve.push(checkpoint);
        self.seconds.push(seconds);
    }

    /// Whether an interrupt or a failure has ended training.
    pub(super) fn is_cut_short(&self) -> bool {
        matches!(self.stop, Stop::Interrupted | Stop::Failed)
    }

    pub fn end(&self) -> Checkpoint {
        self.curve[self.curve.len() - 1]
    }

    pub fn training_seconds(&self) -> f64 {
        self.seconds[self.seconds.len() - 1]
    }
}
