//! The reverse of an MDP's transitions.

use super::{ChoiceId, Mdp, Partition, StateId};

/// For each state, the choices that can lead to it. Exits are left out.
pub(crate) struct Predecessors {
    choices: Partition<ChoiceId, StateId>,
    owners: Vec<StateId>,
}

impl Predecessors {
    pub fn of(mdp: &Mdp) -> Self {
        let inner = |choice: ChoiceId| {
            mdp.targets(choice).filter(|&target| mdp.exit(target).is_none()).map(move |target| (target, choice))
        };
        let choices = Partition::grouped(mdp.state_count(), || mdp.all_choices().flat_map(inner));
        let mut owners = Vec::with_capacity(mdp.choice_count());
        mdp.states().for_each(|state| owners.resize(mdp.choices(state).range().end, state));
        Self { choices, owners }
    }

    /// Each choice that can lead to `state`, with the state that has it.
    #[inline]
    pub fn leading_to(&self, state: StateId) -> impl Iterator<Item = (ChoiceId, StateId)> + '_ {
        self.choices.group(state).iter().map(|&choice| (choice, self.owners[choice]))
    }

    pub fn owner(&self, choice: ChoiceId) -> StateId {
        self.owners[choice]
    }
}
