//! A first policy for policy iteration.

use super::system::{Enclosure, System};
use crate::base::Id;
use crate::graph::ChoiceId;
use crate::graph::Predecessors;

/// The policy of `start`. States that iteration has not reached yet head for those that it has,
/// since an arbitrary choice there can take exponentially long to get anywhere.
pub(crate) fn first_policy(system: &System, start: &Enclosure) -> Vec<ChoiceId> {
    let (mut policy, achieved) = (start.policy.clone(), system.direction.achieved());
    let worst = system.hull()[achieved];
    let mut is_directed: Vec<bool> = start.bounds.iter().map(|bound| bound[achieved] != worst).collect();
    if system.may_linger() {
        // Iteration from below favours cheap circles, so all head for the ways out.
        is_directed.fill(false);
        for state in system.block.states() {
            let exit = |choice: &ChoiceId| system.departure(*choice).exit;
            let best = system.choices(state.index()).max_by(|left, right| exit(left).total_cmp(&exit(right)));
            best.filter(|choice| exit(choice) > 0.0)
                .inspect(|&choice| (policy[state], is_directed[state]) = (choice, true));
        }
    }
    let mut order: Vec<_> = system.block.states().filter(|&state| is_directed[state]).collect();
    if system.block.is_chain() || order.len() == system.size() {
        return policy;
    }
    let (predecessors, mut next) = (Predecessors::of(system.block), 0);
    while let Some(&reached) = order.get(next) {
        for (first, state) in predecessors.leading_to(reached) {
            if !is_directed[state] {
                let progress = |&choice: &ChoiceId| {
                    system.row(choice).filter(|&(next, _)| is_directed[next]).map(|(_, share)| share).sum::<f64>()
                };
                let likeliest =
                    system.choices(state.index()).max_by(|left, right| progress(left).total_cmp(&progress(right)));
                (policy[state], is_directed[state]) = (likeliest.unwrap_or(first), true);
                order.push(state);
            }
        }
        next += 1;
    }
    policy
}
