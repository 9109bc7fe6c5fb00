use super::*;
use crate::base::number::{Rational, from_float, parse_rational};
use crate::testing::{Dice, for_all_seeds};
use approx::assert_relative_eq;
use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::{CooMatrix, CsrMatrix};

/// State 0 loses and state 1 wins. Rows hold unnormalised `(target, weight)` pairs.
struct Game {
    mdp: Mdp,
    weights: Weights,
    verdicts: Vec<Option<bool>>,
}

impl Game {
    fn new(states: impl IntoIterator<Item = Vec<Vec<(usize, u64)>>>) -> Self {
        Self::weighted(states, Rational::from)
    }

    fn weighted(states: impl IntoIterator<Item = Vec<Vec<(usize, u64)>>>, value: fn(u64) -> Rational) -> Self {
        let (mut mdp, mut weights) = (Mdp::default(), Weights::default());
        for choices in [vec![], vec![]].into_iter().chain(states) {
            for row in choices {
                let total = row.iter().fold(Rational::ZERO, |sum, &(_, weight)| sum + value(weight));
                let mut share = |weight: u64| weights.add(value(weight) / &total).unwrap();
                mdp.push_choice(
                    row.iter().map(|&(target, weight)| Branch { target: StateId::new(target), weight: share(weight) }),
                );
            }
            mdp.end_state();
        }
        let verdicts = mdp.states().map(|state| (state.0 < 2).then_some(state.0 == 1)).collect();
        Self { mdp, weights, verdicts }
    }

    fn random(dice: &mut Dice, size: usize, choices: usize, skew: u32) -> Self {
        let row = |dice: &mut Dice| {
            (0..=dice.below(3)).map(|_| (dice.below(size), (1 + dice.below(9) as u64).pow(skew))).collect()
        };
        Self::new((2..size).map(|_| (0..=dice.below(choices)).map(|_| row(dice)).collect()).collect::<Vec<_>>())
    }

    fn solve(&self, direction: Direction, accuracy: Accuracy) -> Solution {
        let Self { mdp, weights, verdicts } = self;
        let problem = Problem { mdp, weights, direction, verdicts, forever: Forever::Is(false) };
        problem.solve_for_policy(accuracy, &Limits::default()).unwrap()
    }

    fn following(&self, choice: impl Fn(StateId) -> usize) -> Self {
        let mut mdp = Mdp::default();
        for state in self.mdp.states() {
            if let Some(choice) = self.mdp.choices(state).nth(choice(state)) {
                mdp.push_choice(self.mdp.branches(choice).iter().copied());
            }
            mdp.end_state();
        }
        Self { mdp, weights: self.weights.clone(), verdicts: self.verdicts.clone() }
    }

    /// Solves a chain by LU decomposition, with none of the solver's code.
    fn solve_directly(&self) -> DVector<f64> {
        let size = self.mdp.state_count();
        let mut can_win = vec![false; size];
        for _ in 0..size {
            can_win = self
                .mdp
                .states()
                .map(|state| state.0 == 1 || self.mdp.successors(state).any(|next| can_win[next]))
                .collect();
        }
        let mut matrix = CooMatrix::new(size, size);
        for (state, can_win) in can_win.into_iter().enumerate() {
            matrix.push(state, state, 1.0);
            for branch in self.mdp.all_branches(StateId::new(state)).iter().filter(|_| can_win) {
                matrix.push(state, branch.target.index(), -self.weights.float(branch.weight));
            }
        }
        DMatrix::from(&CsrMatrix::from(&matrix))
            .lu()
            .solve(&DVector::from_fn(size, |state, _| f64::from(state == 1)))
            .unwrap()
    }
}

fn assert_encloses(found: &Probability, truth: &Rational) {
    assert!(from_float(found.lower()) <= *truth && *truth <= from_float(found.upper()), "{found} excludes {truth}");
    assert!(found.meets(Accuracy::default()), "{found} is too wide");
}

fn fraction(solution: &Solution, state: StateId) -> Rational {
    parse_rational(&solution.at(state).fraction().unwrap()).unwrap()
}

#[test]
fn bounds_on_chains_contain_a_direct_solution() {
    for_all_seeds(150, |dice| {
        let size = 3 + dice.below(60);
        let game = Game::random(dice, size, 1, 1);
        let (solution, direct) = (game.solve(Direction::Max, Accuracy::default()), game.solve_directly());
        for state in game.mdp.states() {
            let (found, expected) = (solution.at(state), direct[state.index()]);
            assert!(
                found.lower() - 1e-12 <= expected && expected <= found.upper() + 1e-12,
                "{found} excludes {expected}"
            );
            assert!(found.meets(Accuracy::default()));
        }
    });
}

#[test]
fn optima_equal_the_best_of_all_policies() {
    for_all_seeds(150, |dice| {
        let game = Game::random(dice, 8, 2, 1);
        let all: Vec<f64> = (0..64usize)
            .map(|bits| {
                game.following(|state| (bits << 2 >> state.0 & 1) % game.mdp.choices(state).len().max(1))
                    .solve_directly()[2]
            })
            .collect();
        let value = |direction| game.solve(direction, Accuracy::Exact).at(StateId(2)).value();
        assert_relative_eq!(value(Direction::Max), all.iter().copied().fold(0.0, f64::max), epsilon = 1e-12);
        assert_relative_eq!(value(Direction::Min), all.iter().copied().fold(1.0, f64::min), epsilon = 1e-12);
    });
}

