//! The loop of the two self-tuning learners: explore, plan, try the plan, and again.

use super::explorer::Explorer;
use super::sampled_graph::{Plan, Planner, SampledGraph};
use crate::automaton::Memory;
use crate::base::Id;
use crate::base::error::Result;
use crate::environment::Environment;
use crate::graph::{ChoiceId, StateId};
use crate::learn::Learner;
use crate::learn::known::Known;
use crate::learn::learner::Budget;
use crate::product::Decision;
use crate::settings::Settings;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// The default budget: this many steps, and as many again for each pair that turns up.
const BASE_STEPS: u64 = 2_000_000;
const STEPS_PER_PAIR: u64 = 300;

/// Operations of planning that are free, so that small worlds never wait for them.
const FREE_WORK: u64 = 400_000_000;

/// The fewest steps between two rounds.
const SHORTEST_ROUND: u64 = 20;

/// The share of a round's steps in which the plan is tried, so that its weak spots show.
const TRIAL_SHARE: f64 = 1.0 / 3.0;

#[derive(Clone, Copy)]
struct Episode {
    state: StateId,
    memory: Memory,
    length: u64,
    /// Whether it follows the plan, or else the explorer.
    is_trial: bool,
    /// Steps in a row that taught little.
    idle: u64,
}

pub(crate) struct Rounds<'a, X> {
    known: Known<'a>,
    budget: Budget,
    has_own_budget: bool,
    episode_length: u64,
    graph: SampledGraph,
    planner: X,
    explorer: Explorer,
    plan: Plan,
    random: Xoshiro256PlusPlus,
    episode: Option<Episode>,
    next_round: u64,
    trials_until: u64,
    work: u64,
    planned_at: u64,
}

impl<E: Environment, X: Planner> Learner<E> for Rounds<'_, X> {
    fn train(&mut self, environment: &mut E, until: u64) -> Result<bool> {
        while self.has_budget() && self.known.steps < until {
            self.known.limits.poll()?;
            let episode = self.episode.map_or_else(|| self.start_episode(environment), Ok)?;
            self.episode = self.advance(environment, episode)?;
            if self.known.steps >= self.next_round {
                self.replan()?;
            }
        }
        if !self.has_budget() && self.planned_at < self.known.steps {
            self.replan()?;
        }
        Ok(self.has_budget())
    }

    fn abandon_episode(&mut self) {
        self.episode = None;
    }

    fn greedy(&self, state: StateId, memory: Memory) -> Decision {
        self.plan.get(state, memory).unwrap_or(Decision::Act(0))
    }

    fn known(&self) -> &Known<'_> {
        &self.known
    }

    fn budget(&self) -> Budget {
        self.budget
    }
}

impl<'a, X: Planner> Rounds<'a, X> {
    pub fn new(known: Known<'a>, settings: &Settings) -> Self {
        let has_own_budget = settings.steps.is_none() && settings.episodes.is_none();
        Self {
            known,
            budget: Budget::new(settings.steps.or(has_own_budget.then_some(BASE_STEPS)), settings.episodes),
            has_own_budget,
            episode_length: settings.episode_length.unwrap_or(u64::MAX),
            graph: SampledGraph::default(),
            planner: X::default(),
            explorer: Explorer::new(),
            plan: Plan::default(),
            random: Xoshiro256PlusPlus::seed_from_u64(settings.seed.unwrap_or_default()),
            episode: None,
            next_round: SHORTEST_ROUND,
            trials_until: 0,
            work: 0,
            planned_at: 0,
        }
    }

    fn has_budget(&self) -> bool {
        self.budget.is_left(&self.known, self.episode.is_some())
    }

    fn start_episode(&mut self, environment: &mut impl Environment) -> Result<Episode> {
        let (state, memory) = (self.known.reset(environment)?, self.known.table.initial());
        self.add_new_states();
        self.graph.starts.insert(state);
        let is_trial = self.known.steps < self.trials_until && self.plan.get(state, memory).is_some();
        Ok(Episode { state, memory, length: 0, is_trial, idle: 0 })
    }

