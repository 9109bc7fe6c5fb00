//! Expected gains, against the best of all policies, each valued by plain iteration.

use super::game::Game;
use super::methods::FORCED;
use crate::base::Id;
use crate::base::limits::Limits;
use crate::base::number::from_float;
use crate::graph::{ChoiceId, Mdp, StateId};
use crate::solve::strategy::table::METHODS;
use crate::solve::{Accuracy, Direction, Forever, Gains, Horizon, LongRun, Payoff, Problem, Quantity, Solution};
use crate::testing::{Sketch, for_all};

/// States 0 and 1 only loop, and earn nothing.
fn earning<const CHOICES: usize>(sketch: &Sketch<CHOICES>, is_tame: bool) -> (Game, Gains) {
    let mut sketch = sketch.clone();
    sketch.rows.iter_mut().flatten().flatten().filter(|_| is_tame).for_each(|(_, weight)| *weight = 1 + *weight % 3);
    let (mut game, mut mdp, mut floats) = (Game::of(&sketch), Mdp::default(), Vec::new());
    for state in game.mdp.states() {
        for (position, choice) in game.mdp.choices(state).enumerate() {
            mdp.push_choice(game.mdp.branches(choice).iter().copied());
            floats.push([0.0, 0.0, 1.0, 2.5][usize::from(sketch.labels[state.index() - 2] >> position) % 4]);
        }
        if state.0 < 2 {
            mdp.push_choice([crate::graph::Branch::certain(state)]);
            floats.push(0.0);
        }
        mdp.end_state();
    }
    game.mdp = mdp;
    (game, Gains { floats, ..Gains::default() })
}

/// Until state 1, and for ever.
fn problems<'a>(
    game: &'a Game,
    gains: &'a Gains,
    verdicts: &'a [Vec<Option<bool>>; 2],
    direction: Direction,
) -> [Problem<'a>; 2] {
    let problem = |verdicts| Problem { direction, ..Problem::earnings(&game.mdp, &game.weights, gains, verdicts) };
    [problem(&verdicts[0]), Problem { forever: Forever::Is(false), ..problem(&verdicts[1]) }]
}

fn verdicts(game: &Game) -> [Vec<Option<bool>>; 2] {
    [game.mdp.states().map(|state| (state.0 == 1).then_some(false)).collect(), vec![None; game.mdp.state_count()]]
}

/// From state 2: what a policy earns until state 1, for ever, and per step. It squares the lazy chain's matrix.
fn by_squaring(game: &Game, gains: &Gains, policy: &[ChoiceId]) -> [f64; 3] {
    let size = policy.len();
    let mut steps = nalgebra::DMatrix::<f64>::identity(size, size) / 2.0;
    for (state, &choice) in policy.iter().enumerate() {
        game.mdp
            .branches(choice)
            .iter()
            .for_each(|branch| steps[(state, branch.target.index())] += game.weights.float(branch.weight) / 2.0);
    }
    let earned = nalgebra::DVector::from_iterator(size, policy.iter().map(|&choice| gains.floats[choice]));
    let mut total = &earned / 2.0;
    for _ in 0..20 {
        (total, steps) = (&total + &steps * &total, &steps * &steps);
    }
    let rate = (&steps * earned)[2];
    let total = if rate > 1e-7 { f64::INFINITY } else { total[2] };
    [if steps[(2, 1)] < 1.0 - 1e-7 { f64::INFINITY } else { total }, total, rate]
}

fn assert_near(found: &Quantity, expected: f64) {
    assert!(found.value() == expected || (found.value() - expected).abs() < 1e-6, "{found} is not {expected}");
}

fn assert_encloses(found: &Solution, exact: &Solution, game: &Game) {
    for (found, exact) in game.mdp.states().map(|state| (found.quantity(state), exact.quantity(state))) {
        let is_inside = |value| {
            from_float(found.lower()) <= value && (found.upper().is_infinite() || value <= from_float(found.upper()))
        };
        assert!(
            exact.exact.clone().map_or(found.is_infinite(), |value| !found.is_infinite() && is_inside(value)),
            "{found} excludes {exact}"
        );
    }
}

