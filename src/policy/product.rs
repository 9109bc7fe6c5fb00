//! The product of an MDP with an automaton, which reads the label of the state that is being left.

use super::Decision;
use super::pairs::Pairs;
use crate::automaton::Table;
use crate::base::NONE;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{Branch, Mdp, Weights, sccs};
use crate::solve::{Accuracy, Direction, Forever, Probability, Problem};

/// The nodes that stand for all rejected and all accepted runs.
pub(crate) const REJECTED: u32 = 0;
pub(crate) const ACCEPTED: u32 = 1;

/// A node's choices are those of its state, and then its jumps.
pub(crate) struct Product<'a> {
    base: &'a Mdp,
    letters: &'a [u32],
    table: &'a Table,
    has_jumps: bool,
    pairs: Pairs,
    pub mdp: Mdp,
    /// Per choice.
    pub accepting: Vec<bool>,
    /// Per node: whether runs that get there are accepted, if that is settled.
    pub verdicts: Vec<Option<bool>>,
}

impl<'a> Product<'a> {
    /// The part that runs from `roots` can reach. `letters` has one per state of `base`.
    pub fn new(base: &'a Mdp, letters: &'a [u32], table: &'a Table, roots: &[u32], limits: &Limits) -> Result<Self> {
        Self::empty(base, letters, table, true).explored(roots, limits)
    }

    /// Like [`new`](Self::new), but jumps are not choices.
    pub fn without_jumps(
        base: &'a Mdp,
        letters: &'a [u32],
        table: &'a Table,
        roots: &[u32],
        limits: &Limits,
    ) -> Result<Self> {
        Self::empty(base, letters, table, false).explored(roots, limits)
    }

    fn empty(base: &'a Mdp, letters: &'a [u32], table: &'a Table, has_jumps: bool) -> Self {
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
            pairs,
            mdp,
            accepting: Vec::with_capacity(2 * base.choice_count()),
            verdicts: vec![Some(false), Some(true)],
        }
    }

    fn explored(mut self, roots: &[u32], limits: &Limits) -> Result<Self> {
        for &root in roots {
            self.add(root, self.table.initial());
        }
        self.explore(limits).map(|()| self)
    }

    /// The node of a pair. If it is new, it has no choices until [`explore`](Self::explore) runs.
    #[inline]
    pub fn add(&mut self, state: u32, memory: u32) -> u32 {
        self.table.verdict(memory).map_or_else(|| self.pairs.number(state, memory), u32::from)
    }

    pub fn explore(&mut self, limits: &Limits) -> Result<()> {
        let (base, table) = (self.base, self.table);
        while let Some(&(state, memory)) = self.pairs.list.get(self.mdp.state_count()) {
            let next = table.step(memory, self.letters[state as usize]);
            let first = self.mdp.choice_count();
            for choice in base.choices(state) {
                match table.verdict(next.target()) {
                    Some(verdict) => self.mdp.push_branch(Branch::certain(verdict.into())),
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
            for &target in if self.has_jumps { table.jumps(memory) } else { &[] } {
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
    pub fn pair(&self, node: u32) -> (u32, u32) {
        self.pairs.list[node as usize]
    }

    /// The nodes that are pairs.
    pub fn nodes(&self) -> std::ops::Range<u32> {
        ACCEPTED + 1..self.mdp.state_count() as u32
    }

    pub fn find(&self, state: u32, memory: u32) -> Option<u32> {
        self.table
            .verdict(memory)
            .map(u32::from)
            .or_else(|| Some(self.pairs.find(state, memory)).filter(|&node| node != NONE))
    }

    /// The node in which a run from one of the roots starts.
    pub fn root(&self, state: u32) -> u32 {
        self.find(state, self.table.initial()).unwrap_or(REJECTED)
    }

    /// Whether some path is accepted, however unlikely it is.
    pub fn has_accepted_path(&self) -> bool {
        let (mdp, size) = (&self.mdp, self.mdp.state_count());
        let component = sccs(size, mdp.states(), |node| mdp.successors(node)).group_of(size);
        self.nodes().any(|node| {
            let recurs =
                |choice: usize| mdp.targets(choice).any(|next| component[next as usize] == component[node as usize]);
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
    pub fn decision(&self, state: u32, memory: u32, position: impl Fn(u32) -> usize) -> Decision {
        match self.find(state, memory) {
            Some(node) if self.verdicts[node as usize].is_none() => {
                Decision::at(position(node), self.base.choices(state).len(), self.table.jumps(memory))
            }
            _ => Decision::Act(0),
        }
    }
}
