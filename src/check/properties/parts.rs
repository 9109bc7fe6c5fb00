//! How much of a large model a question needs.

use super::budgets::StepBounds;
use super::rewards::ALWAYS;
use crate::base::error::Result;
use crate::check::reach::Reach;
use crate::check::{Checker, Objective};
use crate::ltl::Formula;
use crate::model::{Budget, Cutoff, Derived, Form, Measure, Question, Space, Span};
use crate::solve::Direction;

impl Checker<'_> {
    /// A part that gives the same answer as the whole model, unless that is small or all of it is needed.
    pub(super) fn part_for(&self, question: &Question) -> Result<Option<Space>> {
        let (Form::Operation(operation), false) = (&question.form, self.builds_whole()?) else { return Ok(None) };
        match &operation.measure {
            &Measure::Reward(_, Span::Within(steps) | Span::At(steps)) => {
                self.limits.admit_step_bound(steps)?;
                self.part(&[], |_| false, Some(steps)).map(Some)
            }
            Measure::Reward(_, Span::Until(path)) if path.nested.is_empty() => self.part_until(&path.formula),
            Measure::Probability(path, budgets) if path.nested.is_empty() => {
                Reach::of(&path.formula).map(|reach| self.part_within(reach, budgets)).transpose()
            }
            _ => Ok(None),
        }
    }

    fn part(&self, atoms: &[String], settles: impl Fn(&[bool]) -> bool, steps: Option<usize>) -> Result<Space> {
        let mut cutoff = Cutoff::new(&self.model.definition);
        // The state that a run is in at the bound must not be open, since its own reward may count.
        cutoff.add(&self.model.definition, atoms, settles, steps.map(|steps| steps.saturating_add(1)))?;
        self.model.up_to(cutoff, &self.limits)
    }

    fn part_within(&self, reach: Reach, budgets: &[Budget]) -> Result<Space> {
        let StepBounds { last, starts_at_once } = self.step_bounds(budgets)?;
        // A run may have to go on from a state at which it arrives too early.
        self.part(&reach.formula.atom_names(), |letter| starts_at_once && reach.verdict(letter).is_some(), last)
    }

    fn part_until(&self, formula: &Formula) -> Result<Option<Space>> {
        let (model, reach) = (&self.model.definition, Reach::of(formula));
        // The build must go on while an `X` has its step to take, even if the truth of the formula is settled.
        let counted = if reach.is_some() { formula.clone() } else { formula.with_strong_next(ALWAYS) };
        let mut cutoff = Cutoff::new(model);
        Objective::new(&counted.into(), Direction::Max).add_to(&mut cutoff, model, &self.limits)?;
        let part = self.model.up_to(cutoff, &self.limits)?;
        // `G<=3 a` is done at once if `a` holds in every state, and a part cannot show that it does.
        let has_step_bound = formula
            .nodes()
            .iter()
            .filter_map(|node| node.window())
            .any(|window| window.from > 0 || window.to.is_some());
        if has_step_bound && reach.is_none_or(Reach::at_the_end) {
            let letters = part.letters_with(&formula.atom_names(), &Derived::new())?;
            if formula.narrowed_to(&letters.alphabet).nodes() != formula.nodes() {
                return Ok(None);
            }
        }
        Ok(Some(part))
    }
}
