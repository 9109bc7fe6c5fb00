//! Policies for an end component that have a single recurrent class.

use crate::base::Id;
use crate::graph::{ChoiceId, EndComponents, Mdp, StateId, Weights, bottom_components, make_proper};
use crate::solve::numbers::{Direction, Gains};
use crate::solve::strategy::table::LongRunEffort;

/// An MDP that is one end component.
pub(super) struct Component<'a> {
    pub mdp: &'a Mdp,
    pub weights: &'a Weights,
    pub gains: &'a Gains,
    pub direction: Direction,
    pub effort: LongRunEffort,
}

impl Component<'_> {
    fn earns_better(&self, choice: ChoiceId, other: ChoiceId) -> bool {
        let Gains { floats, exact, .. } = self.gains;
        match floats[choice] == floats[other] && !exact.is_empty() {
            true => self.direction.prefers(&exact[choice], &exact[other]),
            false => self.direction.prefers(&floats[choice], &floats[other]),
        }
    }

    fn best_of(&self, choices: impl Iterator<Item = ChoiceId>) -> Option<ChoiceId> {
        choices.reduce(|best, other| if self.earns_better(other, best) { other } else { best })
    }

    /// A choice with the best gain and a policy that earns this in every step of its recurrent class, if there is one.
    pub fn always_best(&self) -> Option<(ChoiceId, Vec<ChoiceId>)> {
        let (mdp, best) = (self.mdp, self.best_of(self.mdp.all_choices())?);
        let is_best = |choice| !self.earns_better(best, choice);
        if mdp.is_chain() {
            return mdp.all_choices().all(is_best).then(|| (best, mdp.all_choices().collect()));
        }
        let stays = EndComponents::among(mdp, |_, choice| is_best(choice)).internal;
        let staying = |state| mdp.choices(state).find(|&choice| stays[choice]);
        mdp.states().find_map(staying)?;
        let mut policy = Vec::from_iter(mdp.states().map(|state| staying(state).unwrap_or(mdp.choices(state).at(0))));
        let classes = bottom_components(&mdp.following(&policy));
        let anchor = classes.iter().map(|class| class[0]).find(|&state| stays[policy[state]])?;
        make_proper(&self.returning_to(anchor), &mut policy);
        Some((best, policy))
    }

    /// The same MDP, in which a step to `anchor` is the one exit.
    pub fn returning_to(&self, anchor: StateId) -> Mdp {
        let exit = StateId::new(self.mdp.state_count());
        self.mdp.redirected(|target| if target == anchor { exit } else { target })
    }

    /// Roughly where runs gather within each of the `classes` of a chain, up to a factor per class.
    fn shares(&self, chain: &Mdp, classes: &[&[StateId]]) -> Vec<f64> {
        let mut shares = vec![1.0; chain.state_count()];
        for &state in classes.iter().flat_map(|&class| (0..self.effort.warm_up).flat_map(move |_| class)) {
            shares[state] /= 2.0;
            let moved = shares[state];
            for branch in chain.all_branches(state) {
                shares[branch.target] += moved * self.weights.float(branch.weight);
            }
        }
        shares
    }
}

pub(super) struct Unichain {
    pub choices: Vec<ChoiceId>,
    /// The recurrent states.
    pub class: Vec<StateId>,
    /// One of them, to which runs return soon.
    pub anchor: StateId,
}

impl Unichain {
    /// Each state takes its best gain, as far as one class allows.
    pub fn greedy(component: &Component) -> Self {
        let choices = component.mdp.states().filter_map(|state| component.best_of(component.mdp.choices(state)));
        Self::new(component, choices.collect())
    }

    pub fn new(component: &Component, choices: Vec<ChoiceId>) -> Self {
        Self::with_best_class(component, choices, |_| true, None)
    }

    /// The next policy of policy iteration. With `keeps_anchor`, the anchor changes only if it has left the class.
    pub fn improved(&self, component: &Component, choices: Vec<ChoiceId>, keeps_anchor: bool) -> Self {
        // A class with a switch has a better rate. Without such a class, the old one is the only one.
        let has_switched = Vec::from_iter(choices.iter().zip(&self.choices).map(|(new, old)| new != old));
        Self::with_best_class(component, choices, |state| has_switched[state], keeps_anchor.then_some(self.anchor))
    }

    /// Keeps the class that looks best among those with a `preferred` state, and leads all other states to it.
    fn with_best_class(
        component: &Component,
        mut choices: Vec<ChoiceId>,
        preferred: impl Fn(StateId) -> bool,
        anchor: Option<StateId>,
    ) -> Self {
        let chain = component.mdp.following(&choices);
        let classes = bottom_components(&chain);
        let mut candidates = Vec::from_iter(classes.iter().filter(|class| class.iter().any(|&state| preferred(state))));
        if candidates.is_empty() {
            candidates.extend(classes.iter());
        }
        let (class, anchor) = match (&candidates[..], anchor) {
            (&[class], Some(anchor)) if class.contains(&anchor) => (class, anchor),
            _ => {
                let (shares, sign) = (component.shares(&chain, &candidates), component.direction.optimistic().sign());
                let rate = |class: &[StateId]| {
                    let earned = class.iter().map(|&state| shares[state] * component.gains.floats[choices[state]]);
                    sign * earned.sum::<f64>() / class.len() as f64
                };
                let rated = candidates.iter().map(|&class| (rate(class), class));
                let class = rated.max_by(|left, right| left.0.total_cmp(&right.0)).map_or(candidates[0], |best| best.1);
                let busiest = class.iter().max_by(|&&left, &&right| shares[left].total_cmp(&shares[right]));
                (class, *busiest.unwrap_or(&class[0]))
            }
        };
        if classes.len() > 1 {
            make_proper(&component.returning_to(anchor), &mut choices);
        }
        Self { choices, class: class.to_vec(), anchor }
    }
}
