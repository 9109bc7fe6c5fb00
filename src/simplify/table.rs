//! A policy's own moves as examples for a tree.

use super::fit::Examples;
use super::judge::Judge;
use super::sketch::Coding;
use crate::automaton::Automaton;
use crate::base::Interner;
use crate::base::error::Result;
use crate::check::Checker;
use crate::model::{STAY, Space, Value};
use crate::policy::{Move, Policy, Rule, unless_sink};
use crate::product::Decision;

/// What a policy does in one state with one memory.
pub(super) struct Row {
    values: Vec<Value>,
    memory: Option<u32>,
    step: Move,
    /// Whether the step is the state's only action. The state takes that whatever a leaf names, unless it is a jump.
    is_forced: bool,
    /// Relative to the other moves of its draw. It is never 0, since the rarest move may decide a task.
    odds: f32,
}

impl Row {
    /// One for each move of a policy, as far as the judge follows it.
    pub fn all_of(policy: &Policy, judge: &Judge) -> Result<Vec<Self>> {
        judge.with_rules(policy, |space, rules| {
            rules.iter().map(|rule| Self::new(space, policy.automaton(), rule)).collect()
        })
    }

    fn new(space: &Space, automaton: &Automaton, &Rule { state, memory, decision, odds }: &Rule) -> Self {
        let (step, is_forced) = match decision {
            Decision::Act(at) => (Move::Action(space.action_name(state, at as usize)), space.choices(state).len() == 1),
            Decision::Jump(target) => (Move::Jump(target.0), false),
        };
        Self {
            values: space.values(state),
            memory: unless_sink(memory, automaton),
            step,
            is_forced,
            odds: (odds as f32).max(f32::EPSILON),
        }
    }

    /// Whether a leaf with this move makes the policy's move here, and does not leave a choice to the defaults.
    fn agrees_with(&self, step: &Move, automaton: &Automaton) -> bool {
        match step {
            _ if !self.is_forced => *step == self.step,
            Move::Jump(target) => self.memory.is_none_or(|memory| !automaton.jumps(memory).contains(target)),
            _ => true,
        }
    }
}

pub(super) struct Table<'a> {
    automaton: &'a Automaton,
    rows: Vec<Row>,
    pub coding: Coding,
    /// Every state has one of these.
    pub defaults: Vec<String>,
}

impl<'a> Table<'a> {
    pub fn new(checker: &Checker, policy: &'a Policy, judge: &Judge) -> Result<Self> {
        let (model, automaton, rows) = (&checker.model.definition, policy.automaton(), Row::all_of(policy, judge)?);
        let (names, space) = (model.action_names(), judge.space());
        let preferred = policy.default_actions().iter().filter(|name| names.contains(name));
        let defaults = Vec::from_iter(Interner::from_iter(preferred.chain(&names).cloned()));
        // Mostly `stay` is only the name for what an absorbing state does, but a model may have an action of that name.
        let needs_stay = defaults.len() == 1
            || names.iter().filter(|name| *name == STAY).count() > 1
            || space
                .all_states()
                .any(|state| space.choices(state).len() > 1 && space.action_position(state, STAY).is_some());
        let actions = defaults.iter().filter(|name| *name != STAY || needs_stay).cloned().map(Move::Action);
        let jumps = (0..automaton.size() as u32).flat_map(|memory| automaton.jumps(memory)).map(|&to| Move::Jump(to));
        let mut moves = Interner::from_iter(actions.chain(jumps));
        moves.extend(rows.iter().filter(|row| !row.is_forced).map(|row| row.step.clone()));
        let (variables, moves) = (model.variables().len(), moves.into_iter().collect());
        let coding = Coding::new(variables, space.all_states().map(|state| space.values(state)), moves);
        Ok(Self { automaton, rows, coding, defaults })
    }

    /// Per row: whether the memory has settled the task.
    pub fn is_settled(&self) -> impl Iterator<Item = bool> {
        self.rows.iter().map(|row| row.memory.is_none_or(|memory| self.automaton.accepts_all(memory)))
    }

    pub fn examples(&self) -> Examples<'_> {
        self.examples_of(&self.rows)
    }

    /// A move costs the row's odds unless it agrees with the row.
    pub fn examples_of(&self, rows: &[Row]) -> Examples<'_> {
        let cost = |row: &Row, step: &Move| row.odds * f32::from(!row.agrees_with(step, self.automaton));
        Examples {
            coding: &self.coding,
            features: rows.iter().flat_map(|row| self.coding.features(&row.values, row.memory)).collect(),
            costs: rows.iter().flat_map(|row| self.coding.moves.iter().map(move |step| cost(row, step))).collect(),
        }
    }

    /// Whether the tree that gave the rows leaves a choice among several actions to its defaults.
    pub fn leans_on_defaults(&self, tree: &Policy, variables: &[String]) -> bool {
        let position = |name| variables.iter().position(|known| known == name);
        let order = Vec::from_iter(tree.variables().iter().filter_map(position));
        self.rows.iter().filter(|row| !row.is_forced).any(|row| {
            let state = Vec::from_iter(order.iter().map(|&variable| row.values[variable].clone()));
            tree.decide(&state, row.memory) != Some(&row.step)
        })
    }
}
