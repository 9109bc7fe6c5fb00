//! The probabilities of commands: evaluated exactly, checked, and remembered.

use super::compile::Program;
use crate::base::error::Result;
use crate::base::number::{Rational, show, to_float};
use crate::graph::{WeightId, Weights};
use crate::model::expression::{Approximation, At};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// How far from 1 the probabilities of a command may sum, as in PRISM.
pub(in crate::model) const SUM_TOLERANCE: f64 = 1e-5;

/// As far as decimals that were printed from doubles can be from what was meant. That is no news.
const ROUNDING: f64 = 1e-14;

/// Distributions that depend on the state are forgotten when there are more than this.
const MAX_REMEMBERED: usize = 1 << 20;

/// What building noticed about probabilities.
#[derive(Default)]
pub(super) struct Remarks {
    /// The first warning about a sum that is not quite 1.
    pub rescaled: Option<String>,
    /// The first warning about a probability that was taken for 0.
    pub vanishing: Option<String>,
}

impl Remarks {
    pub fn add(&mut self, later: Self) {
        self.rescaled = self.rescaled.take().or(later.rescaled);
        self.vanishing = self.vanishing.take().or(later.vanishing);
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Combination {
    Product(WeightId, WeightId),
    Sum(WeightId, WeightId),
    OneIn(usize),
}

/// One thread's view of the weights, which it rarely needs to lock.
pub(super) struct Distributions<'a> {
    program: &'a Program<'a>,
    weights: &'a Mutex<Weights>,
    /// Updates with a positive probability, in runs that the two tables below refer to.
    pub outcomes: Vec<(u32, WeightId)>,
    constant: Vec<Range<u32>>,
    varying: FxHashMap<(u32, SmallVec<[u64; 2]>), Range<u32>>,
    combined: FxHashMap<Combination, WeightId>,
    pub remarks: Remarks,
}

impl<'a> Distributions<'a> {
    pub fn new(program: &'a Program<'a>, weights: &'a Mutex<Weights>) -> Self {
        let (outcomes, varying, combined, remarks) = Default::default();
        Self { program, weights, outcomes, constant: vec![0..0; program.commands.len()], varying, combined, remarks }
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
            let at = At::unnumbered(words);
            let found = update.probability.approximate(at).map_err(|fault| refusal(fault.to_string()))?;
            is_approximate |= !matches!(found, Approximation::Exact(_));
            if found == Approximation::Vanishing {
                let warning = || format!("{}: a probability is closer to 0 than 1e-900, and is taken to be 0", place());
                self.remarks.vanishing.get_or_insert_with(warning);
            }
            probabilities.push(match found.into_fraction() {
                value if value >= Rational::ZERO => value,
                value if is_remainder(to_float(&value), update.probability.real(at).unwrap_or(f64::NAN)) => {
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
                let warning = || {
                    format!("{}: the probabilities miss a sum of 1 by {:.1e}, and were rescaled", place(), excess.abs())
                };
                self.remarks.rescaled.get_or_insert_with(warning);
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

    #[inline]
    pub fn product(&mut self, left: WeightId, right: WeightId) -> Result<WeightId> {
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
