//! The estimated outcomes of each action.
//!
//! A belief is only revised when its samples have grown by a fixed share, or show a new outcome. Revisions therefore
//! become rare, and the planner only has to look at what they change.

use super::effects::Effects;
use super::table::{belief, work};
use super::time_penalty::TimePenalty;
use crate::base::{Id, Ids};
use crate::graph::{ChoiceId, StateId};
use crate::learn::samples::Samples;
use crate::model::Value;
use smallvec::SmallVec;

/// The tries given to the one action of an absorbing state, so that it is never sampled.
pub(super) const ABSORBING_TRIES: u64 = 1 << 60;

#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub state: StateId,
    pub weight: f32,
    /// Whether it is an edge of the graph in which end components are found.
    pub is_likely: bool,
}

#[derive(Clone, Default)]
pub(super) struct Belief {
    /// The first `expected` were seen, or are predicted for an untried action. The others are only suspected from
    /// effects. They count as risks and never as gains, or a plan could wait for an outcome that does not exist.
    outcomes: SmallVec<[Outcome; 4]>,
    expected: u32,
    /// The weight of an extra outcome in which the task fails.
    pub risk: f64,
    /// The probability of coming to a state that has not been met.
    pub novelty: f32,
    /// The depth that one try is expected to lose, which takes steps to regain.
    pub setback: f32,
    /// Whether its likely outcomes are taken to be all.
    pub is_closed: bool,
    /// The tries at its last revision.
    pub tries: u64,
}

impl Belief {
    #[inline]
    pub fn expected(&self) -> &[Outcome] {
        &self.outcomes[..self.expected as usize]
    }

    #[inline]
    pub fn suspected(&self) -> &[Outcome] {
        &self.outcomes[self.expected as usize..]
    }

    /// Without the suspected ones if `ignores_suspected`.
    pub fn likely(&self, ignores_suspected: bool) -> impl Iterator<Item = StateId> + '_ {
        if ignores_suspected { self.expected() } else { &self.outcomes }
            .iter()
            .filter(|outcome| outcome.is_likely)
            .map(|outcome| outcome.state)
    }

    fn has_the_shape_of(&self, other: &Self) -> bool {
        self.is_closed == other.is_closed
            && self.expected == other.expected
            && self.likely(false).eq(other.likely(false))
    }

    fn resembles(&self, other: &Self) -> bool {
        let is_near = |left: f64, right: f64| (left - right).abs() <= belief::NEGLIGIBLE_CHANGE * left;
        let is_alike = |(left, right): (&Outcome, &Outcome)| {
            left.state == right.state && is_near(left.weight.into(), right.weight.into())
        };
        (self.tries, self.outcomes.len()) == (other.tries, other.outcomes.len())
            && is_near(self.risk, other.risk)
            && self.outcomes.iter().zip(&other.outcomes).all(is_alike)
    }
}

#[derive(Default)]
pub(super) struct Beliefs {
    pub samples: Samples,
    /// `None` if each action is learned from its own samples alone.
    pub effects: Option<Effects>,
    pub time_penalty: TimePenalty,
    /// Per pair.
    pub of: Vec<Belief>,
    /// Per state: its predecessors, including former ones.
    pub predecessors: Vec<SmallVec<[StateId; 6]>>,
    /// Per state: whether its labels settle the task, whatever the automaton's state.
    pub is_final: Vec<bool>,
    finals: usize,
    /// Per state: about the fewest steps from the start.
    pub depths: Vec<u32>,
    pub deepest: u32,
    /// The states with a revised belief, and whether the graph has changed, since the plan last looked.
    pub revised: Vec<StateId>,
    is_revised: Vec<bool>,
    pub has_new_shape: bool,
    /// The tries of all pairs, including those of earlier runs.
    pub tries: u64,
    pub work: u64,
}

impl Beliefs {
    pub fn state_count(&self) -> usize {
        self.is_final.len()
    }

    #[inline]
    pub fn pairs(&self, state: StateId) -> Ids<ChoiceId> {
        self.samples.pairs(state)
    }

    /// `names` is empty for an absorbing state, which gets one action that stays.
    pub fn add_state(&mut self, values: &[Value], names: Vec<String>, is_final: bool, depth: u32) {
        let (state, is_absorbing) = (StateId::new(self.state_count()), names.is_empty());
        self.samples.add_state(names.len().max(1) as u32);
        self.of.resize(self.samples.tries.len(), Belief::default());
        self.predecessors.push(SmallVec::new());
        self.is_final.push(is_final);
        self.finals += usize::from(is_final);
        self.depths.push(depth);
        self.deepest = self.deepest.max(depth);
        self.is_revised.push(false);
        let mut neighbours = Vec::new();
        if let Some(effects) = &mut self.effects {
            effects.add_state(values, is_absorbing, names.into_iter().chain(is_absorbing.then(String::new)));
            neighbours = effects.leading_to(state);
        }
        if is_absorbing {
            self.samples.record(self.pairs(state).at(0), state, ABSORBING_TRIES);
        }
        self.note_revision(state);
        neighbours.into_iter().chain([state]).for_each(|state| self.revise_state(state));
    }

