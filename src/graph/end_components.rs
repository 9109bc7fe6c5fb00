//! Maximal end components (de Alfaro, PhD thesis 1997), by repeated SCC decomposition.

use super::{ChoiceId, GroupId, Mdp, Partition, Predecessors, StateId, sccs};

/// The states of an MDP, grouped into nodes: a maximal end component, or a state in none.
pub(crate) struct EndComponents {
    pub nodes: Partition<StateId>,
    pub node_of: Vec<GroupId>,
    /// Per choice: whether it belongs to an end component.
    pub internal: Vec<bool>,
}

/// The choices that may still belong to an end component.
struct Candidates<'a> {
    predecessors: &'a Predecessors,
    /// Only choices that can leave their state: one that cannot is an end component anyway, and
    /// counting it would let each round peel off just one state.
    moving: Vec<bool>,
    moving_count: Vec<u32>,
    isolated: Vec<StateId>,
}

impl Candidates<'_> {
    fn discard(&mut self, choice: ChoiceId, owner: StateId) {
        if std::mem::take(&mut self.moving[choice]) {
            self.moving_count[owner] -= 1;
            if self.moving_count[owner] == 0 {
                self.isolated.push(owner);
            }
        }
    }

    /// No end component enters a state that it cannot leave again.
    fn propagate(&mut self) {
        while let Some(state) = self.isolated.pop() {
            for (choice, owner) in self.predecessors.leading_to(state) {
                self.discard(choice, owner);
            }
        }
    }
}

impl EndComponents {
    pub fn of(mdp: &Mdp, predecessors: &Predecessors) -> Self {
        Self::among(mdp, predecessors, |_, _| true)
    }

    /// Those that some of the choices form.
    pub fn among(mdp: &Mdp, predecessors: &Predecessors, is_usable: impl Fn(StateId, ChoiceId) -> bool) -> Self {
        let size = mdp.state_count();
        let mut internal = vec![false; mdp.choice_count()];
        let mut left =
            Candidates { predecessors, moving: internal.clone(), moving_count: vec![0; size], isolated: Vec::new() };
        for state in mdp.states() {
            for choice in mdp.choices(state).filter(|&choice| is_usable(state, choice)) {
                internal[choice] = mdp.targets(choice).all(|target| target == state);
                left.moving[choice] = !internal[choice] && mdp.targets(choice).all(|target| mdp.exit(target).is_none());
                left.moving_count[state] += u32::from(left.moving[choice]);
            }
        }
        left.isolated.extend(mdp.states().filter(|&state| left.moving_count[state] == 0));

        let mut nodes = Partition::with_capacity(size);
        let mut unsettled: Vec<StateId> = mdp.states().collect();
        let mut leader = vec![StateId(0); size];
        while !unsettled.is_empty() {
            left.propagate();
            for state in unsettled.extract_if(.., |&mut state| left.moving_count[state] == 0) {
                nodes.push(state);
                nodes.end_group();
            }
            let moving = &left.moving;
            let components = sccs(size, unsettled.drain(..), |state| {
                mdp.choices(state).filter(move |&choice| moving[choice]).flat_map(|choice| mdp.targets(choice))
            });
            for members in components.iter() {
                members.iter().for_each(|&state| leader[state] = members[0]);
            }
            for members in components.iter() {
                let mut changed = false;
                for &state in members {
                    for choice in mdp.choices(state) {
                        if left.moving[choice] && mdp.targets(choice).any(|target| leader[target] != members[0]) {
                            left.discard(choice, state);
                            changed = true;
                        }
                    }
                }
                if changed && members.len() > 1 {
                    unsettled.extend(members);
                } else {
                    members.iter().for_each(|&state| nodes.push(state));
                    nodes.end_group();
                }
            }
        }
        internal.iter_mut().zip(left.moving).for_each(|(internal, moving)| *internal |= moving);
        Self { node_of: nodes.group_of(size), nodes, internal }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Branch;

    #[test]
    fn a_state_reached_only_through_a_leaving_choice_is_outside() {
        // 0 and 1 form a cycle. 2 returns to it, but the choice that reaches 2 may also exit.
        let mut mdp = Mdp::default();
        for choices in [&[&[1][..]][..], &[&[0], &[2, 3]], &[&[0]]] {
            choices
                .iter()
                .for_each(|targets| mdp.push_choice(targets.iter().map(|&target| Branch::certain(StateId(target)))));
            mdp.end_state();
        }
        let found = EndComponents::of(&mdp, &Predecessors::of(&mdp));
        assert_eq!(found.internal, [true, true, false, false]);
        assert!(found.node_of[0] == found.node_of[1] && found.node_of[0] != found.node_of[2]);
    }
}
