//! Models from sparse matrices of transitions.

use super::STAY;
use super::definition::{Definition, Origin};
use super::expression::Expr;
use super::generator::{Batch, Expander, Generator, Roots, SharedWeights, Start};
use super::language::{Constants, Scope};
use super::rewards::{RewardSource, Structure};
use super::valuation::{Layout, Value};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::{Rational, from_float};
use crate::graph::{Branch, StateId, WeightId, Weights};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// A float stands for a fraction with at most this denominator, if only rounding parts them.
const MAX_DENOMINATOR: f64 = 1e6;

/// A matrix in compressed rows, with the row `state * actions + action`. An empty row is an action that the state lacks.
///
/// The caller has checked it: all numbers are finite, probabilities are positive and sum to about 1, and no state
/// is out of range or occurs twice in a row.
pub struct Arrays {
    /// Their number, which is at least 1.
    pub actions: usize,
    /// Where each row starts, and last where they all end.
    pub rows: Vec<usize>,
    /// Per transition.
    pub targets: Vec<u32>,
    /// Per transition.
    pub probabilities: Vec<f64>,
    /// The initial states, and their probabilities.
    pub start: (Vec<u32>, Vec<f64>),
    /// With the states in which each holds.
    pub labels: Vec<(String, Vec<u32>)>,
    /// With an amount per transition.
    pub rewards: Vec<(String, Vec<f64>)>,
}

/// A state is one word: its number.
struct Matrix {
    layout: Layout,
    /// The last is that of a state without actions.
    action_names: Vec<String>,
    rows: Vec<usize>,
    branches: Vec<Branch>,
    weights: Weights,
    start: Vec<Branch>,
}

impl Arrays {
    pub(super) fn definition(self) -> Result<Definition> {
        let (size, mut weights) = ((self.rows.len() - 1) / self.actions, Weights::default());
        let start = distribution(&self.start.0, &self.start.1, &mut weights)?;
        let mut branches = Vec::with_capacity(self.targets.len());
        for row in self.rows.windows(2).map(|ends| ends[0]..ends[1]) {
            branches.extend(distribution(&self.targets[row.clone()], &self.probabilities[row], &mut weights)?);
        }
        let (mut layout, mut scope) = (Layout::default(), Scope::default());
        scope.names.insert("s".to_owned(), Ok(Expr::variable(layout.add("s", 0, size as i32 - 1, false))));
        for (name, states) in self.labels.into_iter().chain([("init".to_owned(), self.start.0)]) {
            let mut holds = vec![false; size];
            states.into_iter().for_each(|state| holds[state as usize] = true);
            scope.labels.entry(name).or_insert(Expr::predicate(move |state| Ok(holds[state[0] as usize])));
        }
        let action_names = (0..self.actions).map(|action| action.to_string()).chain([STAY.to_owned()]).collect();
        let matrix = Matrix { layout, action_names, rows: self.rows, branches, weights, start };
        Ok(Definition {
            name: "the model".to_owned(),
            is_chain: false,
            rewards: self.rewards.into_iter().map(|(name, amounts)| matrix.structure(name, &amounts)).collect(),
            generator: Arc::new(matrix),
            scope,
            constants: Constants::default(),
            origin: Origin::Table,
            warnings: Vec::new(),
        })
    }
}

/// Simple fractions if they sum to 1, so that `1 / 3` is a third. Otherwise the floats themselves, divided by their sum.
fn distribution(targets: &[u32], probabilities: &[f64], weights: &mut Weights) -> Result<Vec<Branch>> {
    let sum = |shares: &[Rational]| shares.iter().fold(Rational::ZERO, |sum, share| sum + share);
    let simple: Option<Vec<_>> = probabilities.iter().map(|&probability| simple_fraction(probability)).collect();
    let shares = simple.filter(|shares| sum(shares).is_one()).unwrap_or_else(|| {
        let shares: Vec<_> = probabilities.iter().map(|&probability| from_float(probability)).collect();
        let total = sum(&shares);
        shares.into_iter().map(|share| share / &total).collect()
    });
    let branch = |(&target, share)| Ok(Branch { target: StateId(target), weight: weights.add(share)? });
    targets.iter().zip(shares).map(branch).collect()
}

