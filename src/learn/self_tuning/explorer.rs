//! Chooses each step, for the drive whose turn it is.

use super::beliefs::Beliefs;
use super::drives::{Aim, Drive, TargetData};
use super::effects::numbers;
use super::plan::{Choice, View};
use super::route::Route;
use super::table::{drive, route, turn, work};
use crate::automaton::Memory;
use crate::base::Id;
use crate::graph::{ChoiceId, StateId};
use crate::model::Value;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

/// The drives that exist from the start. One for novelty is added per variable.
const FIRST_DRIVES: [Aim; 4] = [Aim::Frontier, Aim::Retry, Aim::Audit, Aim::Trial];
/// Marks a node whose rival has not been looked for yet.
const UNASKED: u32 = u32::MAX;
const NO_RIVAL: u32 = u32::MAX - 1;

/// Where an episode stands.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub state: StateId,
    pub memory: Memory,
    pub length: u64,
}

pub(super) struct Explorer {
    drives: Vec<Drive>,
    target_data: TargetData,
    values_seen: FxHashSet<(usize, i64)>,
    /// The drive whose turn it is, and the steps that it has had and may have.
    turn: usize,
    taken: u64,
    allowed: u64,
    /// All work before that turn.
    work_before: u64,
    /// The work of the last global route.
    route_work: u64,
    /// Whether the last step tried one of the drive's targets, and whether this episode is a trial.
    has_arrived: bool,
    is_trial: bool,
    /// The route over all known states.
    global: Route,
    /// Whether a target has been tried since that route was computed.
    is_outdated: bool,
    /// The route among the states around the learner, which is cheaper on a large model.
    local: Route,
    /// Whether it has reached targets in this episode, so that more are likely to be near.
    is_among_targets: bool,
    /// The value of the global route at the start.
    value_at_start: f64,
    /// Per node of the plan: the position of its rival action.
    rivals: Vec<u32>,
    has_plan: bool,
    /// The numbers of known states at the last two doublings of the steps.
    sizes: [usize; 2],
    random: Xoshiro256PlusPlus,
    work: u64,
}

impl Explorer {
    pub fn new(seed: u64) -> Self {
        Self {
            drives: FIRST_DRIVES.map(Drive::new).into(),
            target_data: TargetData::default(),
            values_seen: FxHashSet::default(),
            turn: 0,
            taken: 0,
            allowed: 0,
            has_arrived: true,
            is_trial: false,
            global: Route::default(),
            is_outdated: false,
            local: Route::default(),
            is_among_targets: false,
            value_at_start: 0.0,
            work_before: 0,
            route_work: 0,
            rivals: Vec::new(),
            has_plan: false,
            sizes: [0; 2],
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            work: 0,
        }
    }

    pub fn work(&self) -> u64 {
        self.work + self.global.work + self.local.work
    }

    fn variables(&self) -> usize {
        self.drives.len() - FIRST_DRIVES.len()
    }

    /// The state has just been added to the beliefs. `from` is the one that has led to it.
    pub fn add_state(&mut self, values: &[Value], from: Option<StateId>, beliefs: &Beliefs) {
        let mut bits = 0u32;
        for (variable, number) in values.iter().flat_map(numbers).enumerate() {
            if variable == self.variables() && variable < drive::MAX_VARIABLES {
                self.drives.push(Drive::new(Aim::Novelty(variable)));
            }
            bits |= u32::from(self.values_seen.insert((variable, number))) << (variable % drive::MAX_VARIABLES);
        }
        self.target_data.new_values.push([bits, 0]);
        self.target_data.efforts.resize(beliefs.of.len(), 0.0);
        let (Some(from), drive) = (from, &mut self.drives[self.turn]) else { return };
        if beliefs.is_final.last() == Some(&false) {
            self.target_data.new_values[from][1] |= bits;
        }
        if drive.aim == Aim::Frontier || matches!(drive.aim, Aim::Novelty(variable) if bits >> variable & 1 == 1) {
            drive.steps_since_find = 0;
        }
        if self.has_plan && !matches!(drive.aim, Aim::Audit | Aim::Trial) {
            drive.clock += beliefs.state_count() as f64 / turn::STATES_PER_CHARGED_STEP;
        }
    }

    #[inline]
    pub fn record(&mut self, pair: ChoiceId, setback: u32, is_new_outcome: bool) {
        self.target_data.efforts[pair] += 1.0 + setback as f32;
        let drive = &mut self.drives[self.turn];
        (drive.spent, drive.steps_since_find, drive.steps_since_target, self.taken) =
            (drive.spent + 1, drive.steps_since_find + 1, drive.steps_since_target + 1, self.taken + 1);
        if is_new_outcome && drive.aim == Aim::Retry {
            drive.steps_since_find = 0;
        }
    }

