//! The fixpoint in which a state without choices is lost, and a choice that may lead to a lost state is dropped.

use super::{ChoiceId, Mdp, Predecessors, StateId};
use crate::base::Ids;

/// Sweeps may look at so many times the choices. That costs less than finding and following the predecessors.
const SWEEP_ALLOWANCE: usize = 3;

/// Choices differ in length, so only this keeps the time of the sweeps linear in the transitions.
const MOST_SWEEPS: usize = 32;

/// Sweeps over the states mostly reach the fixpoint in a few passes. Where they do not, the losses are followed
/// backwards, so the time is linear in any case.
pub(crate) struct Attrition<'a> {
    mdp: &'a Mdp,
    /// Per choice. The caller may drop more of them between two calls of [`settle`](Self::settle).
    pub kept: Vec<bool>,
    /// Per state.
    pub lost: Vec<bool>,
    /// Per state: how many of its first choices are known to be dropped.
    skipped: Vec<u32>,
    predecessors: Option<Predecessors>,
}

impl<'a> Attrition<'a> {
    pub fn new(mdp: &'a Mdp, kept: Vec<bool>) -> Self {
        let size = mdp.state_count();
        Self { mdp, kept, lost: vec![false; size], skipped: vec![0; size], predecessors: None }
    }

    /// Reaches the fixpoint. `states` must hold every state with a kept choice that may lead to one of them, and
    /// retains those that still have a choice. Each other one goes to `losses` once, which names the states that
    /// are lost with it. Those must have no choice left either.
    pub fn settle<I: IntoIterator<Item = StateId>>(
        &mut self,
        states: &mut Vec<StateId>,
        mut losses: impl FnMut(StateId) -> I,
    ) {
        let mdp = self.mdp;
        let choices: usize = states.iter().map(|&state| mdp.choices(state).len()).sum();
        let (mut allowance, mut is_reversed, mut has_lost) = (SWEEP_ALLOWANCE * choices, false, false);
        for _ in 0..MOST_SWEEPS {
            let mut is_stable = true;
            states.reverse();
            is_reversed = !is_reversed;
            states.retain(|&state| {
                let has_choice = self.has_choice(state, Self::may_lose);
                if !has_choice {
                    losses(state).into_iter().for_each(|lost| (self.lost[lost], is_stable) = (true, false));
                }
                has_choice
            });
            has_lost |= !is_stable;
            if is_stable || states.len() >= allowance || self.predecessors.is_some() {
                break;
            }
            allowance -= states.len();
        }
        if is_reversed {
            states.reverse();
        }
        if has_lost {
            self.finish(states, losses);
        }
    }

    /// Looks at every choice, and follows any further loss backwards.
    fn finish<I: IntoIterator<Item = StateId>>(
        &mut self,
        states: &mut Vec<StateId>,
        mut losses: impl FnMut(StateId) -> I,
    ) {
        let (mdp, mut pending) = (self.mdp, Vec::new());
        for &state in &*states {
            for choice in mdp.choices(state) {
                self.kept[choice] = self.kept[choice] && !self.may_lose(choice);
            }
            if !self.has_choice(state, |_, _| false) {
                pending.extend(losses(state));
            }
        }
        if !pending.is_empty() {
            let predecessors = self.predecessors.take().unwrap_or_else(|| Predecessors::of(mdp));
            while let Some(state) = pending.pop() {
                self.lost[state] = true;
                for (choice, owner) in predecessors.leading_to(state) {
                    if std::mem::take(&mut self.kept[choice]) && !self.has_choice(owner, |_, _| false) {
                        pending.extend(losses(owner));
                    }
                }
            }
            self.predecessors = Some(predecessors);
        }
        states.retain(|&state| (self.skipped[state] as usize) < mdp.choices(state).len());
    }

    #[inline]
    fn may_lose(&self, choice: ChoiceId) -> bool {
        self.mdp.targets(choice).any(|target| self.lost.get(target.0 as usize) == Some(&true))
    }

    /// Drops the first choices of `state` for as long as they `fail`, and tells whether one is left.
    #[inline]
    fn has_choice(&mut self, state: StateId, fail: impl Fn(&Self, ChoiceId) -> bool) -> bool {
        let choices = self.mdp.choices(state);
        for choice in Ids::between(choices.at(self.skipped[state] as usize), choices.at(choices.len())) {
            if self.kept[choice] && !fail(self, choice) {
                return true;
            }
            self.kept[choice] = false;
            self.skipped[state] += 1;
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Id;
    use crate::graph::testing::random_part;
    use crate::testing::for_all_seeds;
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    #[test]
    fn it_reaches_the_fixpoint_of_the_definition() {
        static FOLLOWED_BACKWARDS: AtomicUsize = AtomicUsize::new(0);
        for_all_seeds(600, |dice| {
            // States are lost in groups, each once all of its members are out of choices.
            let (mdp, width) = (random_part(dice), dice.pick(&[1, 1, 2, 3]));
            let group = |state: StateId| {
                let first = state.index() / width * width;
                (first..mdp.state_count().min(first + width)).map(StateId::new)
            };
            let mut attrition = Attrition::new(&mdp, vec![true; mdp.choice_count()]);
            let (mut states, mut is_out) = (Vec::from_iter(mdp.states()), vec![false; mdp.state_count()]);
            for _ in 0..3 {
                attrition.kept.iter_mut().for_each(|kept| *kept &= dice.below(20) > 0);
                let mut kept = attrition.kept.clone();
                let has_choice = |kept: &[bool], state| mdp.choices(state).any(|choice| kept[choice]);
                let is_lost = |kept: &[bool], state| {
                    mdp.exit(state).is_none() && !group(state).any(|member| has_choice(kept, member))
                };
                while let Some(choice) = mdp
                    .all_choices()
                    .find(|&choice| kept[choice] && mdp.targets(choice).any(|target| is_lost(&kept, target)))
                {
                    kept[choice] = false;
                }
                attrition.settle(&mut states, |state| {
                    assert!(!std::mem::replace(&mut is_out[state], true));
                    group(state).all(|member| is_out[member]).then(|| group(state)).into_iter().flatten()
                });
                assert_eq!(attrition.kept, kept);
                assert_eq!(attrition.lost, Vec::from_iter(mdp.states().map(|state| is_lost(&kept, state))));
                assert_eq!(states, Vec::from_iter(mdp.states().filter(|&state| has_choice(&kept, state))));
            }
            FOLLOWED_BACKWARDS.fetch_add(usize::from(attrition.predecessors.is_some()), Relaxed);
        });
        assert!((10..590).contains(&FOLLOWED_BACKWARDS.load(Relaxed)), "both ways have to be tried");
    }
}
