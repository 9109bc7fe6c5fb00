//! A breadth-first build that stops at a cutoff, and is done in slices.

use super::breadth_first::{Extent, advance};
use super::{Cutoff, Space};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::StateId;

/// The states of the first slice.
const FIRST_SLICE: usize = 1 << 10;

pub(super) fn next_slice(end: usize) -> usize {
    FIRST_SLICE.max(end + end / 2)
}

pub(crate) struct Building {
    space: Space,
    cutoff: Cutoff,
    /// The states of the slices so far. The space may have begun with more, which must not change a result.
    sliced: usize,
    /// The states before `level_end` are those within `depth` steps of the start. Those before `scanned` are
    /// nearer still, and lead to states before `next_end`.
    depth: usize,
    level_end: usize,
    scanned: usize,
    next_end: usize,
}

impl Building {
    /// `begun` is what has been built of the whole model, and `roots` has only the initial states.
    pub(super) fn new(roots: Space, begun: Option<Space>, cutoff: Cutoff) -> Self {
        let level_end = roots.state_count();
        let space = begun.filter(|begun| !cutoff.would_cut(begun)).unwrap_or(roots);
        Self { space, cutoff, sliced: 0, depth: 0, level_end, scanned: 0, next_end: level_end }
    }

    pub fn space(&self) -> &Space {
        &self.space
    }

    /// The transitions of the slices so far.
    pub fn work(&self) -> usize {
        self.space.mdp.transitions_before(StateId::new(self.sliced.min(self.space.mdp.state_count())))
    }

    /// Adds a slice, and tells whether it is complete.
    pub fn advance(&mut self, limits: &Limits) -> Result<bool> {
        self.sliced = next_slice(self.sliced);
        let extent = Extent { expanded: self.sliced, cutoff: Some(&self.cutoff), ..Extent::ALL };
        Ok(advance(&mut self.space, extent, limits)? || self.is_deep_enough())
    }

    /// Whether all states that are nearer than the cutoff's depth have been expanded.
    fn is_deep_enough(&mut self) -> bool {
        let (Some(wanted), mdp) = (self.cutoff.depth, &self.space.mdp) else { return false };
        while self.depth < wanted && self.level_end <= self.sliced {
            let targets = (self.scanned..self.level_end).flat_map(|state| mdp.successors(StateId::new(state)));
            self.next_end = targets.fold(self.next_end, |end, target| end.max(target.index() + 1));
            (self.depth, self.scanned, self.level_end) = (self.depth + 1, self.level_end, self.next_end);
        }
        self.depth >= wanted
    }

    pub fn into_space(mut self) -> Space {
        self.space.sort();
        self.space.states.seal();
        self.space
    }
}
