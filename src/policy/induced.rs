//! The chain that a policy induces on a model, with its jumps folded away.

use super::scheduler::{Fork, Rule, Scheduler};
use crate::automaton::Memory;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::base::{Id, Ids};
use crate::graph::{Branch, ChoiceId, Mdp, RowOrder, Share, StateId, Weights};
use crate::ltl::Formula;
use crate::model::{Export, Space, Start, Unfolding, Whole};
use crate::product::{Monitor, NodeId, Pairs};
use smallvec::SmallVec;
use std::ops::Range;

/// A scheduler that takes batches is asked about at most so many nodes at once.
const BATCH: usize = 1 << 14;

/// A jump takes no time, so a node's one choice is the action that follows its jumps. If the policy draws among several
/// actions, that choice has the branches of one after the other.
///
/// A node is *open*, and has no choice, if it has not been expanded, its state is open, or the policy has no rule there.
#[derive(Clone)]
pub(crate) struct Induced {
    /// A row per node, unless it has grown since it was built or [sorted](Self::sort).
    pub mdp: Mdp,
    order: RowOrder,
    pairs: Pairs,
    pub start: Start,
    /// Of a randomised policy, in place of the model's.
    mixed: Option<Weights>,
    /// The scheduler has been told of the nodes before this one.
    announced: usize,
    /// In the order of expansion. Each node has its jumps before the moves that follow them.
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

/// An action that a node may take.
pub(crate) struct Taken {
    /// Among those of the state.
    pub position: usize,
    /// After the jumps before it.
    pub memory: Memory,
    /// Its part of the node's branches.
    pub branches: Range<usize>,
    /// With one rounding per branch.
    pub probability: f64,
}

impl Induced {
    /// All that runs can reach within the states that `space` has.
    pub fn new(space: &Space, memory: &Monitor, mut scheduler: impl Scheduler<Space>, limits: &Limits) -> Result<Self> {
        Self::of(space, memory, &mut scheduler, limits)
    }

    pub fn of(space: &Space, memory: &Monitor, scheduler: &mut dyn Scheduler<Space>, limits: &Limits) -> Result<Self> {
        let _phase = limits.journal.phase("following the policy");
        let pairs = Pairs::new(space.state_count(), memory.table.width());
        let mut chain = Self::begun(space, memory, pairs, scheduler)?;
        while chain.mdp.state_count() < chain.node_count() {
            let node = NodeId::new(chain.mdp.state_count());
            chain.announce(chain.next_batch(node, scheduler), space, scheduler)?;
            chain.expand(node, space, memory, scheduler, limits)?;
        }
        Ok(chain)
    }

    /// With only the first nodes, for a space that grows too.
    pub fn growing(space: &Space, memory: &Monitor, scheduler: &dyn Scheduler<Space>) -> Result<Self> {
        Self::begun(space, memory, Pairs::growing(), scheduler)
    }

    fn begun(space: &Space, memory: &Monitor, mut pairs: Pairs, scheduler: &dyn Scheduler<Space>) -> Result<Self> {
        let mut start = space.start.renumbered(|state| pairs.number(state, memory.table.initial()));
        let mut mixed = scheduler.is_randomized().then(Weights::mixed);
        if let (Some(mixed), Start::Random(branches)) = (&mut mixed, &mut start) {
            for branch in branches {
                branch.weight = mixed.mix(Share::WHOLE, &space.weights, branch.weight)?;
            }
        }
        let size = space.state_count().min(1 << 12);
        Ok(Self {
            mixed,
            announced: 0,
            mdp: Mdp::with_capacity(size, 3 * size),
            order: RowOrder::default(),
            pairs,
            start,
            rules: Vec::with_capacity(size),
            expansions: Vec::with_capacity(size),
            gap: None,
        })
    }

    /// What its branches refer to.
    pub fn weights<'a>(&'a self, space: &'a Space) -> &'a Weights {
        self.mixed.as_ref().unwrap_or(&space.weights)
    }

    /// The nodes to [announce](Self::announce) before `node` is expanded.
    #[inline]
    pub fn next_batch(&self, node: NodeId, scheduler: &dyn Scheduler<Space>) -> Range<usize> {
        if node.index() < self.announced || !scheduler.takes_batches() {
            return 0..0;
        }
        self.announced..self.node_count().min(node.index() + BATCH)
    }

