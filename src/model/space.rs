//! The explored states of a model, numbered in the order in which they turn up, and their choices.
//!
//! A state that has not been expanded is *open*. It has no choices, and whatever follows it counts as unknown.

use super::Definition;
use super::actions::Actions;
use super::expression::Expr;
use super::generator::{Batch, Repair, Roots, STAY, STEP, Start};
use super::state_set::{StateSet, hash};
use super::valuation::{Value, describe};
use crate::base::error::{Error, Result};
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::message::{given, message, option};
use crate::base::{Id, Ids};
use crate::graph::{Branch, ChoiceId, Mdp, RowOrder, StateId, Weights};
use std::mem::discriminant;
use std::sync::Arc;

pub(crate) struct Space {
    pub definition: Arc<Definition>,
    /// A row per state once the space is [sorted](Self::sort). Until then, use [`choices`](Self::choices).
    pub mdp: Mdp,
    pub(super) order: RowOrder,
    pub weights: Weights,
    pub start: Start,
    pub(super) states: StateSet,
    /// Whether a condition has picked among the initial states.
    pub(super) has_own_start: bool,
    /// Per choice, unless the model is a chain.
    actions: Actions,
    /// Of each kind the first, its state, and the number of such states.
    pub(super) repairs: Vec<(Repair, StateId, usize)>,
}

impl std::fmt::Debug for Space {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Space").field("states", &self.state_count()).finish_non_exhaustive()
    }
}

/// A space without open states. Only a finished build makes one.
pub(crate) struct Whole(pub(super) Space);

impl std::ops::Deref for Whole {
    type Target = Space;

    fn deref(&self) -> &Space {
        &self.0
    }
}

impl Space {
    /// With the first states, and no choices yet.
    pub(super) fn new(definition: &Arc<Definition>, limits: &Limits) -> Result<Self> {
        let (Roots { states: roots, start, weights }, width) =
            (definition.generator.roots(limits)?, definition.generator.width());
        let mut states = StateSet::new(width);
        for state in roots.chunks_exact(width) {
            states.insert(state);
        }
        let (mdp, order, actions, repairs) = Default::default();
        Ok(Self {
            definition: definition.clone(),
            mdp,
            order,
            weights,
            start,
            states,
            has_own_start: false,
            actions,
            repairs,
        })
    }

    /// Adds the choices of the states from `first` on, and numbers their successors. A batch of several states
    /// has to follow the last one in order.
    pub(super) fn absorb(&mut self, first: StateId, batch: &Batch, limits: &Limits) -> Result<()> {
        // Before any change, so that a failure leaves the space as it was.
        limits.admit_states(self.name(), self.states.len(), self.mdp.transition_count() + batch.weights.len())?;
        self.order.place(&self.mdp, first);
        for (repair, position) in &batch.repairs {
            match self.repairs.iter_mut().find(|(known, ..)| discriminant(known) == discriminant(repair)) {
                Some((.., count)) => *count += 1,
                None => self.repairs.push((repair.clone(), StateId(first.0 + position), 1)),
            }
        }
        if !self.definition.is_chain {
            self.actions.extend(batch.choices.iter().map(|&(_, action)| action));
        }
        let branches = self.mdp.transition_count() as u32;
        let added = self.mdp.push_branches(batch.weights.iter().map(|&weight| Branch { target: first, weight }));
        self.states.insert_all(&batch.successors, added, |branch, target| branch.target = target);
        self.mdp.end_run(batch.choices.iter().map(|&(end, _)| branches + end), &batch.states);
        Ok(())
    }

