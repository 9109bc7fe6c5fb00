//! Learners from outside the library, and what lets them into the loop of training.

use super::known::Known;
use super::learner::{Budget, Trainee};
use crate::automaton::{Automaton, Letter, Memory, Table};
use crate::base::Id;
use crate::base::error::{Error, Result};
use crate::environment::{Environment, Step};
use crate::graph::{StateId, sccs};
use crate::model::Value;
use crate::product::Decision;
use crate::settings::Settings;
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// What a step counts for when checkpoints are paced. The learner's real work is unknown.
const WORK_PER_STEP: u64 = 300;
/// A call may pass without a step, since a jump takes none. After so many in a row the learner is stuck.
const MAX_IDLE_CALLS: u32 = 1_000;
/// Steps between two looks at the interrupt.
const POLL_EVERY: u64 = 1 << 12;

/// A learning algorithm of one's own, for [`Trainer::learn_with`](crate::Trainer::learn_with) or a
/// [`Registry`](crate::Registry). Like the built-in ones it sees only samples and the task's automaton.
///
/// Its policy has the automaton's state as memory. In each state it either jumps, which takes no step, or takes an
/// action. With an action the automaton [reads](Automaton::read) the labels of the state that is left.
///
/// ```
/// use ltlcheck::{Automaton, Checker, Environment, Learner, Model, Result, Settings, Task, Trainer};
/// use std::collections::HashMap;
///
/// /// Q-learning that explores by optimism, for an automaton without jumps.
/// #[derive(Default)]
/// struct Optimist {
///     values: HashMap<(u32, u32), Vec<f64>>,
///     position: Option<(u32, u32)>,
/// }
///
/// impl Learner for Optimist {
///     fn train(&mut self, world: &mut dyn Environment, automaton: &Automaton, steps: u64) -> Result<()> {
///         for _ in 0..steps {
///             let (state, memory) = match self.position {
///                 Some(position) => position,
///                 None => (world.reset()?, automaton.initial()),
///             };
///             let action = self.greedy(state, memory)?;
///             let edge = automaton.read(memory, |atom| world.labels(state, &[atom.to_owned()])[0]);
///             let step = world.step(action)?;
///             let target = edge.map_or(0.0, |(next, accepts)| {
///                 let row = self.values.get(&(step.state, next));
///                 let later = row.map_or(1.0, |row| row.iter().copied().fold(0.0, f64::max));
///                 if accepts { 0.1 + 0.9 * later } else { 0.99 * later }
///             });
///             let row = self.values.entry((state, memory)).or_insert(vec![1.0; world.action_count(state)]);
///             row[action] += 0.2 * (target - row[action]);
///             self.position = edge.filter(|_| !step.truncated).map(|(next, _)| (step.state, next));
///         }
///         Ok(())
///     }
///
///     fn greedy(&self, state: u32, memory: u32) -> Result<usize> {
///         let row = self.values.get(&(state, memory)).map_or(&[][..], Vec::as_slice);
///         Ok((0..row.len()).max_by(|&left, &right| row[left].total_cmp(&row[right])).unwrap_or(0))
///     }
/// }
///
/// let model = Model::load("probabilistic-gate", "", &Default::default())?;
/// let trainer = Trainer::new(&Checker::new(&model), &Task::new(&model, Some("!c U a"), None)?)?;
/// let outcome = trainer.learn_with(&mut Optimist::default(), &Settings::default())?;
/// assert!(outcome.is_verified() && outcome.stop() == ltlcheck::Stop::OptimumReached);
/// # Ok::<(), ltlcheck::Error>(())
/// ```
pub trait Learner {
    /// Takes about `steps` more steps. The steps that it really takes are what counts, and it is called again until a
    /// checkpoint is due. Nothing moves the environment between two calls, so an episode can go on.
    ///
    /// The environment numbers its states in the order in which they turn up, and truncates episodes at the
    /// [`episode_length`](Settings::episode_length).
    fn train(&mut self, environment: &mut dyn Environment, automaton: &Automaton, steps: u64) -> Result<()>;

