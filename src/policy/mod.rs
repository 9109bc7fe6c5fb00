//! Policies with an automaton as their memory, and the chains that they induce.

mod acting;
mod applied;
mod asked;
mod closed_loop;
mod code;
mod consulted;
mod controller;
mod file;
mod fit;
mod induced;
mod known_actions;
mod moves;
mod rules_file;
mod scheduler;
mod story;
mod tree;
mod tree_file;

use crate::automaton::{Automaton, Memory};
use crate::base::Id;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::message::{given, message, option};
use crate::graph::StateId;
use crate::ltl::{Formula, Vocabulary};
use crate::model::{Definition, Space, Value, Whole};
use crate::product::{Decision, Monitor, Task};
pub(crate) use acting::{Acting, Play, draw};
pub(crate) use applied::{Applied, AtGaps};
pub(crate) use asked::Asked;
pub use asked::{Answers, Oracle, Questions, Situation};
pub(crate) use code::expect_c_prefix;
pub use consulted::ConsultedRules;
use controller::Controller;
use indexmap::IndexMap;
pub(crate) use induced::{Induced, Taken};
pub use moves::{Distribution, Move};
pub(crate) use rules_file::is_rules_file;
use rustc_hash::FxBuildHasher;
pub(crate) use scheduler::{Moves, Named, Rule, Scheduler, total};
pub(crate) use story::{Ending, Spot, Story, Tossed, Walk};
pub(crate) use tree::{Test, Tree, TreeNode};

/// A finite-memory policy. Its memory is a state of its automaton, or `None` once that has rejected.
///
/// In each state, follow [`decide`](Self::decide) until it gives an action. Take that, and move
/// the memory on by [`Automaton::read`], with the labels of the state that was left.
///
/// ```
/// use ltlcheck::{Checker, Model, Move, Task, Value};
///
/// let model = Model::load("probabilistic-gate", "", &Default::default())?;
/// let policy = Checker::new(&model).optimal_policy(&Task::new(&model, Some("F c"), None)?)?;
/// let memory = Some(policy.automaton().initial());
/// assert_eq!(policy.decide(&[Value::Int(1), Value::Int(0)], memory), Some(&Move::Action("down".into())));
/// # Ok::<(), ltlcheck::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Policy {
    /// What messages call it.
    name: String,
    formula: Option<String>,
    /// Whether its automaton only stands in for a memory, and says nothing of a task.
    pub(crate) is_memoryless: bool,
    variables: Vec<String>,
    automaton: Automaton,
    pub(crate) rules: IndexMap<(Vec<Value>, Option<u32>), Move, FxBuildHasher>,
    /// In place of the rules.
    pub(crate) tree: Option<Tree>,
    /// In place of the rules and the variables.
    pub(crate) controller: Option<Controller>,
    default_actions: Vec<String>,
    is_randomized: bool,
}

impl Policy {
    /// `values` gives a state's values and `action` the name of its action at a position.
    pub(crate) fn from_rules(
        (formula, automaton): (Option<String>, &Automaton),
        variables: &[String],
        rules: &[Rule],
        values: impl Fn(StateId) -> Vec<Value>,
        action: impl Fn(StateId, usize) -> String,
    ) -> Self {
        let plain = |rule: &Rule| match rule.decision {
            Decision::Act(position) => Move::Action(action(rule.state, position as usize)),
            Decision::Jump(target) => Move::Jump(target.0),
        };
        let entry = |run: &[Rule]| {
            // Two nodes in a row may have the same draw, if one jumps to the memory of the other.
            let drawn = &run[..(1..run.len()).find(|&at| run[at] == run[0]).unwrap_or(run.len())];
            let step = match drawn {
                [only] => plain(only),
                _ => Move::Random(Distribution::of_odds(drawn.iter().map(|rule| (plain(rule), rule.odds)).collect())),
            };
            ((values(run[0].state), unless_sink(run[0].memory, automaton)), step)
        };
        let runs = rules.chunk_by(|left, right| (left.state, left.memory) == (right.state, right.memory));
        let mut rules: IndexMap<_, _, _> = runs.map(entry).collect();
        rules.sort_unstable_keys();
        Self {
            name: "the policy".to_owned(),
            formula,
            is_memoryless: false,
            variables: variables.to_vec(),
            automaton: automaton.clone(),
            is_randomized: has_draws(rules.values()),
            rules,
            tree: None,
            controller: None,
            default_actions: Vec::new(),
        }
    }

