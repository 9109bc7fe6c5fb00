//! Every method, forced in turn, against fractions and the independent solver.

use super::cases::ruin_on_a_square;
use super::game::{Game, assert_encloses, fraction};
use crate::base::Id;
use crate::base::journal::Journal;
use crate::base::limits::Limits;
use crate::base::number::from_float;
use crate::graph::StateId;
use crate::solve::bellman::guess_and_verify::Effort;
use crate::solve::linear::{LinearMethod, Pace};
use crate::solve::strategy::table::{BIG_FLOATS, KRYLOV, METHODS, MODEST_METHODS, Method, SEARCH};
use crate::solve::{Accuracy, Direction};
use crate::testing::{Sketch, for_all};
use approx::assert_relative_eq;

const ANY: usize = usize::MAX;
const PACE: Pace = Pace { rough_sweeps: 2, look_ahead: 8 };

const fn guessing_by(solvers: &'static [(LinearMethod, Pace)]) -> Method {
    Method::GuessAndVerify(Effort { first_solvers: &[], solvers, ..SEARCH })
}

const fn trying_for(first_solvers: &'static [(LinearMethod, Pace)]) -> Method {
    Method::GuessAndVerify(Effort { first_solvers, ..SEARCH })
}

/// With their names in the journal. Merged blocks need a second method.
pub const FORCED: [(&str, &[Method]); 9] = [
    ("elimination", &[Method::Elimination { states: ANY, sweeps: ANY }]),
    ("interval iteration", &[Method::Iteration { sweeps: 20_000, per_state: 0, work: ANY }]),
    ("sparse elimination", &[guessing_by(&[(LinearMethod::Sparse { sweeps: ANY, work: ANY }, PACE)])]),
    (
        "nested dissection",
        &[guessing_by(&[(LinearMethod::Dissection { sweeps: ANY, per_root: 0, entries: ANY }, PACE)])],
    ),
    ("BiCGSTAB", &[guessing_by(&[(KRYLOV, PACE)])]),
    ("BiCGSTAB", &[trying_for(&[(LinearMethod::Trial { reduction: 1e-2, iterations: 100, per_root: 1 }, PACE)])]),
    (
        "sparse elimination",
        &[trying_for(&[(LinearMethod::Trial { reduction: 0.0, iterations: 2, per_root: 0 }, PACE)])],
    ),
    ("merged plateaus", &[Method::Plateaus { effort: SEARCH, flatness: &[1e-2] }, Method::BigFloats(BIG_FLOATS)]),
    ("long floats", &[Method::BigFloats(BIG_FLOATS)]),
];

/// The bounds hold the optimum and the value of their policy. Returns the journal, and whether they are narrow.
fn assert_sound(game: &Game, methods: &[Method], precision: f64) -> (String, bool) {
    let (limits, accuracy) = (Limits { journal: Journal::kept(), ..Limits::default() }, Accuracy::Relative(precision));
    let mut is_narrow = true;
    for direction in [Direction::Max, Direction::Min] {
        let found =
            game.problem(direction).solve_by(methods, accuracy, &limits, vec![0; game.mdp.state_count()]).unwrap();
        for truth in
            [game, &game.following(|state| found.choice(state))].map(|game| game.solve(direction, Accuracy::Exact))
        {
            for (bounds, truth) in game.mdp.states().map(|state| (found.at(state), fraction(&truth, state))) {
                assert!(
                    (from_float(bounds.lower())..=from_float(bounds.upper())).contains(&truth),
                    "{methods:?}: {bounds} excludes {truth}"
                );
                is_narrow &= bounds.meets(accuracy);
            }
        }
    }
    (limits.journal.to_string(), is_narrow)
}

/// Without rare steps, which the independent solver has too few digits for.
fn tame<const CHOICES: usize>(mut sketch: Sketch<CHOICES>) -> Game {
    sketch.rows.iter_mut().flatten().flatten().for_each(|(_, weight)| *weight = 1 + *weight % 7);
    Game::of(&sketch)
}

