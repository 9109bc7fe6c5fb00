//! Formulas that hold only because the premise of an implication does not.
//!
//! This is only a remark. So it has a small budget of its own, and whatever stops it costs nothing else.

use super::bracket::Bracket;
use super::verify::letters_of;
use super::{Checker, Verifier};
use crate::automaton::{Automaton, Letter, Table};
use crate::base::limits::Limits;
use crate::base::message::Message;
use crate::base::number::Rational;
use crate::graph::{Mdp, StateId, Weights};
use crate::ltl::{Formula, Implication};
use crate::model::{Form, Query, Question, Space};
use crate::policy::Induced;
use crate::product::{Jumps, Product};
use crate::solve::{Accuracy, Direction, Probability, Problem};
use std::cmp::Ordering;

/// All products for one formula may have about so many transitions together, which takes some tens of milliseconds.
const BUDGET: usize = 1_000_000;
/// Making a state of an automaton costs as much as so many transitions.
const PER_AUTOMATON_STATE: usize = 500;

/// The runs of a chain or an MDP, which may have open states.
struct Runs<'a> {
    mdp: &'a Mdp,
    /// Without them every path counts, however unlikely it is.
    weights: Option<&'a Weights>,
    letters: &'a [Letter],
    /// Over the atoms of the formula.
    alphabet: &'a [Vec<bool>],
    roots: &'a [StateId],
    limits: &'a Limits,
    budget: usize,
}

impl Runs<'_> {
    /// A sentence without its subject for each vacuous implication. If `is_sure`, all runs satisfy the formula.
    fn vacuities(mut self, implications: &[Implication], is_sure: bool) -> Vec<String> {
        let mut found = Vec::new();
        for implication in implications {
            let mut tests = implication.tests(is_sure).into_iter().zip([false, true, false]);
            if tests.all(|(test, wanted)| self.can_satisfy(&test) == Some(wanted)) {
                let [premise, conclusion] = implication.sides();
                found.push(format!(
                    "holds vacuously: on the runs that satisfy it, the premise `{premise}` is false wherever it matters, \
                     so `{conclusion}` is never tested"
                ));
            }
            if self.budget == 0 {
                break;
            }
        }
        found
    }

    /// Whether some policy has a chance, or without weights some path, unless that is not known.
    fn can_satisfy(&mut self, formula: &Formula) -> Option<bool> {
        // The budget stays at 0 if a limit is hit.
        let budget = std::mem::take(&mut self.budget);
        let per_node = self.mdp.transition_count() / self.mdp.state_count().max(1) + 1;
        let limits = Limits {
            max_states: self.limits.max_states.min(budget / per_node),
            max_automaton_states: self.limits.max_automaton_states.min(budget / PER_AUTOMATON_STATE),
            gauge: Default::default(),
            ..self.limits.clone()
        };
        let automaton = Automaton::translate(formula, &limits).ok()?;
        let table = Table::new(&automaton, self.alphabet);
        let product = Product::new((self.mdp, self.letters), &table, Jumps::Anywhere, self.roots, &limits).ok()?;
        let roots = self.roots.iter().map(|&root| product.root(root));
        let found = match self.weights {
            Some(weights) => {
                let solve = |problem: &Problem| problem.solve(Accuracy::QUALITATIVE, &limits);
                let values = Bracket::of_product(&product, weights, Direction::Max, solve).ok()?;
                let is_positive = |side, node| values.side(side).at(node).decide(&Rational::ZERO, Ordering::is_gt);
                Vec::from_iter(roots.map(|node| is_positive(0, node).filter(|&own| is_positive(1, node) == Some(own))))
            }
            None => {
                let accepted = product.accepted_paths();
                roots.map(|node| accepted[node]).collect()
            }
        };
        self.budget = budget.saturating_sub(product.mdp.transition_count() + PER_AUTOMATON_STATE * automaton.size());
        if found.contains(&Some(true)) { Some(true) } else { (!found.contains(&None)).then_some(false) }
    }
}

impl Verifier<'_> {
    /// The warnings for a policy whose chain has this probability.
    pub(super) fn vacuity(&self, chain: &Induced, probability: &Probability) -> Vec<Message> {
        let implications = self.task.formula().map(Formula::implications).unwrap_or_default();
        if implications.is_empty() || probability.upper() == 0.0 || chain.mdp.transition_count() > BUDGET {
            return Vec::new();
        }
        let runs = Runs {
            mdp: &chain.mdp,
            weights: Some(chain.weights(self.space())),
            letters: &letters_of(chain, &self.judge),
            alphabet: &self.judge.letters.alphabet,
            roots: &chain.start.states(),
            limits: &self.checker.limits,
            budget: BUDGET,
        };
        let found = runs.vacuities(&implications, probability.lower() == 1.0);
        found.into_iter().map(|vacuity| format!("the task {vacuity}").into()).collect()
    }
}

impl Checker<'_> {
    /// For a property `P` that has these `values` in the initial states of `space`.
    pub(super) fn vacuity_of_query(&self, query: &Query, values: &[Probability], space: &Space) -> Vec<String> {
        let is_of_all_policies = query.direction == Direction::Min || space.definition.is_chain;
        let is_sure = is_of_all_policies && values.iter().all(|value| value.lower() == 1.0);
        self.vacuity_on(space, Some(&space.weights), &query.formula, is_sure)
    }

    /// For a question that holds, if it is an `A`.
    pub(super) fn vacuity_of_question(&self, question: &Question) -> Vec<String> {
        match (&question.form, self.model.at_hand(&self.limits)) {
            (Form::Quantified(true, path), Some(whole)) if path.nested.is_empty() => {
                self.vacuity_on(whole, None, &path.formula, true)
            }
            _ => Vec::new(),
        }
    }

    fn vacuity_on(&self, space: &Space, weights: Option<&Weights>, formula: &Formula, is_sure: bool) -> Vec<String> {
        let implications = formula.implications();
        if implications.is_empty() || space.transition_count() > BUDGET {
            return Vec::new();
        }
        let Ok(letters) = space.letters(&formula.atom_names()) else { return Vec::new() };
        let runs = Runs {
            mdp: &space.mdp,
            weights,
            letters: &letters.of_state,
            alphabet: &letters.alphabet,
            roots: &space.start.states(),
            limits: &self.limits,
            budget: BUDGET,
        };
        runs.vacuities(&implications, is_sure)
    }
}

#[cfg(test)]
mod tests {
    use crate::check::Checker;
    use crate::check::tests::model_of;
    use crate::ltl::Formula;
    use crate::product::Task;
    use crate::solve::Accuracy;
    use crate::testing::{Sketch, for_all};

    /// A response is vacuous exactly if the task has a chance, and none together with the premise.
    #[test]
    fn a_response_gets_the_warning_if_no_successful_run_has_its_premise() {
        for_all(300, 6, |(other, sketch): (Formula, Sketch<1>)| {
            let model = model_of(&sketch);
            let checker = Checker::new(&model).with_accuracy(Accuracy::Exact).unwrap();
            let task = |text: &str| Task::from(Formula::parse(text).unwrap());
            let has_chance = |text: &str| checker.maximum(&task(text)).unwrap().probability().unwrap().upper() > 0.0;
            let text = format!("({other}) & G((a & b) -> X X X c)");
            let verified = checker.verify(&checker.optimal_policy(&task(&text)).unwrap(), None).unwrap();
            let warns = verified.warnings().iter().any(|it| it.contains("premise `a & b`") && it.contains("`X X X c`"));
            assert_eq!(warns, has_chance(&text) && !has_chance(&format!("{text} & F(a & b)")), "{text}");
        });
    }
}
