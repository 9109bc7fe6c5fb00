//! Policy iteration that goes on from the last plan, and touches only the nodes that revised beliefs affect.
//!
//! Values must be those that the plan really has. If they were only swept towards lower ones, a loop
//! would keep its old value for long, and the plan would stay in it. So all that leads to a changed
//! choice under the plan is evaluated anew. From there, better choices spread backwards.

use super::choices::{Choice, View};
use super::nodes::{Plan, PlanNodeId};
use super::system::System;
use crate::automaton::Memory;
use crate::base::Id;
use crate::base::error::Result;
use crate::learn::known::Known;
use crate::learn::self_tuning::beliefs::Beliefs;
use crate::learn::self_tuning::table::{planning, work};
use smallvec::SmallVec;
use std::collections::VecDeque;

#[derive(Default)]
pub(crate) struct Planner {
    /// Per letter and memory: the memories from which that letter leads there.
    by_letter: Vec<Vec<SmallVec<[Memory; 2]>>>,
    /// Per memory: the memories that can jump to it.
    by_jump: Vec<Vec<Memory>>,
    /// Per state: whether one of its nodes has ever had a positive value.
    has_value: Vec<bool>,
    /// Nodes that may have a better choice.
    waiting: VecDeque<PlanNodeId>,
    is_waiting: Vec<bool>,
    /// Nodes whose value may not be that of their choice, and their positions in that list.
    stale: Vec<PlanNodeId>,
    positions: Vec<u32>,
    pub work: u64,
}

impl Planner {
    /// One round, which goes on while the chance grows by the share `least_gain`.
    /// Returns the chance of the old plan under the new beliefs.
    pub fn update(&mut self, plan: &mut Plan, known: &Known, beliefs: &mut Beliefs, least_gain: f64) -> Result<f64> {
        let (revised, has_new_shape) = (beliefs.take_revised(), std::mem::take(&mut beliefs.has_new_shape));
        let planned = self.has_value.len();
        self.grow(plan, known, beliefs.state_count());
        for state in revised {
            let mut outcomes = beliefs.pairs(state).flat_map(|pair| beliefs.of[pair].expected());
            // A revision changes nothing where the state and its successors all have the value 0.
            if state.index() >= planned
                || self.has_value[state]
                || outcomes.any(|outcome| self.has_value[outcome.state])
            {
                plan.memories.iter().for_each(|&memory| self.reconsider(plan, plan.node(state, memory)));
            }
        }
        if has_new_shape {
            let view = View { known, beliefs, plan };
            let (changes, ignores_suspected) = match view.changed_regions(false, &mut self.work) {
                (changes, true) => (changes, false),
                (_, false) => (view.changed_regions(true, &mut self.work).0, true),
            };
            plan.ignores_suspected = ignores_suspected;
            for (node, region) in changes {
                (plan.regions[node], plan.has_regions) = (region, true);
                self.reconsider(plan, node);
                self.for_predecessors(View { known, beliefs, plan }, node, |planner, source| {
                    planner.reconsider(plan, source)
                });
            }
        }
        self.evaluate(plan, known, beliefs)?;
        let before = View { known, beliefs, plan }.chance();
        let mut reached = before;
        for evaluation in 1..=planning::MAX_EVALUATIONS {
            self.improve(plan, known, beliefs)?;
            self.evaluate(plan, known, beliefs)?;
            let previous = std::mem::replace(&mut reached, View { known, beliefs, plan }.chance());
            if self.waiting.is_empty()
                || evaluation >= planning::MIN_EVALUATIONS && reached <= previous * (1.0 + least_gain)
            {
                break;
            }
        }
        Ok(before)
    }

    fn grow(&mut self, plan: &mut Plan, known: &Known, states: usize) {
        plan.grow(states);
        self.has_value.resize(states, false);
        self.is_waiting.resize(plan.values.len(), false);
        self.positions.resize(plan.values.len(), u32::NONE);
        let table = &known.table;
        for letter in table.letters().skip(self.by_letter.len()) {
            let mut predecessors = vec![SmallVec::new(); table.width()];
            plan.memories.iter().for_each(|&memory| predecessors[table.step(memory, letter).target()].push(memory));
            self.by_letter.push(predecessors);
        }
        if self.by_jump.is_empty() {
            self.by_jump.resize(table.width(), Vec::new());
            for &memory in &plan.memories {
                table.jumps(memory).iter().for_each(|&target| self.by_jump[target].push(memory));
            }
        }
    }

