//! The exploration strategies, called drives. Each has its own targets: the pairs that it wants to try.
//!
//! Any one of them can be stuck for ever, for example in an unbounded region. So they share the steps, and one that
//! has long found nothing gets a smaller share.

use super::beliefs::{ABSORBING_TRIES, Beliefs};
use super::table::drive;
use super::table::turn::{self, Price};
use crate::graph::{ChoiceId, StateId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    /// Tries that may lead to a new state, up to a distance from the start.
    Frontier,
    /// Tries in the states that first had a value of this variable (after Lipovetzky and Geffner, ECAI 2012).
    Novelty(usize),
    /// More tries of everything, so that early bad luck cannot hide an outcome for ever.
    Retry,
    /// More tries of all that the plan can come to, so that its rare accidents show.
    Audit,
    /// Runs of the plan that at times take a rival action. They put samples where a wrong choice costs most.
    Trial,
}

#[derive(Clone)]
pub(super) struct Drive {
    pub aim: Aim,
    /// The radius of the frontier, or else the quota per pair. It doubles whenever no target can be reached.
    pub level: f64,
    /// What its steps have cost so far. The drive with the least goes next.
    pub clock: f64,
    pub spent: u64,
    /// Its steps since it last found a new state, value or outcome.
    pub steps_since_find: u64,
    /// Its steps since it last tried a target.
    pub steps_since_target: u64,
}

/// What the drives need to choose targets, beside the beliefs.
#[derive(Default)]
pub(super) struct TargetData {
    /// Per pair: the steps that its tries have cost, with those of the way back.
    pub efforts: Vec<f32>,
    /// Per pair: whether the plan can come to take it.
    pub is_planned: Vec<bool>,
    /// Per state, two sets of variables: those whose value it was the first to have, and those for which it has led to
    /// a new value.
    pub new_values: Vec<[u32; 2]>,
    /// The number of states that get the full quota of retries. States that were found later get less.
    pub breadth: f64,
}

impl Drive {
    pub fn new(aim: Aim) -> Self {
        let level = if aim == Aim::Frontier { drive::FIRST_RADIUS } else { 1.0 };
        Self { aim, level, clock: 0.0, spent: 0, steps_since_find: 0, steps_since_target: 0 }
    }

    /// Doubles its level, and tells whether that can give it more targets.
    pub fn raise_level(&mut self, beliefs: &Beliefs) -> bool {
        let is_more = self.aim != Aim::Frontier || f64::from(beliefs.deepest) > self.level;
        if is_more {
            self.level *= 2.0;
        }
        self.steps_since_target = 0;
        is_more
    }

    /// The steps without reaching a target after which its targets count as too hard to reach.
    pub fn patience(&self, beliefs: &Beliefs) -> u64 {
        let divisor =
            if let Aim::Novelty(_) = self.aim { drive::NOVELTY_PATIENCE_DIVISOR } else { drive::PATIENCE_DIVISOR };
        self.spent / divisor + drive::PATIENCE_CROSSINGS * u64::from(beliefs.deepest) + drive::BASE_PATIENCE
    }

    /// What one of its steps costs on its clock. The novelty drives of all variables together get one share.
    pub fn price(&self, variables: usize, has_plan: bool) -> f64 {
        let charge = |Price { base, surcharge }, grace: u64| {
            base + surcharge * (self.steps_since_find as f64 / (self.spent + grace) as f64)
        };
        match self.aim {
            Aim::Frontier => charge(turn::FRONTIER, 1),
            Aim::Novelty(_) => variables as f64 * charge(turn::NOVELTY, 1),
            Aim::Retry if has_plan => charge(turn::RETRY, 1),
            Aim::Retry => (1.0 + self.level.log2()) * charge(turn::RETRY_WITHOUT_A_PLAN, turn::RETRY_GRACE),
            Aim::Audit => turn::AUDIT,
            Aim::Trial => turn::TRIAL,
        }
    }

    pub fn weight(&self, state: StateId, beliefs: &Beliefs, target_data: &TargetData) -> f64 {
        self.wanted(state, beliefs, target_data).map_or(0.0, |(_, weight)| weight)
    }

    /// The action that it wants most in a state, with a positive weight.
    #[inline]
    pub fn wanted(&self, state: StateId, beliefs: &Beliefs, target_data: &TargetData) -> Option<(usize, f64)> {
        let pairs = beliefs.pairs(state);
        let cheapest = |quota: f64, admits: &dyn Fn(ChoiceId) -> bool| {
            let costs = pairs
                .clone()
                .filter(|&pair| admits(pair))
                .map(|pair| (pair, f64::from(target_data.efforts[pair] + beliefs.of[pair].setback)));
            let (pair, cost) = costs.min_by(|left, right| left.1.total_cmp(&right.1))?;
            (cost < quota).then(|| (pairs.position_of(pair), 1.0 / (1.0 + cost)))
        };
        if beliefs.is_final[state] || beliefs.of[pairs.at(0)].tries >= ABSORBING_TRIES {
            return None;
        }
        match self.aim {
            Aim::Frontier if f64::from(beliefs.depths[state]) > self.level => None,
            Aim::Frontier => {
                let promise = |pair: ChoiceId| f64::from(beliefs.of[pair].novelty / (1.0 + beliefs.of[pair].setback));
                let open =
                    pairs.clone().rev().filter(|&pair| f64::from(beliefs.of[pair].novelty) > drive::FRONTIER_NOVELTY);
                let pair = open.max_by(|&left, &right| promise(left).total_cmp(&promise(right)))?;
                Some((pairs.position_of(pair), promise(pair)))
            }
            Aim::Novelty(variable) => {
                let [is_first, has_led_to_a_find] = target_data.new_values[state].map(|bits| bits >> variable & 1 == 1);
                let quota = if has_led_to_a_find { self.level / drive::QUOTA_DIVISOR_AFTER_A_FIND } else { self.level };
                let tries = |pair: ChoiceId| (beliefs.samples.tries[pair] + 1) as f64;
                let promise = |pair: ChoiceId| {
                    f64::from((drive::BASE_NOVELTY + beliefs.of[pair].novelty) / (1.0 + beliefs.of[pair].setback))
                        / tries(pair)
                };
                let open = pairs.clone().rev().filter(|&pair| is_first && tries(pair) <= quota);
                let pair = open.max_by(|&left, &right| promise(left).total_cmp(&promise(right)))?;
                Some((pairs.position_of(pair), promise(pair)))
            }
            Aim::Retry => {
                cheapest(self.level * (target_data.breadth / f64::from(state.0 + 1)).min(1.0) - 0.5, &|_| true)
            }
            Aim::Audit => cheapest(self.level, &|pair| target_data.is_planned.get(pair.0 as usize) == Some(&true)),
            Aim::Trial => None,
        }
    }
}
