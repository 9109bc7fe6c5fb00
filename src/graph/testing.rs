//! Random graphs, and reachability by its definition.

use super::{Branch, Mdp, StateId};
use crate::base::Id;
use crate::testing::Dice;

/// A part with a few exits. Its transitions are short steps along a shuffled line, so its paths are long.
pub fn random_part(dice: &mut Dice) -> Mdp {
    let (size, choices, branches) = (1 + dice.below(40), 1 + dice.below(3), 1 + dice.below(3));
    let mut line = Vec::from_iter(0..size);
    (1..size).for_each(|at| line.swap(at, dice.below(at + 1)));
    let (mut mdp, mut places, back) = (Mdp::default(), vec![0; size], dice.below(3));
    line.iter().enumerate().for_each(|(place, &state)| places[state] = place);
    for place in places {
        for _ in 0..=dice.below(choices) {
            for _ in 0..=dice.below(branches) {
                let next = (place + 1).saturating_sub(dice.below(back + 1));
                mdp.push_branch(Branch::certain(StateId::new(*line.get(next).unwrap_or(&size))));
            }
            mdp.end_choice();
        }
        mdp.end_state();
    }
    mdp
}

/// Per pair of nodes below `size`: whether a path, which may be empty, leads from the first to the second.
pub fn reachability(size: usize, edges: impl Iterator<Item = (StateId, StateId)>) -> Vec<Vec<bool>> {
    let mut reaches = Vec::from_iter((0..size).map(|from| Vec::from_iter((0..size).map(|to| from == to))));
    edges.filter(|(_, to)| to.index() < size).for_each(|(from, to)| reaches[from][to] = true);
    for via in 0..size {
        let onwards = reaches[via].clone();
        for row in reaches.iter_mut().filter(|row| row[via]) {
            row.iter_mut().zip(&onwards).for_each(|(reaches, onwards)| *reaches |= onwards);
        }
    }
    reaches
}
