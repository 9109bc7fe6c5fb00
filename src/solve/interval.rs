//! Floating-point bounds, widened by more than each operation can lose to rounding.

use super::{Arithmetic, Direction, Probability, block};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{Branch, ChoiceId, Mdp, StateId, Weights};

/// A lower and an upper bound. The lower is 1 only for the value 1, the upper 0 only for 0.
pub(super) type Interval = [f64; 2];

/// The largest relative error of one rounded operation.
pub(super) const ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// Products may underflow, so relative errors are only claimed for values above this.
pub(super) const NEGLIGIBLE: f64 = 1e-290;

/// More than a sum of products can lose to underflow.
const UNDERFLOW: f64 = 1e-307;

pub(super) struct Intervals<'a> {
    pub weights: &'a Weights,
    pub precision: f64,
    pub limits: &'a Limits,
    /// A block whose plateaus are merged is not merged again.
    pub may_merge: bool,
}

/// Widens bounds that were computed with a relative error of at most `error`.
#[inline]
pub(super) fn widen([lower, upper]: Interval, error: f64) -> Interval {
    // The factors and the products are rounded too.
    let error = error + 2.0 * f64::EPSILON;
    [if lower < NEGLIGIBLE { 0.0 } else { lower * (1.0 - error) }, upper * (1.0 + error) + UNDERFLOW]
}

/// Keeps the bounds of a value that is neither 0 nor 1 from claiming otherwise.
#[inline]
pub(super) fn undecided([lower, upper]: Interval) -> Interval {
    [lower.clamp(0.0, 1.0 - ROUNDOFF), upper.clamp(UNDERFLOW, 1.0)]
}

#[inline]
pub(super) fn mean(weights: &Weights, values: &[Interval], branches: &[Branch], skip: StateId) -> Interval {
    if let [only] = branches {
        return values[only.target];
    }
    let kept = || branches.iter().filter(|branch| branch.target != skip);
    let (mut mass, mut hull) = (0.0, [1f64, 0f64]);
    for branch in kept() {
        let [lower, upper] = values[branch.target];
        mass += weights.float(branch.weight);
        hull = [hull[0].min(lower), hull[1].max(upper)];
    }
    if hull[0] == hull[1] {
        return hull;
    }
    // Summing distances from the smallest value keeps errors from piling up along a chain of
    // states whose values are close.
    let scale = mass.recip();
    let mut above = [0.0; 2];
    for branch in kept() {
        let share = weights.float(branch.weight) * scale;
        let [lower, upper] = values[branch.target];
        above = [above[0] + share * (lower - hull[0]), above[1] + share * (upper - hull[0])];
    }
    let [lower, upper] = widen(above, (2 * branches.len() + 5) as f64 * ROUNDOFF);
    undecided([(hull[0] + lower).next_down().max(hull[0]), (hull[0] + upper).next_up().min(hull[1])])
}

impl Arithmetic for Intervals<'_> {
    type Value = Interval;

    #[inline]
    fn constant(outcome: bool) -> Interval {
        [f64::from(outcome); 2]
    }

    #[inline]
    fn outcome(&[lower, upper]: &Interval) -> Option<bool> {
        (lower == 1.0 || upper == 0.0).then_some(lower == 1.0)
    }

    #[inline]
    fn mean(&self, values: &[Interval], branches: &[Branch], skip: StateId) -> Interval {
        mean(self.weights, values, branches, skip)
    }

    /// A policy goes by the bound that it has to achieve.
    #[inline]
    fn improve(direction: Direction, best: &mut Interval, other: Interval) -> bool {
        let incumbent = *best;
        match direction {
            Direction::Max => {
                *best = [best[0].max(other[0]), best[1].max(other[1])];
                other > incumbent
            }
            Direction::Min => {
                *best = [best[0].min(other[0]), best[1].min(other[1])];
                [other[1], other[0]] < [incumbent[1], incumbent[0]]
            }
        }
    }

    fn solve_block(
        &self,
        block: &Mdp,
        values: &[Interval],
        direction: Direction,
    ) -> Result<(Vec<Interval>, Vec<ChoiceId>)> {
        if block.state_count() == 1 {
            return Ok(self.solve_single(block, values, direction));
        }
        block::solve(self, block, values, direction)
    }

    fn report(&[lower, upper]: &Interval) -> Probability {
        Probability::between(lower, upper)
    }
}

impl<'a> Intervals<'a> {
    pub fn new(weights: &'a Weights, precision: f64, limits: &'a Limits) -> Self {
        Self { weights, precision, limits, may_merge: true }
    }

    fn solve_single(&self, block: &Mdp, values: &[Interval], direction: Direction) -> (Vec<Interval>, Vec<ChoiceId>) {
        let mut exits = Vec::new();
        let mut value = |choice: ChoiceId| self.exit_mean(block, choice, values, &mut exits);
        let (mut best, mut chosen) = (value(ChoiceId(0)), ChoiceId(0));
        for choice in block.all_choices().skip(1) {
            if Self::improve(direction, &mut best, value(choice)) {
                chosen = choice;
            }
        }
        (vec![best], vec![chosen])
    }

    /// The value of a block's choice, given that it exits. `exits` receives those branches.
    pub fn exit_mean(&self, block: &Mdp, choice: ChoiceId, values: &[Interval], exits: &mut Vec<Branch>) -> Interval {
        exits.clear();
        exits.extend(
            block
                .branches(choice)
                .iter()
                .filter_map(|branch| Some(Branch { target: block.exit(branch.target)?, ..*branch })),
        );
        if exits.is_empty() { [0.0; 2] } else { self.mean(values, exits, StateId::NONE) }
    }
}