    /// The choice of its best policy so far, as a position among the state's actions followed by the memory's
    /// [jumps](Automaton::jumps).
    ///
    /// It is asked only about states that it has met and that have actions. In other states the policy takes the first
    /// action, and in an absorbing state it takes a jump that leads to acceptance if there is one.
    fn greedy(&self, state: u32, memory: u32) -> Result<usize>;
}

/// Keeps the account of an outside learner's steps, and holds it to the protocol.
pub(super) struct Guest<'a> {
    learner: &'a mut dyn Learner,
    automaton: &'a Automaton,
    known: Known<'a>,
    budget: Budget,
    episode_length: u64,
    /// The current state and the steps of its episode.
    position: Option<(StateId, u64)>,
    idle_calls: u32,
    /// Its answers since it was last trained, so that a checkpoint sees one policy.
    answers: RefCell<FxHashMap<(StateId, Memory), Decision>>,
    endings: RefCell<FxHashMap<Letter, Vec<Decision>>>,
    /// The first failure of `greedy`.
    fault: RefCell<Option<Error>>,
}

impl<'a> Guest<'a> {
    pub fn new(learner: &'a mut dyn Learner, automaton: &'a Automaton, known: Known<'a>, settings: &Settings) -> Self {
        let (budget, episode_length) =
            (Budget::new(settings.steps, settings.episodes), settings.episode_length.unwrap_or(u64::MAX));
        let (position, idle_calls, answers, endings, fault) = Default::default();
        Self { learner, automaton, known, budget, episode_length, position, idle_calls, answers, endings, fault }
    }

    fn ask(&self, state: StateId, memory: Memory) -> Result<Decision> {
        let (actions, jumps) = (self.known.states[state].actions as usize, self.known.table.jumps(memory));
        match self.learner.greedy(state.0, memory.0)? {
            choice if choice < actions + jumps.len() => Ok(Decision::at(choice, actions, jumps)),
            choice => Err(Error::input(format!(
                "the learner's greedy choice is number {choice}, in a state with {actions} actions and {} jumps",
                jumps.len()
            ))),
        }
    }
}

impl<E: Environment> Trainee<E> for Guest<'_> {
    fn train(&mut self, environment: &mut E, until: u64) -> Result<bool> {
        let Self { known, position, episode_length, budget, .. } = self;
        known.limits.poll()?;
        // No more steps are asked for than the remaining episodes could hold, and at least those of one.
        let (before, episodes_left) = (known.steps, budget.episodes.saturating_sub(known.episodes));
        let mean_length = (before / known.episodes.max(1)).max(1);
        let steps = until.min(budget.steps).saturating_sub(before).min(episodes_left.saturating_mul(mean_length));
        let mut view = View { environment, known, position, episode_length: *episode_length, failure: None };
        let trained = self.learner.train(&mut view, self.automaton, steps.max(1));
        self.answers.get_mut().clear();
        // A failure of the environment counts even if the learner has ignored it.
        view.failure.map_or(trained, Err)?;
        self.idle_calls = if self.known.steps == before { self.idle_calls + 1 } else { 0 };
        if self.idle_calls >= MAX_IDLE_CALLS {
            return Err(Error::input(format!("the learner has taken no step in {MAX_IDLE_CALLS} calls of `train`")));
        }
        Ok(self.budget.is_left(&self.known, false))
    }

    fn abandon_episode(&mut self) {
        self.position = None;
    }

    fn greedy(&self, state: StateId, memory: Memory) -> Decision {
        let (met, table) = (self.known.states[state], &self.known.table);
        if memory == table.sink() || self.fault.borrow().is_some() {
            return Decision::Act(0);
        }
        if met.is_absorbing {
            return self.endings.borrow_mut().entry(met.letter).or_insert_with(|| ending(table, met.letter))[memory];
        }
        *self.answers.borrow_mut().entry((state, memory)).or_insert_with(|| {
            self.ask(state, memory).unwrap_or_else(|error| {
                self.fault.replace(Some(error));
                Decision::Act(0)
            })
        })
    }

    fn expect_answers(&self) -> Result<()> {
        self.fault.borrow().clone().map_or(Ok(()), Err)
    }

    fn known(&self) -> &Known<'_> {
        &self.known
    }

    fn budget(&self) -> Budget {
        self.budget
    }

    fn work(&self) -> u64 {
        WORK_PER_STEP * self.known.steps
    }
}

