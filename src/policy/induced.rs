//! The chain that a policy induces on a model, with its jumps folded away.

use super::Scheduler;
use crate::automaton::Memory;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids};
use crate::graph::{Branch, ChoiceId, Mdp, RowOrder, StateId};
use crate::ltl::Formula;
use crate::model::{Export, Space, Start, Unfolding, Whole};
use crate::product::{Decision, Monitor, NodeId, Pairs};
use std::ops::Range;

/// What a policy does in a state, with a given memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub state: StateId,
    pub memory: Memory,
    pub decision: Decision,
}

/// A jump takes no time, so a node's one choice is the action that follows its jumps.
///
/// A node is *open*, and has no choice, if it has not been expanded, its state is open, or the policy has no rule there.
#[derive(Clone)]
pub(crate) struct Induced {
    /// A row per node, unless it has grown since it was built or [sorted](Self::sort).
    pub mdp: Mdp,
    order: RowOrder,
    pairs: Pairs,
    pub start: Start,
    /// In the order of expansion: each node's jumps, and then its action.
    pub rules: Vec<Rule>,
    /// Per node, but for the newest.
    expansions: Vec<Option<Expansion>>,
    /// The first state and memory for which the policy has no rule.
    pub gap: Option<(StateId, Memory)>,
}

#[derive(Clone)]
struct Expansion {
    /// It is empty if the node stays open.
    rules: Range<u32>,
    is_accepting: bool,
}

impl Induced {
    /// All that runs can reach within the states that `space` has.
    pub fn new(space: &Space, memory: &Monitor, mut scheduler: impl Scheduler<Space>, limits: &Limits) -> Result<Self> {
        Self::of(space, memory, &mut scheduler, limits)
    }

    pub fn of(space: &Space, memory: &Monitor, scheduler: &mut dyn Scheduler<Space>, limits: &Limits) -> Result<Self> {
        let _phase = limits.journal.phase("following the policy");
        let mut chain = Self::begun(space, memory, Pairs::new(space.state_count(), memory.table.width()));
        while chain.mdp.state_count() < chain.node_count() {
            chain.expand(NodeId::new(chain.mdp.state_count()), space, memory, scheduler, limits)?;
        }
        Ok(chain)
    }

    /// With only the first nodes, for a space that grows too.
    pub fn growing(space: &Space, memory: &Monitor) -> Self {
        Self::begun(space, memory, Pairs::growing())
    }

    fn begun(space: &Space, memory: &Monitor, mut pairs: Pairs) -> Self {
        let start = space.start.renumbered(|state| pairs.number(state, memory.table.initial()));
        let size = space.state_count().min(1 << 12);
        Self {
            mdp: Mdp::with_capacity(size, 3 * size),
            order: RowOrder::default(),
            pairs,
            start,
            rules: Vec::with_capacity(size),
            expansions: Vec::with_capacity(size),
            gap: None,
        }
    }

    /// Asks the scheduler about a node that has not been expanded.
    #[inline]
    pub fn expand(
        &mut self,
        node: NodeId,
        space: &Space,
        memory: &Monitor,
        scheduler: &mut dyn Scheduler<Space>,
        limits: &Limits,
    ) -> Result<()> {
        limits.admit_states("the chain that the policy induces", self.node_count(), self.mdp.transition_count())?;
        let ((state, arrival), first, mut is_accepting) = (self.pair(node), self.rules.len(), false);
        let note = &mut |memory, decision| self.rules.push(Rule { state, memory, decision });
        match (!space.is_open(state)).then(|| scheduler.act(space, (state, arrival), note)).transpose()? {
            Some(Some((position, current))) => {
                let (edge, choice) = (memory.step(current, state), space.choices(state).at(position as usize));
                let next =
                    |branch: &Branch| Branch { target: self.pairs.number(branch.target, edge.target()), ..*branch };
                self.mdp.push_choice(space.mdp.branches(choice).iter().map(next));
                is_accepting = edge.is_accepting();
            }
            Some(None) => {
                let jumped = self.rules.drain(first..).next_back().map(|rule| rule.decision);
                self.gap
                    .get_or_insert((state, if let Some(Decision::Jump(target)) = jumped { target } else { arrival }));
            }
            None => {}
        }
        self.order.place(&self.mdp, node);
        self.mdp.end_state();
        self.expansions.resize(self.expansions.len().max(node.index() + 1), None);
        self.expansions[node] = Some(Expansion { rules: first as u32..self.rules.len() as u32, is_accepting });
        Ok(())
    }

