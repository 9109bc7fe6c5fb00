//! What an action does to the variables, pooled over all states (after Leffler, Littman and Edmunds,
//! AAAI 2007). It only suggests outcomes, and an action's own samples overrule it.
//!
//! An effect is a change of the numeric variables. Each pair of a state and an action has it or lacks
//! it, and if it has it, the effect occurs with one frequency. Both shares are fitted by expectation
//! maximisation. Where states do not move alike, no effect is common, and nothing is suggested.

use super::table::effect;
use crate::base::{Id, Interner, intern};
use crate::graph::{ChoiceId, StateId};
use crate::learn::samples::Samples;
use crate::model::Value;
use rustc_hash::FxHashMap;

/// A linear hash of a state's numeric variables, so that equal changes give equal differences.
type LinearHash = u64;

#[derive(Clone, Copy)]
pub(super) struct Effect {
    change: LinearHash,
    /// The share of the action's pairs that have it.
    prevalence: f64,
    /// Its probability in the pairs that have it.
    pub frequency: f64,
}

impl Effect {
    /// The probability that a pair has it, although so many tries have not shown it.
    pub fn belief(&self, tries: f64) -> f64 {
        let hidden = self.prevalence * (tries * (-self.frequency).ln_1p()).exp();
        hidden / (hidden + 1.0 - self.prevalence)
    }
}

#[derive(Default)]
pub(super) struct Effects {
    hashes: Vec<LinearHash>,
    states: FxHashMap<LinearHash, StateId>,
    names: Interner<String>,
    /// Per pair, as an index into `names` and `by_action`.
    actions: Vec<u32>,
    by_action: Vec<Vec<Effect>>,
    /// The changes of the effects of all actions.
    changes: Interner<LinearHash>,
}

/// The numbers in a value. Text holds them where it stands for a tuple or an array.
pub(super) fn numbers(value: &Value) -> Vec<i64> {
    match value {
        Value::Bool(value) => vec![i64::from(*value)],
        Value::Int(value) => vec![*value],
        Value::Text(text) => text
            .split(|next: char| !next.is_ascii_digit() && next != '-')
            .filter_map(|part| part.parse().ok())
            .collect(),
    }
}

impl Effects {
    /// A flag that only says that the episode has ended is left out of the hash.
    pub fn add_state(&mut self, values: &[Value], is_absorbing: bool, actions: impl Iterator<Item = String>) {
        let numbers = values
            .iter()
            .flat_map(|value| if is_absorbing && *value == Value::Bool(true) { vec![0] } else { numbers(value) });
        let hash = numbers
            .fold(0, |hash: LinearHash, number| hash.wrapping_add(number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        self.states.entry(hash).or_insert(StateId::new(self.hashes.len()));
        self.hashes.push(hash);
        self.actions.extend(actions.map(|name| intern(&mut self.names, name)));
    }

    /// The effects that a pair has not shown, each with the state that it would lead to if that is known.
    pub fn unseen<'a>(
        &'a self,
        state: StateId,
        pair: ChoiceId,
        samples: &'a Samples,
    ) -> impl Iterator<Item = (Effect, Option<StateId>)> + 'a {
        let effects = self.by_action.get(self.actions[pair] as usize).into_iter().flatten();
        effects.filter_map(move |&effect| {
            let hash = self.hashes[state].wrapping_add(effect.change);
            let is_seen = samples.outcomes[pair].iter().any(|&(next, _)| self.hashes[next] == hash);
            (!is_seen).then(|| (effect, self.states.get(&hash).copied()))
        })
    }

    /// The states from which an effect leads to this one.
    pub fn leading_to(&self, state: StateId) -> Vec<StateId> {
        self.changes
            .iter()
            .filter_map(|&change| self.states.get(&self.hashes[state].wrapping_sub(change)).copied())
            .collect()
    }

    /// Fits the effects to the samples of `states`.
    pub fn fit(&mut self, samples: &Samples, states: impl Iterator<Item = StateId>) {
        let mut pairs = vec![Vec::new(); self.names.len()];
        for state in states {
            for pair in samples.pairs(state).filter(|&pair| samples.tries[pair] > 0) {
                pairs[self.actions[pair] as usize].push((state, pair));
            }
        }
        self.by_action = pairs.iter().map(|pairs| self.fit_action(pairs, samples)).collect();
        self.changes = self.by_action.iter().flatten().map(|effect| effect.change).collect();
    }

    fn fit_action(&self, pairs: &[(StateId, ChoiceId)], samples: &Samples) -> Vec<Effect> {
        let (mut all, mut sightings) = (Tries::default(), FxHashMap::<LinearHash, u64>::default());
        let changes = |(state, pair): (StateId, ChoiceId)| {
            samples.outcomes[pair]
                .iter()
                .map(move |&(next, count)| (self.hashes[next].wrapping_sub(self.hashes[state]), count))
        };
        for &(state, pair) in pairs {
            all.add(samples.tries[pair]);
            changes((state, pair)).for_each(|(change, _)| *sightings.entry(change).or_default() += 1);
        }
        let mut common: Vec<(u64, LinearHash)> = sightings.into_iter().map(|(change, pairs)| (pairs, change)).collect();
        common.sort_unstable_by(|left, right| right.cmp(left));
        let fit = |&(_, wanted): &(u64, LinearHash)| {
            let (mut showing, mut count) = (Tries::default(), 0.0);
            for &(state, pair) in pairs {
                if let Some((_, times)) = changes((state, pair)).find(|&(change, _)| change == wanted) {
                    showing.add(samples.tries[pair]);
                    // Absorbing states have counts so large that a sum of integers would overflow.
                    count += times as f64;
                }
            }
            all.fit(&showing, count, wanted)
        };
        let effects =
            common.iter().take(effect::MAX_PER_ACTION).filter(|(pairs, _)| *pairs >= effect::LEAST_PAIRS).map(fit);
        effects.filter(|effect| effect.prevalence >= effect::LEAST_PREVALENCE).collect()
    }
}

/// The number of pairs and the sum of their tries, in buckets by the logarithm of the tries.
struct Tries([[f64; 2]; 64]);

impl Default for Tries {
    fn default() -> Self {
        Self([[0.0; 2]; 64])
    }
}

impl Tries {
    fn add(&mut self, tries: u64) {
        let [pairs, sum] = &mut self.0[tries.ilog2() as usize];
        (*pairs, *sum) = (*pairs + 1.0, *sum + tries as f64);
    }

    /// For an effect that has occurred `count` times, in the pairs of `showing`.
    fn fit(&self, showing: &Self, count: f64, change: LinearHash) -> Effect {
        let buckets: Vec<_> = self.0.iter().zip(&showing.0).filter(|(all, _)| all[0] > 0.0).collect();
        let [pairs, tries] = [0, 1].map(|part| buckets.iter().map(|(all, _)| all[part]).sum::<f64>());
        let mut effect = Effect {
            change,
            prevalence: effect::FIRST_PREVALENCE,
            frequency: (count / effect::FIRST_PREVALENCE / tries).min(effect::MAX_FIRST_FREQUENCY),
        };
        for _ in 0..effect::FITTING_ROUNDS {
            let mut having = [0.0; 2];
            for (all, shown) in &buckets {
                let belief = effect.belief((all[1] - shown[1]) / (all[0] - shown[0]).max(1.0));
                having = [0, 1].map(|part| having[part] + shown[part] + belief * (all[part] - shown[part]));
            }
            (effect.prevalence, effect.frequency) = (having[0] / (pairs + 1.0), count / (having[1] + 1.0));
        }
        effect
    }
}
