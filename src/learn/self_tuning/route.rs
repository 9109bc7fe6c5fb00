//! The way to a drive's targets. It is a discounted reachability problem on the beliefs, so it is both safe and short.

use super::beliefs::Beliefs;
use super::table::{route, work};
use crate::base::Id;
use crate::graph::StateId;

/// Stands in for the action in a state with a target.
const ARRIVED: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Route {
    /// Per state: the discounted weight of the target that it gets to, and its action.
    values: Vec<f64>,
    actions: Vec<u32>,
    /// The states that it covers, nearest to a target first.
    order: Vec<StateId>,
    is_listed: Vec<bool>,
    pub work: u64,
}

impl Route {
    #[inline]
    pub fn value(&self, state: StateId) -> f64 {
        self.values.get(state.index()).copied().unwrap_or(0.0)
    }

    /// `None` at a target, and where no target can be reached.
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

    /// Plans from every known state. `weight` is positive in the states with a target.
    pub fn plan_globally(&mut self, beliefs: &Beliefs, here: StateId, weight: impl Fn(StateId) -> f64) {
        self.begin(beliefs.state_count());
        self.work += work::ROUTE_PAIR * beliefs.of.len() as u64;
        for (state, weight) in
            beliefs.samples.states().map(|state| (state, weight(state))).filter(|&(_, weight)| weight > 0.0)
        {
            (self.values[state], self.actions[state]) = (weight, ARRIVED);
            self.list(state);
        }
        let mut next = 0;
        while let Some(&reached) = self.order.get(next) {
            beliefs.predecessors[reached].iter().for_each(|&source| self.list(source));
            next += 1;
        }
        // A failure costs a new start, so the horizon of the discount is the depth of the model.
        let horizon = f64::from(beliefs.deepest + route::EXTRA_HORIZON);
        self.sweep(beliefs, horizon, |route| {
            route.value(here).max(beliefs.samples.at_the_start(|start| route.value(start)))
        });
    }

    /// Plans from `here`, among the states that are nearest to it.
    pub fn plan_locally(&mut self, beliefs: &Beliefs, here: StateId, weight: impl Fn(StateId) -> f64) {
        self.begin(beliefs.state_count());
        self.list(here);
        let (mut next, mut end, mut goals) =
            (0, route::LOCAL_STATES.max(beliefs.state_count() / route::LOCAL_DIVISOR), Vec::new());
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
                    end = end.min(route::DETOUR_FACTOR * next + route::DETOUR_STATES);
                }
            }
        }
        self.work += work::ROUTE_STATE * next as u64;
        self.order.drain(next..).for_each(|state| self.is_listed[state] = false);
        self.order.reverse();
        self.order.sort_by_key(|&state| self.values[state] == 0.0);
        if !goals.is_empty() {
            self.sweep(beliefs, route::LOCAL_STATES as f64, |route| route.value(here));
        }
    }

    /// Value iteration from below. Each action leads towards higher values, however early the sweeps stop.
    fn sweep(&mut self, beliefs: &Beliefs, horizon: f64, watched: impl Fn(&Self) -> f64) {
        let mut reached = 0.0;
        for _ in 0..route::MAX_SWEEPS {
            let mut has_spread = false;
            for position in 0..self.order.len() {
                let state = self.order[position];
                let mut bar =
                    self.values[state] * if self.actions[state] == ARRIVED { route::PASSING_FACTOR } else { 1.0 };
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
                    self.work += work::ROUTE_BACKUP;
                }
            }
            let previous = std::mem::replace(&mut reached, watched(self));
            if reached <= previous * (1.0 + route::LEAST_GAIN) && (reached > 0.0 || !has_spread) {
                break;
            }
        }
    }
}
