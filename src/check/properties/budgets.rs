//! Probabilities within bounds on rewards and steps.

use crate::base::error::{Error, Result};
use crate::base::number::Rational;
use crate::base::{Ids, Interner, intern};
use crate::check::Checker;
use crate::check::optimum::{Values, end_of};
use crate::check::reach::{Reach, close_beyond_the_horizon};
use crate::graph::StateId;
use crate::ltl::{Binary, Node};
use crate::model::{Amount, Budget, Derived};
use crate::solve::{Direction, RewardBounded};
use dashu_int::IBig;
use smallvec::SmallVec;
use std::ops::{Bound, RangeBounds};

/// What the bounds of one operator say about its steps.
pub(super) struct StepBounds {
    /// The last step that the operator looks at, if there is one.
    pub last: Option<usize>,
    /// Whether every bound is met before the first step.
    pub starts_at_once: bool,
}

impl Checker<'_> {
    /// Fails if a bound on steps is above the limit.
    pub(super) fn step_bounds(&self, budgets: &[Budget]) -> Result<StepBounds> {
        let count = |steps: IBig| usize::try_from(steps.max(IBig::ZERO)).unwrap_or(usize::MAX);
        let on_steps = || budgets.iter().filter(|budget| budget.structure.is_none());
        let firsts = on_steps().filter_map(|budget| match &budget.range.0 {
            Bound::Included(least) => Some(count(least.ceil())),
            Bound::Excluded(least) => Some(count(least.floor() + IBig::ONE)),
            Bound::Unbounded => None,
        });
        let lasts = on_steps().filter_map(|budget| match &budget.range.1 {
            Bound::Included(most) => Some(count(most.floor())),
            Bound::Excluded(most) => Some(count(most.ceil() - IBig::ONE)),
            Bound::Unbounded => None,
        });
        let last = lasts.min();
        self.limits.admit_step_bound(last.or(firsts.max()).unwrap_or(0))?;
        Ok(StepBounds { last, starts_at_once: budgets.iter().all(|budget| budget.range.contains(&Rational::ZERO)) })
    }

    /// The distinct prices, each with one amount per bound, and per choice the number of its price.
    fn prices(&self, budgets: &[Budget]) -> Result<(Vec<Vec<Rational>>, Vec<u32>)> {
        let (mut amounts, mut each) = (Vec::new(), Vec::new());
        for budget in budgets {
            let (own, per_choice, has_averaged) = self.amounts(budget.structure.as_ref(), false)?;
            if has_averaged || own.is_approximate {
                return Err(Error::input(
                    "a reward bound needs rational rewards, and in a chain the same reward for all commands that are enabled together",
                ));
            }
            amounts.push(own);
            each.push(per_choice);
        }
        let mut prices = Interner::<SmallVec<[Amount; 4]>>::default();
        let choices = self.space()?.mdp.all_choices();
        let price_of =
            choices.map(|choice| intern(&mut prices, each.iter().map(|each| each[choice]).collect())).collect();
        let exactly = |price: &SmallVec<[Amount; 4]>| {
            price.iter().zip(&amounts).map(|(&amount, amounts)| amounts.exact(amount).clone()).collect()
        };
        Ok((prices.iter().map(exactly).collect(), price_of))
    }

    pub(super) fn within_budgets(
        &self,
        (reach, budgets): (Reach, &[Budget]),
        direction: Direction,
        derived: &Derived,
        roots: &[StateId],
    ) -> Result<Values> {
        let StepBounds { last, starts_at_once } = self.step_bounds(budgets)?;
        if starts_at_once && budgets.iter().all(|budget| budget.structure.is_none()) {
            // This is another spelling of `F<=k`.
            let solution = self.reach(Reach { steps: last, ..reach }, direction, derived, end_of(roots))?;
            return Ok(Values::of_states(solution, roots));
        }
        let (space, (prices, price_of)) = (self.space()?, self.prices(budgets)?);
        // Before the bounds are met, only the left operand counts.
        let early = |letter: &[bool]| match (reach.root(), reach.formula.truth_now(letter)) {
            (Node::Binary(Binary::Release(_), left, _), truth) => truth[*left].filter(|&holds| holds),
            (Node::Binary(_, left, _), truth) => truth[*left].filter(|&holds| !holds),
            _ => None,
        };
        let (mut early, mut due) =
            (reach.per_state(space, derived, early)?, reach.per_state(space, derived, |letter| reach.verdict(letter))?);
        close_beyond_the_horizon(space, &mut early);
        close_beyond_the_horizon(space, &mut due);
        let problem = RewardBounded {
            mdp: &space.mdp,
            weights: &space.weights,
            direction,
            ranges: &Vec::from_iter(budgets.iter().map(|budget| budget.range.clone())),
            prices: &prices,
            price_of: &price_of,
            verdicts: [&early, &due],
            at_the_end: reach.at_the_end(),
            roots,
        };
        let nodes = Ids::below(roots.len()).collect();
        Ok(Values { solution: problem.solve(self.accuracy, &self.limits)?, nodes, is_lower_bound: false })
    }
}
