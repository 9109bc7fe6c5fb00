//! The probability and the acceptance of a policy.

use super::Checker;
use super::chain::Chain;
use super::optimum::at_start;
use super::task_warnings;
use super::time::{Course, Stride, Times, TimesJson};
use crate::automaton::Table;
use crate::base::error::Result;
use crate::base::message::Message;
use crate::evidence::{Evidence, EvidenceJson};
use crate::ltl::Vocabulary;
use crate::model::Space;
use crate::policy::{Induced, Policy};
use crate::product::{Jumps, Monitor, Product, Task};
use crate::solve::{Accuracy, Direction, Forever, Probability, Problem, Quantity, Solution};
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
    /// Whether the figures come from a model, against which the environment, if any, was tested.
    pub(crate) is_verified: bool,
    pub(crate) evidence: Option<Evidence>,
    pub(crate) within_time_limit: Option<Probability>,
    pub(crate) times: Times,
}

impl Verification {
    pub(crate) fn from_evidence(task: &Task, evidence: Evidence) -> Self {
        Self {
            task: task.to_string(),
            probability: Probability::estimated(evidence.estimate()),
            acceptance: Probability::estimated(evidence.acceptance()),
            is_lower_bound: false,
            is_precise: true,
            task_warnings: task.warnings().to_vec(),
            is_verified: false,
            evidence: Some(evidence),
            times: Times::default(),
            within_time_limit: None,
        }
    }

    /// On an environment with a [time limit](crate::Environment::time_limit): the probability if that
    /// is part of the task.
    pub fn within_time_limit(&self) -> Option<&Probability> {
        self.within_time_limit.as_ref()
    }

    /// The probability that a run under the policy does the task.
    pub fn probability(&self) -> &Probability {
        &self.probability
    }

    /// The probability that its automaton accepts under the policy's own jumps. It can be lower:
    /// a policy may do the task and never jump.
    pub fn acceptance(&self) -> &Probability {
        &self.acceptance
    }

    /// Given success: the steps until a run comes to a state that settles the task, or to the bottom SCC in which it stays.
    /// It is `None` if no run succeeds, or if it would take far longer to compute than the probability.
    pub fn expected_steps(&self) -> Option<&Quantity> {
        self.times.steps.as_ref()
    }

    /// For a task that recurs, given success: the steps per accepting edge in the long run.
    pub fn steps_per_round(&self) -> Option<&Quantity> {
        self.times.per_round.as_ref()
    }

    /// Like [`expected_steps`](Self::expected_steps), for the checker's [cost](Checker::with_cost).
    pub fn expected_cost(&self) -> Option<&Quantity> {
        self.times.cost.as_ref()
    }

    /// Whether the true probability may be higher, since a foreign automaton may not be good for MDPs.
    pub fn is_lower_bound(&self) -> bool {
        self.is_lower_bound
    }

    /// What the user should know, where the figures say less than usual.
    pub fn warnings(&self) -> Vec<String> {
        self.warning_messages().map(|warning| warning.to_string()).collect()
    }

    pub(crate) fn warning_messages(&self) -> impl Iterator<Item = Message> {
        let own = [self.task_warnings.clone(), super::warnings::caveats(self.is_precise, self.is_lower_bound)].concat();
        own.into_iter().map(Message::from).chain(self.evidence.iter().flat_map(|evidence| evidence.remarks.clone()))
    }

    /// The object that `verify --json` prints.
    pub fn to_json(&self) -> String {
        crate::base::json::to_text(&self.json())
    }

    pub(crate) fn json(&self) -> impl Serialize {
        VerificationJson {
            verified: self.is_verified,
            task: &self.task,
            probability: self.probability.value(),
            lower: self.probability.lower(),
            upper: self.probability.upper(),
            exact: self.probability.fraction(),
            acceptance: self.acceptance.value(),
            precise: self.is_verified && self.is_precise,
            lower_bound_only: self.is_lower_bound,
            within_time_limit: self.within_time_limit().map(Probability::value),
            evidence: self.evidence.as_ref().map(Evidence::json),
            times: self.times.json(),
        }
    }
}

