//! Reading grid worlds, which are drawn as maps in a TOML file.

mod file;
mod map;
#[cfg(test)]
mod tests;

use super::definition::{Definition, Origin};
use super::expression::{Expr, Index, Semantics};
use super::language::{Constants, Scope};
use super::rewards::{Item, RewardSource, Structure};
use super::world::Grid;
use crate::base::error::Result;
use crate::base::message::Place;
use crate::base::number::Rational;
use crate::base::source::Source;
use std::sync::Arc;

pub(super) fn read(source: &Source, semantics: Semantics) -> Result<Definition> {
    let file::Contents { grid, task, costs, warnings } = file::read(source)?;
    let (grid, name, constants) = (Arc::new(grid), source.name.clone(), Constants::default());
    let (generator, scope) = (grid.clone(), names(&grid, semantics));
    let rewards = costs.into_iter().map(|costs| structure(&grid, costs)).collect();
    let definition =
        Definition { name, is_chain: false, generator, scope, constants, rewards, origin: Origin::Table, warnings };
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

fn structure(grid: &Arc<Grid>, costs: Vec<(Rational, Place)>) -> Arc<Structure> {
    let is_on = |terrain: u32| {
        let grid = grid.clone();
        Expr::predicate(move |state| Ok(grid.cells[grid.index(grid.cell(state))] == terrain))
    };
    let guards: Vec<Expr> = (0..costs.len() as u32).map(is_on).collect();
    let items =
        costs.into_iter().map(|(cost, place)| Item { class: None, amount: Expr::fraction(cost), place }).collect();
    Arc::new(Structure {
        name: Some("cost".to_owned()),
        rule: Ok(RewardSource::Items(items, Index::new(&guards), Vec::new())),
    })
}
