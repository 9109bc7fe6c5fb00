//! Answers on one model, by whichever way gets there first: a guided search, or a plain build.
//!
//! Where few states matter, the search ends after a tiny part of the model. Where nearly all do, the build
//! is many times faster. So they take turns, and the search gets a small share unless it is about to end.

use super::objective::Objective;
use super::search::GuidedSearch;
use super::{Checker, Timing, Verifier};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::model::{Building, Cutoff, Exploration, Space};
use crate::policy::Policy;
use crate::product::{Jumps, Monitor};
use crate::solve::{Accuracy, Direction, Probability};
use std::ops::Range;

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
/// Ties among optimal policies are broken by time in a product of up to so many nodes. That takes a few more solves.
const MAX_NODES_FOR_TIES: usize = 100_000;

/// What is known of an objective.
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
    objectives: Vec<Objective>,
    /// The objectives that the build is for. They share one until that meets a limit.
    served: Range<usize>,
    building: Option<Building>,
    /// The finished build, which leaves open the states that settle all its objectives.
    cut: Option<Space>,
    exploration: Option<Exploration<'a>>,
    /// For the objective with this number.
    search: Option<(usize, GuidedSearch)>,
}

impl<'a> Session<'a> {
    pub fn new(checker: &Checker<'a>, objectives: Vec<Objective>) -> Self {
        let (checker, served) = (checker.clone(), 0..objectives.len());
        Self { checker, objectives, served, building: None, cut: None, exploration: None, search: None }
    }

    pub fn objective(&self, number: usize) -> &Objective {
        &self.objectives[number]
    }

    /// All states that the last objective depends on, if they have been built.
    pub fn built(&self) -> Option<&Space> {
        self.cut.as_ref().or(self.checker.part).or(self
            .checker
            .model
            .at_hand(&self.checker.limits)
            .map(|whole| &**whole))
    }

    /// The states on which the last objective was answered.
    pub fn explored(&self) -> Option<&Space> {
        self.built().or(self.exploration.as_deref())
    }

    /// Tells the model which atoms of an objective hold in the states so far, so that it does not warn of them.
    pub fn note_atoms(&self, number: usize) {
        let parts = [self.explored(), self.building.as_ref().map(Building::space)].into_iter().flatten();
        parts.for_each(|part| self.checker.model.note_holding(&self.objectives[number].task.atoms(), part));
    }

