//! One SCC: end components, the probabilities 0 and 1, and the blocks that remain.

use super::problem::{Arithmetic, Problem};
use crate::base::error::Result;
use crate::base::{Id, Ids};
use crate::graph::{Branch, ChoiceId, EndComponents, Mdp, Predecessors, StateId};

/// An SCC cut out of a problem. Its exits are numbered as the problem's states.
pub(super) struct Component<'a> {
    pub problem: &'a Problem<'a>,
    pub members: &'a [StateId],
    /// Per state of the problem: its position among the members, if it is one.
    positions: &'a [StateId],
    pub mdp: Mdp,
}

/// What the graph says about a component with choices.
pub(super) struct Analysis {
    pub predecessors: Predecessors,
    pub ends: EndComponents,
    /// Per choice: whether it gives up the certainty of the wanted outcome.
    pub risky: Vec<bool>,
    /// Per node of `ends`.
    pub outcomes: Vec<Option<bool>>,
}

impl<'a> Component<'a> {
    /// `positions` is scratch space with one entry per state of the problem.
    pub fn cut(problem: &'a Problem<'a>, members: &'a [StateId], positions: &'a mut [StateId]) -> Self {
        Ids::all().zip(members).for_each(|(position, &state)| positions[state] = position);
        let mut component = Self { problem, members, positions, mdp: Mdp::default() };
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

    pub fn solve<A: Arithmetic>(&mut self, arithmetic: &A, values: &mut [A::Value], choices: &mut [u32]) -> Result<()> {
        if self.mdp.is_chain() {
            return self.solve_chain(arithmetic, values);
        }
        let mut analysis = self.analyse(|exit| A::outcome(&values[exit]));
        if choices.is_empty() {
            // Only a policy needs these, and the solver needs the room.
            (analysis.predecessors, analysis.risky) = (Predecessors::of(&Mdp::default()), Vec::new());
        }
        for (&state, &node) in self.members.iter().zip(&analysis.ends.node_of) {
            if let Some(outcome) = analysis.outcomes[node] {
                values[state] = A::constant(outcome);
            }
        }
        let leaving = self.solve_blocks(&analysis, arithmetic, values, !choices.is_empty())?;
        if !choices.is_empty() {
            self.choose(&analysis, leaving, |exit| A::outcome(&values[exit]), choices);
        }
        Ok(())
    }

    pub fn exits(&self, choice: ChoiceId) -> impl Iterator<Item = StateId> + '_ {
        self.mdp.targets(choice).filter_map(|target| self.mdp.exit(target))
    }

    /// Whether taking this choice of `state` again and again gives the wanted outcome.
    pub fn wins_by_repeating(&self, state: StateId, choice: ChoiceId) -> bool {
        let position = self.mdp.choices(state).position_of(choice);
        let original = self.problem.mdp.choices(self.members[state]).at(position);
        self.problem.outcome_of_repeating(original) == self.problem.direction.wanted()
    }

    fn solve_chain<A: Arithmetic>(&self, arithmetic: &A, values: &mut [A::Value]) -> Result<()> {
        let mdp = &self.mdp;
        let mut outcomes =
            mdp.all_choices().flat_map(|choice| self.exits(choice)).map(|exit| A::outcome(&values[exit]));
        let outcome = match outcomes.next() {
            Some(first) => first.filter(|_| outcomes.all(|other| other == first)),
            None => Some(
                mdp.states().any(|state| self.wins_by_repeating(state, mdp.choices(state).at(0)))
                    == self.problem.direction.wanted(),
            ),
        };
        drop(outcomes);
        if let Some(outcome) = outcome {
            self.members.iter().for_each(|&state| values[state] = A::constant(outcome));
            return Ok(());
        }
        let mut block = Mdp::with_capacity(mdp.state_count(), mdp.transition_count());
        for state in mdp.states() {
            block.push_choice(mdp.all_branches(state).iter().copied().filter(|branch| branch.target != state));
            block.end_state();
        }
        let (solved, _) = arithmetic.solve_block(&block, values, self.problem.direction)?;
        self.members.iter().zip(solved).for_each(|(&state, value)| values[state] = value);
        Ok(())
    }

    /// With each end component seen as one node, no policy can avoid the exits for ever. So the
    /// wanted outcome is certain wherever a policy can keep to choices that never risk it.
    fn analyse(&self, outcome_of: impl Fn(StateId) -> Option<bool>) -> Analysis {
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
                safe_options[ends.node_of[state]] += u32::from(is_safe);
                hopeful |= wins_inside || self.exits(choice).any(|exit| outcome_of(exit) != Some(!wanted));
            }
        }
        let mut uncertain: Vec<_> = ends.nodes.groups().filter(|&node| safe_options[node] == 0).collect();
        while let Some(node) = uncertain.pop() {
            for (choice, owner) in ends.nodes.group(node).iter().flat_map(|&state| predecessors.leading_to(state)) {
                if !std::mem::replace(&mut risky[choice], true) && !ends.internal[choice] {
                    let owner = ends.node_of[owner];
                    safe_options[owner] -= 1;
                    if safe_options[owner] == 0 {
                        uncertain.push(owner);
                    }
                }
            }
        }
        let outcome = |&options: &u32| if hopeful { (options > 0).then_some(wanted) } else { Some(!wanted) };
        Analysis { outcomes: safe_options.iter().map(outcome).collect(), predecessors, ends, risky }
    }
}
