//! How long a policy takes and what it costs, given that it succeeds.
//!
//! The expected time given success is a total reward. Weight each step by the probability of success from its state,
//! and divide by that of the start.

use crate::automaton::Memory;
use crate::base::Id;
use crate::base::error::{Error, Result};
use crate::base::json::Number;
use crate::base::limits::Limits;
use crate::base::number::{Rational, grouped};
use crate::graph::{Branch, Mdp, Partition, StateId, Weights, backward_closure, bottom_components, sccs};
use crate::model::{Pricer, Space, Structure};
use crate::policy::{Induced, Taken};
use crate::product::{ACCEPTED, REJECTED};
use crate::solve::{Accuracy, Direction, Forever, Gains, LongRun, Probability, Problem, Quantity, Solution};
use rustc_hash::FxHashSet;
use serde::Serialize;
use std::sync::Arc;

/// Unless it is asked for, the time may need equations for so many states, and so many times those of the probability.
const AFFORDABLE: (usize, usize) = (50_000, 4);

/// Each is given success, and `None` where it does not apply.
#[derive(Clone, Debug, Default)]
pub(crate) struct Times {
    pub steps: Option<Quantity>,
    pub steps_per_round: Option<Quantity>,
    pub cost: Option<Quantity>,
    pub cost_per_round: Option<Quantity>,
    /// Why they are missing although they apply.
    pub omission: Option<String>,
}

#[derive(Serialize)]
pub(crate) struct TimesJson {
    expected_steps: Option<Number>,
    steps_per_round: Option<Number>,
    expected_cost: Option<Number>,
    cost_per_round: Option<Number>,
    time_omitted: Option<String>,
}

impl Times {
    pub fn omitted(reason: impl ToString) -> Self {
        Self { omission: Some(reason.to_string()), ..Self::default() }
    }

    /// What the fastest policy has least of.
    pub fn slowness(&self) -> Option<&Quantity> {
        [&self.cost_per_round, &self.steps_per_round, &self.cost, &self.steps].into_iter().flatten().next()
    }

    pub fn json(&self) -> TimesJson {
        let [expected_steps, steps_per_round, expected_cost, cost_per_round] =
            self.all().map(|time| time.map(|time| Number(time.value())));
        TimesJson {
            expected_steps,
            steps_per_round,
            expected_cost,
            cost_per_round,
            time_omitted: self.omission.clone(),
        }
    }

    /// The steps, those of a round, the cost, and that of a round.
    pub fn all(&self) -> [Option<&Quantity>; 4] {
        [&self.steps, &self.steps_per_round, &self.cost, &self.cost_per_round].map(Option::as_ref)
    }
}

/// What is to be measured, and how.
#[derive(Clone, Debug, Default)]
pub(crate) struct Timing {
    pub cost: Option<Arc<Structure>>,
    /// Whether it may take far longer than the probability.
    pub is_asked: bool,
}

/// The step that a node takes.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub state: StateId,
    /// Of the policy's chain.
    pub node: StateId,
    /// Of the task's automaton, once it has read the state.
    pub judged: Memory,
}

/// The product of a policy's chain with the task's automaton. A node's first choice is its step, and the others
/// are jumps. [`REJECTED`] and [`ACCEPTED`] have none.
pub(super) struct TimedChain<'a> {
    pub space: &'a Space,
    pub induced: &'a Induced,
    pub mdp: &'a Mdp,
    pub accepting: &'a [bool],
    pub start: Vec<Branch>,
    /// Per node, unless the task is settled there.
    pub steps_taken: Vec<Option<Step>>,
    pub recurs: bool,
}

