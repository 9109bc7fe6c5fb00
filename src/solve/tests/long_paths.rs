//! Many small SCCs in a row, whose roundings add up.

use super::game::Game;
use crate::base::journal::Journal;
use crate::base::limits::Limits;
use crate::base::number::{Rational, from_float};
use crate::graph::StateId;
use crate::solve::{Accuracy, Direction, Gains, Problem};
use crate::testing::for_all_seeds;

/// The roundings of the other methods use this up within about 100 SCCs.
const FINE: Accuracy = Accuracy::Relative(3e-13);

#[test]
fn a_long_row_of_small_components_keeps_a_fine_precision() {
    for_all_seeds(10, |dice| {
        let (length, size, choices) = (250, 1 + dice.below(3), 1 + dice.below(2));
        let shapes = Vec::from_iter((0..size * choices).map(|_| [(); 2].map(|()| 100 * (1 + dice.below(9) as u64))));
        let game = Game::new((0..length * size).map(|at| {
            let (first, own) = (2 + at - at % size, at % size);
            let (around, onwards) = (first + (own + 1) % size, if at / size + 1 < length { first + size } else { 1 });
            let shapes = shapes[own * choices..][..choices].iter();
            shapes.map(|&[stay, go]| vec![(around, stay), (onwards, go), (0, 1)]).collect()
        }));
        let floats = game.mdp.all_choices().map(|choice| f64::from(1 + choice.0 % (size * choices) as u32)).collect();
        let (gains, direction) = (Gains { floats, ..Gains::default() }, dice.pick(&[Direction::Max, Direction::Min]));
        let ends = Vec::from_iter(game.mdp.states().map(|state| (state.0 < 2).then_some(false)));
        let earnings = Problem { direction, ..Problem::earnings(&game.mdp, &game.weights, &gains, &ends) };
        for problem in [game.problem(direction), earnings] {
            let limits = Limits { journal: Journal::kept(), ..Limits::default() };
            let found = problem.solve_for_policy(FINE, &limits).unwrap();
            assert!(size == 1 || limits.journal.to_string().contains("last digit"), "{}", limits.journal);
            let chain = game.following(|state| found.choice(state));
            let chosen = game.mdp.states().skip(2).map(|state| Some(game.mdp.choices(state).at(found.choice(state))));
            let own = gains.selected(chosen);
            for problem in [problem, Problem { mdp: &chain.mdp, gains: problem.gains.and(Some(&own)), ..problem }] {
                let truth: Rational =
                    problem.solve(Accuracy::Exact, &limits).unwrap().quantity(StateId(2)).exact.unwrap();
                let found = found.quantity(StateId(2));
                assert!((from_float(found.lower())..=from_float(found.upper())).contains(&truth), "{found}");
                assert!(found.meets(FINE), "{found}");
            }
        }
    });
}
