//! A policy that achieves a component's values.

use super::{Analysis, Component};
use std::collections::VecDeque;

impl Component<'_> {
    /// Gives every state a choice that can bring it closer to one that wins or leaves. Choices
    /// that merely tie in value could go round in circles.
    pub(super) fn steer(
        &self,
        analysis: &Analysis,
        mut goals: Vec<usize>,
        outcome_of: impl Fn(u32) -> Option<bool>,
        choices: &mut [u32],
    ) {
        let (mdp, wanted) = (&self.mdp, self.problem.direction.wanted());
        let Analysis { predecessors, ends, risky, outcomes } = analysis;
        let is_certain = |state: u32| outcomes[ends.node_of[state as usize] as usize] == Some(wanted);
        goals.extend((0..mdp.choice_count()).filter(|&choice| {
            let state = predecessors.owner(choice);
            let wins = if ends.internal[choice] {
                self.wins_by_repeating(state, choice)
            } else {
                self.exits(choice).any(|exit| outcome_of(exit) == Some(wanted))
            };
            is_certain(state) && !risky[choice] && wins
        }));
        let mut steered = vec![false; mdp.state_count()];
        let mut choose = |state: u32, choice: usize| {
            choices[self.members[state as usize] as usize] = (choice - mdp.choices(state).start) as u32
        };
        let mut queue = VecDeque::new();
        for (choice, state) in goals.into_iter().map(|choice| (choice, predecessors.owner(choice))) {
            if !std::mem::replace(&mut steered[state as usize], true) {
                choose(state, choice);
                queue.push_back(state);
            }
        }
        let is_usable =
            |state: u32, choice: usize| if is_certain(state) { !risky[choice] } else { ends.internal[choice] };
        while let Some(reached) = queue.pop_front() {
            for (first, state) in predecessors.leading_to(reached) {
                if steered[state as usize] || !is_usable(state, first) {
                    continue;
                }
                // Any progress would do. The likeliest keeps the policy from dawdling.
                let progress = |choice: &usize| self.share_into(*choice, &steered);
                let usable = mdp.choices(state).rev().filter(|&choice| is_usable(state, choice));
                choose(state, usable.max_by(|left, right| progress(left).total_cmp(&progress(right))).unwrap_or(first));
                steered[state as usize] = true;
                queue.push_back(state);
            }
        }
    }

    /// The probability that `choice` leads to a flagged state.
    fn share_into(&self, choice: usize, flagged: &[bool]) -> f64 {
        let (mut inside, mut total) = (0.0, 0.0);
        for branch in self.mdp.branches(choice) {
            let weight = self.problem.weights.float(branch.weight);
            inside += if flagged.get(branch.target as usize) == Some(&true) { weight } else { 0.0 };
            total += weight;
        }
        inside / total
    }
}
