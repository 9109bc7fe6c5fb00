//! Models from tables of transitions.

use super::definition::{Definition, Origin};
use super::expression::Expr;
use super::generator::{Batch, Expander, Generator, Roots, SharedWeights, Start};
use super::language::{Constants, Scope};
use super::program::SUM_TOLERANCE;
use super::rewards::{RewardSource, SUPPORTED, Structure};
use super::valuation::{Kind, Value, describe};
use super::{Model, STAY};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::number::{Rational, from_float, to_float};
use crate::base::{Interner, intern};
use crate::graph::{Branch, Mdp, StateId, Weights};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The units in the last place by which a float that was computed may miss its fraction.
const SLACK: f64 = 8.0 * f64::EPSILON;

type Outcomes = Vec<(u32, f64)>;

/// Builds a model state by state. A state without actions is absorbing.
///
/// A probability stands for the simplest fraction next to it, so `1.0 / 3.0` is exactly a third.
///
/// ```
/// use ltlcheck::{ModelBuilder, Value};
///
/// let mut builder = ModelBuilder::new("coin", &["side"], &["heads"]);
/// let [toss, heads, tails] = ["toss", "heads", "tails"].map(|side| builder.state(vec![Value::Text(side.into())]));
/// builder.label(heads, "heads");
/// builder.action(toss, "flip", &[(heads, 0.5), (tails, 0.5)]);
/// assert_eq!(builder.build(&[(toss, 1.0)])?.state_count(), 3);
/// # Ok::<(), ltlcheck::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ModelBuilder {
    name: String,
    variables: Vec<String>,
    states: Interner<Vec<Value>>,
    labels: IndexMap<String, Vec<u32>>,
    actions: Vec<(u32, String, Outcomes)>,
    /// By structure, and then by state, action and successor.
    rewards: IndexMap<String, IndexMap<(u32, String, u32), f64>>,
}

impl ModelBuilder {
    /// A model whose states are values of `variables`. Its `labels` may also hold nowhere.
    pub fn new(name: &str, variables: &[impl AsRef<str>], labels: &[impl AsRef<str>]) -> Self {
        let variables = variables.iter().map(|variable| variable.as_ref().to_owned()).collect();
        let labels = labels.iter().map(|label| (label.as_ref().to_owned(), Vec::new())).collect();
        Self {
            name: name.to_owned(),
            variables,
            states: Interner::default(),
            labels,
            actions: Vec::new(),
            rewards: IndexMap::new(),
        }
    }

    /// The number of the state with these values, which is added if it is new.
    pub fn state(&mut self, values: Vec<Value>) -> u32 {
        intern(&mut self.states, values)
    }

    /// Makes `label` hold in `state`.
    pub fn label(&mut self, state: u32, label: &str) {
        self.labels.entry(label.to_owned()).or_default().push(state);
    }

    /// Gives `state` an action, with its successors and their probabilities.
    pub fn action(&mut self, state: u32, name: &str, outcomes: &[(u32, f64)]) {
        self.actions.push((state, name.to_owned(), outcomes.to_vec()));
    }

    /// Lets an action of `state` earn `amount` when it leads to `next`, in the reward structure of this name. All
    /// other steps earn nothing.
    pub fn reward(&mut self, structure: &str, state: u32, action: &str, next: u32, amount: f64) {
        self.rewards.entry(structure.to_owned()).or_default().insert((state, action.to_owned(), next), amount);
    }

    /// The model that starts in the given distribution.
    pub fn build(mut self, start: &[(u32, f64)]) -> Result<Model> {
        self.check_numbers(start)?;
        let (size, mut weights, mut warnings) = (self.states.len(), Weights::default(), Vec::new());
        let mut distribution = |outcomes: &[(u32, f64)], place: &dyn Fn() -> String| {
            let (branches, is_rescaled) =
                exactly(outcomes, &mut weights).map_err(|error| error.within(format!("{}: {}", self.name, place())))?;
            if is_rescaled && warnings.is_empty() {
                warnings.push(format!(
                    "{}: {}: the probabilities do not quite sum to 1, and were rescaled",
                    self.name,
                    place()
                ));
            }
            Ok(branches)
        };
        let start = Start::Random(distribution(start, &|| "the initial distribution".to_owned())?);
        self.actions.sort_by_key(|action| action.0);
        let (mut mdp, mut actions, mut names) = (Mdp::default(), Vec::new(), Interner::default());
        let mut listed = self.actions.iter().peekable();
        for state in 0..size as u32 {
            if listed.peek().is_none_or(|action| action.0 != state) {
                mdp.push_choice([Branch::certain(StateId(state))]);
                actions.push(intern(&mut names, STAY));
            }
            while let Some((_, name, outcomes)) = listed.next_if(|action| action.0 == state) {
                mdp.push_choice(distribution(outcomes, &|| {
                    format!("action {name} in state {}", describe(&self.variables, &self.states[state as usize]))
                })?);
                actions.push(intern(&mut names, name));
            }
            mdp.end_state();
        }
        let mut rewards = Vec::new();
        for (name, amounts) in &self.rewards {
            let (mut means, mut each) = (vec![Vec::new(); size], FxHashMap::default());
            for (state, choice) in mdp.states().flat_map(|state| mdp.choices(state).map(move |choice| (state, choice)))
            {
                let (action, mut mean) = (names[actions[choice] as usize], Rational::ZERO);
                for &Branch { target, weight } in mdp.branches(choice) {
                    let amount = amounts.get(&(state.0, action.to_owned(), target.0)).copied().unwrap_or(0.0);
                    if amount != 0.0 && !SUPPORTED.contains(&amount) {
                        let state = describe(&self.variables, &self.states[state.0 as usize]);
                        return Err(Error::input(format!(
                            "{}: action {action} in state {state}: the {name} {amount} is negative or out of range",
                            self.name
                        )));
                    }
                    mean += simplest_near(amount) * weights.exact(weight);
                    each.insert((state, means[state].len(), target), amount);
                }
                means[state].push(mean);
            }
            rewards.push(Arc::new(Structure { name: Some(name.clone()), rule: Ok(RewardSource::Listed(means, each)) }));
        }
        let mut scope = Scope::default();
        for (label, states) in self.labels {
            let mut holds = vec![false; size];
            states.into_iter().for_each(|state| holds[state as usize] = true);
            scope.labels.insert(label, Expr::predicate(move |state| Ok(holds[state[0] as usize])));
        }
        let (action_names, states) =
            (names.into_iter().map(str::to_owned).collect(), self.states.into_iter().collect());
        let generator =
            Arc::new(Table { variables: self.variables, states, mdp, weights, start, actions, action_names });
        let (name, constants, origin) = (self.name, Constants::default(), Origin::Table);
        let model = Model::new(
            Definition { name, is_chain: false, generator, scope, constants, rewards, origin, warnings },
            None,
        );
        model.built(&Limits { max_states: usize::MAX, ..Limits::default() })
    }

