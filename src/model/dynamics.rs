//! Models that a program defines by a function from a state to its successors.

use super::Model;
use super::definition::{Definition, Origin};
use super::expression::Expr;
use super::generator::{Batch, Expander, Generator, Repair, Roots, SharedWeights, Start};
use super::language::{Constants, Scope};
use super::table::exactly;
use super::valuation::{Layout, Value};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::{Id, Interner, intern};
use crate::graph::{Branch, WeightId, Weights};
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;
use std::sync::{Arc, PoisonError};

/// An expander remembers the fractions of so many distributions.
const MAX_REMEMBERED: usize = 1 << 16;

/// An MDP that gives the successors of a state on demand, for [`Model::from_dynamics`]. Only the states that a job
/// needs are asked about, so it may be far too large to build.
///
/// A state is one integer per variable. The same question must always get the same answer. A probability stands for
/// the simplest fraction next to it, so `1.0 / 3.0` is exactly a third.
///
/// ```
/// use ltlcheck::{Checker, Dynamics, Model, Result, Settings, Task};
/// use std::ops::RangeInclusive;
///
/// /// A gambler who has 1, needs 4, and wins a bet once in three times.
/// struct Gambler;
///
/// impl Dynamics for Gambler {
///     fn variables(&self) -> Vec<(String, RangeInclusive<i32>)> {
///         vec![("money".into(), 0..=4)]
///     }
///     fn actions(&self) -> Vec<String> {
///         vec!["bet-1".into(), "bet-2".into()]
///     }
///     fn start(&self) -> Vec<(Vec<i32>, f64)> {
///         vec![(vec![1], 1.0)]
///     }
///     fn successors(&self, state: &[i32], action: usize) -> Result<Vec<(Vec<i32>, f64)>> {
///         let (money, bet) = (state[0], action as i32 + 1);
///         let outcomes = vec![(vec![money + bet], 1.0 / 3.0), (vec![money - bet], 2.0 / 3.0)];
///         Ok(if bet <= money.min(4 - money) { outcomes } else { Vec::new() })
///     }
/// }
///
/// let model = Model::from_dynamics("gambler", Gambler)?;
/// let task = Task::new(&model, Some("F \"money=4\""), None)?;
/// let outcome = Checker::new(&model).learn(&task, &Settings::default())?;
/// assert!((outcome.probability().value() - 1.0 / 9.0).abs() < 1e-9);
/// # Ok::<(), ltlcheck::Error>(())
/// ```
pub trait Dynamics: Send + Sync {
    /// The names of the variables, with their ranges. Formulas may have conditions on them.
    fn variables(&self) -> Vec<(String, RangeInclusive<i32>)>;

    /// The names of all actions.
    fn actions(&self) -> Vec<String>;

    /// The initial states, with their probabilities.
    fn start(&self) -> Vec<(Vec<i32>, f64)>;

    /// Where the action with this position leads, and with what probabilities. The list is empty if the state lacks
    /// the action. A state without any action is absorbing.
    fn successors(&self, state: &[i32], action: usize) -> Result<Vec<(Vec<i32>, f64)>>;

    /// The names of its labels.
    fn labels(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether one of the [labels](Self::labels) holds in a state.
    fn holds(&self, _state: &[i32], _label: &str) -> bool {
        false
    }
}

impl Model {
    /// The model that `dynamics` defines. No state is explored yet. Messages call it `name`.
    pub fn from_dynamics(name: &str, dynamics: impl Dynamics + 'static) -> Result<Self> {
        let (mut layout, mut scope) = (Layout::default(), Scope::default());
        for (variable, range) in dynamics.variables() {
            if range.is_empty() {
                return Err(Error::input(format!("{name}: the range of `{variable}` is empty")));
            }
            let field = layout.add(&variable, *range.start(), *range.end(), false);
            scope.names.insert(variable, Ok(Expr::variable(field)));
        }
        let (actions, labels) = (dynamics.actions(), dynamics.labels());
        for (kind, names) in [("variables", &layout.names), ("actions", &actions), ("labels", &labels)] {
            let mut seen = Interner::default();
            if let Some(twice) = names.iter().find(|&each| !seen.insert(each)) {
                return Err(Error::input(format!("{name}: two {kind} are called `{twice}`")));
            }
        }
        let generator = Arc::new(Defined { name: name.to_owned(), dynamics: Box::new(dynamics), layout, actions });
        for label in labels {
            let (model, own) = (generator.clone(), label.clone());
            let holds = move |state: &[u64]| Ok(model.dynamics.holds(&model.unpack(state), &own));
            scope.labels.insert(label, Expr::predicate(holds));
        }
        let (name, constants, origin) = (name.to_owned(), Constants::default(), Origin::Table);
        let (rewards, warnings) = Default::default();
        let definition = Definition { name, is_chain: false, generator, scope, constants, rewards, origin, warnings };
        Ok(Self::new(definition, None))
    }
}

struct Defined {
    name: String,
    dynamics: Box<dyn Dynamics>,
    layout: Layout,
    actions: Vec<String>,
}

/// Distinct packed states, and the outcomes by the positions of those.
type Packed = (Interner<Vec<u64>>, Vec<(u32, f64)>);

impl Defined {
    fn unpack(&self, words: &[u64]) -> Vec<i32> {
        self.layout.fields.iter().map(|field| field.read(words)).collect()
    }

