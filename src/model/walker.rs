//! A run through a model that keeps only its current state. The caller draws the random numbers.

use super::expression::Found;
use super::generator::{Batch, Expander, Generator, SharedWeights};
use super::loaded::{Conditions, Loaded};
use super::rewards::{RewardSource, Structure};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::graph::{StateId, WeightId, Weights};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// An expander remembers the probabilities that it has met. After so many transitions a new one takes its place.
const TRANSITIONS_PER_EXPANDER: usize = 1 << 17;

type AnyExpander<'a> = Box<dyn Expander + 'a>;

self_cell::self_cell!(
    struct OwnedExpander {
        owner: Arc<dyn Generator>,
        #[not_covariant]
        dependent: AnyExpander,
    }
);

/// Its actions are numbered as [`Loaded::actions`] lists them. Its memory does not grow with the length of the run.
pub struct Walker {
    model: Arc<Loaded>,
    labels: Conditions,
    structure: Option<Arc<Structure>>,
    /// The initial states, with their probabilities.
    starts: Vec<(Vec<u64>, f64)>,
    expander: OwnedExpander,
    weights: SharedWeights,
    /// How many of the weights are the model's own. The expander has added the others.
    own_weights: usize,
    transitions_left: usize,
    state: Vec<u64>,
    /// The choices of `state`.
    batch: Batch,
    /// The action of each of them. It is empty until the walker stands in a state.
    actions: Vec<usize>,
}

impl Walker {
    /// `reward` names a reward structure. The walker stands nowhere until it is [reset](Self::reset).
    pub fn new(model: &Arc<Loaded>, reward: Option<&str>) -> Result<Self> {
        let structure = reward.map(|name| model.definition().structure(name)).transpose()?;
        structure.iter().try_for_each(|structure| structure.rule.as_ref().map(drop).map_err(Error::clone))?;
        let roots = model.model.roots(&Limits::default())?;
        let starts = (roots.initial_distribution()?.iter())
            .map(|branch| (roots.states.get(branch.target).to_vec(), roots.weights.float(branch.weight)))
            .collect();
        let (own_weights, weights) = (roots.weights.len(), Arc::new(Mutex::new(roots.weights)));
        Ok(Self {
            model: model.clone(),
            labels: model.atoms(&model.labels())?,
            structure,
            starts,
            expander: expander(model, &weights),
            weights,
            own_weights,
            transitions_left: TRANSITIONS_PER_EXPANDER,
            state: Vec::new(),
            batch: Batch::default(),
            actions: Vec::new(),
        })
    }

    /// Goes to the initial state that a `draw` between 0 and 1 picks.
    pub fn reset(&mut self, draw: f64) -> Result<()> {
        self.state.clone_from(&self.starts[pick(self.starts.iter().map(|start| start.1), draw)].0);
        self.arrive()
    }

    /// Goes to the state with these values of the variables.
    pub fn go_to(&mut self, values: &[i64]) -> Result<()> {
        self.state = self.model.pack(values)?;
        self.arrive()
    }

    /// Takes an action, or the first that the state has if it lacks that one. Returns the reward.
    pub fn step(&mut self, action: usize, draw: f64) -> Result<f64> {
        let by_preference = |&position: &usize| (self.actions[position] != action, self.actions[position]);
        let position = (0..self.actions.len()).min_by_key(by_preference);
        let position = position.ok_or_else(|| Error::input("the run has no state; call reset before step"))?;
        let (branches, width) = (self.branches(position), self.state.len());
        let branch = {
            let weights = self.weights();
            let float = |&weight: &WeightId| weights.float(weight);
            branches.start + pick(self.batch.weights[branches].iter().map(float), draw)
        };
        let next = &self.batch.successors[branch * width..][..width];
        let reward = self.model.evaluating(0, || self.reward(position, next))?;
        self.state.copy_from_slice(next);
        self.arrive().map(|()| reward)
    }

