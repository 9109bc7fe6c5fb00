//! The product of an MDP with an automaton, which reads the label of the state that is being left.
//!
//! It can be built at once, or grown node by node in any order. A node is *open* if it has not been expanded, or if
//! its state is open. Until a caller decides otherwise, a run that comes to an open node counts as rejected.

use super::Decision;
use super::late_jumps::{Jumps, LateJumps};
use super::pairs::Pairs;
use crate::automaton::{Letter, Memory, Move, Table};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids};
use crate::graph::{Branch, ChoiceId, Mdp, RowOrder, StateId, Weights, sccs};
use crate::solve::{Accuracy, Direction, Forever, Probability, Problem};

/// A state of a product, as opposed to one of its base.
pub(crate) type NodeId = StateId;

/// The nodes that stand for all rejected and all accepted runs.
pub(crate) const REJECTED: NodeId = StateId(0);
pub(crate) const ACCEPTED: NodeId = StateId(1);

fn settled(accepts: bool) -> NodeId {
    if accepts { ACCEPTED } else { REJECTED }
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Unexpanded,
    /// Its state has no choices.
    Blocked,
    /// If `is_settled`, the labels of its state decide the task, and its steps lead to that verdict.
    Expanded {
        is_settled: bool,
        has_jumps: bool,
    },
}

/// A node's choices are those of its state, and then its jumps.
pub(crate) struct Product {
    /// Only for its jumps and verdicts. The caller reads the letters, since more may turn up.
    table: Table,
    jumps: Jumps,
    late: Option<LateJumps>,
    pairs: Pairs,
    /// Per node, but for the newest.
    statuses: Vec<Status>,
    order: RowOrder,
    /// A row per node, unless it has grown since it was built or [sorted](Self::sort).
    pub mdp: Mdp,
    /// Per choice.
    pub accepting: Vec<bool>,
    /// Per node: whether runs that get there are accepted, if that is settled.
    pub verdicts: Vec<Option<bool>>,
}

impl Product {
    /// The part that runs from `roots` can reach. `letters` has one per state of `base`.
    pub fn new(
        (base, letters): (&Mdp, &[Letter]),
        table: &Table,
        jumps: Jumps,
        roots: &[StateId],
        limits: &Limits,
    ) -> Result<Self> {
        let mut product = Self::empty(table, jumps, Pairs::new(base.state_count(), table.width()), base);
        product.late = (jumps == Jumps::Late).then(|| LateJumps::of(base, letters, table)).flatten();
        roots.iter().for_each(|&root| _ = product.add(root, table.initial()));
        product.expand_all((base, letters), table, limits).map(|()| product)
    }

    /// With only the nodes of `roots`, for a base that grows too. Late jumps are offered anywhere.
    pub fn growing(table: &Table, jumps: Jumps, roots: &[StateId]) -> Self {
        let mut product = Self::empty(table, jumps, Pairs::growing(), &Mdp::default());
        roots.iter().for_each(|&root| _ = product.add(root, table.initial()));
        product
    }

    fn empty(table: &Table, jumps: Jumps, mut pairs: Pairs, base: &Mdp) -> Self {
        let mut mdp = Mdp::with_capacity(2 * base.state_count(), 2 * base.transition_count());
        for _ in [REJECTED, ACCEPTED] {
            pairs.reserve_number();
            mdp.end_state();
        }
        Self {
            table: table.without_letters(),
            jumps,
            late: None,
            pairs,
            statuses: vec![Status::Expanded { is_settled: true, has_jumps: false }; 2],
            order: RowOrder::default(),
            mdp,
            accepting: Vec::with_capacity(2 * base.choice_count()),
            verdicts: vec![Some(false), Some(true)],
        }
    }

    /// The node of a pair. If it is new, it is open.
    #[inline]
    pub fn add(&mut self, state: StateId, memory: Memory) -> NodeId {
        self.table.verdict(memory).map_or_else(|| self.pairs.number(state, memory), settled)
    }

    /// Breadth-first, for a product that has not grown in another order.
    pub fn expand_all(&mut self, (base, letters): (&Mdp, &[Letter]), table: &Table, limits: &Limits) -> Result<()> {
        let _phase = limits.journal.phase("building a product");
        while let Some(&(state, memory)) = self.pairs.list.get(self.mdp.state_count()) {
            let node = NodeId::new(self.mdp.state_count());
            self.expand(node, table.step(memory, letters[state]), base, base.choices(state));
            self.admit(limits)?;
        }
        Ok(())
    }

