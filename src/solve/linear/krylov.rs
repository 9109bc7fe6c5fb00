//! BiCGSTAB (van der Vorst, SIAM J. Sci. Stat. Comput. 1992), for blocks that fill in too much to
//! eliminate. It only guesses: its results are verified elsewhere.

use super::matrix::{Matrix, weigh};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;
use sprs::CsMatI;
use std::cell::Cell;

/// On trial, it judges its rate after this share of its iterations.
const PROBATION: usize = 6;

/// `I − P` for one policy, with a diagonal incomplete factorisation as preconditioner.
pub(crate) struct Krylov {
    below: CsMatI<f64, u32>,
    above: CsMatI<f64, u32>,
    inverse_pivots: Vec<f64>,
    reduction: f64,
    iterations: usize,
    /// If it is on trial: whether a solve has fallen short. Later ones then do no work.
    has_stalled: Option<Cell<bool>>,
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    // Separate sums let the additions run side by side.
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let add = |sums: [f64; 4], (left, right): (&[f64; 4], &[f64; 4])| {
        std::array::from_fn(|at| sums[at] + left[at] * right[at])
    };
    let rest = left_rest.iter().zip(right_rest).map(|(left, right)| left * right);
    left.iter().zip(right).fold([0.0; 4], add).into_iter().chain(rest).sum()
}

#[inline(always)]
fn row_times(matrix: &CsMatI<f64, u32>, row: usize, vector: &[f64]) -> f64 {
    weigh(matrix, row, [0.0], |column| [vector[column]])[0]
}

impl Krylov {
    /// A solve ends once the residual has shrunk by `reduction`, or after `iterations`.
    pub fn new(matrix: &Matrix, policy: &[ChoiceId], reduction: f64, iterations: usize) -> Self {
        let size = matrix.size();
        let triangle = |is_below: bool| {
            let (mut starts, mut columns, mut shares) = (vec![0], Vec::new(), Vec::new());
            for (state, &choice) in policy.iter().enumerate() {
                for (next, share) in matrix.row(choice).filter(|&(next, _)| (next < state) == is_below) {
                    columns.push(next as u32);
                    shares.push(share);
                }
                starts.push(columns.len() as u32);
            }
            CsMatI::new((size, size), starts, columns, shares)
        };
        let (below, above) = (triangle(true), triangle(false));
        let mut inverse_pivots = Vec::with_capacity(size);
        for (state, row) in below.outer_iterator().enumerate() {
            let returning =
                row.iter().map(|(next, share)| share * inverse_pivots[next] * above.get(next, state).unwrap_or(&0.0));
            inverse_pivots.push((1.0 - returning.sum::<f64>()).max(f64::EPSILON).recip());
        }
        Self { below, above, inverse_pivots, reduction, iterations, has_stalled: None }
    }

    /// It stalls as soon as its rate shows that its iterations will not do.
    pub fn on_trial(self) -> Self {
        Self { has_stalled: Some(Cell::new(false)), ..self }
    }

    pub fn is_on_trial(&self) -> bool {
        self.has_stalled.is_some()
    }

    pub fn has_stalled(&self) -> bool {
        self.has_stalled.as_ref().is_some_and(Cell::get)
    }

    /// Preconditions `input` into `guess`, and multiplies that into `image`.
    fn apply(&self, input: &[f64], guess: &mut [f64], image: &mut [f64]) {
        for state in 0..input.len() {
            guess[state] = (input[state] + row_times(&self.below, state, guess)) * self.inverse_pivots[state];
        }
        for state in (0..input.len()).rev() {
            image[state] = row_times(&self.above, state, guess);
            guess[state] += image[state] * self.inverse_pivots[state];
        }
        for state in 0..input.len() {
            image[state] = guess[state] - (image[state] + row_times(&self.below, state, guess));
        }
    }

    /// An approximate solution of `(I − P)·x = b`.
    pub fn solve(&self, mut residual: Vec<f64>, limits: &Limits) -> Result<Vec<f64>> {
        let size = residual.len();
        let scale = residual.iter().fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
        residual.iter_mut().for_each(|value| *value /= scale);
        let first = dot(&residual, &residual);
        let (goal, mut least) = (first * self.reduction * self.reduction, first);
        // A dense, irregular shadow residual: with a sparse one the method soon breaks down.
        let shadow: Vec<f64> = (0..size as u32).map(|at| f64::from(at.wrapping_mul(0x9e37_79b9) >> 8) + 1.0).collect();
        let [mut solution, mut direction, mut turned, mut guess, mut image] = std::array::from_fn(|_| vec![0.0; size]);
        let (mut rho, mut alpha, mut omega) = (1.0, 1.0, 1.0);
        let advance = |step: f64, guess: &[f64], image: &[f64], solution: &mut [f64], residual: &mut [f64]| {
            for state in 0..size {
                solution[state] += step * guess[state];
                residual[state] -= step * image[state];
            }
        };
        for done in 0..if self.has_stalled() { 0 } else { self.iterations } {
            limits.poll()?;
            let at_the_end = first * (least / first).powf(2.0 * self.iterations as f64 / done as f64);
            if let Some(has_stalled) = self.has_stalled.as_ref().filter(|_| PROBATION * done > self.iterations)
                && (at_the_end > goal || done + 1 == self.iterations)
            {
                has_stalled.set(true);
                break;
            }
            let previous = std::mem::replace(&mut rho, dot(&shadow, &residual));
            let beta = rho / previous * (alpha / omega);
            for state in 0..size {
                direction[state] = residual[state] + beta * (direction[state] - omega * turned[state]);
            }
            self.apply(&direction, &mut guess, &mut turned);
            alpha = rho / dot(&shadow, &turned);
            if !alpha.is_finite() {
                break;
            }
            advance(alpha, &guess, &turned, &mut solution, &mut residual);
            self.apply(&residual, &mut guess, &mut image);
            omega = dot(&image, &residual) / dot(&image, &image);
            if !omega.is_finite() {
                break;
            }
            advance(omega, &guess, &image, &mut solution, &mut residual);
            least = least.min(dot(&residual, &residual));
            if least <= goal {
                break;
            }
        }
        solution.iter_mut().for_each(|value| *value *= scale);
        Ok(solution)
    }
}
