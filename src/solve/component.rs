//! One SCC: end components, the probabilities 0 and 1, and the blocks that remain.

use super::{Arithmetic, Problem};
use crate::base::NONE;
use crate::base::error::Result;
use crate::graph::{Branch, EndComponents, Mdp, Predecessors, sccs};
use std::collections::VecDeque;

/// An SCC cut out of a problem. Its exits are numbered as the problem's states.
pub(super) struct Component<'a> {
    problem: &'a Problem<'a>,
    members: &'a [u32],
    mdp: Mdp,
}

/// What the graph says about a component with choices.
struct Analysis {
    predecessors: Predecessors,
    ends: EndComponents,
    /// Per choice: whether it gives up the certainty of the wanted outcome.
    risky: Vec<bool>,
    /// Per node of `ends`.
    outcomes: Vec<Option<bool>>,
}

impl<'a> Component<'a> {
    /// `positions` is scratch space with one entry per state of the problem.
    pub fn cut(problem: &'a Problem<'a>, members: &'a [u32], positions: &mut [u32]) -> Self {
        let size = members.len() as u32;
        (0..size).zip(members).for_each(|(position, &state)| positions[state as usize] = position);
        let branches = members.iter().map(|&state| problem.mdp.all_branches(state).len()).sum();
        let mut mdp = Mdp::with_capacity(members.len(), branches);
        for &state in members {
            for choice in problem.mdp.choices(state) {
                mdp.push_choice(problem.mdp.branches(choice).iter().map(|&Branch { target, weight }| {
                    let position = positions[target as usize];
                    let is_member = members.get(position as usize) == Some(&target);
                    Branch { target: if is_member { position } else { size + target }, weight }
                }));
            }
            mdp.end_state();
        }
        Self { problem, members, mdp }
    }

    pub fn solve<A: Arithmetic>(&self, arithmetic: &A, values: &mut [A::Value], choices: &mut [u32]) -> Result<()> {
        if self.mdp.is_chain() {
            return self.solve_chain(arithmetic, values);
        }
        let analysis = self.analyse(|exit| A::outcome(&values[exit as usize]));
        for (&state, &node) in self.members.iter().zip(&analysis.ends.node_of) {
            if let Some(outcome) = analysis.outcomes[node as usize] {
                values[state as usize] = A::constant(outcome);
            }
        }
        let leaving = self.solve_blocks(&analysis, arithmetic, values)?;
        if !choices.is_empty() {
            self.steer(&analysis, leaving, |exit| A::outcome(&values[exit as usize]), choices);
        }
        Ok(())
    }