    #[inline]
    pub fn admit(&self, limits: &Limits) -> Result<()> {
        limits.admit_states("the product with the automaton", self.node_count(), self.mdp.transition_count())
    }

    /// `edge` is what the automaton does on the letter of the node's state, and `choices` are that state's in `base`.
    #[inline]
    pub fn expand(&mut self, node: NodeId, edge: Move, base: &Mdp, choices: Ids<ChoiceId>) {
        let ((state, memory), verdict) = (self.pair(node), self.table.verdict(edge.target()));
        let mut status = Status::Blocked;
        if verdict.is_some() || choices.len() > 0 {
            let is_due = |late: &LateJumps| late.recurs[choices.range()].contains(&true);
            let has_jumps =
                self.jumps != Jumps::Never && verdict != Some(true) && self.late.as_ref().is_none_or(is_due);
            self.add_steps(memory, edge, base, choices);
            for position in 0..if has_jumps { self.table.jumps(memory).len() } else { 0 } {
                let target = self.add(state, self.table.jumps(memory)[position]);
                self.mdp.push_choice([Branch::certain(target)]);
                self.accepting.push(false);
            }
            status = Status::Expanded { is_settled: verdict.is_some(), has_jumps };
        }
        self.order.place(&self.mdp, node);
        self.mdp.end_state();
        self.make_room(node.index() + 1);
        (self.statuses[node], self.verdicts[node]) = (status, (status == Status::Blocked).then_some(false));
    }

    #[inline]
    fn add_steps(&mut self, memory: Memory, edge: Move, base: &Mdp, choices: Ids<ChoiceId>) {
        let verdict = self.table.verdict(edge.target());
        // Labels that settle the task do so in an open state too.
        if let Some(verdict) = verdict.filter(|_| choices.len() == 0) {
            self.mdp.push_choice([Branch::certain(settled(verdict))]);
            self.accepting.push(edge.is_accepting());
        }
        for choice in choices {
            let is_futile = self.late.as_ref().is_some_and(|late| late.needs_a_jump[memory] && !late.recurs[choice]);
            match if is_futile { Some(false) } else { verdict } {
                Some(verdict) => self.mdp.push_branch(Branch::certain(settled(verdict))),
                None => {
                    for branch in base.branches(choice) {
                        let target = self.pairs.number(branch.target, edge.target());
                        self.mdp.push_branch(Branch { target, ..*branch });
                    }
                }
            }
            self.mdp.end_choice();
            self.accepting.push(edge.is_accepting());
        }
    }

    #[inline]
    fn make_room(&mut self, nodes: usize) {
        while self.statuses.len() < nodes {
            self.statuses.push(Status::Unexpanded);
            self.verdicts.push(Some(false));
        }
    }

    /// After growth: gives each node its own row, as solvers need it.
    pub fn sort(&mut self) {
        self.make_room(self.node_count());
        if let Some(origins) = self.order.sort(&mut self.mdp, self.pairs.list.len()) {
            self.accepting = origins.into_iter().map(|choice| self.accepting[choice]).collect();
        }
    }

    /// Unlike those of `mdp`, these are right while it grows.
    #[inline]
    pub fn choices(&self, node: NodeId) -> Ids<ChoiceId> {
        self.order.choices(&self.mdp, node)
    }

    #[inline]
    fn status(&self, node: NodeId) -> Status {
        *self.statuses.get(node.index()).unwrap_or(&Status::Unexpanded)
    }

    #[inline]
    pub fn is_unexpanded(&self, node: NodeId) -> bool {
        self.status(node) == Status::Unexpanded
    }

    #[inline]
    pub fn is_open(&self, node: NodeId) -> bool {
        !matches!(self.status(node), Status::Expanded { .. })
    }

