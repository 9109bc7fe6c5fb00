//! Answers on one model, by whichever way gets there first: a guided search, or a plain build.
//!
//! Where few states matter, the search ends after a tiny part of the model. Where nearly all do, the build
//! is many times faster. So they take turns, and the search gets a small share unless it is about to end.

use super::Checker;
use super::goal::Goal;
use super::search::{Part, Search};
use crate::base::error::{Error, Result};
use crate::model::{Building, Cutoff, Exploration, Model};
use crate::policy::Policy;
use crate::solve::{Accuracy, Direction, Probability};

/// Work is counted in transitions of the build. The search always gets this much, which is some milliseconds,
const FREE_WORK: usize = 100_000;
/// and one over this of the build's.
const SHARES: usize = 32;
/// From here on the build takes hundreds of megabytes, and the search gets as much as one over this.
const COSTLY: (usize, usize) = (20_000_000, 2);
/// If it is about to end, it gets as much as the build, or at least this.
const NEAR_THE_END: usize = 8_000_000;
/// The search needs a state of the automaton per step of a bound, which is as much work as this to make.
const WORK_PER_BOUNDED_STEP: usize = 5_000;
const MAX_SEARCHED_HORIZON: usize = 1_000;

/// What is known of a goal.
#[derive(Clone)]
pub(crate) struct Found {
    /// One per initial state, or that of the random start.
    pub values: Vec<Probability>,
    pub is_lower_bound: bool,
    /// What has kept it from getting further. The bounds hold all the same.
    pub stop: Option<Error>,
}

pub(crate) struct Session<'a> {
    pub checker: Checker<'a>,
    goals: Vec<Goal>,
    building: Option<Building>,
    /// The model up to where all goals are settled.
    cut: Option<Model>,
    exploration: Option<Exploration<'a>>,
    /// For the goal with this number.
    search: Option<(usize, Search)>,
}

impl<'a> Session<'a> {
    pub fn new(checker: &Checker<'a>, goals: Vec<Goal>) -> Self {
        Self { checker: checker.clone(), goals, building: None, cut: None, exploration: None, search: None }
    }

    pub fn goal(&self, number: usize) -> &Goal {
        &self.goals[number]
    }