    pub fn name(&self) -> &str {
        &self.definition.name
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    pub fn all_states(&self) -> Ids<StateId> {
        Ids::below(self.state_count())
    }

    /// There are none if the state is open.
    #[inline]
    pub fn choices(&self, state: StateId) -> Ids<ChoiceId> {
        self.order.choices(&self.mdp, state)
    }

    #[inline]
    pub fn is_open(&self, state: StateId) -> bool {
        self.choices(state).len() == 0
    }

    /// Gives each state the row of its own number in `mdp`, as products and solvers need it.
    pub(super) fn sort(&mut self) {
        if let Some(origins) = self.order.sort(&mut self.mdp, self.states.len()) {
            let old = std::mem::take(&mut self.actions);
            origins.iter().filter_map(|choice| old.get(choice.index())).for_each(|name| self.actions.push(name as u32));
        }
    }

    pub fn is_sorted(&self) -> bool {
        self.order.is_sorted(&self.mdp, self.states.len())
    }

    /// The number here of a state of `other`, which is a space of the same model.
    pub fn find(&self, other: &Self, state: StateId) -> Option<StateId> {
        if std::ptr::eq(self, other) { Some(state) } else { self.states.find(other.states.get(state)) }
    }

    /// As an index of a name, unless the model is a chain.
    #[inline]
    pub(super) fn action(&self, choice: ChoiceId) -> Option<usize> {
        self.actions.get(choice.index())
    }

    /// Per choice of a state: a number that stands for its name.
    pub fn action_numbers(&self, state: StateId) -> impl Iterator<Item = u32> {
        self.choices(state).map(|choice| self.action(choice).unwrap_or(0) as u32)
    }

    /// A code for how the variables change in a step, which is alike for alike changes.
    pub fn change(&self, from: StateId, to: StateId) -> u32 {
        let words = self.states.get(from).iter().zip(self.states.get(to));
        words.fold(0, |code, (old, new)| hash(&[code.into(), old ^ new, new & !old]))
    }

    pub fn only_loops(&self, state: StateId) -> bool {
        !self.is_open(state) && self.choices(state).all(|choice| self.mdp.targets(choice).all(|next| next == state))
    }

    pub fn transition_count(&self) -> usize {
        self.mdp.transition_count()
    }

    /// What reading and exploring had to repair.
    pub fn warnings(&self) -> Vec<String> {
        let warning = |(repair, state, count): &(Repair, StateId, usize)| {
            let what = match repair {
                Repair::Deadlock => "a deadlock gets a self-loop",
                Repair::Overlap => "overlapping guards are averaged",
                Repair::Rescaled(warning) | Repair::Vanishing(warning) => return warning.to_string(),
            };
            let more = if *count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            format!("{}: {what} in state {}{more}", self.name(), self.describe(*state))
        };
        let mut repairs: Vec<_> = self.repairs.iter().collect();
        repairs.sort_by_key(|(repair, ..)| (*repair != Repair::Deadlock, *repair != Repair::Overlap));
        self.definition.warnings.iter().cloned().chain(repairs.into_iter().map(warning)).collect()
    }

    /// `text` is the condition as it was written.
    #[inline]
    pub(super) fn satisfies(&self, state: StateId, text: &str, condition: &Expr) -> Result<bool> {
        let failure = |fault| format!("{}: in `{text}`, {fault}, in state {}", self.name(), self.describe(state));
        condition.holds(self.states.get(state)).map_err(|fault| Error::input(failure(fault)))
    }

    pub(super) fn keep_starts(&mut self, text: &str, condition: &Expr) -> Result<()> {
        let holds =
            |&state: &StateId| self.satisfies(state, text, condition).map(|holds| holds.then_some(state)).transpose();
        let kept: Vec<StateId> =
            with_deep_stack(|| self.start.states().iter().filter_map(holds).collect::<Result<_>>())?;
        if kept.is_empty() {
            return Err(
                Error::input(format!("no initial state of {} satisfies `{text}`", self.name())).within(option("start"))
            );
        }
        (self.start, self.has_own_start) = (Start::Each(kept), true);
        Ok(())
    }

    /// The distribution that runs start from, if the model has just one.
    pub fn initial_distribution(&self) -> Result<Vec<Branch>> {
        match &self.start {
            Start::Random(branches) => Ok(branches.clone()),
            Start::Each(states) if states.len() == 1 => Ok(vec![Branch::certain(states[0])]),
            Start::Each(states) => {
                let example = self.describe(states[0]).replace(", ", " & ").replace(['(', ')'], "");
                let (name, count) = (self.name(), states.len());
                Err(Error::input(message!(
                    "{name} has {count} initial states, and this needs one; pick it with ",
                    option("start"),
                    ", as in ",
                    given("start", example)
                )))
            }
        }
    }

    pub fn expect_rational(&self) -> Result<()> {
        if self.weights.is_approximate {
            let name = self.name();
            return Err(Error::input(message!(
                "{name}: ",
                option("exact"),
                " needs rational probabilities, but some use a root or a logarithm"
            )));
        }
        Ok(())
    }

    pub fn variables(&self) -> &[String] {
        self.definition.variables()
    }

    pub fn values(&self, state: StateId) -> Vec<Value> {
        self.definition.generator.values(self.states.get(state))
    }

    pub fn describe(&self, state: StateId) -> String {
        describe(self.variables(), &self.values(state))
    }

    /// The row and column of a grid world's state.
    pub fn cell(&self, state: StateId) -> [usize; 2] {
        self.definition.grid().map_or([0; 2], |grid| grid.cell(self.states.get(state)))
    }

    /// The name of a state's choice. A name that the state has had before gets `#2`, `#3` and so on.
    pub fn action_name(&self, state: StateId, position: usize) -> String {
        let (first, names) = (self.choices(state).range().start, self.definition.generator.action_names());
        let name_at = |position: usize| {
            self.actions.get(first + position).map(|action| names.get(action).map_or(STAY, String::as_str))
        };
        let Some(name) = name_at(position) else { return STEP.to_owned() };
        match (0..position).filter(|&earlier| name_at(earlier) == Some(name)).count() {
            0 => name.to_owned(),
            earlier => format!("{name}#{}", earlier + 1),
        }
    }

    pub fn action_position(&self, state: StateId, name: &str) -> Option<usize> {
        (0..self.choices(state).len()).find(|&position| self.action_name(state, position) == name)
    }
}
