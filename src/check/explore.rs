//! How much of a large model a [`Verifier`] explores. This is the only place where the size of a model matters to it.

use super::search::{Base, Growth, Rounds, Solved};
use super::{Checker, Verifier};
use crate::automaton::Automaton;
use crate::base::error::{Error, Result};
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::{Id, Ids};
use crate::graph::{ChoiceId, Mdp, StateId, Weights};
use crate::model::{Exploration, Space, Start};
use crate::policy::{Induced, Policy, Rule, Scheduler};
use crate::product::{Jumps, Monitor, NodeId};
use crate::solve::{Accuracy, Probability};

/// A chain may grow to so many transitions for the sake of a side figure, however few its probability has needed.
const FOR_SIDE_FIGURES: usize = 200_000;
/// A time or cost that was asked for may take so many more.
const FOR_ASKED_TIMES: usize = 4_000_000;

/// The chain of a policy, as far as its probability depends on it.
pub(crate) struct Followed {
    pub chain: Induced,
    pub probability: Probability,
    /// Those of its product with the task's automaton, which stand for the work that it took.
    pub transitions: usize,
    /// What has kept the bounds from getting narrower.
    pub stop: Option<Error>,
}

/// The chain of a policy, which expands the model as it grows.
struct GrowingChain<'a, 'm> {
    chain: &'a mut Induced,
    states: &'a mut Exploration<'m>,
    memory: &'a mut Monitor,
    scheduler: &'a mut dyn Scheduler<Space>,
}

impl Base for GrowingChain<'_, '_> {
    fn space(&self) -> &Space {
        self.states
    }

    fn weights(&self) -> &Weights {
        self.chain.weights(self.states)
    }

    fn start(&self) -> &Start {
        &self.chain.start
    }

    fn in_model(&self, node: NodeId) -> StateId {
        self.chain.state(node)
    }

    fn expand(&mut self, node: NodeId, limits: &Limits) -> Result<()> {
        if !self.chain.is_unexpanded(node) {
            return Ok(());
        }
        let batch = self.chain.next_batch(node, self.scheduler);
        let mut nodes = batch.clone().map(NodeId::new).chain([node]);
        nodes.try_for_each(|node| self.states.expand(self.chain.state(node), limits))?;
        self.chain.announce(batch, self.states, self.scheduler)?;
        self.memory.catch_up(self.states)?;
        self.chain.expand(node, self.states, self.memory, self.scheduler, limits)
    }

    fn choices(&self, node: NodeId) -> (&Mdp, Ids<ChoiceId>) {
        (&self.chain.mdp, self.chain.choices(node))
    }
}

impl GrowingChain<'_, '_> {
    /// Breadth-first through the nodes where the memory has not settled, until there are so many transitions.
    /// Tells whether any is left.
    fn grow_for_acceptance(&mut self, transitions: usize, limits: &Limits) -> Result<bool> {
        let mut next = 0;
        while next < self.chain.node_count() {
            let node = NodeId::new(next);
            if self.chain.is_unexpanded(node) && self.chain.fate(node, self.memory).is_none() {
                if self.chain.mdp.transition_count() >= transitions {
                    return Ok(true);
                }
                self.expand(node, limits)?;
            }
            next += 1;
        }
        Ok(false)
    }
}

fn unless_fatal(result: Result<()>) -> Result<Option<Error>> {
    match result {
        Err(error) if !error.is_a_stop() => Err(error),
        result => Ok(result.err()),
    }
}

impl Checker<'_> {
    /// The moves of a scheduler as rules, for all that it can reach.
    pub(crate) fn tabulate(&self, automaton: &Automaton, scheduler: &mut dyn Scheduler<Space>) -> Result<Policy> {
        let mut states = self.exploration()?;
        let mut memory = Monitor::new(&states, automaton.clone())?;
        let mut chain = Induced::growing(&states, &memory, scheduler)?;
        let mut base = GrowingChain { chain: &mut chain, states: &mut states, memory: &mut memory, scheduler };
        with_deep_stack(|| {
            let mut next = 0;
            while next < base.chain.node_count() {
                base.expand(NodeId::new(next), &self.limits)?;
                next += 1;
            }
            Ok::<_, Error>(())
        })?;
        chain.sort();
        Ok(Policy::from_chain(&states, None, automaton, &chain))
    }
}