#[derive(Serialize)]
struct VerificationJson<'a> {
    verified: bool,
    task: &'a str,
    probability: f64,
    lower: f64,
    upper: f64,
    exact: Option<String>,
    acceptance: f64,
    precise: bool,
    lower_bound_only: bool,
    within_time_limit: Option<f64>,
    evidence: Option<EvidenceJson>,
    #[serde(flatten)]
    times: TimesJson,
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
        let task = self.task_for(policy, task)?;
        let mut found = if self.builds_whole()? {
            let (verifier, chain) = self.prepare_verification(policy, Some(&task))?;
            verifier.verify(&chain)?
        } else {
            match self.verify_on_demand(policy, &task)? {
                (found, Some(stop)) => {
                    return Err(stop.with_bounds([found.probability.lower(), found.probability.upper()]));
                }
                (found, None) => found,
            }
        };
        found.task_warnings.extend(policy.warnings_on(&self.model.definition));
        Ok(found)
    }

    /// The given task or the policy's own, if both fit the model. No state is explored for that.
    pub(crate) fn task_for(&self, policy: &Policy, task: Option<&Task>) -> Result<Task> {
        policy.expect_fit(&self.model.definition, &self.limits)?;
        let task = task.cloned().map_or_else(|| policy.task(), Ok)?;
        task.atoms()
            .into_iter()
            .try_for_each(|atom| self.model.definition.admit(atom))
            .map_err(|error| error.within(policy.name()))?;
        Ok(task)
    }

    pub(crate) fn prepare_verification(&self, policy: &Policy, task: Option<&Task>) -> Result<(Verifier<'_>, Induced)> {
        let task = self.task_for(policy, task)?;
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
            gains: None,
        };
        let acceptance =
            at_start(&chain.start, weights, &problem.solve(accuracy, &self.checker.limits)?, |node| node).remove(0);
        let probability = self.probability(chain, accuracy)?;
        let (is_lower_bound, is_precise) = (!self.judge.automaton.is_good_for_mdps(), probability.meets(accuracy));
        let (task, task_warnings) = (self.task.to_string(), task_warnings(Some(self.space), &self.task));
        Ok(Verification {
            times: self.times(chain, &probability)?,
            task,
            probability,
            acceptance,
            is_lower_bound,
            is_precise,
            task_warnings,
            is_verified: true,
            evidence: None,
            within_time_limit: None,
        })
    }

    /// The judge, with one accepting edge per round if the task recurs.
    pub(super) fn in_rounds(&self) -> Table {
        let mut table = self.judge.table.clone();
        if table.recurs() {
            table.thin_acceptance();
        }
        table
    }

    pub fn times(&self, chain: &Induced, probability: &Probability) -> Result<Times> {
        let (table, positions, limits) = (&self.in_rounds(), chain.positions(), &self.checker.limits);
        let letters: Vec<_> = chain.states.iter().map(|&state| self.judge.letters.of_state[state]).collect();
        let build = if Jumps::of(&self.task) == Jumps::Late { Product::with_late_jumps } else { Product::new };
        let product = match build(&chain.mdp, &letters, table, &chain.start.states(), limits) {
            Err(error) if error.is_a_stop() => return Ok(Times::omitted(error)),
            built => built?,
        };
        let stride = |node| {
            let (node, memory) = product.pair(node);
            let judged = table.step(memory, letters[node]).target();
            table.verdict(judged).is_none().then_some(Stride {
                state: chain.states[node],
                position: positions[node],
                judged,
            })
        };
        let (strides, start) = (
            [None, None].into_iter().chain(product.nodes().map(stride)).collect(),
            chain.start.renumbered(|node| product.root(node)).distribution(),
        );
        let course = Course {
            space: self.space,
            mdp: &product.mdp,
            accepting: &product.accepting,
            start,
            strides,
            recurs: table.recurs(),
        };
        course.times(probability, &self.checker.timing, limits)
    }

    /// A remark beside the probability, so a limit costs nothing.
    pub fn within_time_limit(&self, chain: &Induced, steps: Option<u32>) -> Option<Probability> {
        Self::new(&self.checker, &self.task.with_time_limit(steps?)).ok()?.probability(chain, Accuracy::default()).ok()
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
