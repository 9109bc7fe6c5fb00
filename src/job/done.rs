//! What a job gives back.

use super::prism::Comparison;
use crate::base::error::Error;
use crate::base::json;
use crate::check::{Answer, Counterexample, Verification};
use crate::model::Model;
use crate::policy::Policy;
use crate::report::{Report, Requirement};
use crate::run::Outcome;
use std::sync::Arc;

/// The result of a job, which may have been cut short.
pub struct Done {
    /// What `--json` prints, and `result.json` holds.
    pub(crate) result: serde_json::Value,
    pub(crate) found: Found,
    pub(crate) extent: Option<Extent>,
    pub(crate) comparison: Option<Comparison>,
    /// All that the result was held against.
    pub(crate) requirements: Vec<Requirement>,
    /// Inside is `None` if no run fails. The outer one is `None` unless it was asked for and is known.
    pub(crate) counterexample: Option<Option<Counterexample>>,
    /// Whether the folder has been written.
    pub(crate) is_saved: bool,
    /// Those of the task, if the result is evidence.
    pub atoms: Vec<String>,
    /// The policy that the result is about.
    pub policy: Option<Policy>,
    /// The report on that policy. Only for a folder do a model or runs add to it.
    pub report: Option<Report>,
    /// The model, if there is one.
    pub model: Option<Arc<Model>>,
    /// What has cut the job short, or kept its files from being written. The result holds all the same.
    pub stop: Option<Error>,
}

/// The result in its own types, for a front end to word.
pub(crate) enum Found {
    /// The front end has been shown each answer. This is the verification of the policy, if one was needed.
    Answers {
        verification: Option<Verification>,
        is_fastest: bool,
    },
    Verification(Verification),
    Outcome(Box<Outcome>),
    /// The tree's verification, and the given policy with its own.
    Tree(Verification, Box<(Policy, Verification)>),
}

/// An answer, with its counterexample and what PRISM has said to it.
pub struct Checked {
    pub(crate) answer: Answer,
    /// As in [`Done`].
    pub(crate) counterexample: Option<Option<Counterexample>>,
    pub(crate) comparison: Option<Comparison>,
}

/// How much of its model a job has looked at.
pub struct Extent {
    pub(crate) name: String,
    /// The states and the transitions, unless it was used as a black box.
    pub(crate) size: Option<[usize; 2]>,
    pub(crate) is_whole: bool,
}

impl Extent {
    pub(crate) fn of(model: &Model, is_black_box: bool) -> Self {
        let size = (!is_black_box).then(|| [model.state_count(), model.transition_count()]);
        Self { name: model.definition.name.clone(), size, is_whole: model.if_built().is_some() }
    }
}

impl Done {
    /// The requirements that fail the job, in words.
    pub fn failures(&self) -> Vec<String> {
        let failed = self.requirements.iter().filter(|requirement| requirement.is_enforced && !requirement.passed);
        failed.map(|requirement| requirement.message.clone()).collect()
    }

    /// The text of `result.json`.
    pub fn to_json(&self) -> String {
        json::to_text(&self.result)
    }

    /// For `check`: the JSON of its policy's verification, if that was computed.
    pub fn policy_json(&self) -> Option<String> {
        if let Found::Answers { verification, .. } = &self.found {
            verification.as_ref().map(Verification::to_json)
        } else {
            None
        }
    }
}