#[test]
fn no_method_loses_the_fraction() {
    for_all(150, 20, |(chain, mdp): (Sketch<1>, Sketch<3>)| {
        for (_, methods) in FORCED {
            assert_sound(&Game::of(&chain), methods, 1e-9);
            assert_sound(&Game::of(&mdp), methods, 1e-9);
        }
    });
}

#[test]
fn together_they_always_reach_the_width() {
    for_all(300, 28, |sketch: Sketch<3>| assert!(assert_sound(&Game::of(&sketch), METHODS, 1e-9).1));
}

#[test]
fn a_precision_of_a_few_roundings_loses_no_fraction() {
    for_all(150, 20, |sketch: Sketch<3>| {
        for precision in [4e-15, 1e-14, 3e-14] {
            assert_sound(&Game::of(&sketch), MODEST_METHODS, precision);
        }
    });
}

#[test]
fn each_method_agrees_with_the_independent_solver() {
    for_all(60, 40, |sketch: Sketch<1>| {
        let game = tame(sketch);
        let (problem, direct) = (game.problem(Direction::Max), game.solve_directly());
        for (name, methods) in FORCED {
            let solution = problem.solve_by(methods, Accuracy::default(), &Limits::default(), Vec::new()).unwrap();
            for (found, expected) in game.mdp.states().map(|state| (solution.at(state), direct[state.index()])) {
                assert!(
                    (found.lower() - 1e-10..=found.upper() + 1e-10).contains(&expected),
                    "{name}: {found} excludes {expected}"
                );
            }
        }
    });
}

#[test]
fn each_method_reaches_the_width_by_itself() {
    let walk = ruin_on_a_square(6);
    for (name, methods) in FORCED {
        let game = if name == "elimination" { &walk.following(|_| 0) } else { &walk };
        let (journal, is_narrow) = assert_sound(game, methods, 1e-9);
        assert!(journal.contains(name) && is_narrow, "{name}\n{journal}");
    }
}

#[test]
fn plateaus_whose_values_really_differ_may_be_merged() {
    const COARSE: &[Method] = &[
        Method::Plateaus { effort: SEARCH, flatness: &[1e10] },
        Method::Iteration { sweeps: 50, per_state: 0, work: ANY },
    ];
    for_all(100, 14, |sketch: Sketch<3>| drop(assert_sound(&Game::of(&sketch), COARSE, 1e-9)));
}

#[test]
fn fractions_equal_the_best_of_all_policies() {
    for_all(150, 8, |sketch: Sketch<2>| {
        let game = tame(sketch);
        let choice = |bits: usize, state: StateId| (bits << 2 >> state.0 & 1) % game.mdp.choices(state).len().max(1);
        let all = Vec::from_iter((0..64).map(|bits| game.following(|state| choice(bits, state)).solve_directly()[2]));
        for (direction, best) in [(Direction::Max, f64::max as fn(_, _) -> _), (Direction::Min, f64::min)] {
            let exact = game.solve(direction, Accuracy::Exact);
            assert_relative_eq!(
                exact.at(StateId(2)).value(),
                all.iter().copied().reduce(best).unwrap(),
                epsilon = 1e-10
            );
            let achieved = game.following(|state| exact.choice(state)).solve(direction, Accuracy::default());
            assert_encloses(&achieved.at(StateId(2)), &fraction(&exact, StateId(2)));
        }
    });
}

#[test]
fn threads_change_no_bound_and_no_choice() {
    let walk = ruin_on_a_square(12);
    for (name, methods) in FORCED.iter().filter(|(name, _)| ["interval iteration", "BiCGSTAB"].contains(name)) {
        let solve = |threads| {
            let (limits, choices) = (Limits { threads, ..Limits::default() }, vec![0; walk.mdp.state_count()]);
            let found = walk.problem(Direction::Max).solve_by(methods, Accuracy::default(), &limits, choices).unwrap();
            Vec::from_iter(walk.mdp.states().map(|state| (found.bounds(state), found.choice(state))))
        };
        assert_eq!(solve(1), solve(2), "{name}");
    }
}
