//! What the graph says about a component with choices: end components, and the states whose outcome is certain.

use super::component::Component;
use crate::graph::{ChoiceId, EndComponents, Predecessors, StateId};
use crate::solve::numbers::Direction;

pub(super) struct Analysis {
    pub predecessors: Predecessors,
    /// Those in which moving about earns nothing.
    pub ends: EndComponents,
    /// Per choice: whether it gives up the certainty of the wanted outcome.
    pub risky: Vec<bool>,
    /// Per choice, or empty: whether no optimal policy takes it.
    pub barred: Vec<bool>,
    /// Per node of `ends`.
    pub outcomes: Vec<Option<bool>>,
}

impl Component<'_> {
    pub(super) fn analyse(&self, outcome_of: impl Fn(StateId) -> Option<bool>) -> Analysis {
        let (mdp, wanted) = (&self.mdp, self.problem.direction.wanted());
        let predecessors = Predecessors::of(mdp);
        let may_reach = |choice, outcome| self.exits(choice).any(|exit| outcome_of(exit) == Some(outcome));
        let may_miss = |choice, outcome| self.exits(choice).any(|exit| outcome_of(exit) != Some(outcome));
        let has_gains = self.problem.gains.is_some();
        let is_least_gain = has_gains && self.problem.direction == Direction::Min;
        let ends = EndComponents::among(mdp, &predecessors, |_, choice| !is_least_gain || self.is_free(choice));
        let wins_inside = |choice| ends.internal[choice] && self.wins_by_repeating(predecessors.owner(choice), choice);
        let (mut risky, mut barred) = (Vec::new(), Vec::new());
        // Every state reaches every other, so what one can come to, all can.
        let anywhere = |test: &dyn Fn(ChoiceId) -> bool| mdp.all_choices().any(test);
        let outcomes = if is_least_gain {
            barred = mdp.all_choices().map(|choice| may_reach(choice, true)).collect();
            let all_ends = EndComponents::of(mdp, &predecessors);
            let is_finite = sure_nodes(self, (&all_ends, &predecessors), &mut barred, wins_inside);
            for choice in mdp.all_choices() {
                let node = ends.node_of.get(predecessors.owner(choice).0 as usize);
                barred[choice] |= mdp.targets(choice).all(|target| ends.node_of.get(target.0 as usize) == node);
            }
            risky = mdp.all_choices().map(|choice| !self.is_free(choice) || may_miss(choice, false)).collect();
            let is_zero = sure_nodes(self, (&ends, &predecessors), &mut risky, wins_inside);
            let outcome = |(members, is_zero): (&[StateId], bool)| match is_finite[all_ends.node_of[members[0]]] {
                true => is_zero.then_some(false),
                false => Some(true),
            };
            ends.nodes.iter().zip(is_zero).map(outcome).collect()
        } else if !anywhere(&|choice| wins_inside(choice) || may_miss(choice, !wanted) || !self.is_free(choice)) {
            risky.resize(mdp.choice_count(), true);
            vec![Some(!wanted); ends.nodes.len()]
        } else if has_gains {
            risky.resize(mdp.choice_count(), false);
            vec![anywhere(&|choice| wins_inside(choice) || may_reach(choice, true)).then_some(true); ends.nodes.len()]
        } else {
            risky = mdp.all_choices().map(|choice| may_miss(choice, wanted)).collect();
            let is_sure = sure_nodes(self, (&ends, &predecessors), &mut risky, wins_inside);
            is_sure.into_iter().map(|is_sure| is_sure.then_some(wanted)).collect()
        };
        Analysis { predecessors, ends, risky, barred, outcomes }
    }
}

/// With each end component seen as one node, no policy can avoid the exits for ever. So it wins surely wherever it
/// can keep to choices that are not `risky`. Those that lead to other nodes become so.
fn sure_nodes(
    Component { mdp, .. }: &Component,
    (ends, predecessors): (&EndComponents, &Predecessors),
    risky: &mut [bool],
    wins_inside: impl Fn(ChoiceId) -> bool,
) -> Vec<bool> {
    let mut safe_options = vec![0u32; ends.nodes.len()];
    for state in mdp.states() {
        let is_safe = |&choice: &ChoiceId| if ends.internal[choice] { wins_inside(choice) } else { !risky[choice] };
        safe_options[ends.node_of[state]] += mdp.choices(state).filter(is_safe).count() as u32;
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
    safe_options.into_iter().map(|options| options > 0).collect()
}
