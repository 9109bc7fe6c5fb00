//! Gauss–Seidel sweeps, for policies that exit soon. Without negative constants, even the smallest entries of a
//! solution get their digits. It only guesses: its results are verified elsewhere.

use super::matrix::Matrix;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;

/// A change below this share of the terms of an equation is a rounding error.
const SETTLED: f64 = 1e-15;
/// The first sweeps say little about the rate of convergence.
const FIRST_SWEEPS: usize = 12;

pub(crate) struct GaussSeidel {
    starts: Vec<usize>,
    terms: Vec<(u32, f64)>,
    sweeps: usize,
}

impl GaussSeidel {
    pub fn new(matrix: &Matrix, policy: &[ChoiceId], sweeps: usize) -> Self {
        let (mut starts, mut terms) = (vec![0], Vec::new());
        for &choice in policy {
            terms.extend(matrix.row(choice).map(|(next, share)| (next as u32, share)));
            starts.push(terms.len());
        }
        Self { starts, terms, sweeps }
    }

    /// An approximate solution of `(I − P)·x = b`. It stops early if its rate shows that its sweeps will not do.
    pub fn solve(&self, constants: &[f64], limits: &Limits) -> Result<Vec<f64>> {
        let (mut values, mut earlier) = (vec![0.0; constants.len()], f64::INFINITY);
        for done in (2..=self.sweeps).step_by(2) {
            limits.poll()?;
            let (mut change, mut total, mut is_settled) = (0.0, 0.0, true);
            for state in (0..constants.len()).chain((0..constants.len()).rev()) {
                let terms = self.terms[self.starts[state]..self.starts[state + 1]].iter();
                let terms = terms.map(|&(next, share)| share * values[next as usize]);
                let start = [constants[state], constants[state].abs()];
                let [sum, size] = terms.fold(start, |[sum, size], term| [sum + term, size + term.abs()]);
                let step = (sum - std::mem::replace(&mut values[state], sum)).abs();
                (change, total, is_settled) = (change + step, total + size, is_settled && step <= SETTLED * size);
            }
            let rate = change / std::mem::replace(&mut earlier, change);
            let at_the_end = change * rate.min(1.0).powi((self.sweeps - done) as i32);
            if is_settled || done >= FIRST_SWEEPS && at_the_end > SETTLED * total {
                break;
            }
        }
        Ok(values)
    }
}
