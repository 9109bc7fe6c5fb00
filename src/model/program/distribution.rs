//! The probabilities of commands: evaluated exactly, checked, and remembered.

use super::commands::Program;
use crate::base::error::Result;
use crate::base::number::{Rational, show, to_float};
use crate::graph::WeightId;
use crate::model::expression::Approximation;
use crate::model::generator::{Repair, SharedWeights};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::PoisonError;

/// How far from 1 the probabilities of a command may sum, as in PRISM.
pub(in crate::model) const SUM_TOLERANCE: f64 = 1e-5;

/// As far as decimals that were printed from doubles can be from what was meant. That is no news.
const ROUNDING: f64 = 1e-14;

/// Distributions that depend on the state are forgotten when there are more than this.
const MAX_REMEMBERED: usize = 1 << 20;

const RECENT: usize = 1 << 10;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Combination {
    Product(WeightId, WeightId),
    Sum(WeightId, WeightId),
    OneIn(usize),
}

/// One thread's view of the weights, which it rarely needs to lock.
pub(super) struct Distributions<'a> {
    program: &'a Program,
    weights: SharedWeights,
    /// Updates with a positive probability, in runs that the two tables below refer to.
    pub outcomes: Vec<(u32, WeightId)>,
    constant: Vec<Range<u32>>,
    varying: FxHashMap<(u32, SmallVec<[u64; 2]>), Range<u32>>,
    combined: FxHashMap<Combination, WeightId>,
    /// Recent products after their two factors. Each has one place, so finding it costs less than in `combined`.
    products: Box<[[WeightId; 3]; RECENT]>,
    pub repairs: Vec<Repair>,
}

impl<'a> Distributions<'a> {
    pub fn new(program: &'a Program, weights: SharedWeights) -> Self {
        let (outcomes, varying, combined, repairs) = Default::default();
        let (constant, products) = (vec![0..0; program.commands.len()], Box::new([[WeightId::ONE; 3]; RECENT]));
        Self { program, weights, outcomes, constant, varying, combined, products, repairs }
    }

    /// The run of `outcomes` that `command` has in a state. It is valid until the next call.
    #[inline]
    pub fn of(&mut self, command: u32, words: &[u64]) -> Result<Range<usize>> {
        let known = &self.constant[command as usize];
        let run = if known.is_empty() { self.look_up(command, words)? } else { known.clone() };
        Ok(run.start as usize..run.end as usize)
    }

    fn look_up(&mut self, command: u32, words: &[u64]) -> Result<Range<u32>> {
        let bits = &self.program.commands[command as usize].probability_bits;
        let key = (command, bits.iter().zip(words).map(|(bits, word)| bits & word).collect());
        if let Some(known) = self.varying.get(&key) {
            return Ok(known.clone());
        }
        if self.varying.len() > MAX_REMEMBERED {
            self.outcomes.clear();
            self.varying.clear();
            self.constant.fill(0..0);
        }
        let run = self.evaluate(command, words)?;
        if bits.is_empty() {
            self.constant[command as usize] = run.clone();
        } else {
            self.varying.insert(key, run.clone());
        }
        Ok(run)
    }

    fn evaluate(&mut self, command: u32, words: &[u64]) -> Result<Range<u32>> {
        let (program, command) = (self.program, &self.program.commands[command as usize]);
        let refusal = |cause: String| program.error_in(&command.span, words, cause);
        let (mut probabilities, mut is_approximate) = (Vec::with_capacity(command.updates.len()), false);
        let place = || program.source.place(command.span.start);
        for update in &command.updates {
            let found = update.probability.approximate(words).map_err(|fault| refusal(fault.to_string()))?;
            is_approximate |= !matches!(found, Approximation::Exact(_));
            if found == Approximation::Vanishing {
                let warning = format!("{}: a probability is closer to 0 than 1e-900, and is taken to be 0", place());
                self.repairs.push(Repair::Vanishing(warning.into()));
            }
            probabilities.push(match found.into_fraction() {
                value if value >= Rational::ZERO => value,
                value if is_remainder(to_float(&value), update.probability.real(words).unwrap_or(f64::NAN)) => {
                    Rational::ZERO
                }
                value => return Err(refusal(format!("the probability {} is negative", show(to_float(&value))))),
            });
        }
        let sum = probabilities.iter().fold(Rational::ZERO, |sum, probability| sum + probability);
        if !sum.is_one() {
            let excess = to_float(&(&sum - Rational::ONE));
            if excess.abs() > SUM_TOLERANCE {
                return Err(refusal(format!("the probabilities sum to {}, not to 1", show(to_float(&sum)))));
            }
            if excess.abs() > ROUNDING {
                let warning = {
                    format!("{}: the probabilities miss a sum of 1 by {:.1e}, and were rescaled", place(), excess.abs())
                };
                self.repairs.push(Repair::Rescaled(warning.into()));
            }
            probabilities.iter_mut().for_each(|probability| *probability /= &sum);
        }
        let start = self.outcomes.len() as u32;
        let mut weights = self.weights.lock().unwrap_or_else(PoisonError::into_inner);
        weights.is_approximate |= is_approximate;
        for (update, probability) in (0..).zip(probabilities).filter(|(_, probability)| !probability.is_zero()) {
            let weight = weights.add(probability).map_err(|error| error.within(place()))?;
            self.outcomes.push((update, weight));
        }
        Ok(start..self.outcomes.len() as u32)
    }

    #[inline(always)]
    pub fn product(&mut self, left: WeightId, right: WeightId) -> Result<WeightId> {
        let place = FxBuildHasher.hash_one((right, left)) as usize % RECENT;
        if self.products[place][..2] != [left, right] {
            self.products[place] = [left, right, self.multiply(left, right)?];
        }
        Ok(self.products[place][2])
    }

    #[inline(never)]
    fn multiply(&mut self, left: WeightId, right: WeightId) -> Result<WeightId> {
        match (left, right) {
            (WeightId::ONE, only) | (only, WeightId::ONE) => Ok(only),
            _ => self.combine(Combination::Product(left, right)),
        }
    }

    pub fn sum(&mut self, left: WeightId, right: WeightId) -> Result<WeightId> {
        self.combine(Combination::Sum(left, right))
    }

    pub fn one_in(&mut self, count: usize) -> Result<WeightId> {
        self.combine(Combination::OneIn(count))
    }

    fn combine(&mut self, combination: Combination) -> Result<WeightId> {
        if let Some(&known) = self.combined.get(&combination) {
            return Ok(known);
        }
        let mut weights = self.weights.lock().unwrap_or_else(PoisonError::into_inner);
        let value = match combination {
            Combination::Product(left, right) => weights.exact(left) * weights.exact(right),
            Combination::Sum(left, right) => weights.exact(left) + weights.exact(right),
            Combination::OneIn(count) => Rational::ONE / Rational::from(count),
        };
        let weight = weights.add(value)?;
        self.combined.insert(combination, weight);
        Ok(weight)
    }
}

/// Whether a negative number is what rounded decimals leave of 0, as in `1 - (p + q)`. Then its
/// digits have cancelled, which shows in that doubles get it wrong.
fn is_remainder(value: f64, in_doubles: f64) -> bool {
    value >= -ROUNDING && (in_doubles - value).abs() > 1e-6 * value.abs()
}
