//! Maximal end components (de Alfaro, PhD thesis 1997), by repeated SCC decomposition.

use super::{Attrition, ChoiceId, GroupId, Mdp, Partition, StateId, sccs};
use crate::base::Id;

/// The states of an MDP, grouped into nodes: a maximal end component, or a state in none.
pub(crate) struct EndComponents {
    pub nodes: Partition<StateId>,
    pub node_of: Vec<GroupId>,
    /// Per choice: whether it belongs to an end component.
    pub internal: Vec<bool>,
}

impl EndComponents {
    pub fn of(mdp: &Mdp) -> Self {
        Self::among(mdp, |_, _| true)
    }

    /// Those that some of the choices form.
    pub fn among(mdp: &Mdp, is_usable: impl Fn(StateId, ChoiceId) -> bool) -> Self {
        let size = mdp.state_count();
        // A choice that cannot leave its state is an end component anyway. Only the others are candidates, or each
        // round could peel off just one state.
        let (mut internal, mut moving) = (vec![false; mdp.choice_count()], vec![false; mdp.choice_count()]);
        for state in mdp.states() {
            for choice in mdp.choices(state).filter(|&choice| is_usable(state, choice)) {
                internal[choice] = mdp.targets(choice).all(|target| target == state);
                moving[choice] = !internal[choice] && mdp.targets(choice).all(|target| target.index() < size);
            }
        }

        let (mut left, mut nodes) = (Attrition::new(mdp, moving), Partition::with_capacity(size));
        let mut unsettled: Vec<StateId> = mdp.states().collect();
        let (mut leader, mut candidates) = (Vec::new(), Vec::new());
        while !unsettled.is_empty() {
            // No end component enters a state that it cannot leave again.
            candidates.clone_from(&unsettled);
            left.settle(&mut candidates, Some);
            for state in unsettled.drain(..).filter(|&state| left.lost[state]) {
                nodes.push(state);
                nodes.end_group();
            }
            if candidates.is_empty() {
                break;
            }
            leader.resize(size, StateId(0));
            let moving = &left.kept;
            let components = sccs(size, candidates.drain(..), |state| {
                mdp.choices(state).filter(move |&choice| moving[choice]).flat_map(|choice| mdp.targets(choice))
            });
            for members in components.iter() {
                members.iter().for_each(|&state| leader[state] = members[0]);
            }
            for members in components.iter() {
                let mut changed = false;
                for &state in members {
                    for choice in mdp.choices(state) {
                        if left.kept[choice] && mdp.targets(choice).any(|target| leader[target] != members[0]) {
                            left.kept[choice] = false;
                            changed = true;
                        }
                    }
                }
                if changed {
                    unsettled.extend(members);
                } else {
                    members.iter().for_each(|&state| nodes.push(state));
                    nodes.end_group();
                }
            }
        }
        internal.iter_mut().zip(left.kept).for_each(|(internal, moving)| *internal |= moving);
        Self { node_of: nodes.group_of(size), nodes, internal }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Branch;
    use crate::graph::testing::{random_part, reachability};
    use crate::testing::for_all_seeds;

    #[test]
    fn they_are_what_is_left_once_every_choice_can_return() {
        for_all_seeds(300, |dice| {
            let mdp = &random_part(dice);
            let mut kept = Vec::from_iter(mdp.all_choices().map(|_| dice.below(10) > 0));
            let found = EndComponents::among(mdp, |_, choice| kept[choice]);
            let owned = || mdp.states().flat_map(|state| mdp.choices(state).map(move |choice| (state, choice)));
            let reaches = loop {
                let edges = owned().filter(|&(_, choice)| kept[choice]);
                let edges = edges.flat_map(|(state, choice)| mdp.targets(choice).map(move |next| (state, next)));
                let (reaches, before) = (reachability(mdp.state_count(), edges), kept.clone());
                for (state, choice) in owned() {
                    kept[choice] &= mdp.targets(choice).all(|next| mdp.exit(next).is_none() && reaches[next][state]);
                }
                if kept == before {
                    break reaches;
                }
            };
            assert_eq!(found.internal, kept);
            assert_eq!(found.nodes.iter().flatten().count(), mdp.state_count());
            for (one, other) in mdp.states().flat_map(|one| mdp.states().map(move |other| (one, other))) {
                assert_eq!(found.node_of[one] == found.node_of[other], reaches[one][other]);
            }
        });
    }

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
        let found = EndComponents::of(&mdp);
        assert_eq!(found.internal, [true, true, false, false]);
        assert!(found.node_of[0] == found.node_of[1] && found.node_of[0] != found.node_of[2]);
    }
}