#[test]
fn totals_and_rates_equal_the_best_of_all_policies() {
    for_all(400, 7, |sketch: Sketch<2>| {
        let ((game, gains), limits) = (earning(&sketch, true), Limits::default());
        let pick = |bits: usize, state: StateId| {
            game.mdp.choices(state).at((bits << 2 >> state.0 & 1) % game.mdp.choices(state).len())
        };
        let all =
            Vec::from_iter((0..32).map(|bits| {
                by_squaring(&game, &gains, &Vec::from_iter(game.mdp.states().map(|state| pick(bits, state))))
            }));
        for (direction, best) in [(Direction::Max, f64::max as fn(_, _) -> _), (Direction::Min, f64::min)] {
            let expected = [0, 1, 2].map(|kind| all.iter().map(|values| values[kind]).reduce(best).unwrap());
            for accuracy in [Accuracy::Exact, Accuracy::default()] {
                for (kind, problem) in problems(&game, &gains, &verdicts(&game), direction).into_iter().enumerate() {
                    let found = problem.solve_for_policy(accuracy, &limits).unwrap();
                    assert_near(&found.quantity(StateId(2)), expected[kind]);
                    let policy =
                        Vec::from_iter(game.mdp.states().map(|state| game.mdp.choices(state).at(found.choice(state))));
                    if expected[kind].is_finite() {
                        assert_near(&found.quantity(StateId(2)), by_squaring(&game, &gains, &policy)[kind]);
                    }
                }
                let long_run = LongRun { mdp: &game.mdp, weights: &game.weights, gains: &gains, direction };
                assert_near(&long_run.solve(accuracy, &limits).unwrap().quantity(StateId(2)), expected[2]);
            }
        }
    });
}

#[test]
fn no_method_loses_the_fraction_and_together_they_reach_the_width() {
    for_all(200, 16, |sketch: Sketch<3>| {
        let ((game, gains), limits) = (earning(&sketch, false), Limits::default());
        for direction in [Direction::Max, Direction::Min] {
            for problem in problems(&game, &gains, &verdicts(&game), direction) {
                let (exact, solve) = (problem.solve(Accuracy::Exact, &limits).unwrap(), |methods| {
                    problem.solve_by(methods, Accuracy::default(), &limits, Vec::new()).unwrap()
                });
                FORCED.iter().for_each(|&(_, methods)| assert_encloses(&solve(methods), &exact, &game));
                let found = solve(METHODS);
                assert!(game.mdp.states().all(|state| found.quantity(state).meets(Accuracy::default())));
            }
            let long_run = LongRun { mdp: &game.mdp, weights: &game.weights, gains: &gains, direction };
            assert_encloses(
                &long_run.solve(Accuracy::default(), &limits).unwrap(),
                &long_run.solve(Accuracy::Exact, &limits).unwrap(),
                &game,
            );
        }
    });
}

#[test]
fn induction_in_floats_holds_the_fraction_whichever_states_are_wanted() {
    for_all(200, 80, |(sketch, steps): (Sketch<2>, u8)| {
        let ((game, gains), limits) = (earning(&sketch, false), Limits::default());
        let outcomes = Vec::from_iter(game.mdp.states().map(|state| (state.0 < 2).then_some(state.0 == 1)));
        let (open, steps, wanted) = (vec![None; outcomes.len()], usize::from(steps % 12), outcomes.len());
        for (payoff, verdicts) in [
            (Payoff::Outcome(false), &outcomes),
            (Payoff::Outcome(true), &outcomes),
            (Payoff::Earned(&gains), &open),
            (Payoff::Last(&gains), &open),
        ] {
            let horizon = |wanted| Horizon {
                mdp: &game.mdp,
                weights: &game.weights,
                direction: Direction::Min,
                verdicts,
                steps,
                payoff,
                wanted,
            };
            let exact = horizon(wanted).solve(Accuracy::Exact, &limits).unwrap();
            // The second is too fine for single floats.
            for accuracy in [Accuracy::default(), Accuracy::Relative(1e-16)] {
                assert_encloses(&horizon(wanted).solve(accuracy, &limits).unwrap(), &exact, &game);
            }
            assert_eq!(
                horizon(3).solve(Accuracy::Exact, &limits).unwrap().quantity(StateId(2)),
                exact.quantity(StateId(2))
            );
        }
    });
}