    /// It stops once its work exceeds `allowed`, and a later call goes on from there.
    pub fn find(&mut self, number: usize, accuracy: Accuracy, allowed: usize) -> Result<Found> {
        self.search.take_if(|(searched, _)| *searched != number);
        if !self.served.contains(&number) {
            self.serve_alone(number);
        }
        let stop = match self.race(number, accuracy, allowed.max(FREE_WORK)) {
            Ok(Some(found)) => return Ok(found),
            Ok(None) => None,
            // The states that another objective needs must not cost this one its answer.
            Err(stop) if stop.kind() == ErrorKind::Limit && self.served.len() > 1 && self.built().is_none() => {
                self.serve_alone(number);
                return self.find(number, accuracy, allowed);
            }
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

    fn serve_alone(&mut self, number: usize) {
        (self.served, self.building, self.cut) = (number..number + 1, None, None);
        (self.exploration, self.search) = (None, None);
    }

    fn searched(&self) -> Found {
        let search = self.search.as_ref().map(|(_, search)| search);
        Found {
            values: search.map_or(vec![Probability::unknown()], |search| search.rounds.values.clone()),
            is_lower_bound: search.is_some_and(|search| !search.judge.automaton.is_good_for_mdps()),
            stop: None,
        }
    }

    fn race(&mut self, number: usize, accuracy: Accuracy, allowed: usize) -> Result<Option<Found>> {
        let (model, limits) = (self.checker.model, self.checker.limits.clone());
        limits.gauge.set_bounds(self.search.as_ref().and(limits.gauge.bounds()));
        model.if_small(&limits)?;
        loop {
            if let Some(built) = self.built() {
                let Objective { task, direction, .. } = &self.objectives[number];
                let (values, is_lower_bound) = self.checker.on(built).at(accuracy).optimum(task, *direction)?;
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
                let (mut cutoff, objectives) = (Cutoff::new(&model.definition), &self.objectives[self.served.clone()]);
                objectives.iter().try_for_each(|objective| objective.add_to(&mut cutoff, &model.definition, limits))?;
                model.building(cutoff, limits)?
            }
        };
        let is_complete = building.advance(limits);
        model.note_explored(building.space());
        if is_complete? {
            (self.cut, self.exploration, self.search) = (Some(building.into_space()), None, None);
        } else {
            self.building = Some(building);
        }
        Ok(())
    }

    /// Tells whether the search has its answer.
    fn search_on(&mut self, number: usize, accuracy: Accuracy, share: usize) -> Result<bool> {
        let (model, limits, objective) = (self.checker.model, &self.checker.limits, &self.objectives[number]);
        if objective.horizon().is_some_and(|steps| steps > MAX_SEARCHED_HORIZON.min(share / WORK_PER_BOUNDED_STEP + 50))
        {
            return Ok(false);
        }
        let exploration = match &mut self.exploration {
            Some(exploration) => exploration,
            none => none.insert(model.exploration(limits)?),
        };
        let (_, search) = match &mut self.search {
            Some(search) => search,
            none => {
                let direction = objective.direction_on(&model.definition);
                let judge = Objective::automaton(&objective.task, direction, limits)?;
                none.insert((number, GuidedSearch::new(exploration, judge, direction, accuracy)?))
            }
        };
        search.ask_for(accuracy);
        let built = self.building.as_ref().map_or(0, Building::work);
        loop {
            let is_precise = accuracy != Accuracy::QUALITATIVE && search.rounds.is_precise();
            let is_answered = is_precise || search.is_exhausted || objective.holds(&search.rounds.values).is_some();
            let allowed = if search.rounds.is_about_to_end() { share.max(built).max(NEAR_THE_END) } else { share };
            if is_answered || search.work >= allowed {
                return Ok(is_answered);
            }
            let grown = search.round(exploration, limits);
            model.note_explored(exploration);
            grown?;
        }
    }

    /// One that achieves the value of the objective. Among those of the greatest probability it takes a fast one.
    pub fn policy(&mut self, number: usize) -> Result<Policy> {
        let Objective { task, direction, .. } = self.objectives[number].clone();
        if direction == Direction::Min && task.formula().is_none() {
            return Err(Error::input(
                "a policy for the minimum needs a formula: its file could not name the task otherwise",
            ));
        }
        self.objectives[number].threshold = None;
        let limits = &self.checker.limits.clone();
        self.checker.model.if_small(limits)?;
        if self.built().is_none() {
            self.find(number, self.checker.accuracy, usize::MAX)?.stop.map_or(Ok(()), Err)?;
        }
        self.exploration.iter_mut().for_each(Exploration::sort);
        let space = self.explored().map_or_else(|| self.checker.space(), Ok)?;
        // On a chain, the search for a minimum has another automaton than its policy.
        let is_alike = self.objectives[number].direction_on(&space.definition) == direction;
        let (memory, chain) = match self.search.as_ref().filter(|_| self.built().is_none() && is_alike) {
            Some((_, search)) => (search.judge.automaton.clone(), search.best_chain(space, limits)?),
            None => {
                let monitor = Monitor::new(space, Objective::automaton(&task, direction, limits)?)?;
                let chain = self.checker.on(space).extreme_chain(&monitor, Jumps::of(&task), direction)?;
                (monitor.automaton, chain)
            }
        };
        // An optimal policy may dawdle for ages. Whatever keeps a faster one from being found, this one stands.
        let faster = || {
            let limits = Limits { max_states: limits.max_states.min(MAX_NODES_FOR_TIES), ..limits.clone() };
            let verifier = Verifier::new(&self.checker.on(space).with_limits(limits), &task).ok()?;
            let faster = verifier.fastest(&Timing::default()).ok()?.0;
            let [before, after] =
                [&chain, &faster].map(|chain| verifier.probability(chain, self.checker.accuracy).ok());
            (after?.reaches(&before?, self.checker.accuracy)).then_some(faster)
        };
        let faster = (direction == Direction::Max && !space.definition.is_chain).then(faster).flatten();
        limits.poll()?;
        Ok(Policy::from_chain(space, task.formula_text(), &memory, faster.as_ref().unwrap_or(&chain)))
    }
}
