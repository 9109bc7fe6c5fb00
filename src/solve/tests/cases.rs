//! Problems of the shapes that are hard for a solver.

use super::game::{Game, assert_encloses, fraction};
use crate::base::Id;
use crate::base::limits::Limits;
use crate::base::number::{Rational, from_float, parse_rational};
use crate::graph::StateId;
use crate::solve::{Accuracy, Direction};
use crate::testing::{Dice, for_all_seeds};

fn power_of_a_tenth(exponent: u64) -> Rational {
    parse_rational(&format!("1e-{exponent}")).unwrap()
}

#[test]
fn bounds_contain_the_fraction_at_extreme_exponents() {
    for_all_seeds(1500, |dice| {
        let (size, choices) = (4 + dice.below(6), dice.pick(&[1, 1, 1, 2]));
        let row = |dice: &mut Dice| {
            let exponents = [0, 0, 0, 1, 17, 35, 100, 120, 135, 139, 160, 200, 290];
            (0..2 + dice.below(2)).map(|_| (dice.below(size), dice.pick(&exponents))).collect()
        };
        let states: Vec<_> = (2..size).map(|_| (0..=dice.below(choices)).map(|_| row(dice)).collect()).collect();
        let game = Game::weighted(states, power_of_a_tenth);
        for direction in [Direction::Max, Direction::Min] {
            let (bounded, exact) = (game.solve(direction, Accuracy::default()), game.solve(direction, Accuracy::Exact));
            for (found, truth) in game.mdp.states().map(|state| (bounded.at(state), fraction(&exact, state))) {
                assert!((from_float(found.lower())..=from_float(found.upper())).contains(&truth), "{found}");
            }
        }
    });
}

#[test]
fn a_product_that_underflows_on_the_way_to_a_larger_value_is_not_lost() {
    // Two ways out compete: from state 2 in one rare step, and from state 3 in two.
    for_all_seeds(300, |dice| {
        let mut rare = || dice.pick(&[135, 135, 135, 120, 139, 160]);
        let mut rows = [
            vec![(3, 0), (6, 0), (7, 0), (8, rare())],
            vec![(4, 0), (2, rare()), (5, rare())],
            vec![(3, 0)],
            vec![(3, 0), (9, rare())],
            vec![(2, 0), (7, 0)],
            vec![(2, 0), (6, 0)],
            vec![(0, 0), (1, rare())],
            vec![(0, 0), (1, 100)],
        ];
        let rotation = dice.below(6);
        for (next, _) in rows.iter_mut().flatten().filter(|(next, _)| (2..8).contains(next)) {
            *next = 2 + (*next - 2 + rotation) % 6;
        }
        rows[..6].rotate_right(rotation);
        let game = Game::weighted(rows.map(|row| vec![row]), power_of_a_tenth);
        let truth = fraction(&game.solve(Direction::Max, Accuracy::Exact), StateId(2));
        assert_encloses(&game.solve(Direction::Max, Accuracy::default()).at(StateId(2)), &truth);
    });
}

#[test]
fn exponentially_rare_exits_are_solved_with_and_without_choices() {
    // Each arm has to be walked to its end without one step back to the hub, state 2.
    let arm = 700;
    for (hub, best) in [
        (vec![vec![(3, 7), (3 + arm, 3)]], "7/10"),
        (vec![vec![(3, 7), (3 + arm, 3)], vec![(3, 3), (3 + arm, 1)]], "3/4"),
    ] {
        let walk =
            (0..2 * arm).map(|at| vec![vec![(2, 1), (if at % arm + 1 < arm { at + 4 } else { 1 - at / arm }, 1)]]);
        let game = Game::new(std::iter::once(hub).chain(walk));
        assert_encloses(
            &game.solve(Direction::Max, Accuracy::default()).at(StateId(2)),
            &parse_rational(best).unwrap(),
        );
    }
}

