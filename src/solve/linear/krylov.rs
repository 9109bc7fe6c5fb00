//! BiCGSTAB (van der Vorst, SIAM J. Sci. Stat. Comput. 1992), for blocks that fill in too much to
//! eliminate. It only guesses: its results are verified elsewhere.

use super::matrix::Matrix;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;
use sprs::CsMatI;
use sprs::prod::mul_acc_mat_vec_csr;

/// `I − P` for one policy, with a diagonal incomplete factorisation as preconditioner.
pub(crate) struct Krylov {
    below: CsMatI<f64, u32>,
    above: CsMatI<f64, u32>,
    inverse_pivots: Vec<f64>,
    reduction: f64,
    iterations: usize,
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

#[inline]
fn row_times(matrix: &CsMatI<f64, u32>, row: usize, vector: &[f64]) -> f64 {
    let starts = matrix.indptr().into_raw_storage();
    let range = starts[row] as usize..starts[row + 1] as usize;
    matrix.indices()[range.clone()]
        .iter()
        .zip(&matrix.data()[range])
        .map(|(&column, share)| share * vector[column as usize])
        .sum()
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
        Self { below, above, inverse_pivots, reduction, iterations }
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
        mul_acc_mat_vec_csr(self.below.view(), &*guess, &mut *image);
        image.iter_mut().zip(guess).for_each(|(image, guess)| *image = *guess - *image);
    }

    /// An approximate solution of `(I − P)·x = b`.
    pub fn solve(&self, mut residual: Vec<f64>, limits: &Limits) -> Result<Vec<f64>> {
        let size = residual.len();
        let scale = residual.iter().fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
        residual.iter_mut().for_each(|value| *value /= scale);
        let goal = dot(&residual, &residual) * self.reduction * self.reduction;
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
        for _ in 0..self.iterations {
            limits.poll()?;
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
            if dot(&residual, &residual) <= goal {
                break;
            }
        }
        solution.iter_mut().for_each(|value| *value *= scale);
        Ok(solution)
    }
}