    /// The policy behind a chain, with a rule for each node that is not open. If some are, it takes the model's first
    /// action from there on.
    pub(crate) fn from_chain(space: &Space, formula: Option<String>, automaton: &Automaton, chain: &Induced) -> Self {
        let policy = Self::from_rules(
            (formula, automaton),
            space.variables(),
            &chain.rules,
            |state| space.values(state),
            |state, position| space.action_name(state, position),
        );
        policy.with_default_actions(if chain.is_closed() { Vec::new() } else { space.definition.action_names() })
    }

    /// The formula that it was made for, unless its automaton is its task.
    pub fn formula(&self) -> Option<&str> {
        self.formula.as_deref()
    }

    /// The same policy, made for this formula if there is one.
    pub(crate) fn with_formula(self, formula: Option<String>) -> Self {
        Self { formula: formula.or(self.formula), ..self }
    }

    /// The variables whose values identify a state.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// Its memory.
    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// Its rule for a state and a memory, if it has one. A tree may name an action that the state lacks, which counts as no rule.
    /// A controller has none, since its guards also read labels and its model's constants.
    pub fn decide(&self, state: &[Value], memory: Option<u32>) -> Option<&Move> {
        let Some(tree) = &self.tree else { return self.rules.get(&(state.to_vec(), memory)) };
        match tree.decide(state, memory) {
            Move::Jump(target) if !self.automaton.jumps(memory?).contains(target) => None,
            step => Some(step),
        }
    }

    /// Whether some rule [draws](Move::Random) its move.
    pub fn is_randomized(&self) -> bool {
        self.is_randomized
    }

    /// If it is a decision tree: the number of its tests and leaves.
    pub fn nodes(&self) -> Option<usize> {
        self.tree.as_ref().map(|tree| tree.0.len())
    }

    /// The policy with the same task and memory that decides by `tree`.
    pub(crate) fn with_tree(&self, variables: &[String], tree: Tree, default_actions: Vec<String>) -> Self {
        Self {
            name: "the tree".to_owned(),
            formula: self.formula.clone(),
            is_memoryless: self.is_memoryless,
            variables: variables.to_vec(),
            automaton: self.automaton.clone(),
            rules: IndexMap::default(),
            tree: Some(tree),
            controller: None,
            default_actions,
            is_randomized: false,
        }
    }

    /// Where it has no rule, it takes the first of these that the state has. If there are none, a
    /// state without a rule is an error.
    pub fn default_actions(&self) -> &[String] {
        &self.default_actions
    }

    /// The same rules, with these [`default_actions`](Self::default_actions).
    pub fn with_default_actions(self, default_actions: Vec<String>) -> Self {
        Self { default_actions, ..self }
    }

    /// Whether it has a [task](Self::task). A controller from a `.rules` file has none.
    pub fn has_task(&self) -> bool {
        self.formula.is_some() || !self.is_memoryless
    }