    /// Those of the variables, with 0 and 1 for Booleans.
    pub fn values(&self) -> Result<Vec<i64>> {
        Ok(self.model.layout()?.fields.iter().map(|field| field.read(&self.state).into()).collect())
    }

    /// The positions among [`Loaded::labels`] of those that hold.
    pub fn labels(&self) -> Result<Vec<usize>> {
        self.labels.holding_in(&self.state)
    }

    /// The actions that the state has, in no particular order.
    pub fn actions(&self) -> &[usize] {
        &self.actions
    }

    /// Whether every choice leads back to the state.
    pub fn only_loops(&self) -> bool {
        self.batch.successors.chunks_exact(self.state.len().max(1)).all(|next| next == self.state)
    }

    fn weights(&self) -> MutexGuard<'_, Weights> {
        self.weights.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn branches(&self, position: usize) -> Range<usize> {
        let end = |position: usize| self.batch.choices[position].0 as usize;
        position.checked_sub(1).map_or(0, end)..end(position)
    }

    fn arrive(&mut self) -> Result<()> {
        if self.transitions_left == 0 {
            self.weights().truncate(self.own_weights);
            (self.expander, self.transitions_left) = (expander(&self.model, &self.weights), TRANSITIONS_PER_EXPANDER);
        }
        let Self { model, expander, state, batch, actions, .. } = self;
        actions.clear();
        let numbering = model.numbering()?;
        model.evaluating(0, || expander.with_dependent_mut(|_, expander| batch.fill(&mut **expander, state)))?;
        numbering.number(batch, actions);
        self.transitions_left = self.transitions_left.saturating_sub(self.batch.weights.len());
        Ok(())
    }

    /// What the state and its choice earn. Unlike a cost, it may be negative.
    fn reward(&self, position: usize, next: &[u64]) -> Result<f64> {
        let (Some(structure), state) = (&self.structure, &self.state) else { return Ok(0.0) };
        let Ok(RewardSource::Items(items, guards, classes)) = &structure.rule else {
            return Ok(structure
                .on_the_way(StateId(state[0] as u32), position, StateId(next[0] as u32))
                .unwrap_or(0.0));
        };
        // The one step of a chain earns the mean of its enabled commands.
        let (model, layout) = (self.model.definition(), self.model.layout()?);
        let taken = match model.is_chain {
            true => model.generator.enabled_actions(state),
            false => vec![self.batch.choices[position].1],
        };
        let share = |class: u32| {
            let earning = taken.iter().filter(|&&action| classes.get(action as usize) == Some(&Some(class)));
            earning.count() as f64 / taken.len().max(1) as f64
        };
        let (mut candidates, mut total) = (Found::new(), 0.0);
        guards.candidates(state, &mut candidates);
        for number in candidates {
            let item = &items[number as usize];
            let refusal = |cause: String| {
                Error::input(format!("{cause}, in state {}", layout.describe(state))).within(item.place.clone())
            };
            let share = item.class.map_or(1.0, share);
            if share > 0.0 && guards.confirms(number, state).map_err(|fault| refusal(fault.to_string()))? {
                total += share * item.amount.real(state).map_err(|fault| refusal(fault.to_string()))?;
                if !total.is_finite() {
                    return Err(refusal(format!("the reward is {total}")));
                }
            }
        }
        Ok(total)
    }
}

fn expander(model: &Loaded, weights: &SharedWeights) -> OwnedExpander {
    OwnedExpander::new(model.definition().generator.clone(), |generator| generator.expander(weights.clone()))
}

/// The position at which the sum of the probabilities passes `draw`. The last takes what rounding leaves.
fn pick(mut probabilities: impl ExactSizeIterator<Item = f64>, mut draw: f64) -> usize {
    let last = probabilities.len() - 1;
    let passes = |probability| {
        draw -= probability;
        draw < 0.0
    };
    probabilities.position(passes).unwrap_or(last)
}
