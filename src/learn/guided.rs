//! The loop of the two self-tuning learners: explore, plan, try the plan, and again.

use super::Environment;
use super::atlas::{Atlas, Budget};
use super::experience::{Experience, Plan, Survey};
use super::explorer::Explorer;
use crate::automaton::Memory;
use crate::base::Id;
use crate::base::error::Result;
use crate::graph::{ChoiceId, StateId};
use crate::policy::Decision;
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
    place: StateId,
    memory: Memory,
    length: u64,
    /// Whether it follows the plan, or else the explorer.
    is_trial: bool,
    /// Steps in a row that taught little.
    idle: u64,
}

pub(super) struct Guided<'a, X> {
    pub atlas: Atlas<'a>,
    pub budget: Budget,
    has_own_budget: bool,
    episode_length: u64,
    survey: Survey,
    experience: X,
    explorer: Explorer,
    plan: Plan,
    random: Xoshiro256PlusPlus,
    episode: Option<Episode>,
    next_round: u64,
    trials_until: u64,
    work: u64,
    planned_at: u64,
}

impl<'a, X: Experience> Guided<'a, X> {
    pub fn new(atlas: Atlas<'a>, settings: &Settings) -> Self {
        let has_own_budget = settings.steps.is_none() && settings.episodes.is_none();
        Self {
            atlas,
            budget: Budget::new(settings.steps.or(has_own_budget.then_some(BASE_STEPS)), settings.episodes),
            has_own_budget,
            episode_length: settings.episode_length.unwrap_or(u64::MAX),
            survey: Survey::default(),
            experience: X::default(),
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

    /// Trains until `until` steps have been taken, and tells whether there is budget left.
    pub fn train(&mut self, environment: &mut impl Environment, until: u64) -> Result<bool> {
        while self.has_budget() && self.atlas.steps < until {
            self.atlas.limits.poll()?;
            let episode = self.episode.map_or_else(|| self.start_episode(environment), Ok)?;
            self.episode = self.advance(environment, episode)?;
            if self.atlas.steps >= self.next_round {
                self.replan()?;
            }
        }
        if !self.has_budget() && self.planned_at < self.atlas.steps {
            self.replan()?;
        }
        Ok(self.has_budget())
    }

    fn has_budget(&self) -> bool {
        self.atlas.steps < self.budget.steps && (self.episode.is_some() || self.atlas.episodes < self.budget.episodes)
    }

    pub fn decide(&self, place: StateId, memory: Memory) -> Decision {
        self.plan.get(place, memory).unwrap_or(Decision::Act(0))
    }

    fn start_episode(&mut self, environment: &mut impl Environment) -> Result<Episode> {
        let (place, memory) = (self.atlas.reset(environment)?, self.atlas.table.initial());
        self.survey_new_places();
        self.survey.starts.insert(place);
        let is_trial = self.atlas.steps < self.trials_until && self.plan.get(place, memory).is_some();
        Ok(Episode { place, memory, length: 0, is_trial, idle: 0 })
    }

    /// Takes one step. Returns where the episode stands, unless it has ended.
    fn advance(&mut self, environment: &mut impl Environment, mut episode: Episode) -> Result<Option<Episode>> {
        // Without a limit of its own, exploration could make one episode last for ever.
        let longest = self.episode_length.min(100 * self.survey.tries.len() as u64);
        let action = match episode.is_trial {
            _ if episode.length >= longest => None,
            true => self.planned_action(&mut episode),
            false => self.explorer.choose(
                episode.place,
                episode.length > 0,
                self.atlas.steps,
                &mut self.survey,
                &self.experience,
                &mut self.random,
            ),
        };
        let Some(action) = action else { return Ok(None) };
        let (place, pair) = (self.atlas.places[episode.place], self.survey.pairs(episode.place).at(action));
        let (next, is_truncated) = self.atlas.step(environment, episode.place, action)?;
        self.survey_new_places();
        self.record(episode.place, pair, next);
        let is_routine = self.survey.tries[pair] / 16 > self.survey.level;
        episode.idle = if is_routine { episode.idle + 1 } else { 0 };
        let memory = self.atlas.table.step(episode.memory, place.letter).target();
        // A trial that stands still, or has long met nothing new, is better started again.
        let stands_still = self.survey.successors[pair][..] == [episode.place]
            && memory == episode.memory
            && self.survey.tries[pair] > self.survey.level;
        let is_stuck = episode.is_trial && (stands_still || episode.idle > self.survey.place_count() as u64);
        episode.is_trial &= self.atlas.steps < self.trials_until;
        let has_ended = is_truncated || is_stuck || self.atlas.places[next].is_absorbing;
        Ok((!has_ended).then_some(Episode { place: next, memory, length: episode.length + 1, ..episode }))
    }

    /// `None` where the task is settled, or the plan sees no chance.
    fn planned_action(&self, episode: &mut Episode) -> Option<usize> {
        loop {
            match self.plan.get(episode.place, episode.memory) {
                Some(Decision::Jump(target)) => episode.memory = target,
                Some(Decision::Act(action)) if episode.length == 0 || !self.survey.is_final[episode.place] => {
                    return Some(action as usize);
                }
                _ => return (episode.length == 0).then_some(0),
            }
        }
    }

    fn record(&mut self, place: StateId, pair: ChoiceId, next: StateId) {
        let known = self.survey.record(place, pair, next);
        self.experience.record(pair, next, known, &self.survey);
    }

    #[inline]
    fn survey_new_places(&mut self) {
        while let Some(&place) = self.atlas.places.get(self.survey.place_count()) {
            let (number, pair, table) =
                (StateId::new(self.survey.place_count()), ChoiceId::new(self.survey.tries.len()), &self.atlas.table);
            let is_final = self
                .atlas
                .memories
                .iter()
                .all(|&memory| table.verdict(table.step(memory, place.letter).target()).is_some());
            self.survey.add_place(place.actions, is_final);
            (0..place.actions).for_each(|_| self.experience.add_pair());
            if place.is_absorbing {
                self.record(number, pair, number);
                self.survey.tries[pair] = u32::MAX;
            }
            if self.has_own_budget {
                self.budget = Budget::new(Some(BASE_STEPS + STEPS_PER_PAIR * self.survey.tries.len() as u64), None);
            }
        }
    }

    /// Rounds grow longer, and are put off while planning has taken more than its share of work.
    fn replan(&mut self) -> Result<()> {
        /// What a pair and a decision take beside the experience itself.
        const ENTRY_BYTES: usize = 40;
        let steps = self.atlas.steps;
        self.atlas
            .limits
            .admit_table(self.experience.bytes() + ENTRY_BYTES * (self.survey.tries.len() + self.plan.len()))?;
        let allowance = FREE_WORK / 4 + steps.saturating_mul(X::WORK_PER_STEP) / 2;
        let (plan, work) = self.experience.plan(&self.atlas, &self.survey, allowance)?;
        (self.plan, self.work, self.planned_at) = (plan, self.work + work, steps);
        let paid_off = self.work.saturating_sub(FREE_WORK) / X::WORK_PER_STEP;
        self.next_round =
            (steps + SHORTEST_ROUND.max((steps as f64 * X::ROUND_GROWTH) as u64)).max(paid_off.min(2 * steps));
        self.trials_until = steps + ((self.next_round - steps) as f64 * TRIAL_SHARE) as u64;
        // The walk that exploration is on may be long, so a plan without a chance leaves it alone.
        if self.survey.starts.iter().any(|&start| self.plan.get(start, self.atlas.table.initial()).is_some()) {
            self.episode = None;
        }
        Ok(())
    }
}
