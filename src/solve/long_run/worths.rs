//! The worth of each choice: its gain, plus the expected change of a bias.
//!
//! Those changes cancel along a run, so every policy has the same rate for the worths as for the gains, whatever the
//! bias is. The worths therefore bound the rates (Odoni, Oper. Res. 1969). Only this file has to be right for the
//! bounds to hold.

use super::bias::Bias;
use super::unichain::Component;
use crate::graph::{ChoiceId, StateId, WeightId};
use crate::solve::numbers::{Side, Wide};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub(super) struct Worth {
    pub value: Wide,
    /// An exponent that no number in its computation has exceeded.
    pub size: i64,
    roundings: u64,
}

impl Worth {
    /// The error of the value is below 2 to this power.
    #[inline]
    pub fn error(&self) -> i64 {
        self.size - Wide::SURE_BITS + i64::from(self.roundings.ilog2() + 1)
    }

    #[inline]
    pub fn bound(&self, side: Side) -> Wide {
        // Four times the error also covers the rounding of this sum.
        self.value + Wide::power_of_two(self.error() + 2).towards(side)
    }
}

pub(super) struct Worths<'a> {
    component: &'a Component<'a>,
    weights: FxHashMap<WeightId, Wide>,
    pub of: Vec<Worth>,
}

impl<'a> Worths<'a> {
    pub fn new(component: &'a Component<'a>) -> Self {
        let mut weights = FxHashMap::default();
        for branch in component.mdp.states().flat_map(|state| component.mdp.all_branches(state)) {
            weights.entry(branch.weight).or_insert_with(|| Wide::from(component.weights.exact(branch.weight)));
        }
        Self { component, weights, of: Vec::new() }
    }

    #[inline]
    pub fn weight(&self, weight: WeightId) -> Wide {
        self.weights[&weight]
    }

    /// Goes back to the gains.
    pub fn reset(&mut self) {
        let worth = |value: Wide| Worth { value, size: value.exponent(), roundings: 1 };
        self.of.clear();
        self.of.extend(self.component.gains.floats.iter().map(|&gain| worth(gain.into())));
    }

    /// Adds what one step of `choice` changes in `bias`. With `MEASURES`, returns the expected size of that change.
    #[inline]
    pub fn add<const MEASURES: bool>(&mut self, bias: &Bias<Wide>, state: StateId, choice: ChoiceId) -> Wide {
        let (mut worth, mut change) = (self.of[choice], Wide::ZERO);
        for branch in self.component.mdp.branches(choice).iter().filter(|branch| branch.target != state) {
            let (mut difference, mut size) = (Wide::ZERO, Wide::ZERO.exponent());
            bias.walk(state.0, branch.target.0, |term, is_negated| {
                difference = if is_negated { difference - term } else { difference + term };
                size = size.max(term.exponent()).max(difference.exponent());
                worth.roundings += 1;
            });
            let weight = self.weight(branch.weight);
            let term = weight * difference;
            worth.value = worth.value + term;
            if MEASURES {
                change = change + term.abs();
            }
            worth.size = worth.size.max(size + weight.exponent()).max(worth.value.exponent());
            // The weight, the product and the sum are rounded. One more covers the products of errors.
            worth.roundings += 4;
        }
        self.of[choice] = worth;
        change
    }
}