    /// A checker on a model that is built, and answers its goals.
    pub fn built(&self) -> Option<Checker<'_>> {
        self.checker.model.if_built().or(self.cut.as_ref().and_then(Model::if_built))?;
        Some(self.checker.on(self.cut.as_ref().unwrap_or(self.checker.model)))
    }

    /// It stops once its work exceeds `allowed`, and a later call goes on from there.
    pub fn find(&mut self, number: usize, accuracy: Accuracy, allowed: usize) -> Result<Found> {
        self.search.take_if(|(searched, _)| *searched != number);
        let stop = match self.race(number, accuracy, allowed) {
            Ok(Some(found)) => return Ok(found),
            Ok(None) => None,
            Err(stop) if stop.is_a_stop() => Some(stop),
            Err(error) => return Err(error),
        };
        // Where the build has met the limit, the search may get as far, and may even end.
        let stop = match stop {
            Some(stop) if self.checker.limits.poll().is_ok() => match self.search_on(number, accuracy, usize::MAX) {
                Ok(true) => None,
                Err(error) if !error.is_a_stop() => return Err(error),
                _ => Some(stop),
            },
            stop => stop,
        };
        Ok(Found { stop, ..self.searched() })
    }

    fn searched(&self) -> Found {
        match &self.search {
            Some((_, search)) => {
                Found { values: search.values.clone(), is_lower_bound: search.part.may_lose_words(), stop: None }
            }
            None => Found { values: vec![Probability::unknown()], is_lower_bound: false, stop: None },
        }
    }

    fn race(&mut self, number: usize, accuracy: Accuracy, allowed: usize) -> Result<Option<Found>> {
        let (model, limits) = (self.checker.model, self.checker.limits.clone());
        limits.gauge.set_bounds(self.search.as_ref().and(limits.gauge.bounds()));
        model.if_small(&limits)?;
        loop {
            if let Some(built) = self.built() {
                let (values, is_lower_bound) =
                    built.at(accuracy).optimum(&self.goals[number].task, self.goals[number].direction)?;
                self.search = None;
                return Ok(Some(Found { values, is_lower_bound, stop: None }));
            }
            let built = self.building.as_ref().map_or(0, Building::work);
            let share = FREE_WORK + built / if built < COSTLY.0 { SHARES } else { COSTLY.1 };
            if self.search_on(number, accuracy, share.min(allowed))? {
                return Ok(Some(self.searched()));
            }
            if built >= allowed {
                return Ok(None);
            }
            self.build_on()?;
        }
    }

    fn build_on(&mut self) -> Result<()> {
        let (model, limits) = (self.checker.model, &self.checker.limits);
        let mut building = match self.building.take() {
            Some(building) => building,
            None => {
                let mut cutoff = Cutoff::new(&model.definition);
                self.goals.iter().try_for_each(|goal| goal.add_to(&mut cutoff, &model.definition, limits))?;
                model.building(cutoff, limits)?
            }
        };
        let is_complete = building.advance(limits);
        model.note_explored(building.space());
        if is_complete? {
            (self.cut, self.exploration) = (Some(model.with_space(building.into_space())), None);
        } else {
            self.building = Some(building);
        }
        Ok(())
    }

    /// Tells whether the search has its answer.
    fn search_on(&mut self, number: usize, accuracy: Accuracy, share: usize) -> Result<bool> {
        let (model, limits, goal) = (self.checker.model, &self.checker.limits, &self.goals[number]);
        if goal.horizon().is_some_and(|steps| steps > MAX_SEARCHED_HORIZON.min(share / WORK_PER_BOUNDED_STEP + 50)) {
            return Ok(false);
        }
        let exploration = match &mut self.exploration {
            Some(exploration) => exploration,
            none => {
                self.search = None;
                none.insert(model.exploration(limits)?)
            }
        };
        let (_, search) = match &mut self.search {
            Some(search) => search,
            none => {
                let direction = goal.direction_on(&model.definition);
                let part = Part::new(exploration, Goal::automaton(&goal.task, direction, limits)?, None)?;
                none.insert((number, Search::new(part, direction, accuracy)))
            }
        };
        let built = self.building.as_ref().map_or(0, Building::work);
        loop {
            let is_answered = match &goal.threshold {
                Some(threshold) => search.values.iter().all(|value| value.compare(threshold).is_some()),
                None => search.is_exhausted || search.is_precise(),
            };
            if goal.threshold.is_some() && !is_answered && search.is_exhausted && search.accuracy != Accuracy::Exact {
                search.accuracy = Accuracy::Exact;
            } else if is_answered
                || search.work >= if search.is_about_to_end() { share.max(built).max(NEAR_THE_END) } else { share }
            {
                return Ok(is_answered);
            }
            let grown = search.round(exploration, None, limits);
            model.note_explored(exploration);
            grown?;
        }
    }

    /// One that achieves what has been found for the goal.
    pub fn policy(&mut self, number: usize) -> Result<Policy> {
        let Goal { task, direction, .. } = self.goals[number].clone();
        if direction == Direction::Min && task.formula().is_none() {
            return Err(Error::input(
                "a policy for the minimum needs a formula: its file could not name the task otherwise",
            ));
        }
        self.goals[number].threshold = None;
        if self.checker.model.if_small(&self.checker.limits)?.is_none() && self.cut.is_none() {
            self.find(number, self.checker.accuracy, usize::MAX)?.stop.map_or(Ok(()), Err)?;
        }
        match (self.built(), &self.search, &self.exploration) {
            (None, Some((_, search)), Some(space)) => {
                Ok(Policy::on_space(space, (task.formula_text(), search.part.automaton()), search.best_rules(space)))
            }
            (built, ..) => built.unwrap_or_else(|| self.checker.clone()).extreme_policy(&task, direction),
        }
    }
}
