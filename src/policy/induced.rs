//! The chain that a policy induces on a model, with its jumps folded away.

use crate::automaton::Memory;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{Branch, Mdp, StateId};
use crate::ltl::Formula;
use crate::model::{Export, Space, Start, Unfolding};
use crate::product::{Decision, Monitor, Pairs};

/// What a policy does in a state, with a given memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub state: StateId,
    pub memory: Memory,
    pub decision: Decision,
}

/// A jump takes no time, so a node's one choice is the action that follows its jumps.
#[derive(Clone)]
pub(crate) struct Induced {
    pub mdp: Mdp,
    pub start: Start,
    /// Per node: the model's state.
    pub states: Vec<StateId>,
    /// Per node: whether the memory's edge accepts.
    pub accepting: Vec<bool>,
    /// Each node's jumps and then its action, node after node.
    pub rules: Vec<Rule>,
}

impl Induced {
    pub fn new(
        space: &Space,
        memory: &Monitor,
        mut decide: impl FnMut(StateId, Memory) -> Result<Decision>,
        limits: &Limits,
    ) -> Result<Self> {
        let _phase = limits.journal.phase("following the policy");
        let (table, size) = (&memory.table, space.state_count().min(1 << 12));
        let mut pairs = Pairs::new(space.state_count(), table.width());
        let start = space.start.renumbered(|state| pairs.number(state, table.initial()));
        let (mut mdp, mut accepting, mut rules) =
            (Mdp::with_capacity(size, 3 * size), Vec::with_capacity(size), Vec::with_capacity(size));
        while let Some(&(state, mut current)) = pairs.list.get(mdp.state_count()) {
            let position = loop {
                let decision = decide(state, current)?;
                rules.push(Rule { state, memory: current, decision });
                match decision {
                    Decision::Act(position) => break position as usize,
                    Decision::Jump(target) => current = target,
                }
            };
            let next = table.step(current, memory.letters.of_state[state]);
            let branches = space.mdp.branches(space.mdp.choices(state).at(position));
            mdp.push_choice(
                branches.iter().map(|branch| Branch { target: pairs.number(branch.target, next.target()), ..*branch }),
            );
            mdp.end_state();
            accepting.push(next.is_accepting());
            limits.admit_states("the chain that the policy induces", pairs.list.len(), mdp.transition_count())?;
        }
        Ok(Self { mdp, start, states: pairs.list.iter().map(|&(state, _)| state).collect(), accepting, rules })
    }

    /// Per node: its jumps, and then its action.
    pub fn steps(&self) -> impl Iterator<Item = &[Rule]> {
        self.rules.split_inclusive(|rule| matches!(rule.decision, Decision::Act(_)))
    }

    /// Per node: that of its action among those of its state.
    pub fn positions(&self) -> Vec<usize> {
        self.rules.iter().filter_map(|rule| rule.decision.action()).collect()
    }

    pub fn export(&self, space: &Space, formula: Option<&Formula>) -> Result<Export> {
        let memories: Vec<u32> = self.steps().map(|rules| rules[0].memory.0).collect();
        let positions = self.positions();
        let remark = |node: StateId| format!(", memory {}", memories[node]);
        space.export_chain(
            &Unfolding {
                mdp: &self.mdp,
                states: &self.states,
                position: &|node, _| positions[node],
                start: self.start.renumbered(|node| node),
                remark: &remark,
            },
            formula,
        )
    }
}
