//! A model whose states are expanded on demand, in any order.

use super::generator::{Batch, Expander, Repair, SharedWeights};
use super::{Model, Space};
use crate::base::error::Result;
use crate::base::limits::{Limits, with_deep_stack};
use crate::graph::StateId;
use std::sync::{Arc, Mutex, PoisonError};

/// The states so far. Only those that have been [expanded](Self::expand) have choices.
pub(crate) enum Exploration<'a> {
    /// A space that does not grow any more.
    Built(&'a Space),
    Growing(Box<Growing<'a>>),
}

pub(crate) struct Growing<'a> {
    space: Space,
    expander: Box<dyn Expander + 'a>,
    weights: SharedWeights,
    batch: Batch,
}

impl Model {
    /// It builds nothing, but uses the whole model if that has been built.
    pub(crate) fn exploration(&self, limits: &Limits) -> Result<Exploration<'_>> {
        self.at_hand(limits).map_or_else(|| self.new_exploration(limits), |whole| Ok(Exploration::Built(whole)))
    }

    /// One of the same kind as `other` that shares no work with it, unless that cannot grow.
    pub(crate) fn exploration_beside<'a>(
        &'a self,
        other: &Exploration<'a>,
        limits: &Limits,
    ) -> Result<Exploration<'a>> {
        if let Exploration::Built(space) = other { Ok(Exploration::Built(space)) } else { self.new_exploration(limits) }
    }

    pub(crate) fn new_exploration(&self, limits: &Limits) -> Result<Exploration<'_>> {
        let space = self.roots(limits)?;
        let weights = Arc::new(Mutex::new(space.weights.clone()));
        let (expander, batch) = (self.definition.generator.expander(weights.clone()), Batch::default());
        Ok(Exploration::Growing(Box::new(Growing { space, expander, weights, batch })))
    }
}

impl Exploration<'_> {
    pub fn can_grow(&self) -> bool {
        matches!(self, Self::Growing(_))
    }

    #[inline]
    pub fn expand(&mut self, state: StateId, limits: &Limits) -> Result<()> {
        match self {
            Self::Growing(growing) if growing.space.is_open(state) => growing.expand(state, limits),
            _ => Ok(()),
        }
    }

    /// The number here of a state of `other`, which is another exploration of the same model. It is added if it is new.
    pub fn adopt(&mut self, other: &Space, state: StateId) -> StateId {
        let Self::Growing(growing) = self else { return state };
        growing.space.states.insert(other.states.get(state))
    }

    /// For one that can grow: the number of a packed state, and what expanding it has just had to repair.
    pub(super) fn expand_packed(&mut self, words: &[u64], limits: &Limits) -> Result<(StateId, Vec<Repair>)> {
        let Self::Growing(growing) = self else { unreachable!("only a new exploration is given packed states") };
        let state = growing.space.states.insert(words);
        if !growing.space.is_open(state) {
            return Ok((state, Vec::new()));
        }
        growing.expand(state, limits)?;
        Ok((state, growing.batch.repairs.iter().map(|(repair, _)| repair.clone()).collect()))
    }

    /// Gives each state the row of its own number, as products and solvers need it.
    pub fn sort(&mut self) {
        if let Self::Growing(growing) = self {
            growing.space.sort();
        }
    }
}

impl Growing<'_> {
    fn expand(&mut self, state: StateId, limits: &Limits) -> Result<()> {
        let Self { space, expander, weights, batch } = self;
        with_deep_stack(|| batch.fill(&mut **expander, space.states.get(state)))?;
        space.weights.catch_up(&weights.lock().unwrap_or_else(PoisonError::into_inner));
        space.absorb(state, batch, limits)
    }
}

impl std::ops::Deref for Exploration<'_> {
    type Target = Space;

    #[inline]
    fn deref(&self) -> &Space {
        match self {
            Self::Built(space) => space,
            Self::Growing(growing) => &growing.space,
        }
    }
}