/// Tries the denominators of the continued fraction.
fn simple_fraction(value: f64) -> Option<Rational> {
    let (mut rest, mut before, mut denominator) = (value.abs(), 0.0, 1.0);
    while denominator <= MAX_DENOMINATOR {
        let numerator = (value * denominator).round();
        if (numerator / denominator - value).abs() <= 8.0 * f64::EPSILON * value.abs() {
            return Some(from_float(numerator) / from_float(denominator));
        }
        rest = rest.fract().recip();
        (before, denominator) = (denominator, rest.floor() * denominator + before);
    }
    None
}

impl Matrix {
    fn state_count(&self) -> usize {
        self.layout.fields[0].value_count()
    }

    /// The actions that a state has, with their transitions.
    fn choices(&self, state: usize) -> impl Iterator<Item = (u32, Range<usize>)> {
        let actions = self.action_names.len() - 1;
        let rows = self.rows[state * actions..][..=actions].windows(2).map(|ends| ends[0]..ends[1]);
        (0..).zip(rows).filter(|(_, row)| !row.is_empty())
    }

    fn structure(&self, name: String, amounts: &[f64]) -> Arc<Structure> {
        let exact = |amount: f64| simple_fraction(amount).unwrap_or_else(|| from_float(amount));
        let (mut means, mut each) = (vec![Vec::new(); self.state_count()], FxHashMap::default());
        for (state, means) in (0..).zip(&mut means) {
            for (position, (_, row)) in self.choices(state as usize).enumerate() {
                let (branches, amounts) = (&self.branches[row.clone()], &amounts[row]);
                let earning = || branches.iter().zip(amounts).filter(|(_, amount)| **amount != 0.0);
                each.extend(earning().map(|(branch, &amount)| ((StateId(state), position, branch.target), amount)));
                means.push(match amounts.iter().all(|&amount| amount == amounts[0]) {
                    true => exact(amounts[0]),
                    false => earning().fold(Rational::ZERO, |sum, (branch, &amount)| {
                        sum + exact(amount) * self.weights.exact(branch.weight)
                    }),
                });
            }
            if means.is_empty() {
                means.push(Rational::ZERO);
            }
        }
        Arc::new(Structure { name: Some(name), rule: Ok(RewardSource::Listed(means, each)) })
    }
}

impl Generator for Matrix {
    fn width(&self) -> usize {
        1
    }

    fn variables(&self) -> &[String] {
        &self.layout.names
    }

    fn values(&self, state: &[u64]) -> Vec<Value> {
        self.layout.values(state)
    }

    fn action_names(&self) -> &[String] {
        &self.action_names
    }

    fn layout(&self) -> Option<&Layout> {
        Some(&self.layout)
    }

    fn most_choices(&self) -> Vec<usize> {
        self.action_names.iter().map(|name| usize::from(name != STAY)).collect()
    }

    /// All states, so that they keep their numbers, by which the rewards are listed.
    fn roots(&self, _: &Limits) -> Result<Roots> {
        let states = (0..self.state_count() as u64).collect();
        Ok(Roots { states, start: Start::Random(self.start.clone()), weights: self.weights.clone() })
    }

    fn expander(&self, _: SharedWeights) -> Box<dyn Expander + '_> {
        Box::new(self)
    }
}

impl Expander for &Matrix {
    fn expand(&mut self, states: &[u64], batch: &mut Batch) -> Result<()> {
        for &state in states {
            let first = batch.choices.len();
            for (action, row) in self.choices(state as usize) {
                self.branches[row].iter().for_each(|branch| batch.push_branch(branch.target.0.into(), branch.weight));
                batch.end_choice(action);
            }
            if batch.choices.len() == first {
                batch.push_branch(state, WeightId::ONE);
                batch.end_choice(self.action_names.len() as u32 - 1);
            }
            batch.end_state();
        }
        Ok(())
    }
}
