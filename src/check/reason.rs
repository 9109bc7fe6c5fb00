//! Why no policy has any chance, or every policy is sure to succeed.

use super::Checker;
use super::explore::explore;
use super::objective::Objective;
use super::session::Session;
use crate::automaton::Automaton;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::graph::StateId;
use crate::ltl::quoted_if_needed;
use crate::model::{Comparison, Space};
use crate::product::{Jumps, Monitor, Task};
use crate::solve::{Accuracy, Direction, Probability};
use std::fmt;

/// An explanation is not worth a larger automaton than this.
const MAX_AUTOMATON_STATES: usize = 2_000;
/// Nor a larger product, if it takes work of the solver's size.
const MAX_SEARCHED: usize = 200_000;
/// Of a model that is not built, it explores so many transitions, which takes some milliseconds.
const MAX_EXPLORED: usize = 50_000;
/// The combinations of labels that are listed.
const LISTED: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct Reason {
    /// Of every policy: 1 or 0.
    succeeds: bool,
    cause: Cause,
}

/// Each is about the runs that would have the other outcome.
#[derive(Clone, Debug)]
enum Cause {
    /// There is no such word.
    Task,
    /// None is made of the model's letters, which are these.
    Labels(Vec<String>),
    Start,
    Paths,
    /// They exist, but have probability 0.
    Chance,
    Unknown,
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (verdict, other) = match self.succeeds {
            true => ("Every policy has probability 1", "fails"),
            false => ("No policy has any chance", "does"),
        };
        match &self.cause {
            Cause::Task if self.succeeds => {
                write!(out, "{verdict}: the task is valid, so every run of any model does it.")
            }
            Cause::Task => write!(out, "{verdict}: the task is unsatisfiable, so no run of any model does it."),
            Cause::Labels(letters) => {
                let (listed, more) =
                    (letters[..letters.len().min(LISTED)].join(", "), if letters.len() > LISTED { ", …" } else { "" });
                write!(
                    out,
                    "{verdict}: the task's atoms hold only in the combinations {listed}{more}, and no sequence of those {other} it."
                )
            }
            Cause::Start => write!(out, "{verdict}: the labels of the initial state already settle the task."),
            Cause::Paths => write!(out, "{verdict}: no path from the start {other} the task."),
            Cause::Chance => {
                let outcomes = if self.succeeds { "unlucky" } else { "lucky" };
                write!(out, "{verdict}: every run that {other} the task needs infinitely many {outcomes} outcomes.")
            }
            Cause::Unknown => write!(out, "{verdict}."),
        }
    }
}

impl Checker<'_> {
    /// For a task whose `direction` has been found to be `value`, if all policies agree on 0 or 1.
    /// It is only a remark, so a failure costs nothing.
    pub(crate) fn reason(&self, task: &Task, direction: Direction, value: &Probability) -> Option<Reason> {
        let succeeds = value.lower() == 1.0;
        if !succeeds && value.upper() > 0.0 {
            return None;
        }
        let most = self.limits.max_automaton_states.min(MAX_AUTOMATON_STATES);
        let limits = Limits { max_automaton_states: most, max_states: MAX_SEARCHED, ..self.limits.clone() };
        let opposite = if succeeds { task.complement(&limits) } else { task.judge(&limits) };
        let cause = opposite.and_then(|opposite| self.cause(opposite, &limits)).unwrap_or(Cause::Unknown);
        let all_agree = self.model.definition.is_chain
            || self.model.if_built().is_some_and(|whole| whole.mdp.is_chain())
            || succeeds != direction.wanted()
            || match cause {
                Cause::Unknown => false,
                Cause::Chance => {
                    let other = if succeeds { Direction::Min } else { Direction::Max };
                    let checker = self.at(Accuracy::QUALITATIVE).with_limits(limits);
                    let threshold = Some(if succeeds {
                        (Comparison::of(">="), Rational::ONE)
                    } else {
                        (Comparison::of("<="), Rational::ZERO)
                    });
                    let objective = Objective { threshold, ..Objective::new(task, other) };
                    let found =
                        Session::new(&checker, vec![objective.clone()]).find(0, Accuracy::QUALITATIVE, MAX_EXPLORED);
                    found.is_ok_and(|found| objective.holds(&found.values) == Some(true))
                }
                _ => true,
            };
        all_agree.then_some(Reason { succeeds, cause })
    }

    /// `opposite` accepts the runs that there would have to be.
    fn cause(&self, opposite: Automaton, limits: &Limits) -> Result<Cause> {
        if opposite.is_empty() {
            return Ok(Cause::Task);
        }
        let has_all_states = |part: &&Space| !part.all_states().any(|state| part.is_open(state));
        if let Some(whole) = self.model.if_built().map(|whole| &**whole).or(self.part.filter(has_all_states)) {
            let Monitor { automaton, table, letters } = Monitor::new(whole, opposite.clone())?;
            let name = |letter: &Vec<bool>| {
                let holding = automaton.atoms().iter().zip(letter).filter(|(_, holds)| **holds);
                format!("{{{}}}", holding.map(|(atom, _)| quoted_if_needed(atom)).collect::<Vec<_>>().join(", "))
            };
            if !table.live()[table.initial()] {
                return Ok(Cause::Labels(letters.alphabet.iter().map(name).collect()));
            }
        }
        let mut states = self.exploration()?;
        let (mut monitor, starts) = (Monitor::new(&states, opposite)?, states.start.states());
        let (initial, sink) = (monitor.table.initial(), monitor.table.sink());
        let is_settled = |&state: &StateId| monitor.step(initial, state).target() == sink;
        if monitor.table.jumps(initial).is_empty() && starts.iter().all(is_settled) {
            return Ok(Cause::Start);
        }
        if states.state_count() > MAX_SEARCHED {
            return Ok(Cause::Unknown);
        }
        explore(&mut states, &mut monitor, MAX_EXPLORED, limits)?;
        let product = monitor.product(&states, Jumps::Anywhere, &starts, limits)?;
        Ok(match product.has_accepted_path() {
            true => Cause::Chance,
            false if product.open_nodes().next().is_some() => Cause::Unknown,
            false => Cause::Paths,
        })
    }
}
