//! Probabilities as fractions.

use crate::base::number::Rational;
use crate::graph::{Branch, StateId, Weights};

pub(crate) fn mean(weights: &Weights, values: &[Rational], branches: &[Branch], skip: StateId) -> Rational {
    if let [only] = branches {
        return values[only.target].clone();
    }
    let (mut sum, mut mass) = (Rational::ZERO, Rational::ZERO);
    for branch in branches.iter().filter(|branch| branch.target != skip) {
        sum += weights.exact(branch.weight) * &values[branch.target];
        mass += weights.exact(branch.weight);
    }
    if mass.is_one() { sum } else { sum / mass }
}