#[test]
fn induction_holds_the_fraction_where_many_states_have_one_shape() {
    const COPIES: usize = 10;
    for_all(60, 81, |(sketch, is_max): (Sketch<2>, bool)| {
        let ((mut game, gains), limits) = (earning(&sketch, false), Limits::default());
        let (mut mdp, mut floats) = (crate::graph::Mdp::default(), Vec::new());
        for (state, copy) in game.mdp.states().flat_map(|state| (0..COPIES).map(move |copy| (state, copy))) {
            for choice in game.mdp.choices(state) {
                mdp.push_choice(game.mdp.branches(choice).iter().zip(1..).map(|(&branch, shift)| {
                    crate::graph::Branch {
                        target: StateId::new(branch.target.index() * COPIES + (copy + shift) % COPIES),
                        ..branch
                    }
                }));
                floats.push(gains.floats[choice]);
            }
            mdp.end_state();
        }
        game.mdp = mdp;
        let gains = Gains { floats, ..Gains::default() };
        // The copies end differently, so that mistaking one for another shows.
        for (payoff, first) in [(Payoff::Outcome(false), true), (Payoff::Earned(&gains), false)] {
            let verdicts =
                Vec::from_iter(game.mdp.states().map(|state| (state.0 < 3).then_some(first && state.0 == 0)));
            let horizon = Horizon {
                mdp: &game.mdp,
                weights: &game.weights,
                direction: if is_max { Direction::Max } else { Direction::Min },
                verdicts: &verdicts,
                steps: 14,
                payoff,
                wanted: verdicts.len(),
            };
            let [floats, exact] = [Accuracy::default(), Accuracy::Exact].map(|it| horizon.solve(it, &limits).unwrap());
            assert_encloses(&floats, &exact, &game);
        }
    });
}

#[test]
fn induction_agrees_with_plain_sweeps_and_threads_change_no_digit() {
    let game = super::cases::ruin_on_a_square(260);
    let (mdp, weights) = (&game.mdp, &game.weights);
    let verdicts = Vec::from_iter(mdp.states().map(|state| (state.0 < 2).then_some(false)));
    let amounts = Gains { floats: mdp.states().map(|state| f64::from(1 + state.0 % 17)).collect(), ..Gains::default() };
    let (steps, payoff, wanted) = (6, Payoff::Last(&amounts), verdicts.len());
    let horizon = Horizon { mdp, weights, direction: Direction::Max, verdicts: &verdicts, steps, payoff, wanted };
    let [alone, shared] = [1, 2].map(|threads| {
        let solution = horizon.solve(Accuracy::default(), &Limits { threads, ..Limits::default() }).unwrap();
        Vec::from_iter(mdp.states().map(|state| solution.quantity(state)))
    });
    assert_eq!(alone, shared);
    let mut plain = amounts.floats.clone();
    plain[..2].fill(0.0);
    for _ in 0..steps {
        let worth = |choice| mdp.branches(choice).iter().map(|it| weights.float(it.weight) * plain[it.target]).sum();
        let best = |state: StateId| mdp.choices(state).filter(|_| state.0 >= 2).map(worth).fold(0.0, f64::max);
        plain = mdp.states().map(best).collect();
    }
    assert!(alone.iter().zip(&plain).all(|(found, plain)| (found.lower()..=found.upper()).contains(plain)));
}
