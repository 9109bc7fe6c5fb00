//! The product of an MDP with an automaton, which reads the label of the state that is being left.

use super::Decision;
use super::late_jumps::LateJumps;
use super::pairs::Pairs;
use crate::automaton::{Letter, Memory, Table};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids};
use crate::graph::{Branch, ChoiceId, Mdp, StateId, Weights, sccs};
use crate::solve::{Accuracy, Direction, Forever, Probability, Problem};

/// The nodes that stand for all rejected and all accepted runs.
pub(crate) const REJECTED: StateId = StateId(0);
pub(crate) const ACCEPTED: StateId = StateId(1);

fn settled(accepts: bool) -> StateId {
    if accepts { ACCEPTED } else { REJECTED }
}

/// A node's choices are those of its state, and then its jumps.
pub(crate) struct Product<'a> {
    base: &'a Mdp,
    letters: &'a [Letter],
    table: &'a Table,
    has_jumps: bool,
    late: Option<LateJumps>,
    pairs: Pairs,
    pub mdp: Mdp,
    /// Per choice.
    pub accepting: Vec<bool>,
    /// Per node: whether runs that get there are accepted, if that is settled.
    pub verdicts: Vec<Option<bool>>,
}

impl<'a> Product<'a> {
    /// The part that runs from `roots` can reach. `letters` has one per state of `base`.
    pub fn new(
        base: &'a Mdp,
        letters: &'a [Letter],
        table: &'a Table,
        roots: &[StateId],
        limits: &Limits,
    ) -> Result<Self> {
        Self::empty(base, letters, table, true).explored(roots, limits)
    }

    /// Like [`new`](Self::new) for a translated automaton. Pairs before a jump have the same optimum as there.
    pub fn with_late_jumps(
        base: &'a Mdp,
        letters: &'a [Letter],
        table: &'a Table,
        roots: &[StateId],
        limits: &Limits,
    ) -> Result<Self> {
        let late = LateJumps::of(base, letters, table);
        Self { late, ..Self::empty(base, letters, table, true) }.explored(roots, limits)
    }

    /// Like [`new`](Self::new), but jumps are not choices.
    pub fn without_jumps(
        base: &'a Mdp,
        letters: &'a [Letter],
        table: &'a Table,
        roots: &[StateId],
        limits: &Limits,
    ) -> Result<Self> {
        Self::empty(base, letters, table, false).explored(roots, limits)
    }

    fn empty(base: &'a Mdp, letters: &'a [Letter], table: &'a Table, has_jumps: bool) -> Self {
        let mut mdp = Mdp::with_capacity(2 * base.state_count(), 2 * base.transition_count());
        let mut pairs = Pairs::new(base.state_count(), table.width());
        for _ in [REJECTED, ACCEPTED] {
            pairs.reserve_number();
            mdp.end_state();
        }
        Self {
            base,
            letters,
            table,
            has_jumps,
            late: None,
            pairs,
            mdp,
            accepting: Vec::with_capacity(2 * base.choice_count()),
            verdicts: vec![Some(false), Some(true)],
        }
    }

    fn explored(mut self, roots: &[StateId], limits: &Limits) -> Result<Self> {
        for &root in roots {
            self.add(root, self.table.initial());
        }
        self.explore(limits).map(|()| self)
    }

    /// The node of a pair. If it is new, it has no choices until [`explore`](Self::explore) runs.
    #[inline]
    pub fn add(&mut self, state: StateId, memory: Memory) -> StateId {
        self.table.verdict(memory).map_or_else(|| self.pairs.number(state, memory), settled)
    }

    pub fn explore(&mut self, limits: &Limits) -> Result<()> {
        let (base, table, _phase) = (self.base, self.table, limits.journal.phase("building a product"));
        while let Some(&(state, memory)) = self.pairs.list.get(self.mdp.state_count()) {
            let next = table.step(memory, self.letters[state]);
            let first = self.mdp.choice_count();
            for choice in base.choices(state) {
                let is_futile =
                    self.late.as_ref().is_some_and(|late| late.needs_a_jump[memory] && !late.recurs[choice]);
                match if is_futile { Some(false) } else { table.verdict(next.target()) } {
                    Some(verdict) => self.mdp.push_branch(Branch::certain(settled(verdict))),
                    None => {
                        for branch in base.branches(choice) {
                            self.mdp.push_branch(Branch {
                                target: self.pairs.number(branch.target, next.target()),
                                ..*branch
                            });
                        }
                    }
                }
                self.mdp.end_choice();
                self.accepting.push(next.is_accepting());
            }
            let is_due = |late: &LateJumps| late.recurs[base.choices(state).range()].contains(&true);
            for &target in
                if self.has_jumps && self.late.as_ref().is_none_or(is_due) { table.jumps(memory) } else { &[] }
            {
                let node = self.add(state, target);
                self.mdp.push_choice([Branch::certain(node)]);
                self.accepting.push(false);
            }
            self.verdicts.push((self.mdp.choice_count() == first).then_some(false));
            self.mdp.end_state();
            limits.admit_states(
                "the product with the automaton",
                self.pairs.list.len(),
                self.mdp.transition_count(),
            )?;
        }
        Ok(())
    }

    /// The state and the memory of a node other than [`REJECTED`] and [`ACCEPTED`].
    pub fn pair(&self, node: StateId) -> (StateId, Memory) {
        self.pairs.list[node]
    }

    /// The nodes that are pairs.
    pub fn nodes(&self) -> Ids<StateId> {
        Ids::between(StateId(ACCEPTED.0 + 1), StateId::new(self.mdp.state_count()))
    }

    /// Per choice: that of the base, unless it is a jump or the state's labels have settled the task.
    pub fn steps(&self) -> impl Iterator<Item = Option<ChoiceId>> + '_ {
        self.nodes().flat_map(|node| {
            let (state, memory) = self.pair(node);
            let (own, next) = (self.base.choices(state), self.table.step(memory, self.letters[state]).target());
            let count = if self.table.verdict(next).is_some() { 0 } else { own.len() };
            (0..self.mdp.choices(node).len()).map(move |position| (position < count).then(|| own.at(position)))
        })
    }

    pub fn find(&self, state: StateId, memory: Memory) -> Option<StateId> {
        self.table.verdict(memory).map(settled).or_else(|| self.pairs.find(state, memory))
    }

    /// The node in which a run from one of the roots starts.
    pub fn root(&self, state: StateId) -> StateId {
        self.find(state, self.table.initial()).unwrap_or(REJECTED)
    }

    /// Whether some path is accepted, however unlikely it is.
    pub fn has_accepted_path(&self) -> bool {
        let (mdp, size) = (&self.mdp, self.mdp.state_count());
        let component = sccs(size, mdp.states(), |node| mdp.successors(node)).group_of(size);
        self.nodes().any(|node| {
            let recurs = |choice: ChoiceId| mdp.targets(choice).any(|next| component[next] == component[node]);
            mdp.successors(node).any(|next| next == ACCEPTED)
                || mdp.choices(node).any(|choice| self.accepting[choice] && recurs(choice))
        })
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

    /// What a policy does that takes the choice at `position(node)` in each node.
    pub fn decision(&self, state: StateId, memory: Memory, position: impl Fn(StateId) -> usize) -> Decision {
        match self.find(state, memory) {
            Some(node) if self.verdicts[node].is_none() => {
                Decision::at(position(node), self.base.choices(state).len(), self.table.jumps(memory))
            }
            _ => Decision::Act(0),
        }
    }
}