    pub fn open_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.nodes().filter(|&node| self.is_open(node))
    }

    /// Whether the labels of its state decide the task.
    pub fn is_settled(&self, node: NodeId) -> bool {
        matches!(self.status(node), Status::Expanded { is_settled: true, .. })
    }

    /// The choices of a node that are not jumps.
    pub fn step_choices(&self, node: NodeId) -> Ids<ChoiceId> {
        let (all, has_jumps) =
            (self.choices(node), matches!(self.status(node), Status::Expanded { has_jumps: true, .. }));
        let jumps = if has_jumps { self.table.jumps(self.pair(node).1).len() } else { 0 };
        Ids::between(all.at(0), all.at(all.len() - jumps))
    }

    /// The state and the memory of a node other than [`REJECTED`] and [`ACCEPTED`].
    #[inline]
    pub fn pair(&self, node: NodeId) -> (StateId, Memory) {
        self.pairs.list[node]
    }

    #[inline]
    pub fn node_count(&self) -> usize {
        self.pairs.list.len()
    }

    /// The nodes that are pairs.
    pub fn nodes(&self) -> Ids<NodeId> {
        Ids::between(StateId(ACCEPTED.0 + 1), StateId::new(self.node_count()))
    }

    /// Per choice: that of `base`, unless it is a jump or the state's labels have settled the task.
    pub fn steps(&self, base: &Mdp) -> impl Iterator<Item = Option<ChoiceId>> {
        self.nodes().flat_map(|node| {
            let own = base.choices(self.pair(node).0);
            let count = if self.is_settled(node) { 0 } else { own.len() };
            (0..self.mdp.choices(node).len()).map(move |position| (position < count).then(|| own.at(position)))
        })
    }

    pub fn find(&self, state: StateId, memory: Memory) -> Option<NodeId> {
        self.table.verdict(memory).map(settled).or_else(|| self.pairs.find(state, memory))
    }

    /// The node in which a run from one of the roots starts.
    pub fn root(&self, state: StateId) -> NodeId {
        self.find(state, self.table.initial()).unwrap_or(REJECTED)
    }

    /// Per node: whether some path from it is accepted, however unlikely it is. That is unknown if none is found but
    /// an open node lies ahead. It needs [`Jumps::Anywhere`], since late jumps serve only almost all paths.
    pub fn accepted_paths(&self) -> Vec<Option<bool>> {
        let (mdp, size) = (&self.mdp, self.mdp.state_count());
        let components = sccs(size, mdp.states(), |node| mdp.successors(node));
        let (component, mut found) = (components.group_of(size), vec![Some(false); size]);
        for members in components.iter() {
            let accepts = |&node: &NodeId| {
                let recurs = |choice: ChoiceId| mdp.targets(choice).any(|next| component[next] == component[node]);
                node == ACCEPTED
                    || mdp.successors(node).any(|next| found[next] == Some(true))
                    || mdp.choices(node).any(|choice| self.accepting[choice] && recurs(choice))
            };
            let is_unknown =
                |&node: &NodeId| self.is_open(node) || mdp.successors(node).any(|next| found[next].is_none());
            let own = if members.iter().any(accepts) {
                Some(true)
            } else {
                (!members.iter().any(is_unknown)).then_some(false)
            };
            members.iter().for_each(|&node| found[node] = own);
        }
        found
    }

    /// Whether some path is known to be accepted.
    pub fn has_accepted_path(&self) -> bool {
        let found = self.accepted_paths();
        self.nodes().any(|node| found[node] == Some(true))
    }

    /// The greatest probability of acceptance.
    pub fn acceptance<'p>(&'p self, weights: &'p Weights) -> Problem<'p> {
        Problem {
            mdp: &self.mdp,
            weights,
            direction: Direction::Max,
            verdicts: &self.verdicts,
            forever: Forever::Recurring(&self.accepting),
            gains: None,
        }
    }

    /// That probability for runs that start in a random one of the roots.
    pub fn acceptance_from(
        &self,
        start: &[Branch],
        weights: &Weights,
        accuracy: Accuracy,
        limits: &Limits,
    ) -> Result<Probability> {
        let nodes: Vec<Branch> =
            start.iter().map(|branch| Branch { target: self.root(branch.target), ..*branch }).collect();
        Ok(self.acceptance(weights).solve(accuracy, limits)?.mean(weights, &nodes))
    }

    /// What a policy does that takes the choice at `position(node)` in each node. Where the product has no choice to
    /// make, it takes the first action.
    pub fn decision(&self, state: StateId, memory: Memory, position: impl Fn(NodeId) -> usize) -> Decision {
        match self.find(state, memory) {
            Some(node) if self.verdicts[node].is_none() => {
                Decision::at(position(node), self.step_choices(node).len(), self.table.jumps(memory))
            }
            _ => Decision::Act(0),
        }
    }
}