/// Per memory: a decision that gets the run accepted if `letter` holds for ever, wherever one does.
fn ending(table: &Table, letter: Letter) -> Vec<Decision> {
    let moves = |memory: Memory| {
        let jumps = table.jumps(memory).iter().map(|&target| (Decision::Jump(target), target));
        [(Decision::Act(0), table.step(memory, letter).target())].into_iter().chain(jumps)
    };
    let successors = |memory: Memory| moves(memory).map(|(_, target)| target);
    let component = sccs(table.width(), table.memories(), successors).group_of(table.width());
    let recurs = |memory: Memory| {
        let edge = table.step(memory, letter);
        (edge.is_accepting() && component[edge.target()] == component[memory]).then_some(Decision::Act(0))
    };
    let mut decisions: Vec<Option<Decision>> = table.memories().map(recurs).collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for memory in table.memories() {
            if decisions[memory].is_none() {
                decisions[memory] = moves(memory).find(|&(_, next)| decisions[next].is_some()).map(|(way, _)| way);
                has_grown |= decisions[memory].is_some();
            }
        }
    }
    decisions.into_iter().map(|decision| decision.unwrap_or(Decision::Act(0))).collect()
}

/// The environment as an outside learner gets it. It answers only about states that have been met, and under numbers of
/// its own, since those of a model would tell how the checker has explored it.
struct View<'a, 'b, E> {
    environment: &'a mut E,
    known: &'a mut Known<'b>,
    position: &'a mut Option<(StateId, u64)>,
    episode_length: u64,
    failure: Option<Error>,
}

impl<E: Environment> View<'_, '_, E> {
    fn noting<T>(&mut self, call: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.failure.clone().map_or_else(|| call(self), Err).inspect_err(|error| self.failure = Some(error.clone()))
    }

    /// The environment's number for a state that has been met.
    fn number(&self, state: u32) -> Option<u32> {
        self.known.states.get(state as usize).map(|met| met.number)
    }

    fn advance(&mut self, action: usize) -> Result<Step> {
        let (state, time) = self.position.ok_or_else(|| Error::input("the learner has to reset before it steps"))?;
        let actions = self.known.states[state].actions as usize;
        if action >= actions {
            return Err(Error::input(format!("the learner takes action {action} in a state with {actions} actions")));
        }
        if self.known.steps.is_multiple_of(POLL_EVERY) {
            self.known.limits.poll()?;
        }
        let (next, is_truncated) = self.known.step(self.environment, state, action)?;
        let is_over = is_truncated || time + 1 >= self.episode_length;
        *self.position = (!is_over).then_some((next, time + 1));
        Ok(Step::new(next.0, is_over).with_cost(self.known.cost))
    }
}

impl<E: Environment> Environment for View<'_, '_, E> {
    fn reset(&mut self) -> Result<u32> {
        let state = self.noting(|view| view.known.limits.poll().and_then(|()| view.known.reset(view.environment)))?;
        *self.position = Some((state, 0));
        Ok(state.0)
    }

    fn step(&mut self, action: usize) -> Result<Step> {
        self.noting(|view| view.advance(action))
    }

    fn action_count(&self, state: u32) -> usize {
        self.number(state).map_or(0, |number| self.environment.action_count(number))
    }

    fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool> {
        let is_met = self.number(state).is_some();
        atoms.iter().map(|atom| is_met && self.known.holds(StateId::new(state as usize), atom)).collect()
    }

    fn variables(&self) -> Vec<String> {
        self.environment.variables()
    }

    fn values(&self, state: u32) -> Vec<Value> {
        self.number(state).map(|number| self.environment.values(number)).unwrap_or_default()
    }

    fn action_name(&self, state: u32, action: usize) -> String {
        let number = self.number(state).filter(|_| action < self.action_count(state));
        number.map(|number| self.environment.action_name(number, action)).unwrap_or_default()
    }

    fn default_actions(&self) -> Vec<String> {
        self.environment.default_actions()
    }
}
