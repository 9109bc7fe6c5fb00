//! The conditions that a user can ask a result to meet: thresholds, and agreement with PRISM.

use super::done::Done;
use super::opened::Job;
use super::prism::{Comparison, Prism, Query};
use crate::base::error::{Error, Result};
use crate::base::message::{Message, message, option};
use crate::check::{Answer, Checker, Objective, Verification};
use crate::model::{Property, Question};
use crate::policy::Policy;
use crate::product::Task;
use crate::report::Requirement;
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
    pub(super) fn admit_conditions<'t>(
        &self,
        tasks: impl IntoIterator<Item = &'t Task>,
        properties: &[Property],
    ) -> Result<()> {
        self.admit_requirements(properties)?;
        if self.prism()?.is_some() && tasks.into_iter().any(|task| task.formula().is_none()) {
            return Err(Query::needs_formula());
        }
        Ok(())
    }

    fn prism(&self) -> Result<Option<&Prism>> {
        self.request.prism.as_ref().map(|found| found.as_ref().map_err(Clone::clone)).transpose()
    }

    pub(super) fn has_conditions(&self) -> bool {
        self.request.thresholds().next().is_some() || self.request.prism.is_some()
    }

    /// `ask` runs only if PRISM is wanted.
    fn consult(
        &self,
        (prefix, requirements): (&str, &mut Vec<Requirement>),
        ask: impl FnOnce(&Prism) -> Result<Comparison>,
    ) -> SecondOpinion {
        let opinion = self.prism()?.map(ask).transpose();
        let ruling = match &opinion {
            Ok(None) => return opinion,
            Ok(Some(Comparison { files: None, .. })) => Ok(message!("PRISM agrees")),
            Ok(Some(Comparison { files: Some(folder), .. })) => {
                Err(message!("PRISM disagrees; the files that reproduce this are in {folder}"))
            }
            Err(_) => Err(message!("PRISM has given no answer to compare with")),
        };
        requirements.push(self.requirement(format!("{prefix}PRISM agrees"), ruling));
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

    /// Holds the verification of a policy against the conditions. A failure of PRISM is returned, to be raised once
    /// the result is saved.
    pub(super) fn judge_policy(
        &self,
        done: &mut Done,
        (policy, task): (Option<&Policy>, &Task),
        found: &Verification,
    ) -> Result<()> {
        let policy = || policy.ok_or_else(|| Error::limit("the function reaches too many states to keep its moves"));
        // Fractions are asked of the same reading of the model, so they decide the very probability that was computed.
        let at = |accuracy| self.checker()?.at(accuracy).verify(policy()?, Some(task));
        let mut requirements = Vec::from_iter(self.request.thresholds().map(|threshold| {
            let end = |found: &Verification| threshold.pick(&found.probability, found.best_case()).clone();
            let exactly = || done.stop.clone().map_or_else(|| at(Accuracy::Exact), Err).map(|exact| end(&exact));
            self.requirement(threshold.to_string(), found.against(&threshold, &end(found), exactly))
        }));
        let opinion = self.consult(("", &mut requirements), |prism| {
            // Wide bounds would agree with anything.
            let ours = at(Accuracy::default())?.probability;
            let (whole, limits) = (self.checker()?.whole()?, &self.request.limits);
            let export = policy()?.induce(whole, limits)?.export(whole, task.formula())?;
            prism.compare(&Query::for_probability(export, "P", [&ours; 2])?, limits)
        });
        self.add_opinion(&mut done.result, &opinion);
        self.note_requirements(done, requirements);
        opinion.map(|comparison| done.comparison = comparison)
    }

    /// Holds an answer against the conditions. If the job has several answers, `name` tells this one from the others.
    pub(super) fn judge_answer(
        &self,
        checker: &Checker,
        asking: Asking,
        (name, answer): (Option<&str>, &Answer),
        requirements: &mut Vec<Requirement>,
    ) -> SecondOpinion {
        let at = |accuracy| match asking {
            Asking::Objective(Objective { task, direction, .. }) => checker.at(accuracy).extreme(task, *direction),
            Asking::Question(question, _) => checker.at(accuracy).answer_question(question, String::new()),
        };
        let prefix = name.map(|name| format!("{name}: ")).unwrap_or_default();
        for threshold in self.request.thresholds() {
            let end = |answer: &Answer| answer.range().map(|(least, most)| threshold.pick(least, most).clone());
            let exactly = || {
                let exact = answer.stop.clone().map_or_else(|| at(Accuracy::Exact), Err)?;
                Ok(end(&exact).unwrap_or_else(Probability::unknown))
            };
            let (property, named) = (answer.property(), |found| message!("{prefix}", found));
            let ruling = match end(answer) {
                Some(own) => threshold.rule(&own, answer.is_lower_bound, exactly).map(named).map_err(named),
                None if answer.stop.is_some() => Err(message!("`{property}` is not shown to be {threshold}")),
                None => Err(message!("`{property}` is no probability, which ", option(threshold.option()), " needs")),
            };
            requirements.push(self.requirement(format!("{prefix}{threshold}"), ruling));
        }
        if answer.stop.is_some() {
            return Ok(None);
        }
        self.consult((&prefix, requirements), |prism| {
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
