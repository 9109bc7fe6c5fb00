//! The conditions that a user can ask a result to meet: a threshold, and agreement with PRISM.

use super::done::Done;
use super::opened::Job;
use super::prism::{Comparison, Prism, Query};
use crate::base::error::Result;
use crate::base::message::{Message, message, option};
use crate::check::{Answer, Checker, Objective, Verification, shortfall};
use crate::model::Question;
use crate::policy::Policy;
use crate::product::Task;
use crate::solve::{Accuracy, Probability};
use serde_json::{Value, json};

/// What PRISM has said, if it was asked. If it has failed, our own result still stands.
pub(super) type SecondOpinion = Result<Option<Comparison>>;

/// What an answer was asked, so that it can be computed again.
pub(super) enum Asking<'a> {
    Objective(&'a Objective),
    /// With its text for PRISM.
    Question(&'a Question, &'a str),
}

impl Job<'_> {
    /// Before any work, but after the inputs are read, whose mistakes are the likelier cause.
    pub(super) fn admit_conditions<'t>(&self, tasks: impl IntoIterator<Item = &'t Task>) -> Result<()> {
        if self.prism()?.is_some() && tasks.into_iter().any(|task| task.formula().is_none()) {
            return Err(Query::needs_formula());
        }
        Ok(())
    }

    fn prism(&self) -> Result<Option<&Prism>> {
        self.request.prism.as_ref().map(|found| found.as_ref().map_err(Clone::clone)).transpose()
    }

    pub(super) fn has_conditions(&self) -> bool {
        self.request.at_least.is_some() || self.request.prism.is_some()
    }

    /// `ask` runs only if PRISM is wanted.
    fn consult(&self, failures: &mut Vec<String>, ask: impl FnOnce(&Prism) -> Result<Comparison>) -> SecondOpinion {
        let opinion = self.prism()?.map(ask).transpose();
        if let Ok(Some(Comparison { files: Some(folder), .. })) = &opinion {
            failures.push(format!("PRISM disagrees; the files that reproduce this are in {folder}"));
        }
        opinion
    }

    /// Adds the key `prism` to a result, if PRISM was asked.
    pub(super) fn add_opinion(&self, result: &mut Value, opinion: &SecondOpinion) {
        result["prism"] = match opinion {
            Ok(None) => return,
            Ok(Some(comparison)) => json!(comparison),
            Err(error) => json!({ "agrees": false, "error": Message::from(error.clone()).worded(self.request.word) }),
        };
    }

    /// Holds the verification of a policy against both conditions. A failure of PRISM is returned, to be raised once
    /// the result is saved.
    pub(super) fn judge_policy(
        &self,
        done: &mut Done,
        (policy, task): (&Policy, &Task),
        found: &Verification,
    ) -> Result<()> {
        // Fractions are asked of the same reading of the model, so they decide the very probability that was computed.
        let at = |accuracy| Ok(self.checker()?.at(accuracy).verify(policy, Some(task))?.probability);
        let exactly = || done.stop.clone().map_or_else(|| at(Accuracy::Exact), Err);
        let failure = self.request.at_least.as_ref().and_then(|floor| found.shortfall(floor, exactly));
        let mut failures = Vec::from_iter(failure.map(|failure| failure.worded(self.request.word)));
        let opinion = self.consult(&mut failures, |prism| {
            // Wide bounds would agree with anything.
            let (ours, whole, limits) = (at(Accuracy::default())?, self.checker()?.whole()?, &self.request.limits);
            let export = policy.induce(whole, limits)?.export(whole, task.formula())?;
            prism.compare(&Query::for_probability(export, "P", [&ours; 2])?, limits)
        });
        self.add_opinion(&mut done.result, &opinion);
        done.report.iter_mut().for_each(|report| report.note_failures(&failures));
        done.failures = failures;
        opinion.map(|comparison| done.comparison = comparison)
    }

    /// Holds an answer against both conditions.
    pub(super) fn judge_answer(
        &self,
        checker: &Checker,
        asking: Asking,
        answer: &Answer,
        failures: &mut Vec<String>,
    ) -> SecondOpinion {
        let at = |accuracy| match asking {
            Asking::Objective(Objective { task, direction, .. }) => checker.at(accuracy).extreme(task, *direction),
            Asking::Question(question, _) => checker.at(accuracy).answer_question(question, String::new()),
        };
        let least = |answer: &Answer| answer.range().map(|(least, _)| least.clone());
        let exactly = || Ok(least(&at(Accuracy::Exact)?).unwrap_or_else(Probability::unknown));
        let failure = self.request.at_least.as_ref().and_then(|floor| match least(answer) {
            Some(own) => shortfall(&own, floor, exactly),
            None => {
                let property = answer.property();
                Some(message!("`{property}` is no probability, which ", option("at_least"), " needs"))
            }
        });
        failures.extend(failure.map(|failure| failure.worded(self.request.word)));
        self.consult(failures, |prism| {
            // The answer's own bounds may be so wide that they would agree with anything.
            let query = match asking {
                Asking::Objective(Objective { task, direction, .. }) => {
                    let (ours, export) = (
                        checker.at(Accuracy::default()).range(task, *direction)?,
                        checker.whole()?.export(task.formula())?,
                    );
                    Query::for_probability(export, checker.model.definition.operator(*direction), ours.each_ref())
                }
                Asking::Question(question, text) => {
                    Query::for_value(checker.whole()?, question, text, &at(Accuracy::default())?)
                }
            };
            prism.compare(&query?, &checker.limits)
        })
    }
}