    #[inline]
    fn for_predecessors(&mut self, view: View, node: PlanNodeId, mut visit: impl FnMut(&mut Self, PlanNodeId)) {
        let (state, memory) = view.plan.pair(node);
        self.work += work::PREDECESSOR * view.beliefs.predecessors[state].len() as u64;
        for &source in &view.beliefs.predecessors[state] {
            let letter = view.known.states[source].letter;
            for position in 0..self.by_letter[letter][memory].len() {
                visit(self, view.plan.node(source, self.by_letter[letter][memory][position]));
            }
        }
        for position in 0..self.by_jump[memory].len() {
            visit(self, view.plan.node(state, self.by_jump[memory][position]));
        }
    }

    #[inline]
    fn enqueue(&mut self, node: PlanNodeId) {
        if !std::mem::replace(&mut self.is_waiting[node], true) {
            self.waiting.push_back(node);
        }
    }

    /// A value of 0 is never too high.
    #[inline]
    fn mark_stale(&mut self, plan: &Plan, node: PlanNodeId) {
        if self.positions[node] == u32::NONE && plan.values[node] > 0.0 {
            self.positions[node] = self.stale.len() as u32;
            self.stale.push(node);
        }
    }

    fn reconsider(&mut self, plan: &Plan, node: PlanNodeId) {
        self.enqueue(node);
        self.mark_stale(plan, node);
    }

    /// A choice is only taken if it beats the node's value. So no loop of equal values can form.
    fn improve(&mut self, plan: &mut Plan, known: &Known, beliefs: &Beliefs) -> Result<()> {
        for _ in 0..planning::VISITS_PER_NODE * plan.values.len() {
            let Some(node) = self.waiting.pop_front() else { break };
            known.limits.poll()?;
            self.is_waiting[node] = false;
            let (view, pair, before) = (View { known, beliefs, plan }, plan.pair(node), plan.values[node]);
            let (mut best, mut current) = ((before * (1.0 + planning::LEAST_IMPROVEMENT), None), 0.0);
            for position in 0..view.choice_count(pair) {
                let worth = view.worth(node, &view.step(node, pair, position));
                best = if worth > best.0 { (worth, Some(position)) } else { best };
                current = if position == plan.choices[node] { worth } else { current };
                self.work += work::CHOICE;
            }
            if let (worth, Some(position)) = best {
                (plan.values[node], plan.choices[node], self.has_value[pair.0]) = (worth, position, true);
                self.mark_stale(plan, node);
                if worth > before * (1.0 + planning::LEAST_PROPAGATED_CHANGE) {
                    self.for_predecessors(View { known, beliefs, plan }, node, Self::enqueue);
                }
            } else if current < before * (1.0 - planning::LEAST_PROPAGATED_CHANGE) {
                // A suspected outcome has lost value, so this node needs a new evaluation.
                self.mark_stale(plan, node);
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, plan: &mut Plan, known: &Known, beliefs: &Beliefs) -> Result<()> {
        let (view, mut next) = (View { known, beliefs, plan }, 0);
        while let Some(&node) = self.stale.get(next) {
            let state = plan.pair(node).0;
            self.for_predecessors(view, node, |planner, source| {
                planner.enqueue(source);
                let follows = planner.positions[source] == u32::NONE
                    && match view.planned(source) {
                        Choice::Act { belief, wins, .. } if view.share_that_goes_on(wins) > 0.0 => {
                            belief.expected().iter().any(|outcome| outcome.state == state)
                        }
                        Choice::Jump(target) => target == node,
                        _ => false,
                    };
                if follows {
                    planner.mark_stale(plan, source);
                }
            });
            self.enqueue(node);
            next += 1;
        }
        let mut system = System::default();
        for &node in &self.stale {
            let mut known_part = [0.0; 2];
            let [ending, gain] =
                view.equation(node, &view.planned(node), |next, weight| match self.positions[next].unless_none() {
                    Some(position) => system.terms.push((position, weight)),
                    None => known_part = [known_part[0] + weight, known_part[1] + weight * plan.values[next]],
                });
            system.rows.push((system.terms.len(), [ending + known_part[0], gain + known_part[1]]));
        }
        self.work += work::EQUATION * self.stale.len() as u64;
        for (node, value) in self.stale.drain(..).zip(system.solve(known, &mut self.work)?) {
            (plan.values[node], self.positions[node]) = (value, u32::NONE);
        }
        Ok(())
    }
}