    /// Counts the tries of an earlier run.
    pub fn remember(&mut self, pair: ChoiceId, cost: f32) {
        self.target_data.efforts[pair] += cost;
    }

    pub fn is_planned(&self, pair: ChoiceId) -> bool {
        self.target_data.is_planned.get(pair.index()) == Some(&true)
    }

    pub fn note_plan(&mut self, view: View) {
        let nodes;
        ((self.target_data.is_planned, nodes), self.has_plan) = (view.pairs_in_use(), view.chance() > 0.0);
        self.work += work::PLANNED_NODE * nodes as u64;
        self.rivals.clear();
        self.rivals.resize(view.plan.nodes_for(view.beliefs.state_count()), UNASKED);
    }

    /// The action to take, or `None` to start a new episode. It never ends an episode before its first step.
    #[inline]
    pub fn choose(&mut self, at: &mut Position, view: View) -> Option<usize> {
        self.is_trial = self.drives[self.turn].aim == Aim::Trial && (self.is_trial || at.length == 0);
        // A drive that is on its way to a target may overrun its turn.
        let used = self.used();
        if used >= self.allowed && (self.has_arrived || at.length == 0 || used >= turn::OVERTIME * self.allowed) {
            self.next_turn(at, view);
        }
        self.has_arrived = false;
        for _ in 0..self.drives.len() {
            let choice = match self.drives[self.turn].aim {
                Aim::Trial => self.has_plan.then(|| self.trial(at, view)),
                _ => self.pursue(at, view),
            };
            match choice {
                Some(None) if at.length == 0 => break,
                Some(choice) => return choice,
                None => {
                    // It has nothing to do, so it sits out a turn.
                    (self.taken, self.drives[self.turn].steps_since_find) =
                        (self.allowed, self.drives[self.turn].spent);
                    self.next_turn(at, view);
                }
            }
        }
        Some(self.least_tried(at.state, view.beliefs))
    }

    /// The steps of this turn. On a large model, computing routes counts too.
    #[inline]
    fn used(&self) -> u64 {
        self.taken + self.work().saturating_sub(self.work_before.max(turn::FREE_WORK)) / turn::WORK_PER_STEP
    }

    #[cold]
    fn next_turn(&mut self, at: &Position, view: View) {
        let (steps, states, variables) = (view.known.steps, view.beliefs.state_count(), self.variables());
        let (used, drive) = (self.used(), &mut self.drives[self.turn]);
        drive.clock += used as f64 * drive.price(variables, self.has_plan);
        let is_active = |drive: &Drive| self.has_plan || !matches!(drive.aim, Aim::Audit | Aim::Trial);
        let active = self.drives.iter().enumerate().filter(|(_, drive)| is_active(drive));
        let (turn, now) = active
            .map(|(turn, drive)| (turn, drive.clock))
            .min_by(|left, right| left.1.total_cmp(&right.1))
            .unwrap_or_default();
        self.drives.iter_mut().for_each(|drive| drive.clock = drive.clock.max(now));
        if steps.max(1).ilog2() != steps.saturating_sub(self.taken).max(1).ilog2() {
            self.sizes = [self.sizes[1], states];
        }
        // While the world keeps growing, only its first states can all have their tries.
        let growth = (states - self.sizes[0]) as f64 / states as f64;
        self.target_data.breadth =
            if growth > drive::GROWING_SHARE { (states as f64).sqrt() * drive::BREADTH_FACTOR } else { states as f64 };
        let allowed = (steps / turn::DIVISOR).max(turn::SHORTEST).max(if self.work() > turn::FREE_WORK {
            turn::ROUTES * self.route_work / turn::WORK_PER_STEP
        } else {
            0
        });
        (self.turn, self.taken, self.allowed, self.work_before) = (turn, 0, allowed, self.work());
        self.is_trial = self.drives[turn].aim == Aim::Trial && at.length == 0;
        self.global.clear();
        self.local.clear();
    }

    /// Follows the plan until the task is settled, or its first round is done.
    #[inline]
    fn trial(&mut self, at: &mut Position, view: View) -> Option<usize> {
        loop {
            let node = view.plan.node_with_value(at.state, at.memory).filter(|_| self.is_trial)?;
            let pair = match view.planned(node) {
                Choice::Worth(_) => return None,
                Choice::Jump(next) => {
                    at.memory = view.plan.pair(next).1;
                    continue;
                }
                Choice::Act { pair, wins, .. } => {
                    self.is_trial = !wins;
                    pair
                }
            };
            if self.rivals[node.index()] == UNASKED {
                self.rivals[node.index()] = view.rival(node).unwrap_or(NO_RIVAL);
                self.work += work::RIVAL;
            }
            let (rival, planned) = (self.rivals[node.index()], view.beliefs.pairs(at.state).position_of(pair));
            return Some(if rival != NO_RIVAL && self.random.next_u32() < drive::RIVAL_DRAWS {
                rival as usize
            } else {
                planned
            });
        }
    }

