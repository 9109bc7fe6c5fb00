//! The equations of one policy, preconditioned by an incomplete factorisation that changes only the diagonal.
//!
//! With the rows divided by their pivots, `I − P` is `D − L − U`, and the preconditioned matrix is
//! `(I − L)⁻¹ (D − L − U) (I − U)⁻¹`. A product with it takes one pass over `L` and one over `U` (Eisenstat, SIAM J.
//! Sci. Stat. Comput. 1981).
//!
//! A large block is cut into two halves. The states that lead into the other half are the seam, and come last in the
//! order of elimination. So the two halves need nothing of each other.

use super::halves::{HALVED_FROM, Pair};
use super::matrix::Matrix;
use crate::base::Id;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;

/// This share of the fill is taken off the diagonal. More leaves small pivots, on which BiCGSTAB converges erratically.
const RELAXATION: f64 = 0.5;

/// Terms per [`Step`].
const TERMS: usize = 3;

/// Adds a few terms to one row. A row has as many steps as it needs, and unused terms have the share 0. So a pass has
/// no branch that depends on the length of a row, which the processor would often guess wrong.
#[derive(Clone, Copy)]
struct Step {
    row: u32,
    columns: [u32; TERMS],
    shares: [f64; TERMS],
}

/// The steps of the rows of one part. Their indices count from the start of its half, and those of the seam from 0.
#[derive(Default)]
struct Triangles {
    lower: Vec<Step>,
    upper: Vec<Step>,
    /// All indices are below this.
    size: usize,
}

#[derive(Default)]
pub(super) struct Preconditioned {
    halves: [Triangles; 2],
    seam: Triangles,
    /// One over each pivot.
    scales: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Pivot {
    scale: f64,
    /// Its share of later states, times the scale.
    onwards: f32,
    /// 1 until the state is eliminated, and then 0.
    waits: f32,
}

impl Triangles {
    #[inline(always)]
    fn run<'a>(&self, steps: impl Iterator<Item = &'a Step>, values: &mut [f64]) {
        assert_eq!(values.len(), self.size);
        for Step { row, columns, shares } in steps {
            // SAFETY: `fill` has used each index on a table of this size.
            unsafe {
                let term = |at: usize| shares[at] * values.get_unchecked(columns[at].index());
                let sum = (term(0) + term(1)) + term(2);
                *values.get_unchecked_mut(row.index()) += sum;
            }
        }
    }

    /// Multiplies by `(I − L)⁻¹`.
    fn forwards(&self, values: &mut [f64]) {
        self.run(self.lower.iter(), values);
    }

    /// Multiplies by `(I − U)⁻¹`.
    fn backwards(&self, values: &mut [f64]) {
        self.run(self.upper.iter().rev(), values);
    }

    /// Eliminates `states`, which lie from `first` on, as `pivots` do.
    fn fill(
        &mut self,
        (matrix, policy): (&Matrix, &[ChoiceId]),
        states: impl Iterator<Item = usize>,
        (first, pivots): (usize, &mut [Pivot]),
    ) {
        self.size = pivots.len();
        self.lower.clear();
        self.upper.clear();
        let mut terms = [Vec::new(), Vec::new()];
        for state in states {
            let (columns, shares) = matrix.entries(policy[state]);
            let [lower, upper] = terms.each_mut().map(|terms| {
                terms.resize(terms.len().max(columns.len() + TERMS), (0, 0.0));
                &mut terms[..]
            });
            let (mut earlier, mut fill, mut later) = (0, 0.0, 0.0);
            for (position, (&next, &share)) in columns.iter().zip(shares).enumerate() {
                // Both lists get the term and one keeps it, which needs no branch.
                let (term, Pivot { onwards, waits, .. }) = ((next - first as u32, share), pivots[next.index() - first]);
                (lower[earlier], upper[position - earlier]) = (term, term);
                earlier += usize::from(waits.to_bits() == 0);
                (fill, later) = (fill + share * f64::from(onwards), later + share * f64::from(waits));
            }
            let (row, scale) = ((state - first) as u32, (1.0 - RELAXATION * fill).max(f64::EPSILON).recip());
            pivots[row.index()] = Pivot { scale, onwards: (later * scale) as f32, waits: 0.0 };
            for (steps, terms, count) in
                [(&mut self.lower, lower, earlier), (&mut self.upper, upper, columns.len() - earlier)]
            {
                terms[count..count + TERMS].fill((row, 0.0));
                steps.extend(terms[..count + TERMS - 1].as_chunks::<TERMS>().0.iter().map(|terms| Step {
                    row,
                    columns: terms.map(|term| term.0),
                    shares: terms.map(|term| term.1 * scale),
                }));
            }
        }
    }
}

