//! What a choice of a node leads to, and what that is worth.

use super::nodes::{NodeId, Plan};
use crate::automaton::Memory;
use crate::base::Id;
use crate::graph::{ChoiceId, StateId};
use crate::learn::known::Known;
use crate::learn::self_tuning::beliefs::{Belief, Beliefs};

/// So that a jump is no better than staying, unless it gains something.
const RISK_OF_A_JUMP: f64 = 1e-11;

pub(crate) enum Step<'a> {
    /// Whatever follows. It is 0 for a choice that would leave a region.
    Worth(f64),
    Jump(NodeId),
    Act {
        pair: ChoiceId,
        belief: &'a Belief,
        memory: Memory,
        wins: bool,
    },
}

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

    /// In an accepting end component a plan has to stay, and then one accepting edge is as good as all.
    #[inline]
    pub fn step(self, node: NodeId, (state, memory): (StateId, Memory), position: u32) -> Step<'a> {
        let (here, table, region) = (self.known.states[state], &self.known.table, self.plan.regions[node]);
        let stays = |state, memory| self.plan.regions.get(self.plan.node(state, memory).index()) == Some(&region);
        if let Some(jump) = position.checked_sub(here.actions) {
            let target = table.jumps(memory)[jump as usize];
            return match table.verdict(target) {
                Some(accepts) => Step::Worth(accepts.into()),
                None if region != NodeId::NONE && !stays(state, target) => Step::Worth(0.0),
                None => Step::Jump(self.plan.node(state, target)),
            };
        }
        let (edge, pair) = (table.step(memory, here.letter), self.beliefs.pairs(state).at(position as usize));
        let (belief, memory) = (&self.beliefs.of[pair], edge.target());
        match table.verdict(memory) {
            Some(accepts) => Step::Worth(accepts.into()),
            None if region == NodeId::NONE => Step::Act { pair, belief, memory, wins: false },
            None if belief.is_closed && belief.likely(self.plan.is_trusting).all(|next| stays(next, memory)) => {
                Step::Act { pair, belief, memory, wins: edge.is_accepting() }
            }
            None => Step::Worth(0.0),
        }
    }

    #[inline]
    pub fn planned(self, node: NodeId) -> Step<'a> {
        self.step(node, self.plan.pair(node), self.plan.choices[node])
    }

    /// Of a step's weight.
    #[inline]
    pub fn share_that_goes_on(self, wins: bool) -> f64 {
        if wins { self.beliefs.haste.share_of_the_next_round() } else { 1.0 }
    }

    /// Gives `onwards` the other nodes that follow, with their weights. Returns the weight of ending
    /// there and then, and what that gains.
    #[inline]
    pub fn equation(self, node: NodeId, step: &Step, mut onwards: impl FnMut(NodeId, f64)) -> [f64; 2] {
        let (belief, memory, wins) = match *step {
            Step::Worth(value) => return [1.0, value],
            Step::Jump(next) => {
                onwards(next, 1.0);
                return [RISK_OF_A_JUMP, 0.0];
            }
            Step::Act { belief, memory, wins, .. } => (belief, memory, wins),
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
    pub fn worth(self, node: NodeId, step: &Step) -> f64 {
        let (mut mass, mut sum) = (0.0, 0.0);
        let [ending, gain] = self
            .equation(node, step, |next, weight| (mass, sum) = (mass + weight, sum + weight * self.plan.value(next)));
        (sum + gain) / (mass + ending)
    }

    pub fn chance(self) -> f64 {
        let memory = self.known.table.initial();
        self.beliefs
            .samples
            .at_the_start(|state| self.plan.hopeful(state, memory).map_or(0.0, |node| self.plan.value(node)))
    }

    /// Per pair: whether the plan can come to take it. Also returns the nodes that were looked at.
    pub fn pairs_in_use(self) -> (Vec<bool>, usize) {
        let (mut is_used, mut is_reached) = (vec![false; self.beliefs.of.len()], vec![false; self.plan.values.len()]);
        let starts = self.beliefs.samples.starts.keys();
        let (mut waiting, mut count) =
            (Vec::from_iter(starts.filter_map(|&state| self.plan.hopeful(state, self.known.table.initial()))), 0);
        while let Some(node) = waiting.pop() {
            if std::mem::replace(&mut is_reached[node], true) {
                continue;
            }
            count += 1;
            match self.planned(node) {
                Step::Worth(_) => {}
                Step::Jump(next) => waiting.push(next),
                Step::Act { pair, belief, memory, .. } => {
                    is_used[pair] = true;
                    waiting.extend(
                        belief.likely(self.plan.is_trusting).filter_map(|next| self.plan.hopeful(next, memory)),
                    );
                }
            }
        }
        (is_used, count)
    }
}