    /// Tries a target, or takes a step towards one. `None` means that there is no target, and `Some(None)` asks for a
    /// new episode.
    #[inline]
    fn pursue(&mut self, at: &Position, view: View) -> Option<Option<usize>> {
        let (beliefs, drive) = (view.beliefs, &mut self.drives[self.turn]);
        // Its targets may be too hard to reach, so it gets more.
        if drive.steps_since_target > drive.patience(beliefs) {
            drive.raise_level(beliefs);
            self.global.clear();
        }
        self.is_among_targets &= at.length > 0;
        if let Some(action) = self.wanted_here(at, beliefs).or_else(|| self.local.action(at.state)) {
            return Some(Some(action));
        }
        self.local.clear();
        if beliefs.is_final[at.state] {
            return Some(None);
        }
        if at.length == 0 && self.global.action(at.state).is_none() {
            self.value_at_start = 0.0;
        }
        // Among targets, the global route is likely to lead back to one that has just been tried.
        if let Some(choice) = self.follow_global(at).filter(|_| !self.is_among_targets) {
            return Some(choice);
        }
        if self.work() > turn::FREE_WORK && (self.is_among_targets || self.global.value(at.state) > 0.0) {
            let (drive, target_data) = (&self.drives[self.turn], &self.target_data);
            self.local.plan_locally(beliefs, at.state, |state| drive.weight(state, beliefs, target_data));
            self.is_among_targets = self.local.action(at.state).is_some();
            if self.is_among_targets {
                return Some(self.local.action(at.state));
            }
        }
        self.is_among_targets = false;
        self.plan_route(at, view)?;
        let wanted = self.wanted_here(at, beliefs).map(Some);
        Some(wanted.or_else(|| self.follow_global(at)).unwrap_or_else(|| Some(self.least_tried(at.state, beliefs))))
    }

    /// The drive's target in this state, unless a fresh route passes it for a much better one.
    #[inline]
    fn wanted_here(&mut self, at: &Position, beliefs: &Beliefs) -> Option<usize> {
        let (action, _) = self.drives[self.turn].wanted(at.state, beliefs, &self.target_data)?;
        (self.is_outdated || self.global.action(at.state).is_none()).then(|| {
            (self.drives[self.turn].steps_since_target, self.has_arrived, self.is_outdated, self.is_among_targets) =
                (0, true, true, true);
            self.local.clear();
            action
        })
    }

    #[inline]
    fn follow_global(&self, at: &Position) -> Option<Option<usize>> {
        let is_astray = at.length > 0 && self.global.value(at.state) < route::RESTART_SHARE * self.value_at_start;
        if is_astray { Some(None) } else { self.global.action(at.state).map(Some) }
    }

    /// Computes the global route, raising the drive's level until a target can be reached. `None` if none ever can.
    fn plan_route(&mut self, at: &Position, view: View) -> Option<()> {
        let (beliefs, level) = (view.beliefs, self.drives[self.turn].level);
        loop {
            let (drive, target_data) = (&self.drives[self.turn], &self.target_data);
            let before = self.global.work;
            self.global.plan_globally(beliefs, at.state, |state| drive.weight(state, beliefs, target_data));
            self.route_work = self.global.work - before;
            (self.value_at_start, self.is_outdated) =
                (beliefs.samples.at_the_start(|start| self.global.value(start)), false);
            if self.value_at_start > 0.0 || self.global.value(at.state) > 0.0 {
                return Some(());
            }
            if !self.drives[self.turn].raise_level(beliefs)
                || self.drives[self.turn].level
                    > drive::MAX_QUOTA_FACTOR * (beliefs.tries + drive::MAX_QUOTA_BASE) as f64
            {
                self.drives[self.turn].level = level;
                return None;
            }
        }
    }

    /// The action that has cost the fewest steps so global. It is taken where no route leads anywhere.
    fn least_tried(&mut self, state: StateId, beliefs: &Beliefs) -> usize {
        let (pairs, cost) =
            (beliefs.pairs(state), |pair: ChoiceId| self.target_data.efforts[pair] + beliefs.of[pair].setback);
        pairs
            .clone()
            .min_by(|&left, &right| cost(left).total_cmp(&cost(right)))
            .map_or(0, |pair| pairs.position_of(pair))
    }
}
