//! Chooses each step, for the drive whose turn it is.

use super::beliefs::Beliefs;
use super::drives::{Aim, Drive, Interests};
use super::effects::numbers;
use super::plan::{Step, View};
use super::route::Route;
use crate::automaton::Memory;
use crate::base::Id;
use crate::graph::{ChoiceId, StateId};
use crate::model::Value;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

/// Operations for maps of the whole world that are free, so that small worlds never go without,
const FREE_WORK: u64 = 30_000_000;
/// and those beyond that count as one step.
const WORK_PER_STEP: u64 = 100;
/// A turn lasts this share of the steps so far, but at least so many steps, and as long as so many maps take.
const TURNS: u64 = 40;
const SHORTEST_TURN: u64 = 12;
const MAPS_PER_TURN: u64 = 4;
/// Once there is a plan, a new state costs its drive one step for so many that are known.
const STATES_PER_BURDEN: f64 = 30.0;
/// A new start is better than a place from which the route is worth less than this share of it.
const ASTRAY: f64 = 0.3;
/// Of all draws, those for which a trial takes a rival.
const RIVALS_SHARE: u32 = u32::MAX / 5 * 2;
/// Variables beyond these share their drives.
const MAX_VARIABLES: usize = 32;
/// In the table of rivals.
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
    interests: Interests,
    values_seen: FxHashSet<(usize, i64)>,
    /// The drive whose turn it is, and the steps that it has had and may have.
    turn: usize,
    taken: u64,
    allowed: u64,
    /// All work before that turn.
    work_before: u64,
    /// That of the last map.
    map_work: u64,
    /// Whether the last step was one that the drive wanted, and whether this episode is a trial.
    has_arrived: bool,
    is_trial: bool,
    far: Route,
    /// Whether a wanted try has been made since that was mapped.
    is_outdated: bool,
    near: Route,
    /// Whether it has come to wanted tries in this episode, so that more are likely to be near.
    is_at_work: bool,
    /// The value of the far route at the start.
    restart: f64,
    /// Per node of the plan.
    rivals: Vec<u32>,
    has_plan: bool,
    /// The states that were known at the last two doublings of the steps.
    sizes: [usize; 2],
    random: Xoshiro256PlusPlus,
    work: u64,
}

impl Explorer {
    pub fn new(seed: u64) -> Self {
        Self {
            drives: [Aim::Frontier, Aim::Retry, Aim::Audit, Aim::Trial].map(Drive::new).into(),
            interests: Interests::default(),
            values_seen: FxHashSet::default(),
            turn: 0,
            taken: 0,
            allowed: 0,
            has_arrived: true,
            is_trial: false,
            far: Route::default(),
            is_outdated: false,
            near: Route::default(),
            is_at_work: false,
            restart: 0.0,
            work_before: 0,
            map_work: 0,
            rivals: Vec::new(),
            has_plan: false,
            sizes: [0; 2],
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            work: 0,
        }
    }

    pub fn work(&self) -> u64 {
        self.work + self.far.work + self.near.work
    }

    fn variables(&self) -> usize {
        self.drives.len() - 4
    }

    /// The state has just been added to the beliefs. `from` is the one that has led to it.
    pub fn add_state(&mut self, values: &[Value], from: Option<StateId>, beliefs: &Beliefs) {
        let mut bits = 0u32;
        for (variable, number) in values.iter().flat_map(numbers).enumerate() {
            if variable == self.variables() && variable < MAX_VARIABLES {
                self.drives.push(Drive::new(Aim::Novelty(variable)));
            }
            bits |= u32::from(self.values_seen.insert((variable, number))) << (variable % MAX_VARIABLES);
        }
        self.interests.pioneers.push([bits, 0]);
        self.interests.efforts.resize(beliefs.of.len(), 0.0);
        let (Some(from), drive) = (from, &mut self.drives[self.turn]) else { return };
        if beliefs.is_final.last() == Some(&false) {
            self.interests.pioneers[from][1] |= bits;
        }
        if drive.aim == Aim::Frontier || matches!(drive.aim, Aim::Novelty(variable) if bits >> variable & 1 == 1) {
            drive.barren = 0;
        }
        if self.has_plan && !matches!(drive.aim, Aim::Audit | Aim::Trial) {
            drive.clock += beliefs.state_count() as f64 / STATES_PER_BURDEN;
        }
    }

