//! What is earned per step in the long run.
//!
//! In an end component that is one number, its rate. Policy iteration finds it, in [`floats`] or in [`fractions`].

mod bias;
mod equations;
mod floats;
mod fractions;
mod unichain;
mod worths;

use super::decompose::{Forever, Problem};
use super::numbers::interval::NEGLIGIBLE;
use super::numbers::{Accuracy, Direction, Gains, Quantity};
use super::strategy::Solution;
use super::strategy::table::{LONG_RUN, LongRunEffort};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids};
use crate::graph::{Branch, ChoiceId, EndComponents, Mdp, StateId, Weights};
use rustc_hash::FxHashMap;
use unichain::{Component, Unichain};

#[derive(Clone, Copy)]
pub(crate) struct LongRun<'a> {
    pub mdp: &'a Mdp,
    pub weights: &'a Weights,
    pub gains: &'a Gains,
    pub direction: Direction,
}

impl LongRun<'_> {
    /// The value of each state. A run chooses in which end component it stays, and earns that one's rate.
    pub fn solve(&self, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        self.solve_by(LONG_RUN, accuracy, limits)
    }

    pub(super) fn solve_by(&self, effort: LongRunEffort, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        let (ends, size) = (EndComponents::of(self.mdp), self.mdp.state_count());
        // A state of a component without a way out ends the run. Any other component gets a choice to stay, which
        // leads to a new state that does.
        let (mut rates, mut rate_of, mut stays) = (Vec::new(), vec![None; size], FxHashMap::default());
        for members in ends.nodes.iter() {
            let mut are_internal =
                members.iter().flat_map(|&state| self.mdp.choices(state)).map(|it| ends.internal[it]);
            if !are_internal.clone().any(|is_internal| is_internal) {
                continue;
            } else if are_internal.all(|is_internal| is_internal) {
                members.iter().for_each(|&state| rate_of[state] = Some(rates.len() as u32));
            } else {
                stays.insert(members[0], StateId::new(rate_of.len()));
                rate_of.push(Some(rates.len() as u32));
            }
            rates.push(self.rate_by(effort, members, |choice| ends.internal[choice], accuracy.finer(4.0), limits)?.0);
        }
        let mut mdp = Mdp::default();
        for (state, rate) in Ids::all().zip(&rate_of) {
            if rate.is_none() {
                self.mdp.choices(state).for_each(|choice| mdp.push_choice(self.mdp.branches(choice).iter().copied()));
                stays.get(&state).inspect(|&&end| mdp.push_choice([Branch::certain(end)]));
            }
            mdp.end_state();
        }
        let verdicts = &Vec::from_iter(rate_of.iter().map(|rate| rate.map(|_| false)));
        let (&Self { weights, direction, .. }, forever) = (self, Forever::Is(!self.direction.wanted()));
        Problem { mdp: &mdp, weights, direction, verdicts, forever, gains: None }
            .solve_for_prizes(&rates, &rate_of, accuracy, limits)
    }

    /// The best rate in an end component, and per member the choice of a policy that achieves it.
    pub fn rate(
        &self,
        members: &[StateId],
        is_internal: impl Fn(ChoiceId) -> bool,
        accuracy: Accuracy,
        limits: &Limits,
    ) -> Result<(Quantity, Vec<ChoiceId>)> {
        self.rate_by(LONG_RUN, members, is_internal, accuracy, limits)
    }

    fn rate_by(
        &self,
        effort: LongRunEffort,
        members: &[StateId],
        is_internal: impl Fn(ChoiceId) -> bool,
        accuracy: Accuracy,
        limits: &Limits,
    ) -> Result<(Quantity, Vec<ChoiceId>)> {
        let _phase = limits.journal.method("finding a rate", members.len());
        let positions: FxHashMap<StateId, StateId> = members.iter().copied().zip(Ids::all()).collect();
        let (mut mdp, mut origins) = (Mdp::default(), Vec::new());
        for &state in members {
            for choice in self.mdp.choices(state).filter(|&choice| is_internal(choice)) {
                let placed = |branch: &Branch| Branch { target: positions[&branch.target], ..*branch };
                mdp.push_choice(self.mdp.branches(choice).iter().map(placed));
                origins.push(choice);
            }
            mdp.end_state();
        }
        drop(positions);
        let (&Self { weights, direction, .. }, gains) = (self, &self.gains.selected(origins.iter().copied().map(Some)));
        let (rate, policy) = best_rate(&Component { mdp: &mdp, weights, gains, direction, effort }, accuracy, limits)?;
        Ok((rate, policy.into_iter().map(|choice| origins[choice]).collect()))
    }
}

fn best_rate(component: &Component, accuracy: Accuracy, limits: &Limits) -> Result<(Quantity, Vec<ChoiceId>)> {
    // The graph decides a rate that is the best gain of all. So the bounds of a rate are 0 only if it is.
    if let Some((choice, policy)) = component.always_best() {
        let exact = || Quantity::exactly(component.gains.fraction(choice));
        return Ok((if accuracy == Accuracy::Exact { exact() } else { component.gains.at(choice) }, policy));
    }
    let (start, Component { mdp, weights, gains, effort, .. }) = (Unichain::greedy(component), component);
    let exactly = |policy| fractions::best_rate(component, Unichain::new(component, policy), limits);
    match accuracy {
        Accuracy::Exact if mdp.is_chain() => fractions::best_rate(component, start, limits),
        // Floats find a good policy far sooner.
        Accuracy::Exact => exactly(floats::best_rate(component, start, effort.before_fractions, limits)?.1),
        Accuracy::Relative(precision) => {
            let (rate, policy) = floats::best_rate(component, start, precision, limits)?;
            if rate.meets(accuracy)
                || rate.upper() < NEGLIGIBLE
                || mdp.state_count() > effort.exact_states
                || weights.is_approximate
            {
                return Ok((rate, policy));
            }
            let (exact, policy) = exactly(policy)?;
            Ok((Quantity::between(exact.lower(), exact.upper()).widened(gains.error), policy))
        }
    }
}
