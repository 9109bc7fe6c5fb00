//! Where states lie in the plane.

use crate::model::{Grid, Heading, Terrain, Value};
use rustc_hash::FxHashMap;

pub(super) type Cell = [usize; 2];

/// For a [`Report`](crate::Report) on a model or an environment that is no grid world, but has cells.
///
/// ```
/// use ltlcheck::{Map, Value};
///
/// let mut map = Map::new(1, 2);
/// map.place(Value::Int(0), [0, 0], &[]);
/// map.place(Value::Int(1), [0, 1], &["goal".to_owned()]);
/// map.direct("1", [0, 1]);
/// ```
#[derive(Clone, Debug)]
pub struct Map {
    pub(super) size: Cell,
    cells: FxHashMap<Value, Cell>,
    pub(super) labels: FxHashMap<Cell, Vec<String>>,
    directions: Vec<(String, [isize; 2])>,
    /// Cells with a wall on their right.
    pub(super) fences: Vec<Cell>,
}

impl Map {
    /// One without states.
    pub fn new(rows: usize, columns: usize) -> Self {
        let size = [rows.max(1), columns.max(1)];
        Self {
            size,
            cells: FxHashMap::default(),
            labels: FxHashMap::default(),
            directions: Vec::new(),
            fences: Vec::new(),
        }
    }

    /// Puts the states whose first variable has this value into the cell `[row, column]`, and shows `labels` there.
    /// A cell outside the map is ignored.
    pub fn place(&mut self, value: Value, cell: [usize; 2], labels: &[String]) {
        if cell[0] < self.size[0] && cell[1] < self.size[1] {
            self.cells.insert(value, cell);
            let known = self.labels.entry(cell).or_default();
            known.extend(Vec::from_iter(labels.iter().filter(|label| !known.contains(label)).cloned()));
        }
    }

    /// Draws an action as an arrow, with this change in row and column.
    pub fn direct(&mut self, action: &str, change: [isize; 2]) {
        self.directions.push((action.to_owned(), change.map(isize::signum)));
    }

    /// Draws a wall between a cell and the one to its right.
    pub fn fence(&mut self, cell: [usize; 2]) {
        self.fences.push(cell);
    }
}

#[derive(Clone, Copy)]
pub(super) enum Board<'a> {
    Grid(&'a Grid),
    Given(&'a Map),
}

impl<'a> Board<'a> {
    pub fn size(self) -> Cell {
        match self {
            Self::Grid(grid) => [grid.rows, grid.columns],
            Self::Given(map) => map.size,
        }
    }

    pub fn cell(self, values: &[Value]) -> Option<Cell> {
        match (self, values) {
            (Self::Grid(_), &[Value::Int(row), Value::Int(column)]) => Some([row as usize, column as usize]),
            (Self::Given(map), [first, ..]) => map.cells.get(first).copied(),
            _ => None,
        }
    }

    pub fn terrain(self, cell: Cell) -> &'a Terrain {
        if let Self::Grid(grid) = self { grid.terrain(cell) } else { &Terrain::Floor }
    }

    pub fn labels(self, cell: Cell) -> &'a [String] {
        match self {
            Self::Grid(grid) => grid.labels(cell),
            Self::Given(map) => map.labels.get(&cell).map_or(&[], Vec::as_slice),
        }
    }

    pub fn direction(self, action: &str) -> Option<[isize; 2]> {
        match self {
            Self::Grid(_) => Heading::of_action(action).map(Heading::offset),
            Self::Given(map) => map.directions.iter().find(|(name, _)| name == action).map(|(_, change)| *change),
        }
    }
}
