//! The states and choices of a grid world. A state is one word, with the row and the column.

use super::terrain::ACTIONS;
use super::{Grid, Heading, Terrain};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::graph::{StateId, WeightId, Weights};
use crate::model::generator::{Batch, Expander, Generator, Roots, SharedWeights, Start};
use crate::model::valuation::{Layout, Value};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use std::sync::{LazyLock, PoisonError};

static ACTION_NAMES: LazyLock<[String; 5]> = LazyLock::new(|| ACTIONS.map(str::to_owned));

impl Generator for Grid {
    fn width(&self) -> usize {
        1
    }

    fn variables(&self) -> &[String] {
        &self.layout.names
    }

    fn values(&self, state: &[u64]) -> Vec<Value> {
        self.layout.values(state)
    }

    fn action_names(&self) -> &[String] {
        &*ACTION_NAMES
    }

    fn layout(&self) -> Option<&Layout> {
        Some(&self.layout)
    }

    fn most_choices(&self) -> Vec<usize> {
        let has_gate = self.cells.iter().any(|&terrain| matches!(self.terrains[terrain as usize], Terrain::Gate(_)));
        ACTIONS.iter().map(|action| usize::from(has_gate || Heading::of_action(action).is_some())).collect()
    }

    fn roots(&self, _: &Limits) -> Result<Roots> {
        Ok(Roots {
            states: vec![self.pack(self.start)],
            start: Start::Each(vec![StateId(0)]),
            weights: Weights::default(),
        })
    }

    fn expander(&self, weights: SharedWeights) -> Box<dyn Expander + '_> {
        let moves = self.terrains.iter().map(Terrain::moves).collect();
        Box::new(Mover { grid: self, moves, weights, merged: FxHashMap::default(), targets: Vec::new() })
    }
}

/// Each action of a terrain, with its outcomes.
type Moves = Vec<(u32, Vec<(Heading, Rational)>)>;

struct Mover<'a> {
    grid: &'a Grid,
    /// Per terrain.
    moves: Vec<Moves>,
    weights: SharedWeights,
    /// By terrain, action, and the set of its outcomes that end in one cell.
    merged: FxHashMap<(u32, u32, u8), WeightId>,
    /// The cells of the current action, each with such a set.
    targets: Vec<([usize; 2], u8)>,
}

impl Expander for Mover<'_> {
    fn expand(&mut self, states: &[u64], batch: &mut Batch) -> Result<()> {
        let Self { grid, moves, weights, merged, targets } = self;
        for cell in states.iter().map(|&state| grid.cell(&[state])) {
            let terrain = grid.cells[grid.index(cell)];
            for (action, outcomes) in &moves[terrain as usize] {
                for (position, &(heading, _)) in outcomes.iter().enumerate() {
                    let next = grid.neighbour(cell, heading);
                    match targets.iter_mut().find(|(known, _)| *known == next) {
                        Some((_, set)) => *set |= 1 << position,
                        None => targets.push((next, 1 << position)),
                    }
                }
                for (next, set) in targets.drain(..) {
                    let weight = match merged.entry((terrain, *action, set)) {
                        Entry::Occupied(known) => *known.get(),
                        Entry::Vacant(vacant) => {
                            let members = outcomes.iter().enumerate().filter(|(position, _)| set >> position & 1 == 1);
                            let sum = members.fold(Rational::ZERO, |sum, (_, (_, share))| sum + share);
                            *vacant.insert(weights.lock().unwrap_or_else(PoisonError::into_inner).add(sum)?)
                        }
                    };
                    batch.push_branch(grid.pack(next), weight);
                }
                batch.end_choice(*action);
            }
            batch.end_state();
        }
        Ok(())
    }
}
