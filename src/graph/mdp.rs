//! The transition structure of an MDP, in compressed rows. A chain has one choice per state.

use super::WeightId;
use crate::base::{Id, Ids, id};

id! {
    /// A state of an [`Mdp`], be that a model, a product or a part cut out of one.
    StateId
}

id! {
    /// A choice of an [`Mdp`]. Those of one state are consecutive.
    ChoiceId
}

/// One outcome of a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Branch {
    pub target: StateId,
    pub weight: WeightId,
}

impl Branch {
    pub fn certain(target: StateId) -> Self {
        Self { target, weight: WeightId::ONE }
    }
}

impl StateId {
    /// The target that stands for this state in a part of `size` states that it lies outside.
    #[inline]
    pub fn as_exit(self, size: usize) -> Self {
        Self::new(size + self.index())
    }
}

/// Built state by state, in order. A part cut out of a larger MDP may have targets beyond its own
/// states: those are its exits.
#[derive(Clone, Debug)]
pub(crate) struct Mdp {
    first_choice: Vec<ChoiceId>,
    first_branch: Vec<u32>,
    branches: Vec<Branch>,
}

impl Default for Mdp {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl Mdp {
    pub fn with_capacity(states: usize, branches: usize) -> Self {
        let (mut first_choice, mut first_branch) = (Vec::with_capacity(states + 1), Vec::with_capacity(states + 1));
        first_choice.push(ChoiceId(0));
        first_branch.push(0);
        Self { first_choice, first_branch, branches: Vec::with_capacity(branches) }
    }

    /// Empties it, and makes room for so many states, choices and branches. The memory is used again, since fresh
    /// pages cost more than filling them does. What is far too much is given back.
    pub fn reset(&mut self, [states, choices, branches]: [usize; 3]) {
        fn fit<T>(table: &mut Vec<T>, kept: usize, more: usize) {
            table.truncate(kept);
            table.shrink_to((more + more / 8).max(1024));
            table.reserve_exact(more);
        }
        fit(&mut self.first_choice, 1, states);
        fit(&mut self.first_branch, 1, choices);
        fit(&mut self.branches, 0, branches);
    }

    pub fn transition_capacity(&self) -> usize {
        self.branches.capacity()
    }

    pub fn shrink_to_fit(&mut self) {
        self.first_branch.shrink_to_fit();
        self.branches.shrink_to_fit();
    }

    /// Removes the branches that lead back to their own state.
    pub fn remove_self_loops(&mut self) {
        let (mut read, mut written) = (0, 0);
        for state in self.states() {
            for choice in self.choices(state) {
                let end = &mut self.first_branch[choice.index() + 1];
                for at in read..*end as usize {
                    self.branches[written] = self.branches[at];
                    written += usize::from(self.branches[at].target != state);
                }
                read = std::mem::replace(end, written as u32) as usize;
            }
        }
        self.branches.truncate(written);
    }

    /// Lets every branch of `choice` lead to `target`.
    pub fn redirect_choice(&mut self, choice: ChoiceId, target: StateId) {
        let branches = self.first_branch[choice] as usize..self.first_branch[choice.index() + 1] as usize;
        self.branches[branches].iter_mut().for_each(|branch| branch.target = target);
    }

    #[inline]
    pub fn push_branch(&mut self, branch: Branch) {
        self.branches.push(branch);
    }

    /// Returns the new branches, so that their targets can be filled in.
    #[inline]
    pub fn push_branches(&mut self, branches: impl Iterator<Item = Branch>) -> &mut [Branch] {
        let first = self.branches.len();
        self.branches.extend(branches);
        &mut self.branches[first..]
    }

    /// Closes a choice over the branches pushed since the last one.
    #[inline]
    pub fn end_choice(&mut self) {
        self.first_branch.push(self.branches.len() as u32);
    }

    #[inline]
    pub fn push_choice(&mut self, branches: impl IntoIterator<Item = Branch>) {
        self.branches.extend(branches);
        self.end_choice();
    }

    /// Closes a state over the choices ended since the last one.
    #[inline]
    pub fn end_state(&mut self) {
        self.first_choice.push(ChoiceId::new(self.choice_count()));
    }

    /// Closes many choices and states at once. Choices end at the given branches, and states after
    /// the given numbers of those choices.
    pub fn end_run(&mut self, choice_ends: impl Iterator<Item = u32>, state_ends: &[u32]) {
        let earlier = self.choice_count() as u32;
        self.first_branch.extend(choice_ends);
        self.first_choice.extend(state_ends.iter().map(|end| ChoiceId(earlier + end)));
    }

    #[inline]
    pub fn state_count(&self) -> usize {
        self.first_choice.len() - 1
    }

    #[inline]
    pub fn choice_count(&self) -> usize {
        self.first_branch.len() - 1
    }

    pub fn transition_count(&self) -> usize {
        self.branches.len()
    }

    pub fn transitions_before(&self, state: StateId) -> usize {
        self.first_branch[self.first_choice[state]] as usize
    }

    pub fn states(&self) -> Ids<StateId> {
        Ids::below(self.state_count())
    }

    pub fn all_choices(&self) -> Ids<ChoiceId> {
        Ids::below(self.choice_count())
    }

    #[inline]
    pub fn choices(&self, state: StateId) -> Ids<ChoiceId> {
        Ids::between(self.first_choice[state], self.first_choice[state.index() + 1])
    }

    #[inline]
    pub fn branches(&self, choice: ChoiceId) -> &[Branch] {
        &self.branches[self.first_branch[choice] as usize..self.first_branch[choice.index() + 1] as usize]
    }

    #[inline]
    pub fn targets(&self, choice: ChoiceId) -> impl Iterator<Item = StateId> + '_ {
        self.branches(choice).iter().map(|branch| branch.target)
    }

    /// The branches of all of a state's choices.
    #[inline]
    pub fn all_branches(&self, state: StateId) -> &[Branch] {
        let choices = self.choices(state).range();
        &self.branches[self.first_branch[choices.start] as usize..self.first_branch[choices.end] as usize]
    }

    #[inline]
    pub fn successors(&self, state: StateId) -> impl Iterator<Item = StateId> + '_ {
        self.all_branches(state).iter().map(|branch| branch.target)
    }

    /// The state of the larger MDP that `target` stands for, unless it is a state of this part.
    #[inline]
    pub fn exit(&self, target: StateId) -> Option<StateId> {
        target.0.checked_sub(self.state_count() as u32).map(StateId)
    }

    /// The chain of a policy.
    pub fn following(&self, policy: &[ChoiceId]) -> Self {
        let mut chain = Self::with_capacity(policy.len(), policy.len());
        for &choice in policy {
            chain.push_choice(self.branches(choice).iter().copied());
            chain.end_state();
        }
        chain
    }

    pub fn redirected(&self, target: impl Fn(StateId) -> StateId) -> Self {
        let branches = self.branches.iter().map(|branch| Branch { target: target(branch.target), ..*branch }).collect();
        Self { first_choice: self.first_choice.clone(), first_branch: self.first_branch.clone(), branches }
    }

    /// Whether no state has more than one choice.
    pub fn is_chain(&self) -> bool {
        self.choice_count() <= self.state_count() && self.first_choice.windows(2).all(|ends| ends[1].0 - ends[0].0 <= 1)
    }
}
