//! A story with all that gives it words and places.

use super::board::{Board, Cell};
use super::format::{drawn_text, shortened};
use super::memory::{Memories, Role};
use crate::model::{Value, describe};
use crate::policy::{Spot, Story, Tossed};
use indexmap::IndexMap;
use maud::Markup;

/// The variables, and what gives a state's values, atoms and actions.
pub(super) type Names<'a> =
    (Vec<String>, &'a dyn Fn(u32) -> Vec<Value>, &'a dyn Fn(u32) -> Vec<String>, &'a dyn Fn(u32, usize) -> String);

pub(super) struct Scene<'a> {
    pub story: &'a Story,
    pub variables: Vec<String>,
    pub values: &'a dyn Fn(u32) -> Vec<Value>,
    /// Those of the task that hold in a state.
    pub atoms: &'a dyn Fn(u32) -> Vec<String>,
    pub action_name: &'a dyn Fn(u32, usize) -> String,
    /// Unless the policy is a function.
    pub memories: Option<Memories<'a>>,
    pub roles: IndexMap<String, Role>,
    pub board: Option<Board<'a>>,
}

impl Scene<'_> {
    pub fn cell(&self, spot: &Spot) -> Option<Cell> {
        self.board?.cell(&(self.values)(spot.state))
    }

    pub fn action(&self, spot: &Spot, position: u32) -> String {
        let name = (self.action_name)(spot.state, position as usize);
        match self.board.filter(|board| matches!(board, Board::Given(_))).and_then(|board| board.direction(&name)) {
            Some([down, right]) => format!(
                "{name} {}",
                [['↖', '↑', '↗'], ['←', '·', '→'], ['↙', '↓', '↘']][(down + 1) as usize][(right + 1) as usize]
            ),
            None => name,
        }
    }

    /// What the policy does there.
    pub fn moves(&self, spot: &Spot) -> String {
        let words = |memory: Option<u32>, action: Option<u32>| {
            let jump = (spot.memory[0] != memory).then(|| format!("jump to {}", Memories::number(memory)));
            let action = action.filter(|_| self.memories.is_some()).map(|position| self.action(spot, position));
            Vec::from_iter(jump.into_iter().chain(action)).join(", then ")
        };
        match self.tossed(spot) {
            [] => words(spot.memory[1], spot.action),
            all => drawn_text(all.iter().map(|it| (words(it.memory, Some(it.action)), it.probability))),
        }
    }

    /// The moves that it draws from there, if it does.
    pub fn tossed(&self, spot: &Spot) -> &[Tossed] {
        spot.draw.map_or(&[], |draw| &self.story.draws[draw as usize])
    }

    /// The state, and the atoms that hold there.
    pub fn place(&self, spot: &Spot) -> String {
        let state = match self.cell(spot) {
            Some([row, column]) => format!("row {row}, column {column}"),
            None if self.variables.is_empty() => String::new(),
            None => describe(&self.variables, &(self.values)(spot.state)),
        };
        self.with_atoms(shortened(&state, 400), spot)
    }

    pub fn with_atoms(&self, text: String, spot: &Spot) -> String {
        match shortened(&(self.atoms)(spot.state).join(", "), 200) {
            atoms if atoms.is_empty() => text,
            atoms => format!("{text} [{atoms}]").trim_start().to_owned(),
        }
    }

    pub fn memory(&self, memory: Option<u32>, length: usize) -> Markup {
        self.memories.as_ref().map(|memories| memories.show(memory, length)).unwrap_or_default()
    }

    /// The spots that have a figure, the greatest first.
    pub fn ranked(&self, figure: impl Fn(&Spot) -> Option<f64>) -> Vec<(&Spot, f64)> {
        let mut ranked = Vec::from_iter(
            self.story.spots.iter().filter_map(|spot| Some((spot, figure(spot).filter(|figure| *figure > 0.0)?))),
        );
        ranked.sort_by(|left, right| right.1.total_cmp(&left.1));
        ranked
    }
}
