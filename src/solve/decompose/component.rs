//! One SCC, cut out of a problem.

use super::problem::Problem;
use crate::base::{Id, Ids};
use crate::graph::{Branch, ChoiceId, Mdp, StateId};

/// An SCC cut out of a problem. Its exits are numbered as the problem's states.
pub(super) struct Component<'a> {
    pub problem: &'a Problem<'a>,
    pub members: &'a [StateId],
    /// Per state of the problem: its position in the part that is being copied, and otherwise [`Id::NONE`].
    pub positions: &'a mut [StateId],
    /// Its memory is lent to the blocks while they are solved.
    pub mdp: Mdp,
    /// Per member, and once more at the end: its first choice in `mdp`.
    first_choices: Vec<ChoiceId>,
    /// Per choice, if there are gains: the problem's.
    pub origins: Vec<ChoiceId>,
}

/// Where a branch leads in a part of `size` states, which have these `positions`.
#[inline]
pub(super) fn placed(positions: &[StateId], size: usize, &Branch { target, weight }: &Branch) -> Branch {
    Branch { target: positions[target].unless_none().unwrap_or(target.as_exit(size)), weight }
}

impl<'a> Component<'a> {
    /// `positions` is scratch space, with [`Id::NONE`] for each state of the problem.
    pub fn cut(problem: &'a Problem<'a>, members: &'a [StateId], positions: &'a mut [StateId]) -> Self {
        let with_gains = members.iter().take_while(|_| problem.gains.is_some());
        let origins = with_gains.flat_map(|&state| problem.mdp.choices(state)).collect();
        let mut first_choices = Vec::with_capacity(members.len() + 1);
        let count = members.iter().fold(0, |first, &state| {
            first_choices.push(ChoiceId::new(first));
            first + problem.mdp.choices(state).len()
        });
        first_choices.push(ChoiceId::new(count));
        let mut component = Self { problem, members, positions, mdp: Mdp::default(), first_choices, origins };
        component.copy_transitions();
        component
    }

    pub fn copy_transitions(&mut self) {
        let (whole, members, size) = (self.problem.mdp, self.members, self.members.len());
        Ids::all().zip(members).for_each(|(position, &state)| self.positions[state] = position);
        let branches = members.iter().map(|&state| whole.all_branches(state).len()).sum();
        self.mdp.reset([size, self.first_choices[size].index(), branches]);
        let (mdp, positions) = (&mut self.mdp, &*self.positions);
        for &state in members {
            for choice in whole.choices(state) {
                mdp.push_choice(whole.branches(choice).iter().map(|branch| placed(positions, size, branch)));
            }
            mdp.end_state();
        }
        members.iter().for_each(|&state| self.positions[state] = StateId::NONE);
    }

    /// The choices of a member, each with the problem's. This does not need `mdp`.
    #[inline]
    pub fn choices(&self, state: StateId) -> impl Iterator<Item = (ChoiceId, ChoiceId)> + use<> {
        let own = Ids::between(self.first_choices[state], self.first_choices[state.index() + 1]);
        own.zip(self.problem.mdp.choices(self.members[state]))
    }

    pub fn exits(&self, choice: ChoiceId) -> impl Iterator<Item = StateId> + '_ {
        self.mdp.targets(choice).filter_map(|target| self.mdp.exit(target))
    }

    #[inline]
    pub fn is_free(&self, choice: ChoiceId) -> bool {
        self.origins.get(choice.index()).is_none_or(|&origin| self.problem.is_free(origin))
    }

    /// Whether taking this choice of `state` again and again gives the wanted outcome.
    pub fn wins_by_repeating(&self, state: StateId, choice: ChoiceId) -> bool {
        let position = self.mdp.choices(state).position_of(choice);
        let original = self.problem.mdp.choices(self.members[state]).at(position);
        self.problem.outcome_of_repeating(original) == self.problem.direction.wanted()
    }
}
