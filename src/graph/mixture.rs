//! The weights of a chain whose policy draws its actions. Each is a share of the policy times a weight of the model.
//!
//! A network gives every state shares of its own, so these weights are too many to hold as fractions. Their floats are
//! computed with twice the digits and then rounded. The fractions are made only if a solver asks for them.

use crate::base::Interner;
use crate::base::number::{Rational, from_float, to_float};
use std::ops::Range;
use std::sync::OnceLock;

/// Shares that are all whole multiples of one over this are meant as those decimals, and not as the floats next to them.
const DECIMALS: f64 = 1e6;

/// A number as the sum of two floats.
type Double = [f64; 2];

/// A move of a policy, with the probability of all draws that lead to it.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    number: u32,
    value: Double,
}

impl Share {
    pub const WHOLE: Self = Self { number: 0, value: [1.0, 0.0] };
}

#[derive(Clone, Debug)]
struct Outcome {
    /// It counts relative to the sum over its draw.
    odds: f64,
    draw: Range<u32>,
    /// The outcome that has led to its draw.
    earlier: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Mixture {
    /// The weights of the model, exactly and as doubles.
    model: Vec<(Rational, Double)>,
    outcomes: Vec<Outcome>,
    /// Per weight: its outcome, and its weight of the model.
    factors: Vec<(u32, u32)>,
    exact: OnceLock<Vec<Rational>>,
}

fn times([left, left_rest]: Double, [right, right_rest]: Double) -> Double {
    let product = left * right;
    [product, left.mul_add(right, -product) + (left * right_rest + left_rest * right)]
}

fn as_meant(odds: impl Iterator<Item = f64> + Clone) -> impl Iterator<Item = f64> + Clone {
    let is_decimal = odds.clone().all(|odds| (odds * DECIMALS).round() / DECIMALS == odds);
    odds.map(move |odds| if is_decimal { (odds * DECIMALS).round() } else { odds })
}

/// The probabilities of a draw with these positive odds.
pub(crate) fn exact_shares(odds: impl Iterator<Item = f64> + Clone) -> impl Iterator<Item = Rational> {
    let odds = as_meant(odds).map(from_float);
    let sum = odds.clone().fold(Rational::ZERO, |sum, odds| sum + odds);
    odds.map(move |odds| odds / &sum)
}

impl Mixture {
    /// Its first weight is 1.
    pub fn new() -> Self {
        let (outcomes, factors) = (vec![Outcome { odds: 1.0, draw: 0..1, earlier: 0 }], vec![(0, 0)]);
        Self { model: vec![(Rational::ONE, [1.0, 0.0])], outcomes, factors, exact: OnceLock::new() }
    }

    /// Divides `earlier` in proportion to positive `odds`.
    pub fn draw(&mut self, earlier: Share, odds: impl Iterator<Item = f64> + Clone) -> impl Iterator<Item = Share> {
        let odds = as_meant(odds);
        let [sum, rest] = odds.clone().fold([0.0; 2], |[sum, rest]: Double, odds| {
            let (next, part) = (sum + odds, (sum + odds) - sum);
            [next, rest + ((sum - (next - part)) + (odds - part))]
        });
        let first = self.outcomes.len() as u32;
        let draw = first..first + odds.clone().count() as u32;
        self.outcomes.extend(odds.clone().map(|odds| Outcome { odds, draw: draw.clone(), earlier: earlier.number }));
        draw.zip(odds).map(move |(number, odds)| {
            let quotient = odds / sum;
            let missing = ((-quotient).mul_add(sum, odds) - quotient * rest) / sum;
            Share { number, value: times(earlier.value, [quotient, missing]) }
        })
    }

    /// Adds a share of one of the weights of the model, which only grow. Returns its float.
    pub fn push(&mut self, share: Share, model: &Interner<Rational>, weight: u32) -> f64 {
        for exact in &model[self.model.len()..] {
            let float = to_float(exact);
            self.model.push((exact.clone(), [float, to_float(&(exact - from_float(float)))]));
        }
        self.exact.take();
        self.factors.push((share.number, weight));
        let [product, rest] = times(share.value, self.model[weight as usize].1);
        product + rest
    }

    pub fn exact(&self, weight: usize) -> &Rational {
        let all = self.exact.get_or_init(|| {
            let mut shares = vec![Rational::ONE];
            for draw in self.outcomes[1..].chunk_by(|left, right| left.draw == right.draw) {
                let sum = draw.iter().fold(Rational::ZERO, |sum, outcome| sum + from_float(outcome.odds));
                let unit = &shares[draw[0].earlier as usize] / sum;
                shares.extend(draw.iter().map(|outcome| from_float(outcome.odds) * &unit));
            }
            self.factors
                .iter()
                .map(|&(share, weight)| &shares[share as usize] * &self.model[weight as usize].0)
                .collect()
        });
        &all[weight]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Weights;
    use crate::testing::for_all_seeds;

    #[test]
    fn mixed_weights_sum_to_one_and_have_the_nearest_floats() {
        for_all_seeds(200, |dice| {
            let (mut model, mut mixed) = (Weights::default(), Weights::mixed());
            let part = Rational::ONE / Rational::from(2 + dice.below(90));
            let parts = [Rational::ONE - &part, part].map(|part| model.add(part).unwrap());
            let mut odds = || [(); 3].map(|()| dice.pick(&[0.3, 0.25, 1e-30, 0.1f32.into(), 1.0 / 3.0])).into_iter();
            let mut shares = mixed.draw(Share::WHOLE, odds());
            let divided = shares.remove(1);
            shares.extend(mixed.draw(divided, odds()));
            let products = shares.iter().flat_map(|&share| parts.map(|part| (share, part)));
            let ids = Vec::from_iter(products.map(|(share, part)| mixed.mix(share, &model, part).unwrap()));
            assert_eq!(ids.iter().fold(Rational::ZERO, |sum, &id| sum + mixed.exact(id)), Rational::ONE);
            ids.iter().for_each(|&id| assert_eq!(mixed.float(id), to_float(mixed.exact(id))));
        });
    }
}
