//! A test of whether an environment's state is all there is.
//!
//! If it is, the step before tells nothing about where a step leads. So a predictor that knows the
//! step before cannot do much better than the best fit in hindsight that does not (universal
//! inference: Wasserman, Ramdas and Balakrishnan, PNAS 2020).

use crate::base::error::Result;
use crate::base::message::{Message, message};
use crate::environment::{Environment, Step};
use crate::model::{Value, describe};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// About the probability of a warning where the state is all there is.
const FALSE_ALARM: f64 = 1e-6;
/// Later pairs of steps are only counted if they have been seen before, which bounds the memory.
const MAX_CONTEXTS: usize = 1 << 20;

/// A state and an action.
type Move = (u32, u32);
type Counts = SmallVec<[(u32, u64); 2]>;

/// It counts where steps lead, by the step before.
pub(super) struct Watched<'a, E> {
    inner: &'a mut E,
    state: u32,
    previous: Option<Move>,
    counts: IndexMap<(Move, Option<Move>), Counts, FxBuildHasher>,
}

impl<'a, E: Environment> Watched<'a, E> {
    pub fn new(inner: &'a mut E) -> Self {
        Self { inner, state: 0, previous: None, counts: IndexMap::default() }
    }

    pub fn warning(mut self) -> Option<Message> {
        self.counts.sort_unstable_keys();
        let contexts: Vec<_> = self.counts.iter().map(|((taken, _), counts)| (*taken, counts)).collect();
        let moves: Vec<_> =
            contexts.chunk_by(|left, right| left.0 == right.0).map(|group| (advantage(group), group[0].0)).collect();
        let &(advantage, (state, action)) = moves.iter().max_by(|left, right| left.0.total_cmp(&right.0))?;
        let (action, state) =
            (self.action_name(state, action as usize), describe(&self.variables(), &self.values(state)));
        (advantage > (moves.len() as f64 / FALSE_ALARM).ln()).then(|| {
            message!(
                "the observation is not the whole state: where the action `{action}` leads from {state} depends on the step \
                 before. The policy may be far from the best. Its evidence holds all the same, unless it has an assumption"
            )
        })
    }
}

/// The logarithm of the ratio of the two likelihoods, for the contexts of one move.
fn advantage(contexts: &[(Move, &Counts)]) -> f64 {
    let mut pooled = BTreeMap::<u32, u64>::new();
    contexts
        .iter()
        .flat_map(|(_, counts)| *counts)
        .for_each(|&(next, count)| *pooled.entry(next).or_default() += count);
    if pooled.len() < 2 || contexts.len() < 2 {
        return 0.0;
    }
    let total = pooled.values().sum::<u64>() as f64;
    let fitted: f64 = pooled.values().map(|&count| count as f64 * (count as f64 / total).ln()).sum();
    // Krichevsky and Trofimov's predictor adds a half to each count.
    let rising = |from: f64, count: u64| (0..count).map(|step| (from + step as f64).ln()).sum::<f64>();
    let predicted = |(_, counts): &(Move, &Counts)| {
        counts.iter().map(|&(_, count)| rising(0.5, count)).sum::<f64>()
            - rising(pooled.len() as f64 / 2.0, counts.iter().map(|&(_, count)| count).sum())
    };
    contexts.iter().map(predicted).sum::<f64>() - fitted
}

impl<E: Environment> Environment for Watched<'_, E> {
    fn reset(&mut self) -> Result<u32> {
        (self.state, self.previous) = (self.inner.reset()?, None);
        Ok(self.state)
    }

    fn step(&mut self, action: usize) -> Result<Step> {
        let (taken, step) = ((self.state, action as u32), self.inner.step(action)?);
        let key = (taken, self.previous.replace(taken));
        if self.counts.len() < MAX_CONTEXTS || self.counts.contains_key(&key) {
            let counts = self.counts.entry(key).or_default();
            match counts.iter_mut().find(|(next, _)| *next == step.state) {
                Some((_, count)) => *count += 1,
                None => counts.push((step.state, 1)),
            }
        }
        self.state = step.state;
        Ok(step)
    }

    fn action_count(&self, state: u32) -> usize {
        self.inner.action_count(state)
    }

    fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool> {
        self.inner.labels(state, atoms)
    }

    fn alphabet(&self, atoms: &[String]) -> Option<Vec<Vec<bool>>> {
        self.inner.alphabet(atoms)
    }

    fn variables(&self) -> Vec<String> {
        self.inner.variables()
    }

    fn values(&self, state: u32) -> Vec<Value> {
        self.inner.values(state)
    }

    fn action_name(&self, state: u32, action: usize) -> String {
        self.inner.action_name(state, action)
    }

    fn recall(&mut self, values: &[Value], actions: &[String]) -> Result<Option<u32>> {
        self.inner.recall(values, actions)
    }

    fn labels_to_store(&self, state: u32) -> Option<Vec<String>> {
        self.inner.labels_to_store(state)
    }

    fn recall_labelled(&mut self, values: &[Value], actions: &[String], labels: &[String]) -> Result<Option<u32>> {
        self.inner.recall_labelled(values, actions, labels)
    }

    fn default_actions(&self) -> Vec<String> {
        self.inner.default_actions()
    }
}