    /// The task that it was made for.
    pub fn task(&self) -> Result<Task> {
        if !self.has_task() {
            let ways = message!(option("formula"), " or ", option("hoa"));
            return Err(Error::input(message!(&self.name, " has no task of its own; give one with ", ways)));
        }
        let formula = self.formula().map(Formula::parse).transpose().map_err(|error| error.within(&self.name))?;
        Ok(formula.map_or_else(|| Task::of_memory(self.automaton.clone()), Task::from))
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The labels that it reads: those of its memory, and those in a controller's guards.
    pub(crate) fn labels(&self) -> impl Iterator<Item = &str> {
        let guards = self.controller.iter().flat_map(|controller| &controller.labels);
        self.automaton.atoms().iter().chain(guards).map(String::as_str)
    }

    /// Per variable: its position among `variables`, whose order does not matter.
    fn order_among(&self, variables: &[String]) -> Option<Vec<usize>> {
        let order = self.variables.iter().map(|name| variables.iter().position(|known| known == name));
        order.collect::<Option<_>>().filter(|_| variables.len() == self.variables.len() || self.controller.is_some())
    }

    fn rule(&self, order: &[usize], values: &[Value], memory: Memory) -> Option<&Move> {
        self.decide(&reordered(order, values)?, unless_sink(memory, &self.automaton))
    }

    pub(crate) fn expect_fit(&self, model: &Definition, limits: &Limits) -> Result<()> {
        self.on_model(model, limits).map(drop)
    }

    /// The [order](Self::order_among) of its variables, if those, its atoms and its tests fit the model.
    fn order_in(&self, model: &Definition, limits: &Limits) -> Result<Vec<usize>> {
        let Some(order) = self.order_among(model.variables()) else {
            let (first, own) = (model.first_state(limits)?, self.variables.join(", "));
            let cause = format!("it has no rule for state {first}, since its states have the variables ({own})");
            return Err(self.misfit(model, Error::input(cause)));
        };
        self.automaton
            .atoms()
            .iter()
            .try_for_each(|atom| model.admit(atom))
            .and_then(|()| self.expect_typed_tests(model, &order))
            .map_err(|error| self.misfit(model, error))?;
        Ok(order)
    }

    fn misfit(&self, model: &Definition, error: Error) -> Error {
        error.within(format!("{} does not fit {}", self.name, model.name))
    }

    /// For a state where it has no decision.
    pub(crate) fn gap(&self, space: &Space, state: StateId, memory: Memory) -> Error {
        let memory = unless_sink(memory, &self.automaton).map_or("null".to_owned(), |memory| memory.to_string());
        let memory = if self.is_memoryless { String::new() } else { format!(" with memory {memory}") };
        let defaults = if self.default_actions.is_empty() { "" } else { ", nor a default action that fits" };
        let state = space.describe(state);
        let cause = message!(
            "it reaches state {state}{memory}, and has no rule for that{defaults}; `verify` with ",
            given("missing", "any"),
            " allows any action there"
        );
        self.misfit(&space.definition, Error::input(cause))
    }

    /// Its automaton, ready to run on `space`.
    pub(crate) fn monitor(&self, space: &Space) -> Result<Monitor> {
        Monitor::new(space, self.automaton.clone()).map_err(|error| self.misfit(&space.definition, error))
    }

    /// Runs it on a whole model, and fails if it comes to a state that it does not fit.
    pub(crate) fn induce(&self, space: &Whole, limits: &Limits) -> Result<Induced> {
        let scheduler = self.on_model(&space.definition, limits)?;
        let chain = Induced::new(space, &self.monitor(space)?, scheduler, limits)?;
        chain.gap.map_or(Ok(chain), |(state, memory)| Err(self.gap(space, state, memory)))
    }
}

fn has_draws<'a>(mut moves: impl Iterator<Item = &'a Move>) -> bool {
    moves.any(|step| matches!(step, Move::Random(_)))
}

/// A state's values in the order of a policy's variables.
fn reordered(order: &[usize], values: &[Value]) -> Option<Vec<Value>> {
    order.iter().map(|&variable| values.get(variable).cloned()).collect()
}

pub(crate) fn unless_sink(memory: Memory, automaton: &Automaton) -> Option<u32> {
    (memory.index() < automaton.size()).then_some(memory.0)
}