#[test]
fn bounds_contain_the_fraction_and_the_policy_achieves_them() {
    for_all_seeds(300, |dice| {
        // A high skew makes exits rare, which takes the stronger methods.
        let (size, skew) = (3 + dice.below(25), [1, 6, 18][dice.below(3)]);
        let game = Game::random(dice, size, 3, skew);
        for direction in [Direction::Max, Direction::Min] {
            let (bounded, exact) = (game.solve(direction, Accuracy::default()), game.solve(direction, Accuracy::Exact));
            let achieved = game.following(|state| bounded.choice(state)).solve(direction, Accuracy::Exact);
            let achieved_exactly = game.following(|state| exact.choice(state)).solve(direction, Accuracy::Exact);
            for state in game.mdp.states() {
                assert_encloses(&bounded.at(state), &fraction(&exact, state));
                assert_encloses(&bounded.at(state), &fraction(&achieved, state));
                assert_eq!(fraction(&achieved_exactly, state), fraction(&exact, state));
            }
        }
    });
}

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
    assert_eq!(found.compare(&Rational::ZERO), Some(std::cmp::Ordering::Greater));
    assert!(!found.meets(Accuracy::default()), "2^-1200 is beyond floats, and must say so");
    let almost_always = Game::new((0..80).map(|at| vec![vec![(1, 1), (if at == 79 { 0 } else { at + 3 }, 1)]]));
    let found = almost_always.solve(Direction::Max, Accuracy::default()).at(StateId(2));
    assert_eq!(found.compare(&Rational::ONE), Some(std::cmp::Ordering::Less));
    assert!(found.value() < 1.0);
}

/// A walk on a square with a choice of two speeds. Its first coordinate is a fair gambler's ruin.
fn ruin_on_a_square(side: usize) -> Game {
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
fn dense_fronts_solve_as_sparse_elimination_does_on_any_number_of_threads() {
    let mut grid = Mdp::default();
    let side = 150u32;
    for at in 0..side * side {
        let around = [
            at + 1,
            at + side,
            at.wrapping_sub(1),
            at.wrapping_sub(side),
            if at % 7 == 0 { side * side + 1 } else { at + 1 },
        ];
        grid.push_choice(around.map(|next: u32| {
            Branch::certain(StateId(if next == side * side + 1 { next } else { next.min(side * side) }))
        }));
        grid.end_state();
    }
    let (weights, limits, policy) = (Weights::default(), Limits::default(), grid.all_choices().collect::<Vec<_>>());
    let system =
        system::System::new(&Intervals::new(&weights, 1e-9, &limits), &grid, &[[0.0; 2], [1.0; 2]], Direction::Max);
    let dissection = dissect::Dissection::of(&system, usize::MAX).unwrap();
    let solve = |threads| {
        frontal::Fronts::of(&dissection, &system, &policy, &Limits { threads, ..limits.clone() })
            .unwrap()
            .solve(system.gains(&policy))
    };
    let sparse = eliminate::Factors::of(system.equations(&policy, f64::from), usize::MAX, &limits)
        .unwrap()
        .unwrap()
        .solve(system.gains(&policy));
    assert_relative_eq!(&solve(1)[..], &sparse[..], max_relative = 1e-12);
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
fn merging_plateaus_encloses_the_fraction_that_its_policy_achieves() {
    for_all_seeds(100, |dice| {
        let game = if dice.below(4) == 0 { icy_map(dice, 5) } else { Game::random(dice, 14, 3, 6) };
        // Every choice also exits now and then, which makes the whole game one block.
        let (mut block, mut weights, size) = (Mdp::default(), game.weights.clone(), game.mdp.state_count() as u32 - 2);
        let leak = Branch {
            target: StateId(size + dice.below(2) as u32),
            weight: weights.add(parse_rational("1e-7").unwrap()).unwrap(),
        };
        for state in 0..size {
            for choice in game.mdp.choices(StateId(state + 2)) {
                let placed = game.mdp.branches(choice).iter().map(|branch| Branch {
                    target: StateId(branch.target.0.checked_sub(2).unwrap_or(size + branch.target.0)),
                    ..*branch
                });
                block.push_choice(placed.filter(|branch| branch.target.0 != state).chain([leak]));
            }
            block.end_state();
        }
        let (limits, ends) = (Limits::default(), [Rational::ZERO, Rational::ONE]);
        let (intervals, fractions) =
            (Intervals::new(&weights, 1e-9, &limits), Fractions { weights: &weights, limits: &limits });
        for direction in [Direction::Max, Direction::Min] {
            let system = system::System::new(&intervals, &block, &[[0.0; 2], [1.0; 2]], direction);
            let start = system::Enclosure {
                bounds: vec![system.hull(); size as usize],
                policy: block.states().map(|state| block.choices(state).at(0)).collect(),
            };
            // A coarse tolerance merges states whose values really differ.
            let mut found =
                plateau::enclose(&intervals, &system, &start, [dice.pick(&[1e-10, 0.5]), 0.0]).unwrap().unwrap();
            system.account_for_exits(&mut found.bounds);
            let mut chain = Mdp::default();
            for &choice in &found.policy {
                chain.push_choice(block.branches(choice).iter().copied());
                chain.end_state();
            }
            for solved in [&block, &chain].map(|block| fractions.solve_block(block, &ends, direction).unwrap().0) {
                assert!(
                    found
                        .bounds
                        .iter()
                        .zip(solved)
                        .all(|(&[lower, upper], truth)| (from_float(lower)..=from_float(upper)).contains(&truth))
                );
            }
        }
    });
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
