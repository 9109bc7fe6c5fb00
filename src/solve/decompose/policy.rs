//! A policy that achieves a component's values.

use super::analysis::Analysis;
use super::component::Component;
use crate::base::{Id, Ids};
use crate::graph::{ChoiceId, Predecessors, StateId};
use std::collections::VecDeque;

impl Component<'_> {
    /// Gives every state a choice that can bring it closer to one that wins or leaves. Choices
    /// that merely tie in value could go round in circles.
    pub(super) fn choose(
        &mut self,
        analysis: &Analysis,
        mut goals: Vec<ChoiceId>,
        outcome_of: impl Fn(StateId) -> Option<bool>,
        choices: &mut [u32],
    ) {
        if goals.len() == self.members.len() {
            // Each state is an undecided node of its own, so it has its choice already.
            goals.sort_unstable();
            for (state, goal) in Ids::<StateId>::all().zip(goals) {
                choices[self.members[state]] = self.choices(state).take_while(|&(own, _)| own != goal).count() as u32;
            }
            return;
        }
        self.copy_transitions();
        let (mdp, wanted) = (&self.mdp, self.problem.direction.wanted());
        let (Analysis { ends, risky, outcomes, .. }, predecessors) = (analysis, Predecessors::of(mdp));
        let is_certain = |state: StateId| outcomes[ends.node_of[state]] == Some(wanted);
        goals.extend(mdp.all_choices().filter(|&choice| {
            let state = predecessors.owner(choice);
            let wins = if ends.internal[choice] {
                self.wins_by_repeating(state, choice)
            } else {
                self.exits(choice).any(|exit| outcome_of(exit) == Some(wanted))
            };
            is_certain(state) && !risky[choice] && wins
        }));
        let mut has_choice = vec![false; mdp.state_count()];
        let mut assign = |state: StateId, choice: ChoiceId| {
            choices[self.members[state]] = mdp.choices(state).position_of(choice) as u32
        };
        let mut queue = VecDeque::new();
        for (choice, state) in goals.into_iter().map(|choice| (choice, predecessors.owner(choice))) {
            if !std::mem::replace(&mut has_choice[state], true) {
                assign(state, choice);
                queue.push_back(state);
            }
        }
        let is_usable =
            |state: StateId, choice: ChoiceId| if is_certain(state) { !risky[choice] } else { ends.internal[choice] };
        while let Some(reached) = queue.pop_front() {
            for (first, state) in predecessors.leading_to(reached) {
                if has_choice[state] || !is_usable(state, first) {
                    continue;
                }
                // Any progress would do. The likeliest keeps the policy from dawdling.
                let progress = |choice: &ChoiceId| self.share_into(*choice, &has_choice);
                let usable = mdp.choices(state).rev().filter(|&choice| is_usable(state, choice));
                assign(state, usable.max_by(|left, right| progress(left).total_cmp(&progress(right))).unwrap_or(first));
                has_choice[state] = true;
                queue.push_back(state);
            }
        }
    }

    /// The probability that `choice` leads to a flagged state.
    fn share_into(&self, choice: ChoiceId, flagged: &[bool]) -> f64 {
        let (mut inside, mut total) = (0.0, 0.0);
        for branch in self.mdp.branches(choice) {
            let weight = self.problem.weights.float(branch.weight);
            inside += if flagged.get(branch.target.index()) == Some(&true) { weight } else { 0.0 };
            total += weight;
        }
        inside / total
    }
}
