//! The cells of a grid world.

use super::{Heading, Terrain};
use crate::model::valuation::Layout;
use crate::settings::Defaults;

pub(crate) struct Grid {
    pub rows: usize,
    pub columns: usize,
    pub(in crate::model) terrains: Vec<Terrain>,
    /// Per cell, row by row: an index into `terrains`.
    pub(in crate::model) cells: Vec<u32>,
    /// The distinct lists of labels, and an index into them per cell.
    pub(in crate::model) label_sets: Vec<Vec<String>>,
    pub(in crate::model) cell_labels: Vec<u32>,
    pub start: [usize; 2],
    /// The variables `row` and `col`.
    pub(in crate::model) layout: Layout,
    pub training: Defaults,
}

impl Grid {
    pub(in crate::model) fn layout(rows: usize, columns: usize) -> Layout {
        let mut layout = Layout::default();
        layout.add("row", 0, rows as i32 - 1, false);
        layout.add("col", 0, columns as i32 - 1, false);
        layout
    }

    #[inline]
    pub(in crate::model) fn pack(&self, [row, column]: [usize; 2]) -> u64 {
        self.layout.fields[0].encode(row as i32) | self.layout.fields[1].encode(column as i32)
    }

    /// The row and the column of a state.
    #[inline]
    pub fn cell(&self, state: &[u64]) -> [usize; 2] {
        [0, 1].map(|variable| self.layout.fields[variable].offset(state) as usize)
    }

    pub(in crate::model) fn index(&self, [row, column]: [usize; 2]) -> usize {
        row * self.columns + column
    }

    pub fn terrain(&self, cell: [usize; 2]) -> &Terrain {
        &self.terrains[self.cells[self.index(cell)] as usize]
    }

    pub fn labels(&self, cell: [usize; 2]) -> &[String] {
        &self.label_sets[self.cell_labels[self.index(cell)] as usize]
    }

    /// A move into a wall or off the map stays put.
    pub(in crate::model) fn neighbour(&self, cell: [usize; 2], heading: Heading) -> [usize; 2] {
        let [down, right] = heading.offset();
        let next = [cell[0].wrapping_add_signed(down), cell[1].wrapping_add_signed(right)];
        if next[0] < self.rows && next[1] < self.columns && *self.terrain(next) != Terrain::Wall { next } else { cell }
    }
}
