//! The loop of the self-tuning learners: take steps, plan again, and go on while that changes the plan.

use super::beliefs::Beliefs;
use super::explorer::{Explorer, Position};
use super::plan::{Plan, Planner, View};
use super::store::Store;
use super::table::{budget, planning, time, work};
use crate::automaton::Memory;
use crate::base::Id;
use crate::base::error::Result;
use crate::base::files::Lock;
use crate::environment::Environment;
use crate::graph::StateId;
use crate::learn::Trainee;
use crate::learn::known::Known;
use crate::learn::learner::Budget;
use crate::learn::samples::Samples;
use crate::product::Decision;
use crate::settings::{Algorithm, Settings};
use std::path::Path;

/// The memory of a pair, with its samples and its belief.
const PAIR_BYTES: usize = 200;

pub(crate) struct Rounds<'a> {
    known: Known<'a>,
    budget: Budget,
    has_default_budget: bool,
    /// The step from which the default budget counts.
    budget_from: u64,
    episode_length: u64,
    beliefs: Beliefs,
    plan: Plan,
    planner: Planner,
    explorer: Explorer,
    /// `None` between episodes.
    position: Option<Position>,
    /// The step counts of the last round, of the next round, and of the next refresh of all beliefs.
    planned_at: u64,
    next_round: u64,
    next_refresh: u64,
    /// The share that new plans have gained since the last progress, and the step count at that progress.
    gains: f64,
    progress_at: u64,
    /// Keeps other runs from the file of samples, whose new samples this run would overwrite.
    samples_lock: Option<Lock>,
}

impl<E: Environment> Trainee<E> for Rounds<'_> {
    fn train(&mut self, environment: &mut E, until: u64) -> Result<bool> {
        while self.has_budget() && self.known.steps < until {
            self.known.limits.poll()?;
            let position = self.position.take().map_or_else(|| self.start_episode(environment), Ok)?;
            self.position = self.advance(environment, position)?;
            if self.known.steps >= self.next_round || !self.has_budget() && self.planned_at < self.known.steps {
                self.replan()?;
            }
        }
        Ok(self.has_budget())
    }

    fn abandon_episode(&mut self) {
        self.position = None;
    }

    fn greedy(&self, state: StateId, memory: Memory) -> Decision {
        self.plan.decision(&self.known, state, memory).unwrap_or(Decision::Act(0))
    }

    fn aim_for_speed(&mut self) -> Result<()> {
        if self.has_default_budget {
            self.budget_from = self.known.steps;
            self.budget = Budget::new(Some(self.budget_from + budget::BASE_STEPS), None);
        }
        Trainee::<E>::replan_for_speed(self, time::WEIGHT_FOR_FASTEST, true)?;
        self.explorer.note_plan(View { known: &self.known, beliefs: &self.beliefs, plan: &self.plan });
        Ok(())
    }

    fn replan_for_speed(&mut self, time_weight: f64, by_cost: bool) -> Result<bool> {
        (self.beliefs.time_penalty.weight, self.beliefs.time_penalty.ignores_costs) = (time_weight, !by_cost);
        self.beliefs.refresh();
        self.planner.update(&mut self.plan, &self.known, &mut self.beliefs, time::LEAST_SAVING * time_weight)?;
        Ok(true)
    }

    fn known(&self) -> &Known<'_> {
        &self.known
    }

    fn budget(&self) -> Budget {
        self.budget
    }

    fn work(&self) -> u64 {
        self.all_work()
    }

    fn samples(&self) -> Option<&Samples> {
        Some(&self.beliefs.samples)
    }

    fn save_samples(&self, environment: &E, path: &Path) -> Result<()> {
        Store::of(&self.beliefs.samples, &self.known, environment).save(path)
    }
}

impl<'a> Rounds<'a> {
    pub fn new(known: Known<'a>, settings: &Settings) -> Self {
        let (has_default_budget, mut beliefs) =
            (settings.steps.is_none() && settings.episodes.is_none(), Beliefs::default());
        beliefs.time_penalty.weight = if settings.fastest == Some(true) { time::WEIGHT_FOR_FASTEST } else { 0.0 };
        beliefs.effects = (settings.algorithm != Some(Algorithm::ModelBased)).then(Default::default);
        Self {
            budget: Budget::new(settings.steps.or(has_default_budget.then_some(budget::BASE_STEPS)), settings.episodes),
            has_default_budget,
            budget_from: 0,
            episode_length: settings.episode_length.unwrap_or(u64::MAX),
            beliefs,
            plan: Plan::new(&known),
            known,
            planner: Planner::default(),
            explorer: Explorer::new(settings.seed.unwrap_or_default()),
            position: None,
            planned_at: 0,
            next_round: 0,
            next_refresh: 0,
            gains: 0.0,
            progress_at: 0,
            samples_lock: None,
        }
    }

