//! A policy's own rules as examples for a tree.

use super::fit::Examples;
use super::sketch::Coding;
use crate::base::Interner;
use crate::base::error::Result;
use crate::check::Checker;
use crate::model::{STAY, Value};
use crate::policy::{Move, Policy, unless_sink};
use crate::product::{Decision, Monitor};

struct Row {
    values: Vec<Value>,
    memory: Option<u32>,
    step: Move,
    /// If it is what the defaults would do: the state's other actions. All moves but those come to the same.
    others: Option<Vec<Move>>,
    is_settled: bool,
}

pub(super) struct Table {
    rows: Vec<Row>,
    pub coding: Coding,
    /// Every state has one of these.
    pub defaults: Vec<String>,
}

impl Table {
    /// With a monitor the model is built, and tells which rules are used and what else a state allows.
    pub fn new(checker: &Checker, policy: &Policy, monitor: Option<&Monitor>) -> Result<Self> {
        let (model, automaton) = (&checker.model.definition, policy.automaton());
        let defaults = Vec::from_iter(Interner::from_iter([policy.default_actions(), &model.action_names()].concat()));
        let jumps = |memory: Option<u32>| {
            memory
                .iter()
                .flat_map(|&memory| automaton.jumps(memory))
                .map(|&target| Move::Jump(target))
                .collect::<Vec<_>>()
        };
        let row = |values, memory: Option<u32>, step, others| Row {
            values,
            memory,
            step,
            others,
            is_settled: memory.is_none_or(|memory| automaton.accepts_all(memory)),
        };
        let (mut rows, space) = (Vec::new(), monitor.map(|_| checker.space()).transpose()?);
        if let Some((space, monitor)) = space.zip(monitor) {
            for rule in policy.induce_with(space, monitor, &checker.limits)?.rules {
                let names =
                    Vec::from_iter((0..space.choices(rule.state).len()).map(|at| space.action_name(rule.state, at)));
                let (memory, default) =
                    (unless_sink(rule.memory, automaton), defaults.iter().find(|name| names.contains(name)));
                let step = match rule.decision {
                    Decision::Act(position) => Move::Action(names[position as usize].clone()),
                    Decision::Jump(target) => Move::Jump(target.0),
                };
                let is_default = rule.decision.action().is_some_and(|at| default.is_none_or(|name| *name == names[at]));
                let all = names.into_iter().map(Move::Action).chain(jumps(memory));
                let others = is_default.then(|| all.filter(|other| *other != step).collect());
                rows.push(row(space.values(rule.state), memory, step, others));
            }
        } else {
            let order = policy.expect_fit(model, &checker.limits)?;
            for ((own, memory), step) in &policy.rules {
                let mut values = own.clone();
                order.iter().zip(own).for_each(|(&variable, value)| values[variable] = value.clone());
                rows.push(row(values, *memory, step.clone(), None));
            }
        }
        // Mostly `stay` is only the name for what an absorbing state does, but a model may have an action of that name.
        let chooses_to_stay = |row: &Row| {
            row.step == Move::Action(STAY.to_owned())
                && row.others.iter().flatten().any(|other| matches!(other, Move::Action(_)))
        };
        let needs_stay = defaults.len() == 1 || rows.iter().any(chooses_to_stay);
        let actions = defaults.iter().filter(|name| *name != STAY || needs_stay).cloned().map(Move::Action);
        let mut moves =
            Interner::from_iter(actions.chain((0..automaton.size() as u32).flat_map(|memory| jumps(Some(memory)))));
        moves.extend(rows.iter().filter(|row| row.others.is_none()).map(|row| row.step.clone()));
        let (variables, moves) = (model.variables().len(), moves.into_iter().collect());
        let coding = match space {
            Some(space) => Coding::new(variables, space.all_states().map(|state| space.values(state)), moves),
            None => Coding::new(variables, rows.iter().map(|row| row.values.clone()), moves),
        };
        Ok(Self { rows, coding, defaults })
    }

    pub fn is_settled(&self) -> impl Iterator<Item = bool> {
        self.rows.iter().map(|row| row.is_settled)
    }

    /// A move costs 1 unless it comes to the policy's.
    pub fn examples(&self) -> Examples<'_> {
        let cost = |row: &Row, step: &Move| {
            f32::from(row.others.as_ref().map_or(*step != row.step, |others| others.contains(step)))
        };
        Examples {
            coding: &self.coding,
            features: self.rows.iter().flat_map(|row| self.coding.features(&row.values, row.memory)).collect(),
            costs: self.rows.iter().flat_map(|row| self.coding.moves.iter().map(move |step| cost(row, step))).collect(),
        }
    }
}