impl TimedChain<'_> {
    /// They are only a remark, so a limit costs nothing.
    pub fn times(&self, probability: &Probability, timing: &Timing, limits: &Limits) -> Result<Times> {
        let _phase = limits.journal.phase("timing");
        match self.measure(probability, timing, limits) {
            Err(error) if error.is_a_stop() => Ok(Times::omitted(error)),
            other => other,
        }
    }

    fn measure(&self, probability: &Probability, timing: &Timing, limits: &Limits) -> Result<Times> {
        let (weights, chain) = (self.weights(), self.steps());
        let bottoms = bottom_components(&chain);
        let rates = self.rates(&chain, &bottoms, limits)?;
        let mut verdicts = vec![None; chain.state_count()];
        for members in bottoms.iter() {
            members.iter().for_each(|&node| verdicts[node] = Some(rates[node].is_some()));
        }
        let is_reached =
            sccs(chain.state_count(), self.start.iter().map(|branch| branch.target), |node| chain.successors(node))
                .group_of(chain.state_count());
        chain.states().filter(|&node| is_reached[node] == Id::NONE).for_each(|node| verdicts[node] = Some(false));
        let success = Problem {
            mdp: &chain,
            weights,
            direction: Direction::Max,
            verdicts: &verdicts,
            forever: Forever::Is(false),
            gains: None,
        };
        let chances = success.solve(Accuracy::default(), limits)?;
        let chance = chances.mean(weights, &self.start);
        if chance.differs_from(probability) {
            return Ok(Times::omitted("the jumps of the task's automaton cannot be put off"));
        } else if chance.lower() == 0.0 {
            return Ok(Times::default());
        }

        let has_arrived = self.arrivals(&chain, &verdicts);
        let ends: Vec<_> =
            chain.states().map(|node| (has_arrived[node] || chances.bounds(node)[1] == 0.0).then_some(false)).collect();
        let (open, unsure) = (
            ends.iter().filter(|end| end.is_none()).count(),
            chain.states().filter(|&node| ends[node].is_none() && chances.bounds(node)[0] < 1.0).count(),
        );
        if !timing.is_asked && open > AFFORDABLE.0 + AFFORDABLE.1 * unsure {
            return Ok(Times::omitted(format!(
                "it needs equations for {} states, and the probability needed far fewer",
                grouped(open)
            )));
        }
        let given_success = |mdp: &Mdp, ends: &[Option<bool>], amounts: &mut dyn Iterator<Item = Quantity>| {
            let gains = Gains::of(amounts, false);
            let problem = Problem::earnings(mdp, weights, &gains, ends);
            let solution: Solution = if timing.is_asked {
                problem.solve(Accuracy::default(), limits)
            } else {
                problem.solve_modestly(Accuracy::default(), limits)
            }?;
            Ok::<_, Error>(solution.expectation(weights, &self.start, None).over(&(&chance).into()))
        };
        let weight = |node: StateId| {
            self.steps_taken[node]
                .filter(|_| ends[node].is_none())
                .map_or(Quantity::between(0.0, 0.0), |_| chances.quantity(node))
        };
        let steps = given_success(&chain, &ends, &mut chain.states().map(weight))?;
        let cost = timing.cost.as_ref().map(|structure| {
            given_success(&chain, &ends, &mut self.costs(structure, (&chain, &ends), &chances)?.into_iter())
        });
        // A round's figure is that of the bottom SCC in which the run ends, so it is paid once, on arrival there.
        let on_arrival = |figures: &[Option<Quantity>]| {
            let (mut ending, size) = (Mdp::default(), chain.state_count());
            for node in chain.states() {
                let last = [Branch::certain(StateId::new(size))];
                ending.push_choice(
                    if verdicts[node].is_some() { &last } else { chain.all_branches(node) }.iter().copied(),
                );
                ending.end_state();
            }
            ending.end_state();
            let ends: Vec<_> = ending.states().map(|node| (node.index() == size).then_some(false)).collect();
            let figure = |figure: &Option<Quantity>| figure.clone().unwrap_or(Quantity::between(0.0, 0.0));
            given_success(&ending, &ends, &mut figures.iter().map(figure))
        };
        let length = |node: StateId| {
            let rate = rates[node].as_ref().filter(|_| verdicts[node] == Some(true));
            rate.map(|rate| Quantity::between(1.0, 1.0).over(rate))
        };
        let lengths = self.recurs.then(|| Vec::from_iter(chain.states().map(length)));
        let round_costs = lengths.as_ref().zip(timing.cost.as_ref()).map(|(lengths, structure)| {
            on_arrival(&self.round_costs(structure, (&chain, &bottoms), lengths, limits)?)
        });
        let times = Times {
            steps: Some(steps),
            cost: cost.transpose()?,
            steps_per_round: lengths.as_deref().map(on_arrival).transpose()?,
            cost_per_round: round_costs.transpose()?,
            omission: None,
        };
        let is_narrow = times.all().into_iter().flatten().all(|time| time.meets(Accuracy::Relative(1e-6)));
        Ok(if is_narrow { times } else { Times::omitted("its equations are far harder than those of the probability") })
    }

    fn weights(&self) -> &Weights {
        self.induced.weights(self.space)
    }

    /// Without the jumps.
    fn steps(&self) -> Mdp {
        let mut chain = Mdp::with_capacity(self.mdp.state_count(), self.mdp.transition_count());
        for node in self.mdp.states() {
            match self.mdp.choices(node).next() {
                Some(step) => chain.push_choice(self.mdp.branches(step).iter().copied()),
                None => chain.push_choice([Branch::certain(node)]),
            }
            chain.end_state();
        }
        chain
    }

    /// Per node: the most accepting edges per step in a bottom SCC that it can come to, if any accepts.
    fn rates(&self, chain: &Mdp, bottoms: &Partition<StateId>, limits: &Limits) -> Result<Vec<Option<Quantity>>> {
        let accepts =
            |node: StateId| node == ACCEPTED || self.mdp.choices(node).next().is_some_and(|step| self.accepting[step]);
        let (gains, mut rates) = (Gains::counting(chain.states().map(accepts)), vec![None; chain.state_count()]);
        let long_run = LongRun { mdp: chain, weights: self.weights(), gains: &gains, direction: Direction::Max };
        for members in
            bottoms.iter().filter(|members| members[0] != REJECTED && members.iter().any(|&node| accepts(node)))
        {
            let is_plain = !self.recurs || members.iter().all(|&node| accepts(node));
            let rate = || Ok::<_, Error>(long_run.rate(members, |_| true, Accuracy::default(), limits)?.0);
            rates[members[0]] = Some(if is_plain { Quantity::between(1.0, 1.0) } else { rate()? });
        }
        for members in sccs(rates.len(), chain.states(), |node| self.mdp.successors(node)).iter() {
            let near = members.iter().flat_map(|&node| self.mdp.successors(node).chain([node]));
            let best =
                near.filter_map(|node| rates[node].clone()).reduce(|best, other| best.extreme(other, Direction::Max));
            members.iter().for_each(|&node| rates[node].clone_from(&best));
        }
        Ok(rates)
    }

    /// Per node that has the length of a round: the cost of one. That is its length times the mean cost of a step.
    fn round_costs(
        &self,
        structure: &Arc<Structure>,
        (chain, bottoms): (&Mdp, &Partition<StateId>),
        lengths: &[Option<Quantity>],
        limits: &Limits,
    ) -> Result<Vec<Option<Quantity>>> {
        let mut pricer = Pricer::new(structure, &self.space.definition)?;
        let cost = |node: StateId| match self.steps_taken[node].filter(|_| lengths[node].is_some()) {
            Some(Step { state, node, .. }) => {
                let (amounts, taken) = (pricer.of_choices(self.space, state)?, self.induced.taken(node, self.space));
                let mean = taken.iter().map(|it| it.probability * pricer.amounts.float(amounts[it.position])).sum();
                let roundings = if taken.len() > 1 { self.induced.mdp.all_branches(node).len() + 4 } else { 1 };
                Ok(Quantity::between(mean, mean).widened(roundings as f64 * f64::EPSILON))
            }
            None => Ok(Quantity::between(0.0, 0.0)),
        };
        let gains = Gains::of(chain.states().map(cost).collect::<Result<Vec<_>>>()?.into_iter(), false);
        let long_run = LongRun { mdp: chain, weights: self.weights(), gains: &gains, direction: Direction::Max };
        let mut costs = vec![None; lengths.len()];
        for members in bottoms.iter() {
            let Some(length) = &lengths[members[0]] else { continue };
            let cost = long_run.rate(members, |_| true, Accuracy::default(), limits)?.0.times(length);
            members.iter().for_each(|&node| costs[node] = Some(cost.clone()));
        }
        Ok(costs)
    }

    /// Per node: whether a run can only do there what it does in a bottom SCC. The memories may still lag behind.
    fn arrivals(&self, chain: &Mdp, verdicts: &[Option<bool>]) -> Vec<bool> {
        let place = |node: StateId| self.steps_taken[node].map(|step| (step.state, step.judged));
        let last: FxHashSet<_> =
            chain.states().filter(|&node| verdicts[node] == Some(true)).filter_map(place).collect();
        let is_passing = |node: StateId| {
            let may_settle = || chain.successors(node).any(|next| next <= ACCEPTED);
            verdicts[node].is_none()
                && place(node)
                    .is_some_and(|place| !self.space.only_loops(place.0) && (!last.contains(&place) || may_settle()))
        };
        backward_closure(chain.state_count(), |node| chain.successors(node), is_passing)
            .into_iter()
            .map(|is_on_its_way| !is_on_its_way)
            .collect()
    }

    /// Per node: what its step costs, times the probability of success.
    fn costs(
        &self,
        structure: &Arc<Structure>,
        (chain, ends): (&Mdp, &[Option<bool>]),
        chances: &Solution,
    ) -> Result<Vec<Quantity>> {
        let mut pricer = Pricer::new(structure, &self.space.definition)?;
        let cost = |node: StateId| {
            let Some(Step { state, node: own, .. }) = self.steps_taken[node].filter(|_| ends[node].is_none()) else {
                return Ok(Quantity::exactly(Rational::ZERO));
            };
            let (amounts, taken) = (pricer.of_choices(self.space, state)?, self.induced.taken(own, self.space));
            let part = |&Taken { position, ref branches, .. }: &Taken| {
                let (branches, mean) =
                    (&chain.all_branches(node)[branches.clone()], pricer.amounts.float(amounts[position]));
                cost_by_outcome(structure, self.space, (state, position), (branches, self.weights()), chances)
                    .unwrap_or_else(|| weighted(branches.iter().map(|&branch| (branch, mean)), self.weights(), chances))
            };
            let sum = taken.iter().map(part).fold([0.0; 2], |sum, part| [sum[0] + part.lower(), sum[1] + part.upper()]);
            Ok(Quantity::between(sum[0], sum[1]).widened((taken.len() - 1) as f64 * f64::EPSILON))
        };
        let costs = chain.states().map(cost).collect();
        if pricer.has_averaged {
            return Err(Error::input(
                "a cost given success needs the same reward for all commands that a state enables",
            ));
        }
        costs
    }
}

