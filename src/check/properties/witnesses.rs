//! Path quantifiers on a large model, which is built only until the states so far settle them.
//!
//! On a part of a model a truth may be unknown. One that is known there is the same on the whole model.

use super::quantifiers::Quantified;
use crate::automaton::Automaton;
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::{Limits, with_deep_stack};
use crate::check::reach::Reach;
use crate::check::search::Growth;
use crate::check::{Checker, Objective};
use crate::graph::StateId;
use crate::model::{Cutoff, Derived, Form, Path, Question, Space};
use crate::product::{Jumps, Monitor};
use crate::solve::Direction;

/// A part is looked at again once it has grown by this factor, so all looks together cost little more than the last.
const GROWTH: usize = 3;
/// The search along likely paths gets one over this of the build's transitions, since each costs it many times more.
const LIKELY_SHARE: usize = 32;
/// It is left out if its automaton has more states, as for a long step bound.
const MAX_GUIDE_STATES: usize = 2_000;

/// The operands of the negations, conjunctions and disjunctions at the top of a question.
fn operands(question: &Question) -> Vec<&Form> {
    let (mut waiting, mut found) = (vec![question], Vec::new());
    while let Some(question) = waiting.pop() {
        match &question.form {
            Form::Not(operand) => waiting.push(operand),
            Form::Junction(_, operands) => waiting.extend(operands),
            other => found.push(other),
        }
    }
    found
}

/// A conjunction (true) or a disjunction of truths that may be unknown.
fn junction(unit: bool, left: Option<bool>, right: Option<bool>) -> Option<bool> {
    if left == Some(!unit) || right == Some(!unit) { Some(!unit) } else { left.and(right) }
}

