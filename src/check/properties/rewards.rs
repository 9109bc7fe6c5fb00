//! Expected rewards, and shares of the time in the long run.

use crate::base::error::{Error, Result};
use crate::base::message::{message, option};
use crate::base::number::Rational;
use crate::check::Checker;
use crate::check::optimum::{Values, end_of};
use crate::check::reach::{Reach, close_beyond_the_horizon};
use crate::graph::StateId;
use crate::ltl::Formula;
use crate::model::{Amount, Amounts, Derived, Pricer, Span, Structure};
use crate::product::{Jumps, Monitor, Task};
use crate::solve::{Accuracy, Direction, Forever, Gains, Horizon, LongRun, Payoff, Problem};
use std::sync::Arc;

/// An atom that holds in every state. No property has it, as its conjunctions are not atoms.
pub(super) const ALWAYS: &str = "true & true";

impl Checker<'_> {
    /// Without a structure each is 1. Also tells whether some are means over the commands of a chain.
    pub(super) fn amounts(
        &self,
        structure: Option<&Arc<Structure>>,
        of_states: bool,
    ) -> Result<(Amounts, Vec<Amount>, bool)> {
        let (space, _phase) = (self.space()?, self.limits.journal.phase("evaluating rewards"));
        let Some(structure) = structure else {
            let mut amounts = Amounts::default();
            let each = vec![
                amounts.add(Rational::ONE);
                if of_states { space.state_count() } else { space.mdp.choice_count() }
            ];
            return Ok((amounts, each, false));
        };
        let mut pricer = Pricer::new(structure, &space.definition)?;
        let each = match of_states {
            true => space.all_states().map(|state| pricer.of_state(space, state)).collect(),
            false => pricer.of_all_choices(space),
        }?;
        if pricer.amounts.is_approximate && self.accuracy == Accuracy::Exact {
            return Err(Error::input(message!(
                option("exact"),
                " needs rational rewards, but some use a root or a logarithm"
            )));
        }
        Ok((pricer.amounts, each, pricer.has_averaged))
    }

    pub(in crate::check) fn gains(&self, structure: Option<&Arc<Structure>>, of_states: bool) -> Result<Gains> {
        self.amounts(structure, of_states)
            .map(|(amounts, each, _)| amounts.gains(&each, self.accuracy == Accuracy::Exact))
    }

    pub(super) fn reward(
        &self,
        (structure, span): (Option<&Arc<Structure>>, &Span),
        direction: Direction,
        derived: &Derived,
        roots: &[StateId],
    ) -> Result<Values> {
        let (space, gains) = (self.space()?, &self.gains(structure, matches!(span, Span::At(_)))?);
        let mut verdicts = vec![None; space.state_count()];
        close_beyond_the_horizon(space, &mut verdicts);
        let (mdp, weights, verdicts) = (&space.mdp, &space.weights, &verdicts[..]);
        let within =
            |steps, payoff| Horizon { mdp, weights, direction, verdicts, steps, payoff, wanted: end_of(roots) };
        let solution = match *span {
            Span::Until(ref path) => return self.reward_until(&path.formula, gains, direction, derived, roots),
            Span::Within(steps) => within(steps, Payoff::Earned(gains)).solve(self.accuracy, &self.limits),
            Span::At(steps) => within(steps, Payoff::Last(gains)).solve(self.accuracy, &self.limits),
            Span::LongRun => LongRun { mdp, weights, gains, direction }.solve(self.accuracy, &self.limits),
            Span::Total => {
                Problem { mdp, weights, direction, verdicts, forever: Forever::Is(false), gains: Some(gains) }
                    .solve(self.accuracy, &self.limits)
            }
        };
        Ok(Values::of_states(solution?, roots))
    }

    fn reward_until(
        &self,
        formula: &Formula,
        gains: &Gains,
        direction: Direction,
        derived: &Derived,
        roots: &[StateId],
    ) -> Result<Values> {
        let space = self.space()?;
        let solve = |mdp, gains, verdicts| {
            Problem { direction, ..Problem::earnings(mdp, &space.weights, gains, verdicts) }
                .solve(self.accuracy, &self.limits)
        };
        if let Some(reach) = Reach::of(formula).filter(|reach| reach.steps.is_none()) {
            let verdicts = reach.per_state(space, derived, |letter| reach.verdict(letter).map(|holds| !holds))?;
            return Ok(Values::of_states(solve(&space.mdp, gains, &verdicts)?, roots));
        }
        // As in PRISM, the formula is done once nothing that follows can fail it. Just then its complement rejects.
        let formula = formula.narrowed_to(&space.letters_with(&formula.atom_names(), derived)?.alphabet);
        let (task, mut derived) = (Task::from(formula.with_strong_next(ALWAYS)), derived.clone());
        derived.insert(ALWAYS.to_owned(), vec![true; space.state_count()]);
        let monitor = Monitor::with(space, task.complement(&self.limits)?, &derived)?;
        let product = monitor.product(space, Jumps::Never, roots, &self.limits)?;
        let gains = gains.selected(product.steps(&space.mdp));
        let nodes = roots.iter().map(|&state| product.root(state)).collect();
        Ok(Values { solution: solve(&product.mdp, &gains, &product.verdicts)?, nodes, is_lower_bound: false })
    }

    /// `holds` has one truth per state.
    pub(super) fn steady(&self, holds: &[bool], direction: Direction, roots: &[StateId]) -> Result<Values> {
        let space = self.space()?;
        let gains =
            Gains::counting(space.all_states().flat_map(|state| space.choices(state).map(move |_| holds[state])));
        let long_run = LongRun { mdp: &space.mdp, weights: &space.weights, gains: &gains, direction };
        Ok(Values::of_states(long_run.solve(self.accuracy, &self.limits)?, roots))
    }
}
