//! The course of training: learn, assess the greedy policy at checkpoints, and stop.

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::message::{Mention, Message, message};
use crate::learn::{Environment, Learner};
use crate::model::Grid;
use crate::settings::Settings;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::time::Instant;

/// Steps between two reports of progress.
const SLICE: u64 = 1 << 18;
/// The paper's distance between checkpoints.
const PUBLISHED_DISTANCE: u64 = 10_000;
/// Other learners are assessed whenever their steps have grown by a tenth, but not more often than this.
const SHORTEST_DISTANCE: u64 = 100;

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

#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only a command uses it"))]
pub(crate) struct Progress {
    pub share_spent: f64,
    pub steps: u64,
    pub best: f64,
}

/// What a checkpoint has shown.
#[derive(Clone, Copy)]
pub(super) struct Assessment {
    pub probability: f64,
    pub is_optimal: bool,
    /// Whether it had to be computed, as the policy has changed since the last one.
    pub is_new: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Course {
    pub stop: Stop,
    pub failure: Option<Error>,
    /// Never empty. The last entry is the end of training.
    pub curve: Vec<Checkpoint>,
    /// Per checkpoint: the seconds of training until then, without those of assessing.
    pub seconds: Vec<f64>,
    pub assessing_seconds: f64,
    pub new_assessments: u64,
}

/// All that the algorithm reads: from `given`, or else from the grid world, or else the paper's.
/// Also returns warnings about what is given but not read.
pub(crate) fn complete(given: &Settings, grid: Option<&Grid>) -> Result<(Settings, Vec<Message>)> {
    // A value out of range is a mistake even if it would not be read. Rewards need their U first.
    Settings { rewards: None, ..given.clone() }.validate()?;
    let algorithm = given.algorithm.or_else(|| grid?.training.algorithm).unwrap_or_default();
    let mut settings = Settings { algorithm: Some(algorithm), ..given.clone() };
    let warning = |key: String| message!(Mention::Key(key), " has no effect on the algorithm `{algorithm}`");
    let ignored = settings.keep_for(algorithm).into_iter().map(warning).collect();
    if let Some(grid) = grid {
        if algorithm.is_published() {
            settings = settings.or(&grid.paper_training);
        }
        settings = settings.or(&grid.training);
    }
    if algorithm.is_published() {
        settings = settings.or(&Settings::published());
    }
    settings.keep_for(algorithm);
    settings.seed.get_or_insert(0);
    settings.validate().map(|()| (settings, ignored))
}

/// The step of the checkpoint after the one at `steps`. A large model makes checkpoints costly.
fn next_checkpoint(settings: &Settings, states: usize, steps: u64) -> u64 {
    let default = match settings.algorithm.unwrap_or_default().is_published() {
        true => PUBLISHED_DISTANCE.max(10 * states as u64),
        false => SHORTEST_DISTANCE.max(steps / 10).max(states as u64 / 10),
    };
    steps.saturating_add(settings.verify_every.unwrap_or(default))
}

impl Course {
    /// Trains to the end. `assess` also runs before the first step and after an interrupt.
    pub(super) fn run<E: Environment>(
        learner: &mut Learner,
        environment: &mut E,
        (settings, states): (&Settings, usize),
        mut assess: impl FnMut(&Learner, &E) -> Result<Assessment>,
        watch: &mut dyn FnMut(&Progress),
    ) -> Result<Self> {
        let mut course = Self {
            stop: Stop::BudgetSpent,
            failure: None,
            curve: Vec::new(),
            seconds: Vec::new(),
            assessing_seconds: 0.0,
            new_assessments: 0,
        };
        let (mut seconds, mut best, mut goes_on) = (0.0, 0f64, true);
        loop {
            let began = Instant::now();
            let Assessment { probability, is_optimal, is_new } = assess(learner, environment)?;
            course.new_assessments += u64::from(is_new);
            course.assessing_seconds += began.elapsed().as_secs_f64();
            course.record(Checkpoint { episode: learner.episodes(), steps: learner.steps(), probability }, seconds);
            best = best.max(probability);
            if is_optimal && course.failure.is_none() && settings.early_stop != Some(false) {
                return Ok(Self { stop: Stop::OptimumReached, ..course });
            }
            if !goes_on {
                return Ok(course);
            }
            let (began, until) = (Instant::now(), next_checkpoint(settings, states, learner.steps()));
            while goes_on && learner.steps() < until {
                watch(&Progress { share_spent: learner.share_spent(), steps: learner.steps(), best });
                goes_on = match learner.train(environment, until.min(learner.steps() + SLICE)) {
                    Err(error) if error.kind() == ErrorKind::Interrupted => {
                        course.stop = Stop::Interrupted;
                        false
                    }
                    // Wrong input would make the figures wrong. Nothing else costs what was learned.
                    Err(error) if error.kind() != ErrorKind::Input => {
                        (course.stop, course.failure) = (Stop::Failed, Some(error));
                        false
                    }
                    other => other?,
                };
            }
            seconds += began.elapsed().as_secs_f64();
        }
    }

    /// Training may end without a step after a checkpoint. The curve has one entry per step count.
    fn record(&mut self, checkpoint: Checkpoint, seconds: f64) {
        if self.curve.pop_if(|last| last.steps == checkpoint.steps).is_some() {
            self.seconds.pop();
        }
        self.curve.push(checkpoint);
        self.seconds.push(seconds);
    }

    pub fn end(&self) -> Checkpoint {
        self.curve[self.curve.len() - 1]
    }

    pub fn training_seconds(&self) -> f64 {
        self.seconds[self.seconds.len() - 1]
    }
}
