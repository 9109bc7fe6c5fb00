//! The one interface to a model's behaviour: where it starts, and the choices of any state.
//!
//! Grid worlds, PRISM programs and tables offer it. A state is a few packed words, and a label is an
//! expression over those, so nothing here needs the other states.

use super::valuation::{Kind, Layout, Value};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::graph::{Branch, StateId, WeightId, Weights};
use std::sync::{Arc, Mutex};

/// The one action of an absorbing state.
pub(crate) const STAY: &str = "stay";

/// The one action of every state of a chain.
pub(super) const STEP: &str = "step";

/// The probabilities that all expanders of one exploration refer to.
pub(super) type SharedWeights = Arc<Mutex<Weights>>;

/// The actions that a choice draws among: each one's position in the state, its name and its probability.
pub(super) type Mix = Vec<(usize, usize, Rational)>;

pub(super) trait Generator: Send + Sync {
    /// Words per state.
    fn width(&self) -> usize;
    fn variables(&self) -> &[String];
    fn values(&self, state: &[u64]) -> Vec<Value>;
    /// Per variable: the kinds of value that it takes. Packed variables have one kind, which any state shows.
    fn variable_kinds(&self) -> Vec<Vec<Kind>> {
        self.values(&vec![0; self.width()]).iter().map(|value| vec![value.kind()]).collect()
    }
    /// What the actions of a [`Batch`] are indices into.
    fn action_names(&self) -> &[String];
    /// Where the variables lie in a state, if they are all packed numbers.
    fn layout(&self) -> Option<&Layout> {
        None
    }
    /// Per action: at least as many choices as any state has of it. The loop that a deadlock gets does not count.
    fn most_choices(&self) -> Vec<usize> {
        vec![1; self.action_names().len()]
    }
    fn roots(&self, limits: &Limits) -> Result<Roots>;
    /// For a state of a chain that has been expanded: the action of each choice that its one step is the mean of.
    fn enabled_actions(&self, _state: &[u64]) -> Vec<u32> {
        Vec::new()
    }
    /// For an expanded state of a model under a policy: what each choice is made of, unless its name tells that.
    fn mixes(&self, _state: &[u64]) -> Option<Vec<Mix>> {
        None
    }
    /// Each thread needs its own. `weights` began as those of the [`Roots`].
    fn expander(&self, weights: SharedWeights) -> Box<dyn Expander + '_>;
}

pub(super) trait Expander: Send + Sync {
    /// Adds the choices of `states`, which lie one after the other. Each gets at least one, unless a cutoff leaves it open.
    fn expand(&mut self, states: &[u64], batch: &mut Batch) -> Result<()>;
}

/// Where runs begin.
#[derive(Clone)]
pub(crate) enum Start {
    /// One of these, and nothing says which.
    Each(Vec<StateId>),
    Random(Vec<Branch>),
}

impl Start {
    pub fn states(&self) -> Vec<StateId> {
        match self {
            Self::Each(states) => states.clone(),
            Self::Random(branches) => branches.iter().map(|branch| branch.target).collect(),
        }
    }

    /// For one that is random, or a single state.
    pub fn distribution(self) -> Vec<Branch> {
        match self {
            Self::Each(states) => states.into_iter().map(Branch::certain).collect(),
            Self::Random(branches) => branches,
        }
    }

    pub fn renumbered(&self, mut number: impl FnMut(StateId) -> StateId) -> Self {
        match self {
            Self::Each(states) => Self::Each(states.iter().map(|&state| number(state)).collect()),
            Self::Random(branches) => Self::Random(
                branches.iter().map(|branch| Branch { target: number(branch.target), ..*branch }).collect(),
            ),
        }
    }
}

/// What an exploration begins with.
pub(super) struct Roots {
    /// Distinct states. They get the first numbers, to which `start` refers.
    pub states: Vec<u64>,
    pub start: Start,
    pub weights: Weights,
}

/// The transitions of a run of states, before their successors have numbers.
#[derive(Default)]
pub(super) struct Batch {
    /// Per branch: the packed successor and its probability.
    pub successors: Vec<u64>,
    pub weights: Vec<WeightId>,
    /// Per choice: where its branches end, and its action.
    pub choices: Vec<(u32, u32)>,
    /// Per state: where its choices end.
    pub states: Vec<u32>,
    /// What had to be mended, and the position of the state in the run.
    pub repairs: Vec<(Repair, u32)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Repair {
    Deadlock,
    /// A chain has several enabled commands.
    Overlap,
    /// With the words of a warning, which name a place in the model's text.
    Rescaled(Box<str>),
    Vanishing(Box<str>),
}

impl Batch {
    /// Makes this the batch of `states`, in the room that it already has.
    pub fn fill(&mut self, expander: &mut dyn Expander, states: &[u64]) -> Result<()> {
        let Self { successors, weights, choices, states: ends, repairs } = self;
        ends.clear();
        successors.clear();
        weights.clear();
        choices.clear();
        repairs.clear();
        expander.expand(states, self)
    }

    /// For a state of one word.
    pub fn push_branch(&mut self, successor: u64, weight: WeightId) {
        self.successors.push(successor);
        self.weights.push(weight);
    }

    #[inline]
    pub fn end_choice(&mut self, action: u32) {
        self.choices.push((self.weights.len() as u32, action));
    }

    #[inline]
    pub fn end_state(&mut self) {
        self.states.push(self.choices.len() as u32);
    }
}