impl Preconditioned {
    /// It takes the memory of `self`, as fresh pages cost more than filling them.
    pub fn renewed(self, matrix: &Matrix, policy: &[ChoiceId], limits: &Limits) -> Self {
        let Self { mut halves, mut seam, mut scales } = self;
        let (size, entries) = (matrix.size(), policy.iter().map(|&choice| matrix.entries(choice).0.len()));
        let middle = if entries.sum::<usize>() < HALVED_FROM { size } else { size / 2 };
        let mut pivots = vec![Pivot { scale: 0.0, onwards: 0.0, waits: 1.0 }; size];
        let ([first, second], (early, late)) = (&mut halves, pivots.split_at_mut(middle));
        let seams = Pair::with(middle < size, limits, |pair| {
            pair.map([(first, 0..middle, early), (second, middle..size, late)], |(half, states, pivots)| {
                let (start, count, mut seam) = (states.start as u32, states.len() as u32, Vec::new());
                let inner = states.filter(|&state| {
                    let columns = matrix.entries(policy[state]).0.iter();
                    let crosses = columns.fold(false, |any, next| any | (next.wrapping_sub(start) >= count));
                    seam.extend(crosses.then_some(state));
                    !crosses
                });
                half.fill((matrix, policy), inner, (start.index(), pivots));
                seam
            })
        });
        seam.fill((matrix, policy), seams.into_iter().flatten(), (0, &mut pivots));
        scales.clear();
        scales.extend(pivots.iter().map(|pivot| pivot.scale));
        Self { halves, seam, scales }
    }

    pub fn is_halved(&self) -> bool {
        self.halves[1].size > 0
    }

    pub fn split<'a>(&self, values: &'a [f64]) -> [&'a [f64]; 2] {
        values.split_at(self.halves[0].size).into()
    }

    pub fn split_mut<'a>(&self, values: &'a mut [f64]) -> [&'a mut [f64]; 2] {
        values.split_at_mut(self.halves[0].size).into()
    }

    fn each_half(&self, pair: Pair, values: &mut [f64], pass: impl Fn(usize, &mut [f64]) + Sync) {
        let [first, second] = self.split_mut(values);
        pair.map([(0, first), (1, second)], |(half, values)| pass(half, values));
    }

    /// Turns the constants of the policy's equations into those of the preconditioned ones.
    pub fn precondition(&self, pair: Pair, constants: &mut [f64]) {
        constants.iter_mut().zip(&self.scales).for_each(|(constant, scale)| *constant *= scale);
        self.each_half(pair, constants, |half, values| self.halves[half].forwards(values));
        self.seam.forwards(constants);
    }

    /// Turns a solution of the preconditioned equations into one of the policy's.
    pub fn recover(&self, pair: Pair, solution: &mut [f64]) {
        self.seam.backwards(solution);
        self.each_half(pair, solution, |half, values| self.halves[half].backwards(values));
    }

    /// The product with `input` is the sum of the two `parts`. The first has to come as a copy of `input`.
    pub fn multiply(&self, pair: Pair, input: &[f64], [recovered, rest]: [&mut [f64]; 2]) {
        self.seam.backwards(recovered);
        let ([first, second], [first_rest, second_rest]) = (self.split_mut(recovered), self.split_mut(rest));
        pair.map([(0, first, first_rest), (1, second, second_rest)], |(half, recovered, rest)| {
            self.halves[half].backwards(recovered);
            let own = self.split(input)[half].iter().zip(self.split(&self.scales)[half]);
            for ((rest, recovered), (input, scale)) in rest.iter_mut().zip(&*recovered).zip(own) {
                *rest = input + (scale - 2.0) * recovered;
            }
            self.halves[half].forwards(rest);
        });
        self.seam.forwards(rest);
    }
}
