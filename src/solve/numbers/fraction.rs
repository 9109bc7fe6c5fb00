//! Values as fractions.

use crate::base::number::Rational;
use crate::graph::{Branch, StateId, Weights};

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(crate) enum Extended {
    Finite(Rational),
    Infinite,
}

impl Extended {
    pub fn finite(&self) -> Option<&Rational> {
        if let Self::Finite(value) = self { Some(value) } else { None }
    }
}

/// The value of taking `branches`, and earning `gain` each time, until they lead elsewhere than to `skip`.
pub(crate) fn worth(
    weights: &Weights,
    values: &[Extended],
    branches: &[Branch],
    skip: StateId,
    gain: Rational,
) -> Extended {
    if let ([only], true) = (branches, gain.is_zero() && branches[0].target != skip) {
        return values[only.target].clone();
    }
    let (mut sum, mut mass) = (gain, Rational::ZERO);
    for branch in branches.iter().filter(|branch| branch.target != skip) {
        let Some(value) = values[branch.target].finite() else { return Extended::Infinite };
        sum += weights.exact(branch.weight) * value;
        mass += weights.exact(branch.weight);
    }
    Extended::Finite(if mass.is_one() { sum } else { sum / mass })
}
