//! What a run of learning gives.

use super::history::History;
use super::{Checkpoint, Diagnosis, Stop};
use crate::base::error::Error;
use crate::base::json;
use crate::base::message::Message;
use crate::check::{Figures, Reason, Verification};
use crate::evidence::Evidence;
use crate::policy::Policy;
use crate::settings::Settings;
use crate::solve::{Accuracy, Probability, Quantity};
use serde::Serialize;

const FORMAT: &str = "ltlcheck-result";
const VERSION: u32 = 1;

/// A learned policy, what is known of it, and how training went.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) conclusion: Conclusion,
    pub(crate) history: History,
    pub(super) settings: Settings,
    pub(crate) warnings: Vec<Message>,
}

/// The best policy of a run, with what is known of it.
#[derive(Clone, Debug)]
pub(crate) struct Conclusion {
    pub policy: Policy,
    pub verification: Verification,
    /// Unless it is not verified. With the accuracy at which it counts as found.
    pub optimum: Option<(Probability, Accuracy)>,
    /// The time or cost of the fastest policy, if that was wanted and is known.
    pub least_time: Option<f64>,
    pub is_unsatisfiable: bool,
    pub reason: Option<Reason>,
    pub diagnosis: Option<Diagnosis>,
}

impl Conclusion {
    /// Without anything that only a model can tell.
    pub(super) fn new(policy: Policy, verification: Verification, is_unsatisfiable: bool) -> Self {
        Self { policy, verification, optimum: None, least_time: None, is_unsatisfiable, reason: None, diagnosis: None }
    }
}

impl Outcome {
    /// For figures from a model that the environment was not tested against.
    pub(super) fn untested(mut self) -> Self {
        let Conclusion { policy, verification, is_unsatisfiable, .. } = self.conclusion;
        self.warnings
            .push("the policy could not be tried out on the environment, so its figures are only the model's".into());
        Self { conclusion: Conclusion::new(policy, verification.untested(), is_unsatisfiable), ..self }
    }

    pub(crate) fn verification(&self) -> &Verification {
        &self.conclusion.verification
    }

    /// The best policy of all checkpoints. Without a model, runs of its own have chosen it.
    pub fn policy(&self) -> &Policy {
        &self.conclusion.policy
    }

    /// Whether the figures come from a model, against which the environment, if any, was tested. If
    /// not, their values are estimates and their bounds are 0 and 1.
    pub fn is_verified(&self) -> bool {
        self.verification().is_verified()
    }

    /// The probability that a run under the policy does the task.
    pub fn probability(&self) -> &Probability {
        self.verification().probability()
    }

    /// See [`Verification::acceptance`].
    pub fn acceptance(&self) -> &Probability {
        self.verification().acceptance()
    }

    /// Without a model: the interval from fresh runs, whose estimate is the [`probability`](Self::probability).
    pub fn evidence(&self) -> Option<&Evidence> {
        self.verification().evidence()
    }

    /// See [`Verification::expected_steps`].
    pub fn expected_steps(&self) -> Option<&Quantity> {
        self.verification().expected_steps()
    }

    /// See [`Verification::steps_per_round`].
    pub fn steps_per_round(&self) -> Option<&Quantity> {
        self.verification().steps_per_round()
    }

    /// See [`Verification::expected_cost`].
    pub fn expected_cost(&self) -> Option<&Quantity> {
        self.verification().expected_cost()
    }

    /// See [`Verification::cost_per_round`].
    pub fn cost_per_round(&self) -> Option<&Quantity> {
        self.verification().cost_per_round()
    }

    /// See [`Verification::within_time_limit`].
    pub fn within_time_limit(&self) -> Option<&Probability> {
        self.verification().within_time_limit()
    }

    /// The greatest probability of any policy, if the outcome is verified and that has been found.
    pub fn optimum(&self) -> Option<&Probability> {
        let (optimum, accuracy) = self.conclusion.optimum.as_ref()?;
        (!optimum.stays_open(*accuracy)).then_some(optimum)
    }

    /// Like [`optimum`](Self::optimum), but also where a model is too large for its bounds to meet.
    pub fn optimum_bounds(&self) -> Option<&Probability> {
        self.conclusion.optimum.as_ref().map(|(optimum, _)| optimum)
    }

    /// The calls of the environment's step in training.
    pub fn steps(&self) -> u64 {
        self.history.end().steps
    }

    /// The episodes that were begun.
    pub fn episodes(&self) -> u64 {
        self.history.end().episode
    }

    /// Why training ended.
    pub fn stop(&self) -> Stop {
        self.history.stop
    }

    /// The error that has cut training or the runs for evidence short, if one has. The policy is still of use.
    pub fn failure(&self) -> Option<&Error> {
        self.history.failure.as_ref()
    }

    /// The checkpoints, from before the first step to the end of training.
    pub fn curve(&self) -> &[Checkpoint] {
        &self.history.curve
    }

    /// The settings that were used, defaults included.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What the user should know: settings without effect, and figures that say less than usual.
    pub fn warnings(&self) -> Vec<String> {
        self.warning_messages().map(|warning| warning.to_string()).collect()
    }

    pub(crate) fn warning_messages(&self) -> impl Iterator<Item = Message> {
        self.warnings.iter().cloned().chain(self.verification().warning_messages())
    }

    /// The object that `learn-and-verify --json` prints.
    pub fn to_json(&self) -> String {
        json::to_text(&self.json())
    }

    pub(crate) fn json(&self) -> impl Serialize {
        OutcomeJson {
            format: FORMAT,
            version: VERSION,
            verification: self.verification().json(),
            optimum: self.optimum().map(Probability::value),
            optimum_bounds: self.optimum_bounds().map(Figures::from),
            unsatisfiable: self.conclusion.is_unsatisfiable,
            reason: self.conclusion.reason.as_ref().map(Reason::to_string),
            steps: self.steps(),
            episodes: self.episodes(),
            stop: self.stop(),
            diagnosis: self.conclusion.diagnosis.as_ref(),
            settings: &self.settings,
            verifications: self.history.new_assessments,
            training_seconds: self.history.training_seconds(),
            verification_seconds: self.history.assessing_seconds,
            curve: self.curve(),
        }
    }
}

#[derive(Serialize)]
struct OutcomeJson<'a, Verified> {
    format: &'static str,
    version: u32,
    #[serde(flatten)]
    verification: Verified,
    optimum: Option<f64>,
    optimum_bounds: Option<Figures>,
    unsatisfiable: bool,
    reason: Option<String>,
    steps: u64,
    episodes: u64,
    stop: Stop,
    diagnosis: Option<&'a Diagnosis>,
    settings: &'a Settings,
    verifications: u64,
    training_seconds: f64,
    verification_seconds: f64,
    curve: &'a [Checkpoint],
}
