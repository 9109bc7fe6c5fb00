//! Grid worlds, drawn as maps in a TOML file.

mod file;
mod map;
mod moves;
mod terrain;
#[cfg(test)]
mod tests;

use super::definition::{Definition, Origin};
use super::expression::{Expr, Semantics};
use super::prism::{Constants, Scope};
use super::valuation::Layout;
use crate::base::error::Result;
use crate::base::source::Source;
use crate::settings::Settings;
use std::sync::Arc;
pub(crate) use terrain::{Heading, Terrain};

pub(crate) struct Grid {
    pub rows: usize,
    pub columns: usize,
    terrains: Vec<Terrain>,
    /// Per cell, row by row: an index into `terrains`.
    cells: Vec<u32>,
    /// The distinct lists of labels, and an index into them per cell.
    label_sets: Vec<Vec<String>>,
    cell_labels: Vec<u32>,
    pub start: [usize; 2],
    /// The variables `row` and `col`.
    layout: Layout,
    pub training: Settings,
    /// What only the paper's six algorithms get.
    pub paper_training: Settings,
}

impl Grid {
    fn layout(rows: usize, columns: usize) -> Layout {
        let mut layout = Layout::default();
        layout.add("row", 0, rows as i32 - 1, false);
        layout.add("col", 0, columns as i32 - 1, false);
        layout
    }

    #[inline]
    fn pack(&self, [row, column]: [usize; 2]) -> u64 {
        self.layout.fields[0].encode(row as i32) | self.layout.fields[1].encode(column as i32)
    }

    /// The row and the column of a state.
    #[inline]
    pub fn cell(&self, state: &[u64]) -> [usize; 2] {
        [0, 1].map(|variable| self.layout.fields[variable].offset(state) as usize)
    }

    fn index(&self, [row, column]: [usize; 2]) -> usize {
        row * self.columns + column
    }

    pub fn terrain(&self, cell: [usize; 2]) -> &Terrain {
        &self.terrains[self.cells[self.index(cell)] as usize]
    }

    pub fn labels(&self, cell: [usize; 2]) -> &[String] {
        &self.label_sets[self.cell_labels[self.index(cell)] as usize]
    }

    /// A move into a wall or off the map stays put.
    fn neighbour(&self, cell: [usize; 2], heading: Heading) -> [usize; 2] {
        let [down, right] = heading.offset();
        let next = [cell[0].wrapping_add_signed(down), cell[1].wrapping_add_signed(right)];
        if next[0] < self.rows && next[1] < self.columns && *self.terrain(next) != Terrain::Wall { next } else { cell }
    }
}

pub(super) fn read(source: &Source, semantics: Semantics) -> Result<Definition> {
    let file::Contents { grid, task, warnings } = file::read(source)?;
    let (grid, name, constants) = (Arc::new(grid), source.name.clone(), Constants::default());
    let (generator, scope) = (grid.clone(), names(&grid, semantics));
    let definition = Definition { name, is_chain: false, generator, scope, constants, origin: Origin::Table, warnings };
    let task = task.map(|(text, span)| definition.formula_in_toml(source, &text, span)).transpose()?;
    Ok(Definition { origin: Origin::Grid(grid, task), ..definition })
}

/// The variables and the labels.
fn names(grid: &Arc<Grid>, semantics: Semantics) -> Scope {
    let (mut scope, start) = (Scope { semantics, ..Scope::default() }, grid.pack(grid.start));
    let variables = grid.layout.fields.iter().map(|&field| Ok(Expr::variable(field)));
    scope.names.extend(grid.layout.names.iter().cloned().zip(variables));
    for label in grid.label_sets.iter().flatten() {
        scope.labels.entry(label.clone()).or_insert_with(|| {
            let (has_label, grid): (Vec<bool>, _) =
                (grid.label_sets.iter().map(|set| set.contains(label)).collect(), grid.clone());
            Expr::predicate(move |state| Ok(has_label[grid.cell_labels[grid.index(grid.cell(state))] as usize]))
        });
    }
    scope.labels.entry("init".to_owned()).or_insert_with(|| Expr::predicate(move |state| Ok(state[0] == start)));
    scope
}
