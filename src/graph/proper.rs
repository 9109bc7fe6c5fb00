//! Policies under which every run leaves a part of an MDP.

use super::{ChoiceId, Mdp, Predecessors, StateId};

/// Changes the choices of those states from which `policy` never leads to an exit, and tells whether there were any.
/// Every state must be able to reach one.
pub(crate) fn make_proper(part: &Mdp, policy: &mut [ChoiceId]) -> bool {
    let exits = |choice: ChoiceId| part.targets(choice).any(|target| part.exit(target).is_some());
    let (predecessors, mut leaves) =
        (Predecessors::of(part), Vec::from_iter(policy.iter().map(|&choice| exits(choice))));
    let mut order: Vec<StateId> = part.states().filter(|&state| leaves[state]).collect();
    for may_switch in [false, true] {
        if order.len() == policy.len() {
            return false;
        }
        for state in part.states() {
            if let Some(choice) = part.choices(state).find(|&choice| may_switch && !leaves[state] && exits(choice)) {
                (policy[state], leaves[state]) = (choice, true);
                order.push(state);
            }
        }
        let mut next = 0;
        while let Some(&reached) = order.get(next) {
            for (choice, state) in predecessors.leading_to(reached) {
                if !leaves[state] && (may_switch || policy[state] == choice) {
                    (policy[state], leaves[state]) = (choice, true);
                    order.push(state);
                }
            }
            next += 1;
        }
    }
    true
}