impl Verifier<'_> {
    /// Follows a policy until its probability has this accuracy, or can get no narrower. It stops at states that
    /// settle the task, unless the model is built anyway.
    pub fn follow(
        &mut self,
        memory: &mut Monitor,
        scheduler: &mut dyn Scheduler<Space>,
        accuracy: Accuracy,
    ) -> Result<Followed> {
        self.search(memory, scheduler, accuracy).map(|(followed, _)| followed)
    }

    /// Like [`follow`](Self::follow), or with `needs_times` like [`follow_for_all_figures`](Self::follow_for_all_figures).
    /// It gives nothing if the chain has just the `known` rules, and on a built model it then solves nothing.
    pub fn follow_unless(
        &mut self,
        known: Option<&[Rule]>,
        memory: &mut Monitor,
        scheduler: &mut dyn Scheduler<Space>,
        (accuracy, needs_times): (Accuracy, bool),
    ) -> Result<Option<Followed>> {
        let is_new = |chain: &Induced| known != Some(&chain.rules);
        if !self.states.can_grow() {
            let chain = Induced::of(self.space(), memory, scheduler, &self.checker.limits)?;
            return is_new(&chain).then(|| self.solved(chain, accuracy)).transpose();
        }
        let follow = if needs_times { Self::follow_for_all_figures } else { Self::follow };
        Ok(Some(follow(self, memory, scheduler, accuracy)?).filter(|followed| is_new(&followed.chain)))
    }

    fn solved(&self, chain: Induced, accuracy: Accuracy) -> Result<Followed> {
        let (probability, transitions) = self.measure(&chain, accuracy)?;
        Ok(Followed { chain, probability, transitions, stop: None })
    }

    fn search(
        &mut self,
        memory: &mut Monitor,
        scheduler: &mut dyn Scheduler<Space>,
        accuracy: Accuracy,
    ) -> Result<(Followed, Option<Growth>)> {
        let limits = &self.checker.limits.clone();
        if !self.states.can_grow() {
            let chain = Induced::of(self.space(), memory, scheduler, limits)?;
            return Ok((self.solved(chain, accuracy)?, None));
        }
        let _phase = limits.journal.phase("searching");
        memory.catch_up(self.space())?;
        self.judge.catch_up(&self.states)?;
        let (mut chain, mut rounds, mut transitions) =
            (Induced::growing(self.space(), memory, scheduler)?, Rounds::new(accuracy), 0);
        let jumps = if self.task.formula().is_some() { Jumps::Never } else { Jumps::Anywhere };
        let base = GrowingChain { chain: &mut chain, states: &mut self.states, memory, scheduler };
        let mut growth = Growth::new(&base, &self.judge, jumps);
        let stop = loop {
            let mut base = GrowingChain { chain: &mut chain, states: &mut self.states, memory, scheduler };
            let (size, parts) = (Rounds::next_size(growth.transition_count()), (&mut base, &mut self.judge));
            // There is no choice to guide, so unless the runs are near an end, all that they reach matters.
            let grown = with_deep_stack(|| match rounds.has_halved_the_gap() {
                true => growth.grow_by_likelihood(size, parts, limits),
                false => growth.grow_in_order(2 * size, parts, limits),
            });
            chain.sort();
            let solve = |accuracy| {
                let found = self.measure(&chain, accuracy)?;
                transitions = found.1;
                Ok(Solved { values: vec![found.0], are_closed: [false; 2] })
            };
            let stop = unless_fatal(rounds.solve((grown, growth.is_exhausted()), self.space(), solve, limits))?;
            if stop.is_some() || rounds.is_precise() || growth.is_exhausted() {
                break stop.filter(|_| !rounds.is_precise());
            }
        };
        Ok((Followed { chain, probability: rounds.values.remove(0), transitions, stop }, Some(growth)))
    }

    /// Like [`follow`](Self::follow), and then a little further if the times or the acceptance need that.
    pub fn follow_for_all_figures(
        &mut self,
        memory: &mut Monitor,
        scheduler: &mut dyn Scheduler<Space>,
        accuracy: Accuracy,
    ) -> Result<Followed> {
        let (mut followed, growth) = self.search(memory, scheduler, accuracy)?;
        let Some(mut growth) = growth.filter(|_| followed.stop.is_none()) else { return Ok(followed) };
        // The gauge keeps the bounds of the probability.
        let (limits, needed) =
            (&Limits { gauge: Default::default(), ..self.checker.limits.clone() }, growth.transition_count());
        let for_times = if self.checker.timing.is_asked { needed + FOR_ASKED_TIMES } else { FOR_SIDE_FIGURES };
        let mut base = GrowingChain { chain: &mut followed.chain, states: &mut self.states, memory, scheduler };
        let mut stop =
            unless_fatal(with_deep_stack(|| growth.grow_in_order(for_times, (&mut base, &mut self.judge), limits)))?;
        let mut has_more = true;
        loop {
            followed.chain.sort();
            let size = followed.chain.mdp.transition_count();
            let is_known = || {
                self.acceptance(&followed.chain, memory, Accuracy::default())
                    .is_ok_and(|found| found.meets(Accuracy::default()))
            };
            if stop.is_some()
                || !has_more
                || size >= FOR_SIDE_FIGURES + 2 * needed
                || followed.chain.is_decided(memory)
                || is_known()
            {
                break;
            }
            let mut base = GrowingChain { chain: &mut followed.chain, states: &mut self.states, memory, scheduler };
            let grown = with_deep_stack(|| base.grow_for_acceptance(2 * Rounds::next_size(size), limits));
            stop = unless_fatal(grown.map(|is_left| has_more = is_left))?;
        }
        self.judge.catch_up(&self.states).map(|()| followed)
    }

    /// Explores all states that any policy can come to before the task is settled, unless that takes more than so many
    /// transitions. Tells whether it has them all. Either way, [`on_its_states`](Self::on_its_states) works afterwards.
    pub fn explore_task(&mut self, transitions: usize) -> Result<bool> {
        explore(&mut self.states, &mut self.judge, transitions, &self.checker.limits)
    }

    /// Likewise for another automaton, such as the memory of a policy.
    pub fn explore_with(&mut self, monitor: &mut Monitor, transitions: usize) -> Result<bool> {
        let is_complete = explore(&mut self.states, monitor, transitions, &self.checker.limits)?;
        self.judge.catch_up(&self.states).map(|()| is_complete)
    }

    /// A checker for the states that have been explored.
    pub fn on_its_states(&self) -> Checker<'_> {
        self.checker.on(self.space())
    }
}

/// Expands the states that an automaton's product with the model comes to, and sorts them.
pub(super) fn explore(
    states: &mut Exploration,
    monitor: &mut Monitor,
    transitions: usize,
    limits: &Limits,
) -> Result<bool> {
    if !states.can_grow() {
        return Ok(true);
    }
    monitor.catch_up(states)?;
    let mut growth = Growth::new(states, monitor, Jumps::Anywhere);
    let stop = unless_fatal(with_deep_stack(|| growth.grow_in_order(transitions, (states, monitor), limits)));
    states.sort();
    stop.map(|_| growth.is_exhausted())
}
