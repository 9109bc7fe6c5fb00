//! Outcomes and gains within a number of steps, by backward induction.

use super::problem::Arithmetic;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids, Marks};
use crate::graph::{ChoiceId, Mdp, Partition, StateId, Weights};
use crate::solve::numbers::{Direction, Gains};

/// If fewer than one state in so many has changed, only those before them are computed again.
const SPARSE: usize = 6;

/// What a path is worth that has met no verdict by the end.
#[derive(Clone, Copy)]
pub(crate) enum Payoff<'a> {
    Outcome(bool),
    /// What its choices have earned.
    Earned(&'a Gains),
    /// The amount of its last state. These are numbered as states, and not as choices.
    Last(&'a Gains),
}

/// A [`Problem`](super::Problem) whose paths are cut off after `steps` steps.
pub(crate) struct Horizon<'a> {
    pub mdp: &'a Mdp,
    pub weights: &'a Weights,
    pub direction: Direction,
    pub verdicts: &'a [Option<bool>],
    pub steps: usize,
    pub payoff: Payoff<'a>,
    /// Only the states below this number get their values.
    pub wanted: usize,
}

impl Horizon<'_> {
    pub(crate) fn gains(&self) -> Option<&Gains> {
        if let Payoff::Earned(gains) = self.payoff { Some(gains) } else { None }
    }

    /// `amount` converts one of the last state.
    pub(crate) fn induct_in<A: Arithmetic<Value: PartialEq>>(
        &self,
        arithmetic: &A,
        amount: impl Fn(&Gains, ChoiceId) -> A::Value,
        limits: &Limits,
    ) -> Result<Vec<A::Value>> {
        let step = |values: &[A::Value], state: StateId| {
            let mut best = arithmetic.constant(!self.direction.wanted());
            for choice in self.mdp.choices(state) {
                let worth = arithmetic.worth(values, choice, self.mdp.branches(choice), StateId::NONE);
                A::improve(self.direction, &mut best, worth);
            }
            best
        };
        let sweep = |values: &[A::Value], end, next: &mut [A::Value]| update(self.open_below(end), step, values, next);
        self.induct((|outcome| arithmetic.constant(outcome), amount), step, sweep, limits)
    }

    fn open_below(&self, end: usize) -> impl Iterator<Item = StateId> {
        Ids::below(end).filter(|&state: &StateId| self.verdicts[state].is_none())
    }

    /// `step` gives the value of a state from those with one step less. `sweep` writes that of every open state
    /// below a number, and counts those that change.
    pub(crate) fn induct<V: Clone + PartialEq>(
        &self,
        (constant, amount): (impl Fn(bool) -> V, impl Fn(&Gains, ChoiceId) -> V),
        step: impl Fn(&[V], StateId) -> V,
        mut sweep: impl FnMut(&[V], usize, &mut [V]) -> usize,
        limits: &Limits,
    ) -> Result<Vec<V>> {
        let last = |state: StateId| match (self.verdicts[state], self.payoff) {
            (Some(outcome), _) | (None, Payoff::Outcome(outcome)) => constant(outcome),
            (None, Payoff::Earned(_)) => constant(false),
            (None, Payoff::Last(amounts)) => amount(amounts, ChoiceId(state.0)),
        };
        let mut values: Vec<V> = self.mdp.states().map(last).collect();
        let (ends, mut predecessors) = (self.level_ends(), None);
        // Without `due`, all states are.
        let (mut older, mut changes, mut due) = (values.clone(), Vec::new(), None::<Marks>);
        limits.gauge.set("solving", values.len());
        for depth in (0..self.steps).rev() {
            limits.poll()?;
            let end = ends[depth.min(ends.len() - 1)];
            if let Some(due) = &mut due {
                let mut cursor = due.cursor(false);
                while let Some(state) = due.take_next(&mut cursor).filter(|&state| state < end).map(StateId::new) {
                    changes.extend(Some((state, step(&values, state))).filter(|(_, value)| *value != values[state]));
                }
                changes.iter().for_each(|(state, value)| values[*state] = value.clone());
            } else {
                let changed = sweep(&values, end, &mut older);
                std::mem::swap(&mut values, &mut older);
                if changed * SPARSE >= end.max(1) {
                    continue;
                }
                let changed = Ids::below(end).filter(|&state: &StateId| older[state] != values[state]);
                changes.extend(changed.map(|state| (state, values[state].clone())));
            }
            if changes.is_empty() {
                break;
            } else if changes.len() * SPARSE < end {
                let predecessors = predecessors.get_or_insert_with(|| self.predecessors());
                let due = due.get_or_insert_with(|| Marks::none(values.len()));
                changes
                    .iter()
                    .flat_map(|&(state, _)| predecessors.group(state))
                    .for_each(|earlier| due.add(earlier.index()));
            } else {
                due = None;
            }
            changes.clear();
        }
        Ok(values)
    }

    /// Per number of steps, until they add nothing: a number above all states that the wanted ones reach by then.
    fn level_ends(&self) -> Vec<usize> {
        let (mut ends, mut start) = (vec![self.wanted], 0);
        while let Some(&end) = ends.last().filter(|&&end| start < end && ends.len() < self.steps) {
            let targets = (start..end).flat_map(|state| self.mdp.successors(StateId::new(state)));
            ends.push(targets.fold(end, |end, target| end.max(target.index() + 1)));
            start = end;
        }
        ends
    }

    fn predecessors(&self) -> Partition<StateId, StateId> {
        Partition::grouped(self.verdicts.len(), || {
            self.open_below(self.verdicts.len())
                .flat_map(|state| self.mdp.successors(state).map(move |next| (next, state)))
        })
    }
}

/// Writes the next values of some states, and counts those that change.
#[inline]
fn update<V: PartialEq>(
    states: impl Iterator<Item = StateId>,
    step: impl Fn(&[V], StateId) -> V,
    values: &[V],
    next: &mut [V],
) -> usize {
    states.fold(0, |changed, state| {
        next[state] = step(values, state);
        changed + usize::from(next[state] != values[state])
    })
}
