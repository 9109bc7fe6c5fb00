//! What is earned per step in the long run.
//!
//! In an end component that is one number. Between two visits to a state, a policy earns so much in so many steps,
//! and their ratio is its rate. The difference of the two gives its bias, from which policy iteration goes on, and which
//! bounds the rate of every policy (Odoni, Oper. Res. 1969). So the methods for total gains do all the solving.

use super::decompose::{Forever, Problem};
use super::numbers::interval::ROUNDOFF;
use super::numbers::{Accuracy, Direction, Gains, Quantity};
use super::strategy::Solution;
use super::strategy::table::{LONG_RUN, LongRunEffort};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::base::{Id, Ids};
use crate::graph::{
    Branch, ChoiceId, EndComponents, Mdp, Predecessors, StateId, Weights, bottom_components, make_proper,
};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub(crate) struct LongRun<'a> {
    pub mdp: &'a Mdp,
    pub weights: &'a Weights,
    pub gains: &'a Gains,
    pub direction: Direction,
}

impl LongRun<'_> {
    /// The value of each state. A run chooses in which end component it stays, and earns that one's rate.
    pub fn solve(&self, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        let (ends, size) = (EndComponents::of(self.mdp, &Predecessors::of(self.mdp)), self.mdp.state_count());
        let (mut mdp, mut amounts) = (Mdp::default(), Vec::new());
        for state in self.mdp.states() {
            self.mdp.choices(state).for_each(|choice| mdp.push_choice(self.mdp.branches(choice).iter().copied()));
            amounts.resize(mdp.choice_count(), Quantity::exactly(Rational::ZERO));
            let members = ends.nodes.group(ends.node_of[state]);
            if members[0] == state && self.mdp.choices(state).any(|choice| ends.internal[choice]) {
                mdp.push_choice([Branch::certain(StateId::new(size))]);
                amounts.push(self.rate(members, |choice| ends.internal[choice], accuracy.finer(4.0), limits)?.0);
            }
            mdp.end_state();
        }
        mdp.end_state();
        let verdicts: Vec<_> = mdp.states().map(|state| (state.index() == size).then_some(false)).collect();
        let (gains, direction) = (Gains::of(amounts.into_iter(), accuracy == Accuracy::Exact), self.direction);
        let problem = Problem::earnings(&mdp, self.weights, &gains, &verdicts);
        Problem { direction, forever: Forever::Is(!direction.wanted()), ..problem }.solve(accuracy.finer(2.0), limits)
    }

    /// The best rate in an end component, and per member the choice of a policy that achieves it.
    pub fn rate(
        &self,
        members: &[StateId],
        is_internal: impl Fn(ChoiceId) -> bool,
        accuracy: Accuracy,
        limits: &Limits,
    ) -> Result<(Quantity, Vec<ChoiceId>)> {
        let positions: FxHashMap<StateId, StateId> = members.iter().copied().zip(Ids::all()).collect();
        let (mut mdp, mut origins) = (Mdp::default(), Vec::new());
        for &state in members {
            for choice in self.mdp.choices(state).filter(|&choice| is_internal(choice)) {
                mdp.push_choice(
                    self.mdp
                        .branches(choice)
                        .iter()
                        .map(|branch| Branch { target: positions[&branch.target], ..*branch }),
                );
                origins.push(choice);
            }
            mdp.end_state();
        }
        let gains = self.gains.selected(origins.iter().copied().map(Some));
        let (rate, policy) = LongRun { mdp: &mdp, gains: &gains, ..*self }.best_rate(accuracy, LONG_RUN, limits)?;
        Ok((rate, policy.into_iter().map(|choice| origins[choice]).collect()))
    }

    /// For an MDP that is one end component.
    fn best_rate(
        &self,
        accuracy: Accuracy,
        effort: LongRunEffort,
        limits: &Limits,
    ) -> Result<(Quantity, Vec<ChoiceId>)> {
        let (mut policy, mut has_switched, mut anchor) =
            (self.first_policy(), vec![true; self.mdp.state_count()], StateId(0));
        if let [only] = policy[..] {
            let rate = if accuracy == Accuracy::Exact {
                Quantity::exactly(self.gains.fraction(only))
            } else {
                self.gains.at(only)
            };
            return Ok((rate, policy));
        }
        let inner = match accuracy {
            Accuracy::Relative(width) if !self.mdp.is_chain() => Accuracy::Relative(effort.precision.min(width / 4.0)),
            _ => accuracy.finer(4.0),
        };
        let mut round = 0;
        loop {
            round += 1;
            // A class with a switch is better than the last policy. Without one, that policy's class is the only one.
            let (chain, size) = (self.mdp.following(&policy), self.mdp.state_count());
            let classes = bottom_components(&chain);
            let is_idle = |class: &&[StateId]| {
                self.direction == Direction::Min && class.iter().all(|&state| self.gains.is_free(policy[state]))
            };
            let is_new = |class: &&[StateId]| class.iter().any(|&state| has_switched[state]);
            if let Some(class) = classes.iter().find(is_idle).or_else(|| classes.iter().find(is_new)) {
                anchor = self.busiest(&chain, class, effort.warm_up);
            }
            let returning = self.mdp.redirected(|target| if target == anchor { StateId::new(size) } else { target });
            make_proper(&returning, &mut policy);
            let [earned, time] = self.until_return(&returning, &policy, inner, limits)?;
            let rate = earned.quantity(anchor).over(&time.quantity(anchor));
            if self.mdp.is_chain() || rate.upper() == 0.0 && self.direction == Direction::Min {
                return Ok((rate, policy));
            }
            let (mut next, totals) = (policy.clone(), |state| [earned.quantity(state), time.quantity(state)]);
            let found = match (&rate.exact, accuracy) {
                (_, Accuracy::Relative(width)) => self.improve(&mut next, &rate, totals, anchor, width / 8.0),
                (exact, _) => {
                    self.improve_exactly(&mut next, &exact.clone().unwrap_or_default(), totals);
                    rate
                }
            };
            if next == policy || round >= effort.policies && accuracy != Accuracy::Exact {
                if !found.meets(accuracy) && size <= effort.exact_states && !self.weights.is_approximate {
                    let (exact, policy) = self.best_rate(Accuracy::Exact, effort, limits)?;
                    return Ok((Quantity::between(exact.lower(), exact.upper()).widened(self.gains.error), policy));
                }
                return Ok((found, policy));
            }
            has_switched = next.iter().zip(&policy).map(|(new, old)| new != old).collect();
            policy = next;
        }
    }

    /// Greedy, or else for the least one that stays where nothing is earned.
    fn first_policy(&self) -> Vec<ChoiceId> {
        let is_free = |_, choice| self.direction == Direction::Min && self.gains.is_free(choice);
        let idle = EndComponents::among(self.mdp, &Predecessors::of(self.mdp), is_free).internal;
        let better = |best: ChoiceId, other: ChoiceId| {
            let is_tied = self.gains.floats[other] == self.gains.floats[best] && !self.gains.exact.is_empty();
            let is_better = match is_tied {
                true => self.direction.prefers(&self.gains.exact[other], &self.gains.exact[best]),
                false => self.direction.prefers(&self.gains.floats[other], &self.gains.floats[best]),
            };
            if idle[other] || is_better { other } else { best }
        };
        self.mdp.states().filter_map(|state| self.mdp.choices(state).reduce(better)).collect()
    }

    /// A state of the class to which runs return soon.
    fn busiest(&self, chain: &Mdp, class: &[StateId], steps: usize) -> StateId {
        let mut shares = vec![1.0; chain.state_count()];
        for &state in (0..steps).flat_map(|_| class) {
            shares[state] /= 2.0;
            let moved = shares[state];
            chain
                .all_branches(state)
                .iter()
                .for_each(|branch| shares[branch.target] += moved * self.weights.float(branch.weight));
        }
        class.iter().copied().max_by(|&left, &right| f64::total_cmp(&shares[left], &shares[right])).unwrap_or(class[0])
    }

    /// What `policy` earns until it takes the one exit, and its steps until then.
    fn until_return(
        &self,
        returning: &Mdp,
        policy: &[ChoiceId],
        accuracy: Accuracy,
        limits: &Limits,
    ) -> Result<[Solution; 2]> {
        let mut chain = returning.following(policy);
        chain.end_state();
        let verdicts: Vec<_> = chain.states().map(|state| (state.index() == policy.len()).then_some(false)).collect();
        let total = |gains| Problem::earnings(&chain, self.weights, &gains, &verdicts).solve(accuracy, limits);
        Ok([
            total(self.gains.selected(policy.iter().copied().map(Some)))?,
            total(Gains::counting(policy.iter().map(|_| true)))?,
        ])
    }

    /// Switches choices that gain more than the share `enough`, and returns bounds on the best rate.
    fn improve(
        &self,
        policy: &mut [ChoiceId],
        rate: &Quantity,
        totals: impl Fn(StateId) -> [Quantity; 2],
        anchor: StateId,
        enough: f64,
    ) -> Quantity {
        let (sign, middle) =
            (self.direction.optimistic().sign(), |value: &Quantity| f64::midpoint(value.lower(), value.upper()));
        let [earned, time] = totals(anchor);
        let pace = middle(&earned) / middle(&time);
        let bias: Vec<f64> =
            self.mdp.states().map(totals).map(|[earned, time]| middle(&earned) - pace * middle(&time)).collect();
        let mut bound = f64::NEG_INFINITY;
        for state in self.mdp.states() {
            let step = |choice: ChoiceId| {
                let (branches, gain) = (self.mdp.branches(choice), self.gains.floats[choice]);
                let terms = branches
                    .iter()
                    .map(|branch| self.weights.float(branch.weight) * (bias[branch.target] - bias[state]));
                let [sum, size] = terms.fold([gain; 2], |[sum, size], term| [sum + term, size + term.abs()]);
                (sign * sum, size * (branches.len() + 6) as f64 * ROUNDOFF)
            };
            let mut bar = step(policy[state]).0.max(sign * pace) + enough * pace;
            for choice in self.mdp.choices(state) {
                let (worth, error) = step(choice);
                bound = if worth.is_nan() { f64::INFINITY } else { bound.max(worth + error) };
                if worth - error > bar {
                    (bar, policy[state]) = (worth, choice);
                }
            }
        }
        let [lower, upper] =
            if sign > 0.0 { [rate.lower(), bound.max(0.0)] } else { [(-bound).max(0.0), rate.upper()] };
        Quantity::between(lower, upper).widened(self.gains.error)
    }

    fn improve_exactly(&self, policy: &mut [ChoiceId], rate: &Rational, totals: impl Fn(StateId) -> [Quantity; 2]) {
        let bias =
            |[earned, time]: [Quantity; 2]| earned.exact.unwrap_or_default() - rate * time.exact.unwrap_or_default();
        let bias: Vec<Rational> = self.mdp.states().map(totals).map(bias).collect();
        for state in self.mdp.states() {
            let mut best = rate + &bias[state];
            for choice in self.mdp.choices(state) {
                let terms = self
                    .mdp
                    .branches(choice)
                    .iter()
                    .map(|branch| self.weights.exact(branch.weight) * &bias[branch.target]);
                let worth = terms.fold(self.gains.fraction(choice), |sum, term| sum + term);
                if self.direction.prefers(&worth, &best) {
                    (best, policy[state]) = (worth, choice);
                }
            }
        }
    }
}
