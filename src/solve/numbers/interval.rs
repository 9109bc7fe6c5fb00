//! Floating-point bounds, widened by more than each operation can lose to rounding.

use crate::base::Id;
use crate::graph::{Branch, ChoiceId, Mdp, StateId, Weights};

/// A lower and an upper bound. Values lie between 0 and a top, which is 1 or infinite. The lower bound is at the
/// top only if the value is, and the upper one is 0 only for 0.
pub(crate) type Interval = [f64; 2];

/// The largest relative error of one rounded operation.
pub(crate) const ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// Products may underflow, so relative errors are only claimed for values above this.
pub(crate) const NEGLIGIBLE: f64 = 1e-290;

/// More than a sum of products can lose to underflow.
const UNDERFLOW: f64 = 1e-307;

/// Widens bounds that were computed with a relative error of at most `error`.
#[inline]
pub(crate) fn widen([lower, upper]: Interval, error: f64) -> Interval {
    // The factors and the products are rounded too.
    let error = error + 2.0 * f64::EPSILON;
    [if lower < NEGLIGIBLE { 0.0 } else { lower * (1.0 - error) }, upper * (1.0 + error) + UNDERFLOW]
}

/// Keeps the bounds of a value that is neither 0 nor at the top from claiming otherwise.
#[inline]
pub(crate) fn undecided([lower, upper]: Interval, top: f64) -> Interval {
    [lower.max(0.0).min(if top == 1.0 { 1.0 - ROUNDOFF } else { f64::MAX }), upper.max(UNDERFLOW).min(top)]
}

/// A value with what is earned on the way to it: `gain` with every try to take one of `branches` that is not `skip`.
#[inline]
pub(crate) fn with_gain(value: Interval, gain: f64, weights: &Weights, branches: &[Branch], skip: StateId) -> Interval {
    if gain == 0.0 || value[0] == f64::INFINITY {
        return value;
    }
    let mass: f64 =
        branches.iter().filter(|branch| branch.target != skip).map(|branch| weights.float(branch.weight)).sum();
    let [least, most] = widen([gain / mass; 2], (branches.len() + 2) as f64 * ROUNDOFF);
    undecided([(value[0] + least).next_down(), (value[1] + most).next_up()], f64::INFINITY)
}

#[inline]
pub(crate) fn mean(weights: &Weights, values: &[Interval], branches: &[Branch], skip: StateId, top: f64) -> Interval {
    if let [only] = branches {
        return values[only.target];
    }
    let kept = || branches.iter().filter(|branch| branch.target != skip);
    let (mut mass, mut hull) = (0.0, [top, 0f64]);
    for branch in kept() {
        let [lower, upper] = values[branch.target];
        mass += weights.float(branch.weight);
        hull = [hull[0].min(lower), hull[1].max(upper)];
    }
    if hull[0] == hull[1] {
        return hull;
    }
    if hull[1] == f64::INFINITY && kept().any(|branch| values[branch.target][0] == f64::INFINITY) {
        return [f64::INFINITY; 2];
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
    undecided([(hull[0] + lower).next_down().max(hull[0]), (hull[0] + upper).next_up().min(hull[1])], top)
}

/// The value of a block's choice, given that it exits. `exits` receives those branches.
pub(crate) fn exit_mean(
    weights: &Weights,
    block: &Mdp,
    choice: ChoiceId,
    values: &[Interval],
    exits: &mut Vec<Branch>,
    top: f64,
) -> Interval {
    let outside = |branch: &Branch| Some(Branch { target: block.exit(branch.target)?, ..*branch });
    exits.clear();
    exits.extend(block.branches(choice).iter().filter_map(outside));
    if exits.is_empty() { [0.0; 2] } else { mean(weights, values, exits, StateId::NONE, top) }
}