#[test]
fn a_slow_walk_in_three_dimensions_has_its_closed_form() {
    // Fills in too much to eliminate. The first coordinate is a fair gambler's ruin.
    let side = 22;
    let state = |[x, y, z]: [usize; 3]| match x {
        0 => 0,
        _ if x == side + 1 => 1,
        _ => 2 + ((x - 1) * side + y % side) * side + z % side,
    };
    let game = Game::new((0..side * side * side).map(|at| {
        let [x, y, z] = [at / side / side + 1, at / side % side + side, at % side + side];
        vec![
            [[x - 1, y, z], [x + 1, y, z], [x, y - 1, z], [x, y + 1, z], [x, y, z - 1], [x, y, z + 1]]
                .map(|next| (state(next), 1))
                .to_vec(),
        ]
    }));
    assert_encloses(
        &game.solve(Direction::Max, Accuracy::default()).at(StateId::new(state([5, 3, 3]))),
        &parse_rational("5/23").unwrap(),
    );
}

#[test]
fn values_next_to_zero_and_one_are_not_rounded_to_them() {
    let almost_never = Game::new((0..1200).map(|at| vec![vec![(0, 1), (if at == 1199 { 1 } else { at + 3 }, 1)]]));
    let found = almost_never.solve(Direction::Max, Accuracy::default()).at(StateId(2));
    assert_eq!(found.decide(&Rational::ZERO, std::cmp::Ordering::is_gt), Some(true));
    assert!(!found.meets(Accuracy::default()), "2^-1200 is beyond floats, and must say so");
    let almost_always = Game::new((0..80).map(|at| vec![vec![(1, 1), (if at == 79 { 0 } else { at + 3 }, 1)]]));
    let found = almost_always.solve(Direction::Max, Accuracy::default()).at(StateId(2));
    assert_eq!(found.decide(&Rational::ONE, std::cmp::Ordering::is_lt), Some(true));
    assert!(found.value() < 1.0);
}

/// A walk on a square with a choice of two speeds. Its first coordinate is a fair gambler's ruin.
pub fn ruin_on_a_square(side: usize) -> Game {
    let state = |x: usize, y: usize| match x {
        0 => 0,
        _ if x == side + 1 => 1,
        _ => 2 + (x - 1) * side + y.clamp(1, side) - 1,
    };
    Game::new((0..side * side).map(|at| {
        let (x, y) = (at / side + 1, at % side + 1);
        let step = |right: u64| {
            vec![(state(x - 1, y), 10), (state(x + 1, y), right), (state(x, y - 1), 3), (state(x, y + 1), 4)]
        };
        vec![step(9), step(10)]
    }))
}

#[test]
fn a_slow_walk_on_a_square_has_its_closed_form() {
    assert_encloses(
        &ruin_on_a_square(60).solve(Direction::Max, Accuracy::default()).at(StateId(2 + 6 * 60)),
        &parse_rational("7/61").unwrap(),
    );
}

#[test]
fn threads_change_no_digit() {
    let game = ruin_on_a_square(150);
    let solve = |threads| {
        let solution =
            game.problem(Direction::Max).solve(Accuracy::default(), &Limits { threads, ..Limits::default() }).unwrap();
        Vec::from_iter(game.mdp.states().map(|state| solution.at(state)))
    };
    assert_eq!(solve(1), solve(4));
}

/// A walk on ice with scattered holes, to a goal that is not safe either.
fn icy_map(dice: &mut Dice, side: usize) -> Game {
    let is_hole: Vec<bool> = (0..side * side).map(|_| dice.below(12) == 0).collect();
    Game::new((0..side * side).map(|at| {
        let step = |heading: usize| {
            let [x, y] = [[1, 0], [0, 1], [-1, 0], [0, -1]][heading % 4];
            2 + (at % side).saturating_add_signed(x).min(side - 1)
                + side * (at / side).saturating_add_signed(y).min(side - 1)
        };
        match at {
            0 => vec![vec![(0, 1), (1, 4)]],
            _ if is_hole[at] => vec![vec![(0, 1)]],
            _ => {
                (0..4).map(|heading| vec![(step(heading), 8), (step(heading + 1), 1), (step(heading + 3), 1)]).collect()
            }
        }
    }))
}

#[test]
fn an_icy_map_is_solved_to_the_full_width() {
    for_all_seeds(3, |dice| {
        let game = icy_map(dice, 50);
        let solution = game.solve(Direction::Max, Accuracy::default());
        let achieved = game.following(|state| solution.choice(state)).solve(Direction::Max, Accuracy::default());
        for state in game.mdp.states() {
            assert!(solution.at(state).meets(Accuracy::default()) && !solution.at(state).exceeds(&achieved.at(state)));
        }
    });
}
