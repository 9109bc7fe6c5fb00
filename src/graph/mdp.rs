//! The transition structure of an MDP, in compressed rows. A chain has one choice per state.

use super::WeightId;
use std::ops::Range;

/// One outcome of a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Branch {
    pub target: u32,
    pub weight: WeightId,
}

impl Branch {
    pub fn certain(target: u32) -> Self {
        Self { target, weight: WeightId::ONE }
    }
}

/// Built state by state, in order. A part cut out of a larger MDP may have targets beyond its own
/// states: those are its exits.
#[derive(Clone, Debug)]
pub(crate) struct Mdp {
    first_choice: Vec<u32>,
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
        let offsets = || {
            let mut offsets = Vec::with_capacity(states + 1);
            offsets.push(0);
            offsets
        };
        Self { first_choice: offsets(), first_branch: offsets(), branches: Vec::with_capacity(branches) }
    }

    #[inline]
    pub fn push_branch(&mut self, branch: Branch) {
        self.branches.push(branch);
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
        self.first_choice.push(self.choice_count() as u32);
    }

    /// Closes many choices and states at once. Choices end at the given branches, and states after
    /// the given numbers of those choices.
    pub fn end_run(&mut self, choice_ends: impl Iterator<Item = u32>, state_ends: &[u32]) {
        let earlier = self.choice_count() as u32;
        self.first_branch.extend(choice_ends);
        self.first_choice.extend(state_ends.iter().map(|end| earlier + end));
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

    pub fn states(&self) -> Range<u32> {
        0..self.state_count() as u32
    }

    #[inline]
    pub fn choices(&self, state: u32) -> Range<usize> {
        self.first_choice[state as usize] as usize..self.first_choice[state as usize + 1] as usize
    }

    #[inline]
    pub fn branches(&self, choice: usize) -> &[Branch] {
        &self.branches[self.first_branch[choice] as usize..self.first_branch[choice + 1] as usize]
    }

    #[inline]
    pub fn targets(&self, choice: usize) -> impl Iterator<Item = u32> + '_ {
        self.branches(choice).iter().map(|branch| branch.target)
    }

    /// The branches of all of a state's choices.
    #[inline]
    pub fn all_branches(&self, state: u32) -> &[Branch] {
        let choices = self.choices(state);
        &self.branches[self.first_branch[choices.start] as usize..self.first_branch[choices.end] as usize]
    }

    #[inline]
    pub fn successors(&self, state: u32) -> impl Iterator<Item = u32> + '_ {
        self.all_branches(state).iter().map(|branch| branch.target)
    }

    /// The number of the exit that `target` stands for, unless it is a state of this part.
    #[inline]
    pub fn exit(&self, target: u32) -> Option<u32> {
        target.checked_sub(self.state_count() as u32)
    }

    /// Whether no state has a choice to make. Every state must have at least one choice.
    pub fn is_chain(&self) -> bool {
        self.choice_count() == self.state_count()
    }
}