impl Checker<'_> {
    /// Whether a question with path quantifiers holds in all initial states, unless that takes the whole model.
    pub(super) fn settle_on_a_part(&self, question: &Question) -> Result<Option<bool>> {
        let (operands, model) = (operands(question), self.model);
        if !operands.iter().any(|form| matches!(form, Form::Quantified(..)))
            || self.part.is_some()
            || self.builds_whole()?
        {
            return Ok(None);
        }
        let (mut building, mut next_look) = (model.building(self.cutoff_for(&operands)?, &self.limits)?, 0);
        loop {
            let (is_complete, part) = (building.advance(&self.limits), building.space());
            model.note_explored(part);
            match is_complete {
                Ok(true) => {
                    return model.unless_whole(building).map_or(Ok(None), |part| self.at_start(question, &part));
                }
                Ok(false) if part.transition_count() < next_look => {}
                Ok(false) => {
                    if let Some(holds) = self.at_start(question, part)? {
                        return Ok(Some(holds));
                    }
                    if let Some(holds) = self.along_likely_paths(question, part.transition_count())? {
                        return Ok(Some(holds));
                    }
                    next_look = GROWTH * part.transition_count();
                }
                Err(stop) if stop.is_a_stop() => {
                    return self.at_start(question, part).ok().flatten().map(Some).ok_or(stop);
                }
                Err(error) => return Err(error),
            }
        }
    }

    /// A witness may be too long for a breadth-first build to find. So each quantifier also gets a part of the model that
    /// follows the likeliest paths, and is small beside the `built` transitions.
    fn along_likely_paths(&self, question: &Question, built: usize) -> Result<Option<bool>> {
        let most = self.limits.max_automaton_states.min(MAX_GUIDE_STATES);
        let limits = &Limits { max_automaton_states: most, ..self.limits.clone() };
        let search = || {
            let mut part = self.model.exploration(limits)?;
            for operand in operands(question) {
                let Form::Quantified(is_universal, path) = operand else { continue };
                if path.nested.is_empty() {
                    let sought = Quantified::new(*is_universal, &path.formula).sought();
                    let mut guide = Monitor::new(&part, Automaton::translate(&sought, limits)?)?;
                    let (mut growth, size) = (Growth::new(&part, &guide, Jumps::Anywhere), built / LIKELY_SHARE);
                    with_deep_stack(|| growth.grow_by_likelihood(size, (&mut part, &mut guide), limits))?;
                }
            }
            part.sort();
            self.model.note_explored(&part);
            self.at_start(question, &part)
        };
        search().or_else(|error| if error.kind() == ErrorKind::Limit { Ok(None) } else { Err(error) })
    }

    fn cutoff_for(&self, operands: &[&Form]) -> Result<Cutoff> {
        let model = &self.model.definition;
        let mut cutoff = Cutoff::new(model);
        for operand in operands {
            match operand {
                Form::Plain(_) => {}
                Form::Quantified(is_universal, path) if path.nested.is_empty() => {
                    // The cutoff has to suit the automaton that is used, which for `A` is that of the negation.
                    let is_negated = *is_universal && Reach::of(&path.formula).is_none();
                    let formula = if is_negated { path.formula.negated() } else { path.formula.clone() };
                    Objective::new(&formula.into(), Direction::Max).add_to(&mut cutoff, model, &self.limits)?;
                }
                _ => cutoff.add(model, &[], |_| false, None)?,
            }
        }
        Ok(cutoff)
    }

    fn at_start(&self, question: &Question, part: &Space) -> Result<Option<bool>> {
        self.admit(part)?;
        let truths = with_deep_stack(|| self.known_truths(question, part, &part.start.states()))?;
        Ok(truths.into_iter().reduce(|all, truth| junction(true, all, truth)).flatten())
    }

    /// Other operators than path quantifiers count as unknown. So does a condition that cannot be evaluated, since
    /// another operand may guard it.
    pub(super) fn known_truths(
        &self,
        question: &Question,
        part: &Space,
        states: &[StateId],
    ) -> Result<Vec<Option<bool>>> {
        Ok(match &question.form {
            Form::Plain(condition) => states.iter().map(|&state| part.truth_of(condition, state).ok()).collect(),
            Form::Not(operand) => {
                self.known_truths(operand, part, states)?.into_iter().map(|truth| truth.map(|holds| !holds)).collect()
            }
            Form::Junction(unit, operands) => {
                let mut truths = vec![Some(*unit); states.len()];
                for operand in operands {
                    let found = self.known_truths(operand, part, states)?;
                    truths.iter_mut().zip(found).for_each(|(truth, own)| *truth = junction(*unit, *truth, own));
                }
                truths
            }
            Form::Quantified(is_universal, path) => {
                let Some([worst, best]) = self.extreme_atoms(path, part)? else { return Ok(vec![None; states.len()]) };
                let truths =
                    |derived| Quantified::new(*is_universal, &path.formula).truths(part, derived, states, &self.limits);
                let at_worst = truths(&worst)?;
                if worst == best {
                    return Ok(at_worst);
                }
                let pairs = at_worst.into_iter().zip(truths(&best)?);
                pairs.map(|(worst, best)| worst.filter(|&holds| holds).or(best.filter(|&holds| !holds))).collect()
            }
            _ => vec![None; states.len()],
        })
    }

    /// The truths of the nested operators, where each unknown one is as bad for the formula as it can be, and as good.
    /// There are no such extremes if one that is unknown can both help and hurt.
    fn extreme_atoms(&self, path: &Path, part: &Space) -> Result<Option<[Derived; 2]>> {
        let mut extremes = [Derived::new(), Derived::new()];
        for (atom, [helps, hurts]) in path.formula.atoms().zip(path.formula.polarities()) {
            let Some((_, question)) = path.nested.iter().find(|(name, _)| name == atom) else { continue };
            let truths = self.known_truths(question, part, &Vec::from_iter(part.all_states()))?;
            if helps && hurts && truths.contains(&None) {
                return Ok(None);
            }
            for (derived, if_unknown) in extremes.iter_mut().zip([hurts, helps]) {
                derived.insert(atom.to_owned(), truths.iter().map(|truth| truth.unwrap_or(if_unknown)).collect());
            }
        }
        Ok(Some(extremes))
    }
}