    #[inline]
    pub fn announce(&mut self, batch: Range<usize>, space: &Space, scheduler: &mut dyn Scheduler<Space>) -> Result<()> {
        for pairs in self.pairs.list[batch.clone()].chunks(BATCH) {
            let places = Vec::from_iter(pairs.iter().copied().filter(|&(state, _)| !space.is_open(state)));
            (!places.is_empty()).then(|| scheduler.prepare(space, &places)).transpose()?;
        }
        self.announced = self.announced.max(batch.end);
        Ok(())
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
        match (!space.is_open(state)).then(|| scheduler.unfold(space, state, arrival)).transpose()? {
            Some(Ok(forks)) => is_accepting = self.push_step(&forks, space, memory)?,
            Some(Err(memory)) => _ = self.gap.get_or_insert((state, memory)),
            None => {}
        }
        self.order.place(&self.mdp, node);
        self.mdp.end_state();
        self.expansions.resize(self.expansions.len().max(node.index() + 1), None);
        self.expansions[node] = Some(Expansion { rules: first as u32..self.rules.len() as u32, is_accepting });
        Ok(())
    }

    /// Adds the choice of a node, and tells whether an edge of the memory accepts on the way. A run that comes back to
    /// the node for ever takes each of its actions for ever, so any one edge counts.
    #[inline]
    fn push_step(&mut self, forks: &[Fork], space: &Space, memory: &Monitor) -> Result<bool> {
        let (mut shares, mut branches, mut is_accepting) =
            (SmallVec::<[Share; 8]>::new(), SmallVec::<[_; 32]>::new(), false);
        if let Some(mixed) = &mut self.mixed {
            for draw in forks.chunk_by(|left, right| left.after == right.after) {
                let earlier = draw[0].after.map_or(Share::WHOLE, |jump| shares[jump]);
                shares.extend(mixed.draw(earlier, draw.iter().map(|fork| fork.rule.odds)));
            }
        }
        for (at, Fork { rule, .. }) in forks.iter().enumerate() {
            let Some(position) = rule.decision.action() else { continue };
            let edge = memory.step(rule.memory, rule.state);
            for &Branch { target, weight } in space.mdp.branches(space.choices(rule.state).at(position)) {
                let weight =
                    self.mixed.as_mut().map_or(Ok(weight), |mixed| mixed.mix(shares[at], &space.weights, weight))?;
                branches.push(Branch { target: self.pairs.number(target, edge.target()), weight });
            }
            is_accepting |= edge.is_accepting();
        }
        self.mdp.push_choice(branches.iter().copied());
        self.rules.extend(forks.iter().map(|fork| fork.rule));
        Ok(is_accepting)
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

    pub fn lacks_rule(&self, node: NodeId, space: &Space) -> bool {
        !self.is_unexpanded(node) && self.rules_of(node).is_empty() && !space.is_open(self.state(node))
    }

    /// Whether it has all that runs can reach.
    pub fn is_closed(&self) -> bool {
        self.open_nodes().next().is_none()
    }

    /// Its jumps and its actions. There are none if it is open.
    pub fn rules_of(&self, node: NodeId) -> &[Rule] {
        self.expansion(node).map_or(&[], |found| &self.rules[found.rules.start as usize..found.rules.end as usize])
    }

    /// The actions that it may take.
    pub fn taken(&self, node: NodeId, space: &Space) -> SmallVec<[Taken; 1]> {
        let (all, mut end) = (self.choices(node).next().map_or(&[][..], |choice| self.mdp.branches(choice)), 0);
        let taken = self.rules_of(node).iter().filter_map(|rule| {
            let (position, start) = (rule.decision.action()?, end);
            end += space.mdp.branches(space.choices(rule.state).at(position)).len();
            let sum = |mixed: &Weights| all[start..end].iter().map(|branch| mixed.float(branch.weight)).sum();
            let probability = self.mixed.as_ref().map_or(1.0, sum);
            Some(Taken { position, memory: rule.memory, branches: start..end, probability })
        });
        taken.collect()
    }

    /// For a deterministic policy: that of its action among those of its state, unless it is open.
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
        let weights = self.weights(space);
        let shares = |node: NodeId, choice: ChoiceId| {
            let share = |taken: &Taken| {
                let own = self.mdp.branches(choice)[taken.branches.clone()].iter();
                own.fold(Rational::ZERO, |sum, branch| sum + weights.exact(branch.weight))
            };
            self.taken(node, space).iter().map(|taken| (taken.position, share(taken))).collect()
        };
        space.export_chain(
            &Unfolding {
                mdp: &self.mdp,
                states: &Vec::from_iter(self.nodes().map(|node| self.state(node))),
                weights,
                actions: &shares,
                start: self.start.clone(),
                remark: &remark,
            },
            formula,
        )
    }
}
