//! A model under a policy, as a model of its own. So every property can be asked of a policy, on a model of any size.
//!
//! A state is one of the model, with the policy's memory in a last word. The model's expressions read only the words
//! before that, so its labels and rewards hold as they are.

use super::definition::Origin;
use super::expression::Expr;
use super::generator::{Batch, Expander, Generator, Mix, Repair, Roots, STAY, SharedWeights};
use super::rewards::RewardSource;
use super::valuation::{Kind, Value};
use super::{Definition, Exploration, Model, Space};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::base::{Id, Interner};
use crate::graph::{StateId, WeightId};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::{Arc, Mutex, PoisonError};

/// The label of the states in which runs end that have come to a place without a rule.
pub(crate) const NO_RULE: &str = "no rule";

/// The memory of those states.
const ENDED: u64 = u64::MAX;

/// What a choice is called that draws among several actions.
const DRAW: &str = "draw";

/// An action that a policy may take.
pub(crate) struct Part {
    /// Among those of the state.
    pub position: usize,
    /// After the step. Without one, the run ends with the label [`NO_RULE`].
    pub memory: Option<u32>,
    /// Unless it is 1.
    pub share: Option<Rational>,
}

/// One way for a policy to go on.
pub(crate) type Parts = SmallVec<[Part; 1]>;

/// A policy, as far as a model has to know it.
pub(crate) trait Controller: Send + Sync {
    fn initial_memory(&self) -> u32;
    /// Whether that can change.
    fn has_memory(&self) -> bool;
    fn is_randomized(&self) -> bool;
    /// Whether some state may have several ways to go on.
    fn leaves_choices(&self) -> bool;
    /// Each thread needs its own.
    fn steering(&self, space: &Space, limits: &Limits) -> Result<Box<dyn Steering + '_>>;
}

pub(crate) trait Steering: Send + Sync {
    /// At least one. The state has been expanded.
    fn ways(&mut self, space: &Space, state: StateId, memory: u32) -> Result<SmallVec<[Parts; 1]>>;
}

/// Per expanded state and choice.
type Mixes = FxHashMap<Box<[u64]>, Vec<Mix>>;

struct Controlled {
    model: Model,
    controller: Box<dyn Controller>,
    limits: Limits,
    variables: Vec<String>,
    /// Those of the model, then [`STAY`] and [`DRAW`].
    action_names: Vec<String>,
    /// If the name of a choice's action does not tell what it earns.
    mixes: Option<Mutex<Mixes>>,
}

impl Model {
    /// The policy is asked only about the states that jobs explore, and within `limits`.
    pub(crate) fn under(&self, controller: impl Controller + 'static, limits: &Limits) -> Self {
        let own = &self.definition;
        let model = Self { starts: self.starts.clone(), ..Self::new(own.clone(), None) };
        let mut variables = own.variables().to_vec();
        if controller.has_memory() {
            let mut names = (0..).map(|underscores| format!("memory{}", "_".repeat(underscores)));
            variables.extend(names.find(|name| !own.variables().contains(name)));
        }
        let action_names = own.generator.action_names().iter().cloned().chain([STAY, DRAW].map(str::to_owned));
        let needs_mix = |rule: &Result<_>| controller.is_randomized() || matches!(rule, Ok(RewardSource::Listed(..)));
        let mixes = own.rewards.iter().any(|structure| needs_mix(&structure.rule)).then(Mutex::default);
        let mut scope = own.scope.clone();
        scope.labels.insert(NO_RULE.to_owned(), Expr::predicate(|state| Ok(state.last() == Some(&ENDED))));
        let origin = Origin::Controlled { has_choices: controller.leaves_choices() };
        let (controller, limits, action_names) = (Box::new(controller), limits.clone(), action_names.collect());
        let definition = Definition {
            name: own.name.clone(),
            is_chain: false,
            generator: Arc::new(Controlled { model, controller, limits, variables, action_names, mixes }),
            scope,
            constants: own.constants.clone(),
            rewards: own.rewards.clone(),
            origin,
            warnings: own.warnings.clone(),
        };
        Self::new(definition, None)
    }
}

impl Controlled {
    fn inner(&self) -> &dyn Generator {
        &*self.model.definition.generator
    }
}

impl Generator for Controlled {
    fn width(&self) -> usize {
        self.inner().width() + 1
    }

    fn variables(&self) -> &[String] {
        &self.variables
    }

    fn values(&self, state: &[u64]) -> Vec<Value> {
        let (own, memory) = state.split_at(self.inner().width());
        let mut values = self.inner().values(own);
        values.extend(self.controller.has_memory().then(|| Value::Int(memory[0] as i64)));
        values
    }

    fn variable_kinds(&self) -> Vec<Vec<Kind>> {
        let mut kinds = self.inner().variable_kinds();
        kinds.extend(self.controller.has_memory().then(|| vec![Value::Int(0).kind()]));
        kinds
    }

    fn action_names(&self) -> &[String] {
        &self.action_names
    }

