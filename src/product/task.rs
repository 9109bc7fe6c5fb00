//! What a policy is meant to do.

use crate::automaton::{Automaton, Hoa};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::message::{message, option};
use crate::base::source::Source;
use crate::ltl::{Formula, Vocabulary};
use crate::model::Model;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone)]
enum Given {
    Formula(Formula),
    /// With the formula that results are about, if there is one.
    Hoa(Arc<Hoa>, Option<Formula>),
    /// The memory of a saved policy.
    Memory(Automaton),
    TimeLimited(Box<Task>, u32),
}

/// A formula, an automaton, or both: then the automaton is a learner's memory, and the formula is
/// what is verified.
#[derive(Clone)]
pub struct Task(Given);

impl std::fmt::Debug for Task {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Task({self})")
    }
}

impl std::fmt::Display for Task {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.0 {
            Given::Formula(formula) | Given::Hoa(_, Some(formula)) => formula.fmt(out),
            Given::Hoa(hoa, None) => write!(out, "the automaton in {}", hoa.source.name),
            Given::Memory(_) => out.write_str("the policy's automaton"),
            Given::TimeLimited(task, steps) => write!(out, "{task}, with a time limit of {steps} steps"),
        }
    }
}

impl From<Formula> for Task {
    fn from(formula: Formula) -> Self {
        Self(Given::Formula(formula))
    }
}

impl Task {
    /// The task on `model` that a formula and an HOA file give. With neither, a grid world's own.
    pub fn new(model: &Model, formula: Option<&str>, hoa: Option<&Path>) -> Result<Self> {
        Self::from_parts(
            model,
            formula.map(|text| model.formula(text)).transpose()?,
            hoa.map(Source::read).transpose()?,
            &Limits::default(),
        )
    }

    /// Like [`new`](Self::new) where there is no model, so the atoms are not checked.
    pub fn parse(formula: Option<&str>, hoa: Option<&Path>) -> Result<Self> {
        let formula = formula.map(Formula::parse).transpose()?;
        Self::without_model(formula, hoa.map(Source::read).transpose()?, &Limits::default())
    }

    pub(crate) fn without_model(formula: Option<Formula>, hoa: Option<Source>, limits: &Limits) -> Result<Self> {
        match (formula, hoa) {
            (formula, Some(source)) => Ok(Self(Given::Hoa(Arc::new(Hoa::parse(source, None, limits)?), formula))),
            (formula, None) => {
                formula.map(Self::from).ok_or_else(|| Error::input("a task needs a formula or an automaton"))
            }
        }
    }

    pub(crate) fn from_parts(
        model: &Model,
        formula: Option<Formula>,
        hoa: Option<Source>,
        limits: &Limits,
    ) -> Result<Self> {
        let model = &*model.definition;
        let Some(source) = hoa else {
            let formula = formula.or_else(|| model.own_task().cloned());
            return formula.map(Self::from).ok_or_else(|| {
                let ways = message!(option("formula"), " or ", option("hoa"));
                Error::input(message!(&model.name, " has no task of its own; give one with ", ways))
            });
        };
        let hoa = Hoa::parse(source, Some(model), limits)?;
        for (atom, span) in &hoa.atoms {
            model.admit(atom).map_err(|reason| hoa.source.error(span.clone(), reason))?;
        }
        Ok(Self(Given::Hoa(Arc::new(hoa), formula)))
    }

    pub(crate) fn of_memory(automaton: Automaton) -> Self {
        Self(Given::Memory(automaton))
    }

    /// The same task for episodes that end after `steps` steps, with their last labels for ever. Its
    /// automaton counts the steps, so a policy for it knows the time.
    pub fn with_time_limit(&self, steps: u32) -> Self {
        match &self.0 {
            Given::TimeLimited(task, earlier) => task.with_time_limit(steps.min(*earlier)),
            _ => Self(Given::TimeLimited(Box::new(self.clone()), steps)),
        }
    }

    pub(crate) fn without_time_limit(&self) -> &Self {
        if let Given::TimeLimited(task, _) = &self.0 { task } else { self }
    }

    /// What a policy's file calls it. A time limit belongs to the environment, and is left out.
    pub(crate) fn formula_text(&self) -> Option<String> {
        match &self.0 {
            Given::TimeLimited(task, _) => task.formula_text(),
            _ => self.formula().map(ToString::to_string),
        }
    }

    /// The formula, unless an automaton alone gives the task, or it has a time limit.
    pub fn formula(&self) -> Option<&Formula> {
        match &self.0 {
            Given::Formula(formula) => Some(formula),
            Given::Hoa(_, formula) => formula.as_ref(),
            Given::Memory(_) | Given::TimeLimited(..) => None,
        }
    }

    /// Those of the formula that is verified, or else of the automaton.
    pub(crate) fn atoms(&self) -> Vec<&str> {
        match &self.0 {
            Given::Formula(formula) | Given::Hoa(_, Some(formula)) => formula.atoms().collect(),
            Given::Hoa(hoa, None) => hoa.atoms.iter().map(|(atom, _)| atom.as_str()).collect(),
            Given::Memory(automaton) => automaton.atoms().iter().map(String::as_str).collect(),
            Given::TimeLimited(task, _) => task.atoms(),
        }
    }

    /// Where its HOA file may not say what was meant.
    pub fn warnings(&self) -> &[String] {
        match &self.0 {
            Given::Hoa(hoa, _) => &hoa.warnings,
            Given::TimeLimited(task, _) => task.warnings(),
            Given::Formula(_) | Given::Memory(_) => &[],
        }
    }

    /// The automaton that a policy for this task has as its memory.
    pub fn automaton(&self, limits: &Limits) -> Result<Automaton> {
        match &self.0 {
            Given::Formula(formula) => Automaton::translate(formula, limits),
            Given::Hoa(hoa, _) => hoa.to_automaton(limits),
            Given::Memory(automaton) => Ok(automaton.clone()),
            Given::TimeLimited(task, steps) => {
                task.automaton(limits)?.with_time_limit(*steps, !matches!(task.0, Given::Formula(_)), limits)
            }
        }
    }

    /// Whether a learner's memory is another automaton than the [`judge`](Self::judge).
    pub(crate) fn has_own_memory(&self) -> bool {
        match &self.0 {
            Given::TimeLimited(task, _) => task.has_own_memory(),
            given => matches!(given, Given::Hoa(_, Some(_))),
        }
    }

    /// The automaton that decides whether a run has done the task.
    pub(crate) fn judge(&self, limits: &Limits) -> Result<Automaton> {
        if let Given::TimeLimited(task, steps) = &self.0 {
            return task.judge(limits)?.with_time_limit(*steps, task.formula().is_none(), limits);
        }
        self.formula().map_or_else(|| self.automaton(limits), |formula| Automaton::translate(formula, limits))
    }

    /// An automaton for the runs that fail the task.
    pub(crate) fn complement(&self, limits: &Limits) -> Result<Automaton> {
        match &self.0 {
            Given::Formula(formula) | Given::Hoa(_, Some(formula)) => Automaton::translate(&formula.negated(), limits),
            Given::Hoa(hoa, None) => hoa.complement(limits),
            Given::Memory(_) => Err(Error::input("a policy's automaton cannot be complemented")),
            Given::TimeLimited(task, steps) => {
                task.complement(limits)?.with_time_limit(*steps, task.formula().is_none(), limits)
            }
        }
    }
}
