//! The reverse of an MDP's transitions.

use super::{Mdp, Partition};

/// For each state, the choices that can lead to it. Exits are left out.
pub(crate) struct Predecessors {
    choices: Partition,
    owners: Vec<u32>,
}

impl Predecessors {
    pub fn of(mdp: &Mdp) -> Self {
        let inner = |choice: usize| {
            mdp.targets(choice).filter(|&target| mdp.exit(target).is_none()).map(move |target| (target, choice as u32))
        };
        let choices = Partition::grouped(mdp.state_count(), || (0..mdp.choice_count()).flat_map(inner));
        let mut owners = Vec::with_capacity(mdp.choice_count());
        mdp.states().for_each(|state| owners.resize(mdp.choices(state).end, state));
        Self { choices, owners }
    }

    /// Each choice that can lead to `state`, with the state that has it.
    #[inline]
    pub fn leading_to(&self, state: u32) -> impl Iterator<Item = (usize, u32)> + '_ {
        self.choices.group(state).iter().map(|&choice| (choice as usize, self.owners[choice as usize]))
    }

    pub fn owner(&self, choice: usize) -> u32 {
        self.owners[choice]
    }
}
