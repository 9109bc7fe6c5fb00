//! The triangular factors in the order of a dissection, and solves with them. They only guess: their results are
//! verified elsewhere.

use super::dense::{Lanes, factorise, with_wide_vectors};
use super::dissect::{Dissection, Part, entries_before};
use super::matrix::Matrix;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;
use std::sync::Arc;

/// `I − P` for one policy, factored. Each pass of a solve reads one factor from end to end.
#[derive(Default)]
pub(crate) struct Fronts {
    order: Arc<Dissection>,
    /// Per pivot: its mass, and then the flows into it from the later states of its part.
    inflows: Vec<f64>,
    /// Per pivot: its share of the exit, and then its shares of those states.
    shares: Vec<f64>,
}

impl Fronts {
    pub fn of(order: &Arc<Dissection>, matrix: &Matrix, policy: &[ChoiceId], limits: &Limits) -> Result<Self> {
        let [inflows, shares] = factorise(order, matrix, policy, limits)?;
        Ok(Self { order: order.clone(), inflows, shares })
    }

    /// As [`Factors::pass_forwards`](super::Factors::pass_forwards).
    pub fn pass_forwards(&self, values: Vec<f64>) -> Vec<f64> {
        self.by_rank(values, |values| self.spread::<true>(&self.inflows, values))
    }

    /// As [`Factors::backwards`](super::Factors::backwards).
    pub fn backwards(&self) -> impl Iterator<Item = (u32, impl Iterator<Item = (u32, f64)> + Clone, f64)> {
        let states = &self.order.states;
        self.order.all_parts().rev().flat_map(move |index| {
            let part = self.order.part(index);
            part.pivots.clone().enumerate().rev().map(move |(pivot, rank)| {
                let row = &self.shares[part.entries.start + entries_before(pivot, part.size())..];
                let boundary = part.boundary.iter().map(|&rank| &states[rank as usize]);
                let later = states[rank + 1..part.pivots.end].iter().chain(boundary).copied();
                (states[rank], later.zip(row[1..].iter().copied()), row[0])
            })
        })
    }

    pub fn solve(&self, constants: Vec<f64>) -> Vec<f64> {
        self.by_rank(constants, |values| {
            self.spread::<true>(&self.inflows, values);
            self.gather::<false>(&self.shares, values);
        })
    }

    /// For the transposed equations, which tell where runs spend their time.
    pub fn solve_transposed(&self, values: Vec<f64>) -> Vec<f64> {
        self.by_rank(values, |values| {
            self.spread::<false>(&self.shares, values);
            self.gather::<true>(&self.inflows, values);
        })
    }

    /// Lets `change` see the values in the order of elimination.
    fn by_rank(&self, mut values: Vec<f64>, change: impl FnOnce(&mut [f64])) -> Vec<f64> {
        let mut ranked = Vec::from_iter(self.order.states.iter().map(|&state| values[state as usize]));
        change(&mut ranked);
        values.iter_mut().zip(&self.order.ranks).for_each(|(value, &rank)| *value = ranked[rank as usize]);
        values
    }

    /// From the first pivot to the last, each adds its value to the later ones.
    fn spread<const DIVIDES: bool>(&self, factor: &[f64], values: &mut [f64]) {
        let mut local = Vec::new();
        with_wide_vectors(
            #[inline(always)]
            || {
                for part in self.order.all_parts().map(|index| self.order.part(index)) {
                    let (local, mut entries) = (load(&part, values, &mut local), &factor[part.entries.clone()]);
                    for (pivot, value) in values[part.pivots.clone()].iter_mut().enumerate() {
                        let (column, rest) = entries.split_at(local.len() - pivot);
                        let amount = if DIVIDES { local[pivot] / column[0] } else { local[pivot] };
                        local[pivot + 1..].iter_mut().zip(&column[1..]).for_each(|(sum, flow)| *sum += amount * flow);
                        (*value, entries) = (amount, rest);
                    }
                    let boundary = part.boundary.iter().zip(&local[part.pivots.len()..]);
                    boundary.for_each(|(&rank, &value)| values[rank as usize] = value);
                }
            },
        );
    }

    /// From the last pivot to the first, each takes in the values of the later ones.
    fn gather<const DIVIDES: bool>(&self, factor: &[f64], values: &mut [f64]) {
        let mut local = Vec::new();
        with_wide_vectors(
            #[inline(always)]
            || {
                for part in self.order.all_parts().rev().map(|index| self.order.part(index)) {
                    let (local, mut entries) = (load(&part, values, &mut local), &factor[part.entries.clone()]);
                    for (pivot, value) in values[part.pivots.clone()].iter_mut().enumerate().rev() {
                        let (rest, row) = entries.split_at(entries.len() - (local.len() - pivot));
                        let sum = local[pivot] + dot(&row[1..], &local[pivot + 1..]);
                        *value = if DIVIDES { sum / row[0] } else { sum };
                        (local[pivot], entries) = (*value, rest);
                    }
                }
            },
        );
    }
}

/// Copies the values of a part to `space`.
#[inline(always)]
fn load<'a>(part: &Part, values: &[f64], space: &'a mut Vec<f64>) -> &'a mut [f64] {
    if space.len() < part.size() {
        space.resize(part.size(), 0.0);
    }
    let (pivots, boundary) = space.split_at_mut(part.pivots.len());
    pivots.copy_from_slice(&values[part.pivots.clone()]);
    boundary.iter_mut().zip(part.boundary).for_each(|(value, &rank)| *value = values[rank as usize]);
    &mut space[..part.size()]
}

/// It starts from the end, since the first values of `right` are the last to be known.
#[inline(always)]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left_rest, left), (right_rest, right)) = (left.as_rchunks(), right.as_rchunks());
    let mut sums = Lanes::default();
    for (&left, &right) in left.iter().rev().zip(right.iter().rev()) {
        sums = sums + Lanes(left) * Lanes(right);
    }
    left_rest.iter().zip(right_rest).rev().fold(sums.sum(), |sum, (left, right)| sum + left * right)
}

#[cfg(test)]
mod tests;
