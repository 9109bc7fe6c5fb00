//! Problems to test on, and a solver that shares no code with the one under test.

use crate::base::Id;
use crate::base::limits::Limits;
use crate::base::number::{Rational, from_float, parse_rational};
use crate::graph::{Branch, Mdp, StateId, Weights};
use crate::solve::{Accuracy, Direction, Forever, Probability, Problem, Solution};
use crate::testing::Sketch;
use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::factorization::CscCholesky;
use nalgebra_sparse::{CooMatrix, CscMatrix};

/// State 0 loses and state 1 wins. Rows hold unnormalised `(target, weight)` pairs.
pub struct Game {
    pub mdp: Mdp,
    pub weights: Weights,
    verdicts: Vec<Option<bool>>,
}

impl Game {
    pub fn new(states: impl IntoIterator<Item = Vec<Vec<(usize, u64)>>>) -> Self {
        Self::weighted(states, Rational::from)
    }

    pub fn weighted(states: impl IntoIterator<Item = Vec<Vec<(usize, u64)>>>, value: fn(u64) -> Rational) -> Self {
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

    /// The sketch's last two states become the loser and the winner.
    pub fn of<const CHOICES: usize>(sketch: &Sketch<CHOICES>) -> Self {
        let (mut rows, size) = (sketch.rows[..sketch.rows.len() - 2].to_vec(), sketch.rows.len());
        rows.iter_mut().flatten().flatten().for_each(|(next, _)| *next = (*next + 2) % size);
        Self::new(rows.into_iter().map(|choices| if choices.is_empty() { vec![vec![(0, 1)]] } else { choices }))
    }

    pub fn problem(&self, direction: Direction) -> Problem<'_> {
        let Self { mdp, weights, verdicts } = self;
        Problem { mdp, weights, direction, verdicts, forever: Forever::Is(false), gains: None }
    }

    pub fn solve(&self, direction: Direction, accuracy: Accuracy) -> Solution {
        self.problem(direction).solve_for_policy(accuracy, &Limits::default()).unwrap()
    }

    pub fn following(&self, choice: impl Fn(StateId) -> usize) -> Self {
        let mut mdp = Mdp::default();
        for state in self.mdp.states() {
            if let Some(choice) = self.mdp.choices(state).nth(choice(state)) {
                mdp.push_choice(self.mdp.branches(choice).iter().copied());
            }
            mdp.end_state();
        }
        Self { mdp, weights: self.weights.clone(), verdicts: self.verdicts.clone() }
    }

    /// Solves a chain by a sparse Cholesky factorisation of the normal equations, with refinement.
    pub fn solve_directly(&self) -> DVector<f64> {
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
        let (matrix, wins) = (CscMatrix::from(&matrix), DMatrix::from_fn(size, 1, |state, _| f64::from(state == 1)));
        let (transposed, mut values) = (matrix.transpose(), DMatrix::zeros(size, 1));
        let factors = CscCholesky::factor(&(&transposed * &matrix)).unwrap();
        for _ in 0..4 {
            values += factors.solve(&(&transposed * (&wins - &matrix * &values)));
        }
        values.column(0).into()
    }
}

pub fn assert_encloses(found: &Probability, truth: &Rational) {
    assert!(from_float(found.lower()) <= *truth && *truth <= from_float(found.upper()), "{found} excludes {truth}");
    assert!(found.meets(Accuracy::default()), "{found} is too wide");
}

pub fn fraction(solution: &Solution, state: StateId) -> Rational {
    parse_rational(&solution.at(state).fraction().unwrap()).unwrap()
}
