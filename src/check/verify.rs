//! The probability, the acceptance and the times of a policy, on a model of any size.

use super::bracket::Bracket;
use super::chain::Chain;
use super::time::{Step, TimedChain, Times};
use super::verification::{Basis, Verification};
use super::{Checker, task_warnings};
use crate::automaton::Letter;
use crate::base::error::{Error, Result};
use crate::base::message::Message;
use crate::ltl::Vocabulary;
use crate::model::{Exploration, Space};
use crate::policy::{Applied, AtGaps, Induced, Policy, Scheduler};
use crate::product::{Jumps, Monitor, NodeId, Product, Task};
use crate::solve::{Accuracy, Direction, Forever, Probability, Problem};

/// Verifies many policies against one task. Of a large model it explores what they reach.
pub(crate) struct Verifier<'a> {
    pub checker: Checker<'a>,
    pub states: Exploration<'a>,
    pub task: Task,
    pub judge: Monitor,
}

/// A verification, with the chain behind it.
pub(crate) struct Verified {
    pub verification: Verification,
    pub chain: Induced,
    /// What has kept the bounds from getting narrower.
    pub stop: Option<Error>,
}

impl Checker<'_> {
    /// Verifies a policy against `task`, or else against its own.
    pub fn verify(&self, policy: &Policy, task: Option<&Task>) -> Result<Verification> {
        let verified = Verifier::new(self, &self.task_for(policy, task)?)?.verify_policy(policy)?;
        verified.unless_stopped()
    }

    /// Of the lines of a controller that never count, if the model is small and the controller has no gap.
    pub(crate) fn idle_lines(&self, policy: &Policy) -> Result<Vec<String>> {
        let mut scheduler = policy.on_model(&self.model.definition, &self.limits)?;
        let Some(usage) = scheduler.usage.clone() else { return Ok(Vec::new()) };
        let Some(space) = self.model.if_small(&self.limits)? else { return Ok(Vec::new()) };
        let chain = Induced::of(space, &policy.monitor(space)?, &mut scheduler, &self.limits)?;
        Ok(if chain.is_closed() { usage.warnings(true) } else { Vec::new() })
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
}

impl Verified {
    pub fn unless_stopped(self) -> Result<Verification> {
        let found = &self.verification.probability;
        match self.stop {
            Some(stop) => Err(stop.with_bounds([found.lower(), found.upper()])),
            None => Ok(self.verification),
        }
    }
}

impl<'a> Verifier<'a> {
    /// The model must have one initial distribution.
    pub fn new(checker: &Checker<'a>, task: &Task) -> Result<Self> {
        let (judge, states) = (task.judge(&checker.limits)?, checker.exploration()?);
        states.initial_distribution()?;
        Ok(Self { checker: checker.clone(), task: task.clone(), judge: Monitor::new(&states, judge)?, states })
    }

    /// The states so far.
    pub fn space(&self) -> &Space {
        &self.states
    }

    /// The same task on the states so far, for a checker with another accuracy or other limits.
    pub fn with<'b>(&'b self, checker: Checker<'b>) -> Verifier<'b> {
        Verifier {
            checker,
            states: Exploration::Built(self.space()),
            task: self.task.clone(),
            judge: self.judge.clone(),
        }
    }

    /// The same task with states of its own, unless those so far are all there are.
    pub fn afresh(&self) -> Result<Self> {
        let states = self.checker.model.exploration_beside(&self.states, &self.checker.limits)?;
        let judge =
            if states.can_grow() { Monitor::new(&states, self.judge.automaton.clone())? } else { self.judge.clone() };
        Ok(Self { checker: self.checker.clone(), states, task: self.task.clone(), judge })
    }

    /// Whether no word at all does the task.
    pub fn is_unsatisfiable(&self) -> bool {
        self.judge.automaton.is_empty()
    }

