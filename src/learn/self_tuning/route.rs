//! The way to a wanted try, planned on the beliefs as a task of its own: get there alive, and soon.

use super::beliefs::Beliefs;
use crate::base::Id;
use crate::graph::StateId;

/// A search around the learner takes in this many states, or an eighth of all.
const NEARBY: usize = 150;
/// Sweeps go on while the value of where the way begins grows by this share, but not beyond the most.
const SETTLED: f64 = 0.05;
const MAX_SWEEPS: usize = 40;
const LEAST_HORIZON: u32 = 5;
/// A wanted try is only passed by for one that is this many times as good.
const PASSING: f64 = 3.0;
/// In place of an action.
const ARRIVED: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Route {
    /// Per state: the discounted weight of the try that it gets to, and its action.
    values: Vec<f64>,
    actions: Vec<u32>,
    /// The states that it covers, nearest to a wanted try first.
    order: Vec<StateId>,
    is_listed: Vec<bool>,
    pub work: u64,
}

impl Route {
    #[inline]
    pub fn value(&self, state: StateId) -> f64 {
        self.values.get(state.index()).copied().unwrap_or(0.0)
    }

    /// `None` where it ends, or leads nowhere.
    #[inline]
    pub fn action(&self, state: StateId) -> Option<usize> {
        (self.value(state) > 0.0 && self.actions[state] != ARRIVED).then(|| self.actions[state] as usize)
    }

    pub fn clear(&mut self) {
        self.order.drain(..).for_each(|state| (self.values[state], self.is_listed[state]) = (0.0, false));
    }

    fn begin(&mut self, states: usize) {
        self.clear();
        self.values.resize(states, 0.0);
        self.actions.resize(states, ARRIVED);
        self.is_listed.resize(states, false);
    }

    fn list(&mut self, state: StateId) {
        if !std::mem::replace(&mut self.is_listed[state], true) {
            self.order.push(state);
        }
    }

    /// From everywhere. `weight` is positive in the states with a wanted try.
    pub fn map(&mut self, beliefs: &Beliefs, here: StateId, weight: impl Fn(StateId) -> f64) {
        self.begin(beliefs.state_count());
        self.work += 3 * beliefs.of.len() as u64;
        for (state, weight) in
            beliefs.samples.states().map(|state| (state, weight(state))).filter(|&(_, weight)| weight > 0.0)
        {
            (self.values[state], self.actions[state]) = (weight, ARRIVED);
            self.list(state);
        }
        let mut next = 0;
        while let Some(&reached) = self.order.get(next) {
            beliefs.sources[reached].iter().for_each(|&source| self.list(source));
            next += 1;
        }
        // A step is weighed against a risk by what a new start would cost.
        let horizon = f64::from(beliefs.deepest + LEAST_HORIZON);
        self.sweep(beliefs, horizon, |route| {
            route.value(here).max(beliefs.samples.at_the_start(|start| route.value(start)))
        });
    }

    /// From `here`, among the states that are nearest to it.
    pub fn look_around(&mut self, beliefs: &Beliefs, here: StateId, weight: impl Fn(StateId) -> f64) {
        self.begin(beliefs.state_count());
        self.list(here);
        let (mut next, mut end, mut goals) = (0, NEARBY.max(beliefs.state_count() / 8), Vec::new());
        while let Some(&state) = self.order.get(next).filter(|_| next < end) {
            next += 1;
            match weight(state) {
                0.0 if beliefs.is_final[state] => {}
                0.0 => beliefs
                    .pairs(state)
                    .flat_map(|pair| beliefs.of[pair].expected())
                    .for_each(|outcome| self.list(outcome.state)),
                weight => {
                    (self.values[state], self.actions[state]) = (weight, ARRIVED);
                    goals.push(state);
                    // Somewhat more than it took, so that there is room for a safe way.
                    end = end.min(2 * next + 8);
                }
            }
        }
        self.work += 40 * next as u64;
        self.order.drain(next..).for_each(|state| self.is_listed[state] = false);
        self.order.reverse();
        self.order.sort_by_key(|&state| self.values[state] == 0.0);
        if !goals.is_empty() {
            self.sweep(beliefs, NEARBY as f64, |route| route.value(here));
        }
    }

    /// Values only rise, so each action leads on to higher ones, wherever it stops.
    fn sweep(&mut self, beliefs: &Beliefs, horizon: f64, watched: impl Fn(&Self) -> f64) {
        let mut reached = 0.0;
        for _ in 0..MAX_SWEEPS {
            let mut has_spread = false;
            for position in 0..self.order.len() {
                let state = self.order[position];
                let mut bar = self.values[state] * if self.actions[state] == ARRIVED { PASSING } else { 1.0 };
                for (action, belief) in (0..).zip(&beliefs.of[beliefs.pairs(state).range()]) {
                    let (mut mass, mut sum) = (belief.risk + 1.0 / horizon, 0.0);
                    for outcome in belief.expected().iter().filter(|outcome| outcome.state != state) {
                        (mass, sum) = (
                            mass + f64::from(outcome.weight),
                            sum + f64::from(outcome.weight) * self.values[outcome.state],
                        );
                    }
                    let deadly = belief.suspected().iter().filter(|outcome| beliefs.is_final[outcome.state]);
                    mass += deadly.map(|outcome| f64::from(outcome.weight)).sum::<f64>();
                    if sum > bar * mass {
                        (has_spread, bar) = (has_spread || bar == 0.0, sum / mass);
                        (self.values[state], self.actions[state]) = (sum / mass, action);
                    }
                    self.work += 8;
                }
            }
            let previous = std::mem::replace(&mut reached, watched(self));
            if reached <= previous * (1.0 + SETTLED) && (reached > 0.0 || !has_spread) {
                break;
            }
        }
    }
}
