//! A model whose states are expanded on demand, in any order.

use super::generator::{Batch, Expander, SharedWeights};
use super::{Model, Space};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::{Limits, with_deep_stack};
use crate::graph::StateId;
use std::sync::{Arc, Mutex, PoisonError};

/// The states so far. Only those that have been [expanded](Self::expand) have choices.
pub(crate) enum Exploration<'a> {
    Whole(&'a Space),
    Partial(Box<Partial<'a>>),
}

pub(crate) struct Partial<'a> {
    space: Space,
    expander: Box<dyn Expander + 'a>,
    weights: SharedWeights,
    batch: Batch,
    limits: Limits,
}

impl Model {
    /// It builds nothing, but uses what has been built.
    pub(crate) fn exploration(&self, limits: &Limits) -> Result<Exploration<'_>> {
        if let Some(space) = self.if_built() {
            return Ok(Exploration::Whole(space));
        }
        let mut space = self.roots(limits)?;
        space.rows.resize(space.state_count(), StateId::NONE);
        let weights = Arc::new(Mutex::new(space.weights.clone()));
        let (expander, batch, limits) =
            (self.definition.generator.expander(weights.clone()), Batch::default(), limits.clone());
        Ok(Exploration::Partial(Box::new(Partial { space, expander, weights, batch, limits })))
    }
}

impl Exploration<'_> {
    #[inline]
    pub fn expand(&mut self, state: StateId) -> Result<()> {
        match self {
            Self::Partial(partial) if partial.space.rows[state] == StateId::NONE => partial.expand(state),
            _ => Ok(()),
        }
    }
}

impl Partial<'_> {
    fn expand(&mut self, state: StateId) -> Result<()> {
        let Self { space, expander, weights, batch, limits } = self;
        with_deep_stack(|| batch.fill(&mut **expander, space.states.get(state), space.states.width()))?;
        space.weights.catch_up(&weights.lock().unwrap_or_else(PoisonError::into_inner));
        let row = StateId::new(space.mdp.state_count());
        space.absorb(state, batch, limits)?;
        space.rows.resize(space.state_count(), StateId::NONE);
        space.rows[state] = row;
        Ok(())
    }
}

impl std::ops::Deref for Exploration<'_> {
    type Target = Space;

    #[inline]
    fn deref(&self) -> &Space {
        match self {
            Self::Whole(space) => space,
            Self::Partial(partial) => &partial.space,
        }
    }
}
