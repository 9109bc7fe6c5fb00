//! Policy iteration that goes on from the last plan, and touches only what revisions bear on.
//!
//! Values must be those that the plan really has. If they were only swept towards lower ones, a loop
//! would keep its old value for long, and the plan would stay in it. So all that leads to a changed
//! choice under the plan is evaluated anew. From there, better choices spread backwards.

use super::choices::{Step, View};
use super::nodes::{NodeId, Plan};
use super::system::System;
use crate::automaton::Memory;
use crate::base::Id;
use crate::base::error::Result;
use crate::learn::known::Known;
use crate::learn::self_tuning::beliefs::Beliefs;
use smallvec::SmallVec;
use std::collections::VecDeque;

/// A choice is only changed for one that is better by this share, which is above rounding errors.
const BETTER: f64 = 1e-12;
/// A rise by less than this share waits for the next evaluation to spread.
const SPREADS: f64 = 1e-3;
/// Between two evaluations, a node gets about so many turns.
const TURNS: usize = 4;
/// A round has at least and at most so many evaluations. Between those, it goes on while the start gains.
const EVALUATIONS: [usize; 2] = [2, 20];
const WORTHWHILE: f64 = 1e-3;
#[derive(Default)]
pub(crate) struct Planner {
    /// Per letter and memory: those that it leads there from. And likewise for jumps.
    by_letter: Vec<Vec<SmallVec<[Memory; 2]>>>,
    by_jump: Vec<Vec<Memory>>,
    /// Per state: whether one of its nodes has ever had a chance.
    has_value: Vec<bool>,
    /// Nodes that may have a better choice.
    waiting: VecDeque<NodeId>,
    is_waiting: Vec<bool>,
    /// Nodes whose value may not be that of their choice, and their positions in that list.
    stale: Vec<NodeId>,
    positions: Vec<u32>,
    pub work: u64,
}

impl Planner {
    /// One round. Returns the chance of the old plan under the new beliefs.
    pub fn update(&mut self, plan: &mut Plan, known: &Known, beliefs: &mut Beliefs) -> Result<f64> {
        let (revised, has_new_shape) = (beliefs.take_revised(), std::mem::take(&mut beliefs.has_new_shape));
        let planned = self.has_value.len();
        self.grow(plan, known, beliefs.state_count());
        for state in revised {
            let mut outcomes = beliefs.pairs(state).flat_map(|pair| beliefs.of[pair].expected());
            // Far from all chance, a revision changes nothing.
            if state.index() >= planned
                || self.has_value[state]
                || outcomes.any(|outcome| self.has_value[outcome.state])
            {
                plan.memories.iter().for_each(|&memory| self.doubt(plan, plan.node(state, memory)));
            }
        }
        if has_new_shape {
            let view = View { known, beliefs, plan };
            let (changes, is_trusting) = match view.changed_regions(false, &mut self.work) {
                (changes, true) => (changes, false),
                (_, false) => (view.changed_regions(true, &mut self.work).0, true),
            };
            plan.is_trusting = is_trusting;
            for (node, region) in changes {
                (plan.regions[node], plan.has_regions) = (region, true);
                self.doubt(plan, node);
                self.for_sources(View { known, beliefs, plan }, node, |planner, source| planner.doubt(plan, source));
            }
        }
        self.evaluate(plan, known, beliefs)?;
        let before = View { known, beliefs, plan }.chance();
        let mut reached = before;
        for evaluation in 1..=EVALUATIONS[1] {
            self.improve(plan, known, beliefs)?;
            self.evaluate(plan, known, beliefs)?;
            let previous = std::mem::replace(&mut reached, View { known, beliefs, plan }.chance());
            if self.waiting.is_empty() || evaluation >= EVALUATIONS[0] && reached <= previous * (1.0 + WORTHWHILE) {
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
            let mut sources = vec![SmallVec::new(); table.width()];
            plan.memories.iter().for_each(|&memory| sources[table.step(memory, letter).target()].push(memory));
            self.by_letter.push(sources);
        }
        if self.by_jump.is_empty() {
            self.by_jump.resize(table.width(), Vec::new());
            for &memory in &plan.memories {
                table.jumps(memory).iter().for_each(|&target| self.by_jump[target].push(memory));
            }
        }
    }

    #[inline]
    fn for_sources(&mut self, view: View, node: NodeId, mut visit: impl FnMut(&mut Self, NodeId)) {
        let (state, memory) = view.plan.pair(node);
        self.work += 8 * view.beliefs.sources[state].len() as u64;
        for &source in &view.beliefs.sources[state] {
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
    fn wait(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.is_waiting[node], true) {
            self.waiting.push_back(node);
        }
    }

    /// A value of 0 is never too high.
    #[inline]
    fn mark_stale(&mut self, plan: &Plan, node: NodeId) {
        if self.positions[node] == u32::NONE && plan.values[node] > 0.0 {
            self.positions[node] = self.stale.len() as u32;
            self.stale.push(node);
        }
    }

    fn doubt(&mut self, plan: &Plan, node: NodeId) {
        self.wait(node);
        self.mark_stale(plan, node);
    }

    /// A choice is only taken if it beats the node's value. So no loop of equal values can form.
    fn improve(&mut self, plan: &mut Plan, known: &Known, beliefs: &Beliefs) -> Result<()> {
        for _ in 0..TURNS * plan.values.len() {
            let Some(node) = self.waiting.pop_front() else { break };
            known.limits.poll()?;
            self.is_waiting[node] = false;
            let (view, pair, before) = (View { known, beliefs, plan }, plan.pair(node), plan.values[node]);
            let (mut best, mut current) = ((before * (1.0 + BETTER), None), 0.0);
            for position in 0..view.choice_count(pair) {
                let worth = view.worth(node, &view.step(node, pair, position));
                best = if worth > best.0 { (worth, Some(position)) } else { best };
                current = if position == plan.choices[node] { worth } else { current };
                self.work += 20;
            }
            if let (worth, Some(position)) = best {
                (plan.values[node], plan.choices[node], self.has_value[pair.0]) = (worth, position, true);
                self.mark_stale(plan, node);
                if worth > before * (1.0 + SPREADS) {
                    self.for_sources(View { known, beliefs, plan }, node, Self::wait);
                }
            } else if current < before * (1.0 - SPREADS) {
                // What is suspected has become worse.
                self.mark_stale(plan, node);
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, plan: &mut Plan, known: &Known, beliefs: &Beliefs) -> Result<()> {
        let (view, mut next) = (View { known, beliefs, plan }, 0);
        while let Some(&node) = self.stale.get(next) {
            let state = plan.pair(node).0;
            self.for_sources(view, node, |planner, source| {
                planner.wait(source);
                let follows = planner.positions[source] == u32::NONE
                    && match view.planned(source) {
                        Step::Act { belief, wins, .. } if view.share_that_goes_on(wins) > 0.0 => {
                            belief.expected().iter().any(|outcome| outcome.state == state)
                        }
                        Step::Jump(target) => target == node,
                        _ => false,
                    };
                if follows {
                    planner.mark_stale(plan, source);
                }
            });
            self.wait(node);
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
        self.work += 60 * self.stale.len() as u64;
        for (node, value) in self.stale.drain(..).zip(system.solve(known, &mut self.work)?) {
            (plan.values[node], self.positions[node]) = (value, u32::NONE);
        }
        Ok(())
    }
}
