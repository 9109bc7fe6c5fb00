//! A breadth-first build that stops at a cutoff, and is done in slices.

use super::breadth_first::{Extent, advance};
use super::generator::Batch;
use super::{Cutoff, Model, Space};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::StateId;

/// The states of the first slice.
const FIRST_SLICE: usize = 1 << 10;

pub(crate) struct Building {
    space: Space,
    cutoff: Cutoff,
    /// The states before `level_end` are those within `depth` steps of the start. Those before `scanned` are
    /// nearer still, and lead to states before `next_end`.
    depth: usize,
    level_end: usize,
    scanned: usize,
    next_end: usize,
}

impl Building {
    pub fn new(model: &Model, cutoff: Cutoff, limits: &Limits) -> Result<Self> {
        let mut space = model.roots(limits)?;
        space.is_cut = true;
        let level_end = space.state_count();
        Ok(Self { space, cutoff, depth: 0, level_end, scanned: 0, next_end: level_end })
    }

    pub fn space(&self) -> &Space {
        &self.space
    }

    /// Goes on by half of what it has. Tells whether it is complete.
    pub fn advance(&mut self, limits: &Limits) -> Result<bool> {
        let done = self.space.mdp.state_count();
        let extent = Extent { expanded: FIRST_SLICE.max(done + done / 2), cutoff: Some(&self.cutoff), ..Extent::ALL };
        if advance(&mut self.space, extent, limits)? {
            return Ok(true);
        }
        if !self.is_deep_enough() {
            return Ok(false);
        }
        for first in (self.space.mdp.state_count()..self.space.state_count()).step_by(FIRST_SLICE) {
            let (mut batch, width) = (Batch::default(), self.space.states.width());
            let states = self.space.states.run(first..(first + FIRST_SLICE).min(self.space.state_count()));
            states.chunks_exact(width).for_each(|state| self.cutoff.stop(state, &mut batch));
            batch.hash_successors(width);
            self.space.absorb(StateId::new(first), &batch, limits)?;
        }
        Ok(true)
    }

    /// Whether all states that are nearer than the cutoff's depth have been expanded.
    fn is_deep_enough(&mut self) -> bool {
        let (Some(wanted), mdp) = (self.cutoff.depth, &self.space.mdp) else { return false };
        while self.depth < wanted && self.level_end <= mdp.state_count() {
            let targets = (self.scanned..self.level_end).flat_map(|state| mdp.successors(StateId::new(state)));
            self.next_end = targets.fold(self.next_end, |end, target| end.max(target.index() + 1));
            (self.depth, self.scanned, self.level_end) = (self.depth + 1, self.level_end, self.next_end);
        }
        self.depth >= wanted
    }

    /// Once it is complete: a model that gives the same answers to the cutoff's tasks.
    pub fn into_model(self, original: &Model) -> Model {
        original.with_space(self.space)
    }
}
