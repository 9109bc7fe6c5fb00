//! What a choice of a node leads to, and what that is worth.

use super::nodes::{Plan, PlanNodeId};
use crate::automaton::Memory;
use crate::base::Id;
use crate::graph::{ChoiceId, StateId};
use crate::learn::known::Known;
use crate::learn::self_tuning::beliefs::{Belief, Beliefs};
use crate::learn::self_tuning::table::planning;

pub(crate) enum Choice<'a> {
    /// A value that depends on no other node. It is 0 for a choice that would leave an accepting end component.
    Worth(f64),
    Jump(PlanNodeId),
    Act {
        pair: ChoiceId,
        belief: &'a Belief,
        memory: Memory,
        wins: bool,
    },
}

/// A plan with all that is needed to read it.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub known: &'a Known<'a>,
    pub beliefs: &'a Beliefs,
    pub plan: &'a Plan,
}

impl<'a> View<'a> {
    pub fn choice_count(self, (state, memory): (StateId, Memory)) -> u32 {
        self.known.states[state].actions + self.known.table.jumps(memory).len() as u32
    }

    /// A plan has to stay in an accepting end component. Reaching one accepting edge there wins, as it can be repeated.
    #[inline]
    pub fn step(self, node: PlanNodeId, (state, memory): (StateId, Memory), position: u32) -> Choice<'a> {
        let (here, table, region) = (self.known.states[state], &self.known.table, self.plan.regions[node]);
        let stays = |state, memory| self.plan.regions.get(self.plan.node(state, memory).index()) == Some(&region);
        if let Some(jump) = position.checked_sub(here.actions) {
            let target = table.jumps(memory)[jump as usize];
            return match table.verdict(target) {
                Some(accepts) => Choice::Worth(accepts.into()),
                None if region != PlanNodeId::NONE && !stays(state, target) => Choice::Worth(0.0),
                None => Choice::Jump(self.plan.node(state, target)),
            };
        }
        let (edge, pair) = (table.step(memory, here.letter), self.beliefs.pairs(state).at(position as usize));
        let (belief, memory) = (&self.beliefs.of[pair], edge.target());
        match table.verdict(memory) {
            Some(accepts) => Choice::Worth(accepts.into()),
            None if region == PlanNodeId::NONE => Choice::Act { pair, belief, memory, wins: false },
            None if belief.is_closed && belief.likely(self.plan.ignores_suspected).all(|next| stays(next, memory)) => {
                Choice::Act { pair, belief, memory, wins: edge.is_accepting() }
            }
            None => Choice::Worth(0.0),
        }
    }

    #[inline]
    pub fn planned(self, node: PlanNodeId) -> Choice<'a> {
        self.step(node, self.plan.pair(node), self.plan.choices[node])
    }

    /// The share of a step's weight that goes to its successors. The rest wins at once.
    #[inline]
    pub fn share_that_goes_on(self, wins: bool) -> f64 {
        if wins { self.beliefs.time_penalty.share_after_accepting() } else { 1.0 }
    }

    /// Gives `onwards` the other nodes that follow, with their weights. Returns the weight of the outcomes
    /// that end the run at once, and the value that they add.
    #[inline]
    pub fn equation(self, node: PlanNodeId, step: &Choice, mut onwards: impl FnMut(PlanNodeId, f64)) -> [f64; 2] {
        let (belief, memory, wins) = match *step {
            Choice::Worth(value) => return [1.0, value],
            Choice::Jump(next) => {
                onwards(next, 1.0);
                return [planning::RISK_OF_A_JUMP, 0.0];
            }
            Choice::Act { belief, memory, wins, .. } => (belief, memory, wins),
        };
        let (mut risk, mut won, goes_on) = (belief.risk, 0.0, self.share_that_goes_on(wins));
        if !belief.suspected().is_empty() {
            let value = |state| self.plan.value(self.plan.node(state, memory));
            let usual: f64 =
                belief.expected().iter().map(|outcome| f64::from(outcome.weight) * value(outcome.state)).sum();
            let loss = |state| if usual > 0.0 { (1.0 - value(state) / usual).max(0.0) } else { 1.0 };
            risk +=
                belief.suspected().iter().map(|outcome| f64::from(outcome.weight) * loss(outcome.state)).sum::<f64>();
        }
        for outcome in belief.expected() {
            let (next, weight) = (self.plan.node(outcome.state, memory), f64::from(outcome.weight));
            won += weight * (1.0 - goes_on);
            if next != node && goes_on > 0.0 {
                onwards(next, weight * goes_on);
            }
        }
        [risk + won, won]
    }

    /// The value of taking a step until it leads elsewhere, and then following the plan.
    #[inline]
    pub fn worth(self, node: PlanNodeId, step: &Choice) -> f64 {
        let (mut mass, mut sum) = (0.0, 0.0);
        let [ending, gain] = self
            .equation(node, step, |next, weight| (mass, sum) = (mass + weight, sum + weight * self.plan.value(next)));
        (sum + gain) / (mass + ending)
    }

    /// The value of the plan at the start.
    pub fn chance(self) -> f64 {
        let memory = self.known.table.initial();
        self.beliefs
            .samples
            .at_the_start(|state| self.plan.node_with_value(state, memory).map_or(0.0, |node| self.plan.value(node)))
    }

    /// Per pair: whether the plan can come to take it. Also returns the number of nodes that were looked at.
    pub fn pairs_in_use(self) -> (Vec<bool>, usize) {
        let (mut is_used, mut is_reached) = (vec![false; self.beliefs.of.len()], vec![false; self.plan.values.len()]);
        let starts = self.beliefs.samples.starts.keys();
        let (mut waiting, mut count) = (
            Vec::from_iter(starts.filter_map(|&state| self.plan.node_with_value(state, self.known.table.initial()))),
            0,
        );
        while let Some(node) = waiting.pop() {
            if std::mem::replace(&mut is_reached[node], true) {
                continue;
            }
            count += 1;
            match self.planned(node) {
                Choice::Worth(_) => {}
                Choice::Jump(next) => waiting.push(next),
                Choice::Act { pair, belief, memory, .. } => {
                    is_used[pair] = true;
                    waiting.extend(
                        belief
                            .likely(self.plan.ignores_suspected)
                            .filter_map(|next| self.plan.node_with_value(next, memory)),
                    );
                }
            }
        }
        (is_used, count)
    }
}
