//! Outcomes within a number of steps, by backward induction.

use super::problem::Arithmetic;
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{Mdp, StateId, Weights};
use crate::solve::numbers::Direction;

/// A [`Problem`](super::Problem) whose paths are cut off after `steps` steps.
pub(crate) struct Horizon<'a> {
    pub mdp: &'a Mdp,
    pub weights: &'a Weights,
    pub direction: Direction,
    pub verdicts: &'a [Option<bool>],
    pub steps: usize,
    /// The outcome of a path that has met no verdict by then.
    pub at_the_end: bool,
}

impl Horizon<'_> {
    pub(crate) fn induct<A: Arithmetic<Value: PartialEq>>(
        &self,
        arithmetic: &A,
        limits: &Limits,
    ) -> Result<Vec<A::Value>> {
        let mut values: Vec<A::Value> =
            self.verdicts.iter().map(|verdict| A::constant(verdict.unwrap_or(self.at_the_end))).collect();
        let mut earlier = values.clone();
        for _ in 0..self.steps {
            limits.poll()?;
            for state in self.mdp.states().filter(|&state| self.verdicts[state].is_none()) {
                let mut best = A::constant(!self.direction.wanted());
                for choice in self.mdp.choices(state) {
                    A::improve(
                        self.direction,
                        &mut best,
                        arithmetic.mean(&values, self.mdp.branches(choice), StateId::NONE),
                    );
                }
                earlier[state] = best;
            }
            if earlier == values {
                break;
            }
            std::mem::swap(&mut values, &mut earlier);
        }
        Ok(values)
    }
}
