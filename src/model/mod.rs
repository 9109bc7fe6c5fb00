//! Chains and MDPs with labelled states: from grid worlds, the PRISM language and tables.

mod actions;
mod atoms;
mod export;
mod expression;
mod grid;
mod load;
mod prism;
mod table;
mod valuation;

use crate::base::error::{Error, Result};
use crate::graph::{Branch, Mdp, Weights};
use actions::Actions;
pub(crate) use atoms::Letters;
pub(crate) use export::{Export, Unfolding};
pub(crate) use grid::{Grid, Heading, Terrain, formula_in_toml};
pub(crate) use load::ModelText;
pub use prism::Properties;
use prism::{Constants, Scope};
pub(crate) use prism::{Property, Query};
pub use table::ModelBuilder;
use valuation::Layout;
pub use valuation::Value;
pub(crate) use valuation::describe;

/// The one action of an absorbing state.
pub(crate) const STAY: &str = "stay";

pub(crate) enum Start {
    /// One of these, and nothing says which.
    Each(Vec<u32>),
    Random(Vec<Branch>),
}

impl Start {
    pub fn states(&self) -> Vec<u32> {
        match self {
            Self::Each(states) => states.clone(),
            Self::Random(branches) => branches.iter().map(|branch| branch.target).collect(),
        }
    }

    pub fn renumbered(&self, mut number: impl FnMut(u32) -> u32) -> Self {
        match self {
            Self::Each(states) => Self::Each(states.iter().map(|&state| number(state)).collect()),
            Self::Random(branches) => Self::Random(
                branches.iter().map(|branch| Branch { target: number(branch.target), ..*branch }).collect(),
            ),
        }
    }
}

enum Origin {
    Prism {
        /// With all constants set.
        text: String,
        has_overlaps: bool,
    },
    Grid(Box<Grid>),
    Table,
}

/// A Markov chain or a Markov decision process, with all its reachable states.
///
/// ```
/// let model = ltlcheck::Model::load("frozen-lake", "", &Default::default())?;
/// assert_eq!(model.state_count(), 64);
/// # Ok::<(), ltlcheck::Error>(())
/// ```
pub struct Model {
    name: String,
    is_chain: bool,
    pub(crate) mdp: Mdp,
    pub(crate) weights: Weights,
    pub(crate) start: Start,
    layout: Layout,
    /// The packed states, one after the other.
    words: Vec<u64>,
    /// Variables and values that take the place of the packed ones.
    named_states: Option<(Vec<String>, Vec<Vec<Value>>)>,
    /// Per choice, as an index into `action_names`. Empty for a chain.
    actions: Actions,
    action_names: Vec<String>,
    scope: Scope,
    constants: Constants,
    origin: Origin,
    warnings: Vec<String>,
}

impl std::fmt::Debug for Model {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Model").field("name", &self.name).field("states", &self.state_count()).finish_non_exhaustive()
    }
}

impl Model {
    /// The number of reachable states.
    pub fn state_count(&self) -> usize {
        self.mdp.state_count()
    }

    /// The number of transitions with a positive probability.
    pub fn transition_count(&self) -> usize {
        self.mdp.transition_count()
    }

    /// What reading the model had to repair: deadlocks, overlapping guards, sums that are not quite 1.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Keeps those initial states that satisfy `condition`, such as `x=0 & y=1`.
    pub fn start_where(&mut self, condition: &str) -> Result<()> {
        let holds = self.truth(condition, &self.scope.condition("--start", condition)?)?;
        let kept: Vec<u32> = self.start.states().into_iter().filter(|&state| holds[state as usize]).collect();
        if kept.is_empty() {
            return Err(Error::input(format!("--start: no initial state of {} satisfies `{condition}`", self.name)));
        }
        self.start = Start::Each(kept);
        if matches!(self.origin, Origin::Prism { .. }) {
            self.origin = Origin::Table;
        }
        Ok(())
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn grid(&self) -> Option<&Grid> {
        match &self.origin {
            Origin::Grid(grid) => Some(grid),
            _ => None,
        }
    }

    pub(crate) fn expect_rational(&self) -> Result<()> {
        if self.weights.is_approximate {
            return Err(Error::input(format!(
                "{}: --exact needs rational probabilities, but some use a root or a logarithm",
                self.name
            )));
        }
        Ok(())
    }

    /// The distribution that runs start from, if the model has just one.
    pub(crate) fn initial_distribution(&self) -> Result<Vec<Branch>> {
        match &self.start {
            Start::Random(branches) => Ok(branches.clone()),
            Start::Each(states) if states.len() == 1 => Ok(vec![Branch::certain(states[0])]),
            Start::Each(states) => {
                let example = self.describe(states[0]).replace(", ", " & ").replace(['(', ')'], "");
                let (name, count) = (&self.name, states.len());
                Err(Error::input(format!(
                    "{name} has {count} initial states, and this needs one; pick it with --start, as in --start \"{example}\""
                )))
            }
        }
    }

    fn packed(&self, state: u32) -> &[u64] {
        &self.words[state as usize * self.layout.width()..][..self.layout.width()]
    }

    pub(crate) fn variables(&self) -> &[String] {
        self.named_states.as_ref().map_or(&self.layout.names, |(variables, _)| variables)
    }

    pub(crate) fn values(&self, state: u32) -> Vec<Value> {
        self.named_states
            .as_ref()
            .map_or_else(|| self.layout.values(self.packed(state)), |(_, values)| values[state as usize].clone())
    }

    pub(crate) fn describe(&self, state: u32) -> String {
        describe(self.variables(), &self.values(state))
    }

    /// The row and column of a grid world's state.
    pub(crate) fn cell(&self, state: u32) -> [usize; 2] {
        [0, 1].map(|variable| self.layout.fields[variable].read(self.packed(state)) as usize)
    }

    /// The name of a state's choice. A name that the state has had before gets `#2`, `#3` and so on.
    pub(crate) fn action_name(&self, state: u32, position: usize) -> String {
        let first = self.mdp.choices(state).start;
        let name_at = |position: usize| self.actions.get(first + position).map(|action| &self.action_names[action]);
        let Some(name) = name_at(position) else { return "step".to_owned() };
        match (0..position).filter(|&earlier| name_at(earlier) == Some(name)).count() {
            0 => name.clone(),
            earlier => format!("{name}#{}", earlier + 1),
        }
    }

    pub(crate) fn action_position(&self, state: u32, name: &str) -> Option<usize> {
        (0..self.mdp.choices(state).len()).find(|&position| self.action_name(state, position) == name)
    }
}