    /// Takes one step. Returns where the episode stands, unless it has ended.
    fn advance(&mut self, environment: &mut impl Environment, mut episode: Episode) -> Result<Option<Episode>> {
        // Without a limit of its own, exploration could make one episode last for ever.
        let longest = self.episode_length.min(100 * self.graph.tries.len() as u64);
        let action = match episode.is_trial {
            _ if episode.length >= longest => None,
            true => self.planned_action(&mut episode),
            false => self.explorer.choose(
                episode.state,
                episode.length > 0,
                self.known.steps,
                &mut self.graph,
                &self.planner,
                &mut self.random,
            ),
        };
        let Some(action) = action else { return Ok(None) };
        let (state, pair) = (self.known.states[episode.state], self.graph.pairs(episode.state).at(action));
        let (next, is_truncated) = self.known.step(environment, episode.state, action)?;
        self.add_new_states();
        self.record(episode.state, pair, next);
        let is_routine = self.graph.tries[pair] / 16 > self.graph.level;
        episode.idle = if is_routine { episode.idle + 1 } else { 0 };
        let memory = self.known.table.step(episode.memory, state.letter).target();
        // A trial that stands still, or has long met nothing new, is better started again.
        let stands_still = self.graph.successors[pair][..] == [episode.state]
            && memory == episode.memory
            && self.graph.tries[pair] > self.graph.level;
        let is_stuck = episode.is_trial && (stands_still || episode.idle > self.graph.state_count() as u64);
        episode.is_trial &= self.known.steps < self.trials_until;
        let has_ended = is_truncated || is_stuck || self.known.states[next].is_absorbing;
        Ok((!has_ended).then_some(Episode { state: next, memory, length: episode.length + 1, ..episode }))
    }

    /// `None` where the task is settled, or the plan sees no chance.
    fn planned_action(&self, episode: &mut Episode) -> Option<usize> {
        loop {
            match self.plan.get(episode.state, episode.memory) {
                Some(Decision::Jump(target)) => episode.memory = target,
                Some(Decision::Act(action)) if episode.length == 0 || !self.graph.is_final[episode.state] => {
                    return Some(action as usize);
                }
                _ => return (episode.length == 0).then_some(0),
            }
        }
    }

    fn record(&mut self, state: StateId, pair: ChoiceId, next: StateId) {
        let seen = self.graph.record(state, pair, next);
        self.planner.record(pair, next, seen, &self.graph);
    }

    #[inline]
    fn add_new_states(&mut self) {
        while let Some(&state) = self.known.states.get(self.graph.state_count()) {
            let (number, pair, table) =
                (StateId::new(self.graph.state_count()), ChoiceId::new(self.graph.tries.len()), &self.known.table);
            let is_final = self
                .known
                .memories
                .iter()
                .all(|&memory| table.verdict(table.step(memory, state.letter).target()).is_some());
            self.graph.add_state(state.actions, is_final);
            (0..state.actions).for_each(|_| self.planner.add_pair());
            if state.is_absorbing {
                self.record(number, pair, number);
                self.graph.tries[pair] = u32::MAX;
            }
            if self.has_own_budget {
                self.budget = Budget::new(Some(BASE_STEPS + STEPS_PER_PAIR * self.graph.tries.len() as u64), None);
            }
        }
    }

    /// Rounds grow longer, and are put off while planning has taken more than its share of work.
    fn replan(&mut self) -> Result<()> {
        /// What a pair and a decision take beside the planner itself.
        const ENTRY_BYTES: usize = 40;
        let steps = self.known.steps;
        self.known
            .limits
            .admit_table(self.planner.bytes() + ENTRY_BYTES * (self.graph.tries.len() + self.plan.len()))?;
        let allowance = FREE_WORK / 4 + steps.saturating_mul(X::WORK_PER_STEP) / 2;
        let (plan, work) = self.planner.plan(&self.known, &self.graph, allowance)?;
        (self.plan, self.work, self.planned_at) = (plan, self.work + work, steps);
        let paid_off = self.work.saturating_sub(FREE_WORK) / X::WORK_PER_STEP;
        self.next_round =
            (steps + SHORTEST_ROUND.max((steps as f64 * X::ROUND_GROWTH) as u64)).max(paid_off.min(2 * steps));
        self.trials_until = steps + ((self.next_round - steps) as f64 * TRIAL_SHARE) as u64;
        // The walk that exploration is on may be long, so a plan without a chance leaves it alone.
        if self.graph.starts.iter().any(|&start| self.plan.get(start, self.known.table.initial()).is_some()) {
            self.episode = None;
        }
        Ok(())
    }
}
