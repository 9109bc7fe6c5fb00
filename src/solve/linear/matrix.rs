//! The transitions of a block, in floating point.

use super::eliminate::Equation;
use crate::base::{Id, Ids};
use crate::graph::{ChoiceId, Mdp, StateId};
use sprs::CsMatI;

/// How a choice leaves the block, and what it earns.
#[derive(Clone, Copy, Default)]
pub(crate) struct Departure {
    /// The probability of leaving.
    pub exit: f64,
    /// The value of leaving.
    pub reward: f64,
    /// What each step earns.
    pub earned: f64,
}

pub(crate) struct Matrix<'a> {
    pub block: &'a Mdp,
    /// A row per choice and a column per state.
    pub shares: CsMatI<f64, u32>,
    /// Per choice, as an index into `departures`. Most choices share the first, which does neither.
    pub departure_of: Vec<u32>,
    pub departures: Vec<Departure>,
}

impl Matrix<'_> {
    pub fn size(&self) -> usize {
        self.shares.cols()
    }

    /// The cost of one pass over the equations.
    pub fn sweep_cost(&self) -> usize {
        self.shares.nnz() + self.shares.rows()
    }

    #[inline]
    pub fn choices(&self, state: usize) -> Ids<ChoiceId> {
        self.block.choices(StateId::new(state))
    }

    #[inline]
    pub fn row(&self, choice: ChoiceId) -> impl Iterator<Item = (usize, f64)> + '_ {
        let starts = self.shares.indptr().into_raw_storage();
        let range = starts[choice] as usize..starts[choice.index() + 1] as usize;
        self.shares.indices()[range.clone()]
            .iter()
            .zip(&self.shares.data()[range])
            .map(|(&column, &share)| (column as usize, share))
    }

    /// `start` plus the row of `choice` times `N` vectors at once.
    #[inline(always)]
    pub fn weigh<const N: usize>(
        &self,
        choice: ChoiceId,
        start: [f64; N],
        value: impl Fn(usize) -> [f64; N],
    ) -> [f64; N] {
        weigh(&self.shares, choice.index(), start, value)
    }

    #[inline]
    pub fn departure(&self, choice: ChoiceId) -> Departure {
        self.departures[self.departure_of[choice] as usize]
    }

    /// What one step of `choice` earns, and gains from the exits.
    #[inline]
    pub fn gain(&self, choice: ChoiceId) -> f64 {
        let Departure { exit, reward, earned } = self.departure(choice);
        exit * reward + earned
    }

    pub fn equations<T>(&self, policy: &[ChoiceId], number: impl Fn(f64) -> T) -> Vec<Equation<T>> {
        let equation = |&choice: &ChoiceId| Equation {
            terms: self.row(choice).map(|(column, share)| (column as u32, number(share))).collect(),
            exit: number(self.departure(choice).exit),
        };
        policy.iter().map(equation).collect()
    }

    pub fn gains(&self, policy: &[ChoiceId]) -> Vec<f64> {
        policy.iter().map(|&choice| self.gain(choice)).collect()
    }
}

/// It adds four terms to each other before it adds them to the sum, so that few additions wait for the one before.
/// No term meets more roundings than in a plain sum.
#[inline(always)]
pub(super) fn weigh<const N: usize>(
    matrix: &CsMatI<f64, u32>,
    row: usize,
    start: [f64; N],
    value: impl Fn(usize) -> [f64; N],
) -> [f64; N] {
    let starts = matrix.indptr().into_raw_storage();
    let range = starts[row] as usize..starts[row + 1] as usize;
    let (columns, shares) = (matrix.indices()[range.clone()].as_chunks::<4>(), matrix.data()[range].as_chunks::<4>());
    let term = |column: u32, share: f64| value(column as usize).map(|value| share * value);
    let plus = |left: [f64; N], right: [f64; N]| std::array::from_fn(|lane| left[lane] + right[lane]);
    let mut sum = start;
    for (columns, shares) in columns.0.iter().zip(shares.0) {
        let term = |at: usize| term(columns[at], shares[at]);
        sum = plus(sum, plus(plus(term(0), term(1)), plus(term(2), term(3))));
    }
    columns.1.iter().zip(shares.1).fold(sum, |sum, (&column, &share)| plus(sum, term(column, share)))
}
