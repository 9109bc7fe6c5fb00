//! The probability and the acceptance of a policy.

use super::Checker;
use super::chain::Chain;
use super::optimum::at_start;
use super::task_warnings;
use crate::base::error::Result;
use crate::ltl::Vocabulary;
use crate::model::Space;
use crate::policy::{Induced, Policy};
use crate::product::{Monitor, Product, Task};
use crate::solve::{Accuracy, Direction, Forever, Probability, Problem, Solution};
use serde::Serialize;

/// What is known of a policy.
#[derive(Clone, Debug)]
pub struct Verification {
    pub(crate) task: String,
    pub(crate) probability: Probability,
    pub(crate) acceptance: Probability,
    pub(crate) is_lower_bound: bool,
    pub(crate) is_precise: bool,
    pub(crate) task_warnings: Vec<String>,
}

impl Verification {
    /// The probability that a run under the policy does the task.
    pub fn probability(&self) -> &Probability {
        &self.probability
    }

    /// The probability that its automaton accepts under the policy's own jumps. It can be lower:
    /// a policy may do the task and never jump.
    pub fn acceptance(&self) -> &Probability {
        &self.acceptance
    }

    /// Whether the true probability may be higher, since a foreign automaton may not be good for MDPs.
    pub fn is_lower_bound(&self) -> bool {
        self.is_lower_bound
    }

    /// What the user should know, where the figures say less than usual.
    pub fn warnings(&self) -> Vec<String> {
        [self.task_warnings.clone(), super::warnings::caveats(self.is_precise, self.is_lower_bound)].concat()
    }

    /// The object that `verify --json` prints.
    pub fn to_json(&self) -> String {
        crate::base::json::to_text(&self.json())
    }

    pub(crate) fn json(&self) -> impl Serialize {
        self.json_if_proved(true)
    }

    /// An estimate is never precise.
    pub(crate) fn json_if_proved(&self, is_proved: bool) -> impl Serialize {
        VerificationJson {
            task: &self.task,
            probability: self.probability.value(),
            lower: self.probability.lower(),
            upper: self.probability.upper(),
            exact: self.probability.fraction(),
            acceptance: self.acceptance.value(),
            precise: is_proved && self.is_precise,
            lower_bound_only: self.is_lower_bound,
        }
    }
}

#[derive(Serialize)]
struct VerificationJson<'a> {
    task: &'a str,
    probability: f64,
    lower: f64,
    upper: f64,
    exact: Option<String>,
    acceptance: f64,
    precise: bool,
    lower_bound_only: bool,
}

/// Verifies many policies against one task.
pub(crate) struct Verifier<'a> {
    pub checker: Checker<'a>,
    pub space: &'a Space,
    pub task: Task,
    pub judge: Monitor,
}

impl Checker<'_> {
    /// Verifies a policy against `task`, or else against its own.
    pub fn verify(&self, policy: &Policy, task: Option<&Task>) -> Result<Verification> {
        let (verifier, chain) = self.prepare_verification(policy, task)?;
        verifier.verify(&chain)
    }

    pub(crate) fn prepare_verification(&self, policy: &Policy, task: Option<&Task>) -> Result<(Verifier<'_>, Induced)> {
        policy.expect_fit(&self.model.definition, &self.limits)?;
        let task = task.cloned().map_or_else(|| policy.task(), Ok)?;
        let mut atoms = task.atoms().into_iter();
        atoms.try_for_each(|atom| self.model.definition.admit(atom)).map_err(|error| error.within(policy.name()))?;
        let verifier = Verifier::new(self, &task)?;
        let chain = policy.induce(verifier.space, &self.limits)?;
        Ok((verifier, chain))
    }
}

impl<'a> Verifier<'a> {
    /// The model must have one initial distribution.
    pub fn new(checker: &Checker<'a>, task: &Task) -> Result<Self> {
        let (judge, space) = (task.judge(&checker.limits)?, checker.space()?);
        space.initial_distribution()?;
        Ok(Self { checker: checker.clone(), space, task: task.clone(), judge: Monitor::new(space, judge)? })
    }

    /// The same task, for a checker with another accuracy or other limits.
    pub fn with(&self, checker: Checker<'a>) -> Self {
        Self { checker, space: self.space, task: self.task.clone(), judge: self.judge.clone() }
    }

    pub fn optimum(&self, accuracy: Accuracy) -> Result<Probability> {
        Ok(self.checker.at(accuracy).optimum(&self.task, Direction::Max)?.0.remove(0))
    }

    /// Whether no word at all does the task.
    pub fn is_unsatisfiable(&self) -> bool {
        self.judge.automaton.is_empty()
    }

    pub fn verify(&self, chain: &Induced) -> Result<Verification> {
        let _phase = self.checker.limits.journal.phase("verifying");
        let (accuracy, weights) = (self.checker.accuracy, &self.space.weights);
        let verdicts = vec![None; chain.mdp.state_count()];
        let problem = Problem {
            mdp: &chain.mdp,
            weights,
            direction: Direction::Max,
            verdicts: &verdicts,
            forever: Forever::Recurring(&chain.accepting),
        };
        let acceptance =
            at_start(&chain.start, weights, &problem.solve(accuracy, &self.checker.limits)?, |node| node).remove(0);
        let probability = self.probability(chain, accuracy)?;
        let (is_lower_bound, is_precise) = (!self.judge.automaton.is_good_for_mdps(), probability.meets(accuracy));
        let (task, task_warnings) = (self.task.to_string(), task_warnings(self.space, &self.task));
        Ok(Verification { task, probability, acceptance, is_lower_bound, is_precise, task_warnings })
    }

    pub fn probability(&self, chain: &Induced, accuracy: Accuracy) -> Result<Probability> {
        self.with_solution(chain, accuracy, |product, solution| {
            at_start(&chain.start, &self.space.weights, solution, |node| product.root(node)).remove(0)
        })
    }

    /// Solves the product of the chain with the task's automaton.
    pub(super) fn with_solution<T>(
        &self,
        chain: &Induced,
        accuracy: Accuracy,
        read: impl FnOnce(&Product, &Solution) -> T,
    ) -> Result<T> {
        let letters: Vec<_> = chain.states.iter().map(|&state| self.judge.letters.of_state[state]).collect();
        let roots = chain.start.states();
        let chain = Chain { mdp: &chain.mdp, weights: &self.space.weights, letters: &letters, roots: &roots };
        let solve = if self.task.formula().is_some() { Chain::solve_translated } else { Chain::solve_with_jumps };
        let (product, solution) = solve(&chain, &self.judge.table, accuracy, &self.checker.limits)?;
        Ok(read(&product, &solution))
    }
}
