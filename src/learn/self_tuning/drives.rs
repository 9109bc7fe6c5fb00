//! The reasons to take a step, and their turns.
//!
//! Each alone can be led astray for ever, as by a region without end. So they share the steps, and one
//! that has long found nothing gets a smaller share.

use super::beliefs::{Beliefs, FOR_EVER};
use crate::graph::{ChoiceId, StateId};

const FIRST_RADIUS: f64 = 16.0;
/// A try is on the frontier if it leads to a new state with this probability.
const PROMISING: f64 = 0.1;
/// A state that has led to a new value gets so many times fewer tries than one that has not.
const LED_ON: f64 = 16.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    /// Tries that may lead to a new state, up to a distance from the start.
    Frontier,
    /// Tries in the states that first had a value of this variable (after Lipovetzky and Geffner, ECAI 2012).
    Novelty(usize),
    /// More tries of everything, so that bad luck is always outweighed.
    Retry,
    /// More tries of all that the plan can come to, so that its rare accidents show.
    Audit,
    /// The plan itself, and the rivals of its choices. So samples gather where the value is at stake.
    Trial,
}

#[derive(Clone)]
pub(super) struct Drive {
    pub aim: Aim,
    /// How much it wants. It grows whenever nothing wanted can be reached.
    pub level: f64,
    /// The drive with the least goes next.
    pub clock: f64,
    pub spent: u64,
    /// The steps since it last found what it is after, and since its last wanted try.
    pub barren: u64,
    pub travelled: u64,
}

/// What the drives go by, beside the beliefs.
#[derive(Default)]
pub(super) struct Interests {
    /// Per pair: the steps that its tries have cost, with those of the way back.
    pub efforts: Vec<f32>,
    /// Per pair.
    pub is_planned: Vec<bool>,
    /// Per state, a bit per variable: whether it was the first with its value, and whether it has led to another.
    pub pioneers: Vec<[u32; 2]>,
    /// Tries are spread evenly over about so many states. Later ones get fewer, or a world without end would take all.
    pub breadth: f64,
}

impl Drive {
    pub fn new(aim: Aim) -> Self {
        let level = if aim == Aim::Frontier { FIRST_RADIUS } else { 1.0 };
        Self { aim, level, clock: 0.0, spent: 0, barren: 0, travelled: 0 }
    }

    /// Tells whether there is more.
    pub fn want_more(&mut self, beliefs: &Beliefs) -> bool {
        let is_more = self.aim != Aim::Frontier || f64::from(beliefs.deepest) > self.level;
        if is_more {
            self.level *= 2.0;
        }
        self.travelled = 0;
        is_more
    }

    /// The steps without a wanted try after which those are taken to be too hard to reach.
    /// Novelty is about hard places, so it persists.
    pub fn patience(&self, beliefs: &Beliefs) -> u64 {
        let share = if let Aim::Novelty(_) = self.aim { 2 } else { 40 };
        self.spent / share + 6 * u64::from(beliefs.deepest) + 20
    }

    /// What one of its steps costs on its clock. All variables together get one share.
    pub fn price(&self, variables: usize, has_plan: bool) -> f64 {
        let barren = |grace: u64| self.barren as f64 / (self.spent + grace) as f64;
        match self.aim {
            Aim::Frontier => 2.0 + 16.0 * barren(1),
            Aim::Novelty(_) => variables as f64 * (2.0 + 60.0 * barren(1)),
            Aim::Retry if has_plan => 1.0 + 2.0 * barren(1),
            // More of the same is ever less likely to bring a first chance.
            Aim::Retry => (1.0 + self.level.log2()) * (1.0 + 8.0 * barren(2_000)),
            Aim::Audit => 1.0,
            Aim::Trial => 3.0,
        }
    }

    pub fn weight(&self, state: StateId, beliefs: &Beliefs, interests: &Interests) -> f64 {
        self.wanted(state, beliefs, interests).map_or(0.0, |(_, weight)| weight)
    }

    /// The action that it wants most in a state, with a positive weight.
    #[inline]
    pub fn wanted(&self, state: StateId, beliefs: &Beliefs, interests: &Interests) -> Option<(usize, f64)> {
        let pairs = beliefs.pairs(state);
        let cheapest = |quota: f64, admits: &dyn Fn(ChoiceId) -> bool| {
            let costs = pairs
                .clone()
                .filter(|&pair| admits(pair))
                .map(|pair| (pair, f64::from(interests.efforts[pair] + beliefs.of[pair].setback)));
            let (pair, cost) = costs.min_by(|left, right| left.1.total_cmp(&right.1))?;
            (cost < quota).then(|| (pairs.position_of(pair), 1.0 / (1.0 + cost)))
        };
        if beliefs.is_final[state] || beliefs.of[pairs.at(0)].tries >= FOR_EVER {
            return None;
        }
        match self.aim {
            Aim::Frontier if f64::from(beliefs.depths[state]) > self.level => None,
            Aim::Frontier => {
                let promise = |pair: ChoiceId| f64::from(beliefs.of[pair].novelty / (1.0 + beliefs.of[pair].setback));
                let open = pairs.clone().rev().filter(|&pair| f64::from(beliefs.of[pair].novelty) > PROMISING);
                let pair = open.max_by(|&left, &right| promise(left).total_cmp(&promise(right)))?;
                Some((pairs.position_of(pair), promise(pair)))
            }
            Aim::Novelty(variable) => {
                let [is_first, has_led_on] = interests.pioneers[state].map(|bits| bits >> variable & 1 == 1);
                let quota = if has_led_on { self.level / LED_ON } else { self.level };
                let tries = |pair: ChoiceId| (beliefs.samples.tries[pair] + 1) as f64;
                let promise = |pair: ChoiceId| {
                    f64::from((0.1 + beliefs.of[pair].novelty) / (1.0 + beliefs.of[pair].setback)) / tries(pair)
                };
                let open = pairs.clone().rev().filter(|&pair| is_first && tries(pair) <= quota);
                let pair = open.max_by(|&left, &right| promise(left).total_cmp(&promise(right)))?;
                Some((pairs.position_of(pair), promise(pair)))
            }
            Aim::Retry => cheapest(self.level * (interests.breadth / f64::from(state.0 + 1)).min(1.0) - 0.5, &|_| true),
            Aim::Audit => cheapest(self.level, &|pair| interests.is_planned.get(pair.0 as usize) == Some(&true)),
            Aim::Trial => None,
        }
    }
}
