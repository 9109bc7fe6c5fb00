//! Grid worlds, drawn as maps in a TOML file.

mod file;
mod map;
mod terrain;
#[cfg(test)]
mod tests;

use super::expression::Expr;
use super::prism::{Constants, Scope};
use super::valuation::Layout;
use super::{Actions, Model, Origin, Start};
use crate::base::NONE;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::base::source::{Source, Span};
use crate::graph::{Branch, Mdp, WeightId, Weights};
use crate::ltl::Formula;
use crate::settings::Settings;
use rustc_hash::FxHashMap;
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
    pub task: Option<Formula>,
    pub training: Settings,
    /// What only the paper's six algorithms get.
    pub paper_training: Settings,
}

impl Grid {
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

pub(super) fn build(source: Source, limits: &Limits) -> Result<Model> {
    let file::Contents { grid, task, warnings } = file::read(&source)?;
    let (mut mdp, mut weights, mut actions) = (Mdp::default(), Weights::default(), Actions::default());
    let moves: Vec<_> = grid.terrains.iter().map(Terrain::moves).collect();
    // By terrain, action, and the set of its outcomes that end in one cell.
    let mut merged: FxHashMap<(u32, u32, u8), WeightId> = FxHashMap::default();
    let (mut cells, mut numbers) = (vec![grid.start], vec![NONE; grid.cells.len()]);
    numbers[grid.index(grid.start)] = 0;
    let mut targets: Vec<([usize; 2], u8)> = Vec::new();
    while let Some(&cell) = cells.get(mdp.state_count()) {
        let terrain = grid.cells[grid.index(cell)];
        for (action, outcomes) in &moves[terrain as usize] {
            targets.clear();
            for (position, &(heading, _)) in outcomes.iter().enumerate() {
                let next = grid.neighbour(cell, heading);
                match targets.iter_mut().find(|(known, _)| *known == next) {
                    Some((_, set)) => *set |= 1 << position,
                    None => targets.push((next, 1 << position)),
                }
            }
            for &(next, set) in &targets {
                if numbers[grid.index(next)] == NONE {
                    numbers[grid.index(next)] = cells.len() as u32;
                    cells.push(next);
                }
                let members = outcomes.iter().enumerate().filter(|(position, _)| set >> position & 1 == 1);
                let weight = match merged.entry((terrain, *action, set)) {
                    std::collections::hash_map::Entry::Occupied(known) => *known.get(),
                    vacant => *vacant
                        .or_insert(weights.add(members.fold(Rational::ZERO, |sum, (_, (_, share))| sum + share))?),
                };
                mdp.push_branch(Branch { target: numbers[grid.index(next)], weight });
            }
            mdp.end_choice();
            actions.push(*action);
        }
        mdp.end_state();
        limits.admit_states(&source.name, cells.len(), mdp.transition_count())?;
    }
    let (layout, words, scope) = name_states(&grid, &cells);
    let model = Model {
        name: source.name.clone(),
        is_chain: false,
        mdp,
        weights,
        start: Start::Each(vec![0]),
        layout,
        words,
        named_states: None,
        actions,
        action_names: terrain::ACTIONS.map(str::to_owned).into(),
        scope,
        constants: Constants::default(),
        origin: Origin::Table,
        warnings,
    };
    let task = task.map(|(text, span)| formula_in_toml(&model, &source, &text, span)).transpose()?;
    Ok(Model { origin: Origin::Grid(Box::new(Grid { task, ..grid })), ..model })
}

/// The variables `row` and `col`, and the labels.
fn name_states(grid: &Grid, cells: &[[usize; 2]]) -> (Layout, Vec<u64>, Scope) {
    let (mut layout, mut scope) = (Layout::default(), Scope::default());
    let fields = [("row", grid.rows), ("col", grid.columns)].map(|(name, count)| {
        let field = layout.add(name, 0, count as i32 - 1, false);
        scope.names.insert(name.to_owned(), Ok(Expr::variable(field)));
        field
    });
    for label in grid.label_sets.iter().flatten() {
        scope
            .labels
            .entry(label.clone())
            .or_insert_with(|| Expr::member(cells.iter().map(|&cell| grid.labels(cell).contains(label)).collect()));
    }
    scope
        .labels
        .entry("init".to_owned())
        .or_insert_with(|| Expr::member(cells.iter().map(|&cell| cell == grid.start).collect()));
    let words = cells.iter().map(|cell| fields[0].encode(cell[0] as i32) | fields[1].encode(cell[1] as i32)).collect();
    (layout, words, scope)
}

/// Errors point into the file, unless escapes make the string differ from its spelling there.
pub(crate) fn formula_in_toml(model: &Model, source: &Source, text: &str, span: Span) -> Result<Formula> {
    match source.text[span.clone()].find(text) {
        Some(at) => model.formula_in(source, span.start + at..span.start + at + text.len()),
        None => model.formula(text).map_err(|error| error.within(source.place(span.start))),
    }
}