/// What a choice costs on the ways that end in success, if the structure tells its outcomes apart. The mean would
/// charge a success for what only a failure pays. `branches` are the choice's in a product.
pub(super) fn cost_by_outcome(
    structure: &Structure,
    space: &Space,
    (state, position): (StateId, usize),
    (branches, weights): (&[Branch], &Weights),
    chances: &Solution,
) -> Option<Quantity> {
    let targets = space.mdp.targets(space.choices(state).at(position));
    let amounts =
        branches.iter().zip(targets).map(|(&it, next)| Some((it, structure.on_the_way(state, position, next)?)));
    Some(weighted(amounts.collect::<Option<Vec<_>>>()?.into_iter(), weights, chances))
}

/// The sum of the amounts of some branches, each times its weight and the probability of success from its target.
fn weighted(amounts: impl Iterator<Item = (Branch, f64)>, weights: &Weights, chances: &Solution) -> Quantity {
    let (mut sum, mut count) = ([0.0; 2], 0);
    for (branch, amount) in amounts {
        let (share, chance) = (amount * weights.float(branch.weight), chances.bounds(branch.target));
        (sum, count) = ([0, 1].map(|side| sum[side] + share * chance[side]), count + 1);
    }
    Quantity::between(sum[0], sum[1]).widened(f64::from(count + 16) * f64::EPSILON)
}