    fn pack(&self, outcomes: &[(Vec<i32>, f64)]) -> Result<Packed> {
        let (mut states, mut numbered) = Packed::default();
        for (values, probability) in outcomes.iter().filter(|outcome| outcome.1 != 0.0) {
            if values.len() != self.layout.fields.len() {
                return Err(Error::input(format!("the state {values:?} does not have one value for each variable")));
            }
            let mut words = vec![0; self.width()];
            for ((field, name), &value) in self.layout.fields.iter().zip(&self.layout.names).zip(values) {
                if !field.admits(value) {
                    let (low, high) = (field.low, field.high);
                    return Err(Error::input(format!("`{name}` gets the value {value}, outside {low}..={high}")));
                }
                field.write(&mut words, value);
            }
            numbered.push((intern(&mut states, words), *probability));
        }
        Ok((states, numbered))
    }
}

impl Generator for Defined {
    fn width(&self) -> usize {
        self.layout.width()
    }

    fn variables(&self) -> &[String] {
        &self.layout.names
    }

    fn values(&self, state: &[u64]) -> Vec<Value> {
        self.layout.values(state)
    }

    fn action_names(&self) -> &[String] {
        &self.actions
    }

    fn layout(&self) -> Option<&Layout> {
        Some(&self.layout)
    }

    fn roots(&self, _: &Limits) -> Result<Roots> {
        let (mut weights, at) =
            (Weights::default(), |error: Error| error.within(format!("{}: the initial distribution", self.name)));
        let (states, outcomes) = self.pack(&self.dynamics.start()).map_err(at)?;
        let start = Start::Random(exactly(&outcomes, &mut weights).map_err(at)?.0);
        Ok(Roots { states: states.into_iter().flatten().collect(), start, weights })
    }

    fn expander(&self, weights: SharedWeights) -> Box<dyn Expander + '_> {
        Box::new(Asker { model: self, weights, known: FxHashMap::default() })
    }
}

/// The branches of a distribution, and whether it had to be rescaled.
type Exact = (Vec<Branch>, bool);

struct Asker<'a> {
    model: &'a Defined,
    weights: SharedWeights,
    /// By the bits of the outcomes, since finding fractions is slow.
    known: FxHashMap<Vec<(u32, u64)>, Exact>,
}

impl Asker<'_> {
    /// Adds the action's choice if the state has one, and tells whether it had to be rescaled.
    fn add_choice(&mut self, values: &[i32], action: usize, batch: &mut Batch) -> Result<bool> {
        let listed = self.model.dynamics.successors(values, action)?;
        if listed.is_empty() {
            return Ok(false);
        }
        let (states, outcomes) = self.model.pack(&listed)?;
        let key: Vec<_> = outcomes.iter().map(|&(target, probability)| (target, probability.to_bits())).collect();
        if !self.known.contains_key(&key) {
            if self.known.len() >= MAX_REMEMBERED {
                self.known.clear();
            }
            let found = exactly(&outcomes, &mut self.weights.lock().unwrap_or_else(PoisonError::into_inner))?;
            self.known.insert(key.clone(), found);
        }
        let (branches, is_rescaled) = &self.known[&key];
        for branch in branches {
            batch.successors.extend(&states[branch.target.index()]);
            batch.weights.push(branch.weight);
        }
        batch.end_choice(action as u32);
        Ok(*is_rescaled)
    }
}

impl Expander for Asker<'_> {
    fn expand(&mut self, states: &[u64], batch: &mut Batch) -> Result<()> {
        let model = self.model;
        for (position, state) in (0..).zip(states.chunks_exact(model.width())) {
            let (values, before) = (model.unpack(state), batch.choices.len());
            for (action, name) in model.actions.iter().enumerate() {
                let place = || format!("{}: action {name} in state {}", model.name, model.layout.describe(state));
                if self.add_choice(&values, action, batch).map_err(|error| error.within(place()))? {
                    let warning = format!("{}: the probabilities do not quite sum to 1, and were rescaled", place());
                    batch.repairs.push((Repair::Rescaled(warning.into()), position));
                }
            }
            if batch.choices.len() == before {
                // An action beyond the named ones is `stay`.
                batch.successors.extend(state);
                batch.weights.push(WeightId::ONE);
                batch.end_choice(model.actions.len() as u32);
            }
            batch.end_state();
        }
        Ok(())
    }
}