    /// Tells whether the outcome is new.
    #[inline]
    pub fn record(&mut self, state: StateId, pair: ChoiceId, next: StateId, times: u64) -> bool {
        self.tries += times;
        let (is_new, before) = (self.samples.record(pair, next, times), self.of[pair].tries);
        if is_new || self.samples.tries[pair] > before + before / belief::GROWTH_DIVISOR {
            self.depths[next] = self.depths[next].min(self.depths[state] + 1);
            self.revise(state, pair);
        }
        is_new
    }

    /// The depth that this step loses. A step that settles the task loses all of it.
    #[inline]
    pub fn setback(&self, state: StateId, next: StateId) -> u32 {
        self.depths[state].saturating_sub(if self.is_final[next] { 0 } else { self.depths[next].saturating_add(1) })
    }

    /// Brings the depths, the effects and all beliefs up to date.
    pub fn refresh(&mut self) {
        let (mut order, mut is_reached) =
            (Vec::from_iter(self.samples.starts.keys().copied()), vec![false; self.state_count()]);
        order.iter().for_each(|&start| (self.depths[start], is_reached[start]) = (0, true));
        let mut position = 0;
        while let Some(&state) = order.get(position) {
            for &(next, _) in self.pairs(state).flat_map(|pair| &self.samples.outcomes[pair]) {
                if !std::mem::replace(&mut is_reached[next], true) {
                    self.depths[next] = self.depths[state] + 1;
                    order.push(next);
                }
            }
            position += 1;
        }
        self.deepest = self.depths.iter().copied().max().unwrap_or(0);
        if let Some(effects) = &mut self.effects {
            effects.fit(&self.samples, self.samples.states().filter(|&state| !self.is_final[state]));
        }
        self.samples.states().for_each(|state| self.revise_state(state));
    }

    pub fn take_revised(&mut self) -> Vec<StateId> {
        self.revised.iter().for_each(|&state| self.is_revised[state] = false);
        std::mem::take(&mut self.revised)
    }

    fn note_revision(&mut self, state: StateId) {
        if !std::mem::replace(&mut self.is_revised[state], true) {
            self.revised.push(state);
        }
    }

    fn revise_state(&mut self, state: StateId) {
        if !self.is_final[state] {
            self.pairs(state).for_each(|pair| self.revise(state, pair));
        }
    }

    fn revise(&mut self, state: StateId, pair: ChoiceId) {
        self.work += work::BELIEF_REVISION;
        let belief = self.estimate(state, pair);
        let old = &self.of[pair];
        let has_new_shape = !belief.has_the_shape_of(old);
        if !has_new_shape && belief.resembles(old) {
            (self.of[pair].novelty, self.of[pair].setback) = (belief.novelty, belief.setback);
            return;
        }
        for outcome in belief.outcomes.iter().filter(|new| old.outcomes.iter().all(|old| old.state != new.state)) {
            // A state with very many predecessors may list one twice, which only costs time.
            let predecessors = &mut self.predecessors[outcome.state];
            if !predecessors.iter().rev().take(belief::SEARCHED_PREDECESSORS).any(|&source| source == state) {
                predecessors.push(state);
            }
        }
        (self.of[pair], self.has_new_shape) = (belief, self.has_new_shape || has_new_shape);
        self.note_revision(state);
    }

    fn estimate(&self, state: StateId, pair: ChoiceId) -> Belief {
        let tries = self.samples.tries[pair];
        let seen = |&(state, count): &(StateId, u64)| Outcome {
            state,
            weight: (count as f64 / tries as f64) as f32,
            is_likely: true,
        };
        let mut outcomes: SmallVec<[Outcome; 4]> = self.samples.outcomes[pair].iter().map(seen).collect();
        let (mut known, mut unknown) = (0.0, 0.0);
        for (effect, next) in self.effects.iter().flat_map(|effects| effects.unseen(state, pair, &self.samples)) {
            let belief = effect.belief(tries as f64);
            match next {
                _ if belief < belief::NEGLIGIBLE_EFFECT => {}
                Some(state) => {
                    outcomes.push(Outcome {
                        state,
                        weight: (belief * effect.frequency) as f32,
                        is_likely: belief > belief::LIKELY_EFFECT,
                    });
                    known += belief * effect.frequency;
                }
                None => unknown += belief * effect.frequency,
            }
        }
        let setbacks = outcomes.iter().map(|outcome| outcome.weight * self.setback(state, outcome.state) as f32);
        let (setback, count) = (setbacks.sum(), outcomes.len() as u32);
        if tries == 0 {
            let (novelty, is_closed) = (
                (1.0 - known).max(unknown),
                known + unknown > belief::EXPLAINED_SHARE && outcomes.iter().any(|outcome| outcome.is_likely),
            );
            return Belief {
                outcomes,
                expected: count,
                risk: novelty + belief::UNTRIED_RISK,
                novelty: novelty as f32,
                setback,
                is_closed,
                tries,
            };
        }
        // A state that has not been met is as likely to end the task as the others are.
        let danger = self.finals as f64 / self.state_count() as f64;
        let risk = belief::LEAST_RISK
            + self.time_penalty.risk(pair, self.deepest)
            + belief::SAMPLING_RISK / (tries as f64).powi(2)
            + danger * unknown;
        let expected = self.samples.outcomes[pair].len() as u32;
        Belief { outcomes, expected, risk, novelty: unknown as f32, setback, is_closed: true, tries }
    }
}
