//! Directed exploration: go to the nearest action that has been tried too seldom.
//!
//! It ignores the automaton, since every step teaches all automaton states. The number of tries
//! that is asked of each action doubles without end, so unlucky samples are always outweighed.

use super::sampled_graph::{Planner, SampledGraph};
use crate::base::Ids;
use crate::graph::StateId;
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Steps of travel that one wanted try pays for.
const TRAVEL_PER_TRY: i64 = 8;

/// Operations for finding the way that are free, so that small worlds never wait for them.
const FREE_WORK: u64 = 100_000_000;

/// No budget comes near this many tries of each action.
const MAX_LEVEL: u32 = 1 << 30;

pub(super) struct Explorer {
    /// The tries that are wanted now. It climbs from 1 to the graph's level, so that actions which
    /// are hard to reach get their first tries before easy ones get their hundredth.
    wanted: u32,
    /// Steps left before the tries that are still wanted are given up as too hard to reach.
    credit: i64,
    /// Per state: an estimate of the steps to a wanted try (as in RTDP: Barto, Bradtke and Singh, 1995).
    costs: Vec<f32>,
    /// Whether the wanted tries or the seen steps have changed since `costs` was made.
    is_stale: bool,
    transitions: usize,
    work: u64,
}

impl Explorer {
    pub fn new() -> Self {
        Self { wanted: 0, credit: 0, costs: Vec::new(), is_stale: true, transitions: 0, work: 0 }
    }

    /// The action to take, or `None` to start a new episode. That is no option at its first step.
    pub fn choose<X: Planner>(
        &mut self,
        state: StateId,
        may_reset: bool,
        steps: u64,
        graph: &mut SampledGraph,
        planner: &X,
        random: &mut Xoshiro256PlusPlus,
    ) -> Option<usize> {
        self.costs.resize(graph.state_count(), 0.0);
        self.credit -= 1;
        if self.credit < 0 {
            self.next_stage(state, graph, planner);
        }
        let mut has_looked = false;
        loop {
            if let Some(action) = self.wanted_action(state, graph, random) {
                self.credit += TRAVEL_PER_TRY;
                self.is_stale = true;
                return Some(action);
            }
            let (action, cost) = self.nearest(state, graph, planner);
            let restart = self.restart_cost(graph);
            let is_surprised = cost.min(restart) > self.costs[state] + 0.5;
            let may_work = self.work < FREE_WORK + steps.saturating_mul(X::WORK_PER_STEP / 4);
            if !has_looked && is_surprised && may_work && (self.is_stale || self.transitions != graph.transitions) {
                if !self.map_costs(state, graph, planner) {
                    self.next_stage(state, graph, planner);
                }
                has_looked = true;
                continue;
            }
            self.costs[state] = cost.min(restart);
            return (!may_reset || cost <= restart && cost.is_finite()).then_some(action);
        }
    }

    /// Wants more tries, until some that are wanted can be reached.
    fn next_stage(&mut self, state: StateId, graph: &mut SampledGraph, planner: &impl Planner) {
        loop {
            self.wanted = if self.wanted < graph.level { (2 * self.wanted).max(1) } else { 1 };
            if self.wanted == 1 {
                graph.level = (2 * graph.level).clamp(1, MAX_LEVEL);
            }
            if self.map_costs(state, graph, planner) || graph.level == MAX_LEVEL {
                self.credit = graph.tries.len() as i64 * (2 + i64::from(graph.level) / 8) + 20;
                return;
            }
        }
    }

    fn is_wanting(&self, state: StateId, graph: &SampledGraph) -> bool {
        !graph.is_final[state] && graph.tries[graph.pairs(state).range()].iter().any(|&tries| tries < self.wanted)
    }

    /// One of the least tried actions here, if tries of it are wanted.
    fn wanted_action(&self, state: StateId, graph: &SampledGraph, random: &mut Xoshiro256PlusPlus) -> Option<usize> {
        let tries = &graph.tries[graph.pairs(state).range()];
        self.is_wanting(state, graph).then(|| {
            let first = (random.next_u64() % tries.len() as u64) as usize;
            (first..tries.len()).chain(0..first).min_by_key(|&action| tries[action]).unwrap_or(first)
        })
    }

    /// The action that leads to a wanted try soonest, and its cost.
    fn nearest(&self, state: StateId, graph: &SampledGraph, planner: &impl Planner) -> (usize, f32) {
        let pairs = graph.pairs(state);
        let moving = pairs
            .clone()
            .filter(|&pair| !graph.is_final[state] && graph.successors[pair].iter().any(|&next| next != state));
        let costs = moving.map(|pair| (pairs.position_of(pair), 1.0 + planner.mean(pair, graph, &self.costs)));
        costs.fold((0, f32::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
    }

    fn restart_cost(&self, graph: &SampledGraph) -> f32 {
        /// Enough of many start states to judge them all by.
        const SAMPLE: usize = 32;
        let stride = graph.starts.len().div_ceil(SAMPLE).max(1);
        let costs = graph.starts.iter().step_by(stride).map(|&start| self.costs[start]);
        1.0 + costs.sum::<f32>() / graph.starts.len().div_ceil(stride) as f32
    }

    /// Goes back from the wanted tries along the seen steps. Tells whether any can be reached.
    fn map_costs(&mut self, state: StateId, graph: &SampledGraph, planner: &impl Planner) -> bool {
        let mut order: Vec<StateId> =
            Ids::below(graph.state_count()).filter(|&state| self.is_wanting(state, graph)).collect();
        self.work += graph.tries.len() as u64;
        if order.is_empty() {
            return false;
        }
        self.costs.fill(f32::INFINITY);
        order.iter().for_each(|&goal| self.costs[goal] = 0.0);
        let (goals, mut next) = (order.len(), 0);
        while let Some(&reached) = order.get(next) {
            for &source in &graph.sources[reached] {
                if self.costs[source].is_infinite() && !graph.is_final[source] {
                    self.costs[source] = self.costs[reached] + 1.0;
                    order.push(source);
                }
            }
            next += 1;
        }
        let from_start = graph.starts.iter().map(|&start| self.costs[start]).fold(f32::INFINITY, f32::min);
        let is_reachable = from_start.min(self.costs[state]).is_finite();
        let stranded = from_start.min(graph.state_count() as f32) + 1.0;
        self.costs.iter_mut().filter(|cost| cost.is_infinite()).for_each(|cost| *cost = stranded);
        // Distances ignore chance. A pass from near to far brings it in.
        let restart = self.restart_cost(graph);
        for &state in &order[goals..] {
            self.costs[state] = self.nearest(state, graph, planner).1.min(2.0 * restart);
        }
        self.work += 8 * graph.transitions as u64;
        (self.is_stale, self.transitions) = (false, graph.transitions);
        is_reachable
    }
}
