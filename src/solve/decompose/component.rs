//! One SCC, cut out of a problem.

use super::problem::Problem;
use crate::base::{Id, Ids};
use crate::graph::{Branch, ChoiceId, Mdp, StateId};

/// An SCC cut out of a problem. Its exits are numbered as the problem's states.
pub(super) struct Component<'a> {
    pub problem: &'a Problem<'a>,
    pub members: &'a [StateId],
    /// Per state of the problem: its position among the members, if it is one.
    positions: &'a [StateId],
    pub mdp: Mdp,
    /// Per choice, if there are gains: the problem's.
    pub origins: Vec<ChoiceId>,
}

impl<'a> Component<'a> {
    /// `positions` is scratch space with one entry per state of the problem.
    pub fn cut(problem: &'a Problem<'a>, members: &'a [StateId], positions: &'a mut [StateId]) -> Self {
        Ids::all().zip(members).for_each(|(position, &state)| positions[state] = position);
        let with_gains = members.iter().take_while(|_| problem.gains.is_some());
        let origins = with_gains.flat_map(|&state| problem.mdp.choices(state)).collect();
        let mut component = Self { problem, members, positions, mdp: Mdp::default(), origins };
        component.copy_transitions();
        component
    }

    pub fn copy_transitions(&mut self) {
        let (problem, members, positions, size) = (self.problem, self.members, self.positions, self.members.len());
        let branches = members.iter().map(|&state| problem.mdp.all_branches(state).len()).sum();
        let mut mdp = Mdp::with_capacity(members.len(), branches);
        for &state in members {
            for choice in problem.mdp.choices(state) {
                mdp.push_choice(problem.mdp.branches(choice).iter().map(|&Branch { target, weight }| {
                    let position = positions[target];
                    let is_member = members.get(position.index()) == Some(&target);
                    Branch { target: if is_member { position } else { target.as_exit(size) }, weight }
                }));
            }
            mdp.end_state();
        }
        self.mdp = mdp;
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