    fn roots(&self, limits: &Limits) -> Result<Roots> {
        let (space, mut kept) = (self.model.roots(limits)?, Interner::default());
        let start = space.start.renumbered(|state| StateId::new(kept.insert_full(state).0));
        let memory = self.controller.initial_memory().into();
        let states = kept.iter().flat_map(|&state| space.states.get(state).iter().copied().chain([memory])).collect();
        Ok(Roots { states, start, weights: space.weights })
    }

    fn mixes(&self, state: &[u64]) -> Option<Vec<Mix>> {
        self.mixes.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner).get(state).cloned()
    }

    fn expander(&self, weights: SharedWeights) -> Box<dyn Expander + '_> {
        Box::new(Follower { of: self, weights, begun: None, renamed: Default::default(), repairs: Default::default() })
    }
}

struct Follower<'a> {
    of: &'a Controlled,
    weights: SharedWeights,
    /// The states of the model that it has come to.
    begun: Option<(Exploration<'a>, Box<dyn Steering + 'a>)>,
    /// From their weights to the shared ones.
    renamed: FxHashMap<WeightId, WeightId>,
    repairs: FxHashMap<StateId, Vec<Repair>>,
}

impl Expander for Follower<'_> {
    fn expand(&mut self, states: &[u64], batch: &mut Batch) -> Result<()> {
        let Controlled { model, controller, limits, .. } = self.of;
        let (mut explored, mut steering) = match self.begun.take() {
            Some(begun) => begun,
            None => {
                let explored = model.new_exploration(limits)?;
                let steering = controller.steering(&explored, limits)?;
                (explored, steering)
            }
        };
        let mut each = states.chunks_exact(self.of.width()).enumerate();
        let added = each.try_for_each(|(at, words)| self.add((at, words), (&mut explored, &mut *steering), batch));
        self.begun = Some((explored, steering));
        added
    }
}

impl Follower<'_> {
    fn add(
        &mut self,
        (at, words): (usize, &[u64]),
        (explored, steering): (&mut Exploration, &mut dyn Steering),
        batch: &mut Batch,
    ) -> Result<()> {
        let ((own, memory), stay) = (words.split_at(words.len() - 1), self.of.action_names.len() - 2);
        if memory == [ENDED] {
            batch.successors.extend(words);
            batch.weights.push(WeightId::ONE);
            batch.end_choice(stay as u32);
            batch.end_state();
            return Ok(());
        }
        let (state, repairs) = explored.expand_packed(own, &self.of.limits)?;
        if !repairs.is_empty() {
            self.repairs.insert(state, repairs);
        }
        batch.repairs.extend(self.repairs.get(&state).into_iter().flatten().map(|repair| (repair.clone(), at as u32)));
        let (space, ways) = (&**explored, steering.ways(explored, state, memory[0] as u32)?);
        let action = |part: &Part| space.action(space.choices(state).at(part.position)).unwrap_or(stay).min(stay);
        for parts in &ways {
            for ((target, memory), weight) in self.branches(space, state, parts)? {
                batch.successors.extend(space.states.get(target).iter().chain([&memory]));
                batch.weights.push(weight);
            }
            let is_one_action = parts.iter().all(|part| part.position == parts[0].position);
            batch.end_choice(if is_one_action { action(&parts[0]) } else { stay + 1 } as u32);
        }
        batch.end_state();
        if let Some(mixes) = &self.of.mixes {
            let entry = |part: &Part| (part.position, action(part), part.share.clone().unwrap_or(Rational::ONE));
            let own = ways.iter().map(|parts| parts.iter().map(entry).collect()).collect();
            mixes.lock().unwrap_or_else(PoisonError::into_inner).insert(words.into(), own);
        }
        Ok(())
    }

    /// The distinct successors with their memories.
    fn branches(&mut self, space: &Space, state: StateId, parts: &Parts) -> Result<Vec<((StateId, u64), WeightId)>> {
        let shared = &self.weights;
        let add = |value: Rational| {
            let mut weights = shared.lock().unwrap_or_else(PoisonError::into_inner);
            weights.is_approximate |= space.weights.is_approximate;
            weights.add(value)
        };
        let mut mixed = IndexMap::<_, Rational>::new();
        let mut branches = Vec::new();
        for part in parts {
            for branch in space.mdp.branches(space.choices(state).at(part.position)) {
                let (target, exact) =
                    ((branch.target, part.memory.map_or(ENDED, u64::from)), space.weights.exact(branch.weight));
                match (&part.share, self.renamed.get(&branch.weight)) {
                    (Some(share), _) => *mixed.entry(target).or_insert(Rational::ZERO) += share * exact,
                    (None, Some(&weight)) => branches.push((target, weight)),
                    (None, None) => {
                        branches.push((target, *self.renamed.entry(branch.weight).or_insert(add(exact.clone())?)));
                    }
                }
            }
        }
        mixed.into_iter().try_for_each(|(target, sum)| add(sum).map(|weight| branches.push((target, weight))))?;
        Ok(branches)
    }
}