    /// Starts from the samples in a file, unless that is missing or empty.
    pub fn with_samples(mut self, environment: &mut impl Environment, path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(self) };
        self.samples_lock = Some(Lock::take(path)?);
        if !path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0) {
            return Ok(self);
        }
        let store = Store::load(path)?;
        let (numbers, mut states) = (store.recall(environment, path)?, Vec::new());
        for number in numbers {
            states.push(self.known.arrive(environment, number)?);
            self.add_if_new(environment, states[states.len() - 1], None)?;
        }
        for (&state, stored) in states.iter().zip(&store.states) {
            let is_absorbing = self.known.states[state].is_absorbing;
            if stored.starts > 0 {
                *self.beliefs.samples.starts.entry(state).or_default() += stored.starts;
            }
            for (pair, action) in self.beliefs.pairs(state).zip(&stored.actions).filter(|_| !is_absorbing) {
                for &(next, times) in &action.led_to {
                    self.beliefs.record(state, pair, states[next], times);
                    self.explorer.remember(pair, times as f32);
                }
            }
        }
        self.replan().map(|()| self)
    }

    fn all_work(&self) -> u64 {
        let own = work::STEP * self.known.steps + work::NEW_STATE * self.beliefs.state_count() as u64;
        own + self.beliefs.work + self.planner.work + self.explorer.work()
    }

    fn has_budget(&self) -> bool {
        self.budget.is_left(&self.known, self.position.is_some())
    }

    fn start_episode(&mut self, environment: &mut impl Environment) -> Result<Position> {
        let state = self.known.reset(environment)?;
        self.add_if_new(environment, state, None)?;
        *self.beliefs.samples.starts.entry(state).or_default() += 1;
        Ok(Position { state, memory: self.known.table.initial(), length: 0 })
    }

    /// Takes one step. Returns where the episode stands, unless it has ended.
    #[inline]
    fn advance(&mut self, environment: &mut impl Environment, mut at: Position) -> Result<Option<Position>> {
        // Under a budget of episodes alone, an episode without a limit could make training last for ever.
        let longest = if self.budget.steps == u64::MAX {
            budget::EPISODE_STEPS_PER_PAIR * self.beliefs.of.len() as u64
        } else {
            u64::MAX
        };
        if at.length >= longest.min(self.episode_length) || self.known.states[at.state].is_absorbing {
            return Ok(None);
        }
        let view = View { known: &self.known, beliefs: &self.beliefs, plan: &self.plan };
        let Some(action) = self.explorer.choose(&mut at, view) else { return Ok(None) };
        let (next, is_truncated) = self.known.step(environment, at.state, action)?;
        self.add_if_new(environment, next, Some(at.state))?;
        let pair = self.beliefs.pairs(at.state).at(action);
        self.beliefs.time_penalty.record(pair, self.known.cost);
        let is_new_outcome = self.beliefs.record(at.state, pair, next, 1) && self.beliefs.samples.tries[pair] > 1;
        // A new outcome can break the plan's end component without changing the value of the start, so it is progress.
        if is_new_outcome && self.plan.has_regions && self.explorer.is_planned(pair) {
            self.progress_at = self.known.steps;
        }
        self.explorer.record(pair, self.beliefs.setback(at.state, next), is_new_outcome);
        let memory = self.known.table.step(at.memory, self.known.states[at.state].letter).target();
        Ok((!is_truncated).then_some(Position { state: next, memory, length: at.length + 1 }))
    }

    #[inline]
    fn add_if_new(&mut self, environment: &impl Environment, state: StateId, from: Option<StateId>) -> Result<()> {
        if state.index() < self.beliefs.state_count() { Ok(()) } else { self.add(environment, state, from) }
    }

    #[cold]
    fn add(&mut self, environment: &impl Environment, state: StateId, from: Option<StateId>) -> Result<()> {
        let (met, table) = (self.known.states[state], &self.known.table);
        let nodes = self.plan.nodes_for(self.known.states.len());
        self.known.limits.admit_states("the product with the automaton", nodes, 0)?;
        self.known.limits.admit_table(Plan::NODE_BYTES * nodes + PAIR_BYTES * self.beliefs.of.len())?;
        let is_final =
            self.known.memories.iter().all(|&memory| table.verdict(table.step(memory, met.letter).target()).is_some());
        let actions = 0..if met.is_absorbing { 0 } else { met.actions as usize };
        let (values, names) =
            (environment.values(met.number), actions.map(|action| environment.action_name(met.number, action)));
        self.beliefs.add_state(
            &values,
            names.collect(),
            is_final,
            from.map_or(0, |from| self.beliefs.depths[from] + 1),
        );
        self.explorer.add_state(&values, from, &self.beliefs);
        Ok(())
    }

    /// Rounds grow longer, and are put off while planning has taken more than its share of work.
    fn replan(&mut self) -> Result<()> {
        let (steps, _phase) = (self.known.steps, self.known.limits.journal.phase("planning"));
        if steps >= self.next_refresh || !self.has_budget() {
            self.beliefs.refresh();
            self.next_refresh = steps + steps / planning::REFRESH_DIVISOR;
        }
        let before = self.planner.update(&mut self.plan, &self.known, &mut self.beliefs, planning::LEAST_GAIN)?;
        let view = View { known: &self.known, beliefs: &self.beliefs, plan: &self.plan };
        self.explorer.note_plan(view);
        let paid_off = self.planner.work.saturating_sub(planning::FREE_WORK) / planning::WORK_PER_STEP;
        self.next_round = (steps + planning::SHORTEST_ROUND.max(steps / planning::ROUND_DIVISOR))
            .max(paid_off.min(planning::LONGEST_DELAY * steps));
        self.planned_at = steps;
        let chance = view.chance();
        if chance > 0.0 {
            self.gains += (chance - before) / chance;
        }
        if self.gains > budget::PROGRESS {
            (self.gains, self.progress_at) = (0.0, steps);
        }
        if self.has_default_budget {
            let base =
                budget::BASE_STEPS + budget::STEPS_PER_PAIR * budget::COUNTED_PAIRS.min(self.beliefs.of.len() as u64);
            let wanted = (budget::FACTOR_AFTER_PROGRESS * self.progress_at)
                .max(self.budget_from + if chance > 0.0 { base } else { budget::FACTOR_WITHOUT_A_PLAN * base });
            let affordable = (budget::MAX_WORK as f64 / self.all_work() as f64 * steps as f64) as u64;
            self.budget = Budget::new(Some(wanted.min(affordable.max(budget::BASE_STEPS))), None);
        }
        Ok(())
    }
}