    fn check_numbers(&self, start: &[(u32, f64)]) -> Result<()> {
        let targets = self.actions.iter().flat_map(|action| &action.2).chain(start).map(|&(target, _)| target);
        let mut used =
            targets.chain(self.actions.iter().map(|action| action.0)).chain(self.labels.values().flatten().copied());
        if let Some(missing) = used.find(|&state| state as usize >= self.states.len()) {
            return Err(Error::input(format!("{} has no state {missing}", self.name)));
        }
        match self.states.iter().position(|values| values.len() != self.variables.len()) {
            Some(state) => {
                Err(Error::input(format!("{}: state {state} does not have one value for each variable", self.name)))
            }
            None => Ok(()),
        }
    }
}

/// A state is one word: its number.
struct Table {
    variables: Vec<String>,
    states: Vec<Vec<Value>>,
    mdp: Mdp,
    weights: Weights,
    start: Start,
    /// Per choice, as an index into `action_names`.
    actions: Vec<u32>,
    action_names: Vec<String>,
}

impl Generator for Table {
    fn width(&self) -> usize {
        1
    }

    fn variables(&self) -> &[String] {
        &self.variables
    }

    fn values(&self, state: &[u64]) -> Vec<Value> {
        self.states[state[0] as usize].clone()
    }

    fn variable_kinds(&self) -> Vec<Vec<Kind>> {
        let kinds_of = |variable: usize| {
            let occurs = |kind: &Kind| self.states.iter().any(|values| values[variable].kind() == *kind);
            [Kind::Bool, Kind::Int, Kind::Text].into_iter().filter(occurs).collect()
        };
        (0..self.variables.len()).map(kinds_of).collect()
    }

    fn action_names(&self) -> &[String] {
        &self.action_names
    }

    /// All states, so that they keep the numbers that the builder has given them.
    fn roots(&self, _: &Limits) -> Result<Roots> {
        Ok(Roots {
            states: (0..self.states.len() as u64).collect(),
            start: self.start.clone(),
            weights: self.weights.clone(),
        })
    }

    fn expander(&self, _: SharedWeights) -> Box<dyn Expander + '_> {
        Box::new(self)
    }
}

impl Expander for &Table {
    fn expand(&mut self, states: &[u64], batch: &mut Batch) -> Result<()> {
        for &state in states {
            for choice in self.mdp.choices(StateId(state as u32)) {
                self.mdp
                    .branches(choice)
                    .iter()
                    .for_each(|branch| batch.push_branch(branch.target.0.into(), branch.weight));
                batch.end_choice(self.actions[choice]);
            }
            batch.end_state();
        }
        Ok(())
    }
}

/// The branches of a distribution, and whether it had to be rescaled by more than rounding explains.
pub(super) fn exactly(outcomes: &[(u32, f64)], weights: &mut Weights) -> Result<(Vec<Branch>, bool)> {
    let mut merged: IndexMap<u32, Rational> = IndexMap::new();
    for &(target, probability) in outcomes.iter().filter(|outcome| outcome.1 != 0.0) {
        if !(f64::MIN_POSITIVE..=1.0 + SUM_TOLERANCE).contains(&probability) {
            return Err(Error::input(format!("{probability} is not a probability")));
        }
        *merged.entry(target).or_default() += simplest_near(probability);
    }
    let sum = merged.values().fold(Rational::ZERO, |sum, probability| sum + probability);
    let miss = (to_float(&sum) - 1.0).abs();
    if miss > SUM_TOLERANCE {
        return Err(Error::input(format!("the probabilities sum to {}, not to 1", to_float(&sum))));
    }
    let branches = merged
        .into_iter()
        .map(|(target, probability)| Ok(Branch { target: StateId(target), weight: weights.add(probability / &sum)? }));
    Ok((branches.collect::<Result<_>>()?, miss > 2.0 * SLACK))
}

fn simplest_near(value: f64) -> Rational {
    if value.fract() == 0.0 {
        from_float(value)
    } else {
        Rational::simplest_in(from_float(value * (1.0 - SLACK)), from_float(value * (1.0 + SLACK)))
    }
}