    /// After growth: gives each node its own row, as products and solvers need it.
    pub fn sort(&mut self) {
        self.order.sort(&mut self.mdp, self.pairs.list.len());
    }

    /// Unlike those of `mdp`, these are right while it grows.
    #[inline]
    pub fn choices(&self, node: NodeId) -> Ids<ChoiceId> {
        self.order.choices(&self.mdp, node)
    }

    #[inline]
    pub fn node_count(&self) -> usize {
        self.pairs.list.len()
    }

    pub fn nodes(&self) -> Ids<NodeId> {
        Ids::below(self.node_count())
    }

    /// The state of the model, and the memory on arrival there.
    #[inline]
    pub fn pair(&self, node: NodeId) -> (StateId, Memory) {
        self.pairs.list[node]
    }

    #[inline]
    pub fn state(&self, node: NodeId) -> StateId {
        self.pair(node).0
    }

    #[inline]
    fn expansion(&self, node: NodeId) -> Option<&Expansion> {
        self.expansions.get(node.index())?.as_ref()
    }

    #[inline]
    pub fn is_unexpanded(&self, node: NodeId) -> bool {
        self.expansion(node).is_none()
    }

    pub fn open_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.nodes().filter(|&node| self.rules_of(node).is_empty())
    }

    /// Whether it has all that runs can reach.
    pub fn is_closed(&self) -> bool {
        self.open_nodes().next().is_none()
    }

    /// Its jumps, and then its action. There are none if it is open.
    pub fn rules_of(&self, node: NodeId) -> &[Rule] {
        self.expansion(node).map_or(&[], |found| &self.rules[found.rules.start as usize..found.rules.end as usize])
    }

    /// That of its action among those of its state, unless it is open.
    pub fn position(&self, node: NodeId) -> Option<usize> {
        self.rules_of(node).last()?.decision.action()
    }

    /// Whether the edge that the memory takes there accepts.
    pub fn is_accepting(&self, node: NodeId) -> bool {
        self.expansion(node).is_some_and(|found| found.is_accepting)
    }

    /// Whether the memory accepts from here on, if nothing that the policy does can change that.
    pub fn fate(&self, node: NodeId, memory: &Monitor) -> Option<bool> {
        let (state, current) = self.pair(node);
        memory.table.verdict(memory.step(current, state).target()).filter(|_| memory.table.jumps(current).is_empty())
    }

    /// Whether the memory has a [fate](Self::fate) in each open node.
    pub fn is_decided(&self, memory: &Monitor) -> bool {
        self.open_nodes().all(|node| self.fate(node, memory).is_some())
    }

    /// The same chain without some of its steps. The others count relative to their sum.
    pub fn keeping(&self, is_kept: impl Fn(NodeId, &Branch) -> bool) -> Self {
        let mut mdp = Mdp::default();
        for node in self.nodes() {
            for choice in self.mdp.choices(node) {
                mdp.push_choice(self.mdp.branches(choice).iter().copied().filter(|branch| is_kept(node, branch)));
            }
            mdp.end_state();
        }
        Self { mdp, ..self.clone() }
    }

    /// For a chain that is closed.
    pub fn export(&self, space: &Whole, formula: Option<&Formula>) -> Result<Export> {
        let remark = |node: NodeId| format!(", memory {}", self.pair(node).1.0);
        space.export_chain(
            &Unfolding {
                mdp: &self.mdp,
                states: &Vec::from_iter(self.nodes().map(|node| self.state(node))),
                position: &|node, _| self.position(node).unwrap_or(0),
                start: self.start.clone(),
                remark: &remark,
            },
            formula,
        )
    }
}
