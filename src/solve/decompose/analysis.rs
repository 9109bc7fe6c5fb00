//! What the graph says about a component with choices: end components, and the states whose outcome is certain.

use super::component::Component;
use crate::graph::{Attrition, ChoiceId, EndComponents, StateId};
use crate::solve::numbers::Direction;

pub(super) struct Analysis {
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
        let may_reach = |choice, outcome| self.exits(choice).any(|exit| outcome_of(exit) == Some(outcome));
        let may_miss = |choice, outcome| self.exits(choice).any(|exit| outcome_of(exit) != Some(outcome));
        let has_gains = self.problem.gains.is_some();
        let is_least_gain = has_gains && self.problem.direction == Direction::Min;
        let ends = EndComponents::among(mdp, |_, choice| !is_least_gain || self.is_free(choice));
        let wins_inside = |state, choice| ends.internal[choice] && self.wins_by_repeating(state, choice);
        let (mut risky, mut barred) = (Vec::new(), Vec::new());
        // Every state reaches every other, so what one can come to, all can.
        let anywhere = |test: &dyn Fn(StateId, ChoiceId) -> bool| {
            mdp.states().any(|state| mdp.choices(state).any(|choice| test(state, choice)))
        };
        let outcomes = if is_least_gain {
            barred = mdp.all_choices().map(|choice| may_reach(choice, true)).collect();
            let all_ends = EndComponents::of(mdp);
            let is_finite = sure_nodes(self, &all_ends, &mut barred, wins_inside);
            for (state, node) in mdp.states().zip(&ends.node_of) {
                for choice in mdp.choices(state) {
                    barred[choice] |= mdp.targets(choice).all(|next| ends.node_of.get(next.0 as usize) == Some(node));
                }
            }
            risky = mdp.all_choices().map(|choice| !self.is_free(choice) || may_miss(choice, false)).collect();
            let is_zero = sure_nodes(self, &ends, &mut risky, wins_inside);
            let outcome = |(members, is_zero): (&[StateId], bool)| match is_finite[all_ends.node_of[members[0]]] {
                true => is_zero.then_some(false),
                false => Some(true),
            };
            ends.nodes.iter().zip(is_zero).map(outcome).collect()
        } else if !anywhere(&|state, choice| {
            wins_inside(state, choice) || may_miss(choice, !wanted) || !self.is_free(choice)
        }) {
            risky.resize(mdp.choice_count(), true);
            vec![Some(!wanted); ends.nodes.len()]
        } else if has_gains {
            risky.resize(mdp.choice_count(), false);
            vec![
                anywhere(&|state, choice| wins_inside(state, choice) || may_reach(choice, true)).then_some(true);
                ends.nodes.len()
            ]
        } else {
            risky = mdp.all_choices().map(|choice| may_miss(choice, wanted)).collect();
            let is_sure = sure_nodes(self, &ends, &mut risky, wins_inside);
            is_sure.into_iter().map(|is_sure| is_sure.then_some(wanted)).collect()
        };
        Analysis { ends, risky, barred, outcomes }
    }
}

/// With each end component seen as one node, no policy can avoid the exits for ever. So it wins surely wherever it
/// can keep to choices that are not `risky`. Those that lead to other nodes become so.
fn sure_nodes(
    Component { mdp, .. }: &Component,
    ends: &EndComponents,
    risky: &mut [bool],
    wins_inside: impl Fn(StateId, ChoiceId) -> bool,
) -> Vec<bool> {
    let mut safe = Vec::with_capacity(mdp.choice_count());
    for state in mdp.states() {
        let is_safe = |choice| if ends.internal[choice] { wins_inside(state, choice) } else { !risky[choice] };
        safe.extend(mdp.choices(state).map(is_safe));
    }
    // Per node: its states that still have a safe choice.
    let mut hopeful: Vec<u32> = ends.nodes.iter().map(|members| members.len() as u32).collect();
    let mut left = Attrition::new(mdp, safe);
    left.settle(&mut mdp.states().collect(), |state| {
        let node = ends.node_of[state];
        hopeful[node] -= 1;
        if hopeful[node] == 0 { ends.nodes.group(node) } else { &[] }.iter().copied()
    });
    for ((risky, is_safe), is_internal) in risky.iter_mut().zip(left.kept).zip(&ends.internal) {
        *risky |= !is_safe & !is_internal;
    }
    hopeful.into_iter().map(|states| states > 0).collect()
}