    #[inline]
    pub fn record(&mut self, pair: ChoiceId, setback: u32, is_new_outcome: bool) {
        self.interests.efforts[pair] += 1.0 + setback as f32;
        let drive = &mut self.drives[self.turn];
        (drive.spent, drive.barren, drive.travelled, self.taken) =
            (drive.spent + 1, drive.barren + 1, drive.travelled + 1, self.taken + 1);
        if is_new_outcome && drive.aim == Aim::Retry {
            drive.barren = 0;
        }
    }

    /// For tries of an earlier run.
    pub fn remember(&mut self, pair: ChoiceId, cost: f32) {
        self.interests.efforts[pair] += cost;
    }

    pub fn is_planned(&self, pair: ChoiceId) -> bool {
        self.interests.is_planned.get(pair.index()) == Some(&true)
    }

    pub fn note_plan(&mut self, view: View) {
        let nodes;
        ((self.interests.is_planned, nodes), self.has_plan) = (view.pairs_in_use(), view.chance() > 0.0);
        self.work += 30 * nodes as u64;
        self.rivals.clear();
        self.rivals.resize(view.plan.nodes_for(view.beliefs.state_count()), UNASKED);
    }

    /// The action to take, or `None` to start a new episode. That is no option at its first step.
    #[inline]
    pub fn choose(&mut self, at: &mut Position, view: View) -> Option<usize> {
        self.is_trial = self.drives[self.turn].aim == Aim::Trial && (self.is_trial || at.length == 0);
        // A drive that is on its way may finish that.
        let used = self.used();
        if used >= self.allowed && (self.has_arrived || at.length == 0 || used >= 4 * self.allowed) {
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
                    (self.taken, self.drives[self.turn].barren) = (self.allowed, self.drives[self.turn].spent);
                    self.next_turn(at, view);
                }
            }
        }
        Some(self.wander(at.state, view.beliefs))
    }

    /// The steps of this turn. On a large world, finding the way counts too.
    #[inline]
    fn used(&self) -> u64 {
        self.taken + self.work().saturating_sub(self.work_before.max(FREE_WORK)) / WORK_PER_STEP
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
        self.interests.breadth = if growth > 0.2 { (states as f64).sqrt() * 8.0 } else { states as f64 };
        let allowed = (steps / TURNS).max(SHORTEST_TURN).max(if self.work() > FREE_WORK {
            MAPS_PER_TURN * self.map_work / WORK_PER_STEP
        } else {
            0
        });
        (self.turn, self.taken, self.allowed, self.work_before) = (turn, 0, allowed, self.work());
        self.is_trial = self.drives[turn].aim == Aim::Trial && at.length == 0;
        self.far.clear();
        self.near.clear();
    }

    /// Follows the plan until the task is settled, or its first round is done.
    #[inline]
    fn trial(&mut self, at: &mut Position, view: View) -> Option<usize> {
        loop {
            let node = view.plan.hopeful(at.state, at.memory).filter(|_| self.is_trial)?;
            let pair = match view.planned(node) {
                Step::Worth(_) => return None,
                Step::Jump(next) => {
                    at.memory = view.plan.pair(next).1;
                    continue;
                }
                Step::Act { pair, wins, .. } => {
                    self.is_trial = !wins;
                    pair
                }
            };
            if self.rivals[node.index()] == UNASKED {
                self.rivals[node.index()] = view.rival(node).unwrap_or(NO_RIVAL);
                self.work += 100;
            }
            let (rival, planned) = (self.rivals[node.index()], view.beliefs.pairs(at.state).position_of(pair));
            return Some(if rival != NO_RIVAL && self.random.next_u32() < RIVALS_SHARE {
                rival as usize
            } else {
                planned
            });
        }
    }

    /// Takes a wanted try, or a step towards one. The outer `None` says that there is none.
    #[inline]
    fn pursue(&mut self, at: &Position, view: View) -> Option<Option<usize>> {
        let (beliefs, drive) = (view.beliefs, &mut self.drives[self.turn]);
        // What is wanted may be too hard to reach.
        if drive.travelled > drive.patience(beliefs) {
            drive.want_more(beliefs);
            self.far.clear();
        }
        self.is_at_work &= at.length > 0;
        if let Some(action) = self.wanted_here(at, beliefs).or_else(|| self.near.action(at.state)) {
            return Some(Some(action));
        }
        self.near.clear();
        if beliefs.is_final[at.state] {
            return Some(None);
        }
        if at.length == 0 && self.far.action(at.state).is_none() {
            self.restart = 0.0;
        }
        // The far route is likely to lead back to what has just been done.
        if let Some(choice) = self.follow_far(at).filter(|_| !self.is_at_work) {
            return Some(choice);
        }
        if self.work() > FREE_WORK && (self.is_at_work || self.far.value(at.state) > 0.0) {
            let (drive, interests) = (&self.drives[self.turn], &self.interests);
            self.near.look_around(beliefs, at.state, |state| drive.weight(state, beliefs, interests));
            self.is_at_work = self.near.action(at.state).is_some();
            if self.is_at_work {
                return Some(self.near.action(at.state));
            }
        }
        self.is_at_work = false;
        self.map(at, view)?;
        let wanted = self.wanted_here(at, beliefs).map(Some);
        Some(wanted.or_else(|| self.follow_far(at)).unwrap_or_else(|| Some(self.wander(at.state, beliefs))))
    }

    /// Unless a fresh route passes it by for a much better one.
    #[inline]
    fn wanted_here(&mut self, at: &Position, beliefs: &Beliefs) -> Option<usize> {
        let (action, _) = self.drives[self.turn].wanted(at.state, beliefs, &self.interests)?;
        (self.is_outdated || self.far.action(at.state).is_none()).then(|| {
            (self.drives[self.turn].travelled, self.has_arrived, self.is_outdated, self.is_at_work) =
                (0, true, true, true);
            self.near.clear();
            action
        })
    }

    #[inline]
    fn follow_far(&self, at: &Position) -> Option<Option<usize>> {
        let is_astray = at.length > 0 && self.far.value(at.state) < ASTRAY * self.restart;
        if is_astray { Some(None) } else { self.far.action(at.state).map(Some) }
    }

    /// Makes the drive want more until some of that can be reached, unless nothing ever can.
    fn map(&mut self, at: &Position, view: View) -> Option<()> {
        let (beliefs, level) = (view.beliefs, self.drives[self.turn].level);
        loop {
            let (drive, interests) = (&self.drives[self.turn], &self.interests);
            let before = self.far.work;
            self.far.map(beliefs, at.state, |state| drive.weight(state, beliefs, interests));
            self.map_work = self.far.work - before;
            (self.restart, self.is_outdated) = (beliefs.samples.at_the_start(|start| self.far.value(start)), false);
            if self.restart > 0.0 || self.far.value(at.state) > 0.0 {
                return Some(());
            }
            if !self.drives[self.turn].want_more(beliefs)
                || self.drives[self.turn].level > 4.0 * (beliefs.tries + 16) as f64
            {
                self.drives[self.turn].level = level;
                return None;
            }
        }
    }

    /// The action that has cost least, which is worth a try for want of better.
    fn wander(&mut self, state: StateId, beliefs: &Beliefs) -> usize {
        let (pairs, cost) =
            (beliefs.pairs(state), |pair: ChoiceId| self.interests.efforts[pair] + beliefs.of[pair].setback);
        pairs
            .clone()
            .min_by(|&left, &right| cost(left).total_cmp(&cost(right)))
            .map_or(0, |pair| pairs.position_of(pair))
    }
}