    pub(super) fn applied<'p>(&self, policy: &'p Policy) -> Result<Applied<'p>> {
        let gaps = if self.checker.fills_gaps { AtGaps::AnyAction } else { AtGaps::Error };
        Ok(policy.on_model(&self.checker.model.definition, &self.checker.limits)?.at_gaps(gaps))
    }

    /// All figures of a saved policy.
    pub fn verify_policy(&mut self, policy: &Policy) -> Result<Verified> {
        let mut scheduler = self.applied(policy)?;
        let (mut verified, mut remark) = (self.verify_scheduler(policy.monitor(self.space())?, &mut scheduler)?, None);
        if self.checker.fills_gaps {
            self.fill_gaps(policy, &mut verified)?;
        } else if let Some(gap) = verified.chain.gap.map(|(state, memory)| policy.gap(self.space(), state, memory)) {
            // A policy for a model that cannot be built has no way to be complete.
            if self.checker.model.if_built().is_some() || verified.chain.rules.is_empty() {
                return Err(gap);
            }
            let is_precise = verified.verification.probability.meets(self.checker.accuracy);
            remark = (!is_precise).then(|| Message::from(gap).then(". The bounds count such places as unknown".into()));
        }
        if policy.is_memoryless {
            // It has no automaton whose jumps could lose a run that does the task.
            verified.verification.acceptance = verified.verification.probability.clone();
        }
        // Further lines may count after a gap.
        let usage = scheduler.usage.iter().filter(|_| !self.checker.fills_gaps || verified.chain.gap.is_none());
        let idle = usage.flat_map(|usage| usage.warnings(verified.chain.is_closed()));
        let misfits = policy.warnings_on(&self.checker.model.definition).into_iter().chain(idle).map(Message::from);
        verified.verification.remarks.extend(misfits.chain(remark));
        Ok(verified)
    }

    /// All figures of any policy. Where it has no rule, what follows counts as unknown.
    pub fn verify_scheduler(&mut self, mut memory: Monitor, scheduler: &mut dyn Scheduler<Space>) -> Result<Verified> {
        let followed = self.follow_for_all_figures(&mut memory, scheduler, self.checker.accuracy);
        self.checker.model.note_explored(self.space());
        let followed = followed?;
        let verification = self.verification(&followed.chain, &memory, followed.probability)?;
        Ok(Verified { verification, chain: followed.chain, stop: followed.stop })
    }

    /// Adds the other figures of a chain to its probability. Whatever stops those does not cost that.
    pub fn verification(&self, chain: &Induced, memory: &Monitor, probability: Probability) -> Result<Verification> {
        let _phase = self.checker.limits.journal.phase("verifying");
        // Without jumps, the task's own automaton accepts just the runs that do the task.
        let is_same = memory.automaton.is_deterministic() && memory.automaton.is_same(&self.judge.automaton);
        let known = is_same.then(|| Ok(probability.clone()));
        let acceptance = match known.unwrap_or_else(|| self.acceptance(chain, memory, self.checker.accuracy)) {
            Err(error) if error.is_a_stop() => Probability::unknown(),
            found => found?,
        };
        let mut remarks = task_warnings(self.checker.model, self.space(), &self.task);
        remarks.extend(super::warnings::if_universal(&self.task, &self.judge.automaton));
        remarks.extend(self.vacuity(chain, &probability));
        Ok(Verification {
            times: self.times(chain, &probability)?,
            task: self.task.to_string(),
            basis: if probability.meets(self.checker.accuracy) { Basis::Proved } else { Basis::Open },
            probability,
            acceptance,
            is_lower_bound: !self.judge.automaton.is_good_for_mdps(),
            remarks,
            within_time_limit: None,
            missing: None,
        })
    }

    /// The probability that the policy's own automaton accepts, under the policy's own jumps.
    pub fn acceptance(&self, chain: &Induced, memory: &Monitor, accuracy: Accuracy) -> Result<Probability> {
        let (mut verdicts, weights) = (vec![None; chain.node_count()], chain.weights(self.space()));
        chain.open_nodes().for_each(|node| verdicts[node] = chain.fate(node, memory));
        let open = Vec::from_iter(chain.open_nodes().filter(|&node| verdicts[node].is_none()));
        // Open nodes keep the bounds apart, and make fractions very long.
        let accuracy = if open.is_empty() { accuracy } else { accuracy.in_floats() };
        let expanded = chain.nodes().filter(|&node| !chain.rules_of(node).is_empty());
        let accepting = Vec::from_iter(expanded.map(|node| chain.is_accepting(node)));
        let (direction, forever) = (Direction::Max, Forever::Recurring(&accepting));
        let problem = Problem { mdp: &chain.mdp, weights, direction, verdicts: &verdicts, forever, gains: None };
        let values = Bracket::new(problem, &open, |problem| problem.solve(accuracy, &self.checker.limits))?;
        Ok(values.at_start(&chain.start, weights).remove(0))
    }

    pub fn times(&self, chain: &Induced, probability: &Probability) -> Result<Times> {
        let (judge, letters, limits) = (&self.judge, letters_of(chain, &self.judge), &self.checker.limits);
        let (jumps, roots) = (Jumps::of(&self.task), chain.start.states());
        let mut product = match Product::new((&chain.mdp, &letters), &judge.table, jumps, &roots, limits) {
            Err(error) if error.is_a_stop() => return Ok(Times::omitted(error)),
            built => built?,
        };
        if product.open_nodes().next().is_some() {
            return Ok(Times::omitted("runs can go beyond the states that were explored"));
        }
        let edge = |(own, memory): (NodeId, _)| judge.table.step(memory, letters[own]);
        let recurs = judge.automaton.recurs();
        if recurs {
            product.thin_acceptance(edge);
        }
        let step = |node| {
            let (own, judged) = (product.pair(node).0, edge(product.pair(node)).target());
            let moves_on = !chain.rules_of(own).is_empty() && !product.is_settled(node);
            moves_on.then(|| Step { state: chain.state(own), node: own, judged })
        };
        let timed = TimedChain {
            space: self.space(),
            induced: chain,
            mdp: &product.mdp,
            accepting: &product.accepting,
            start: chain.start.renumbered(|node| product.root(node)).distribution(),
            steps_taken: [None, None].into_iter().chain(product.nodes().map(step)).collect(),
            recurs,
        };
        timed.times(probability, &self.checker.timing, limits)
    }

    /// A remark beside the probability, so a limit costs nothing.
    pub fn within_time_limit(&self, chain: &Induced, steps: Option<u32>) -> Option<Probability> {
        let limited = self.for_task(&self.task.with_time_limit(steps?)).ok()?;
        limited.probability(chain, Accuracy::default()).ok()
    }

    /// Another task on the states so far.
    pub fn for_task(&self, task: &Task) -> Result<Verifier<'_>> {
        let judge = Monitor::new(self.space(), task.judge(&self.checker.limits)?)?;
        Ok(Verifier {
            checker: self.checker.clone(),
            states: Exploration::Built(self.space()),
            task: task.clone(),
            judge,
        })
    }

    pub fn probability(&self, chain: &Induced, accuracy: Accuracy) -> Result<Probability> {
        self.measure(chain, accuracy).map(|(probability, _)| probability)
    }

    /// The probability, and the transitions of the product that it has taken.
    pub(super) fn measure(&self, chain: &Induced, accuracy: Accuracy) -> Result<(Probability, usize)> {
        let (product, values) = self.solve(chain, accuracy)?;
        let start = chain.start.renumbered(|node| product.root(node));
        Ok((values.at_start(&start, chain.weights(self.space())).remove(0), product.mdp.transition_count()))
    }

    /// Solves the product of a chain with the task's automaton.
    pub(super) fn solve(&self, chain: &Induced, accuracy: Accuracy) -> Result<(Product, Bracket)> {
        let (letters, roots) = (letters_of(chain, &self.judge), chain.start.states());
        let chain = Chain { mdp: &chain.mdp, weights: chain.weights(self.space()), letters: &letters, roots: &roots };
        let solve = if self.task.formula().is_some() { Chain::solve_translated } else { Chain::solve_with_jumps };
        self.checker.at(accuracy).admit(self.space())?;
        solve(&chain, &self.judge.table, accuracy, &self.checker.limits)
    }
}

pub(super) fn letters_of(chain: &Induced, judge: &Monitor) -> Vec<Letter> {
    chain.nodes().map(|node| judge.letters.of_state[chain.state(node)]).collect()
}