    fn exits(&self, choice: usize) -> impl Iterator<Item = u32> + '_ {
        self.mdp.targets(choice).filter_map(|target| self.mdp.exit(target))
    }

    /// Whether taking this choice of `state` again and again gives the wanted outcome.
    fn wins_by_repeating(&self, state: u32, choice: usize) -> bool {
        let position = choice - self.mdp.choices(state).start;
        let original = self.problem.mdp.choices(self.members[state as usize]).start + position;
        self.problem.outcome_of_repeating(original) == self.problem.direction.wanted()
    }

    fn solve_chain<A: Arithmetic>(&self, arithmetic: &A, values: &mut [A::Value]) -> Result<()> {
        let mdp = &self.mdp;
        let mut outcomes = (0..mdp.choice_count())
            .flat_map(|choice| self.exits(choice))
            .map(|exit| A::outcome(&values[exit as usize]));
        let outcome = match outcomes.next() {
            Some(first) => first.filter(|_| outcomes.all(|other| other == first)),
            None => Some(
                mdp.states().any(|state| self.wins_by_repeating(state, state as usize))
                    == self.problem.direction.wanted(),
            ),
        };
        drop(outcomes);
        if let Some(outcome) = outcome {
            self.members.iter().for_each(|&state| values[state as usize] = A::constant(outcome));
            return Ok(());
        }
        let mut block = Mdp::with_capacity(mdp.state_count(), mdp.transition_count());
        for state in mdp.states() {
            block.push_choice(mdp.all_branches(state).iter().copied().filter(|branch| branch.target != state));
            block.end_state();
        }
        let (solved, _) = arithmetic.solve_block(&block, values, self.problem.direction)?;
        self.members.iter().zip(solved).for_each(|(&state, value)| values[state as usize] = value);
        Ok(())
    }

    /// With each end component seen as one node, no policy can avoid the exits for ever. So the
    /// wanted outcome is certain wherever a policy can keep to choices that never risk it.
    fn analyse(&self, outcome_of: impl Fn(u32) -> Option<bool>) -> Analysis {
        let (mdp, wanted) = (&self.mdp, self.problem.direction.wanted());
        let predecessors = Predecessors::of(mdp);
        let ends = EndComponents::of(mdp, &predecessors);
        let mut risky = vec![false; mdp.choice_count()];
        let mut safe_options = vec![0u32; ends.nodes.len()];
        // Every state reaches every other, so one ray of hope serves them all.
        let mut hopeful = false;
        for state in mdp.states() {
            for choice in mdp.choices(state) {
                risky[choice] = self.exits(choice).any(|exit| outcome_of(exit) != Some(wanted));
                let wins_inside = ends.internal[choice] && self.wins_by_repeating(state, choice);
                let is_safe = wins_inside || !(ends.internal[choice] || risky[choice]);
                safe_options[ends.node_of[state as usize] as usize] += u32::from(is_safe);
                hopeful |= wins_inside || self.exits(choice).any(|exit| outcome_of(exit) != Some(!wanted));
            }
        }
        let mut uncertain: Vec<u32> =
            (0..ends.nodes.len() as u32).filter(|&node| safe_options[node as usize] == 0).collect();
        while let Some(node) = uncertain.pop() {
            for (choice, owner) in ends.nodes.group(node).iter().flat_map(|&state| predecessors.leading_to(state)) {
                if !std::mem::replace(&mut risky[choice], true) && !ends.internal[choice] {
                    let owner = ends.node_of[owner as usize];
                    safe_options[owner as usize] -= 1;
                    if safe_options[owner as usize] == 0 {
                        uncertain.push(owner);
                    }
                }
            }
        }
        let outcome = |&options: &u32| if hopeful { (options > 0).then_some(wanted) } else { Some(!wanted) };
        Analysis { outcomes: safe_options.iter().map(outcome).collect(), predecessors, ends, risky }
    }

    /// Solves the undecided nodes, and returns the choice by which each is best left.
    fn solve_blocks<A: Arithmetic>(
        &self,
        analysis: &Analysis,
        arithmetic: &A,
        values: &mut [A::Value],
    ) -> Result<Vec<usize>> {
        let (mdp, ends) = (&self.mdp, &analysis.ends);
        let is_open = |node: &u32| analysis.outcomes[*node as usize].is_none();
        let ways_out = |node: u32| {
            ends.nodes.group(node).iter().flat_map(|&state| mdp.choices(state)).filter(|&choice| !ends.internal[choice])
        };
        let blocks = sccs(ends.nodes.len(), ends.node_of.iter().rev().copied().filter(is_open), |node| {
            let targets = ways_out(node).flat_map(|choice| mdp.targets(choice));
            targets.filter_map(|target| ends.node_of.get(target as usize).copied()).filter(is_open)
        });
        let mut positions = vec![NONE; ends.nodes.len()];
        let mut leaving = Vec::new();
        for nodes in blocks.iter() {
            let size = nodes.len() as u32;
            (0..size).zip(nodes).for_each(|(position, &node)| positions[node as usize] = position);
            let place = |target: u32| match mdp.exit(target) {
                Some(exit) => size + exit,
                None => match positions[ends.node_of[target as usize] as usize] {
                    NONE => size + self.members[target as usize],
                    position => position,
                },
            };
            let mut block = Mdp::default();
            let mut origins = Vec::new();
            for (position, &node) in (0..size).zip(nodes) {
                for choice in ways_out(node) {
                    let placed =
                        mdp.branches(choice).iter().map(|branch| Branch { target: place(branch.target), ..*branch });
                    block.push_choice(placed.filter(|branch| branch.target != position));
                    origins.push(choice as u32);
                }
                block.end_state();
            }
            let (solved, best) = arithmetic.solve_block(&block, values, self.problem.direction)?;
            for (&node, value) in nodes.iter().zip(solved) {
                positions[node as usize] = NONE;
                for &state in ends.nodes.group(node) {
                    values[self.members[state as usize] as usize] = value.clone();
                }
            }
            leaving.extend(best.into_iter().map(|choice| origins[choice] as usize));
        }
        Ok(leaving)
    }

    /// Gives every state a choice that can bring it closer to one that wins or leaves. Choices
    /// that merely tie in value could go round in circles.
    fn steer(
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
